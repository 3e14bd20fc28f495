//! Finds a copy that holds given points.

use geo_types::Coord;

use super::chart::Chart;
use super::convex;
use super::task::Task;
use super::turning;
use crate::base::Error;
use crate::geometry::globe::Solid;
use crate::geometry::vector::{length, rotated};
use crate::geometry::{Body, Pose, Surface, enclosing};

/// What is asked of the copy.
#[derive(Clone, Copy)]
pub(super) struct Fit<'h> {
    /// How much it must have to spare.
    pub room: f64,
    /// Likely rotations.
    pub hints: &'h [f64],
    /// A further test of the copy with this chart, since a concave one can hold corners alone.
    pub accepts: &'h dyn Fn(&Chart) -> bool,
}

/// A copy at an allowed centre that holds all of `points`, if one is found.
pub(super) fn holding(
    task: &Task,
    points: impl Iterator<Item = Solid> + Clone,
    fit: Fit,
) -> Result<Option<Pose>, Error> {
    let (atlas, control) = (&task.atlas, task.scene.control);
    control.check()?;
    let Some(first) = points.clone().next() else {
        return Ok(None);
    };
    let chart = atlas.chart(first);
    let _memory = control.reserve(2 * points.size_hint().0 * size_of::<Coord>())?;
    let flat = Vec::from_iter(points.clone().map(|at| chart.from_world.flat(at)));
    if flat.iter().any(|&at| length(at) > 4.0 * atlas.distortion()) {
        return Ok(None);
    }
    let at = |rotation: f64, unit: Coord| centred(task, points.clone(), rotation, unit, fit);
    if atlas.turns.is_none() {
        return at(0.0, Coord::zero());
    }
    let farthest = |from: Coord| {
        let order = |a: &Coord, b: &Coord| length(*a - from).total_cmp(&length(*b - from));
        flat.iter().copied().max_by(order).unwrap_or(from)
    };
    let end = farthest(Coord::zero());
    let way = end - farthest(end);
    if length(way) * atlas.frame.half_sizes.x > 2.1 * atlas.space.reach {
        return Ok(None);
    }
    let along = |[from, to]: [Coord; 2]| [way, -way].map(|way| atlas.aligning(to - from, way));
    if let Body::Polygon(_) = atlas.space.body {
        let on_chords = task.chords.iter().flat_map(|&chord @ [from, to]| {
            along(chord).map(|angle| (atlas.turns.nearest(angle), (from + to) / 2.0))
        });
        let hinted = fit.hints.iter().map(|&hint| (hint, Coord::zero()));
        for (rotation, unit) in on_chords.chain(hinted) {
            if let Some(pose) = at(rotation, unit)? {
                return Ok(Some(pose));
            }
        }
        return Ok(None);
    }
    let corners = if flat.len() > 32 {
        convex::extremes(flat.into_iter())
    } else {
        flat
    };
    let hints = task.chords.iter().map(|&chord| along(chord)[0]);
    let hints = fit.hints.iter().copied().chain(hints);
    let (map, mut units) = (&atlas.space.map, Vec::new());
    let limit = atlas.tolerance() / 2.0 - fit.room;
    let (rotation, _) = turning::cheapest(atlas.turns, hints, limit, |rotation| {
        let [x, y] = [(1.0, 0.0), (0.0, 1.0)].map(|axis| {
            let axis = rotated(atlas.frame.grow.apply(axis.into()), -rotation);
            map.shrink.apply(axis)
        });
        units.clear();
        units.extend(corners.iter().map(|at| x * at.x + y * at.y));
        // A cancel is noticed after the search.
        let mut middle =
            enclosing::middle(atlas.space.body, &mut units, control).unwrap_or_default();
        if task.scene.allowed.is_some() {
            let turned = atlas.turned(chart, rotation);
            let Some(pose) = task.snap(atlas.moved(&turned, rotation, middle, 0.0)) else {
                return f64::MAX;
            };
            middle = turned.from_world.flat(atlas.world(pose.center));
        }
        (units.iter().map(|&at| atlas.excess(at - middle))).fold(f64::MIN, f64::max)
    });
    at(rotation, Coord::zero())
}

/// The copy at `rotation` that has the middle of the points at `unit`, if it holds them.
fn centred(
    task: &Task,
    points: impl Iterator<Item = Solid> + Clone,
    rotation: f64,
    unit: Coord,
    fit: Fit,
) -> Result<Option<Pose>, Error> {
    let atlas = &task.atlas;
    task.scene.control.check()?;
    let first = points.clone().next().expect("there are points");
    let (mut chart, mut pose) = (atlas.turned(atlas.chart(first), rotation), Pose::default());
    let body = match atlas.space.body {
        Body::Disk => Body::Disk,
        _ => Body::Square,
    };
    // On the globe the middle is found again from there.
    for _ in 0..=u8::from(atlas.surface != Surface::Plane) {
        let mut flat = Vec::from_iter(points.clone().map(|at| chart.from_world.flat(at)));
        let middle = enclosing::middle(body, &mut flat, task.scene.control)?;
        pose = atlas.pose_with(chart.to_world.lift(middle), unit, rotation);
        chart = atlas.chart_of(pose);
    }
    Ok(task.snap(pose).filter(|&pose| {
        let (chart, limit) = (atlas.chart_of(pose), atlas.tolerance() / 2.0 - fit.room);
        let mut units = points.map(|at| chart.from_world.flat(at));
        units.all(|at| atlas.excess(at) <= limit) && (fit.accepts)(&chart)
    }))
}
