//! Signed distance to a polygon in unit space, from a table that is exact beside most edges.

use std::convert::Infallible;
use std::sync::OnceLock;

use geo::{Contains, LinesIter, Orient, orient::Direction};
use geo_types::{Coord, MultiPolygon};

use super::raster::{CloseRaster, Raster, WideRaster};
use super::vector::{dot, length};
use crate::base::{Control, Error};

/// Table entries along each axis.
const SIDE: usize = 96;
/// The table spans the square from `-EXTENT` to `EXTENT`.
const EXTENT: f64 = 1.5;
const STEP: f64 = 2.0 * EXTENT / SIDE as f64;
/// The distance from an entry's middle to its corners, rounded up.
const RADIUS: f64 = STEP * 0.7072;
/// The rasters are normally built when a kernel first needs them, which cannot be cancelled. If the
/// entries list more edges than this in all, that would take more than milliseconds, so they are
/// built at once.
const MOST_DEFERRED: usize = 4 * SIDE * SIDE;

/// A side of the polygon, with the inside on its left.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub start: Coord,
    /// The edge's direction, of length 1.
    pub along: Coord,
    pub length: f64,
    /// Whether the corners at its start and its end point outward.
    convex: [bool; 2],
}

impl Edge {
    pub fn outward(&self) -> Coord {
        (self.along.y, -self.along.x).into()
    }

    /// The signed distance to this edge. It is negative inside the polygon, provided that no other
    /// edge is nearer.
    #[inline(always)]
    pub fn distance(&self, point: Coord) -> f64 {
        let offset = point - self.start;
        let (ahead, aside) = (dot(offset, self.along), dot(offset, self.outward()));
        let beyond = ahead - ahead.clamp(0.0, self.length);
        if beyond == 0.0 {
            return aside;
        }
        let distance = length((beyond, aside).into());
        if self.convex[usize::from(beyond > 0.0)] {
            distance
        } else {
            -distance
        }
    }
}

/// Within one entry, the distance is `slope · point + offset`, give or take `error`.
#[derive(Clone, Copy, Debug)]
struct Entry {
    slope: Coord,
    offset: f64,
    error: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Outline {
    polygon: MultiPolygon,
    edges: Vec<Edge>,
    entries: Vec<Entry>,
    /// For each entry in turn, the edges that can be nearest to a point in it.
    nearby: Vec<u16>,
    /// Where each entry's edges start, and where the last one's end.
    starts: Vec<u32>,
    wide_raster: OnceLock<WideRaster>,
    close_raster: OnceLock<CloseRaster>,
    /// The memory of the table and both rasters.
    pub bytes: usize,
}

/// Those `among` the edges that are nearest to some point within `radius` of `point`.
fn contenders(
    edges: &[Edge],
    among: &[u16],
    point: Coord,
    radius: f64,
) -> impl Iterator<Item = u16> {
    let distance = move |edge: &u16| edges[usize::from(*edge)].distance(point).abs();
    let limit = among.iter().map(distance).fold(f64::INFINITY, f64::min) + 2.0 * radius;
    among
        .iter()
        .copied()
        .filter(move |edge| distance(edge) <= limit)
}

impl Outline {
    pub fn new(polygon: impl Into<MultiPolygon>, control: &Control) -> Result<Self, Error> {
        let bytes = SIDE * SIDE * (size_of::<Entry>() + size_of::<u32>())
            + WideRaster::BYTES
            + CloseRaster::BYTES;
        let (_memory, mut list_memory) = (control.reserve(bytes)?, control.reserve(0)?);
        let polygon = polygon.into().orient(Direction::Default);
        let mut edges = Vec::new();
        let parts = polygon.iter();
        for ring in parts.flat_map(|part| [part.exterior()].into_iter().chain(part.interiors())) {
            let sides: Vec<_> = ring
                .lines_iter()
                .filter(|side| length(side.delta()) > 0.0)
                .collect();
            let turns_left = |from: usize| {
                let (a, b) = (
                    sides[from % sides.len()].delta(),
                    sides[(from + 1) % sides.len()].delta(),
                );
                a.x * b.y > a.y * b.x
            };
            edges.extend(sides.iter().enumerate().map(|(index, side)| Edge {
                start: side.start,
                along: side.delta() / length(side.delta()),
                length: length(side.delta()),
                convex: [turns_left(index + sides.len() - 1), turns_left(index)],
            }));
        }
        let mut outline = Self {
            polygon,
            edges,
            entries: Vec::with_capacity(SIDE * SIDE),
            nearby: Vec::new(),
            starts: vec![0; SIDE * SIDE + 1],
            wide_raster: OnceLock::new(),
            close_raster: OnceLock::new(),
            bytes,
        };
        let everything: Vec<u16> = (0..outline.edges.len() as u16).collect();
        let middle = |index: usize, span: usize| (index as f64 + span as f64 / 2.0) * STEP - EXTENT;
        const BLOCK: usize = 8;
        let mut blocks: Vec<Vec<u16>> = Vec::new();
        for index in 0..SIDE * SIDE {
            let (column, row) = (index % SIDE, index / SIDE);
            control.check()?;
            if column == 0 && row % BLOCK == 0 {
                let block = |column| (middle(column, BLOCK), middle(row, BLOCK)).into();
                blocks = (0..SIDE)
                    .step_by(BLOCK)
                    .map(|column| {
                        let radius = RADIUS * BLOCK as f64;
                        contenders(&outline.edges, &everything, block(column), radius).collect()
                    })
                    .collect();
            }
            let point = (middle(column, 1), middle(row, 1)).into();
            let block = &blocks[column / BLOCK];
            list_memory.grow(&mut outline.nearby, block.len())?;
            outline
                .nearby
                .extend(contenders(&outline.edges, block, point, RADIUS));
            outline.starts[index + 1] = outline.nearby.len() as u32;
            outline.entries.push(outline.entry(index, point));
        }
        outline.bytes += outline.nearby.capacity() * size_of::<u16>();
        if outline.nearby.len() > MOST_DEFERRED {
            let (distance, check) = (|point| outline.understate(point), || control.check());
            let (wide, close) = (
                WideRaster::new(distance, check)?,
                CloseRaster::new(distance, check)?,
            );
            (outline.wide_raster, outline.close_raster) = (wide.into(), close.into());
        }
        Ok(outline)
    }

