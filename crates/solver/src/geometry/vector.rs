//! Lengths and dot products of plane vectors.

use geo_types::Coord;

/// Quicker than `hypot`, for vectors whose squares neither overflow nor vanish.
#[inline(always)]
pub(crate) fn length(vector: Coord) -> f64 {
    dot(vector, vector).sqrt()
}

#[inline(always)]
pub(crate) fn dot(a: Coord, b: Coord) -> f64 {
    a.x * b.x + a.y * b.y
}
