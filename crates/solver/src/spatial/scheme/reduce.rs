//! Shrinks a dense cell to fewer points, at a cost to the bound that is known.

use geo_types::Coord;
use rustc_hash::FxHashMap;

use crate::base::Error;
use crate::spatial::instance::{Instance, Scene, from_points};
use crate::spatial::single::partition;
use crate::spatial::single::sweep::Weighted;
use crate::spatial::solver::Solver;
use crate::spatial::tuning::scheme as tuning;

/// An answer for `count` shapes and a true bound, from a smaller copy of the cell. `covered` is what
/// some answer covers. `None` if no copy within `epsilon` has half the points or fewer.
pub(super) fn solve(
    cell: &Instance,
    count: usize,
    covered: i64,
    epsilon: f64,
) -> Result<Option<(Vec<Coord>, i64)>, Error> {
    if cell.demand.len() / count < tuning::REDUCE_FROM_POINTS || epsilon == 0.0 {
        return Ok(None);
    }
    let _memory = cell.scene.control.reserve(96 * cell.demand.len())?;
    let space = cell.scene.space;
    let (points, slack, error) = if cell.is_plain_square() {
        // Each square's four edges cut one strip each.
        let limit = (epsilon / 4.0 * covered as f64 / (4 * count) as f64) as i64;
        (
            by_medians(cell, limit)?,
            4.0 * space.slack,
            4 * limit * count as i64,
        )
    } else {
        // Bounds hold for a shape that is larger by a quarter of the slack.
        let slack = (epsilon / 4.0).min(tuning::MAX_REDUCED_SLACK);
        (
            by_nearness(cell, slack / 5.0)?,
            slack + 4.0 * space.slack,
            0,
        )
    };
    if points.is_empty() || 2 * points.len() > cell.demand.len() {
        return Ok(None);
    }
    let wider = space.clone().with_slack(slack);
    let reduced = from_points(
        Scene {
            space: &wider,
            ..cell.scene
        },
        &points,
    )?;
    let mut solver = Solver::greedy(&reduced, count, None)?;
    solver.run(epsilon / 3.0, tuning::REDUCED_ROUNDS)?;
    Ok(Some((
        solver.answer.centers.clone(),
        solver.bound().saturating_add(error),
    )))
}

/// The paper's partition, in which no strip weighs more than `limit`.
fn by_medians(cell: &Instance, limit: i64) -> Result<Vec<(Coord, i64)>, Error> {
    let (map, origin) = (cell.scene.space.map, cell.demand.points[0].position());
    let weighted = cell
        .demand
        .points
        .iter()
        .zip(&cell.weights)
        .map(|(point, &weight)| {
            let Coord { x, y } = map.unit_of(point.position() - origin);
            Weighted { x, y, weight }
        });
    let merged = partition::reduce(&weighted.collect::<Vec<_>>(), limit, cell.scene.control)?;
    Ok(merged
        .into_iter()
        .map(|point| {
            (
                origin + map.offset_of((point.x, point.y).into()),
                point.weight,
            )
        })
        .collect())
}

/// Moves each point by at most `distance` in unit space, onto another.
fn by_nearness(cell: &Instance, distance: f64) -> Result<Vec<(Coord, i64)>, Error> {
    let space = cell.scene.space;
    // The diagonal of a cube is 1.74 of its sides, and a layout on the globe stretches by up to 2%.
    let cube = |position: Coord| {
        space
            .solid(position)
            .map(|at| (at * 1.8 / distance).floor().to_bits())
    };
    let (mut merged, mut places) = (Vec::<(Coord, i64)>::new(), FxHashMap::default());
    for (point, &weight) in cell.demand.points.iter().zip(&cell.weights) {
        cell.scene.control.check()?;
        let place = *places.entry(cube(point.position())).or_insert(merged.len());
        match merged.get_mut(place) {
            Some(other) => other.1 += weight,
            None => merged.push((point.position(), weight)),
        }
    }
    Ok(merged)
}

#[cfg(test)]
mod tests {
    use geo_types::Rect;

    use super::*;
    use crate::base::{Control, Vectors};
    use crate::geometry::{Shape, Space, Surface};
    use crate::spatial::kernels::Kernels;

    #[test]
    fn a_reduced_cell_bounds_the_real_optimum() {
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
            let cell = from_points(scene, &points).unwrap();
            let mut exact = Solver::greedy(&cell, 1, None).unwrap();
            exact.run(0.0, 0).unwrap();
            let optimum = exact.answer.weight;

            let (centers, bound) = solve(&cell, 1, optimum, 0.4)
                .unwrap()
                .expect("the clumps merge");
            let covered = crate::spatial::local_search::Answer::new(&cell, &centers)
                .unwrap()
                .weight;
            assert!(covered <= optimum && optimum <= bound);
            assert!(covered as f64 >= 0.6 * bound as f64);
        }
    }
}
