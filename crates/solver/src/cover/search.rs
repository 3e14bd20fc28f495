//! The schedule for a presolved matrix: greedy, the Lagrangian bound, local search on the core, and
//! then branch and bound side by side with ever longer local searches. Where the bound's fixing
//! leaves several components under a count, those are solved one by one instead.
//!
//! Work runs in two lanes, which share their incumbents at fixed points. The result is therefore
//! the same on any number of threads.

use std::sync::Arc;

use fastrand::Rng;

use super::branch::Tree;
use super::core::Core;
use super::decomposition::Decomposition;
use super::goal::{Goal, Outcome, Solve};
use super::greedy::Selection;
use super::incumbent::Incumbent;
use super::lagrangian::{Tightened, tighten};
use super::matrix::Matrix;
use super::node::Node;
use super::rules::Rules;
use super::tuning;
use crate::base::{Error, parallel};

/// Covers the root's reduced costs, the core, and each lane's list of candidates.
const BYTES_PER_COLUMN: usize = 128;

/// `matrix` is presolved, and has a solution. `offset` is what presolve has settled of the covered weight under a
/// budget, and of the cost otherwise.
pub(super) fn run(
    matrix: &Matrix,
    rules: Rules,
    goal: Goal,
    offset: i64,
    solve: Solve,
) -> Result<Outcome, Error> {
    let mut search = Search {
        incumbent: Incumbent::new(matrix, rules),
        goal,
        offset,
        bound: 0,
        random: Rng::with_seed(0),
    };
    let _lists = matrix
        .control
        .reserve(BYTES_PER_COLUMN * matrix.costs.len())?;
    let all: Vec<_> = (0..matrix.costs.len() as u32).map(|id| (id, 1.0)).collect();
    search.incumbent.offer(&[], &all)?;
    matrix.control.optional(search.improve_and_prove(solve))?;
    matrix.control.check()?;
    Ok(Outcome {
        bound: search.bound.min(search.incumbent.objective),
        objective: search.incumbent.objective,
        chosen: search.incumbent.chosen,
    })
}

struct Search<'m> {
    incumbent: Incumbent<'m>,
    goal: Goal<'m>,
    offset: i64,
    bound: i64,
    random: Rng,
}

impl<'m> Search<'m> {
    fn improve_and_prove(&mut self, solve: Solve) -> Result<(), Error> {
        if self.bound > self.cutoff(&self.incumbent, 0.0) {
            return Ok(());
        }
        let mut root = Node::root(self.incumbent.matrix)?;
        root.start_from(
            self.incumbent.rules,
            &self.incumbent.chosen,
            self.weakest_ratio()?,
        )?;
        root.is_reduced = true;
        let Some(mut root) = self.tighten(root)? else {
            return Ok(());
        };
        let epsilon = self.epsilon_after(0);
        if !self.goal.proof_first && !self.is_done(epsilon.min(tuning::GOOD_ENOUGH)) {
            self.search_twice(&Core::new(&root))?;
            if self.is_done(epsilon) {
                return Ok(());
            }
            // A better incumbent fixes more columns.
            let Some(smaller) = self.tighten(root.node)? else {
                return Ok(());
            };
            root = smaller;
        }
        let (rules, cutoff) = (self.incumbent.rules, self.cutoff(&self.incumbent, 0.0));
        if matches!(rules, Rules::Budget(_))
            && let Some(parts) = Decomposition::new(&root.node, rules.limits(cutoff))?
        {
            return self.allocate(parts, cutoff, solve);
        }
        self.branch(root)
    }

    /// `parts` holds every solution up to `cutoff`.
    fn allocate(
        &mut self,
        mut parts: Decomposition,
        cutoff: i64,
        solve: Solve,
    ) -> Result<(), Error> {
        let epsilon = self.goal.epsilon;
        loop {
            let (bound, chosen) = parts.allocate()?;
            self.incumbent.offer(&chosen, &[])?;
            self.raise_bound(Some(bound), cutoff);
            let excess = self.cutoff(&self.incumbent, epsilon) + 1 - bound;
            if self.is_done(epsilon) || !parts.refine(self.goal, excess, solve)? {
                return Ok(());
            }
        }
    }

