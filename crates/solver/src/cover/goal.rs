//! When the search of a matrix may end, and what it then gives.

use super::matrix::Matrix;
use super::rules::{INFEASIBLE, Rules};
use crate::base::Error;

/// The whole engine, which its parts call on smaller matrices.
pub(super) type Solve = fn(&Matrix, Rules, Goal) -> Result<Option<Outcome>, Error>;

#[derive(Clone, Copy)]
pub(crate) struct Goal<'w> {
    /// The gap to prove, in covered weight under a budget and in cost otherwise.
    pub epsilon: f64,
    /// Solutions with this objective or more are of no interest.
    pub ceiling: i64,
    /// Whether the ceiling is likely the optimum, so that branching goes before local search.
    pub proof_first: bool,
    /// Work to spend on the optimum, even if a solution is within `epsilon`.
    pub ambition: u64,
    /// Work after which a search that finds no better solution gives up.
    pub patience: u64,
    /// Work after which it gives up in any case.
    pub max_work: u64,
    /// Is told the objective and the bound as they change.
    pub watcher: &'w (dyn Fn(i64, i64) + Sync),
}

impl Goal<'_> {
    /// Goes on until `epsilon` is proven.
    pub fn within(epsilon: f64) -> Self {
        Self {
            epsilon,
            ceiling: INFEASIBLE,
            proof_first: false,
            ambition: 0,
            patience: u64::MAX,
            max_work: u64::MAX,
            watcher: &|_, _| (),
        }
    }
}

pub(crate) struct Outcome {
    /// Columns that keep to the rules.
    pub chosen: Vec<u32>,
    pub objective: i64,
    /// No solution has a lower objective.
    pub bound: i64,
}
