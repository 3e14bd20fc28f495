//! Lattices, and the sparsest one with which a polygon is found to cover the plane.

use fastrand::Rng;
use geo_types::Coord;

use super::chart::Map;
use super::convex;
use super::gaps::{Finder, Seen, Target};
use super::task::Task;
use crate::base::Error;
use crate::geometry::vector::{cross, dot, length};
use crate::spatial::tuning::full_cover as tuning;

/// In unit space.
pub(super) type Basis = [Coord; 2];

/// By what factor a lattice must grow to keep the spacing. It is below 1 if it has room.
pub(super) fn crowding(task: &Task, basis: Basis) -> f64 {
    if task.spacing == 0.0 {
        return 0.0;
    }
    // Lagrange's reduction finds the shortest step.
    let space = task.atlas.space;
    let [mut a, mut b] = basis.map(|step| space.map.grow.apply(step) / space.reach);
    for _ in 0..64 {
        b = b - a * (dot(a, b) / dot(a, a)).round();
        if length(b) >= length(a) {
            break;
        }
        (a, b) = (b, a);
    }
    task.spacing / space.reach / length(a)
}

/// The indices of the lattice points within `reach` of `point`, and of a few more.
pub(super) fn nodes_near(
    [a, b]: Basis,
    point: Coord,
    reach: f64,
) -> impl Iterator<Item = [i64; 2]> {
    let area = cross(a, b);
    let span = move |middle: f64, other: Coord| {
        let half = reach * length(other) / area.abs();
        (middle - half).ceil() as i64..=(middle + half).floor() as i64
    };
    let (columns, rows) = (
        span(cross(point, b) / area, b),
        span(cross(a, point) / area, a),
    );
    rows.flat_map(move |j| columns.clone().map(move |i| [i, j]))
}

/// Hill climbing with restarts on the area of the lattice's cell, which the polygons must cover.
pub(super) fn covering_basis(task: &Task, random: &mut Rng) -> Result<Basis, Error> {
    let control = task.scene.control;
    let stencil = task
        .whole
        .stencil
        .as_ref()
        .expect("a polygon has a stencil");
    let mut finder = Finder::new(task.atlas);
    let covers = |finder: &mut Finder, basis @ [a, b]: Basis| {
        // Any lattice has a basis that is nearly square.
        if cross(a, b) < 0.3 * length(a) * length(b) {
            return false;
        }
        let (corners, middle) = ([Coord::zero(), a, a + b, b], (a + b) / 2.0);
        let radius = convex::radius(&corners, middle);
        finder.seen.clear();
        for [i, j] in nodes_near(basis, middle, 1.42 + radius) {
            let at = a * i as f64 + b * j as f64;
            finder.seen.push(Seen {
                view: Map::shift(-at),
                stretch: 1.0,
                at,
            });
        }
        let target = Target {
            corners: &corners,
            middle,
            radius,
        };
        finder.leftovers(target, 0.0, stencil).len() == 0
    };
    // This square fits in the polygon. A very thin one gets a lattice that is left to be filled.
    let side = (1.4 * -task.atlas.excess(task.core)).max(0.05);
    let mut best = [(side, 0.0), (0.0, side)].map(Coord::from);
    // A lattice that breaks the spacing is worth much less.
    let area = |basis @ [a, b]: Basis| cross(a, b) / crowding(task, basis).clamp(1.0, 1e9).powi(8);
    let mut noise = |size: f64| Coord::from((random.f64() - 0.5, random.f64() - 0.5)) * size;
    let effort = tuning::BASIS_WORK.min(200_000 * task.tiles.list.len() as u64);
    // Even after a limit, a little of this saves more time than it takes.
    let goes_on = |finder: &Finder| {
        finder.scratch.work
            < if control.stopped() {
                effort / 20
            } else {
                effort
            }
    };
    let mut first = Some(best);
    while goes_on(&finder) {
        let mut basis = first.take().unwrap_or_else(|| [noise(4.0), noise(4.0)]);
        finder.scratch.work += 10;
        if area(basis) < 0.6 * area(best) || !covers(&mut finder, basis) {
            continue;
        }
        let mut size = 0.2;
        while size > 0.002 && goes_on(&finder) {
            control.check()?;
            let trial = basis.map(|step| step + noise(size * length(step)));
            if area(trial) > area(basis) && covers(&mut finder, trial) {
                (basis, size) = (trial, (size * 1.5).min(0.2));
            } else {
                size *= 0.97;
            }
        }
        if area(basis) > area(best) {
            best = basis;
        }
    }
    control.check()?;
    Ok(best)
}
