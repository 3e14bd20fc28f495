//! Where each shape covers many points, steps 3 and 4 first run on a coarse copy. That leaves the
//! real points a polish and, as a rule, one round of prices.

use crate::base::Error;
use crate::geometry::Body;
use crate::spatial::coarsen;
use crate::spatial::greedy::Greedy;
use crate::spatial::instance::Instance;
use crate::spatial::local_search::Answer;
use crate::spatial::solver::{GREEDY_TOLERANCE, Solver, Watcher};

/// The copy's cells are an eighth of the shape's reach.
const DEPTH: u32 = 3;
/// A copy must have this many times fewer points, or it and its prices would outgrow the real ones.
const SHRINKAGE: usize = 5;
const FROM_POINTS: usize = 20_000;
const ROUNDS: usize = 7;

/// A solver with a first answer.
pub(crate) fn solver<'a, 'b>(
    instance: &'b Instance<'a>,
    count: usize,
    epsilon: f64,
    watcher: Watcher<'b>,
) -> Result<Solver<'a, 'b>, Error> {
    let is_worthwhile =
        instance.demand.len() >= FROM_POINTS && (2..instance.tiles.len()).contains(&count);
    match is_worthwhile.then(|| from_coarse_copy(instance, count, epsilon, watcher)) {
        Some(Ok(Some(solver))) => Ok(solver),
        None | Some(Ok(None) | Err(Error::OutOfMemory { .. })) => {
            Solver::greedy(instance, count, Some(watcher))
        }
        Some(Err(error)) => Err(error),
    }
}

fn from_coarse_copy<'a, 'b>(
    instance: &'b Instance<'a>,
    count: usize,
    epsilon: f64,
    watcher: Watcher<'b>,
) -> Result<Option<Solver<'a, 'b>>, Error> {
    let mut solver = Solver::new(Greedy::new(instance, GREEDY_TOLERANCE)?, count);
    solver.watcher = Some(watcher);
    solver.report();
    // A ceiling is a few times what a shape there covers, and a shape should span many groups.
    let ceiling = {
        let _memory = instance
            .scene
            .control
            .reserve(instance.tiles.len() * size_of::<i64>())?;
        let mut ceilings: Vec<i64> = instance.tiles.iter().map(|tile| tile.ceiling).collect();
        *ceilings.select_nth_unstable(instance.tiles.len() - count).1
    };
    // A polygon fills less of its cells, and has finer features.
    let depth = DEPTH + u32::from(matches!(instance.scene.space.body, Body::Polygon(_)));
    let (starts, _memory) = coarsen::by_weight(instance, ceiling >> (2 * depth + 3), depth)?;
    if starts.len() * SHRINKAGE > instance.demand.len() {
        return Ok(None);
    }
    let coarse = coarsen::coarse_copy(instance, &starts)?;
    let mut rough = Solver::greedy(&coarse, count, None)?;
    // With shapes to spare, what matters is the last few real points.
    if rough.answer.centers.len() < count || rough.answer.weight == coarse.total {
        return Ok(None);
    }
    rough.run(0.9 * epsilon.max(0.04), ROUNDS)?;
    solver.answer = Answer::new(instance, &rough.answer.centers)?;
    solver.answer.polish(1.0 / f64::from(1 << depth), 0.004)?;
    solver.take_over(rough, &starts, epsilon)?;
    Ok(Some(solver))
}
