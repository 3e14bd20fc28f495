//! Covers some weight of one instance with as few shapes as the search finds.

use crate::base::{Control, Error};
use crate::cover::bounds::Bounds;
use crate::cover::{Goal, Rules};
use crate::geometry::Features;
use crate::output::{Fewest, Solution};
use crate::spatial::candidates::Candidates;
use crate::spatial::greedy::Greedy;
use crate::spatial::input::Input;
use crate::spatial::instance::Instance;
use crate::spatial::local_search::Answer;
use crate::spatial::partial_cover;
use crate::spatial::set_cover::{self, Cover};
use crate::spatial::solver::{Solver, Watcher};
use crate::spatial::tuning::{GREEDY_TOLERANCE, fewest as tuning};

/// A first answer that covers `needed`, or else all that is in reach.
pub(super) fn greedy_until<'a, 'b>(
    instance: &'b Instance<'a>,
    needed: i64,
) -> Result<Greedy<'a, 'b>, Error> {
    let mut greedy = Greedy::new(instance, GREEDY_TOLERANCE)?;
    while greedy.answer.weight < needed && greedy.step()? {}
    Ok(greedy)
}

/// The share that `greedy` and `existing` cover.
pub(super) fn reached_share(input: &Input, greedy: &Greedy) -> f64 {
    (input.existing_weight + input.real(greedy.answer.weight)) / input.total_weight
}

/// Improves on `greedy`, which covers `needed`. The bounds are on the weight that each count covers.
pub(super) fn reduced<'b>(
    greedy: Greedy<'_, 'b>,
    allowed: Option<&Features>,
    needed: i64,
    watcher: Watcher<'b>,
) -> Result<(Cover, Bounds), Error> {
    let instance = greedy.answer.coverage;
    let control = instance.scene.control;
    let centers = greedy.answer.chosen.clone();
    let mut cover = Cover { centers, least: 0 };
    cover.raise_least(&greedy.bounds, instance.scale(), needed);
    let mut solver = Solver::new(greedy, cover.centers.len(), watcher);
    solver.report();
    control.optional(lower_count(&mut solver, allowed, needed, &mut cover))?;
    if needed < instance.total && !cover.centers.is_empty() {
        control.optional(partial_cover::make_heavier(
            &mut solver.incumbent,
            needed,
            &mut cover,
        ))?;
    }
    Ok((cover, solver.dual.bounds))
}

/// The answer, given that no fewer than `least` shapes will do.
pub(super) fn with_least(mut solution: Solution, least: usize, control: &Control) -> Fewest {
    let count_lower_bound = least.min(solution.placements.len());
    solution.proven = count_lower_bound == solution.placements.len();
    solution.limit = control.limit().filter(|_| !solution.proven);
    Fewest {
        solution,
        count_lower_bound,
    }
}

/// Brings the greedy `cover` and its bound together, by the method that suits the input.
fn lower_count(
    solver: &mut Solver,
    allowed: Option<&Features>,
    needed: i64,
    cover: &mut Cover,
) -> Result<(), Error> {
    let instance = solver.instance();
    let spare = instance.total - needed;
    if cover.is_proven() {
        return Ok(());
    }
    // With few sites, or few maximal placements, the whole problem is a matrix.
    let sites = allowed.map(|allowed| Candidates::of_sites(instance, allowed));
    let candidates = match sites.transpose()?.flatten() {
        Some(sites) => Some(sites),
        None => Candidates::of_map(instance)?,
    };
    if candidates.map_or(Ok(false), |candidates| {
        solve_matrix(&candidates, spare, cover)
    })? {
        return Ok(());
    }
    if spare == 0 && !instance.weights.contains(&0) {
        return set_cover::improve(instance, 0, cover);
    }
    // Where much stays uncovered, the question is what to leave out. Maximum coverage decides that.
    if uncovered_points(&solver.incumbent.answer) * tuning::SHAPES_PER_LEFT_OUT
        > cover.centers.len()
    {
        partial_cover::improve(solver, needed, cover)?;
    }
    // Where little does, the question is how to cover all the rest.
    let answer = Answer::new(instance, &cover.centers)?;
    if !cover.is_close()
        && uncovered_points(&answer) <= tuning::LEFT_OUT_PER_SHAPE * cover.centers.len()
    {
        cover_the_same_points(&answer, needed, cover)?;
    }
    Ok(())
}

/// Tells whether the engine had the memory to run.
fn solve_matrix(candidates: &Candidates, spare: i64, cover: &mut Cover) -> Result<bool, Error> {
    let patience = tuning::patience(candidates.matrix.size());
    let goal = Goal {
        ambition: patience / 2,
        patience,
        ..Goal::within(tuning::CLOSE_ENOUGH)
    };
    let Some((centers, least)) = candidates.try_solve(Rules::Cover { spare }, goal)? else {
        return Ok(false);
    };
    cover.least = cover.least.max(least as usize);
    cover.offer(centers);
    Ok(true)
}

fn uncovered_points(answer: &Answer) -> usize {
    let points = 0..answer.coverage.demand.len();
    points.filter(|&index| answer.open(index) > 0).count()
}

/// Covers all that `answer` covers with fewer shapes, and drops those that `needed` can do without.
fn cover_the_same_points(answer: &Answer, needed: i64, cover: &mut Cover) -> Result<(), Error> {
    let whole: &Instance = answer.coverage;
    let covered = |index: usize| (index, whole.weights[index] - answer.open(index));
    let part = whole.part((0..whole.demand.len()).map(covered), None)?;
    let improved = set_cover::improve(&part, whole.total - needed, cover);
    let mut answer = Answer::new(whole, &cover.centers)?;
    answer.thin_out(|_, weight| weight >= needed)?;
    cover.offer(answer.chosen);
    improved
}
