//! Moves a placed shape to the middle of the demand that it covers, and loses none of that.
//!
//! The search leaves points on a shape's very edge. The middle gives them room: it is that of the
//! smallest enclosing circle for a disk or an ellipse, that of the bounding box for a rectangle,
//! and a local optimum of the distance to the edges for a polygon.

mod on_pieces;

use geo_types::Coord;

pub(crate) use on_pieces::centre_on_pieces;

use crate::base::Error;
use crate::geometry::enclosing::{box_middle, roomiest, smallest_circle};
use crate::geometry::vector::length;
use crate::geometry::{Body, Frame, Space};
use crate::spatial::index::DemandIndex;
use crate::spatial::instance::{Instance, Scene};
use crate::spatial::local_search::vicinity;

/// On the globe the middle is found in a flat frame, and again from there.
const PASSES_ON_GLOBE: usize = 3;

/// The positions that a shape is to be in the middle of.
trait Members {
    fn len(&self) -> usize;

    fn position(&self, rank: usize) -> Coord;

    fn local(&self, frame: &Frame, rank: usize) -> Coord;

    /// The centres to try in turn if the middle will not do.
    fn short_of(&self, frame: &Frame, middle: Coord) -> [Coord; 2];
}

/// Points of the demand, by their index.
struct Covered<'a>(&'a DemandIndex<'a>, &'a [u32]);

impl Members for Covered<'_> {
    fn len(&self) -> usize {
        self.1.len()
    }

    fn position(&self, rank: usize) -> Coord {
        self.0.points[self.1[rank] as usize]
    }

    fn local(&self, frame: &Frame, rank: usize) -> Coord {
        self.0.local(frame, self.1[rank] as usize)
    }

    fn short_of(&self, frame: &Frame, middle: Coord) -> [Coord; 2] {
        [0.5, 0.2].map(|fraction| frame.center(frame.shift(middle) * fraction))
    }
}

/// An allowed centre that still covers all the weight that `center` does, with as much room as
/// could be found.
pub(super) fn centre(instance: &Instance, center: Coord) -> Result<Coord, Error> {
    centre_under(instance, instance.scene.space, center, |_| true)
}

/// As [`centre`], for any shape within the instance's own, and among the centres that `admits`.
pub(super) fn centre_under(
    instance: &Instance,
    space: &Space,
    center: Coord,
    admits: impl Fn(Coord) -> bool,
) -> Result<Coord, Error> {
    let (scene, demand) = (
        Scene {
            space,
            ..instance.scene
        },
        &instance.demand,
    );
    let (mut members, mut memory) = (Vec::new(), scene.control.reserve(0)?);
    demand.points_under(space, center, space.slack, |index, _| {
        members.extend((instance.weights[index] > 0).then_some(index as u32))
    });
    memory.resize(12 * members.len())?;
    let keeps_all = |goal: Coord| {
        let mut missing = &members[..];
        demand.points_under(space, goal, space.slack, |index, _| {
            missing = missing.strip_prefix(&[index as u32]).unwrap_or(missing)
        });
        Ok(missing.is_empty() && admits(goal))
    };
    toward_middle(scene, center, &Covered(demand, &members), keeps_all)
}

fn toward_middle(
    scene: Scene,
    mut center: Coord,
    members: &impl Members,
    keeps_all: impl Fn(Coord) -> Result<bool, Error>,
) -> Result<Coord, Error> {
    let (space, control) = (scene.space, scene.control);
    let _memory = control.reserve(size_of::<Coord>() * members.len())?;
    let position = |rank: usize| members.position(rank);
    for _ in 0..if space.grid.wraps { PASSES_ON_GLOBE } else { 1 } {
        control.check()?;
        let frame = Frame::new(space, center);
        let mut points: Vec<Coord> = (0..members.len())
            .map(|rank| members.local(&frame, rank))
            .collect();
        let is_upright = !space.grid.wraps && space.map.shrink.x.y == 0.0;
        // Where the middle is a plain mean, it is taken from the input, so that round figures stay
        // round.
        let middle = match (space.body, &points[..]) {
            (_, []) => break,
            (Body::Polygon(outline), _) => frame.center(roomiest(outline, &mut points, control)?),
            (_, [_]) => position(0),
            (Body::Square, _) if is_upright => box_middle((0..members.len()).map(position)),
            (Body::Square, _) => frame.center(box_middle(points.iter().copied())),
            (Body::Disk, _) => match smallest_circle(&points, control)? {
                (_, Some([a, b])) if !space.grid.wraps => position(a) / 2.0 + position(b) / 2.0,
                (shift, _) => frame.center(shift),
            },
        };
        let allowed = |goal: Coord| match scene.allowed {
            Some(allowed) => allowed.snap(goal, space.centers(vicinity(space, center, 2.0))),
            None => Some(goal),
        };
        let others = std::iter::once_with(|| members.short_of(&frame, middle)).flatten();
        let mut goals = [middle].into_iter().chain(others).filter_map(allowed);
        let kept = |goal: Coord| {
            keeps_all(goal)
                .map(|keeps| keeps.then_some(goal))
                .transpose()
        };
        match goals.find_map(kept).transpose()? {
            Some(better) if length(frame.shift(better)) > 0.01 => center = better,
            Some(better) => return Ok(better),
            None => break,
        }
    }
    Ok(center)
}
