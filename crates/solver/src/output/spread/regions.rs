//! Takes outlines and polygons into the demand's projections.

use std::hash::BuildHasher;

use geo::{BoundingRect, CoordsIter, Winding};
use geo_types::{Coord, Geometry, LineString, Polygon};
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::base::{Control, Error, Reservation};
use crate::geometry::spread::{Flattener, Parts, PathKind, Projection, clip};
use crate::geometry::{Surface, vector};

/// How far great circles may stray from a straight edge, as a fraction of the polygon's size.
const STRAY: f64 = 1e-5;
/// Or this angle, if that is more. It is 0.6 mm on the Earth.
const LEAST_STRAY: f64 = 1e-10;

pub(super) fn polygons_of(outline: &Geometry) -> &[Polygon] {
    match outline {
        Geometry::Polygon(polygon) => std::slice::from_ref(polygon),
        Geometry::MultiPolygon(parts) => &parts.0,
        _ => &[],
    }
}

fn rings(polygon: &Polygon) -> impl Iterator<Item = (PathKind, &LineString)> + Clone {
    let holes = polygon
        .interiors()
        .iter()
        .map(|hole| (PathKind::Hole, hole));
    std::iter::once((PathKind::Shell, polygon.exterior())).chain(holes)
}

/// Closed areas, to be added by rising number. Those of one number may overlap.
pub(crate) struct Regions<'a> {
    pub parts: Parts<'a>,
    flattener: Flattener<'a>,
    /// A hash of each of the demand's vertices, once that is needed.
    vertices: Option<(FxHashSet<u64>, Reservation<'a>)>,
    /// The most vertices that the flattener has held, and its memory.
    buffers: (usize, Reservation<'a>),
    control: &'a Control,
}

impl<'a> Regions<'a> {
    pub fn new(surface: Surface, control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            parts: Parts::new(surface, control)?,
            flattener: Flattener::new(control),
            vertices: None,
            buffers: (0, control.reserve(0)?),
            control,
        })
    }

    /// Numbers them in order.
    pub fn of_outlines<'o>(
        outlines: impl Iterator<Item = &'o Geometry> + Clone,
        surface: Surface,
        control: &'a Control,
    ) -> Result<Self, Error> {
        let mut regions = Self::new(surface, control)?;
        let vertices = outlines.clone().map(CoordsIter::coords_count).sum();
        regions.parts.reserve(0, 0, vertices)?;
        for (number, outline) in (0..).zip(outlines) {
            regions.push_outline(number, outline)?;
        }
        Ok(regions)
    }

    /// That of the usual area, and that of the widest, in the projections' units.
    pub fn widths(&self) -> [f64; 2] {
        let boxes = self.parts.list.iter().map(|part| part.bounds);
        let mut widths = Vec::from_iter(boxes.map(|one| one.width().max(one.height())));
        widths.sort_unstable_by(f64::total_cmp);
        [widths.get(widths.len() / 2), widths.last()].map(|width| width.copied().unwrap_or(0.0))
    }

    /// A drawn shape. On the globe its edges are short, and are taken as great circles.
    pub fn push_outline(&mut self, number: u32, outline: &Geometry) -> Result<(), Error> {
        (polygons_of(outline).iter()).try_for_each(|polygon| self.push_on_map(number, polygon))
    }

    /// A polygon whose edges are straight in its coordinates. On the globe they are followed as
    /// closely as a shape of `size` radians needs. An edge between two vertices of the `demand` is
    /// taken as the demand takes it, so that a row lies within a copy of itself.
    pub fn push_straight(
        &mut self,
        number: u32,
        polygon: &Polygon,
        size: f64,
        demand: &Parts,
    ) -> Result<(), Error> {
        let on_globe = self.parts.surface != Surface::Plane;
        let Some(extent) = polygon.bounding_rect().filter(|_| on_globe) else {
            return self.push(number, polygon);
        };
        self.index_vertices(demand)?;
        let size = size.min(extent.width().max(extent.height()).to_radians());
        // A great circle strays by less than a quarter of the square of an edge's angle.
        let step = 2.0 * (STRAY * size).max(LEAST_STRAY).sqrt().to_degrees();
        let (mut memory, mut count) = (self.control.reserve(0)?, 0);
        let mut follow = |ring: &LineString| {
            let mut followed = Vec::new();
            for edge in ring.lines() {
                self.control.check()?;
                let mut steps = (vector::length(edge.delta()) / step).ceil().max(1.0);
                let is_shared = || self.is_vertex(edge.start) && self.is_vertex(edge.end);
                if steps > 1.0 && edge.dx().abs().max(edge.dy().abs()) < 90.0 && is_shared() {
                    steps = 1.0;
                }
                count += steps as usize;
                memory.resize(2 * count * size_of::<Coord>())?;
                let at = |index: u32| edge.start + edge.delta() * (f64::from(index) / steps);
                followed.extend((0..steps as u32).map(at));
            }
            Ok(LineString(followed))
        };
        let holes = polygon.interiors().iter().map(&mut follow);
        let holes = holes.collect::<Result<_, Error>>()?;
        let followed = Polygon::new(follow(polygon.exterior())?, holes);
        self.push_on_map(number, &followed)
    }

    /// A polygon whose edges on the globe are great circles.
    pub fn push(&mut self, number: u32, polygon: &Polygon) -> Result<(), Error> {
        self.control.check()?;
        if self.parts.surface != Surface::Plane {
            if polygon.coords_count() > self.buffers.0 {
                self.buffers.0 = polygon.coords_count();
                (self.buffers.1).resize(self.buffers.0 * Flattener::BYTES_PER_VERTEX)?;
            }
            let rings = rings(polygon).map(|(kind, ring)| (kind, &ring.0[..]));
            return self.flattener.polygon(&mut self.parts, number, rings);
        }
        for (kind, ring) in rings(polygon).filter(|ring| ring.1.0.len() > 3) {
            let vertices = ring.0[1..].iter().copied();
            if ring.is_ccw() == (kind == PathKind::Shell) {
                self.parts.push_path(vertices)?;
            } else {
                self.parts.push_path(vertices.rev())?;
            }
        }
        self.parts.close(number, 0, true, 0.0, 1.0)
    }

    /// Cuts a polygon that may not fit a hemisphere into the eight octants of the map.
    fn push_on_map(&mut self, number: u32, polygon: &Polygon) -> Result<(), Error> {
        let is_large = |extent: geo_types::Rect| extent.width().max(extent.height()) > 90.0;
        if self.parts.surface == Surface::Plane || !polygon.bounding_rect().is_some_and(is_large) {
            return self.push(number, polygon);
        }
        let _memory = (self.control).reserve(6 * polygon.coords_count() * size_of::<Coord>())?;
        for (west, north) in (-2..2).flat_map(|step| [-1.0, 1.0].map(|up| (step * 90, up))) {
            let cut = |ring: &LineString| {
                let mut ring = ring.0.clone();
                let west = f64::from(west);
                for side in 0..3 {
                    let depth = |at: Coord| [at.x - west, west + 90.0 - at.x, north * at.y][side];
                    let mut rest = Vec::new();
                    clip::ring(&ring, depth, |at| rest.push(at));
                    ring = rest;
                }
                LineString(ring)
            };
            let holes = polygon.interiors().iter().map(cut);
            let holes = holes.filter(|hole| hole.0.len() > 2).collect();
            let octant = Polygon::new(cut(polygon.exterior()), holes);
            if octant.exterior().0.len() > 3 {
                self.push(number, &octant)?;
            }
        }
        Ok(())
    }

    fn index_vertices(&mut self, demand: &Parts) -> Result<(), Error> {
        if self.vertices.is_none() {
            // A hash table is at least 7/16 full.
            let memory = (self.control).reserve(3 * size_of::<u64>() * demand.vertex_count())?;
            let mut hashes = FxHashSet::default();
            hashes.reserve(demand.vertex_count());
            for (index, part) in demand.list.iter().enumerate() {
                for batch in demand.paths(index).flat_map(|path| path.chunks(1 << 14)) {
                    self.control.check()?;
                    hashes.extend(batch.iter().map(|&at| hash(part.face, at)));
                }
            }
            self.vertices = Some((hashes, memory));
        }
        Ok(())
    }

    fn is_vertex(&self, position: Coord) -> bool {
        let hashes = Projection::all(self.parts.surface)
            .filter_map(|projection| Some(hash(projection.face, projection.flat(position)?)));
        (self.vertices.as_ref()).is_some_and(|known| { hashes }.any(|one| known.0.contains(&one)))
    }
}

fn hash(face: u8, flat: Coord) -> u64 {
    FxBuildHasher.hash_one((face, flat.x.to_bits(), flat.y.to_bits()))
}
