//! The demand that has weight, cut into tiles of about a shape's size, and those into convex pieces.
//!
//! The pieces hold all of the demand, and hold more only where a
//! small cell has many edges. So the search does not slow down with the number of vertices.

use std::ops::Range;

use geo_types::Coord;
use rustc_hash::FxHashMap;

use super::cell::Cell;
use super::chart::{Atlas, Chart, Map};
use super::{convex, edges};
use crate::base::{Control, Error, Reservation};
use crate::geometry::Surface;
use crate::geometry::globe::Solid;
use crate::geometry::spread::{Projection, SpreadDemand};
use crate::geometry::vector::length;
use crate::spatial::tuning::full_cover as tuning;

/// A cell with more edges is split whatever its size, so that a cancel is noticed.
const MOST_IN_HULL: usize = 1 << 14;
/// A tile's share of the hash table.
const BYTES_PER_BUCKET: usize = 200;
/// The side of a bucket, which is more than a shape and a tile can be apart and meet.
const BUCKET: f64 = 3.2;

pub(super) struct Piece {
    corners: Range<u32>,
    /// Points that truly lie in the demand. The same as the corners if all of the piece does.
    members: Range<u32>,
    pub middle: Coord,
    pub radius: f64,
}

impl Piece {
    pub fn is_exact(&self) -> bool {
        self.corners == self.members
    }
}

pub(super) struct Tile {
    /// Its pieces are on this chart, within `radius` of the origin.
    pub chart: Chart,
    pub radius: f64,
    pieces: Range<u32>,
}

pub(super) struct Tiles<'a> {
    pub list: Vec<Tile>,
    /// The real area of the exact pieces.
    pub area: f64,
    pieces: Vec<Piece>,
    corners: Vec<Coord>,
    buckets: FxHashMap<[i64; 3], Vec<u32>>,
    atlas: Atlas<'a>,
    control: &'a Control,
    memory: [Reservation<'a>; 4],
}

/// The flat coordinates in which the cells of one projection are cut.
struct Face {
    projection: Projection,
    to_world: Map,
    detail: f64,
}

impl<'a> Tiles<'a> {
    /// Cells no larger than `detail` may count as the hull of what they hold.
    pub fn new(
        demand: &SpreadDemand,
        atlas: Atlas<'a>,
        detail: f64,
        control: &'a Control,
    ) -> Result<Self, Error> {
        let none = || control.reserve(0);
        let mut tiles = Self {
            list: Vec::new(),
            area: 0.0,
            pieces: Vec::new(),
            corners: Vec::new(),
            buckets: FxHashMap::default(),
            atlas,
            control,
            memory: [none()?, none()?, none()?, none()?],
        };
        for projection in Projection::all(atlas.surface) {
            let mut memory = none()?;
            let (cell, to_world) = edges::of(demand, &atlas, projection, &mut memory, control)?;
            tiles.cut(
                cell,
                &Face {
                    projection,
                    to_world,
                    detail: detail / atlas.distortion(),
                },
                None,
            )?;
        }
        Ok(tiles)
    }

    pub fn pieces(&self, tile: usize) -> &[Piece] {
        &self.pieces[wide(&self.list[tile].pieces)]
    }

    pub fn corners(&self, piece: &Piece) -> &[Coord] {
        &self.corners[wide(&piece.corners)]
    }

    pub fn members(&self, piece: &Piece) -> &[Coord] {
        &self.corners[wide(&piece.members)]
    }

    /// The tiles that a shape whose chart has its origin at `world` can meet, and others.
    pub fn near(&self, world: Solid) -> impl Iterator<Item = u32> {
        let [x, y, z] = self.bucket(world);
        let steps = if self.atlas.surface == Surface::Plane {
            9
        } else {
            27
        };
        let bucket = move |i: i64| {
            [
                x + (i + 1) % 3 - 1,
                y + (i / 3 + 1) % 3 - 1,
                z + (i / 9 + 1) % 3 - 1,
            ]
        };
        (0..steps)
            .filter_map(move |step| self.buckets.get(&bucket(step)))
            .flatten()
            .copied()
    }

    fn bucket(&self, world: Solid) -> [i64; 3] {
        let spot = self.atlas.spot(world);
        spot.map(|value| (value / BUCKET).clamp(-1e18, 1e18).floor() as i64)
    }

