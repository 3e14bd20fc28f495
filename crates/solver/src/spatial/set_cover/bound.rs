//! A lower bound on a set cover, by column generation.
//!
//! Give the points any dual prices. The shapes of a cover hold them all, but for what the spare
//! weight can hold, so their count is at least that over the most that one placement holds. Weights
//! do not limit the prices, since a light point needs a shape as much as a heavy one.

use geo_types::Coord;

use crate::base::{Error, Reservation};
use crate::cover::knapsack::{Item, price_within};
use crate::spatial::instance::Instance;
use crate::spatial::pricing::{Grouping, Prices};
use crate::spatial::tuning::fewest as tuning;

/// The price of a shape, and so the highest of a point. Any number of points can hold it.
pub(crate) const SHAPE: i64 = 1 << 28;

pub(crate) struct CoverBound<'a, 'b> {
    prices: Prices<'a, 'b>,
    /// The real weight of each point.
    weights: Vec<i64>,
    spare: i64,
    rounds: i32,
    _memory: Reservation<'a>,
}

impl<'a, 'b> CoverBound<'a, 'b> {
    /// These ascending points of `whole`, each weighing as much as a shape is worth.
    pub fn instance(whole: &Instance<'a>, members: &[usize]) -> Result<Instance<'a>, Error> {
        whole.part(members.iter().map(|&index| (index, SHAPE)), None)
    }

    /// Starts from a cover of an [`Self::instance`].
    pub fn new(
        instance: &'b Instance<'a>,
        weights: Vec<i64>,
        spare: i64,
        centers: &[Coord],
    ) -> Result<Self, Error> {
        // Each round lists the points that may be left out, in a vector that grows by doubling.
        let optional = weights.iter().filter(|&&weight| weight <= spare).count();
        let bytes = 2 * size_of_val(&weights[..]) + 2 * optional * size_of::<Item>();
        Ok(Self {
            _memory: instance.scene.control.reserve(bytes)?,
            prices: Prices::new(instance, centers, SHAPE, Grouping::fine(0.0))?.softened(),
            weights,
            spare,
            rounds: 0,
        })
    }

    /// A few more rounds, toward a bound near `count`. Returns the best of their bounds.
    pub fn raise(&mut self, count: usize) -> Result<usize, Error> {
        let mut least = 0;
        for _ in 0..tuning::ROUNDS_PER_SLICE {
            let tolerance = tuning::pricing_tolerance(self.rounds);
            self.rounds += 1;
            let line = self.prices.cover_round(count, tolerance)?;
            let prices = (0..self.weights.len()).map(|index| self.prices.of(index));
            // The line may stand for lower prices than these, of which the spare weight holds less.
            let spared = price_within(prices.zip(self.weights.iter().copied()), self.spare);
            let needed = i128::from(self.prices.instance().total - line.base) - spared;
            if needed > 0 && line.slope > 0 {
                least = least.max((needed as u128).div_ceil(line.slope as u128) as usize);
            }
        }
        Ok(least)
    }
}
