//! The points in a shape that is held at one centre. They are those that `place` counts there.

use geo_types::{Coord, Rect};

use super::tree::{Overlap, PointTree, Runs};
use crate::base::Error;
use crate::geometry::cap::Cap;
use crate::geometry::{Band, Body, Frame, Shape, Space};

/// A polygon's excess is exact up to this.
const EXACT_EXCESS: f64 = 0.49;

pub(super) struct Placed<'t, 'a> {
    points: &'t PointTree<'a>,
    space: Space<'t>,
    center: Coord,
}

/// [`Placed::edge`] with the slack of a given space.
pub(crate) fn edge_in(
    space: &Space,
    center: Coord,
    points: &PointTree,
) -> Result<(Band, Vec<Coord>), Error> {
    Placed::in_space(points, space.clone(), center).edge()
}

/// Shows `visit` the points within the space's slack of the shape at `center`.
pub(crate) fn each_within(
    space: &Space,
    center: Coord,
    points: &PointTree,
    visit: impl FnMut(usize),
) -> Result<(), Error> {
    let placed = Placed::in_space(points, space.clone(), center);
    let runs = placed.within(space.slack, 0.0, |_, _| ())?;
    runs.indices().for_each(visit);
    Ok(())
}

impl<'t, 'a> Placed<'t, 'a> {
    pub fn new(points: &'t PointTree<'a>, shape: &'t Shape, center: Coord) -> Result<Self, Error> {
        let extent = Rect::new(center, center);
        let space = Space::new(shape, points.surface, extent, points.control)?;
        Ok(Self::in_space(points, space, center))
    }

    fn in_space(points: &'t PointTree<'a>, space: Space<'t>, center: Coord) -> Self {
        Self {
            points,
            space,
            center,
        }
    }

    /// Of the shape's tables.
    pub fn bytes(&self) -> usize {
        self.space.body.bytes()
    }

    /// The points up to the widest gap just outside the edge, where the outline is drawn.
    pub fn members(&self) -> Result<Runs<'a>, Error> {
        let (slack, mut has_choice) = (self.space.slack, false);
        let runs = self.within(Band::SLACKS * slack, slack, |_, excess| {
            has_choice |= excess > slack;
        })?;
        if !has_choice {
            return Ok(runs);
        }
        self.within(self.edge()?.0.inner.max(slack), 0.0, |_, _| ())
    }

    /// That gap, and the members that are near the edge.
    pub fn edge(&self) -> Result<(Band, Vec<Coord>), Error> {
        let (slack, mut rim) = (self.space.slack, Vec::new());
        let (mut memory, mut room) = (self.points.control.reserve(0)?, Ok(()));
        self.within(Band::SLACKS * slack, -Band::RIM, |index, excess| {
            room = room.clone().and_then(|()| memory.grow(&mut rim, 1));
            rim.extend(
                room.is_ok()
                    .then_some((excess, self.points.positions[index])),
            );
        })?;
        room?;
        let band = Band::widest(rim.iter().map(|point| point.0), slack);
        let counted = rim.into_iter().filter(|point| point.0 <= band.inner);
        Ok((band, counted.map(|point| point.1).collect()))
    }

    /// The points with an excess of at most `limit`. Shows `near_edge` those of them whose excess
    /// is above `depth`, and perhaps others.
    fn within(
        &self,
        limit: f64,
        depth: f64,
        mut near_edge: impl FnMut(usize, f64),
    ) -> Result<Runs<'a>, Error> {
        let (points, space, center) = (self.points, &self.space, self.center);
        let frame = Frame::new(space, center);
        let error = frame.error(space.spot(center)) + space.slack / 2.0;
        let (surely, at_most) = (depth - error, limit + error);
        let mut exactly = |index: usize| {
            let excess = (space.body).excess(space.unit(center, points.positions[index]));
            if excess <= limit {
                near_edge(index, excess);
            }
            excess <= limit
        };
        let mut holds = |body: Body, index: usize, unit: Coord| {
            let is_inside = body.holds(unit, surely);
            if is_inside != body.holds(unit, at_most) {
                return exactly(index);
            }
            is_inside
        };
        if space.globe.is_some() {
            let cap = Cap::new(center, space.grid.reach.to_radians());
            return points.search(
                |area| Overlap::possible(cap.meets(area)),
                |index| {
                    let unit = frame.point(points.positions[index], || points.solids[index]);
                    holds(space.body, index, unit)
                },
            );
        }
        let half = space
            .map
            .grow
            .spread(Coord::from((1.0, 1.0)) * (1.0 + at_most + error));
        let (low, high) = (space.map.pivot - half, space.map.pivot + half);
        let overlap = |area: Rect| {
            let (from, to) = (area.min() - center, area.max() - center);
            if from.x > high.x || from.y > high.y || to.x < low.x || to.y < low.y {
                return Overlap::None;
            }
            self.overlap(from, to, surely, at_most)
        };
        let unit = |index: usize| space.map.unit_of(points.positions[index] - center);
        match space.body {
            // The commonest shape gets a loop of its own.
            Body::Disk => points.search(overlap, |index| holds(Body::Disk, index, unit(index))),
            body => points.search(overlap, |index| holds(body, index, unit(index))),
        }
    }

    /// For the box between two offsets from the centre, on the plane.
    #[inline]
    fn overlap(&self, from: Coord, to: Coord, surely: f64, at_most: f64) -> Overlap {
        let (map, body) = (&self.space.map, self.space.body);
        let radius = body.norm(map.shrink.spread((to - from) / 2.0));
        // A larger box is seldom settled, and its middle may be lost in rounding.
        if radius.is_nan() || radius > 1.0 {
            return Overlap::Unknown;
        }
        let mut excess = body.excess(map.unit_of((from + to) / 2.0));
        if matches!(body, Body::Polygon(_)) {
            excess = excess.clamp(-EXACT_EXCESS, EXACT_EXCESS);
        }
        if excess + radius < surely {
            Overlap::Whole
        } else {
            Overlap::possible(excess - radius <= at_most)
        }
    }
}
