//! Flat coordinates around one centre, in which moving the shape is a subtraction.
//!
//! That is exact on the plane. On the globe it is nearly so, and every search adds
//! [`Frame::error`] to its margins, or moves to a nearer frame.

use geo_types::Coord;

use super::globe::{Globe, Solid, Tangent, wrap};
use super::vector::{dot, length};
use super::{Area, Space};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame<'a> {
    space: &'a Space<'a>,
    pub origin: Coord,
    /// Where the origin lies on the chart.
    anchor: Coord,
    curved: Option<(&'a Globe, Tangent)>,
    /// Whether to pay for true geodesics.
    exact: bool,
}

impl<'a> Frame<'a> {
    pub fn new(space: &'a Space<'a>, origin: Coord) -> Self {
        let curved = space
            .globe
            .as_ref()
            .map(|globe| (globe, globe.tangent(origin)));
        Self {
            space,
            origin,
            anchor: space.spot(origin).middle,
            curved,
            exact: false,
        }
    }

    /// The quickest frame around `area` whose error is well below `goal`, or else the best one.
    pub fn within(space: &'a Space<'a>, area: Area, goal: f64) -> Self {
        let quick = Self::new(space, space.center(area.middle));
        let exact = Self {
            exact: true,
            ..quick
        };
        if quick.error(area) - exact.error(area) > goal / 4.0 {
            exact
        } else {
            quick
        }
    }

    /// Where a point lies. `solid` is asked for on the globe only.
    #[inline(always)]
    pub fn point(&self, position: Coord, solid: impl FnOnce() -> Solid) -> Coord {
        self.space.map.unit_of(self.offset(position, solid))
    }

    #[inline(always)]
    fn offset(&self, position: Coord, solid: impl FnOnce() -> Solid) -> Coord {
        match &self.curved {
            None => position - self.origin,
            Some((globe, _)) if self.exact => globe.offset(self.origin, position),
            Some((_, tangent)) => tangent.offset(&solid()),
        }
    }

    /// A short step from a point. On the plane it is in unit space already, and on the globe it is
    /// in Earth-centred metres.
    #[inline(always)]
    pub fn vector(&self, step: [f32; 3]) -> Coord {
        let step = [f64::from(step[0]), f64::from(step[1]), f64::from(step[2])];
        match &self.curved {
            None => (step[0], step[1]).into(),
            Some((_, tangent)) => self.space.map.shrink.apply(tangent.components(&step)),
        }
    }

    /// The inverse of [`Self::vector`], at the origin.
    pub fn step(&self, vector: Coord) -> [f32; 3] {
        let step = match &self.curved {
            None => [vector.x, vector.y, 0.0],
            Some((_, tangent)) => tangent.vector(self.space.map.grow.apply(vector)),
        };
        step.map(|value| value as f32)
    }

    /// The most by which [`Self::vector`] is off, for all these steps from `point` together.
    #[inline(always)]
    pub fn distortion(&self, point: Coord, steps: &[[f32; 3]]) -> f64 {
        let Some((globe, _)) = self.curved else {
            return 0.0;
        };
        let metres = |&[x, y, z]: &[f32; 3]| (x * x + y * y + z * z).sqrt();
        let size = f64::from(steps.iter().map(metres).sum::<f32>());
        let (offset, curvature) = (self.space.map.offset_of(point), 1.0 / globe.least_radius);
        // The surface curves away under the steps, and the frame stretches far from its origin.
        let stretch = dot(offset, offset) * curvature * curvature;
        self.space
            .in_units(size * (3.0 * size * curvature + stretch))
    }

    /// What to subtract from points to see them from `center`.
    pub fn shift(&self, center: Coord) -> Coord {
        let solid = || {
            self.curved
                .map_or([0.0; 3], |(globe, _)| globe.solid(center))
        };
        self.space.map.shrink.apply(self.offset(center, solid))
    }

    /// The shift of the middle of `area`.
    #[inline(always)]
    pub fn shift_to(&self, area: Area) -> Coord {
        if self.curved.is_some() {
            self.shift(self.space.center(area.middle))
        } else {
            area.middle - self.anchor
        }
    }

