//! Lazy greedy over tiles. Gains only fall as shapes are added, so a tile is searched only when
//! its old bound is the highest, and tiles too light to matter never are.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use geo_types::Coord;
use rustc_hash::FxHashMap;

use crate::base::{Error, Reservation, parallel};
use crate::cover::bounds::{Bounds, Line};
use crate::spatial::instance::Instance;
use crate::spatial::local_search::Answer;
use crate::spatial::single::{Hit, Query, scale_up};
use crate::spatial::tuning::schedule::TINY;

/// How many tiles are searched side by side, whatever the number of threads.
const BATCH: usize = 12;
/// Below this many points, searching more tiles than needed does not pay.
const BATCH_FROM: usize = 20_000;
/// Tiles within this share of the highest bound are searched closely.
const CONTENDING: f64 = 0.15;
/// From this count on, all but the first few shapes are added in bands.
const BANDS_FROM: usize = 128;
const FIRST_STEPS: usize = 16;
/// How closely the tiles of a band are searched.
const BAND_TOLERANCE: f64 = 0.07;
/// A band holds the tiles within this share of the highest bound. Wider is quicker, and leaves more
/// for local search to undo.
const BAND: f64 = 0.2;
/// The most tiles in a band. The more there are, the more points they share in the cache.
const MAX_BAND: usize = 1 << 16;
/// What a tile in a band takes in all the lists of its search.
const BYTES_IN_BAND: usize = 160;

/// The best placement in a tile, the tile's bound, and the step at which it was searched.
#[derive(Clone, Copy)]
struct Found {
    hit: Hit,
    bound: i64,
    step: usize,
}

pub(crate) struct Greedy<'a, 'b> {
    /// In the order of choice.
    pub answer: Answer<'a, 'b>,
    /// What the first 0, 1, 2, … shapes cover.
    pub covered: Vec<i64>,
    pub bounds: Bounds,
    tolerance: f64,
    /// Tiles by the most that a shape in them can add.
    queue: BinaryHeap<(i64, Reverse<u32>)>,
    /// Placements that were within the tolerance of their tile's bound.
    hits: FxHashMap<u32, Found>,
    /// The highest bound of a tile in which no allowed centre could be pinned down.
    residue: i64,
    /// Whether the queue holds bounds. After a limit it holds what was found.
    is_sound: bool,
    memory: Reservation<'a>,
}

impl<'a, 'b> Greedy<'a, 'b> {
    /// Each choice is within `tolerance` of the best, or in a band within [`BAND`].
    pub fn new(instance: &'b Instance<'a>, tolerance: f64) -> Result<Self, Error> {
        let memory = instance.scene.control.reserve(16 * instance.tiles.len())?;
        let tiles = instance.tiles.iter().enumerate();
        let queue = tiles
            .map(|(index, tile)| (tile.ceiling, Reverse(index as u32)))
            .collect();
        let (answer, bounds, hits) = (
            Answer::new(instance, &[])?,
            Bounds::default(),
            FxHashMap::default(),
        );
        let mut greedy = Self {
            answer,
            covered: vec![0],
            bounds,
            tolerance,
            queue,
            hits,
            residue: 0,
            is_sound: true,
            memory,
        };
        greedy.note_bound();
        Ok(greedy)
    }

    /// Whether no shape can add anything.
    pub fn is_exhausted(&self) -> bool {
        self.queue.is_empty()
    }

    /// What the last shape added.
    pub fn last_gain(&self) -> i64 {
        self.answer.weight - self.covered[self.covered.len().saturating_sub(2)]
    }

    /// Where the next few shapes would go, if the first did not stand in each other's way.
    pub fn spares(&self, most: usize) -> Vec<Coord> {
        let mut hits: Vec<_> = self
            .hits
            .iter()
            .map(|(&tile, Found { hit, .. })| (Reverse(hit.weight), tile, hit.center))
            .collect();
        hits.sort_unstable_by_key(|&(weight, tile, _)| (weight, tile));
        hits.into_iter()
            .take(most)
            .map(|(_, _, center)| center)
            .collect()
    }

