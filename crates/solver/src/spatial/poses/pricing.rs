//! Column generation over poses, which gives the bound.
//!
//! Each point has a price between 0 and its weight, and each clique any price. A pose is worth the
//! prices of its points less those of its cliques. An answer then covers at most the weight less the
//! points' prices, plus the cliques' prices, plus a knapsack of what each kind's best pose is worth.

use super::marks::Marks;
use super::master::Program;
use super::search::Terms;
use crate::base::{Error, Reservation, parallel};
use crate::cover::Quota;
use crate::cover::bounds::{Bounds, Line};
use crate::geometry::Pose;
use crate::geometry::vector::length;
use crate::spatial::index::tiles;
use crate::spatial::pricing::certificate::best_line;
use crate::spatial::single::{Query, scale_up};
use crate::spatial::tuning::poses as tuning;

/// Tiles that are searched side by side.
const BATCH: usize = 1024;
/// A search gives a column for each of this many parts of a tile, along each axis.
const PARTS: usize = 4;

/// Prices, with what poses can be worth at them.
pub(super) struct Certificate<'a> {
    /// The weight less the prices of the points, plus those of the cliques.
    pub base: i64,
    /// For each kind and each tile, the most that a pose is worth.
    pub peaks: Vec<Vec<i64>>,
    pub clique_prices: Vec<i64>,
    _memory: Reservation<'a>,
}

impl Certificate<'_> {
    /// For each kind, over all tiles.
    pub fn highest(&self) -> Vec<i64> {
        self.peaks
            .iter()
            .map(|peaks| peaks.iter().copied().fold(0, i64::max))
            .collect()
    }
}

