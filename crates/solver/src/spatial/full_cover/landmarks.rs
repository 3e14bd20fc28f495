//! Points and segments of the shape, in unit space, by which copies are laid on the demand.

use geo::CoordsIter;
use geo_types::Coord;

use super::chart::Atlas;
use super::convex;
use super::stencil::Stencil;
use crate::base::{Control, Error};
use crate::geometry::Body;
use crate::geometry::vector::length;

/// The room that a polygon's chords leave for a line to bend in.
const CLEARANCES: [f64; 5] = [0.0, 0.02, 0.08, 0.2, 0.4];
/// The most middles of a polygon's convex parts that are tried as the ends of chords.
const MOST_MIDDLES: usize = 24;

/// Points inside the shape, of which there is at least one. The deepest is the first.
pub(super) fn inner_points(body: Body, stencil: Option<&Stencil>) -> Vec<Coord> {
    let grid = (0..81)
        .map(|i| Coord::from((f64::from(i % 9), f64::from(i / 9))) / 5.0 - (0.8, 0.8).into());
    let middles = stencil.iter().flat_map(|stencil| &stencil.middles);
    let points = [Coord::zero()].into_iter().chain(middles.copied());
    let mut points = Vec::from_iter(points.chain(grid).map(|at| (body.excess(at), at)));
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points.truncate(points.partition_point(|point| point.0 < 0.0).max(1));
    let every = points.len().div_ceil(100);
    Vec::from_iter(points.into_iter().step_by(every).map(|point| point.1))
}

/// The longest segments that are found to lie in the shape. A line is covered best along them.
pub(super) fn chords(
    atlas: &Atlas,
    inner_points: &[Coord],
    control: &Control,
) -> Result<Vec<[Coord; 2]>, Error> {
    let (body, map) = (atlas.space.body, &atlas.space.map);
    let through_middle = |x, y| [-Coord { x, y }, Coord { x, y }];
    let outline = match body {
        Body::Disk if map.half_sizes.x < map.half_sizes.y => {
            return Ok(vec![through_middle(0.0, 1.0)]);
        }
        Body::Disk => return Ok(vec![through_middle(1.0, 0.0)]),
        Body::Square => return Ok(vec![through_middle(1.0, 1.0), through_middle(1.0, -1.0)]),
        Body::Polygon(outline) => outline,
    };
    let mut ends = convex::extremes(outline.polygon().coords_iter());
    for corner in ends.clone() {
        ends.extend([0.03, 0.12].map(|part| corner + (inner_points[0] - corner) * part));
    }
    let every = inner_points.len().div_ceil(MOST_MIDDLES);
    ends.extend(inner_points.iter().step_by(every));
    let mut longest = [(0.0, None); CLEARANCES.len()];
    for (rank, &from) in ends.iter().enumerate() {
        control.check()?;
        for &to in &ends[..rank] {
            let span = length(map.grow.apply(to - from) / atlas.space.reach);
            let along = (4..=28).map(|step| from + (to - from) * (f64::from(step) / 32.0));
            let excess = along.map(|at| body.excess(at)).fold(f64::MIN, f64::max);
            for (known, clearance) in longest.iter_mut().zip(CLEARANCES) {
                if excess <= atlas.tolerance() - clearance && span > known.0 {
                    *known = (span, Some([from, to]));
                }
            }
        }
    }
    let mut chords = Vec::from_iter(longest.into_iter().filter_map(|known| known.1));
    chords.dedup();
    Ok(chords)
}
