//! What the questions need of the demand, whether it is points or has lines and areas.

use crate::base::Error;
use crate::cover::Quota;
use crate::cover::bounds::{Bounds, Scale};
use crate::geometry::Pose;
use crate::output::{CurveRow, Fewest, Solution};
use crate::spatial::poses::{Aim, Ranked};

/// Weights are in one fixed point.
pub(super) trait Demand {
    fn scale(&self) -> Scale;

    /// An answer that is no worse than `start`. Adds what it learns to `bounds`.
    fn solve(
        &self,
        quota: &Quota,
        aim: Aim,
        start: &[Pose],
        bounds: &mut Bounds,
    ) -> Result<Ranked, Error>;

    /// The weight that new copies must cover for `share` of the total to be covered.
    fn needed_for(&self, share: f64) -> i64;

    /// The weight that `existing` perhaps covers, though no answer counts on it.
    fn granted(&self) -> i64 {
        0
    }

    fn row(&self, covered: i64, bound: i64, epsilon: f64) -> CurveRow;

    fn solution(&self, chosen: &[Pose], bound: i64, epsilon: f64) -> Result<Solution, Error>;

    /// On points, an answer with `count` copies that covers all, from `start`, if one is found.
    fn cover_with(&self, _start: &[Pose], _count: usize) -> Result<Option<Ranked>, Error> {
        Ok(None)
    }

    /// On points, no fewer copies cover all, as `cover` does.
    fn least_to_cover(&self, _cover: &[Pose]) -> Result<usize, Error> {
        Ok(0)
    }

    /// On lines and areas, few copies that leave no gap.
    fn without_gaps(&self) -> Option<Result<Fewest, Error>> {
        None
    }
}

pub(super) fn poses_of(ranked: &[(Pose, i64)]) -> Vec<Pose> {
    ranked.iter().map(|one| one.0).collect()
}
