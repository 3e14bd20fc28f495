//! What a search is to reach.

use crate::cover::bounds::target;

/// When a search may end.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Aim {
    /// At once, with the greedy answer, which ends at this weight.
    Greedy(i64),
    /// Once the answer is proven within this epsilon, or the bound is as low as that weight.
    Within(f64, i64),
    /// Once the answer covers this weight or the bound rules that out, or else after a fair try.
    Reach(i64),
}

impl Aim {
    /// The bound that would end the search.
    pub fn target(self, covered: i64) -> i64 {
        match self {
            Self::Greedy(_) => i64::MAX,
            Self::Within(epsilon, enough) => target(covered, epsilon).max(enough),
            Self::Reach(needed) if covered >= needed => i64::MAX,
            Self::Reach(needed) => needed - 1,
        }
    }

    /// About how closely the search must work.
    pub fn epsilon(self) -> f64 {
        match self {
            Self::Within(epsilon, _) => epsilon,
            _ => 0.02,
        }
    }
}