    /// `view` leads to the chart of the tile that the cell lies in, once there is one.
    fn cut(&mut self, cell: Cell, face: &Face, view: Option<&Map>) -> Result<(), Error> {
        self.control.check()?;
        if cell.is_empty() {
            return Ok(());
        }
        let (middle, corners) = (cell.bounds.center(), cell.corners());
        let chart = self.atlas.chart(face.to_world.lift(middle));
        let own_view = chart.from_world.after(&face.to_world);
        let [a, b, c, d] = corners.map(|corner| own_view.apply(corner));
        let (width, height) = (
            length(b - a).max(length(c - d)),
            length(d - a).max(length(c - b)),
        );
        let size = width.max(height);
        let (is_wide, low, high) = (width > height, corners[0], corners[2]);
        let is_divisible = if is_wide {
            low.x < middle.x && middle.x < high.x
        } else {
            low.y < middle.y && middle.y < high.y
        };
        match view {
            None if size <= tuning::TILE || !is_divisible => {
                let first = self.pieces.len();
                self.cut(cell, face, Some(&own_view))?;
                self.close_tile(chart, first)
            }
            Some(view) if cell.is_full() => self.push_exact(&corners, face, view),
            Some(view) if cell.edges.len() <= tuning::FEW_EDGES => {
                self.push_sets(&cell, face, view)
            }
            Some(view)
                if size <= face.detail && cell.edges.len() <= MOST_IN_HULL || !is_divisible =>
            {
                self.push_hull(&cell, view)
            }
            _ => (cell.split(is_wide, self.control)?.into_iter())
                .try_for_each(|half| self.cut(half, face, view)),
        }
    }

    fn close_tile(&mut self, chart: Chart, first: usize) -> Result<(), Error> {
        let Some(piece) = self.pieces.get(first) else {
            return Ok(());
        };
        let radius = convex::radius(&self.corners[piece.corners.start as usize..], Coord::zero());
        let (bucket, index) = (self.bucket(chart.origin()), self.list.len());
        self.memory[0].grow(&mut self.list, 1)?;
        self.memory[3].resize(BYTES_PER_BUCKET * self.buckets.len() + 8 * index)?;
        self.buckets.entry(bucket).or_default().push(index as u32);
        let pieces = first as u32..self.pieces.len() as u32;
        self.list.push(Tile {
            chart,
            radius,
            pieces,
        });
        Ok(())
    }

    /// Adds a cell's convex sets, as one if together they are convex.
    fn push_sets(&mut self, cell: &Cell, face: &Face, view: &Map) -> Result<(), Error> {
        let sets = cell.convex_sets();
        let area: f64 = sets.iter().map(convex::area).sum();
        if area > 0.0 {
            let (middle, points) = (cell.bounds.center(), sets.corners().iter());
            let points = points.map(move |&at| at - middle);
            let rounding = 4.0 * f64::EPSILON * convex::radius(&cell.corners(), Coord::zero());
            let hull = convex::extremes(points.clone());
            if convex::area(&hull) <= area * (1.0 + 1e-12)
                && convex::widened(&hull, points, &[], rounding).is_none()
            {
                return self.push_exact(
                    &Vec::from_iter(hull.iter().map(|&at| at + middle)),
                    face,
                    view,
                );
            }
        }
        sets.iter()
            .try_for_each(|set| self.push_exact(set, face, view))
    }

    fn push_exact(&mut self, set: &[Coord], face: &Face, view: &Map) -> Result<(), Error> {
        let Coord { x: a, y: b } = self.atlas.space.map.half_sizes;
        self.area += match face.projection.surface {
            _ if set.len() < 3 => 0.0,
            Surface::Plane => convex::area(set) * a * b,
            Surface::Globe(_) => face.projection.area(set),
        };
        self.push(&Vec::from_iter(set.iter().map(|&at| view.apply(at))), &[])
    }

    fn push_hull(&mut self, cell: &Cell, view: &Map) -> Result<(), Error> {
        let ends = cell.edges.iter().flat_map(|edge| edge.ends);
        let points = ends.chain(cell.filled_corners()).map(|at| view.apply(at));
        let members = convex::extremes(points.clone());
        let around = cell.corners().map(|corner| view.apply(corner));
        let rounding = self.atlas.space.slack / 16.0 / self.atlas.distortion();
        let hull = convex::widened(&members, points, &around, rounding);
        self.push(
            hull.as_ref()
                .filter(|hull| !hull.is_empty())
                .unwrap_or(&members),
            &members,
        )
    }

    /// No `members` mean that all of the piece is demand.
    fn push(&mut self, corners: &[Coord], members: &[Coord]) -> Result<(), Error> {
        let (start, more) = (self.corners.len(), corners.len() + members.len());
        if u32::try_from(start + more).is_err() {
            let limit = u32::MAX as usize * size_of::<Coord>();
            let needed = (start + more) * size_of::<Coord>();
            return Err(Error::OutOfMemory { needed, limit });
        }
        self.memory[1].grow(&mut self.pieces, 1)?;
        self.memory[2].grow(&mut self.corners, more)?;
        self.corners.extend(corners.iter().chain(members));
        let [start, split, end] = [start, start + corners.len(), start + more].map(|at| at as u32);
        let middle = convex::mean(corners);
        self.pieces.push(Piece {
            corners: start..split,
            members: if members.is_empty() {
                start..split
            } else {
                split..end
            },
            middle,
            radius: convex::radius(corners, middle),
        });
        Ok(())
    }
}

fn wide(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}
