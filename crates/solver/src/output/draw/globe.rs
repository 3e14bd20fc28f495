//! Outlines in longitude and latitude.
//!
//! The shape is drawn in metres around its centre. Each edge is then split until straight lines
//! on the map follow it, more finely where it passes a counted point.

use geo::{Distance, Euclidean};
use geo_types::{Coord, Line, LineString, MultiPolygon};
use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};

use super::overlay::{Grid, Node};
use super::plane::{Placed, rings};
use super::{Band, EdgeIndex};
use crate::geometry::unit_map::UnitMap;
use crate::geometry::{Form, Spheroid};

/// How far a drawn edge may stray, as a fraction of the shape's smaller half size.
const TOLERANCE: f64 = 1e-5;
/// Or this fraction of the larger half size, if that is more, so that slender shapes need few
/// vertices.
const SLENDER_TOLERANCE: f64 = 1e-7;
/// The error of a geodesic, as a fraction of the spheroid's radius: 25 nm on Earth.
const NOISE: f64 = 4e-15;
/// An edge strays by less than this many times what its two probes show.
const PROBE_FACTOR: f64 = 2.0;
const MAX_SPLITS: u32 = 56;

pub(super) fn outline(
    form: &Form,
    spheroid: Spheroid,
    center: Coord,
    band: Band,
    counted: &[Coord],
) -> MultiPolygon {
    let Coord { x: a, y: b } = UnitMap::new(form).half_sizes;
    let noise = NOISE * spheroid.radius;
    let projection = Projection {
        geodesic: Geodesic::new(spheroid.radius, spheroid.flattening),
        center,
        tolerance: tolerance(a, b),
        noise,
    };
    let offsets: Vec<Coord> = counted.iter().map(|&p| projection.offset_of(p)).collect();
    let depth = ((band.outer - band.inner.max(0.0)) / 3.0).max(4.0 * noise / a.min(b));
    let flat = Placed::new(form, Coord::zero()).with_depth(depth, band, &offsets);

    let index = EdgeIndex::new(&flat);
    let reach = Coord::from((1.0, 1.0)) * (PROBE_FACTOR * projection.tolerance);
    let near_edge = |&offset: &Coord| index.edges_near(offset, reach).next().is_some();
    let at_risk: Vec<Coord> = offsets.into_iter().filter(near_edge).collect();
    cut_to_map(rings(&flat).map(|ring| projection.trace(ring, &at_risk)))
}

/// How far the probes of an edge may stray, for a shape with these half sizes.
fn tolerance(a: f64, b: f64) -> f64 {
    (TOLERANCE * a.min(b)).max(SLENDER_TOLERANCE * a.max(b))
}

/// The most by which any part of a drawn edge strays, in unit space.
pub(super) fn greatest_stray(form: &Form) -> f64 {
    let Coord { x: a, y: b } = UnitMap::new(form).half_sizes;
    PROBE_FACTOR * tolerance(a, b) / a.min(b)
}

/// The azimuthal equidistant projection around a shape's centre.
struct Projection {
    geodesic: Geodesic,
    center: Coord,
    /// In metres, as is `noise`.
    tolerance: f64,
    noise: f64,
}

/// One position, in the projection and in degrees.
#[derive(Clone, Copy)]
struct Vertex {
    offset: Coord,
    degrees: Coord,
}

impl Projection {
    fn offset_of(&self, position: Coord) -> Coord {
        let Coord { x, y } = self.center;
        let (distance, azimuth, _, _): (f64, f64, f64, f64) =
            self.geodesic.inverse(y, x, position.y, position.x);
        Coord::from(azimuth.to_radians().sin_cos()) * distance
    }

    fn vertex_at(&self, offset: Coord) -> Vertex {
        let Coord { x, y } = self.center;
        let azimuth = offset.x.atan2(offset.y).to_degrees();
        let (y, x) = self
            .geodesic
            .direct(y, x, azimuth, offset.x.hypot(offset.y));
        let degrees = Coord { x, y };
        Vertex { offset, degrees }
    }

