//! Maximum coverage with a count, on a matrix that falls into components.
//!
//! One tree over all components would multiply their trees. Instead each has a table of bounds and
//! one of solutions, by count. The best allocation of the bounds is a bound on the whole, and only
//! the entries that it uses are refined.

use super::allocation::by_program;
use super::bounds::{granule, target};
use super::components::{self, Component};
use super::goal::{Goal, Solve};
use super::matrix::Matrix;
use super::node::Node;
use super::rules::{Limits, Rules};
use super::tuning;
use crate::base::{Error, Reservation, parallel};

pub(super) struct Decomposition<'a> {
    node: &'a Node<'a>,
    parts: Vec<Part<'a>>,
    count: usize,
    /// The counts of the last allocation of the bounds.
    counts: Vec<usize>,
}

struct Part<'a> {
    component: Component,
    matrix: Matrix<'a>,
    /// The most that each count of columns covers, and what the best known solution does.
    upper: Vec<i64>,
    lower: Vec<i64>,
    /// The solutions that `lower` rests on, each with the count that it was found for.
    solutions: Vec<(usize, Vec<u32>)>,
    /// How often each count has been refined.
    efforts: Vec<u32>,
    _memory: Reservation<'a>,
}

impl<'a> Decomposition<'a> {
    /// `None` if costs differ, or if one component is most of the matrix.
    pub fn new(node: &'a Node<'a>, limits: Limits) -> Result<Option<Self>, Error> {
        let (matrix, costs) = (&node.matrix, &node.matrix.costs);
        let _scratch = matrix.scratch()?;
        let components = components::of(matrix)?;
        let largest = components.iter().map(|one| one.columns.len()).max();
        if largest
            .is_none_or(|largest| largest as f64 > tuning::LARGEST_COMPONENT * costs.len() as f64)
            || costs.iter().any(|&cost| cost != costs[0] || cost == 0)
        {
            return Ok(None);
        }
        let count = costs
            .len()
            .min((node.left(limits).cost / costs[0]) as usize);
        let parts = components
            .into_iter()
            .map(|one| Part::new(node, one, count));
        Ok(Some(Self {
            node,
            parts: parts.collect::<Result<_, Error>>()?,
            count,
            counts: Vec::new(),
        }))
    }

    /// A lower bound on the node's uncovered weight, and its best known solution.
    pub fn allocate(&mut self) -> Result<(i64, Vec<u32>), Error> {
        let (node, parts) = (self.node, &self.parts);
        let allocate = |tables: Vec<&[i64]>| by_program(&tables, self.count, node.matrix.control);
        let bounds = allocate(parts.iter().map(|part| &part.upper[..]).collect())?;
        let solutions = allocate(parts.iter().map(|part| &part.lower[..]).collect())?;
        let chosen = parts
            .iter()
            .zip(solutions.counts)
            .flat_map(|(part, count)| part.solution(count));
        let chosen = chosen
            .map(|column| node.ids[column as usize])
            .chain(node.fixed.iter().copied());
        let total: i64 = node.matrix.weights.iter().sum();
        self.counts = bounds.counts;
        Ok((
            node.spent.uncovered + total - bounds.total,
            chosen.collect(),
        ))
    }

    /// Refines the entries of the last allocation that are not within `epsilon` and have had the
    /// least effort. None need fall by more than `excess`. Tells whether any had patience left.
    pub fn refine(&mut self, goal: Goal, excess: i64, solve: Solve) -> Result<bool, Error> {
        let open = self.parts.iter_mut().zip(self.counts.iter().copied());
        let mut open: Vec<_> = open
            .filter(|(part, count)| part.upper[*count] > target(part.lower[*count], goal.epsilon))
            .filter(|(part, count)| {
                part.efforts[*count] == 0 || part.patience(*count) <= goal.patience
            })
            .collect();
        let least = open.iter().map(|(part, count)| part.efforts[*count]).min();
        open.retain(|(part, count)| Some(part.efforts[*count]) == least);
        let refine = |(part, count): (&mut Part, usize)| part.refine(count, goal, excess, solve);
        parallel::map::<_, _, Result<(), Error>>(open, refine)?;
        Ok(least.is_some())
    }
}

impl<'a> Part<'a> {
    /// The first bounds are the Lagrangian's, at the node's prices.
    fn new(node: &Node<'a>, component: Component, count: usize) -> Result<Self, Error> {
        let matrix = component.matrix(&node.matrix)?;
        let _scratch = matrix.scratch()?;
        let rows = component.rows.iter().zip(&matrix.weights);
        let price =
            |(&row, &weight): (&u32, &i64)| (node.prices[row as usize] as i64).clamp(0, weight);
        let prices: Vec<i64> = rows.map(price).collect();
        let value = |column: usize| {
            let rows = matrix.columns.get(column).iter();
            let value = rows.map(|&row| prices[row as usize]).sum();
            matrix.control.check().map(|()| value)
        };
        let values = (0..matrix.costs.len()).map(value);
        let mut values = values.collect::<Result<Vec<i64>, Error>>()?;
        values.sort_unstable();
        let (total, granule) = (matrix.weights.iter().sum::<i64>(), granule(&matrix.weights));
        let (mut upper, mut bound) = (vec![0], total - prices.iter().sum::<i64>());
        for value in values.iter().rev().take(count) {
            bound = (bound + value).min(total);
            upper.push(bound - bound % granule);
        }
        // The component's indices, and the tables.
        let bytes = 8 * (component.rows.len() + component.columns.len()) + 32 * upper.len();
        Ok(Self {
            _memory: matrix.control.reserve(bytes)?,
            component,
            matrix,
            lower: vec![0; upper.len()],
            efforts: vec![0; upper.len()],
            upper,
            solutions: Vec::new(),
        })
    }

    /// The best known solution with at most `count` columns, as columns of the node.
    fn solution(&self, count: usize) -> impl Iterator<Item = u32> {
        // The table first reaches a weight at the count whose solution has it.
        let first = self
            .lower
            .partition_point(|&weight| weight < self.lower[count]);
        let best = self.solutions.iter().find(|solution| solution.0 == first);
        let columns = best.into_iter().flat_map(|solution| &solution.1);
        columns.map(|&column| self.component.columns[column as usize])
    }

    fn patience(&self, count: usize) -> u64 {
        let growth = 4_u64.saturating_pow(self.efforts[count]);
        (tuning::FIRST_PATIENCE * self.matrix.size()).saturating_mul(growth)
    }

    fn refine(&mut self, count: usize, goal: Goal, excess: i64, solve: Solve) -> Result<(), Error> {
        let total: i64 = self.matrix.weights.iter().sum();
        let floor = target(self.lower[count], goal.epsilon).max(self.upper[count] - excess);
        let goal = Goal {
            ceiling: total - floor,
            proof_first: goal.proof_first,
            patience: self.patience(count),
            ..Goal::within(goal.epsilon)
        };
        let rules = Rules::Budget(self.matrix.costs[0] * count as i64);
        let Some(outcome) = solve(&self.matrix, rules, goal)? else {
            return Ok(());
        };
        let (covered, bound) = (total - outcome.objective, total - outcome.bound);
        // A goal that was met says nothing of the effort that the next one needs.
        self.efforts[count] += u32::from(bound > floor);
        for upper in &mut self.upper[..=count] {
            *upper = bound.min(*upper);
        }
        if covered > self.lower[count] {
            for lower in &mut self.lower[count..] {
                *lower = covered.max(*lower);
            }
            self.solutions.retain(|solution| solution.0 != count);
            self.solutions.push((count, outcome.chosen));
        }
        Ok(())
    }
}
