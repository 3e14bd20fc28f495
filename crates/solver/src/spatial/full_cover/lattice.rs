//! Starts from a regular pattern: hexagons for disks, rows for rectangles, and for a polygon the
//! sparsest lattice that is found to cover. Many offsets are tried, to waste little at the border.

use std::f64::consts::{FRAC_PI_2, TAU};

use fastrand::Rng;
use geo_types::Coord;
use rustc_hash::FxHashSet;

use super::basis::{Basis, covering_basis, crowding, nodes_near};
use super::chart::Chart;
use super::rows::best_rows;
use super::sample::Sample;
use super::task::Task;
use crate::base::Error;
use crate::geometry::globe::squared_chord;
use crate::geometry::{Body, Pose, Surface};
use crate::spatial::tuning::full_cover as tuning;

/// On the globe, one pattern spans up to this angle from its first tile.
const WIDEST: f64 = 0.35;

/// Copies that cover nearly all of the demand with `room` to spare, at the best of `rotations`.
/// If the spacing calls for it, the pattern is stretched, and may leave gaps.
pub(super) fn poses(
    task: &Task,
    room: f64,
    rotations: &[f64],
    random: &mut Rng,
) -> Result<Vec<Pose>, Error> {
    let (atlas, tiles, control) = (&task.atlas, &task.tiles.list, task.scene.control);
    // A few words for each tile, and a few shapes.
    let _memory = control.reserve(tiles.len() * 384)?;
    let basis = match atlas.space.body {
        Body::Disk => Some([(3.0_f64.sqrt(), 0.0), (0.75_f64.sqrt(), 1.5)].map(Coord::from)),
        // Rows that are staggered like bricks keep centres farther apart.
        Body::Square if atlas.space.in_units(task.spacing) > 2.0 => {
            let bricks = [[(2.0, 0.0), (1.0, 2.0)], [(2.0, 1.0), (0.0, 2.0)]];
            let bricks = bricks.map(|basis| basis.map(Coord::from)).into_iter();
            bricks.min_by(|&a, &b| crowding(task, a).total_cmp(&crowding(task, b)))
        }
        Body::Square => None,
        Body::Polygon(_) => Some(covering_basis(task, random)?),
    };
    let (mut left, mut poses) = (Vec::from_iter(0..tiles.len()), Vec::new());
    while let Some(&first) = left.first() {
        control.check()?;
        let is_near = |tile: &mut usize| {
            let [from, to] = [first, *tile].map(|tile| tiles[tile].chart.origin());
            atlas.surface == Surface::Plane || squared_chord(&from, &to) <= WIDEST * WIDEST
        };
        let group: Vec<usize> = left.extract_if(.., is_near).collect();
        let origins = group.iter().map(|&tile| tiles[tile].chart.origin());
        let middle = atlas.chart(match atlas.surface {
            Surface::Plane => tiles[first].chart.origin(),
            Surface::Globe(_) => {
                origins.fold([0.0; 3], |sum, at| [0, 1, 2].map(|i| sum[i] + at[i]))
            }
        });
        let effort = tuning::START_WORK * group.len() / tiles.len() / rotations.len().min(4);
        let mut best: Option<(Chart, f64, Vec<_>)> = None;
        for &rotation in rotations {
            if best.is_some() && control.stopped() {
                break;
            }
            let chart = atlas.turned(middle, rotation);
            let size =
                (1.0 - room - atlas.margin).max(0.1) / overlap(task, &group, &chart, rotation);
            let spots = match basis {
                Some(basis) => {
                    let basis = basis.map(|step| step * size);
                    let spots = best_lattice(task, &group, &chart, basis, effort, random)?;
                    Vec::from_iter(spots.into_iter().map(|spot| (spot, false)))
                }
                None => {
                    let side = (2.0 * size).max(atlas.space.in_units(task.spacing));
                    best_rows(task, &group, &chart, side, effort)?
                }
            };
            if best.as_ref().is_none_or(|best| spots.len() < best.2.len()) {
                best = Some((chart, rotation, spots));
            }
        }
        let (chart, rotation, spots) = best.expect("there is a rotation");
        for (spot, is_turned) in spots {
            control.check()?;
            let rotation = rotation + if is_turned { FRAC_PI_2 } else { 0.0 };
            poses.extend(task.snap(atlas.pose_with(
                chart.to_world.lift(spot),
                Coord::zero(),
                rotation,
            )));
        }
    }
    Ok(poses)
}

/// By what factor a pattern must shrink, since north turns across the chart and the shapes with it.
fn overlap(task: &Task, group: &[usize], chart: &Chart, rotation: f64) -> f64 {
    let atlas = &task.atlas;
    // On the plane a turned view would only add rounding.
    if !atlas.space.oriented || atlas.surface == Surface::Plane {
        return 1.0;
    }
    let turn = |&tile: &usize| {
        let own = atlas.turned(task.tiles.list[tile].chart, rotation);
        let [[a, b, _], [c, d, _], [.., w]] = own.view_of(chart).0;
        (b.abs() + a.abs()).max(c.abs() + d.abs()) / w
    };
    group.iter().map(turn).fold(1.0, f64::max).min(1.5)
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
    let sample = Sample::new(
        task,
        group.iter().copied(),
        0.4 / task.atlas.distortion().min(2.0),
        1e-3,
    )?;
    let _memory = control.reserve(2 * size_of_val(&sample.points[..]))?;
    let points = Vec::from_iter(sample.points.iter().map(|&at| chart.from_world.flat(at)));
    let is_round = matches!(body, Body::Disk);
    let (mut best, mut work): (Option<(_, Basis, Coord, Vec<_>)>, usize) = (None, 0);
    let reach = if is_round { 1.0 } else { 1.42 };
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
        let basis = basis.map(|at| Coord::from((cos * at.x - sin * at.y, sin * at.x + cos * at.y)));
        let stretch = (crowding(task, basis) * (1.0 + task.nudge())).clamp(1.0, 1e6);
        let basis @ [a, b] = basis.map(|step| step * stretch);
        let origin = a * random.f64() + b * random.f64();
        let node = |[i, j]: [i64; 2]| origin + a * i as f64 + b * j as f64;
        let (mut used, mut spots) = (FxHashSet::default(), Vec::new());
        for &point in &points {
            control.check()?;
            let mut deepest = (f64::MAX, [0; 2]);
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
            // A stretched lattice may have no point near.
            spots.extend((deepest.0 < f64::MAX && used.insert(deepest.1)).then_some(deepest.1));
        }
        work += if stretch > 1.0 { points.len() } else { 0 };
        let rank = (stretch.max(1.0 + tuning::ROOM), spots.len());
        if best.as_ref().is_none_or(|best| rank < best.0) {
            best = Some((rank, basis, origin, spots));
        }
    }
    let (_, basis @ [a, b], origin, mut spots) = best.expect("there was a trial");
    if task.spacing > 0.0 {
        // Only a lattice point can close what the sample overlooks and keep the spacing.
        let mut used = FxHashSet::from_iter(spots.iter().copied());
        let mut memory = control.reserve(0)?;
        for &point in &points {
            control.check()?;
            memory.resize(spots.len() * 4 * size_of::<Pose>())?;
            let near = nodes_near(basis, point - origin, reach + 0.6);
            spots.extend(near.filter(|&index| used.insert(index)));
        }
    }
    let node = |[i, j]: [i64; 2]| origin + a * i as f64 + b * j as f64;
    Ok(spots.into_iter().map(node).collect())
}
