//! Lengths and dot products of plane vectors.

use geo_types::Coord;

/// Quicker than `hypot`, for vectors whose squares neither overflow nor vanish.
#[inline(always)]
pub(crate) fn length(vector: Coord) -> f64 {
    dot(vector, vector).sqrt()
}

/// Between two positions, of any size.
#[inline(always)]
pub(crate) fn distance(from: Coord, to: Coord) -> f64 {
    let apart = to - from;
    match dot(apart, apart) {
        squared @ 1e-280..1e280 => squared.sqrt(),
        _ => apart.x.hypot(apart.y),
    }
}

/// Counter-clockwise. An angle of 0 changes no bit.
#[inline(always)]
pub(crate) fn rotated(vector: Coord, angle: f64) -> Coord {
    if angle == 0.0 {
        return vector;
    }
    let ((sin, cos), Coord { x, y }) = (angle.sin_cos(), vector);
    (cos * x - sin * y, sin * x + cos * y).into()
}

/// Positive if `b` points to the left of `a`.
#[inline(always)]
pub(crate) fn cross(a: Coord, b: Coord) -> f64 {
    a.x * b.y - a.y * b.x
}

#[inline(always)]
pub(crate) fn dot(a: Coord, b: Coord) -> f64 {
    a.x * b.x + a.y * b.y
}
