//! When the work on a count is done, and why it ended.

use super::Record;
use crate::spatial::tuning::spread::REACH_EPSILON;

#[derive(Clone, Copy)]
pub(crate) enum Aim {
    /// The answer is within this fraction of the bound.
    Within(f64),
    /// The answer covers this much, or the bound says that none can.
    Reach(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    /// The aim is met, or a limit has struck.
    Done,
    /// Finer pieces may meet it.
    TooCoarse,
    /// Shapes outside the window may do as well as those within.
    TooNarrow,
    /// The linear program itself is too far above the answer.
    Stalled,
}

impl Aim {
    /// How closely to search.
    pub(super) fn epsilon(self) -> f64 {
        match self {
            Self::Within(epsilon) => epsilon,
            Self::Reach(_) => REACH_EPSILON,
        }
    }

    /// The bound that would end the work. It is a little low, since the gap is found by division.
    pub(super) fn target(self, covered: f64) -> f64 {
        match self {
            Self::Within(epsilon) => covered / (1.0 - (epsilon - 1e-9).max(0.0)),
            Self::Reach(needed) if covered >= needed => f64::INFINITY,
            Self::Reach(needed) => needed.next_down(),
        }
    }

    pub fn is_met(self, record: &Record, count: usize) -> bool {
        record.bound(count) <= self.target(record.covered(count))
    }
}
