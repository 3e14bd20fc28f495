//! The pieces that the demand is split into.

use geo_types::{Coord, Rect};

use super::fragment::Fragment;
use crate::geometry::Surface;
use crate::geometry::spread::Projection;

/// Some of one part of the demand.
pub(crate) struct Piece<'a> {
    pub part: usize,
    /// Lines, or the rings of an area.
    pub paths: &'a [Fragment<'a>],
    /// Its real length or area.
    pub measure: f64,
    pub is_whole: bool,
    pub(super) is_convex: bool,
}

impl Piece<'_> {
    /// A position on it.
    pub fn position(&self) -> Coord {
        let path = &self.paths[0].path;
        if self.is_convex {
            let share = |sum: Coord, &at: &Coord| sum + at / path.len() as f64;
            return path.iter().fold(Coord::zero(), share);
        }
        // An edge along an axis may come from a cut, and bound nothing.
        let mut edges = self.paths.iter().flat_map(Fragment::edges);
        let slanted = edges.find(|(from, to)| from.x != to.x && from.y != to.y);
        slanted.map_or(path[0], |edge| edge.0)
    }
}

/// The real length or area, which is 0 where rings cancel.
pub(super) fn measure(projection: Projection, paths: &[Fragment], extent: Rect) -> f64 {
    if !paths[0].is_area {
        let edges = paths.iter().flat_map(Fragment::edges);
        return edges.map(|(from, to)| projection.length(from, to)).sum();
    }
    let area = |on: Projection| paths.iter().map(|ring| on.area(&ring.path)).sum::<f64>();
    let surface = Surface::Plane;
    match area(Projection { surface, face: 0 }) {
        flat if flat <= 8.0 * f64::EPSILON * extent.width() * extent.height() => 0.0,
        flat if projection.surface == surface => flat,
        _ => area(projection),
    }
}
