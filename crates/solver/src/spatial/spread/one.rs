//! The bound for one shape, which needs no prices.

use super::{Aim, Search, Verdict};
use crate::base::{Error, parallel};
use crate::cover::bounds::Line;
use crate::spatial::single::{Query, scale_up};
use crate::spatial::tuning::spread as tuning;

/// Tiles that are searched side by side, whatever the number of threads.
const BATCH: usize = 16;

impl Search<'_, '_, '_> {
    /// Searches every tile that could beat the best placement.
    pub(super) fn prove_one(&mut self, aim: Aim) -> Result<Verdict, Error> {
        let (pieces, instance) = (self.pieces, &self.pieces.instance);
        let (space, control) = (instance.scene.space, instance.scene.control);
        let tolerance = tuning::single_tolerance(aim.epsilon());
        let _memory = control.reserve(instance.tiles.len() * size_of::<usize>())?;
        let mut tiles: Vec<usize> = (0..instance.tiles.len()).collect();
        tiles.sort_unstable_by_key(|&tile| (-instance.tiles[tile].ceiling, tile));

        let [mut heaviest, ceiling] =
            [self.record.covered(1), self.record.bound(1)].map(|weight| pieces.fixed(weight));
        let (mut best, mut slope) = (None, 0);
        for tiles in tiles.chunks(BATCH) {
            let (floor, highest) = (
                scale_up(heaviest, tolerance),
                instance.tiles[tiles[0]].ceiling,
            );
            if highest.min(ceiling) <= floor || control.stopped() {
                slope = highest.max(slope);
                break;
            }
            let outcomes: Result<Vec<_>, Error> = parallel::map(tiles, |&tile| {
                let query = Query {
                    area: instance.area(tile),
                    floor,
                    tolerance,
                    enough: 0,
                };
                pieces.search_noticing(&query, |index| instance.weights[index], |_| ())
            });
            for outcome in outcomes? {
                slope = outcome.bound.max(slope);
                let Some(hit) = outcome.best else { continue };
                self.contenders
                    .push(space.grid.widen(space.spot(hit.center), 1.0));
                if hit.weight > heaviest {
                    (heaviest, best) = (hit.weight, Some(hit.center));
                }
            }
        }
        self.add_line(Line { base: 0, slope });
        if let Some(center) = best {
            self.offer(&[center])?;
        }
        Ok(match self.outside > aim.target(self.record.covered(1)) {
            true => Verdict::TooNarrow,
            false => Verdict::TooCoarse,
        })
    }
}
