//! Distances to a polygon's edges, and polygons that keep a distance from them.
//!
//! A library's buffer would cut the round corners short, which is the unsafe side, and could not be
//! cancelled. Here a band around the edges is added or taken away, a few edges at a time.

use std::f64::consts::PI;

use geo::{Area, BoundingRect, ConvexHull, Distance, Euclidean, Length, MapCoords, Simplify};
use geo_types::{Coord, Line, LineString, MultiPoint, MultiPolygon, Polygon, Rect};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{Overlay, ShapeType};
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::i_float::int::point::IntPoint;

use crate::base::{Control, Error};
use crate::geometry::region::{Piece, Region};

/// The greatest turn between two sides around a corner. The band is up to 2% too wide there.
const TURN: f64 = PI / 8.0;
/// How many edges are handled between two checks for a cancel.
const BATCH: usize = 16;
/// Integer coordinates count this many steps from the middle of the bounding box to its sides.
const STEPS: f64 = (1_u64 << 48) as f64;
/// Details of fewer steps are rounding. This is far within the slack of any search.
const NOISE: f64 = 256.0;
/// With more edges than this nearby, a position counts as lying on one. No shape has as many.
const MOST_EDGES: usize = 4096;

#[derive(Clone, Copy)]
pub(crate) enum Offset {
    Inward,
    Outward,
}

/// What lies at least `distance` inside `outline`, or all within `distance` of it. The distance is
/// no more than the outline's size. An inward offset may have several parts, or none.
pub(crate) fn offset(
    outline: &MultiPolygon,
    distance: f64,
    way: Offset,
    control: &Control,
) -> Result<MultiPolygon, Error> {
    let bounds = outline.bounding_rect().expect("an outline is not empty");
    let (middle, half) = (bounds.center(), (bounds.max() - bounds.min()) / 2.0);
    let in_steps = |at: Coord| {
        let Coord { x, y } = at - middle;
        Coord::from(((x / half.x * STEPS).round(), (y / half.y * STEPS).round()))
    };
    let nodes = |ring: &LineString| {
        Vec::from_iter(
            ring.coords()
                .map(|at| IntPoint::new(at.x as i64, at.y as i64)),
        )
    };
    let rule = match way {
        Offset::Inward => OverlayRule::Difference,
        Offset::Outward => OverlayRule::Union,
    };
    let mut corners = Vec::new();
    for ring in outline
        .iter()
        .flat_map(|part| part.interiors().iter().chain([part.exterior()]))
    {
        let edges: Vec<Line> = ring.lines().filter(|edge| edge.start != edge.end).collect();
        let nexts = edges.iter().cycle().skip(1);
        corners.extend(edges.iter().zip(nexts).map(|(&edge, &next)| (edge, next)));
    }
    let start = geo::Orient::orient(
        &outline.map_coords(in_steps),
        geo::orient::Direction::Default,
    );
    let rings = |part: &Polygon| {
        Vec::from_iter(
            [part.exterior()]
                .into_iter()
                .chain(part.interiors())
                .map(nodes),
        )
    };
    let mut parts = Vec::from_iter(start.iter().map(rings));
    for batch in corners.chunks(BATCH) {
        control.check()?;
        let mut overlay = Overlay::new(parts.iter().flatten().map(Vec::len).sum());
        for ring in parts.iter().flatten() {
            overlay.add_contour(ring, ShapeType::Subject);
        }
        for &(edge, next) in batch {
            let around = MultiPoint::from_iter(band(edge, next, distance).map(in_steps));
            overlay.add_contour(&nodes(around.convex_hull().exterior()), ShapeType::Clip);
        }
        parts = overlay.overlay(rule, FillRule::NonZero);
    }
    let ring = |nodes: &Vec<IntPoint<i64>>| {
        let closed = nodes.iter().chain(nodes.first());
        let ring = LineString::from_iter(closed.map(|node| (node.x as f64, node.y as f64)));
        let area = Polygon::new(ring.clone(), Vec::new()).unsigned_area();
        let restored = |at: Coord| middle + (at.x / STEPS * half.x, at.y / STEPS * half.y).into();
        (area > NOISE * Euclidean.length(&ring)).then(|| ring.simplify(NOISE).map_coords(restored))
    };
    let polygon = |rings: &Vec<Vec<_>>| {
        let (shell, holes) = rings.split_first()?;
        Some(Polygon::new(
            ring(shell)?,
            holes.iter().filter_map(ring).collect(),
        ))
    };
    Ok(parts.iter().filter_map(polygon).collect())
}

/// Positions whose hull holds all within `distance` beside `edge`, and around the outside of the
/// corner where `next` starts. It overlaps its neighbours, so that rounding leaves no slits.
fn band(edge: Line, next: Line, distance: f64) -> impl Iterator<Item = Coord> {
    let direction = |edge: Line| edge.delta() / edge.dx().hypot(edge.dy());
    let (ahead, onward) = (direction(edge), direction(next));
    let turn =
        (ahead.x * onward.y - ahead.y * onward.x).atan2(ahead.x * onward.x + ahead.y * onward.y);
    let outside = Coord::from((ahead.y, -ahead.x)) * turn.signum();
    let turned = move |angle: f64| {
        let (sin, cos) = angle.abs().sin_cos();
        (outside * cos + ahead * sin) * distance
    };
    let sides = (turn.abs() / TURN).ceil().max(1.0);
    let step = turn / sides;
    let mitres = (0..sides as usize)
        .map(move |side| turned((side as f64 + 0.5) * step) / (step / 2.0).cos());
    let at_start = [outside, -outside, -ahead].map(|way| edge.start + way * distance);
    let at_end = [turned(turn), ahead * distance, -outside * distance];
    let at_end = mitres.chain(at_end).map(move |way| edge.end + way);
    at_start.into_iter().chain(at_end)
}

/// The distance from `position` to the nearest edge, with `reach` along each axis as 1, and at most 1.
pub(crate) fn clearance(region: &Region, position: Coord, reach: Coord) -> f64 {
    let mut pieces = Vec::new();
    let around = Rect::new(position - reach, position + reach);
    if !region.pieces_in(around, MOST_EDGES, &mut pieces) {
        return 0.0;
    }
    let scaled = |at: Coord| {
        let Coord { x, y } = at - position;
        Coord::from((x / reach.x, y / reach.y))
    };
    let distances = pieces.into_iter().filter_map(|piece| match piece {
        Piece::Edge(edge) => Some(Euclidean.distance(Coord::zero(), &edge.map_coords(scaled))),
        Piece::Site(_) => None,
    });
    // A distance that overflows to NaN counts as none.
    distances
        .map(|distance| distance.max(0.0))
        .fold(1.0, f64::min)
}