    pub fn extend_to(&mut self, count: usize) -> Result<(), Error> {
        while self.advance_to(count)? {}
        Ok(())
    }

    /// Does some of the work toward `count` shapes. Returns whether there may be more to do.
    pub fn advance_to(&mut self, count: usize) -> Result<bool, Error> {
        let (chosen, instance) = (self.answer.chosen.len(), self.answer.coverage);
        let is_large = count >= BANDS_FROM && instance.demand.len() >= BATCH_FROM;
        if chosen >= count {
            Ok(false)
        } else if is_large && chosen >= FIRST_STEPS && self.answer.weight < instance.total {
            self.add_band(count)
        } else {
            self.step()
        }
    }

    /// Adds a shape, unless none adds anything.
    pub fn step(&mut self) -> Result<bool, Error> {
        if self.answer.weight == self.answer.coverage.total {
            self.queue.clear();
        }
        let choice = self.choose()?;
        self.note_bound();
        let Some(center) = choice else {
            return Ok(false);
        };
        self.answer.push(center)?;
        self.covered.push(self.answer.weight);
        debug_assert!(
            self.last_gain() > 0,
            "a search promised weight that is not there"
        );
        Ok(self.last_gain() > 0)
    }

    /// Prices of 0 on the covered points and of their weight on the rest.
    fn note_bound(&mut self) {
        // Even a search that is cut short finds any weight in reach, so an empty queue is true.
        if self.is_sound || self.queue.is_empty() {
            self.bounds.add(Line {
                base: self.answer.weight,
                slope: self.queue.peek().map_or(0, |top| top.0).max(self.residue),
            });
        }
    }

    fn choose(&mut self) -> Result<Option<Coord>, Error> {
        let instance = self.answer.coverage;
        let size = if instance.demand.len() < BATCH_FROM {
            1
        } else {
            BATCH
        };
        let (mut batch, mut ready) = (Vec::new(), Vec::new());
        while let Some(&(highest, _)) = self.queue.peek() {
            let contending = scale_up(highest, -CONTENDING);
            while batch.len() + ready.len() < size
                && self.queue.peek().is_some_and(|top| top.0 >= contending)
            {
                let Some((bound, Reverse(tile))) = self.queue.pop() else {
                    break;
                };
                match self.hits.get(&tile) {
                    Some(&found @ Found { hit, .. })
                        if batch.is_empty() && self.is_fresh(&found) =>
                    {
                        self.queue.push((bound, Reverse(tile)));
                        self.hits.remove(&tile);
                        return Ok(Some(hit.center));
                    }
                    Some(_) if !batch.is_empty() => ready.push((bound, Reverse(tile))),
                    _ => batch.push((bound, tile)),
                }
            }
            self.queue.extend(ready.drain(..));
            // Among few points, a close search costs less than a loose one and a second.
            let is_tiny = instance.demand.len() <= TINY;
            self.search(&batch, if is_tiny { 1 } else { contending }, self.tolerance)?;
            batch.clear();
        }
        Ok(None)
    }