    pub fn polygon(&self) -> &MultiPolygon {
        &self.polygon
    }

    fn nearby(&self, index: usize) -> &[u16] {
        &self.nearby[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    fn entry(&self, index: usize, middle: Coord) -> Entry {
        if let [only] = *self.nearby(index) {
            let edge = self.edges[usize::from(only)];
            let slope = edge.outward();
            // If an end of the edge were near, the next edge would be listed too, so the distance
            // is linear.
            return Entry {
                slope,
                offset: -dot(slope, edge.start),
                error: 0.0,
            };
        }
        Entry {
            slope: Coord::zero(),
            offset: self.measure(index, middle),
            error: RADIUS,
        }
    }

    /// The signed distance of a point within the entry `index`.
    fn measure(&self, index: usize, point: Coord) -> f64 {
        let distances = self
            .nearby(index)
            .iter()
            .map(|&edge| self.edges[usize::from(edge)].distance(point));
        let (mut inside, mut outside) = (f64::INFINITY, f64::INFINITY);
        for distance in distances {
            let side = if distance < 0.0 {
                &mut inside
            } else {
                &mut outside
            };
            *side = side.min(distance.abs());
        }
        let nearest = inside.min(outside);
        // Equally near edges disagree where rings touch.
        let in_doubt = (inside - outside).abs() < 1e-12;
        let is_inside = if in_doubt {
            self.polygon.contains(&point)
        } else {
            inside < outside
        };
        if is_inside { -nearest } else { nearest }
    }

    /// The entry for `point`, and the point of the table nearest to it, which is no farther from
    /// the polygon.
    #[inline(always)]
    fn locate(point: Coord) -> (usize, Coord) {
        let clamp = |value: f64| value.clamp(-EXTENT, EXTENT - STEP / 1024.0);
        let point = Coord {
            x: clamp(point.x),
            y: clamp(point.y),
        };
        let slot = |value: f64| ((value + EXTENT) * (1.0 / STEP)) as i32 as usize;
        (slot(point.y) * SIDE + slot(point.x), point)
    }

    /// The signed distance to the polygon: exact up to 0.49, and beyond that never too large.
    pub fn distance(&self, point: Coord) -> f64 {
        let (index, point) = Self::locate(point);
        self.measure(index, point)
    }

    #[inline(always)]
    pub fn wide_raster(&self) -> &WideRaster {
        self.wide_raster.get_or_init(|| self.sample())
    }

    #[inline(always)]
    pub fn close_raster(&self) -> &CloseRaster {
        self.close_raster.get_or_init(|| self.sample())
    }

    #[cold]
    fn sample<const N: usize>(&self) -> Raster<N> {
        let Ok(raster) = Raster::new(|point| self.understate(point), || Ok::<_, Infallible>(()));
        raster
    }

    /// The distance near the edges, and elsewhere something a little nearer to zero.
    fn understate(&self, point: Coord) -> f64 {
        match self.estimate(point) {
            (distance, error) if error == 0.0 || distance.abs() > 4.0 * error => {
                distance - error.copysign(distance)
            }
            _ => self.distance(point),
        }
    }

    /// The distance and its greatest error.
    #[inline(always)]
    pub fn estimate(&self, point: Coord) -> (f64, f64) {
        let (index, point) = Self::locate(point);
        let entry = &self.entries[index];
        (dot(entry.slope, point) + entry.offset, entry.error)
    }

    /// Whether the point's signed distance is at most `tolerance`.
    #[inline(always)]
    pub fn holds(&self, point: Coord, tolerance: f64) -> bool {
        let (distance, error) = self.estimate(point);
        if (distance - tolerance).abs() < error {
            self.distance(point) <= tolerance
        } else {
            distance <= tolerance
        }
    }

    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    pub fn is_convex(&self) -> bool {
        self.polygon.0.len() == 1 && self.edges.iter().all(|edge| edge.convex[0])
    }

    /// Visits the edges within `radius` of `point`.
    pub fn edges_near(&self, point: Coord, radius: f64, visit: impl FnMut(&Edge)) {
        let is_near = |edge: &&Edge| edge.distance(point).abs() <= radius;
        if radius > RADIUS {
            return self.edges.iter().filter(is_near).for_each(visit);
        }
        let nearby = self.nearby(Self::locate(point).0).iter();
        nearby
            .map(|&edge| &self.edges[usize::from(edge)])
            .filter(is_near)
            .for_each(visit);
    }
}
