//! Starts by walking along each line, and giving each shape the longest stretch that it can hold.
//! That is the best for one line that does not come near itself.

use geo_types::Coord;

use super::chart::Atlas;
use super::task::Task;
use crate::base::Error;
use crate::geometry::globe::Solid;
use crate::geometry::spread::SpreadDemand;
use crate::geometry::vector::length;
use crate::geometry::{Body, Surface, enclosing};

/// A walk gives up where a shape gets less far than this.
const LEAST_HEADWAY: f64 = 0.01;

/// Centres along the lines that are longer than a shape, with `room` to spare.
pub(super) fn centers(task: &Task, demand: &SpreadDemand, room: f64) -> Result<Vec<Coord>, Error> {
    let (atlas, parts, control) = (&task.atlas, &demand.parts, task.scene.control);
    let (mut centers, mut memory) = (Vec::new(), control.reserve(0)?);
    if matches!(atlas.space.body, Body::Polygon(_)) {
        return Ok(centers);
    }
    for (index, part) in parts.list.iter().enumerate() {
        if part.is_area || part.density == 0.0 || atlas.space.in_units(part.measure) < 4.0 {
            continue;
        }
        let face = Atlas::face(parts.projection(part.face));
        for line in parts.paths(index) {
            let _memory = control.reserve(2 * size_of_val(line))?;
            // A place is the index of a vertex, and a fraction of the way to the next.
            let world = |place: f64| {
                let next = (place as usize + 1).min(line.len() - 1);
                let at =
                    line[next - 1] + (line[next] - line[next - 1]) * (place - (next - 1) as f64);
                if atlas.surface == Surface::Plane {
                    atlas.world(at)
                } else {
                    face.lift(at)
                }
            };
            let (mut from, end) = (0.0, (line.len() - 1) as f64);
            while from < end && !control.stopped() {
                let holds = |to: f64| {
                    let between =
                        (from as usize + 1..to.ceil() as usize).map(|vertex| vertex as f64);
                    holding(task, [from, to].into_iter().chain(between).map(world), room)
                };
                let (mut reached, mut step, mut center, mut is_bounded) =
                    (from, 1.0 / 1024.0, None, false);
                while reached < end && reached + step > reached && step > 1e-16 {
                    let to = (reached + step).min(end);
                    match holds(to)? {
                        Some(found) => (reached, center) = (to, Some(found)),
                        None => is_bounded = true,
                    }
                    step *= if is_bounded { 0.5 } else { 2.0 };
                }
                memory.grow(&mut centers, 1)?;
                centers.extend(center);
                let headway = length(atlas.chart(world(from)).from_world.flat(world(reached)));
                if headway < LEAST_HEADWAY && reached < from + 1.0 {
                    break;
                }
                from = reached;
            }
        }
    }
    Ok(centers)
}

/// An allowed centre whose shape holds all of `points` with `room` to spare, if the middle is one.
pub(super) fn holding(
    task: &Task,
    points: impl Iterator<Item = Solid> + Clone,
    room: f64,
) -> Result<Option<Coord>, Error> {
    let (atlas, body) = (&task.atlas, task.scene.space.body);
    task.scene.control.check()?;
    let Some(mut chart) = points.clone().next().map(|first| atlas.chart(first)) else {
        return Ok(None);
    };
    let mut center = Coord::zero();
    // On the globe the middle is found again from there.
    for _ in 0..if atlas.surface == Surface::Plane {
        1
    } else {
        2
    } {
        let mut flat = Vec::from_iter(points.clone().map(|at| chart.from_world.flat(at)));
        if flat.iter().any(|&at| length(at) > 4.0) {
            return Ok(None);
        }
        let body = if matches!(body, Body::Disk) {
            body
        } else {
            Body::Square
        };
        let middle = enclosing::middle(body, &mut flat, task.scene.control)?;
        center = atlas.center_with(chart.to_world.lift(middle), Coord::zero());
        chart = atlas.chart_of(center);
    }
    Ok(task.snap(center).filter(|&center| {
        let (chart, limit) = (atlas.chart_of(center), atlas.tolerance() / 2.0 - room);
        points
            .clone()
            .all(|at| atlas.excess(chart.from_world.flat(at)) <= limit)
    }))
}
