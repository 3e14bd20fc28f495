//! Starts by walking along each line, and giving each shape the longest stretch that it can hold.
//! That is the best for one line that does not come near itself.

use geo_types::Coord;

use super::chart::{Atlas, Chart, Map};
use super::convex::Sets;
use super::fit::{Fit, holding};
use super::stencil::Scratch;
use super::task::Task;
use crate::base::Error;
use crate::geometry::spread::SpreadDemand;
use crate::geometry::vector::length;
use crate::geometry::{Body, Pose, Surface};

/// A walk gives up where a shape gets less far than this.
const LEAST_HEADWAY: f64 = 0.01;

/// Copies along the lines that are longer than a shape, with `room` to spare.
pub(super) fn poses(task: &Task, demand: &SpreadDemand, room: f64) -> Result<Vec<Pose>, Error> {
    let (atlas, parts, control) = (&task.atlas, &demand.parts, task.scene.control);
    let (mut poses, mut memory) = (Vec::new(), control.reserve(0)?);
    let is_polygon = matches!(atlas.space.body, Body::Polygon(_));
    if is_polygon && atlas.turns.is_none() {
        return Ok(poses);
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
                let holds = |to: f64, found: Option<Pose>| {
                    let between = from as usize + 1..(to.ceil() as usize).min(line.len());
                    let between = between.map(|vertex| vertex as f64);
                    let path = [from]
                        .into_iter()
                        .chain(between.clone())
                        .chain([to])
                        .map(world);
                    let accepts = &|chart: &Chart| {
                        !is_polygon
                            || stays_inside(task, path.clone().map(|at| chart.from_world.flat(at)))
                    };
                    let places = [from, to].into_iter().chain(between);
                    let hints = &[found.map_or(0.0, |pose| pose.rotation)];
                    holding(
                        task,
                        places.map(world),
                        Fit {
                            room,
                            hints,
                            accepts,
                        },
                    )
                };
                // A last stretch that is short would put its centre too near to the one before.
                let end = if task.spacing > 0.0 && from > 0.0 {
                    end + 1e6
                } else {
                    end
                };
                let (mut reached, mut step, mut pose, mut is_bounded) =
                    (from, 1.0 / 1024.0, None, false);
                while reached < end && reached + step > reached && step > 1e-16 {
                    let to = (reached + step).min(end);
                    match holds(to, pose)? {
                        Some(found) => (reached, pose) = (to, Some(found)),
                        None => is_bounded = true,
                    }
                    step *= if is_bounded { 0.5 } else { 2.0 };
                }
                memory.grow(&mut poses, 1)?;
                poses.extend(pose);
                let headway = length(atlas.chart(world(from)).from_world.flat(world(reached)));
                if headway * atlas.distortion() < LEAST_HEADWAY && reached < from + 1.0 {
                    break;
                }
                from = reached;
            }
        }
    }
    Ok(poses)
}

/// Whether the shape holds all of a path in unit space.
fn stays_inside(task: &Task, path: impl Iterator<Item = Coord> + Clone) -> bool {
    let (mut scratch, mut outside) = (Scratch::default(), Sets::default());
    let mut segments = path.clone().zip(path.skip(1));
    task.whole.stencil.as_ref().is_none_or(|stencil| {
        segments.all(|(from, to)| {
            let view = Map::shift(Coord::zero());
            stencil.split(&[from, to], &view, &mut scratch, &mut outside, &mut |_| {});
            outside.len() == 0
        })
    })
}
