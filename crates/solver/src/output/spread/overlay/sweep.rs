//! Splits one part by the few edges in its cell: a line into segments, and an area into trapezoids.

use geo::{Distance, Euclidean};
use geo_types::{Coord, Line, Rect};

use super::fragment::{Fragment, height_at, padded, turn_below};
use super::{Members, Piece, Visit};
use crate::base::{Control, Error, Reservation};
use crate::geometry::Surface;
use crate::geometry::spread::Projection;
use crate::geometry::vector::{distance, dot};

/// Up to this size in a face's coordinates, the scale at a centroid gives an area to 10⁻⁷.
const SMALL: f64 = 5e-4;

#[derive(Clone, Copy)]
struct Edge {
    ends: [Coord; 2],
    /// Which of the cell's regions it bounds, from 1. The demand has 0.
    layer: u32,
}

impl Edge {
    #[inline]
    fn meets(&self, area: Rect) -> bool {
        let ([a, b], low, high) = (self.ends, area.min(), area.max());
        (a.x >= low.x || b.x >= low.x)
            & (a.x <= high.x || b.x <= high.x)
            & (a.y >= low.y || b.y >= low.y)
            & (a.y <= high.y || b.y <= high.y)
    }
}

/// An edge that spans a slab, with its y at both sides.
#[derive(Clone, Copy)]
struct Rung {
    edge: Edge,
    heights: [f64; 2],
}

/// Where the pieces of one part go.
pub(super) struct Target<'t, 'v> {
    pub projection: Projection,
    pub part: usize,
    /// What rounding can move an edge by, and the width of the slivers that are ignored.
    pub rounding: f64,
    pub tolerance: f64,
    pub members: &'t mut Members,
    pub visit: &'t mut (dyn FnMut(Piece, &Members) -> Result<(), Error> + 'v),
}

impl Target<'_, '_> {
    fn emit(&mut self, path: &[Coord], measure: f64) -> Result<(), Error> {
        let fragment = Fragment::new(self.part as u32, path.len() > 2, path.into());
        let piece = Piece {
            part: self.part,
            paths: fragment.as_slice(),
            measure,
            is_whole: false,
            is_convex: true,
        };
        let visit: Visit = self.visit;
        visit(piece, self.members)
    }

    /// Emits what lies between two rungs, unless it is a sliver. It is measured from `start`.
    fn trapezoid(&mut self, start: f64, slab: [f64; 2], rungs: [[f64; 2]; 2]) -> Result<(), Error> {
        let [lower, upper] = rungs;
        let [left, right] = [0, 1].map(|side| (upper[side] - lower[side]).max(0.0));
        let rise = (lower[1] - lower[0]).abs().min((upper[1] - upper[0]).abs());
        if left.max(right) <= self.tolerance * (1.0 + rise / (slab[1] - slab[0])) {
            return Ok(());
        }
        let ring = [
            (slab[0], lower[0]),
            (slab[1], lower[1]),
            (slab[1], lower[1] + right),
            (slab[0], lower[0] + left),
        ]
        .map(Coord::from);
        let width = slab[1] - start;
        let mut measure = width * (left + right) / 2.0;
        if self.projection.surface != Surface::Plane {
            let along = (left + 2.0 * right) / (3.0 * (left + right));
            let centroid = (ring[0] + ring[3]) * (1.0 - along) + (ring[1] + ring[2]) * along;
            measure = match width + rise + left.max(right) < SMALL {
                true => measure * self.projection.area_scale(centroid / 2.0),
                false => self.projection.area(&ring) * (width / (slab[1] - slab[0])),
            };
        }
        self.emit(&ring, measure)
    }
}

/// The edges of a cell's regions, and buffers.
pub(super) struct Sweep<'a> {
    control: &'a Control,
    edges: Vec<Edge>,
    /// The region and the present winding number of each layer.
    layers: Vec<(u32, i32)>,
    /// Where a segment or a part is cut.
    stops: Vec<f64>,
    rungs: Vec<Rung>,
    memory: [Reservation<'a>; 4],
}

impl<'a> Sweep<'a> {
    pub fn new(control: &'a Control) -> Result<Self, Error> {
        let none = || control.reserve(0);
        Ok(Self {
            control,
            edges: Vec::new(),
            layers: Vec::new(),
            stops: Vec::new(),
            rungs: Vec::new(),
            memory: [none()?, none()?, none()?, none()?],
        })
    }

