//! The best solution so far, and which solutions are still worth looking for.

use super::bounds::{Scale, granule, target};
use super::greedy::Selection;
use super::matrix::Matrix;
use super::node::Node;
use super::rules::{INFEASIBLE, Rules};
use crate::base::Error;

#[derive(Clone)]
pub(super) struct Incumbent<'m> {
    pub matrix: &'m Matrix<'m>,
    pub rules: Rules,
    /// The total weight, and what divides every objective.
    scale: Scale,
    pub chosen: Vec<u32>,
    pub objective: i64,
}

impl<'m> Incumbent<'m> {
    /// Starts with no solution.
    pub fn new(matrix: &'m Matrix<'m>, rules: Rules) -> Self {
        let scale = Scale {
            total: matrix.weights.iter().sum(),
            granule: granule(match rules {
                Rules::Budget(_) => &matrix.weights,
                Rules::Cover { .. } => &matrix.costs,
            }),
        };
        Self {
            matrix,
            rules,
            scale,
            chosen: Vec::new(),
            objective: INFEASIBLE,
        }
    }

    /// The highest objective that would show the incumbent not to be within `epsilon` of the best.
    /// `offset` is what presolve has settled of the covered weight, or of the cost.
    pub fn cutoff(&self, epsilon: f64, offset: i64) -> i64 {
        let allowance = match self.rules {
            Rules::Budget(_) => {
                let covered = offset + self.scale.total - self.objective;
                target(covered, epsilon) - covered
            }
            Rules::Cover { .. } => {
                ((offset + self.objective) as f64 * epsilon / (1.0 + epsilon)) as i64
            }
        };
        self.round_down(self.objective - allowance - 1)
    }

    /// The highest possible objective up to `objective`.
    pub fn round_down(&self, objective: i64) -> i64 {
        objective - objective.rem_euclid(self.scale.granule)
    }

    /// The highest lower bound that `bound` implies.
    pub fn round_up(&self, bound: i64) -> i64 {
        self.round_down(bound + self.scale.granule - 1)
    }

    /// Finds a first solution. Under a budget, cheap columns can crowd out one that covers more
    /// than all of them, so greedy also starts from the heaviest (Khuller, Moss and Naor 1999).
    pub fn start_greedily(&mut self) -> Result<(), Error> {
        let (matrix, costs) = (self.matrix, &self.matrix.costs);
        let all = Vec::from_iter((0..costs.len() as u32).map(|id| (id, 1.0)));
        self.offer(&[], &all)?;
        if let Rules::Budget(budget) = self.rules
            && costs.iter().any(|&cost| cost != costs[0])
        {
            let (none, mut heaviest) = (Selection::new(matrix, &[])?, None);
            for id in (0..costs.len() as u32).filter(|&id| costs[id as usize] <= budget) {
                matrix.control.check()?;
                heaviest = heaviest.max(Some((none.gain(id), id)));
            }
            self.offer(heaviest.map(|one| one.1).as_slice(), &all)?;
        }
        Ok(())
    }

    /// Completes `start` greedily from `candidates`, each with its bias, and takes the result if it
    /// is better.
    pub fn offer(&mut self, start: &[u32], candidates: &[(u32, f64)]) -> Result<(), Error> {
        let mut selection = Selection::new(self.matrix, start)?;
        match self.rules {
            Rules::Budget(budget) => selection.fill(budget, candidates)?,
            Rules::Cover { spare } => {
                let enough = self.scale.total - spare;
                selection.fill_until(INFEASIBLE, enough, candidates)?;
                selection.thin_out(|_, weight| weight >= enough)?;
            }
        }
        let uncovered = self.scale.total - selection.weight;
        let objective = self.rules.objective(selection.cost(), uncovered);
        if objective < self.objective {
            (self.objective, self.chosen) = (objective, selection.chosen);
        }
        Ok(())
    }

    /// Lagrangian greedy: rounds the linear program of a node, leaning to the columns that it uses.
    pub fn round(&mut self, node: &Node) -> Result<(), Error> {
        let biases = node.amounts.iter().map(|amount| 0.1 + 0.9 * amount);
        let candidates: Vec<_> = node.ids.iter().copied().zip(biases).collect();
        self.offer(&node.fixed, &candidates)
    }

    pub fn merge(&mut self, other: Self) {
        if other.objective < self.objective {
            *self = other;
        }
    }
}
