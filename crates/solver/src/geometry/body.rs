//! A shape in unit space. A point's excess is how far outside it lies, and is negative inside.

use geo_types::Coord;

use super::Outline;
use super::vector::length;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Body<'a> {
    Disk,
    Square,
    Polygon(&'a Outline),
}

impl Body<'_> {
    /// The memory that its tables take.
    pub fn bytes(self) -> usize {
        match self {
            Self::Polygon(outline) => outline.bytes,
            _ => 0,
        }
    }

    /// The length of a move, such that no point's excess changes by more.
    #[inline(always)]
    pub fn norm(self, step: Coord) -> f64 {
        match self {
            Self::Square => step.x.abs().max(step.y.abs()),
            _ => length(step),
        }
    }

    /// How far outside the shape a point lies. For a polygon, see [`Outline::distance`].
    pub fn excess(self, point: Coord) -> f64 {
        match self {
            Self::Polygon(outline) => outline.distance(point),
            _ => self.norm(point) - 1.0,
        }
    }

    /// The direction in which a point's excess grows.
    pub fn outward(self, point: Coord) -> Coord {
        const STEP: f64 = 1e-7;
        match self {
            Self::Disk => point / length(point).max(f64::MIN_POSITIVE),
            Self::Square if point.x.abs() >= point.y.abs() => (point.x.signum(), 0.0).into(),
            Self::Square => (0.0, point.y.signum()).into(),
            Self::Polygon(outline) => {
                let rise =
                    |step: Coord| outline.distance(point + step) - outline.distance(point - step);
                Coord::from((rise((STEP, 0.0).into()), rise((0.0, STEP).into()))) / (2.0 * STEP)
            }
        }
    }

    /// Whether the point's excess is at most `tolerance`.
    #[inline(always)]
    pub fn holds(self, point: Coord, tolerance: f64) -> bool {
        let size = 1.0 + tolerance;
        match self {
            Self::Disk => point.x * point.x + point.y * point.y <= size * size.abs(),
            Self::Square => (point.x.abs() <= size) & (point.y.abs() <= size),
            Self::Polygon(outline) => outline.holds(point, tolerance),
        }
    }
}
