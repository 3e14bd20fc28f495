//! The schedule for a presolved matrix: greedy, the Lagrangian bound, local search on the core, and
//! then branch and bound side by side with ever longer local searches and dives. Where the bound's
//! fixing leaves several components under a count, those are solved one by one instead.

use std::sync::Arc;

use fastrand::Rng;

use super::branch::Tree;
use super::core::Core;
use super::decomposition::Decomposition;
use super::goal::{Goal, Outcome, Solve};
use super::greedy::Selection;
use super::incumbent::Incumbent;
use super::lanes::Search;
use super::matrix::Matrix;
use super::node::Node;
use super::rules::Rules;
use super::tighten::{Effort, Tightened, tighten};
use super::tuning;
use crate::base::Error;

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
    search.incumbent.start_greedily()?;
    matrix.control.optional(search.improve_and_prove(solve))?;
    matrix.control.check()?;
    Ok(Outcome {
        bound: search.bound.min(search.incumbent.objective),
        objective: search.incumbent.objective,
        chosen: search.incumbent.chosen,
    })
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
            if epsilon < tuning::GOOD_ENOUGH {
                let Some(smaller) = self.try_quickly(root, epsilon)? else {
                    return Ok(());
                };
                root = smaller;
            }
            let mut work = self.first_work();
            if self.is_done(epsilon) {
                work = work.min(tuning::most_polish(self.incumbent.matrix.size()));
            }
            self.search_twice(&root, work)?;
            if self.is_done(epsilon) {
                return Ok(());
            }
            // A better incumbent fixes more columns.
            let Some(smaller) = self.tighten(root.node)? else {
                return Ok(());
            };
            let Some(smaller) = self.search_while_large(smaller)? else {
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
        let proven = self.cutoff(&self.incumbent, self.epsilon_after(0));
        let polish = tuning::most_polish(self.incumbent.matrix.size());
        let effort = Effort {
            patience: tuning::ROOT_PATIENCE,
            enough: Some((proven + 1, polish)),
        };
        let root = tighten(root, rules, cutoff, effort, &mut self.random, &mut 0)?;
        if let Some(root) = &root {
            self.incumbent.round(&root.node)?;
        }
        self.raise_bound(root.as_ref().map(|root| root.bound), cutoff);
        Ok(root)
    }

    /// A short local search and a small tree, which is all that most small problems need. Gives
    /// the root back unless that ends the search.
    fn try_quickly(
        &mut self,
        root: Tightened<'m>,
        epsilon: f64,
    ) -> Result<Option<Tightened<'m>>, Error> {
        let work = self.first_work();
        if work > tuning::QUICK {
            return Ok(Some(root));
        }
        self.search_twice(&root, work / 8)?;
        if self.is_done(epsilon) {
            return Ok(None);
        }
        let Some(root) = self.tighten(root.node)? else {
            return Ok(None);
        };
        let mut tree = Tree::new(Arc::new(root.node.share()?), self.bound);
        self.branch_in_both_lanes(&mut tree, epsilon, work / 2)?;
        Ok((!self.is_done(epsilon)).then_some(root))
    }

    /// Local search with no tree, whose nodes would each be a copy of a large root. It goes on for
    /// as long as it narrows the gap. Gives the root back unless that ends the search.
    fn search_while_large(
        &mut self,
        mut root: Tightened<'m>,
    ) -> Result<Option<Tightened<'m>>, Error> {
        let (epsilon, mut work, mut spent) = (self.epsilon_after(0), self.first_work(), 0);
        while root.node.matrix.is_large() && spent < self.goal.patience.min(self.goal.max_work) {
            let gap = self.incumbent.objective - self.bound;
            self.search_twice(&root, work)?;
            if self.is_done(epsilon) {
                return Ok(None);
            }
            match self.tighten(root.node)? {
                Some(smaller) if !self.is_done(epsilon) => root = smaller,
                _ => return Ok(None),
            }
            if (self.incumbent.objective - self.bound) as f64
                >= tuning::STILL_NARROWING * gap as f64
            {
                break;
            }
            (spent, work) = (spent + work, (2 * work).min(1 << 40));
        }
        Ok(Some(root))
    }

    fn branch(&mut self, root: Tightened<'m>) -> Result<(), Error> {
        let core = Core::new(&root, self.incumbent.rules)?;
        let root = Arc::new(root.node);
        let mut tree = Tree::new(Arc::clone(&root), self.bound);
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
                |_, incumbent| match turn % tuning::TURNS_PER_DIVE == 2 {
                    true => core.dive(&root, incumbent, slice, &mut random),
                    false => core.search(incumbent, slice, turn, &mut random),
                },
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
