//! Shares the shapes among cells, and refines only the cells and counts that the bound uses.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use geo_types::Coord;

use super::subproblem::{Subproblem, entry};
use crate::base::{Control, Error, parallel};
use crate::cover::allocation::{Allocation, by_hulls, by_program};
use crate::spatial::instance::Instance;

/// Beyond this many steps of the dynamic program, the greedy on hulls takes over.
const PROGRAM_STEPS: usize = 4_000_000;

pub(super) struct Decomposition<'a, 'b> {
    control: &'a Control,
    count: usize,
    /// Each with its index among the instances.
    pub cells: Vec<(usize, Subproblem<'a, 'b>)>,
    /// What 0, 1, 2, … shapes outside all cells can cover.
    outside: Vec<i64>,
}

/// One allocation of the bounds, and one of the answers.
pub(super) struct Balance {
    pub bound: i64,
    pub covered: i64,
    /// Whether the bound relies on shapes outside all cells.
    pub uses_outside: bool,
    for_bound: Vec<usize>,
    for_answer: Vec<usize>,
    is_exact: bool,
}

impl<'a, 'b> Decomposition<'a, 'b> {
    /// Opens the cells that can matter. If `count` cells each give one shape as much as it could
    /// cover in another, that other is never needed (the paper's Lemma 5).
    pub fn open(
        instances: &'b [Instance<'a>],
        count: usize,
        outside: Vec<i64>,
        control: &'a Control,
    ) -> Result<Self, Error> {
        let ceiling = |instance: &Instance| {
            instance
                .tiles
                .iter()
                .map(|tile| tile.ceiling)
                .max()
                .unwrap_or(0)
        };
        let mut ranked: Vec<(i64, usize)> = instances.iter().map(ceiling).zip(0..).collect();
        ranked.sort_unstable_by_key(|&(ceiling, index)| (Reverse(ceiling), index));
        let (mut cells, mut best_firsts) = (Vec::new(), BinaryHeap::<Reverse<i64>>::new());
        let threshold = |firsts: &BinaryHeap<Reverse<i64>>| {
            firsts
                .peek()
                .filter(|_| firsts.len() == count)
                .map_or(0, |least| least.0)
        };
        for batch in ranked.chunks(16) {
            let batch: Vec<_> = batch
                .iter()
                .filter(|(ceiling, _)| *ceiling > threshold(&best_firsts))
                .collect();
            let opened: Result<Vec<_>, Error> = parallel::map(batch, |&(_, index)| {
                Ok((index, Subproblem::open(&instances[index], count)?))
            });
            for (index, cell) in opened? {
                if entry(&cell.upper, 1) > threshold(&best_firsts) {
                    best_firsts.push(Reverse(entry(&cell.lower, 1)));
                    if best_firsts.len() > count {
                        best_firsts.pop();
                    }
                    cells.push((index, cell));
                }
            }
        }
        let threshold = threshold(&best_firsts);
        cells.retain(|(_, cell)| entry(&cell.upper, 1).max(entry(&cell.lower, 1)) >= threshold);
        Ok(Self {
            control,
            count,
            cells,
            outside,
        })
    }

    /// Uses the dynamic program if that is quick, or if `exactly`.
    pub fn balance(&self, exactly: bool) -> Result<Balance, Error> {
        let uppers: Vec<&[i64]> = self
            .cells
            .iter()
            .map(|(_, cell)| &cell.upper[..])
            .chain([&self.outside[..]])
            .collect();
        let lowers: Vec<&[i64]> = self.cells.iter().map(|(_, cell)| &cell.lower[..]).collect();
        let entries: usize = uppers.iter().map(|table| table.len()).sum();
        let is_exact = exactly || entries.saturating_mul(self.count.min(entries)) <= PROGRAM_STEPS;
        let share = |tables: &[&[i64]]| -> Result<(Allocation, i64), Error> {
            if !is_exact {
                return Ok(by_hulls(tables, self.count));
            }
            by_program(tables, self.count, self.control).map(|allocation| {
                let total = allocation.total;
                (allocation, total)
            })
        };
        let ((for_bound, bound), (for_answer, _)) = (share(&uppers)?, share(&lowers)?);
        let uses_outside = entry(&self.outside, for_bound.counts[self.cells.len()]) > 0;
        Ok(Balance {
            bound,
            covered: for_answer.total,
            uses_outside,
            for_bound: for_bound.counts,
            for_answer: for_answer.counts,
            is_exact,
        })
    }

    pub fn centers(&self, balance: &Balance) -> Vec<Coord> {
        self.cells
            .iter()
            .zip(&balance.for_answer)
            .flat_map(|((_, cell), &count)| cell.centers(count))
            .copied()
            .collect()
    }

    /// Whether some count of the bound is not yet within `epsilon`.
    pub fn is_open(&self, balance: &Balance, epsilon: f64) -> bool {
        self.cells
            .iter()
            .zip(&balance.for_bound)
            .any(|((_, cell), &count)| cell.effort(count, epsilon).is_some())
    }

    /// Refines those counts of the bound that are not within `epsilon` and have had the least
    /// effort, toward a bound of `target`. Returns the new balance, or `None` if there are none with up to `most_effort`.
    pub fn refine(
        &mut self,
        balance: &Balance,
        epsilon: f64,
        most_effort: u32,
        target: i64,
    ) -> Result<Option<Balance>, Error> {
        let effort = |cell: &Subproblem, count: usize| {
            cell.effort(count, epsilon)
                .filter(|&effort| effort <= most_effort)
        };
        let least = self
            .cells
            .iter()
            .zip(&balance.for_bound)
            .filter_map(|((_, cell), &count)| effort(cell, count))
            .min();
        if self.control.stopped() || (least.is_none() && balance.is_exact) {
            return self.control.check().map(|()| None);
        }
        let jobs = self
            .cells
            .iter_mut()
            .zip(&balance.for_bound)
            .map(|((_, cell), &count)| (cell, count));
        let jobs: Vec<_> = jobs
            .filter(|(cell, count)| least.is_some() && effort(cell, *count) == least)
            .collect();
        parallel::map::<_, _, Result<(), Error>>(jobs, |(cell, count)| {
            self.control
                .optional(cell.refine(count, epsilon, balance.bound - target))
                .map(drop)
        })?;
        self.balance(least.is_none()).map(Some)
    }
}
