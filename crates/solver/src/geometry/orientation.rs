//! Which side of a line a position lies on.

use geo::{Kernel, Orientation, kernels::RobustKernel};
use geo_types::Coord;

/// 1 if `position` lies to the left of the line from `start` to `end`, -1 if to the right and 0
/// if on it. Exact wherever in the range of floats the three lie together.
pub(crate) fn side(start: Coord, end: Coord, position: Coord) -> i32 {
    // Exact arithmetic needs products that neither overflow nor vanish.
    let scale = match magnitude(start).max(magnitude(end)) {
        1e100.. => 0.5f64.powi(600),
        ..1e-100 => 2f64.powi(600),
        _ => 1.0,
    };
    match RobustKernel::orient2d(start * scale, end * scale, position * scale) {
        Orientation::CounterClockwise => 1,
        Orientation::Clockwise => -1,
        Orientation::Collinear => 0,
    }
}

/// As [`side`], but by the rounded cross product of PostGIS's point-in-polygon test.
pub(crate) fn rounded_side(start: Coord, end: Coord, position: Coord) -> i32 {
    let (along, to) = (end - start, position - start);
    let cross = along.x * to.y - to.x * along.y;
    i32::from(cross > 0.0) - i32::from(cross < 0.0)
}

/// The larger ordinate, which sets the size of rounding errors.
pub(crate) fn magnitude(position: Coord) -> f64 {
    position.x.abs().max(position.y.abs())
}
