//! Flat coordinates in which the edges of lines and areas are straight.
//!
//! The plane is its own projection. The globe has six, one onto each face of a cube. They are
//! gnomonic, so great circles are straight, and neither the antimeridian nor a pole is special.
//! As in PostGIS, longitudes and latitudes are taken on a sphere, and measured on the spheroid.

use geo_types::Coord;

use crate::geometry::globe::{Solid, squared_chord};
use crate::geometry::spherical::{direction, dot};
use crate::geometry::vector::distance;
use crate::geometry::{Spheroid, Surface};

/// East, north and up on each face. All are right-handed, so rings keep their orientation.
const AXES: [[Solid; 3]; 6] = [
    [[0., 1., 0.], [0., 0., 1.], [1., 0., 0.]],
    [[-1., 0., 0.], [0., 0., 1.], [0., 1., 0.]],
    [[0., -1., 0.], [0., 0., 1.], [-1., 0., 0.]],
    [[1., 0., 0.], [0., 0., 1.], [0., -1., 0.]],
    [[1., 0., 0.], [0., 1., 0.], [0., 0., 1.]],
    [[0., 1., 0.], [1., 0., 0.], [0., 0., -1.]],
];

/// The longest step, in a face's coordinates, that one point of quadrature measures. It is 600 m on
/// the Earth, and errs by less than 10⁻⁸.
const SHORT: f64 = 1e-4;
/// The same for three points.
const MEDIUM: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Projection {
    pub surface: Surface,
    /// Which face of the cube, or 0 on the plane. A face spans -1 to 1 along both axes.
    pub face: u8,
}

impl Projection {
    /// Those that together hold the whole surface.
    pub fn all(surface: Surface) -> impl Iterator<Item = Self> + Clone {
        let faces = if surface == Surface::Plane { 1 } else { 6 };
        (0..faces).map(move |face| Self { surface, face })
    }

    /// Whether a pole lies at the origin.
    pub fn is_polar(self) -> bool {
        self.face >= 4
    }

    /// A direction from the globe's centre, along the face's own axes.
    pub fn turned(self, direction: Solid) -> Solid {
        AXES[usize::from(self.face)].map(|axis| dot(axis, direction))
    }

    /// Where a position lies, unless that is on the far half of the globe.
    pub fn flat(self, position: Coord) -> Option<Coord> {
        if self.surface == Surface::Plane {
            return Some(position);
        }
        let [x, y, up] = self.turned(direction(position));
        (up > 0.0).then(|| (x / up, y / up).into())
    }

    /// The inverse of [`Self::flat`].
    pub fn position(self, flat: Coord) -> Coord {
        if self.surface == Surface::Plane {
            return flat;
        }
        let [x, y, z] = self.ray(flat);
        let latitude = z.atan2((x * x + y * y).sqrt());
        (y.atan2(x).to_degrees(), latitude.to_degrees()).into()
    }

    /// Earth-centred coordinates. On the plane, the third is 0.
    #[inline]
    pub fn solid(self, flat: Coord) -> Solid {
        let Surface::Globe(spheroid) = self.surface else {
            return [flat.x, flat.y, 0.0];
        };
        let ([x, y, z], squash) = (self.ray(flat), squash(spheroid));
        let scale = spheroid.radius / (x * x + y * y + squash * z * z).sqrt();
        [scale * x, scale * y, scale * squash * z]
    }

    /// A short step from `flat`, in Earth-centred coordinates.
    #[inline]
    pub fn tangent(self, flat: Coord, step: Coord) -> Solid {
        if step == Coord::zero() {
            return [0.0; 3];
        }
        let (from, to) = (self.solid(flat - step), self.solid(flat + step));
        [0, 1, 2].map(|axis| (to[axis] - from[axis]) / 2.0)
    }

    /// The same in metres east and north.
    pub fn on_ground(self, flat: Coord, step: Coord) -> Coord {
        let ([x, y, _], step) = (self.ray(flat), self.tangent(flat, step));
        let east = (x * step[1] - y * step[0]) / (x * x + y * y).sqrt().max(f64::MIN_POSITIVE);
        let north = (dot(step, step) - east * east).max(0.0).sqrt();
        (east, north.copysign(step[2])).into()
    }

    /// The real area of a unit of flat area.
    #[inline]
    pub fn area_scale(self, flat: Coord) -> f64 {
        let Surface::Globe(spheroid) = self.surface else {
            return 1.0;
        };
        let ([x, y, z], squash) = (self.ray(flat), squash(spheroid));
        let across = x * x + y * y;
        let stretch = spheroid.radius / (across + squash * z * z);
        squash * stretch * stretch * (across + z * z).sqrt()
    }

    /// The real length of a straight edge.
    pub fn length(self, from: Coord, to: Coord) -> f64 {
        let Surface::Globe(spheroid) = self.surface else {
            return distance(from, to);
        };
        let steps = (distance(from, to) / (MEDIUM / 100.0)).ceil().max(1.0);
        let at = |step: u32| self.solid(from + (to - from) * (f64::from(step) / steps));
        let arc = |step: u32| {
            let squared = squared_chord(&at(step), &at(step + 1));
            squared.sqrt() * (1.0 + squared / (24.0 * spheroid.radius * spheroid.radius))
        };
        (0..steps as u32).map(arc).sum()
    }

    /// The real area that a ring winds around, counter-clockwise.
    pub fn area(self, ring: &[Coord]) -> f64 {
        let Some(&first) = ring.first() else {
            return 0.0;
        };
        // Green's theorem, with the inner integral taken from the first vertex's x.
        let across = |at: Coord| {
            let scale = |part: f64| self.area_scale(first + Coord::from((part * at.x, at.y)));
            at.x * self.mean(at.x.abs(), scale)
        };
        let edge = |(from, to): (Coord, Coord)| {
            let (from, step) = (from - first, to - from);
            if self.surface == Surface::Plane {
                return (from.x + step.x / 2.0) * step.y;
            }
            // The integrand grows along an edge, so one point would not do.
            let size = (step.x.abs() + step.y.abs()).max(2.0 * SHORT);
            step.y * self.mean(size, |part| across(from + step * part))
        };
        super::clip::edges(ring).map(edge).sum()
    }

    /// The mean of a smooth function from 0 to 1, which stands for a step of `size`.
    fn mean(self, size: f64, function: impl Fn(f64) -> f64) -> f64 {
        if size <= SHORT {
            return function(0.5);
        }
        // Gauss-Legendre quadrature.
        let (steps, aside) = ((size / MEDIUM).ceil(), 0.15_f64.sqrt());
        let step = |step: u32| {
            let at = |offset: f64| function((f64::from(step) + 0.5 + offset) / steps);
            (5.0 * (at(-aside) + at(aside)) + 8.0 * at(0.0)) / 18.0
        };
        (0..steps as u32).map(step).sum::<f64>() / steps
    }

    #[inline]
    fn ray(self, flat: Coord) -> Solid {
        let [east, north, up] = &AXES[usize::from(self.face)];
        [0, 1, 2].map(|axis| up[axis] + flat.x * east[axis] + flat.y * north[axis])
    }
}

/// The squared ratio of the polar to the equatorial radius.
#[inline]
fn squash(spheroid: Spheroid) -> f64 {
    (1.0 - spheroid.flattening).powi(2)
}
