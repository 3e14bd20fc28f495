//! The state of a matrix's search, and the two lanes in which its work runs.
//!
//! The lanes share their incumbents at fixed points. The result is therefore the same on any number
//! of threads.

use fastrand::Rng;

use super::branch::Tree;
use super::core::Core;
use super::goal::Goal;
use super::incumbent::Incumbent;
use super::tighten::Tightened;
use super::tuning;
use crate::base::{Error, parallel};

pub(super) struct Search<'m> {
    pub incumbent: Incumbent<'m>,
    pub goal: Goal<'m>,
    /// What presolve has settled of the covered weight, or of the cost.
    pub offset: i64,
    pub bound: i64,
    pub random: Rng,
}

impl Search<'_> {
    /// A local search around `root` in each lane.
    pub fn search_twice(&mut self, root: &Tightened, work: u64) -> Result<(), Error> {
        let core = Core::new(root, self.incumbent.rules)?;
        let (mut first, mut second) = (self.random.fork(), self.random.fork());
        self.in_two_lanes(
            |_, incumbent| core.search(incumbent, work, 0, &mut first),
            |_, incumbent| core.search(incumbent, work, 1, &mut second),
        )?;
        Ok(())
    }

    /// Shares `tree` between the lanes, for about this much work in each.
    pub fn branch_in_both_lanes(
        &mut self,
        tree: &mut Tree,
        epsilon: f64,
        work: u64,
    ) -> Result<(), Error> {
        let (mut done, mut part) = (0, 1);
        while done < work && !self.is_done(epsilon) {
            let mut half = tree.split();
            let searched = self.in_two_lanes(
                |search, incumbent| {
                    tree.search(incumbent, |best| search.cutoff(best, epsilon), part)
                },
                |search, incumbent| {
                    half.search(incumbent, |best| search.cutoff(best, epsilon), part)
                },
            );
            tree.join(half);
            self.raise_bound(tree.bound(), self.cutoff(&self.incumbent, epsilon));
            let (first, second) = searched?;
            done += part.max(first.midpoint(second));
            part = (work / 16).clamp(1, tuning::WORK_BETWEEN_SPLITS);
        }
        Ok(())
    }

    /// Runs both on copies of the incumbent, and keeps the better result even if one fails.
    pub fn in_two_lanes<A: Send, B: Send>(
        &mut self,
        first: impl FnOnce(&Self, &mut Incumbent) -> Result<A, Error> + Send,
        second: impl FnOnce(&Self, &mut Incumbent) -> Result<B, Error> + Send,
    ) -> Result<(A, B), Error> {
        let (mut one, mut other) = (self.incumbent.clone(), self.incumbent.clone());
        let results = parallel::join(|| first(self, &mut one), || second(self, &mut other));
        self.incumbent.merge(one);
        self.incumbent.merge(other);
        Ok((results.0?, results.1?))
    }

    /// The gap to aim for after this much work. It never shrinks, so no cutoff ever rises.
    pub fn epsilon_after(&self, spent: u64) -> f64 {
        if spent < self.goal.ambition {
            0.0
        } else {
            self.goal.epsilon
        }
    }

    /// The highest objective that is still of interest.
    pub fn cutoff(&self, incumbent: &Incumbent, epsilon: f64) -> i64 {
        let ceiling = incumbent.round_down(self.goal.ceiling - 1);
        incumbent.cutoff(epsilon, self.offset).min(ceiling)
    }

    /// Takes in a bound on the solutions up to `cutoff`, or `None` if there are no such solutions.
    pub fn raise_bound(&mut self, bound: Option<i64>, cutoff: i64) {
        let bound = bound.unwrap_or(i64::MAX).min(cutoff + 1);
        self.bound = self.bound.max(self.incumbent.round_up(bound));
        let objective = self.incumbent.objective;
        (self.goal.watcher)(objective, self.bound.min(objective));
    }

    /// Whether `epsilon` is proven, or a limit has struck.
    pub fn is_done(&self, epsilon: f64) -> bool {
        self.bound > self.cutoff(&self.incumbent, epsilon)
            || self.incumbent.matrix.control.stopped()
    }
}
