//! The bounds so far, and the column generation that lowers them.

use geo_types::Coord;

use super::incumbent::Incumbent;
use crate::base::Error;
use crate::cover::bounds::Bounds;
use crate::spatial::pricing::{Grouping, Prices};
use crate::spatial::tuning::schedule as tuning;

#[derive(Default)]
pub(crate) struct Dual<'a, 'b> {
    pub bounds: Bounds,
    /// Present after a whole round of column generation.
    pub prices: Option<Prices<'a, 'b>>,
    /// Prices that no round has certified.
    pub(super) pending: Option<Prices<'a, 'b>>,
    pub(super) rounds: u32,
}

impl<'a, 'b> Dual<'a, 'b> {
    /// Starts the prices from an answer, unless there are some.
    pub(super) fn prepare(
        &mut self,
        incumbent: &Incumbent<'a, 'b>,
        epsilon: f64,
    ) -> Result<(), Error> {
        if self.prices.is_none() && self.pending.is_none() {
            let (answer, price) = (&incumbent.answer, incumbent.price.max(1));
            self.pending = Some(Prices::new(
                answer.coverage,
                &answer.chosen,
                price,
                Grouping::coarse(epsilon),
            )?);
        }
        Ok(())
    }

    /// One round of column generation on prepared prices, toward a bound of `target`. Returns where
    /// the bound is heading.
    pub(super) fn round(&mut self, count: usize, target: i64, epsilon: f64) -> Result<i64, Error> {
        // A round that fails leaves prices that are no proof, so they stay out until it is over.
        let Some(mut prices) = self.prices.take().or(self.pending.take()) else {
            return Ok(i64::MAX);
        };
        let loosest = match prices.instance().demand.len() {
            points if points <= tuning::TINY => epsilon / 2.0,
            points if points <= tuning::FEW_POINTS => epsilon / 4.0,
            _ => 1.0,
        };
        let tolerance = tuning::points_tolerance(self.rounds, epsilon).min(loosest);
        if self.rounds >= tuning::SETTLING_FROM {
            prices.settle();
        }
        self.rounds += 1;
        let round = prices.round(count, target, tolerance)?;
        self.bounds.add(round.line);
        self.prices = Some(prices);
        Ok(round.estimate)
    }

    /// So many of those rounds.
    pub(super) fn rounds(
        &mut self,
        rounds: u32,
        count: usize,
        target: i64,
        epsilon: f64,
    ) -> Result<(), Error> {
        (0..rounds).try_for_each(|_| self.round(count, target, epsilon).map(drop))
    }

    /// Offers the linear program the placements of a better answer.
    pub(super) fn add_columns(&mut self, centers: &[Coord]) -> Result<(), Error> {
        let idle = Vec::from_iter(centers.iter().map(|&center| (center, 0.0)));
        self.prices
            .as_mut()
            .map_or(Ok(()), |prices| prices.add_columns(&idle))
    }
}