    /// Raises the bound of the root, and rounds its linear program. `None` if it is ruled out.
    fn tighten(&mut self, root: Node<'m>) -> Result<Option<Tightened<'m>>, Error> {
        let (rules, cutoff) = (self.incumbent.rules, self.cutoff(&self.incumbent, 0.0));
        let root = tighten(
            root,
            rules,
            cutoff,
            tuning::ROOT_PATIENCE,
            &mut self.random,
            &mut 0,
        )?;
        if let Some(root) = &root {
            self.incumbent.round(&root.node)?;
        }
        self.raise_bound(root.as_ref().map(|root| root.bound), cutoff);
        Ok(root)
    }

    fn search_twice(&mut self, core: &Core) -> Result<(), Error> {
        let work = self.first_work();
        let (mut first, mut second) = (self.random.fork(), self.random.fork());
        self.in_two_lanes(
            |_, incumbent| core.search(incumbent, work, 0, &mut first),
            |_, incumbent| core.search(incumbent, work, 1, &mut second),
        )
    }

    fn branch(&mut self, root: Tightened<'m>) -> Result<(), Error> {
        let core = Core::new(&root);
        let mut tree = Tree::new(Arc::new(root.node), self.bound);
        let (mut spent, mut idle, mut slice) = (0, 0, self.first_work());
        if self.goal.proof_first {
            idle = self.goal.patience.min(tuning::SLICES_OF_PROOF * slice);
            self.branch_in_both_lanes(&mut tree, self.epsilon_after(0), idle)?;
        }
        for turn in 2.. {
            let epsilon = self.epsilon_after(spent);
            if self.is_done(epsilon) || idle >= self.goal.patience || spent >= self.goal.max_work {
                break;
            }
            let (before, mut random) = (self.incumbent.objective, self.random.fork());
            let searched = self.in_two_lanes(
                |search, incumbent| {
                    tree.search(incumbent, |best| search.cutoff(best, epsilon), slice)
                },
                |_, incumbent| core.search(incumbent, slice, turn, &mut random),
            );
            self.raise_bound(tree.bound(), self.cutoff(&self.incumbent, epsilon));
            searched?;
            spent += slice;
            if self.incumbent.objective < before {
                idle = 0;
            } else {
                self.branch_in_both_lanes(&mut tree, epsilon, slice)?;
                idle += 2 * slice;
            }
            slice = (slice + slice / 4).min(1 << 40);
        }
        Ok(())
    }

    fn branch_in_both_lanes(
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
            searched?;
            done += part;
            part = (work / 16).clamp(1, tuning::WORK_BETWEEN_SPLITS);
        }
        Ok(())
    }

    /// Runs both on copies of the incumbent, and keeps the better result even if one fails.
    fn in_two_lanes(
        &mut self,
        first: impl FnOnce(&Self, &mut Incumbent) -> Result<(), Error> + Send,
        second: impl FnOnce(&Self, &mut Incumbent) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        let (mut one, mut other) = (self.incumbent.clone(), self.incumbent.clone());
        let results = parallel::join(|| first(self, &mut one), || second(self, &mut other));
        self.incumbent.merge(one);
        self.incumbent.merge(other);
        results.0.and(results.1)
    }

    /// The gap to aim for after this much work. It never shrinks, so no cutoff ever rises.
    fn epsilon_after(&self, spent: u64) -> f64 {
        if spent < self.goal.ambition {
            0.0
        } else {
            self.goal.epsilon
        }
    }

    /// The highest objective that is still of interest.
    fn cutoff(&self, incumbent: &Incumbent, epsilon: f64) -> i64 {
        let ceiling = incumbent.round_down(self.goal.ceiling - 1);
        incumbent.cutoff(epsilon, self.offset).min(ceiling)
    }

    /// Takes in a bound on the solutions up to `cutoff`, or `None` if there are no such solutions.
    fn raise_bound(&mut self, bound: Option<i64>, cutoff: i64) {
        let bound = bound.unwrap_or(i64::MAX).min(cutoff + 1);
        self.bound = self.bound.max(self.incumbent.round_up(bound));
        let objective = self.incumbent.objective;
        (self.goal.watcher)(objective, self.bound.min(objective));
    }

    /// Whether `epsilon` is proven, or a limit has struck.
    fn is_done(&self, epsilon: f64) -> bool {
        self.bound > self.cutoff(&self.incumbent, epsilon)
            || self.incumbent.matrix.control.stopped()
    }

    /// The work of the first local search, which grows with the solution and the matrix.
    fn first_work(&self) -> u64 {
        let matrix = self.incumbent.matrix;
        let (count, columns) = (
            self.incumbent.chosen.len() as u64,
            matrix.costs.len() as u64,
        );
        let moves =
            (tuning::MOVES_PER_CHOSEN * count.max(1)).min(tuning::MOVES_PER_COLUMN * columns);
        moves * (2 * matrix.size() / columns + 16)
    }

    /// The weight that greedy's last column alone covers, for its cost.
    fn weakest_ratio(&self) -> Result<f64, Error> {
        let matrix = self.incumbent.matrix;
        let selection = Selection::new(matrix, &self.incumbent.chosen)?;
        let ratio = |&id: &u32| selection.loss(id).max(1) as f64 / matrix.costs[id as usize] as f64;
        Ok(selection.chosen.last().map_or(1.0, ratio))
    }
}
