//! An index over sites, roads and areas, in the points' own coordinates.

mod raster;
mod segment;
#[cfg(test)]
mod tests;
mod tree;

use std::ops::ControlFlow::{Break, Continue};

use geo::CoordsIter;
use geo_types::{Coord, Line, LineString, Rect};
use rustc_hash::FxHashSet;

use crate::base::{Control, Error};
use crate::geometry::Features;
use crate::geometry::orientation::{magnitude, side};
use raster::{Lookup, Raster};
use segment::{FAR, Segment};
use tree::Tree;

/// How many segments are handled between two checks for a cancel.
const BATCH: usize = 4096;

/// A part of a region that has no area.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Piece {
    Site(Coord),
    /// A segment of a road or of a polygon's boundary.
    Edge(Line),
}

/// A set of sites, roads and closed areas, such as the places where centres are allowed. Its
/// answers do not depend on the order of the features.
#[derive(Debug)]
pub(crate) struct Region {
    tree: Tree,
    /// Present if there are polygons.
    raster: Option<Raster>,
}

impl Region {
    pub fn new(features: &Features, control: &Control) -> Result<Self, Error> {
        let segments = take_apart(features, control)?;
        let raster = Raster::new(&segments, control)?;
        let tree = Tree::new(segments, control)?;
        Ok(Self { tree, raster })
    }

    /// The most memory that the index takes, while it is built or after.
    pub fn bytes(features: &Features) -> usize {
        // A hash table is at least 7/16 full.
        let seen_sites = features.points.len() * 3 * size_of::<Coord>();
        let count = vertex_count(features);
        Tree::bytes(count) + Raster::bytes(corner_count(features)) + seen_sites
    }

    /// Whether `position` lies in a closed polygon, in exact arithmetic.
    pub fn covers(&self, position: Coord) -> bool {
        let Some(raster) = &self.raster else {
            return false;
        };
        match raster.look_up(position) {
            Lookup::Winding(winding) => winding != 0,
            Lookup::WindingAt { x, winding } => self.covers_given(position, x, winding),
        }
    }

    /// Walks from `position` to the right as far as `x`, where the winding number is known.
    fn covers_given(&self, position: Coord, x: f64, mut winding: i32) -> bool {
        let known = Coord { x, y: position.y };
        let on_boundary = self.tree.visit(Rect::new(position, known), |segment| {
            if segment.bounds_area() {
                if segment.touches(Rect::new(position, position)) {
                    return Break(());
                }
                winding += segment.winding_around(position) - segment.winding_around(known);
            }
            Continue(())
        });
        on_boundary.is_break() || winding != 0
    }

    /// Whether any piece touches the closed box.
    pub fn touches(&self, area: Rect) -> bool {
        let stop_at = |segment: &Segment| {
            if segment.touches(area) {
                Break(())
            } else {
                Continue(())
            }
        };
        self.tree.visit(area, stop_at).is_break()
    }

    /// Appends the pieces that touch the closed box. Stops and returns false once it has appended
    /// more than `limit`. An edge that goes on far beyond the box may come shortened.
    pub fn pieces_in(&self, area: Rect, limit: usize, out: &mut Vec<Piece>) -> bool {
        let before = out.len();
        let walk = self.tree.visit(area, |segment| {
            if segment.touches(area) {
                out.push(segment.around(area).piece());
            }
            if out.len() - before > limit {
                Break(())
            } else {
                Continue(())
            }
        });
        walk.is_continue()
    }

    /// `position` if a polygon covers it, or else the nearest position on a piece that touches
    /// `within`, measured with that box scaled to a square. The result may lie outside the box.
    pub fn snap(&self, position: Coord, within: Rect) -> Option<Coord> {
        if self.covers(position) {
            return Some(position);
        }
        let (segment, nearest) = self.tree.nearest(position, within)?;
        Some(if segment.bounds_area() {
            self.step_inside(segment, nearest, within)
        } else {
            nearest
        })
    }

    /// Moves a position on an edge just inside the polygon, since rounding leaves one on a slanted
    /// edge to either side of it. PostGIS's test rounds as coarsely as the edge's ends, and is
    /// satisfied too if the box has room for that.
    fn step_inside(&self, edge: &Segment, position: Coord, within: Rect) -> Coord {
        let size = within.width().min(within.height());
        let rounding = (magnitude(position) + size) * f64::EPSILON;
        let room = (size / 8.0).max(16.0 * FAR * rounding);
        let doublings = (0..f64::MANTISSA_DIGITS).map(|power| rounding * (1_u64 << power) as f64);
        let steps = [0.0].into_iter().chain(doublings);
        let moves = steps.take_while(|&step| step <= room);
        let mut moved = moves.map(|step| position + edge.inward() * step);
        let safe = moved
            .clone()
            .find(|&at| edge.looks_inside(at) && self.covers(at));
        safe.or_else(|| moved.find(|&at| self.covers(at)))
            .unwrap_or_else(|| edge.nearer_end(position))
    }
}

fn corner_count(features: &Features) -> usize {
    features.polygons.iter().map(|p| p.coords_count()).sum()
}

fn vertex_count(features: &Features) -> usize {
    let on_lines: usize = features.lines.iter().map(|line| line.0.len()).sum();
    features.points.len() + on_lines + corner_count(features)
}

fn take_apart(features: &Features, control: &Control) -> Result<Vec<Segment>, Error> {
    let mut segments = Vec::with_capacity(vertex_count(features));
    let mut seen = FxHashSet::default();
    seen.reserve(features.points.len());
    for batch in features.points.chunks(BATCH) {
        control.check()?;
        // Adding zero turns -0 into 0.
        let sites = batch.iter().map(|&site| site + Coord::zero());
        let fresh = sites.filter(|site| seen.insert((site.x.to_bits(), site.y.to_bits())));
        segments.extend(fresh.map(|site| Segment::new(site, site, 0)));
    }
    for road in &features.lines {
        push_path(road, 0, &mut segments, control)?;
    }
    for polygon in &features.polygons {
        let shell = polygon.exterior();
        push_path(shell, turn(shell), &mut segments, control)?;
        for hole in polygon.interiors() {
            push_path(hole, -turn(hole), &mut segments, control)?;
        }
    }
    Ok(segments)
}

/// 1 for a counter-clockwise ring and -1 for a clockwise one, as its lowest corner turns.
fn turn(ring: &LineString) -> i8 {
    let corners = &ring.0;
    let key = |&i: &usize| (corners[i].y, corners[i].x);
    let lowest = (0..corners.len()).reduce(|a, b| if key(&b) < key(&a) { b } else { a });
    let turn = lowest.and_then(|lowest| {
        let around = corners[lowest..].iter().chain(&corners[..lowest]);
        let mut others = around.filter(|&&corner| corner != corners[lowest]);
        Some(side(*others.next()?, *others.next_back()?, corners[lowest]))
    });
    if turn == Some(-1) { -1 } else { 1 }
}

fn push_path(
    path: &LineString,
    inside: i8,
    segments: &mut Vec<Segment>,
    control: &Control,
) -> Result<(), Error> {
    let before = segments.len();
    for line in path.lines().filter(|line| line.start != line.end) {
        control.check()?;
        segments.push(Segment::new(line.start, line.end, inside));
    }
    if let Some(&only) = path.0.first().filter(|_| segments.len() == before) {
        segments.push(Segment::new(only, only, inside));
    }
    Ok(())
}
