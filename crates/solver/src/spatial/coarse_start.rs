//! Finds a first incumbent, and first dual prices, on a coarse copy of the demand.
//!
//! Where each shape covers many points, local search and column generation run much faster on the
//! centroids of small groups. The real demand then needs one move of each shape and, as a rule, one
//! round of column generation. This only saves time: no bound is taken from the copy.

use crate::base::Error;
use crate::geometry::Body;
use crate::spatial::coarsen;
use crate::spatial::greedy::Greedy;
use crate::spatial::instance::Instance;
use crate::spatial::local_search::Answer;
use crate::spatial::solver::{Solver, UNWATCHED, Watcher};
use crate::spatial::tuning::GREEDY_TOLERANCE;
use crate::spatial::tuning::coarse_start as tuning;

/// A solver with a first incumbent: from a coarse copy if that pays and fits in memory, and
/// otherwise from greedy.
pub(crate) fn solver<'a, 'b>(
    instance: &'b Instance<'a>,
    count: usize,
    epsilon: f64,
    watcher: Watcher<'b>,
) -> Result<Solver<'a, 'b>, Error> {
    let is_worthwhile =
        instance.demand.len() >= tuning::FROM_POINTS && (2..instance.tiles.len()).contains(&count);
    match is_worthwhile.then(|| from_coarse_copy(instance, count, epsilon, watcher)) {
        Some(Ok(Some(solver))) => Ok(solver),
        None | Some(Ok(None) | Err(Error::OutOfMemory { .. })) => {
            Solver::greedy(instance, count, watcher)
        }
        Some(Err(error)) => Err(error),
    }
}

/// `None` if the copy would be too large, or would mislead.
fn from_coarse_copy<'a, 'b>(
    instance: &'b Instance<'a>,
    count: usize,
    epsilon: f64,
    watcher: Watcher<'b>,
) -> Result<Option<Solver<'a, 'b>>, Error> {
    let mut solver = Solver::new(Greedy::new(instance, GREEDY_TOLERANCE)?, count, watcher);
    solver.report();
    // A polygon covers less of the grid cells that it reaches, and has finer features.
    let depth = tuning::DEPTH + u32::from(matches!(instance.scene.space.body, Body::Polygon(_)));
    let (starts, _memory) = coarsen::for_count(instance, count, depth)?;
    if starts.len() * tuning::LEAST_SHRINKAGE > instance.demand.len() {
        return Ok(None);
    }
    let coarse = coarsen::coarse_copy(instance, &starts)?;
    let mut rough = Solver::greedy(&coarse, count, UNWATCHED)?;
    // If the copy is covered with shapes to spare, the difficulty lies in the last few real points,
    // which the copy does not show.
    if rough.incumbent.answer.chosen.len() < count || rough.covered() == coarse.total {
        return Ok(None);
    }
    rough.run(0.9 * epsilon.max(tuning::LEAST_EPSILON), tuning::ROUNDS)?;
    solver.incumbent.answer = Answer::new(instance, &rough.incumbent.answer.chosen)?;
    solver
        .incumbent
        .answer
        .polish(1.0 / f64::from(1 << depth), tuning::POLISH_TOLERANCE)?;
    solver.take_over(rough, &starts, epsilon)?;
    Ok(Some(solver))
}
