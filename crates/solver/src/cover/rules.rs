//! What a solution may be, and what makes one better than another.

/// The most that a solution may cost, and the most weight that it may leave uncovered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub cost: i64,
    pub uncovered: i64,
}

/// Each kind fixes one of the [`Limits`]. The other is the objective, and lower is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rules {
    /// Maximum coverage: leave the least weight uncovered at this cost. A count is a budget for
    /// candidates that cost 1.
    Budget(i64),
    /// Set cover, or partial cover: pay the least, and leave at most this weight uncovered.
    Cover { spare: i64 },
}

/// The objective of a solution that breaks the rules. It is above that of any other.
pub(crate) const INFEASIBLE: i64 = 1 << 62;

impl Rules {
    /// The limits on a solution whose objective is at most `cutoff`.
    pub fn limits(self, cutoff: i64) -> Limits {
        match self {
            Self::Budget(cost) => Limits {
                cost,
                uncovered: cutoff,
            },
            Self::Cover { spare } => Limits {
                cost: cutoff,
                uncovered: spare,
            },
        }
    }

    pub fn objective(self, cost: i64, uncovered: i64) -> i64 {
        match self {
            Self::Budget(budget) if cost <= budget => uncovered,
            Self::Cover { spare } if uncovered <= spare => cost,
            _ => INFEASIBLE,
        }
    }
}
