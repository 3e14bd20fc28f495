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

/// How many tiles are searched side by side, whatever the number of threads.
const BATCH: usize = 12;
/// Below this many points, searching more tiles than needed does not pay.
const BATCH_FROM: usize = 20_000;
/// Tiles within this share of the highest bound are searched closely.
const CONTENDING: f64 = 0.15;

pub(crate) struct Greedy<'a, 'b> {
    /// In the order of choice.
    pub answer: Answer<'a, 'b>,
    /// What the first 0, 1, 2, … shapes cover.
    pub covered: Vec<i64>,
    pub bounds: Bounds,
    tolerance: f64,
    /// Tiles by the most that a shape in them can add.
    queue: BinaryHeap<(i64, Reverse<u32>)>,
    /// Placements that were within the tolerance of their tile's bound, and at which step.
    hits: FxHashMap<u32, (Hit, usize)>,
    /// The highest bound of a tile in which no allowed centre could be pinned down.
    residue: i64,
    /// Whether the queue holds bounds. After a limit it holds what was found.
    is_sound: bool,
    memory: Reservation<'a>,
}

impl<'a, 'b> Greedy<'a, 'b> {
    /// Each choice is within `tolerance` of the best.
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
            .map(|(&tile, &(hit, _))| (Reverse(hit.weight), tile, hit.center))
            .collect();
        hits.sort_unstable_by_key(|&(weight, tile, _)| (weight, tile));
        hits.into_iter()
            .take(most)
            .map(|(_, _, center)| center)
            .collect()
    }

    pub fn extend_to(&mut self, count: usize) -> Result<(), Error> {
        while self.answer.chosen.len() < count && self.step()? {}
        Ok(())
    }

    /// Adds a shape, unless none adds anything.
    pub fn step(&mut self) -> Result<bool, Error> {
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
        let control = instance.scene.control;
        let size = if instance.demand.len() < BATCH_FROM {
            1
        } else {
            BATCH
        };
        let (mut batch, mut ready, step) = (Vec::new(), Vec::new(), self.covered.len());
        if self.answer.weight == instance.total {
            self.queue.clear();
        }
        while let Some(&(highest, _)) = self.queue.peek() {
            let contending = scale_up(highest, -CONTENDING);
            while batch.len() + ready.len() < size
                && self.queue.peek().is_some_and(|top| top.0 >= contending)
            {
                let Some((bound, Reverse(tile))) = self.queue.pop() else {
                    break;
                };
                match self.hits.get(&tile) {
                    Some(&(hit, found))
                        if batch.is_empty()
                            && (found == step || self.answer.gain(hit.center) >= hit.weight) =>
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
            let outcomes: Result<Vec<_>, Error> = parallel::map(&batch, |&(_, tile)| {
                let query = Query {
                    area: instance.area(tile as usize),
                    floor: 0,
                    tolerance: self.tolerance,
                    enough: contending - 1,
                };
                instance.search(&query, |index| self.answer.open(index))
            });
            self.is_sound &= !control.stopped();
            for ((known, tile), outcome) in batch.drain(..).zip(outcomes?) {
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
                if bound <= scale_up(hit.weight, self.tolerance) || bound >= contending {
                    self.hits.insert(tile, (hit, step));
                }
                self.queue.push((bound, Reverse(tile)));
            }
            self.memory
                .resize(16 * instance.tiles.len() + 64 * (self.hits.len() + self.covered.len()))?;
        }
        Ok(None)
    }
}
