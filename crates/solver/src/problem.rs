//! The question and its answers, as callers see them.

use std::borrow::Cow;

use geo_types::{Coord, Geometry, LineString, Polygon};

use crate::{Limit, Shape};

/// A weighted point. Coordinates are finite; the weight is finite and not negative.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    /// Easting, or longitude in degrees.
    pub x: f64,
    /// Northing, or latitude in degrees.
    pub y: f64,
    /// What covering the point is worth.
    pub weight: f64,
}

impl Point {
    #[inline(always)]
    pub(crate) fn position(&self) -> Coord {
        (self.x, self.y).into()
    }
}

/// An ellipsoid of revolution with a flattening like the Earth's, below 1/250.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spheroid {
    /// The equatorial radius, in metres.
    pub radius: f64,
    /// 0 for a sphere.
    pub flattening: f64,
}

impl Spheroid {
    /// The spheroid of SRID 4326.
    pub const WGS84: Self = Self {
        radius: 6_378_137.0,
        flattening: 1.0 / 298.257_223_563,
    };
}

/// Where the points lie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Surface {
    /// Sizes are in the units of the coordinates.
    Plane,
    /// Sizes are in metres. A point at geodesic distance `s` and azimuth `a` from a shape's centre
    /// lies at `(s sin a, s cos a)` in the shape's own coordinates.
    Globe(Spheroid),
}

/// A geometry taken apart. Edges are straight in the points' coordinates.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Features {
    /// Single positions.
    pub points: Vec<Coord>,
    /// Paths.
    pub lines: Vec<LineString>,
    /// Closed areas, which may overlap.
    pub polygons: Vec<Polygon>,
}

/// How the guarantee is reached.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// Prices first, and the shifting scheme for the gap that they leave.
    #[default]
    Auto,
    /// The shifting scheme alone, over all its shifts.
    Shifting,
}

/// What to cover, and with what.
#[derive(Clone, Debug)]
pub struct Problem<'a> {
    /// In any order. Owned points are freed as soon as they are sorted.
    pub points: Cow<'a, [Point]>,
    /// Where the points lie.
    pub surface: Surface,
    /// What to place.
    pub shape: &'a Shape,
    /// Centres of shapes already built, and areas already served. Lines serve nothing.
    pub existing: Option<&'a Features>,
    /// Where centres may lie; anywhere if `None`.
    pub allowed: Option<&'a Features>,
    /// How the guarantee is reached.
    pub method: Method,
}

/// One placed shape.
#[derive(Clone, Debug, PartialEq)]
pub struct Placement {
    /// A polygon, or a multipolygon where the antimeridian cuts it.
    pub outline: Geometry,
    /// The shape's centre or anchor.
    pub center: Coord,
    /// What this shape adds to those before it.
    pub weight: f64,
    /// How many input points it adds.
    pub point_count: u64,
    /// All the weight inside it, shared or not.
    pub weight_inside: f64,
}

/// An answer with its proof.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    /// Each adds at least as much as the next.
    pub placements: Vec<Placement>,
    /// The sum of the placements' weights.
    pub covered_weight: f64,
    /// Covered before any shape was placed, and not part of `covered_weight`.
    pub existing_weight: f64,
    /// Of all points.
    pub total_weight: f64,
    /// No placement of as many shapes covers more.
    pub upper_bound: f64,
    /// `1 - covered_weight / upper_bound`.
    pub gap: f64,
    /// Whether the gap is at most epsilon.
    pub proven: bool,
    /// The limit that ended the search early.
    pub limit: Option<Limit>,
}

/// The answer of [`fewest`](crate::fewest).
#[derive(Clone, Debug, PartialEq)]
pub struct Fewest {
    /// Its bound is for as many shapes as it holds, and it is `proven` when no fewer can do.
    pub solution: Solution,
    /// No fewer shapes cover the share.
    pub count_lower_bound: usize,
}

/// What one count of shapes covers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CurveRow {
    /// Newly covered weight.
    pub covered_weight: f64,
    /// Of the total weight, counting what was already covered.
    pub share: f64,
    /// No placement of this many shapes covers more.
    pub upper_bound: f64,
    /// `1 - covered_weight / upper_bound`.
    pub gap: f64,
    /// Whether the gap is at most epsilon.
    pub proven: bool,
}

/// The answer of [`curve`](crate::curve).
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    /// Row `i` is for `i + 1` shapes. They end early once more shapes add nothing, and the last
    /// row then holds for every larger count. Empty if there are no points or `max_count` is 0.
    pub rows: Vec<CurveRow>,
    /// The limit that ended the search early.
    pub limit: Option<Limit>,
}
