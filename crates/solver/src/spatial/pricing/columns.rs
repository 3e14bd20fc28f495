//! Finds the most price that a placement in each tile can hold, which is what makes prices a proof.

use super::certificate::best_line;
use super::{Prices, Round};
use crate::base::{Error, parallel};
use crate::cover::bounds::Line;
use crate::cover::relaxation::{Column, Covering};
use crate::spatial::index::tiles;
use crate::spatial::single::{Hit, Query, scale_up};
use crate::spatial::tuning::pricing::MAX_REPAIRS;

/// Tiles that are searched side by side.
const BATCH: usize = 2048;

impl Prices<'_, '_> {
    /// Searches every tile on the prices, and takes what holds too much as new columns.
    pub fn certify(&mut self, count: usize, target: i64, tolerance: f64) -> Result<Round, Error> {
        let instance = self.instance;
        let mut cell_prices = self.cell_prices()?;
        self.base = instance.total - cell_prices.iter().sum::<i64>();
        let floor = self.of_shape().min(instance.total);
        let estimate = Line {
            base: self.base,
            slope: floor,
        }
        .at(count);
        // The level takes most of the room that the target leaves, and repairs take the rest.
        let headroom = (target - estimate) / count as i64;
        let level = scale_up(floor, tolerance)
            .max(floor + (headroom / 5 * if tolerance > 0.02 { 4 } else { 3 }).min(floor / 5));
        self.peaks.clone_from(&self.ceilings);

        let (mut limit, mut repairs) = (floor, 0);
        loop {
            let tiles: Vec<usize> = (0..instance.tiles.len())
                .filter(|&tile| self.peaks[tile] > limit)
                .collect();
            let (mut centers, mut memory) = (Vec::new(), instance.scene.control.reserve(0)?);
            for tiles in tiles.chunks(BATCH) {
                let priced_tiles: Result<Vec<_>, Error> = parallel::map(tiles, |&tile| {
                    self.price_tile(
                        tile,
                        &cell_prices,
                        Query {
                            area: instance.area(tile),
                            floor,
                            tolerance,
                            enough: level,
                        },
                    )
                });
                for (&tile, priced) in tiles.iter().zip(priced_tiles?) {
                    (self.ceilings[tile], self.peaks[tile]) = (priced.ceiling, priced.peak);
                    memory.grow(&mut centers, priced.hits.len())?;
                    centers.extend(
                        priced
                            .hits
                            .into_iter()
                            .flatten()
                            .map(|hit| (hit.center, 0.0)),
                    );
                }
            }
            let line = best_line(instance, &cell_prices, &self.peaks, count)?;
            let round = Round {
                line,
                estimate,
                #[cfg(test)]
                repairs,
            };
            let first_new = self.master.columns.len();
            if instance.round_down(line.at(count)) <= target
                || instance
                    .scene
                    .control
                    .optional(self.add_columns(&centers))?
                    .is_none()
            {
                return Ok(round);
            }
            // A repair pays for each excess once, and may come out somewhat cheaper.
            let excess = self.peaks.iter().fold(0_i64, |sum, &peak| {
                sum.saturating_add((peak - level).max(0))
            });
            let hope = Line {
                base: self.base.saturating_add(excess / 3 * 2),
                slope: level,
            }
            .at(count);
            if repairs == MAX_REPAIRS || hope > target || instance.scene.control.stopped() {
                return Ok(round);
            }
            self.repair(first_new, scale_up(level, -tolerance).max(floor));
            cell_prices = self.cell_prices()?;
            self.base = instance.total - cell_prices.iter().sum::<i64>();
            (limit, repairs) = (level, repairs + 1);
        }
    }

    /// Scales down the prices inside each column from `first` on, until it holds at most `most`.
    /// Prices only fall, so all peaks stay true.
    fn repair(&mut self, first: usize, most: i64) {
        for Column { covering, .. } in &self.master.columns[first..] {
            let worth: f64 = covering
                .entries()
                .map(|(group, fraction)| {
                    fraction * self.master.caps[group] * self.master.factors[group]
                })
                .sum();
            for (group, _) in covering.entries().filter(|_| worth > most as f64) {
                self.master.factors[group] *= most as f64 / worth;
            }
        }
    }

    fn cell_prices(&self) -> Result<Vec<i64>, Error> {
        const CHUNK: usize = 512;
        let demand = &self.instance.demand;
        let mut sums = vec![0; demand.cell_count()];
        let chunks: Vec<_> = sums.chunks_mut(CHUNK).enumerate().collect();
        parallel::map::<_, _, Result<(), Error>>(chunks, |(chunk, sums)| {
            for (cell, sum) in (chunk * CHUNK..).zip(sums) {
                self.instance.scene.control.check()?;
                *sum = demand
                    .points_of(cell..cell + 1)
                    .map(|index| self.of(index))
                    .sum();
            }
            Ok(())
        })?;
        Ok(sums)
    }

    fn price_tile(
        &self,
        tile: usize,
        cell_prices: &[i64],
        query: Query,
    ) -> Result<PricedTile, Error> {
        let (instance, space) = (self.instance, self.instance.scene.space);
        let mut priced = PricedTile {
            ceiling: self.ceilings[tile],
            peak: 0,
            hits: Vec::new(),
        };
        priced.peak = self.peaks[tile].min(tiles::ceiling(
            instance.tiles[tile].slot,
            &instance.demand,
            cell_prices,
        ));
        if priced.peak <= query.floor || instance.scene.control.stopped() {
            return instance.scene.control.check().map(|()| priced);
        }
        let mut is_full_price = true;
        instance.demand.points_near(query.area, |points| {
            if is_full_price && !points.is_empty() {
                let groups = self.groups.of(points.start)..=self.groups.of(points.end - 1);
                is_full_price = self.master.factors[groups]
                    .iter()
                    .all(|&factor| factor == 1.0);
            }
        });
        // One column for each part of the tile fills the program faster than one for the tile.
        let side = self.parts;
        priced.hits.resize(side * side, None);
        let notice = |hit: Hit| {
            let offset = space.spot(hit.center).middle - query.area.middle;
            let part = |offset: f64, half: f64| {
                let beyond =
                    |line: &usize| offset > half * (2.0 * *line as f64 / side as f64 - 1.0);
                (1..side).filter(beyond).count()
            };
            let half = query.area.half;
            let best = &mut priced.hits[part(offset.x, half.x) + side * part(offset.y, half.y)];
            *best = best.filter(|best| best.weight >= hit.weight).or(Some(hit));
        };
        // A bound on the weights themselves lasts, and spares later rounds if it is below the floor.
        let floor = query.floor;
        let query = if is_full_price {
            Query {
                floor: scale_up(floor, -0.35),
                ..query
            }
        } else {
            query
        };
        let outcome = match self.pieces {
            None => instance.search_noticing(&query, |index| self.of(index), notice),
            Some(pieces) => pieces.search_noticing(&query, |index| self.of(index), notice),
        }?;
        priced.peak = priced.peak.min(outcome.bound);
        if is_full_price {
            priced.ceiling = priced.ceiling.min(outcome.bound);
        }
        priced
            .hits
            .retain(|hit| hit.is_some_and(|hit| hit.weight > floor));
        Ok(priced)
    }
}

/// What a search of one tile on the prices found.
struct PricedTile {
    ceiling: i64,
    peak: i64,
    /// The best placement above the floor in each part.
    hits: Vec<Option<Hit>>,
}