impl<'a> Program<'a, '_> {
    /// Improves the prices, adds their bounds for `quota`, and takes the poses that are worth too
    /// much as new columns. The searches go no closer than `tolerance`, nor than a bound of `target`
    /// needs. They may look only for columns, while the target leaves less than the fraction `least_room`.
    pub fn round(
        &mut self,
        quota: &Quota,
        target: i64,
        tolerance: f64,
        least_room: f64,
        bounds: &mut Bounds,
    ) -> Result<Certificate<'a>, Error> {
        self.forget();
        if self.poses.separation().applies() {
            self.add_cliques(&[])?;
            for _ in 0..tuning::SEPARATIONS {
                self.ascend(tuning::UPDATES_PER_ROUND / 2);
                self.add_cliques(&self.overfull_cliques()?)?;
            }
        }
        self.ascend(tuning::UPDATES_PER_ROUND);

        let (instance, control) = (self.poses.instance, self.poses.scene().control);
        let (demand, kinds) = (&instance.demand, quota.counts.len());
        let memory =
            control.reserve(16 * demand.cell_count() + (40 + 8 * kinds) * instance.tiles.len())?;
        let mut cell_prices = Vec::with_capacity(demand.cell_count());
        for cell in 0..demand.cell_count() {
            control.check()?;
            cell_prices.push(
                demand
                    .points_of(cell..cell + 1)
                    .map(|index| self.price_of(index))
                    .sum(),
            );
        }
        let clique_prices = self.clique_prices();
        let mut certificate = Certificate {
            base: instance.total - cell_prices.iter().sum::<i64>()
                + clique_prices.iter().sum::<i64>(),
            peaks: Vec::new(),
            clique_prices,
            _memory: memory,
        };
        let floors = Vec::from_iter(
            (0..kinds).map(|kind| (self.price_of_kind(kind) as i64).min(instance.total)),
        );
        let used = self
            .support()
            .iter()
            .map(|used| used.1)
            .sum::<f64>()
            .max(1.0);
        let usual = (target.min(instance.total) as f64 / used) as i64;
        let k = |n: &str, d: f64| std::env::var(n).map_or(d, |v| v.parse().unwrap());
        let estimate = quota.line(certificate.base, &floors).at(quota.count());
        let headroom =
            (target.saturating_sub(estimate).saturating_sub(self.excess) as f64 / used) as i64;
        // A search over rotations is dear, and wasted on prices that cannot prove the target.
        let is_rough = least_room > 0.0
            && self.poses.kinds.iter().any(|kind| kind.turns.is_free())
            && self.rough_rounds < tuning::ROUGH_ROUNDS
            && (headroom as f64) < usual as f64 * least_room * k("KH", 1.0);
        self.rough_rounds = if is_rough { self.rough_rounds + 1 } else { 0 };
        let (mut columns, hope) = (
            Vec::new(),
            if is_rough {
                k("HOPE", tuning::HOPE)
            } else {
                1.0
            },
        );
        self.excess = 0;
        for (kind, &floor) in floors.iter().enumerate() {
            // The peaks may take most of the room that the target leaves. A price near 0 is no
            // measure of how closely to search.
            let margin = ((floor.max(usual / 4) as f64 * tolerance) as i64)
                .max((headroom / 10 * 9).min(floor / 4));
            let query = |area| Query {
                area,
                floor: floor + margin / 3,
                tolerance,
                enough: floor + margin,
            };
            let mut peaks = Vec::with_capacity(instance.tiles.len());
            for first in (0..instance.tiles.len()).step_by(BATCH) {
                let priced: Result<Vec<_>, Error> =
                    parallel::map(first..instance.tiles.len().min(first + BATCH), |tile| {
                        let ceiling =
                            tiles::ceiling(instance.tiles[tile].slot, demand, &cell_prices);
                        match ceiling <= floor || control.stopped() {
                            _ if quota.counts[kind] == 0 => Ok((0, Vec::new())),
                            true => Ok((ceiling, Vec::new())),
                            false => self.price_tile(
                                kind,
                                query(instance.area(tile)),
                                &certificate.clique_prices,
                                hope,
                            ),
                        }
                    });
                for (peak, poses) in priced? {
                    peaks.push(peak);
                    self.excess = self
                        .excess
                        .saturating_add(poses.iter().map(|hit| hit.1 - floor).fold(0, i64::max));
                    columns.extend(poses.into_iter().map(|hit| hit.0));
                }
            }
            certificate.peaks.push(peaks);
        }
        if std::env::var_os("TRACE").is_some() {
            eprintln!(
                "  round {} hope {hope} tol {tolerance:.3} floor {:.3} viol {:.4} est {:.5} new {}",
                std::time::SystemTime::now()
                    .duration_since(std::time::UNIX_EPOCH)
                    .unwrap()
                    .as_millis()
                    % 100000,
                floors[0] as f64 / usual as f64,
                self.excess as f64 / instance.total as f64,
                estimate as f64 / instance.total as f64,
                columns.len()
            );
        }
        self.add_bounds(quota, &certificate, &cell_prices, bounds)?;
        control.optional(self.add_columns(&columns, 0.0))?;
        Ok(certificate)
    }

    /// A bound on what a pose in a tile is worth, and the best that were seen in each part of it.
    fn price_tile(
        &self,
        kind: usize,
        query: Query,
        prices: &[i64],
        hope: f64,
    ) -> Result<(i64, Vec<(Pose, i64)>), Error> {
        let (space, mut hits) = (
            self.poses.scene().space,
            [None::<(Pose, i64)>; PARTS * PARTS],
        );
        let mut notice = |pose: Pose, weight: i64| {
            let offset = space.spot(pose.center).middle - query.area.middle;
            let part = |offset: f64, half: f64| {
                (((offset / half + 1.0) / 2.0 * PARTS as f64) as usize).min(PARTS - 1)
            };
            let best = &mut hits
                [part(offset.x, query.area.half.x) + PARTS * part(offset.y, query.area.half.y)];
            *best = best
                .filter(|best| best.1 >= weight)
                .or(Some((pose, weight)));
        };
        let marks: &Marks = &self.marks;
        let terms = Terms {
            kind,
            weight: &|index| self.price_of(index),
            marks,
            prices,
            hope,
        };
        let bound = self.poses.search(&query, terms, &mut notice)?.bound;
        Ok((bound, hits.into_iter().flatten().collect()))
    }

    fn add_bounds(
        &self,
        quota: &Quota,
        certificate: &Certificate,
        cell_prices: &[i64],
        bounds: &mut Bounds,
    ) -> Result<(), Error> {
        let (instance, count) = (self.poses.instance, quota.count());
        let outside = |kind: usize| self.poses.on_pieces.map_or(0, |on| on.outside[kind]);
        let mut add = |base: i64, peak: &dyn Fn(usize) -> i64| {
            let peaks =
                Vec::from_iter((0..quota.counts.len()).map(|kind| peak(kind).max(outside(kind))));
            bounds.merge(&Bounds::of(quota.line(base, &peaks)));
        };
        let highest = certificate.highest();
        add(certificate.base, &|kind| highest[kind]);

        // Scaling down the prices around a tile lowers its peaks, of all kinds, in proportion. So each
        // kind's are put on one scale, on which its price is the mean price.
        let prices = Vec::from_iter((0..highest.len()).map(|kind| {
            self.price_of_kind(kind)
                .max(0.5 * highest[kind] as f64)
                .max(1.0)
        }));
        let mean = quota.most(&Vec::from_iter(prices.iter().map(|&price| price as i64))) as f64
            / count.max(1) as f64;
        let mean = mean.clamp(1.0, instance.total as f64);
        let rescaled = |peak: i64, by: f64| {
            if highest.len() == 1 {
                peak
            } else {
                (peak as f64 * by * (1.0 + 1e-12)).ceil() as i64
            }
        };
        let of_tile = |tile: usize| {
            let peaks = certificate.peaks.iter().zip(&prices);
            peaks
                .map(|(peaks, price)| rescaled(peaks[tile], mean / price))
                .fold(0, i64::max)
        };
        let Line { base, slope } = best_line(
            instance,
            cell_prices,
            &Vec::from_iter((0..instance.tiles.len()).map(of_tile)),
            count,
        )?;
        add(
            base + certificate.clique_prices.iter().sum::<i64>(),
            &|kind| rescaled(slope, prices[kind] / mean).min(highest[kind]),
        );

        // Only so many centres fit in a tile. What lies above a level is then paid that often.
        if let ([peaks], distance) = (
            &certificate.peaks[..],
            self.poses.separation().least_distance(0),
        ) && distance > 0.0
        {
            let room = |tile: usize| {
                let space = self.poses.scene().space;
                let half = space.extent(instance.area(tile))
                    * if space.grid.wraps { 1.0 } else { space.reach };
                (2.001 * length(half) / distance).ceil().powi(2)
            };
            for level in [0, scale_up(self.price_of_kind(0) as i64, 0.01)] {
                let excess = peaks.iter().enumerate().filter(|one| *one.1 > level);
                let excess: f64 = excess
                    .map(|(tile, &peak)| (peak - level) as f64 * room(tile))
                    .sum();
                add(
                    certificate
                        .base
                        .saturating_add((excess * (1.0 + 1e-9)).ceil() as i64),
                    &|_| level,
                );
            }
        }
        Ok(())
    }
}