    /// The ring's vertices in degrees, without the closing one.
    fn trace(&self, ring: &LineString, at_risk: &[Coord]) -> Vec<Coord> {
        let corners: Vec<Vertex> = ring.coords().map(|&c| self.vertex_at(c)).collect();
        let mut traced = Vec::with_capacity(corners.len());
        for edge in corners.windows(2) {
            self.follow([edge[0], edge[1]], at_risk, MAX_SPLITS, &mut traced);
        }
        traced
    }

    /// Appends the vertices of one edge but its end. Halves it while it strays too far, or strays
    /// enough to lose one of the counted points `at_risk`.
    fn follow(&self, ends: [Vertex; 2], at_risk: &[Coord], splits: u32, traced: &mut Vec<Coord>) {
        let [start, end] = ends;
        // Two probes, since an edge across the equator bends both ways.
        let stray = self.stray(ends, 1.0 / 3.0).max(self.stray(ends, 2.0 / 3.0));
        let edge = Line::new(start.offset, end.offset);
        let in_reach = |&point: &Coord| Euclidean.distance(point, &edge) <= PROBE_FACTOR * stray;
        let at_risk: Vec<Coord> = at_risk.iter().copied().filter(in_reach).collect();
        let too_far = stray > self.tolerance || !at_risk.is_empty();
        if too_far && stray > self.noise && splits > 0 {
            let middle = self.vertex_at((start.offset + end.offset) / 2.0);
            self.follow([start, middle], &at_risk, splits - 1, traced);
            self.follow([middle, end], &at_risk, splits - 1, traced);
        } else {
            traced.push(start.degrees);
        }
    }

    /// Metres between the true edge and the straight line on the map, a `fraction` of the way
    /// along.
    fn stray(&self, [start, end]: [Vertex; 2], fraction: f64) -> f64 {
        let truth = self.vertex_at(start.offset + (end.offset - start.offset) * fraction);
        let drawn = start.degrees + shortest_way(start.degrees, end.degrees) * fraction;
        let apart = shortest_way(drawn, truth.degrees);
        let narrowing = drawn.y.to_radians().cos() * truth.degrees.y.to_radians().cos();
        let east = 2.0 * (apart.x.to_radians() / 2.0).sin() * narrowing.abs().sqrt();
        east.hypot(apart.y.to_radians()) * self.geodesic.equatorial_radius()
    }
}

/// How many times the short way from one longitude to another crosses the antimeridian eastward.
fn crossings(from: f64, to: f64) -> f64 {
    ((from - to) / 360.0).round()
}

fn shortest_way(from: Coord, to: Coord) -> Coord {
    to - from + Coord::from((360.0 * crossings(from.x, to.x), 0.0))
}

/// Unrolls each ring, lays copies of it a full turn apart, and keeps what falls on the map.
fn cut_to_map(rings: impl Iterator<Item = Vec<Coord>>) -> MultiPolygon {
    let grid = Grid::reaching((180.0, 90.0).into());
    let Node { x: east, y: north } = grid.node((180.0, 90.0).into());
    let mut copies = Vec::new();
    for ring in rings {
        let Some(&first) = ring.first() else { continue };
        let (mut turns, mut last) = (0, first);
        let mut unrolled = Vec::with_capacity(ring.len() + 3);
        for &vertex in ring.iter().chain([&first]) {
            turns += crossings(last.x, vertex.x) as i64;
            last = vertex;
            let node = grid.node(vertex);
            unrolled.push(Node::new(node.x + turns * 2 * east, node.y));
        }
        // Counter-clockwise is eastward around the north pole and westward around the south.
        if turns != 0 {
            let ends = [unrolled[ring.len()], unrolled[0]];
            unrolled.extend(ends.map(|end| Node::new(end.x, turns.signum() * north)));
        }
        for shift in (-2..=2).map(|turns| turns * 2 * east) {
            let copy = || unrolled.iter().map(|n| Node::new(n.x + shift, n.y));
            if copy().any(|node| node.x > -east) && copy().any(|node| node.x < east) {
                copies.push(copy().collect());
            }
        }
    }
    let map = [(-1, -1), (1, -1), (1, 1), (-1, 1)].map(|(x, y)| Node::new(x * east, y * north));
    grid.fill(&copies, Some(&map))
}