    pub fn load(&mut self, regions: &[Fragment]) -> Result<(), Error> {
        self.edges.clear();
        self.layers.clear();
        self.memory[0].grow(&mut self.layers, regions.len() + 1)?;
        self.layers.push((0, 0));
        for rings in super::by_owner(regions) {
            self.push_edges(rings, self.layers.len() as u32)?;
            self.layers.push((rings[0].owner, 0));
        }
        Ok(())
    }

    fn push_edges(&mut self, rings: &[Fragment], layer: u32) -> Result<(), Error> {
        for ring in rings {
            self.memory[1].grow(&mut self.edges, ring.path.len())?;
            let ends = ring.edges().map(<[Coord; 2]>::from);
            self.edges.extend(ends.map(|ends| Edge { ends, layer }));
        }
        Ok(())
    }

    /// False only if no region has an edge in the box.
    pub fn meets(&self, area: Rect) -> bool {
        self.edges.iter().any(|edge| edge.meets(area))
    }

    /// Adds the regions that hold a position, or have an edge within `tolerance` of it.
    pub fn add_members(&self, at: Coord, tolerance: Option<f64>, members: &mut Members) {
        for edges in self.edges.chunk_by(|a, b| a.layer == b.layer) {
            let turns = edges.iter().map(|edge| turn_below(edge.ends.into(), at));
            let is_near = |tolerance: f64| {
                let area = padded(Rect::new(at, at), tolerance);
                let mut near = edges.iter().filter(|edge| edge.meets(area));
                near.any(|Edge { ends: [a, b], .. }| {
                    Euclidean.distance(Coord::zero(), &Line::new(*a - at, *b - at)) <= tolerance
                })
            };
            if turns.sum::<i32>() > 0 || tolerance.is_some_and(is_near) {
                members.insert(self.layers[edges[0].layer as usize].0);
            }
        }
    }

    /// `paths` lie within `extent`.
    pub fn split(
        &mut self,
        paths: &[Fragment],
        extent: Rect,
        mut target: Target,
    ) -> Result<(), Error> {
        if !paths[0].is_area {
            let mut edges = paths.iter().flat_map(Fragment::edges);
            return edges.try_for_each(|(from, to)| self.split_segment(from, to, &mut target));
        }
        let region_edges = self.edges.len();
        self.push_edges(paths, 0)?;
        self.split_area(extent, &mut target)?;
        self.edges.truncate(region_edges);
        Ok(())
    }

    fn clear_stops(&mut self) -> Result<(), Error> {
        self.stops.clear();
        self.memory[2].grow(&mut self.stops, 2 * self.edges.len() + 2)
    }

    fn split_segment(&mut self, from: Coord, to: Coord, target: &mut Target) -> Result<(), Error> {
        let (length, tolerance) = (distance(from, to), target.tolerance);
        if length == 0.0 {
            return Ok(());
        }
        let (ahead, area) = ((to - from) / length, Rect::new(from, to));
        let (aside, area) = ((-ahead.y, ahead.x).into(), padded(area, tolerance));
        self.clear_stops()?;
        for edge in self.edges.iter().filter(|edge| edge.meets(area)) {
            // In these coordinates the segment runs up the y axis.
            let turned = |end: Coord| Coord::from((dot(end - from, aside), dot(end - from, ahead)));
            let ends = edge.ends.map(turned);
            let touching = ends.iter().filter(|end| end.x.abs() <= tolerance);
            self.stops.extend(touching.clone().map(|end| end.y));
            if (ends[0].x < 0.0) != (ends[1].x < 0.0) && touching.count() < 2 {
                self.stops.push(height_at(ends, 0.0));
            }
        }
        self.stops.retain(|&stop| stop < length - tolerance);
        self.stops.sort_unstable_by(f64::total_cmp);
        self.stops.push(length);
        let (mut start, mut reached) = (from, 0.0);
        for &stop in &self.stops {
            self.control.check()?;
            if stop <= reached + tolerance && stop < length {
                continue;
            }
            let end = [from + ahead * stop, to][usize::from(stop == length)];
            let outer_members = target.members.list.len();
            self.add_members((start + end) / 2.0, Some(tolerance), target.members);
            target.emit(&[start, end], target.projection.length(start, end))?;
            target.members.truncate(outer_members);
            (start, reached) = (end, stop);
        }
        Ok(())
    }

