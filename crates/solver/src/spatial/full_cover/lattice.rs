//! Starts from a regular pattern: hexagons for disks, rows for rectangles, and for a polygon the
//! sparsest lattice that is found to cover. Many offsets are tried, to waste little at the border.

use std::f64::consts::TAU;

use fastrand::Rng;
use geo_types::Coord;
use rustc_hash::FxHashSet;

use super::chart::{Chart, Map};
use super::convex;
use super::gaps::{Finder, Seen, Target};
use super::rows::best_rows;
use super::sample::Sample;
use super::task::Task;
use crate::base::Error;
use crate::geometry::globe::squared_chord;
use crate::geometry::vector::{cross, length};
use crate::geometry::{Body, Surface};
use crate::spatial::tuning::full_cover as tuning;

/// On the globe, one pattern spans up to this angle from its first tile.
const WIDEST: f64 = 0.35;

type Basis = [Coord; 2];

/// Centres that cover nearly all of the demand, with `room` to spare.
pub(super) fn centers(task: &Task, room: f64, random: &mut Rng) -> Result<Vec<Coord>, Error> {
    let (atlas, tiles, control) = (&task.atlas, &task.tiles.list, task.scene.control);
    // A few words for each tile, and a few shapes.
    let _memory = control.reserve(tiles.len() * 256)?;
    let basis = match atlas.space.body {
        Body::Disk => Some([(3.0_f64.sqrt(), 0.0), (0.75_f64.sqrt(), 1.5)].map(Coord::from)),
        Body::Square => None,
        Body::Polygon(_) => Some(covering_basis(task, random)?),
    };
    let (mut left, mut centers) = (Vec::from_iter(0..tiles.len()), Vec::new());
    while let Some(&first) = left.first() {
        control.check()?;
        let is_near = |tile: &mut usize| {
            let [from, to] = [first, *tile].map(|tile| tiles[tile].chart.origin());
            atlas.surface == Surface::Plane || squared_chord(&from, &to) <= WIDEST * WIDEST
        };
        let group: Vec<usize> = left.extract_if(.., is_near).collect();
        let origins = group.iter().map(|&tile| tiles[tile].chart.origin());
        let chart = atlas.chart(match atlas.surface {
            Surface::Plane => tiles[first].chart.origin(),
            Surface::Globe(_) => {
                origins.fold([0.0; 3], |sum, at| [0, 1, 2].map(|i| sum[i] + at[i]))
            }
        });
        // North turns across the chart, and the shapes with it.
        let turn = |&tile: &usize| {
            let [[a, b, _], [c, d, _], [.., w]] = tiles[tile].chart.view_of(&chart).0;
            if atlas.space.oriented {
                (b.abs() + a.abs()).max(c.abs() + d.abs()) / w
            } else {
                1.0
            }
        };
        let size = (1.0 - room - atlas.margin).max(0.1)
            / group.iter().map(turn).fold(1.0, f64::max).min(1.5);
        let effort = tuning::START_WORK * group.len() / tiles.len();
        let spots = match basis {
            Some(basis) => best_lattice(
                task,
                &group,
                &chart,
                basis.map(|step| step * size),
                effort,
                random,
            )?,
            None => best_rows(task, &group, &chart, 2.0 * size, effort)?,
        };
        for spot in spots {
            control.check()?;
            centers.extend(task.snap(atlas.center_with(chart.to_world.lift(spot), Coord::zero())));
        }
    }
    Ok(centers)
}

/// The lattice points that a sample needs, for the offset and the angle with the fewest.
fn best_lattice(
    task: &Task,
    group: &[usize],
    chart: &Chart,
    basis: Basis,
    effort: usize,
    random: &mut Rng,
) -> Result<Vec<Coord>, Error> {
    let (body, control) = (task.scene.space.body, task.scene.control);
    let sample = Sample::new(task, group.iter().copied(), 0.4, 1e-3)?;
    let _memory = control.reserve(2 * size_of_val(&sample.points[..]))?;
    let points = Vec::from_iter(sample.points.iter().map(|&at| chart.from_world.flat(at)));
    let is_round = matches!(body, Body::Disk);
    let (mut best, mut work): (Option<Vec<Coord>>, usize) = (None, 0);
    for trial in 0..400 {
        if best.is_some() && (work > effort || control.stopped()) {
            break;
        }
        let angle = match trial % 4 {
            _ if !is_round => 0.0,
            quarters @ (0 | 1) => f64::from(quarters) * TAU / 4.0,
            _ => random.f64() * TAU,
        };
        let (sin, cos) = angle.sin_cos();
        let basis @ [a, b] =
            basis.map(|at| Coord::from((cos * at.x - sin * at.y, sin * at.x + cos * at.y)));
        let origin = a * random.f64() + b * random.f64();
        let node = |[i, j]: [i64; 2]| origin + a * i as f64 + b * j as f64;
        let (mut used, mut spots) = (FxHashSet::default(), Vec::new());
        for &point in &points {
            control.check()?;
            let (mut deepest, reach) = ((f64::MAX, [0; 2]), if is_round { 1.0 } else { 1.42 });
            for index in nodes_near(basis, point - origin, reach) {
                let excess = body.excess(point - node(index));
                work += 1;
                // A polygon that is there already will do.
                let is_there = !is_round && excess < 0.0 && used.contains(&index);
                let excess = if is_there { f64::MIN } else { excess };
                if excess < deepest.0 {
                    deepest = (excess, index);
                }
            }
            spots.extend(used.insert(deepest.1).then(|| node(deepest.1)));
        }
        if best.as_ref().is_none_or(|best| spots.len() < best.len()) {
            best = Some(spots);
        }
    }
    Ok(best.unwrap_or_default())
}

/// The indices of the lattice points within `reach` of `point`, and of a few more.
fn nodes_near([a, b]: Basis, point: Coord, reach: f64) -> impl Iterator<Item = [i64; 2]> {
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
fn covering_basis(task: &Task, random: &mut Rng) -> Result<Basis, Error> {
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
    let area = |[a, b]: Basis| cross(a, b);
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
