//! Moves shapes between patches: from where one fewer loses least to where one more gains most.

use std::cmp::Reverse;

use geo_types::Coord;

use super::Answer;
use crate::base::Error;

pub(super) struct Layout {
    pub centers: Vec<Coord>,
    pub weight: i64,
}

pub(super) struct Patch {
    pub centers: Vec<Coord>,
    /// With one shape fewer, and what that loses.
    fewer: Option<Layout>,
    /// With one shape more, and what that gains.
    more: Option<Layout>,
}

impl Patch {
    pub fn new(same: Layout, fewer: Option<Layout>, more: Option<Layout>) -> Self {
        let fewer = fewer.map(|fewer| Layout {
            weight: same.weight - fewer.weight,
            ..fewer
        });
        let more = more.map(|more| Layout {
            weight: more.weight - same.weight,
            ..more
        });
        let count = same.centers.len();
        Self {
            fewer: fewer.filter(|fewer| fewer.centers.len() + 1 == count),
            more: more.filter(|more| more.centers.len() == count + 1),
            centers: same.centers,
        }
    }

    pub fn fixed(centers: Vec<Coord>) -> Self {
        Self {
            centers,
            fewer: None,
            more: None,
        }
    }
}

impl Answer<'_, '_> {
    /// `patches` hold all placed shapes. Returns their centres after the transfers that paid.
    pub(super) fn transfer(
        &mut self,
        mut patches: Vec<Patch>,
        spares: &mut Vec<Coord>,
    ) -> Result<Vec<Coord>, Error> {
        for &center in spares.iter() {
            self.instance.scene.control.check()?;
            let more = Some(Layout {
                centers: vec![center],
                weight: self.gain(center),
            });
            patches.push(Patch {
                centers: Vec::new(),
                fewer: None,
                more,
            });
        }
        let ranked = |pick: fn(&mut Patch) -> Option<Layout>, patches: &mut [Patch]| -> Vec<_> {
            patches
                .iter_mut()
                .enumerate()
                .filter_map(|(index, patch)| Some((index, pick(patch)?)))
                .collect()
        };
        let (mut givers, mut takers) = (
            ranked(|patch| patch.fewer.take(), &mut patches),
            ranked(|patch| patch.more.take(), &mut patches),
        );
        givers.sort_by_key(|(_, fewer)| Reverse(fewer.weight));
        takers.sort_by_key(|(_, more)| Reverse(more.weight));
        let mut has_changed = vec![false; patches.len()];
        for (taker, more) in takers {
            let Some(rank) = givers
                .iter()
                .rposition(|&(giver, _)| giver != taker && !has_changed[giver])
            else {
                continue;
            };
            let (giver, fewer) = &givers[rank];
            if more.weight <= fewer.weight {
                break;
            }
            let old = [&patches[*giver].centers[..], &patches[taker].centers].concat();
            if has_changed[taker]
                || !self.exchange(&old, &[&fewer.centers[..], &more.centers].concat())?
            {
                continue;
            }
            (has_changed[*giver], has_changed[taker]) = (true, true);
            if fewer.centers.is_empty() {
                spares.extend(&patches[*giver].centers);
            }
            let (giver, fewer) = givers.remove(rank);
            (patches[giver].centers, patches[taker].centers) = (fewer.centers, more.centers);
        }
        Ok(patches
            .into_iter()
            .flat_map(|patch| patch.centers)
            .collect())
    }
}
