//! The projection of a hemisphere in which great circles are straight.

use geo_types::Coord;

use super::globe::Solid;
use super::spherical::{cross, direction, dot};
use crate::base::Error;

/// A ring's vertices must lie this far within one hemisphere, as the sine of an angle.
const LEAST_HEIGHT: f64 = 1e-3;

/// From the sphere's centre onto the plane that touches it at `up`. Positions are longitudes and
/// latitudes, and the sphere's radius is 1.
pub struct Gnomonic {
    east: Solid,
    north: Solid,
    pub(super) up: Solid,
}

impl Gnomonic {
    pub(super) fn new(middle: Coord) -> Self {
        let (up, east) = (direction(middle), direction((middle.x + 90.0, 0.0).into()));
        let north = cross(up, east);
        Self { east, north, up }
    }

    /// One that shows all of a ring, which is not empty. This takes 24 bytes a vertex meanwhile.
    pub fn around(ring: &[Coord], is_cancelled: &dyn Fn() -> bool) -> Result<Self, Error> {
        let check = || (!is_cancelled()).then_some(()).ok_or(Error::Cancelled);
        let mut directions = Vec::with_capacity(ring.len());
        for &vertex in ring {
            check()?;
            directions.push(direction(vertex));
        }
        let Coord { x, y } = ring[0];
        let middle = hemisphere(&directions, check)?.ok_or(Error::PolygonTooLarge { x, y })?;
        Ok(Self::new(position(middle)))
    }

    /// `None` at the horizon and beyond.
    pub fn project(&self, position: Coord) -> Option<Coord> {
        let at = direction(position);
        (dot(at, self.up) > LEAST_HEIGHT / 2.0).then(|| self.apply(at))
    }

    /// The position that is projected to `flat`.
    pub fn invert(&self, flat: Coord) -> Coord {
        let Self { east, north, up } = self;
        position([0, 1, 2].map(|axis| up[axis] + flat.x * east[axis] + flat.y * north[axis]))
    }

    pub(super) fn apply(&self, at: Solid) -> Coord {
        Coord::from((dot(at, self.east), dot(at, self.north))) / dot(at, self.up)
    }
}

pub(super) fn position([x, y, z]: Solid) -> Coord {
    Coord::from((y.atan2(x).to_degrees(), z.atan2(x.hypot(y)).to_degrees()))
}

/// Looks for a direction that all of `directions` lie around, by Gilbert's algorithm.
pub(super) fn hemisphere(
    directions: &[Solid],
    check: impl Fn() -> Result<(), Error>,
) -> Result<Option<Solid>, Error> {
    let mut middle = directions[0];
    for _ in 0..200 {
        check()?;
        let heights = directions.iter().map(|&at| (dot(at, middle), at));
        let lowest = heights.min_by(|a, b| a.0.total_cmp(&b.0));
        let (height, farthest) = lowest.expect("a ring has vertices");
        if height > LEAST_HEIGHT * dot(middle, middle).sqrt() {
            return Ok(Some(middle));
        }
        let step = [0, 1, 2].map(|axis| farthest[axis] - middle[axis]);
        let share = -dot(middle, step) / dot(step, step);
        middle = [0, 1, 2].map(|axis| middle[axis] + step[axis] * share);
    }
    Ok(None)
}
