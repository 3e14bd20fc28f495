//! Allocates shapes among independent subproblems, and refines only the entries that matter.
//!
//! The best allocation by the subproblems' answers is an answer for the whole, and the best by
//! their upper bounds is a bound. Only the counts that the second one uses can hold the bound up,
//! so only those are refined. The paper instead fills every table first (Sections 4.2 and 4.3).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use geo_types::Coord;

use super::subproblem::{Subproblem, entry};
use crate::base::{Control, Error, parallel};
use crate::cover::allocation::{Allocation, by_hulls, by_program};
use crate::spatial::instance::Instance;
use crate::spatial::tuning::scheme as tuning;

pub(super) struct Decomposition<'a, 'b> {
    control: &'a Control,
    count: usize,
    /// Each with its index among the instances.
    pub subproblems: Vec<(usize, Subproblem<'a, 'b>)>,
    /// Bounds on what 0, 1, 2, … shapes can cover outside all subproblems.
    outside: Vec<i64>,
}

/// The best allocation of the shapes by upper bounds, and the best by known answers.
pub(super) struct Allocations {
    /// No allocation covers more.
    pub bound: i64,
    /// What the allocation by answers covers.
    pub covered: i64,
    /// Whether the bound relies on shapes outside all subproblems.
    pub uses_outside: bool,
    for_bound: Vec<usize>,
    for_answer: Vec<usize>,
    /// Whether they come from the dynamic program, and not from the greedy on hulls.
    is_exact: bool,
}

impl<'a, 'b> Decomposition<'a, 'b> {
    /// Opens the subproblems that can matter. One is never needed if `count` others each have a
    /// placement that covers as much as any of its own. This is the paper's Lemma 5, with bounds in
    /// place of approximate values, so that nothing is lost.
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
        let (mut subproblems, mut best_firsts) = (Vec::new(), BinaryHeap::<Reverse<i64>>::new());
        let threshold = |firsts: &BinaryHeap<Reverse<i64>>| {
            firsts
                .peek()
                .filter(|_| firsts.len() == count)
                .map_or(0, |least| least.0)
        };
        for batch in ranked.chunks(tuning::SUBPROBLEMS_PER_BATCH) {
            let batch: Vec<_> = batch
                .iter()
                .filter(|(ceiling, _)| *ceiling > threshold(&best_firsts))
                .collect();
            let opened: Result<Vec<_>, Error> = parallel::map(batch, |&(_, index)| {
                Ok((index, Subproblem::open(&instances[index], count)?))
            });
            for (index, subproblem) in opened? {
                if entry(&subproblem.upper, 1) > threshold(&best_firsts) {
                    best_firsts.push(Reverse(entry(&subproblem.lower, 1)));
                    if best_firsts.len() > count {
                        best_firsts.pop();
                    }
                    subproblems.push((index, subproblem));
                }
            }
        }
        let threshold = threshold(&best_firsts);
        subproblems.retain(|(_, subproblem)| {
            entry(&subproblem.upper, 1).max(entry(&subproblem.lower, 1)) >= threshold
        });
        Ok(Self {
            control,
            count,
            subproblems,
            outside,
        })
    }

    /// Allocates the shapes by the present tables. Uses the dynamic program if that is quick, or if
    /// `exactly`.
    pub fn allocate(&self, exactly: bool) -> Result<Allocations, Error> {
        let uppers: Vec<&[i64]> = self
            .subproblems
            .iter()
            .map(|(_, subproblem)| &subproblem.upper[..])
            .chain([&self.outside[..]])
            .collect();
        let lowers: Vec<&[i64]> = self
            .subproblems
            .iter()
            .map(|(_, subproblem)| &subproblem.lower[..])
            .collect();
        let entries: usize = uppers.iter().map(|table| table.len()).sum();
        let is_exact =
            exactly || entries.saturating_mul(self.count.min(entries)) <= tuning::MAX_PROGRAM_STEPS;
        let allocate = |tables: &[&[i64]]| -> Result<(Allocation, i64), Error> {
            if !is_exact {
                return Ok(by_hulls(tables, self.count));
            }
            by_program(tables, self.count, self.control).map(|allocation| {
                let total = allocation.total;
                (allocation, total)
            })
        };
        let ((for_bound, bound), (for_answer, _)) = (allocate(&uppers)?, allocate(&lowers)?);
        let uses_outside = entry(&self.outside, for_bound.counts[self.subproblems.len()]) > 0;
        Ok(Allocations {
            bound,
            covered: for_answer.total,
            uses_outside,
            for_bound: for_bound.counts,
            for_answer: for_answer.counts,
            is_exact,
        })
    }

    /// The answer that covers `allocations.covered`.
    pub fn centers(&self, allocations: &Allocations) -> Vec<Coord> {
        self.subproblems
            .iter()
            .zip(&allocations.for_answer)
            .flat_map(|((_, subproblem), &count)| subproblem.centers(count))
            .copied()
            .collect()
    }

    /// Whether the bound uses an entry that is not yet within `epsilon` of its answer.
    pub fn is_open(&self, allocations: &Allocations, epsilon: f64) -> bool {
        self.subproblems
            .iter()
            .zip(&allocations.for_bound)
            .any(|((_, subproblem), &count)| subproblem.effort(count, epsilon).is_some())
    }

    /// Of the entries that the bound uses and that are not within `epsilon`, refines those that
    /// have had the least effort, toward a bound of `target`. Returns the new allocations, or
    /// `None` if no entry is left up to `most_effort`, or a limit has struck.
    pub fn refine(
        &mut self,
        allocations: &Allocations,
        epsilon: f64,
        most_effort: u32,
        target: i64,
    ) -> Result<Option<Allocations>, Error> {
        let effort = |subproblem: &Subproblem, count: usize| {
            subproblem
                .effort(count, epsilon)
                .filter(|&effort| effort <= most_effort)
        };
        let least = self
            .subproblems
            .iter()
            .zip(&allocations.for_bound)
            .filter_map(|((_, subproblem), &count)| effort(subproblem, count))
            .min();
        if self.control.stopped() || (least.is_none() && allocations.is_exact) {
            return self.control.check().map(|()| None);
        }
        let jobs = self
            .subproblems
            .iter_mut()
            .zip(&allocations.for_bound)
            .map(|((_, subproblem), &count)| (subproblem, count));
        let jobs: Vec<_> = jobs
            .filter(|(subproblem, count)| least.is_some() && effort(subproblem, *count) == least)
            .collect();
        parallel::map::<_, _, Result<(), Error>>(jobs, |(subproblem, count)| {
            self.control
                .optional(subproblem.refine(count, epsilon, allocations.bound - target))
                .map(drop)
        })?;
        self.allocate(least.is_none()).map(Some)
    }
}
