//! Finds a copy that covers a point from where `allowed` lets it go.

use geo_types::{Coord, Line, Rect};

use super::chart::Map;
use super::convex::{self, Sets};
use super::stencil::Scratch;
use super::task::Task;
use super::turning;
use crate::base::Error;
use crate::geometry::globe::{Solid, wrap};
use crate::geometry::region::{Piece, Region};
use crate::geometry::spread::clip;
use crate::geometry::vector::{dot, length};
use crate::geometry::{Pose, Surface};

/// A disk that slides along a road, or a shape that turns, must hold a point of a line or an area
/// this deep. Demand that they only graze would take endlessly many.
const GRAZING: f64 = 1e-6;

impl Task<'_> {
    /// An allowed copy that covers `world`, deeply if it can, and at `rotation` if it can.
    /// `is_alone` tells that the point is not part of a line or an area.
    pub fn reach(
        &self,
        world: Solid,
        is_alone: bool,
        rotation: f64,
    ) -> Result<Option<Pose>, Error> {
        let atlas = &self.atlas;
        let ideal = atlas.pose_with(world, self.core, rotation);
        let Some(allowed) = self.scene.allowed else {
            return Ok(Some(ideal));
        };
        let nearest = self.snap(ideal);
        if nearest.is_some_and(|pose| self.excess(pose, world) <= atlas.excess(self.core) / 4.0) {
            return Ok(nearest);
        }
        let mut best: Option<(f64, Pose)> = None;
        let offer = |best: &mut Option<(f64, Pose)>, pose: Pose, may_graze: bool| {
            let limit = if may_graze || is_alone {
                atlas.tolerance()
            } else {
                -GRAZING
            };
            // The order of the caller's features must not matter.
            let key = |(excess, pose): (f64, Pose)| (excess, pose.center.x, pose.center.y);
            let offered = (self.excess(pose, world), pose);
            if offered.0 <= limit && best.is_none_or(|best| key(offered) < key(best)) {
                *best = Some(offered);
            }
        };
        let is_polygon = self.whole.stencil.is_some();
        let pose_at = |center: Coord| Pose { center, ..ideal };
        if let Some(pose) = nearest {
            offer(&mut best, pose, is_polygon);
        }
        let along = |ends: [Coord; 2]| {
            self.deep_along(ends.map(|end| atlas.chart_of(pose_at(end)).from_world.flat(world)))
        };
        self.visit_centers(allowed, world, along, |center, is_fixed| {
            offer(&mut best, pose_at(center), is_fixed || is_polygon);
        })?;
        if best.is_none() && !atlas.turns.is_none() {
            // Whether a turn can cover a point depends on its distance from the centre.
            let chart = atlas.chart(world);
            let flat = |center: Coord| chart.from_world.flat(atlas.world(center));
            let along = |ends: [Coord; 2]| {
                let parts = (1..8).map(|eighths| f64::from(eighths) / 8.0);
                Vec::from_iter(parts.chain([part_at(ends.map(flat), Coord::zero())]))
            };
            self.visit_centers(allowed, world, along, |center, _| {
                if length(flat(center)) * atlas.frame.half_sizes.x <= 1.1 * atlas.space.reach {
                    offer(
                        &mut best,
                        self.facing(center, world),
                        !atlas.turns.is_free(),
                    );
                }
            })?;
        }
        Ok(best.map(|best| best.1))
    }

    /// The copy at `center` that is turned to hold `world` deepest.
    fn facing(&self, center: Coord, world: Solid) -> Pose {
        let atlas = &self.atlas;
        let way = atlas.chart(atlas.world(center)).from_world.flat(world);
        let pose = |rotation: f64| Pose {
            rotation,
            ..center.into()
        };
        let marks = self
            .chords
            .iter()
            .flatten()
            .chain(self.inner_points.iter().step_by(8));
        let hints = marks.map(|&unit| atlas.aligning(unit - atlas.anchor, way));
        let excess = |rotation: f64| self.excess(pose(rotation), world);
        pose(turning::cheapest(atlas.turns, hints, f64::MIN, excess).0)
    }

    /// Visits the sites and the vertices near `world` as fixed centres, and then the centres that
    /// `along` picks on each edge, by how far along it they lie.
    pub fn visit_centers(
        &self,
        allowed: &Region,
        world: Solid,
        along: impl Fn([Coord; 2]) -> Vec<f64>,
        mut visit: impl FnMut(Coord, bool),
    ) -> Result<(), Error> {
        let (atlas, control) = (&self.atlas, self.scene.control);
        let is_flat = atlas.surface == Surface::Plane;
        let around = atlas.centers_around(world);
        let turns: &[f64] = if is_flat {
            &[0.0]
        } else {
            &[0.0, -360.0, 360.0]
        };
        for turn in turns.iter().map(|&x| Coord { x, y: 0.0 }) {
            let (area, mut pieces) = (
                Rect::new(around.min() + turn, around.max() + turn),
                Vec::new(),
            );
            allowed.pieces_in(area, usize::MAX, &mut pieces);
            let _memory = control.reserve(pieces.capacity() * size_of::<Piece>())?;
            for piece in pieces {
                control.check()?;
                let edge = match piece {
                    Piece::Site(site) => Line::new(site, site),
                    Piece::Edge(edge) => edge,
                };
                let is_near = |end: &Coord| geo::Intersects::intersects(&area, end);
                [edge.start, edge.end]
                    .into_iter()
                    .filter(is_near)
                    .for_each(|end| visit(end, true));
                let Some([from, to]) = within(edge, area) else {
                    continue;
                };
                // On the globe, an edge that is straight in degrees bends.
                let steps = if is_flat { 1 } else { 16 };
                let at = |step: f64| from + (to - from) * (step / f64::from(steps));
                for step in (0..steps).map(f64::from) {
                    for part in along([at(step), at(step + 1.0)]) {
                        let mut center = at(step + part);
                        center.x = if is_flat { center.x } else { wrap(center.x) };
                        self.snap(center.into())
                            .into_iter()
                            .for_each(|pose| visit(pose.center, false));
                    }
                }
            }
        }
        Ok(())
    }

    /// How far along a segment in unit space lie points that are well inside the shape, if any are.
    fn deep_along(&self, ends: [Coord; 2]) -> Vec<f64> {
        let mut parts = Vec::new();
        match &self.whole.stencil {
            None => parts.push(part_at(ends, Coord::zero())),
            Some(stencil) => stencil.split(
                &ends,
                &Map::shift(Coord::zero()),
                &mut Scratch::default(),
                &mut Sets::default(),
                &mut |inside| parts.push(part_at(ends, convex::mean(inside))),
            ),
        }
        parts
    }
}

/// The part of an edge in a box, if it has any length.
fn within(edge: Line, area: Rect) -> Option<[Coord; 2]> {
    let (low, high) = (area.min(), area.max());
    let ends = clip::segment([edge.start, edge.end], |at| at.x - low.x)?;
    let ends = clip::segment(ends, |at| high.x - at.x)?;
    let ends = clip::segment(ends, |at| at.y - low.y)?;
    clip::segment(ends, |at| high.y - at.y).filter(|ends| ends[0] != ends[1])
}

/// How far along a segment its nearest point to `at` lies.
fn part_at([from, to]: [Coord; 2], at: Coord) -> f64 {
    let step = to - from;
    (dot(at - from, step) / dot(step, step).max(1e-300)).clamp(0.0, 1.0)
}