    /// Cuts the box into upright slabs at each vertex. One that is too narrow adds its width to the
    /// measure of the next.
    fn split_area(&mut self, extent: Rect, target: &mut Target) -> Result<(), Error> {
        let (low, high) = (extent.min(), extent.max());
        self.clear_stops()?;
        self.rungs.clear();
        self.memory[3].grow(&mut self.rungs, self.edges.len())?;
        for edge in self.edges.iter().filter(|edge| edge.meets(extent)) {
            let ends = edge.ends.map(|end| end.x.clamp(low.x, high.x));
            self.stops.extend(ends);
        }
        self.stops.sort_unstable_by(f64::total_cmp);
        self.stops.dedup();
        let mut start = low.x;
        for next in 1..self.stops.len() {
            let slab = [self.stops[next - 1], self.stops[next]];
            if slab[1] - slab[0] > target.tolerance {
                self.split_slab(start, slab, extent, target)?;
                start = slab[1];
            }
        }
        Ok(())
    }

    /// Within the box, a slab holds no vertex. It is cut again wherever two edges cross.
    fn split_slab(
        &mut self,
        mut start: f64,
        [mut left, right]: [f64; 2],
        extent: Rect,
        target: &mut Target,
    ) -> Result<(), Error> {
        let (middle, outer_members) = (left.midpoint(right), target.members.list.len());
        self.rungs.clear();
        for &edge in &self.edges {
            let [a, b] = edge.ends;
            if (a.x > middle) == (b.x > middle) {
                continue;
            }
            if edge.meets(extent) {
                let heights = [0.0; 2];
                self.rungs.push(Rung { edge, heights });
            } else if a.y < extent.min().y {
                cross(&mut self.layers, edge, 1, target.members);
            }
        }
        while left < right {
            let slab = [left, self.untangle(left, right, target.rounding)?];
            for pair in self.rungs.windows(2) {
                cross(&mut self.layers, pair[0].edge, 1, target.members);
                if self.layers[0].1 > 0 {
                    target.trapezoid(start, slab, [pair[0].heights, pair[1].heights])?;
                }
            }
            for rung in self.rungs.iter().rev().skip(1) {
                cross(&mut self.layers, rung.edge, -1, target.members);
            }
            (start, left) = (slab[1], slab[1]);
        }
        self.layers.iter_mut().for_each(|layer| layer.1 = 0);
        target.members.truncate(outer_members);
        Ok(())
    }

    /// Sorts the rungs upward, from `left` as far as none cross, and returns where that is.
    fn untangle(&mut self, left: f64, mut right: f64, tolerance: f64) -> Result<f64, Error> {
        loop {
            self.control.check()?;
            for rung in &mut self.rungs {
                rung.heights = [left, right].map(|x| height_at(rung.edge.ends, x));
            }
            let level = |rung: &Rung| rung.heights[0] + rung.heights[1];
            self.rungs
                .sort_unstable_by(|a, b| level(a).total_cmp(&level(b)));
            let crossing = |pair: &[Rung]| {
                let [a, b] = [0, 1].map(|side| pair[1].heights[side] - pair[0].heights[side]);
                let x = left + (right - left) * (a / (a - b));
                let is_inside = x > left + tolerance && x < right - tolerance;
                (a.min(b) < -tolerance / 2.0 && is_inside).then_some(x)
            };
            match self.rungs.windows(2).filter_map(crossing).reduce(f64::min) {
                Some(x) => right = x,
                None => return Ok(right),
            }
        }
    }
}

/// Steps over an edge, upward if `way` is 1 and downward if it is -1.
#[inline]
fn cross(layers: &mut [(u32, i32)], edge: Edge, way: i32, members: &mut Members) {
    let (region, winding) = &mut layers[edge.layer as usize];
    let was_inside = *winding > 0;
    *winding += [-way, way][usize::from(edge.ends[1].x > edge.ends[0].x)];
    match (edge.layer > 0, was_inside, *winding > 0) {
        (true, false, true) => members.insert(*region),
        (true, true, false) => members.remove(*region),
        _ => {}
    }
}
