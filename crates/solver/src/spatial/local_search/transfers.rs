//! Moves shapes between patches: from where one fewer loses least to where one more gains most.
//!
//! Each patch takes part in at most one transfer, which is kept only if the covered weight rises.

use std::cmp::Reverse;

use geo_types::Coord;

use super::Answer;
use crate::base::Error;

/// Centres for a patch, with what they cover or, within a [`Patch`], by how much that differs.
pub(super) struct Layout {
    pub centers: Vec<Coord>,
    pub weight: i64,
}

/// Some neighbouring shapes, and the best layouts found for other counts of them.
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

    /// A patch that takes no part in transfers.
    pub fn fixed(centers: Vec<Coord>) -> Self {
        Self {
            centers,
            fewer: None,
            more: None,
        }
    }
}

impl Answer<'_, '_> {
    /// `patches` hold all placed shapes, and each of `spares` counts as an empty patch. Returns all
    /// centres after the transfers that paid.
    pub(super) fn transfer(
        &mut self,
        mut patches: Vec<Patch>,
        spares: &mut Vec<Coord>,
    ) -> Result<Vec<Coord>, Error> {
        for &center in spares.iter() {
            self.coverage.scene.control.check()?;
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
        let (mut donors, mut receivers) = (
            ranked(|patch| patch.fewer.take(), &mut patches),
            ranked(|patch| patch.more.take(), &mut patches),
        );
        // The best of each comes last.
        donors.sort_by_key(|(_, fewer)| Reverse(fewer.weight));
        receivers.sort_by_key(|(_, more)| more.weight);
        let mut has_changed = vec![false; patches.len()];
        while let Some((receiver, more)) = receivers.last() {
            while donors.pop_if(|(donor, _)| has_changed[*donor]).is_some() {}
            let is_free = |&(donor, _): &(usize, Layout)| donor != *receiver && !has_changed[donor];
            let Some(rank) = donors
                .iter()
                .rposition(is_free)
                .filter(|_| !has_changed[*receiver])
            else {
                receivers.pop();
                continue;
            };
            if more.weight <= donors[rank].1.weight {
                break;
            }
            let ((donor, mut fewer), before) = (donors.remove(rank), self.weight);
            self.substitute(&patches[donor].centers, &fewer.centers)?;
            // Its neighbours may have moved since. It would then fail every receiver in turn.
            fewer.weight = before - self.weight;
            if more.weight > fewer.weight
                && let Some((receiver, more)) = receivers.pop()
            {
                self.substitute(&patches[receiver].centers, &more.centers)?;
                if self.weight > before {
                    (has_changed[donor], has_changed[receiver]) = (true, true);
                    if fewer.centers.is_empty() {
                        spares.extend(&patches[donor].centers);
                    }
                    (patches[donor].centers, patches[receiver].centers) =
                        (fewer.centers, more.centers);
                    continue;
                }
                self.substitute(&more.centers, &patches[receiver].centers)?;
            }
            self.substitute(&fewer.centers, &patches[donor].centers)?;
            let rank = donors.partition_point(|(_, other)| other.weight >= fewer.weight);
            donors.insert(rank, (donor, fewer));
        }
        Ok(patches
            .into_iter()
            .flat_map(|patch| patch.centers)
            .collect())
    }
}
