//! The distance of each pair within reach, and each demand's best site.

use crate::base::{Control, Error, parallel};
use crate::cover::{Reach, reach};
use crate::spatial::sites::Distances;

/// A demand's best site, if its fraction is above 0.
#[derive(Clone, Copy)]
pub(super) struct Best {
    pub site: u32,
    pub fraction: f64,
    pub distance: f64,
}

/// The pairs within reach, and their distances.
pub(super) struct Table<'a> {
    pub reach: Reach<'a>,
    pub on_map: Option<Distances<'a>>,
    pub control: &'a Control,
}

impl Table<'_> {
    /// To the demand at `index` in the site's column, as [`Distances::get`] gives it.
    #[inline]
    pub fn distance(&self, site: usize, index: usize, enough: f64) -> f64 {
        let columns = &self.reach.columns;
        match (&self.on_map, &self.reach.distances) {
            (Some(on_map), _) => on_map.get(site, columns.get(site)[index] as usize, enough),
            (None, Some(listed)) => listed[columns.range(site).start + index],
            (None, None) => f64::NAN,
        }
    }

    pub fn best_sites(&self, demands: usize) -> Result<Vec<Best>, Error> {
        let none = Best {
            site: 0,
            fraction: 0.0,
            distance: f64::NAN,
        };
        let (mut best, columns) = (Vec::with_capacity(demands), &self.reach.columns);
        let tie = self.on_map.as_ref().map_or(0.0, Distances::tie);
        let step = reach::block_size(demands);
        while best.len() < demands {
            self.control.check()?;
            best.resize(demands.min(best.len() + step), none);
        }
        let blocks = Vec::from_iter((0..demands).step_by(step).zip(best.chunks_mut(step)));
        parallel::map::<_, _, Result<(), Error>>(blocks, |(first, best)| {
            reach::each_pair(
                columns,
                first..first + step,
                self.control,
                |site, index, demand| {
                    let (best, entry) =
                        (&mut best[demand - first], columns.range(site).start + index);
                    let fraction = self.reach.fractions.as_ref().map_or(1.0, |all| all[entry]);
                    let distance = self.distance(site, index, best.distance);
                    let is_nearer = distance < best.distance - tie
                        || (best.distance.is_nan() && !distance.is_nan());
                    if fraction > best.fraction || (fraction == best.fraction && is_nearer) {
                        *best = Best {
                            site: site as u32,
                            fraction,
                            distance,
                        };
                    }
                },
            )
        })?;
        Ok(best)
    }
}
