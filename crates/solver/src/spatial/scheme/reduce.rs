//! Solves a dense subproblem on a reduced copy of its demand, with a bound for the real one.
//!
//! Rectangles use the paper's partition (Section 4.4), and add its greatest error to the bound. For
//! other shapes the paper uses a 1/r-approximation (Section 5.4). Here each point moves onto a near
//! neighbour instead, and the bound is found for a shape that is larger by that distance.

use geo_types::Coord;

use crate::base::Error;
use crate::spatial::coarsen;
use crate::spatial::instance::{Instance, Scene, from_points};
use crate::spatial::solver::{Solver, UNWATCHED};
use crate::spatial::tuning::scheme as tuning;

/// An answer for `count` shapes, and a true bound. `covered` is what some answer is known to cover,
/// and scales the error that `epsilon` allows. `None` if the demand is too sparse, or the copy
/// would keep more than half the points.
pub(super) fn solve(
    instance: &Instance,
    count: usize,
    covered: i64,
    epsilon: f64,
) -> Result<Option<(Vec<Coord>, i64)>, Error> {
    if instance.demand.len() / count < tuning::REDUCE_FROM_POINTS || epsilon == 0.0 {
        return Ok(None);
    }
    let _memory = instance.scene.control.reserve(96 * instance.demand.len())?;
    let space = instance.scene.space;
    let (points, slack, error) = if instance.is_plain_square() {
        // Each square's four edges cut one strip each.
        let limit = (epsilon / 4.0 * covered as f64 / (4 * count) as f64) as i64;
        (
            coarsen::by_strips(instance, limit)?,
            4.0 * space.slack,
            4 * limit * count as i64,
        )
    } else {
        // Bounds hold for a shape that is larger by a quarter of the slack.
        let slack = (epsilon / 4.0).min(tuning::MAX_REDUCED_SLACK);
        (
            coarsen::by_distance(instance, slack / 5.0)?,
            slack + 4.0 * space.slack,
            0,
        )
    };
    if points.is_empty() || 2 * points.len() > instance.demand.len() {
        return Ok(None);
    }
    let wider = space.clone().with_slack(slack);
    let reduced = from_points(
        Scene {
            space: &wider,
            ..instance.scene
        },
        &points,
    )?;
    let mut solver = Solver::greedy(&reduced, count, UNWATCHED)?;
    solver.run(epsilon / 3.0, tuning::REDUCED_ROUNDS)?;
    Ok(Some((
        solver.incumbent.answer.chosen.clone(),
        solver.bound().saturating_add(error),
    )))
}

#[cfg(test)]
mod tests {
    use geo_types::Rect;

    use super::*;
    use crate::base::{Control, Vectors};
    use crate::geometry::{Shape, Space, Surface};
    use crate::spatial::kernels::Kernels;

    #[test]
    fn a_reduced_copy_bounds_the_real_optimum() {
        let control = Control::unlimited();
        for shape in [Shape::disk(1.0), Shape::rectangle(2.0, 1.0, 0.3)].map(Result::unwrap) {
            let mut random = fastrand::Rng::with_seed(1);
            let clumps: Vec<Coord> = (0..300)
                .map(|_| (3.0 * random.f64(), 3.0 * random.f64()).into())
                .collect();
            let point = |index: usize| {
                (
                    clumps[index % 300] + Coord::from((random.f64(), random.f64())) / 200.0,
                    1 << 20,
                )
            };
            let points: Vec<_> = (0..20_000).map(point).collect();
            let space = Space::new(
                &shape,
                Surface::Plane,
                Rect::new((0.0, 0.0), (4.0, 4.0)),
                &control,
            )
            .unwrap();
            let scene = Scene {
                control: &control,
                space: &space,
                allowed: None,
                kernels: Kernels::new(Vectors::Portable),
            };
            let instance = from_points(scene, &points).unwrap();
            let mut exact = Solver::greedy(&instance, 1, UNWATCHED).unwrap();
            exact.run(0.0, 0).unwrap();
            let optimum = exact.covered();

            let (centers, bound) = solve(&instance, 1, optimum, 0.4)
                .unwrap()
                .expect("the clumps merge");
            let covered = crate::spatial::local_search::Answer::new(&instance, &centers)
                .unwrap()
                .weight;
            assert!(covered <= optimum && optimum <= bound);
            assert!(covered as f64 >= 0.6 * bound as f64);
        }
    }
}
