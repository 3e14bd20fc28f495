//! Turns prices, and the most that poses can be worth at them, into bounds.
//!
//! Each point has a price between 0 and its weight, and each clique any price. A pose is worth the
//! prices of its points less those of its cliques. An answer then covers at most the weight less the
//! points' prices, plus the cliques' prices, plus a knapsack of what each kind's best pose is worth.

use super::master::Program;
use crate::base::{Error, Reservation};
use crate::cover::Quota;
use crate::cover::bounds::{Bounds, Line};
use crate::geometry::vector::length;
use crate::spatial::pricing::certificate::best_line;
use crate::spatial::single::scale_up;

/// Prices, with what poses can be worth at them.
pub(super) struct Certificate<'a> {
    /// The weight less the prices of the points, plus those of the cliques.
    pub base: i64,
    /// For each kind and each tile, the most that a pose is worth.
    pub peaks: Vec<Vec<i64>>,
    pub clique_prices: Vec<i64>,
    /// The sum of the points' prices in each grid cell.
    pub cell_prices: Vec<i64>,
    pub _memory: Reservation<'a>,
}

impl<'a> Certificate<'a> {
    /// For the program's prices, before any search.
    pub fn new(program: &Program<'a, '_>) -> Result<Self, Error> {
        let (instance, kinds) = (program.poses.instance, program.poses.kinds.len());
        let (demand, control) = (&instance.demand, instance.scene.control);
        let memory =
            control.reserve(16 * demand.cell_count() + (40 + 8 * kinds) * instance.tiles.len())?;
        let of_cell = |cell: usize| {
            let prices = demand
                .points_of(cell..cell + 1)
                .map(|index| program.price_of(index));
            control.check().map(|()| prices.sum::<i64>())
        };
        let cell_prices: Vec<i64> = (0..demand.cell_count())
            .map(of_cell)
            .collect::<Result<_, _>>()?;
        let clique_prices = program.clique_prices();
        Ok(Self {
            base: instance.total - cell_prices.iter().sum::<i64>()
                + clique_prices.iter().sum::<i64>(),
            peaks: vec![vec![instance.total; instance.tiles.len()]; kinds],
            clique_prices,
            cell_prices,
            _memory: memory,
        })
    }

    /// For each kind, over all tiles.
    pub fn highest(&self) -> Vec<i64> {
        self.peaks
            .iter()
            .map(|peaks| peaks.iter().copied().fold(0, i64::max))
            .collect()
    }
}

impl Program<'_, '_> {
    pub fn add_bounds(
        &self,
        quota: &Quota,
        certificate: &Certificate,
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
            &certificate.cell_prices,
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
