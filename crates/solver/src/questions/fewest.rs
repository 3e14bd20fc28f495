//! How few shapes cover a share of the weight?

use geo_types::Coord;

use super::{nothing, with_input};
use crate::base::{Control, Error};
use crate::output;
use crate::output::Fewest;
use crate::questions::Problem;
use crate::spatial::greedy::Greedy;
use crate::spatial::scheme;
use crate::spatial::solver::{GREEDY_TOLERANCE, Solver};

/// The search ends once the count is within this share of its lower bound.
const CLOSE_ENOUGH: f64 = 0.08;
const ROUNDS: usize = 8;
/// How many attempts in a row may bring the count and its bound hardly any closer.
const PATIENCE: usize = 12;
/// The same where each attempt includes the exact search.
const EXACT_PATIENCE: usize = 2;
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
    with_input(problem, control, |input, watcher| {
        let instance = &input.instance;
        let needed = input.needed_for(share);
        let mut greedy = Greedy::new(instance, GREEDY_TOLERANCE)?;
        while greedy.answer.weight < needed {
            if !greedy.step()? {
                let reachable =
                    (input.existing_weight + input.real(greedy.answer.weight)) / input.total_weight;
                return Err(Error::UnreachableShare { share, reachable });
            }
        }
        let mut best = greedy.answer.centers.clone();
        let mut solver = Solver::new(greedy, best.len());
        solver.watcher = Some(watcher);
        control.optional(lower_count(&mut solver, &mut best, needed))?;
        let (count_lower_bound, bound) = (
            lower_bound(&solver, best.len(), needed),
            solver.bounds.at(instance.scale(), best.len()),
        );
        drop(solver);
        let mut solution = output::solution(input, shape.form(), surface, &best, bound, 0.0)?;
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
        .table(solver.instance().scale(), most)
        .partition_point(|&bound| bound < needed)
        .min(most)
}

/// Works on one shape fewer than `best` has, to find such an answer or to rule it out.
fn lower_count(solver: &mut Solver, best: &mut Vec<Coord>, needed: i64) -> Result<(), Error> {
    let instance = solver.instance();
    let (control, is_small) = (instance.scene.control, instance.demand.len() <= EXACT_UP_TO);
    let patience = if is_small { EXACT_PATIENCE } else { PATIENCE };
    let (mut idle, mut last_doubt) = (0, usize::MAX);
    loop {
        let (count, least) = (best.len(), lower_bound(solver, best.len(), needed));
        let doubt = count - least;
        idle = if doubt < last_doubt - last_doubt / 32 {
            0
        } else {
            idle + 1
        };
        last_doubt = doubt;
        if doubt as f64 <= least as f64 * CLOSE_ENOUGH || idle == patience || control.stopped() {
            break;
        }
        // Half the gap in weight that the last few shapes stand for.
        let gap = CLOSE_ENOUGH * count as f64 * solver.price as f64 / needed as f64 / 2.0;
        let epsilon = if is_small {
            0.0
        } else {
            gap.min(0.02) / f64::from(1 << idle.min(2))
        };
        solver.retarget(count - 1, &[])?;
        solver.improve(epsilon)?;
        keep_if_enough(solver, best, needed)?;
        // Prices wait until annealing alone no longer saves many shapes.
        if best.len() + count / 100 >= count {
            solver.retarget(best.len().max(2) - 1, &[])?;
            solver.run(epsilon, ROUNDS)?;
            if is_small && solver.answer.weight < needed && solver.bound() >= needed {
                scheme::try_briefly(solver, 0.0)?;
            }
            keep_if_enough(solver, best, needed)?;
        }
    }
    // Of the answers with this many shapes, a heavier one is better.
    if needed < instance.total && !best.is_empty() {
        solver.retarget(best.len(), best)?;
        solver.improve(0.05)?;
        keep_if_enough(solver, best, needed)?;
    }
    control.check()
}

fn keep_if_enough(solver: &mut Solver, best: &mut Vec<Coord>, needed: i64) -> Result<(), Error> {
    if solver.answer.weight >= needed {
        solver
            .spares
            .extend(solver.answer.thin_out(|_, weight| weight >= needed)?);
        best.clone_from(&solver.answer.centers);
    }
    Ok(())
}
