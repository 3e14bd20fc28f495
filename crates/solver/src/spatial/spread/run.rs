//! Column generation in progress, on the pieces or on their merged copy.

use crate::base::Error;
use crate::spatial::pieces::Merged;
use crate::spatial::pricing::{Prices, Round};
use crate::spatial::tuning::schedule::pricing_tolerance;
use crate::spatial::tuning::spread as tuning;

pub(super) struct Run<'a, 'b> {
    pub prices: Prices<'a, 'b>,
    pub rounds: u32,
    /// The merged copy, if the prices are on that. They then prove nothing.
    pub merged: Option<&'b Merged<'a>>,
}

impl Run<'_, '_> {
    /// One slice of rounds, which ends early if one gives a bound of `target`.
    pub fn slice(&mut self, count: usize, target: i64, epsilon: f64) -> Result<Vec<Round>, Error> {
        let (control, mut rounds) = (self.prices.instance().scene.control, Vec::<Round>::new());
        while rounds.len() < self.pace().0
            && rounds
                .last()
                .is_none_or(|last| last.line.at(count) > target)
            && !control.stopped()
        {
            let tolerance = pricing_tolerance(2 * self.rounds, epsilon);
            self.rounds += 1;
            rounds.push(self.prices.round(count, target, tolerance)?);
        }
        Ok(rounds)
    }

    /// The rounds in a slice, and the slices over which they must make progress.
    pub fn pace(&self) -> (usize, usize) {
        self.merged
            .map_or(tuning::PACE_ON_PIECES, |_| tuning::PACE_ON_COPY)
    }
}