    /// Adds, up to `count`, the best placement of each tile that is nearly as good as any. Many
    /// tiles are then searched side by side, in the order of their points.
    fn add_band(&mut self, count: usize) -> Result<bool, Error> {
        let Some(&(highest, _)) = self.queue.peek() else {
            self.note_bound();
            return Ok(false);
        };
        let (level, mut band) = (scale_up(highest, -BAND), Vec::new());
        while band.len() < MAX_BAND
            && self.queue.peek().is_some_and(|top| top.0 >= level)
            && let Some((bound, Reverse(tile))) = self.queue.pop()
        {
            band.push((bound, tile));
        }
        band.sort_unstable_by_key(|&(_, tile)| tile);
        let control = self.answer.coverage.scene.control;
        let _memory = control.reserve(band.len() * BYTES_IN_BAND)?;
        let are_fresh: Result<Vec<bool>, Error> = parallel::map(&band, |(_, tile)| {
            control.check()?;
            Ok(self.hits.get(tile).is_some_and(|it| self.is_fresh(it)))
        });
        let mut stale = Vec::new();
        for (&(bound, tile), is_fresh) in band.iter().zip(are_fresh?) {
            match is_fresh {
                true => self.queue.push((bound, Reverse(tile))),
                false => stale.push((bound, tile)),
            }
        }
        // Most would be searched again in the next band, so they are searched closely now.
        self.search(&stale, 1, self.tolerance.max(BAND_TOLERANCE))?;
        self.note_bound();

        let found = band.iter().filter_map(|&(_, tile)| {
            let found = self.hits.get(&tile).filter(|found| found.bound >= level)?;
            Some((tile, found.hit))
        });
        let mut found: Vec<_> = found.collect();
        found.sort_unstable_by_key(|&(tile, hit)| (Reverse(hit.weight), tile));
        for (tile, hit) in found {
            if self.answer.chosen.len() == count {
                break;
            }
            self.hits.remove(&tile);
            if self.answer.gain(hit.center) >= hit.weight {
                self.answer.push(hit.center)?;
                self.covered.push(self.answer.weight);
            }
        }
        Ok(true)
    }

    /// Whether a placement that was found at some step still adds as much.
    fn is_fresh(&self, &Found { hit, step, .. }: &Found) -> bool {
        step == self.covered.len() || self.answer.gain(hit.center) >= hit.weight
    }

    /// Searches tiles that were taken from the queue with these bounds, and puts them back. Those
    /// that fall below `contending` are not searched closely.
    fn search(
        &mut self,
        batch: &[(i64, u32)],
        contending: i64,
        tolerance: f64,
    ) -> Result<(), Error> {
        let instance = self.answer.coverage;
        let outcomes: Result<Vec<_>, Error> = parallel::map(batch, |&(_, tile)| {
            instance.scene.control.check()?;
            let query = Query {
                area: instance.area(tile as usize),
                floor: 0,
                tolerance,
                enough: contending - 1,
            };
            instance.search(&query, |index| self.answer.open(index))
        });
        self.is_sound &= !instance.scene.control.stopped();
        for (&(known, tile), outcome) in batch.iter().zip(outcomes?) {
            self.hits.remove(&tile);
            let Some(hit) = outcome.best else {
                self.residue = self.residue.max(outcome.bound);
                continue;
            };
            let bound = if self.is_sound {
                instance.round_down(outcome.bound.min(known))
            } else {
                hit.weight
            };
            // Rounding at an allowed edge can leave a bound that no further search lowers.
            if bound <= scale_up(hit.weight, tolerance) || bound >= contending {
                let step = self.covered.len();
                self.hits.insert(tile, Found { hit, bound, step });
            }
            self.queue.push((bound, Reverse(tile)));
        }
        self.memory
            .resize(16 * instance.tiles.len() + 64 * (self.hits.len() + self.covered.len()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spatial::brute_force::{scatter, with_instance};

    #[test]
    fn bands_keep_their_bounds_true_and_lose_little() {
        const COUNT: usize = 400;
        let size = (90.0, 90.0);
        let points = scatter(&mut fastrand::Rng::with_seed(0), BATCH_FROM, size);
        with_instance(&points, size, true, |instance| {
            let [mut by_steps, mut by_bands] = [0; 2].map(|_| Greedy::new(instance, 0.02).unwrap());
            assert!((0..COUNT).all(|_| by_steps.step().unwrap()));
            by_bands.extend_to(COUNT).unwrap();
            assert_eq!(by_bands.answer.chosen.len(), COUNT);
            assert!(by_bands.covered.is_sorted_by(|a, b| a < b));
            assert!(by_bands.answer.weight > scale_up(by_steps.answer.weight, -0.02));
            let bounds = by_bands.bounds.table(instance.scale(), COUNT);
            assert!(
                by_steps
                    .covered
                    .iter()
                    .zip(bounds)
                    .all(|(&covered, bound)| covered <= bound)
            );
        });
    }
}
