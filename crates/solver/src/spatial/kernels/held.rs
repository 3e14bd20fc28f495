//! Tells which of the demand's own points a shape on the plane covers.

use geo_types::Coord;

use super::Kernels;
use crate::geometry::{Body, Space};

/// Fewer points than this are tested before the vector instructions could be reached.
const FEW: usize = 12;

impl Kernels {
    /// A bit for each of the first 64 `points`: whether its excess is at most `tolerance`.
    #[inline(always)]
    pub fn held(self, space: &Space, center: Coord, tolerance: f64, points: &[Coord]) -> u64 {
        if points.len() < FEW {
            return bits(space.body, space, center, tolerance, points);
        }
        self.held_of_many(space, center, tolerance, &points[..points.len().min(64)])
    }

    fn held_of_many(self, space: &Space, center: Coord, tolerance: f64, points: &[Coord]) -> u64 {
        let mut held = self.vectorize(
            #[inline(always)]
            || match space.body {
                Body::Disk => bits(Body::Disk, space, center, tolerance, points),
                Body::Square => bits(Body::Square, space, center, tolerance, points),
                // The square is a polygon's bounding box, but for rounding.
                Body::Polygon(_) => bits(
                    Body::Square,
                    space,
                    center,
                    tolerance.max(0.0) + 1e-6,
                    points,
                ),
            },
        );
        if let Body::Polygon(outline) = space.body {
            let mut rest = held;
            while rest != 0 {
                let rank = rest.trailing_zeros();
                let unit = space.map.unit_of(points[rank as usize] - center);
                held ^= u64::from(!outline.holds(unit, tolerance)) << rank;
                rest &= rest - 1;
            }
        }
        held
    }
}

#[inline(always)]
fn bits(body: Body, space: &Space, center: Coord, tolerance: f64, points: &[Coord]) -> u64 {
    let (map, mut bits) = (space.map, 0);
    for (rank, point) in points.iter().enumerate() {
        bits |= u64::from(body.holds(map.unit_of(*point - center), tolerance)) << rank;
    }
    bits
}
