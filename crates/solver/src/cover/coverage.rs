//! What a covering algorithm needs to know of a problem.

use crate::base::Control;

/// Weighted demands, numbered from 0, and the candidates that cover them.
pub(crate) trait Coverage: Sync {
    /// A column of a matrix, or a centre on the map.
    type Candidate: Copy + PartialEq + Send + Sync;

    fn control(&self) -> &Control;

    /// Of each demand, in fixed point. Their sum is below 2^62.
    fn weights(&self) -> &[i64];

    /// In fixed point, and not negative. The sum over any distinct candidates is below 2^62.
    fn cost(&self, candidate: Self::Candidate) -> i64;

    /// Visits the demands that a candidate covers, in ascending order.
    fn covered(&self, candidate: Self::Candidate, visit: impl FnMut(usize));
}
