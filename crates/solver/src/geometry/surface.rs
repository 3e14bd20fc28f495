//! The plane or the globe, and the points and features that lie on it.

use geo_types::{Coord, LineString, Polygon};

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

impl From<Point> for Coord {
    fn from(point: Point) -> Self {
        point.position()
    }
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
