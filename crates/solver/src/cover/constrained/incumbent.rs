//! The best solution so far, and which solutions are still worth looking for.

use super::model::{Limits, Model, Question};
use super::selection::Selection;
use crate::base::Error;
use crate::cover::bounds::{granule, target};

/// Above any cost, and any weight.
pub(crate) const UNLIMITED: i64 = 1 << 62;

#[derive(Clone)]
pub(super) struct Incumbent {
    pub question: Question,
    pub chosen: Vec<u32>,
    /// [`UNLIMITED`] until there is a solution.
    pub objective: i64,
    /// Divides every objective.
    granule: i64,
}

impl Incumbent {
    pub fn new(model: &Model, question: Question) -> Self {
        let (objective, granule) = match question {
            Question::Budget(_) => (0, model.granule()),
            Question::Cover(_) => (UNLIMITED, granule(&model.matrix.costs)),
        };
        Self {
            question,
            chosen: Vec::new(),
            objective,
            granule,
        }
    }

    /// The highest objective that would show the incumbent not to be within `epsilon` of the best.
    pub fn cutoff(&self, epsilon: f64) -> i64 {
        let allowance = match self.question {
            Question::Budget(_) => target(-self.objective, epsilon) + self.objective,
            Question::Cover(_) => (self.objective as f64 * (epsilon - 1e-9).max(0.0)) as i64,
        };
        self.round_down(self.objective - allowance.min(UNLIMITED / 2) - 1)
    }

    fn round_down(&self, objective: i64) -> i64 {
        objective - objective.rem_euclid(self.granule)
    }

    /// The highest lower bound that `bound` implies.
    pub fn round_up(&self, bound: i64) -> i64 {
        self.round_down(bound + self.granule - 1)
    }

    /// What any solution must keep to, and where greedy stops.
    pub fn outer_limits(&self) -> Limits {
        match self.question {
            Question::Budget(_) => self.question.limits(-UNLIMITED),
            Question::Cover(_) => self.question.limits(UNLIMITED),
        }
    }

    /// Takes the selection if it is a better solution.
    pub fn consider(&mut self, selection: &Selection) {
        let objective = self.question.objective(selection.cost, selection.weight);
        if let Some(objective) = objective.filter(|&objective| objective < self.objective) {
            self.objective = objective;
            self.chosen.clone_from(&selection.chosen);
        }
    }

    /// Completes the selection greedily from `candidates`, each with its factor, and considers it.
    pub fn complete(
        &mut self,
        selection: &mut Selection,
        candidates: &[(u32, f64)],
    ) -> Result<(), Error> {
        let limits = self.outer_limits();
        selection.fill(candidates, limits)?;
        if selection.weight >= limits.weight {
            selection.thin_out(limits.weight)?;
        }
        self.consider(selection);
        Ok(())
    }

    pub fn merge(&mut self, other: Self) {
        if other.objective < self.objective {
            *self = other;
        }
    }
}
