//! Distances and directions on the spheroid, in metres.

use geo_types::Coord;
use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};

use crate::geometry::Spheroid;

/// Earth-centred coordinates.
pub(crate) type Solid = [f64; 3];

#[derive(Clone, Debug)]
pub(crate) struct Globe {
    geodesic: Geodesic,
    radius: f64,
    eccentricity_squared: f64,
    /// No curve on the surface is straighter than a circle of this radius.
    pub greatest_radius: f64,
    /// No geodesic bends more than a circle of this radius.
    pub least_radius: f64,
}

impl Globe {
    pub fn new(Spheroid { radius, flattening }: Spheroid) -> Self {
        Self {
            geodesic: Geodesic::new(radius, flattening),
            radius,
            eccentricity_squared: flattening * (2.0 - flattening),
            greatest_radius: radius / (1.0 - flattening),
            least_radius: radius * (1.0 - flattening).powi(2),
        }
    }

    pub fn solid(&self, position: Coord) -> Solid {
        self.tangent(position).origin
    }

    pub fn tangent(&self, position: Coord) -> Tangent {
        let (sin_lon, cos_lon) = position.x.to_radians().sin_cos();
        let (sin_lat, cos_lat) = position.y.to_radians().sin_cos();
        let normal = self.radius / (1.0 - self.eccentricity_squared * sin_lat * sin_lat).sqrt();
        let (parallel, height) = (
            normal * cos_lat,
            normal * (1.0 - self.eccentricity_squared) * sin_lat,
        );
        Tangent {
            origin: [parallel * cos_lon, parallel * sin_lon, height],
            east: [-sin_lon, cos_lon, 0.0],
            north: [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
            curvature: 1.0 / (self.least_radius * self.greatest_radius),
        }
    }

    /// Where `to` lies, east and north, in the azimuthal equidistant projection around `from`.
    pub fn offset(&self, from: Coord, to: Coord) -> Coord {
        let (distance, azimuth, _, _): (f64, f64, f64, f64) =
            self.geodesic.inverse(from.y, from.x, to.y, to.x);
        Coord::from(azimuth.to_radians().sin_cos()) * distance
    }

    /// The length of the geodesic.
    pub fn distance(&self, from: Coord, to: Coord) -> f64 {
        self.geodesic.inverse(from.y, from.x, to.y, to.x)
    }

    /// A quick form of [`Self::distance`] that is as precise, up to 50 km on the Earth. It takes
    /// the geodesic for a circle with the curvature of the surface at its middle.
    #[inline]
    pub fn short_distance(&self, from: &Solid, to: &Solid) -> Option<f64> {
        let squared = squared_chord(from, to);
        if squared > (self.radius / 128.0).powi(2) {
            return None;
        }
        let steepness = 1.0 / (1.0 - self.eccentricity_squared);
        let [x, y, z] = [0, 1, 2].map(|axis| from[axis] + to[axis]);
        let (across, up) = (x * x + y * y, z * z * steepness);
        let bent = squared + (steepness - 1.0) * (to[2] - from[2]).powi(2);
        // The squared sine of half the arc's angle, and the series of the arcsine.
        let q = bent * bent * (across + up)
            / (4.0
                * self.radius.powi(2)
                * (across + up * steepness)
                * squared.max(f64::MIN_POSITIVE));
        Some(squared.sqrt() * (1.0 + q * (1.0 / 6.0 + q * (3.0 / 40.0 + q * (5.0 / 112.0)))))
    }

    /// The inverse of [`Self::offset`].
    pub fn travel(&self, from: Coord, offset: Coord) -> Coord {
        let azimuth = offset.x.atan2(offset.y).to_degrees();
        let (y, x) = self
            .geodesic
            .direct(from.y, from.x, azimuth, offset.x.hypot(offset.y));
        Coord { x, y }
    }

    /// The most by which [`Tangent::offset`] misses [`Self::offset`] within `distance`, which is
    /// at most the Earth's radius. It comes from taking the spheroid for a sphere.
    pub fn tangent_error(&self, distance: f64) -> f64 {
        0.005 * distance * (distance / self.least_radius).powi(2)
    }
}

/// A quick form of [`Globe::offset`] from one position.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tangent {
    origin: Solid,
    east: Solid,
    north: Solid,
    curvature: f64,
}

impl Tangent {
    /// The inverse of [`Self::components`].
    pub fn vector(&self, Coord { x, y }: Coord) -> Solid {
        [0, 1, 2].map(|axis| x * self.east[axis] + y * self.north[axis])
    }

    /// The parts of a vector that point east and north here.
    #[inline(always)]
    pub fn components(&self, vector: &Solid) -> Coord {
        let along = |axis: &Solid| vector[0] * axis[0] + vector[1] * axis[1] + vector[2] * axis[2];
        (along(&self.east), along(&self.north)).into()
    }

    #[inline(always)]
    pub fn offset(&self, to: &Solid) -> Coord {
        let chord = [0, 1, 2].map(|axis| to[axis] - self.origin[axis]);
        // The series of angle / sin(angle) in the squared chord.
        let q = squared_chord(&self.origin, to) * self.curvature;
        if q > 2.0 {
            // The far side of the globe would fold back onto the near one.
            return (1.6 / self.curvature.sqrt(), 0.0).into();
        }
        let tail = 1.0 / 140.0 + q * (1.0 / 630.0 + q * (1.0 / 2772.0));
        let stretch = 1.0 + q * (1.0 / 6.0 + q * (1.0 / 30.0 + q * tail));
        self.components(&chord) * stretch
    }
}

#[inline(always)]
pub(crate) fn squared_chord(from: &Solid, to: &Solid) -> f64 {
    let [x, y, z] = [0, 1, 2].map(|axis| to[axis] - from[axis]);
    x * x + y * y + z * z
}

/// The same longitude, from -180 to 180.
pub(crate) fn wrap(longitude: f64) -> f64 {
    if longitude.abs() <= 180.0 {
        longitude
    } else {
        (longitude + 180.0).rem_euclid(360.0) - 180.0
    }
}
