//! Where do this many shapes surely cover the most?
//!
//! The inner instance gets local search, and a proof of its own only if the answer may be what keeps
//! the gap open. The outer one starts from that answer, and stops as soon as its bound proves it.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use super::tolerance::Tolerance;
use super::{Doubtful, with_instances};
use crate::base::{Control, Error, Limit};
use crate::cover::bounds::target;
use crate::output::Solution;
use crate::questions::among_sites::among_sites;
use crate::questions::{Method, Problem, prove};
use crate::spatial::coarse_start;
use crate::spatial::local_search::Answer;
use crate::spatial::solver::{Solver, UNWATCHED};

pub(in crate::questions) fn place(
    problem: Problem,
    count: usize,
    epsilon: f64,
    control: &Control,
) -> Result<Solution, Error> {
    let method = problem.method;
    let sites = problem
        .allowed
        .filter(|_| method == Method::Auto && count > 1);
    let close_gap = |solver: &mut Solver, epsilon: f64| {
        if solver.is_done(epsilon) {
            return Ok(());
        }
        let instance = solver.instance();
        let found = sites.map(|sites| among_sites(instance, sites, count, epsilon, UNWATCHED));
        let Some((centers, bound)) = found.transpose()?.flatten() else {
            return prove(solver, epsilon, method);
        };
        solver.dual.bounds.cap(count, bound);
        control
            .optional(solver.incumbent.answer.consider(&centers))
            .map(drop)
    };
    with_instances(problem, Doubtful::Worthless, control, |both, watcher| {
        let outer = &both.input.instance;
        if count == 0 {
            return both.solution(&[], 0, epsilon);
        }
        let tolerance = Tolerance::new(epsilon, outer.demand.len());
        let (covered, bound) = (AtomicI64::new(0), AtomicI64::new(outer.total));
        let on_answer = |weight, _| {
            covered.store(weight, Relaxed);
            watcher(weight, bound.load(Relaxed));
        };
        let on_bound = |_, lowest| {
            bound.store(lowest, Relaxed);
            watcher(covered.load(Relaxed), lowest);
        };

        let mut sure = coarse_start::solver(both.inner, count, epsilon, &on_answer)?;
        sure.refine_if_cheap(epsilon)?;
        sure.run(epsilon, 0)?;
        let perhaps = Answer::new(outer, &sure.incumbent.answer.chosen)?.weight;
        let first = tolerance.for_bound(sure.covered(), perhaps);
        let mut possible = coarse_start::solver(outer, count, first, &on_bound)?;

        // Each better answer of the outer instance leaves its search less room.
        let mut lower_bound = |sure: &Solver, search: &dyn Fn(&mut Solver, f64) -> _| {
            control.optional(
                possible
                    .incumbent
                    .answer
                    .consider(&sure.incumbent.answer.chosen),
            )?;
            possible.enough = target(sure.covered(), epsilon);
            let mut last = f64::INFINITY;
            loop {
                let next = tolerance.for_bound(sure.covered(), possible.covered());
                if next >= last || possible.is_done(next) {
                    let centers = possible.incumbent.answer.chosen.clone();
                    return Ok((centers, possible.covered(), possible.bound()));
                }
                let searched: Result<(), Error> = search(&mut possible, next);
                last = searched.map(|()| next)?;
            }
        };
        let briefly = |solver: &mut Solver, epsilon| solver.run(epsilon, usize::MAX);
        let (centers, mut perhaps, mut bound) = lower_bound(&sure, &briefly)?;
        if bound > target(sure.covered(), epsilon) && !control.stopped() {
            control.optional(sure.incumbent.adopt(&centers, count))?;
            let closeness = tolerance.for_answer(sure.covered(), perhaps);
            close_gap(&mut sure, closeness)?;
            (_, perhaps, bound) = lower_bound(&sure, &close_gap)?;
        }

        let is_used_up = tolerance.is_used_up(sure.covered(), perhaps);
        let centers = std::mem::take(&mut sure.incumbent.answer.chosen);
        drop((sure, possible));
        let mut solution = both.solution(&centers, bound, epsilon)?;
        let cause = (is_used_up && !solution.proven).then_some(Limit::Margin);
        solution.limit = solution.limit.or(cause);
        Ok(solution)
    })
}
