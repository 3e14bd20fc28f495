//! How few shapes cover a share of the weight?

use geo_types::Coord;

use super::{nothing, with_census};
use crate::answer::Greedy;
use crate::solver::{GREEDY_TOLERANCE, Solver};
use crate::{Control, Error, Fewest, Problem, report, scheme};

/// The search ends once the count is within this share of its lower bound.
const CLOSE_ENOUGH: f64 = 0.05;
const ROUNDS: usize = 16;
/// How many attempts in a row may leave both the count and its bound as they were.
const PATIENCE: usize = 2;
/// Up to this many points, an attempt goes on to the exact search.
const EXACT_UP_TO: usize = 2000;

/// Covers `share` of the total weight with as few shapes as the search finds.
pub fn fewest(problem: Problem, share: f64, control: &Control) -> Result<Fewest, Error> {
    if problem.points.is_empty() {
        return Ok(Fewest {
            solution: nothing(),
            count_lower_bound: 0,
        });
    }
    let Problem { shape, surface, .. } = problem;
    with_census(problem, control, |census, watcher| {
        let instance = &census.instance;
        let needed = census.needed_for(share);
        let mut greedy = Greedy::new(instance, GREEDY_TOLERANCE)?;
        while greedy.answer.weight < needed {
            if !greedy.step()? {
                let reachable = (census.existing_weight + census.real(greedy.answer.weight))
                    / census.total_weight;
                return Err(Error::UnreachableShare { share, reachable });
            }
        }
        let mut best = greedy.answer.centers.clone();
        let mut solver = Solver::new(greedy, best.len());
        solver.watcher = Some(watcher);
        control.optional(lower_count(&mut solver, &mut best, needed))?;
        let (count_lower_bound, bound) = (
            lower_bound(&solver, best.len(), needed),
            solver.bounds.at(instance, best.len()),
        );
        drop(solver);
        let mut solution = report::solution(census, shape.form(), surface, &best, bound, 0.0)?;
        let count_lower_bound = count_lower_bound.min(solution.placements.len());
        solution.proven = count_lower_bound == solution.placements.len();
        solution.limit = control.limit().filter(|_| !solution.proven);
        Ok(Fewest {
            solution,
            count_lower_bound,
        })
    })
}

/// The least count up to `most` that the bounds let cover `needed`.
fn lower_bound(solver: &Solver, most: usize, needed: i64) -> usize {
    solver
        .bounds
        .table(solver.instance(), most)
        .partition_point(|&bound| bound < needed)
        .min(most)
}

/// Works on one shape fewer than `best` has, to find such an answer or to rule it out.
fn lower_count(solver: &mut Solver, best: &mut Vec<Coord>, needed: i64) -> Result<(), Error> {
    let instance = solver.instance();
    let (mut idle, mut before) = (0, (0, 0));
    loop {
        let (count, least) = (best.len(), lower_bound(solver, best.len(), needed));
        idle = if (count, least) == before {
            idle + 1
        } else {
            0
        };
        before = (count, least);
        if count as f64 <= least as f64 * (1.0 + CLOSE_ENOUGH)
            || idle == PATIENCE
            || instance.scene.control.stopped()
        {
            return instance.scene.control.check();
        }
        solver.retarget(count - 1, &[])?;
        let is_small = instance.cloud.len() <= EXACT_UP_TO;
        // Half the gap in weight that the last few shapes stand for.
        let gap = CLOSE_ENOUGH * least as f64 * solver.price as f64 / needed as f64 / 2.0;
        let epsilon = if is_small {
            0.0
        } else {
            gap.min(0.02) / (1 << idle) as f64
        };
        solver.run(epsilon, ROUNDS)?;
        if solver.answer.weight < needed && solver.bound() >= needed {
            solver.improve(epsilon)?;
            if is_small {
                scheme::try_briefly(solver, 0.0)?;
            }
        }
        if solver.answer.weight >= needed {
            solver.answer.thin_out(|_, weight| weight >= needed)?;
            best.clone_from(&solver.answer.centers);
        }
    }
}
