//! Can this many shapes cover some of the weight? By maximum coverage, which ends as soon as its
//! answer or its bound tells.

use geo_types::Coord;

use super::{Aim, Question, Verdict, candidates, goal};
use crate::base::Error;
use crate::cover::Rules;
use crate::spatial::greedy::Greedy;
use crate::spatial::instance::Instance;
use crate::spatial::local_search::Answer;
use crate::spatial::solver::{Solver, UNWATCHED};
use crate::spatial::tuning::{GREEDY_TOLERANCE, smallest as tuning};
use crate::spatial::{coarse_start, scheme};

pub(super) fn decide(question: Question) -> Result<Verdict<Vec<Coord>>, Error> {
    let Question {
        instance,
        count,
        needed,
        effort,
        ..
    } = question;
    let control = instance.scene.control;
    let epsilon = tuning::weight_epsilon(question.precision, needed as f64 / instance.total as f64);
    let mut solver = match count == 1 || control.stopped() {
        true => Solver::new(greedy(instance, count, needed)?, count, UNWATCHED),
        false => coarse_start::solver(instance, count, tuning::COARSE_EPSILON, UNWATCHED)?,
    };
    solver.enough = needed - 1;
    solver.incumbent.answer.consider(question.start)?;
    let is_open = |solver: &Solver| {
        (solver.covered() + 1..=solver.bound()).contains(&needed) && !control.stopped()
    };
    if is_open(&solver) && count == 1 {
        solver.run(0.0, 0)?;
    }
    if is_open(&solver)
        && let Some(verdict) = solve_matrix(question)?
    {
        return Ok(verdict);
    }
    let mut gaps = Vec::new();
    while is_open(&solver) && !has_stalled(&gaps, &solver, question) {
        gaps.push((solver.covered(), solver.bound()));
        solver.run(epsilon, tuning::PARTIAL_ROUNDS)?;
    }
    if is_open(&solver) && instance.demand.len() <= tuning::FEW_POINTS << effort {
        scheme::try_briefly(&mut solver, 0.0)?;
    }
    Ok(if solver.covered() >= needed {
        Verdict::Feasible(solver.incumbent.answer.chosen)
    } else if solver.bound() < needed {
        Verdict::Infeasible
    } else {
        Verdict::Unknown
    })
}

/// Whether the side that the question aims at is too slow to get there. `history` has the covered
/// weight and the bound before each turn.
fn has_stalled(history: &[(i64, i64)], solver: &Solver, question: Question) -> bool {
    let Some(earlier) = history.len().checked_sub(1 << question.effort) else {
        return false;
    };
    let (covered, bound) = history[earlier];
    let (gain, rest) = match question.aim {
        Aim::Find => (
            solver.covered() - covered,
            question.needed - solver.covered(),
        ),
        Aim::Refute => (bound - solver.bound(), solver.bound() + 1 - question.needed),
    };
    gain < rest / 2 || gain == 0
}

/// Up to `count` shapes, and no more than `needed` takes.
pub(super) fn greedy<'a, 'b>(
    instance: &'b Instance<'a>,
    count: usize,
    needed: i64,
) -> Result<Greedy<'a, 'b>, Error> {
    let mut greedy = Greedy::new(instance, GREEDY_TOLERANCE)?;
    while greedy.answer.weight < needed && greedy.answer.chosen.len() < count && greedy.step()? {}
    Ok(greedy)
}

/// `None` if the matrix is too large.
fn solve_matrix(question: Question) -> Result<Option<Verdict<Vec<Coord>>>, Error> {
    let instance = question.instance;
    let Some(candidates) = candidates(instance, question)? else {
        return Ok(None);
    };
    let spare = instance.total - question.needed;
    let goal = goal(&candidates, spare + 1, question);
    let budget = Rules::Budget(question.count.min(candidates.len()) as i64);
    let Some((centers, least)) = candidates.try_solve(budget, goal)? else {
        return Ok(None);
    };
    let answer = Answer::new(instance, &centers)?;
    Ok(Some(match answer.weight >= question.needed {
        true => Verdict::Feasible(centers),
        false if least > spare => Verdict::Infeasible,
        false => Verdict::Unknown,
    }))
}