    /// The inverse of [`Self::shift`].
    pub fn center(&self, shift: Coord) -> Coord {
        let offset = self.space.map.grow.apply(shift);
        match self.curved {
            None => self.origin + offset,
            Some((globe, _)) => globe.travel(self.origin, offset),
        }
    }

    /// How far the shift of any centre in `area` can lie from that of its middle.
    #[inline]
    pub fn radius(&self, area: Area) -> f64 {
        self.radius_of_part(area, area.half)
    }

    /// As [`Self::radius`], for any box with these half sides within `area`.
    #[inline]
    pub fn radius_of_part(&self, area: Area, half: Coord) -> f64 {
        let space = self.space;
        let Some((extent, skew)) = self.on_ground(area, half) else {
            return space.body.norm(half);
        };
        let corner = |side: f64| {
            space
                .body
                .norm(space.map.shrink.apply((extent.x, side * extent.y).into()))
        };
        corner(1.0).max(corner(-1.0)) + skew
    }

    /// As [`Self::radius`], along each axis.
    #[inline]
    pub fn half_of(&self, area: Area) -> Coord {
        let Some((extent, skew)) = self.on_ground(area, area.half) else {
            return area.half;
        };
        // The box turns with north, whether or not that matters to the shape.
        let turn = (wrap(area.middle.x - self.anchor.x).abs() + area.half.x).to_radians();
        let (size, half) = (
            self.space.in_units(length(extent)),
            self.space.map.shrink.spread(extent),
        );
        let widened = |half: f64| (half + turn * size).min(size) + skew;
        (widened(half.x), widened(half.y)).into()
    }

    /// On the globe, the half sides in metres of a box within `area`, and how far the frame can
    /// move its corners in unit space.
    #[inline]
    fn on_ground(&self, area: Area, half: Coord) -> Option<(Coord, f64)> {
        let (space, (globe, _)) = (self.space, self.curved?);
        let scale = space
            .extent(Area {
                half: (1.0, area.half.y).into(),
                ..area
            })
            .x;
        let extent = Coord {
            x: half.x * scale,
            y: half.y * globe.greatest_radius.to_radians(),
        };
        let (distance, turn) = self.remoteness(area);
        let skew = turn + (distance / globe.least_radius).powi(2);
        Some((extent, space.in_units(length(extent) * skew)))
    }

    /// The most by which a point's excess can be off, for any centre in `area`.
    #[inline]
    pub fn error(&self, area: Area) -> f64 {
        let Some((globe, _)) = self.curved else {
            return 0.0;
        };
        let (distance, turn) = self.remoteness(area);
        let span = distance + self.space.grid.reach.to_radians() * globe.least_radius;
        // Twice the leading term of the gap between a triangle on the sphere and a flat one.
        let curvature = distance * (span / globe.least_radius).powi(2);
        let series = if self.exact {
            0.0
        } else {
            globe.tangent_error(span) + globe.tangent_error(distance)
        };
        self.space.in_units(curvature + series + turn * span)
    }

    /// How far a line that is straight on the chart can stray from a straight one in `area`.
    pub fn bend(&self, area: Area) -> f64 {
        let Some((globe, _)) = self.curved else {
            return 0.0;
        };
        let size = length(self.space.extent(area));
        let angle =
            area.half.x.to_radians() + (size + self.remoteness(area).0) / globe.least_radius;
        self.space.in_units(2.0 * size * angle)
    }

    /// The greatest distance from the origin to `area`, and the greatest angle by which north
    /// turns on the way, if that matters to the shape.
    fn remoteness(&self, area: Area) -> (f64, f64) {
        let apart = Coord {
            x: wrap(area.middle.x - self.anchor.x).abs(),
            y: (area.middle.y - self.anchor.y).abs(),
        };
        let around = Area {
            middle: self.anchor,
            half: apart + area.half,
        };
        let turn = if self.space.oriented {
            around.half.x.to_radians()
        } else {
            0.0
        };
        (length(self.space.extent(around)), turn)
    }
}
