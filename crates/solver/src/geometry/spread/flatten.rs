//! Takes a row's lines and polygons into the projections that they lie in.

use std::ops::{Add, Mul, Sub};

use geo_types::Coord;

use super::{Parts, PathKind, Projection, clip};
use crate::base::{Control, Error};
use crate::geometry::Surface;
use crate::geometry::globe::Solid;
use crate::geometry::spherical::{direction, dot, hemisphere};

/// The vertices that are handled between two checks for a cancel.
const BATCH: usize = 1 << 14;

/// A direction from the globe's centre, along the axes of a face.
#[derive(Clone, Copy)]
struct Ray(Solid);

impl Add for Ray {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self([0, 1, 2].map(|axis| self.0[axis] + other.0[axis]))
    }
}

impl Mul<f64> for Ray {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|value| value * factor))
    }
}

impl Sub for Ray {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self([0, 1, 2].map(|axis| self.0[axis] - other.0[axis]))
    }
}

impl Ray {
    /// How far within one of the face's four sides it is.
    fn depth(self, side: usize) -> f64 {
        self.0[2] + self.0[side / 2] * [1.0, -1.0][side % 2]
    }

    fn flat(self) -> Coord {
        (self.0[0] / self.0[2], self.0[1] / self.0[2]).into()
    }
}

/// Adds parts of density 0, and keeps its buffers from row to row.
pub(crate) struct Flattener<'a> {
    control: &'a Control,
    rays: [Vec<Ray>; 2],
    /// The directions of the vertices of the present polygon or line.
    directions: Vec<Solid>,
    flat: Vec<Coord>,
}

impl<'a> Flattener<'a> {
    /// The most that its buffers take for each vertex of a row.
    pub const BYTES_PER_VERTEX: usize = 3 * (3 * size_of::<Solid>() + size_of::<Coord>());

    pub fn new(control: &'a Control) -> Self {
        Self {
            control,
            rays: Default::default(),
            directions: Vec::new(),
            flat: Vec::new(),
        }
    }

    /// Adds a shell and its holes.
    pub fn polygon<'r>(
        &mut self,
        parts: &mut Parts,
        row: u32,
        rings: impl Iterator<Item = (PathKind, &'r [Coord])> + Clone,
    ) -> Result<(), Error> {
        let rings = rings.map(|(kind, ring)| match ring {
            [first, .., last] if first == last => (kind, &ring[1..]),
            _ => (kind, ring),
        });
        let faces = self.load(parts.surface, rings.clone().flat_map(|ring| ring.1))?;
        if faces.count_ones() > 1
            && hemisphere(&self.directions, || self.control.check())?.is_none()
        {
            let Coord { x, y } = rings.clone().next().map_or(Coord::zero(), |ring| ring.1[0]);
            return Err(Error::PolygonTooLarge { x, y });
        }
        for projection in Projection::all(parts.surface).filter(|one| faces >> one.face & 1 == 1) {
            let (mut start, mut measure) = (0, 0.0);
            for (kind, ring) in rings.clone() {
                self.control.check()?;
                let flat = if parts.surface == Surface::Plane {
                    ring
                } else {
                    self.clip_ring(projection, start..start + ring.len())?
                };
                start += ring.len();
                let area = projection.area(flat);
                let sign = if kind == PathKind::Hole { -1.0 } else { 1.0 };
                if area * sign > 0.0 {
                    parts.push_path(flat.iter().copied())?;
                } else if area != 0.0 {
                    parts.push_path(flat.iter().copied().rev())?;
                }
                measure += sign * area.abs();
            }
            if measure.is_nan() {
                return Err(Error::WeightOverflow);
            }
            parts.close(row, projection.face, true, 0.0, measure)?;
        }
        Ok(())
    }

    pub fn line(&mut self, parts: &mut Parts, row: u32, line: &[Coord]) -> Result<(), Error> {
        let faces = self.load(parts.surface, line.iter())?;
        for projection in Projection::all(parts.surface).filter(|one| faces >> one.face & 1 == 1) {
            self.flat.clear();
            let mut measure = 0.0;
            for next in 1..line.len() {
                self.control.check()?;
                let Some([from, to]) = self.clip_segment(projection, line, next)? else {
                    continue;
                };
                if self.flat.last() != Some(&from) {
                    self.end_line(parts, row, projection.face, &mut measure)?;
                    self.flat.push(from);
                }
                if from != to {
                    self.flat.push(to);
                    measure += projection.length(from, to);
                }
            }
            self.end_line(parts, row, projection.face, &mut measure)?;
        }
        Ok(())
    }

    fn end_line(
        &mut self,
        parts: &mut Parts,
        row: u32,
        face: u8,
        measure: &mut f64,
    ) -> Result<(), Error> {
        parts.push_path(self.flat.drain(..))?;
        parts.close(row, face, false, 0.0, std::mem::take(measure))
    }

    /// Finds the directions, and returns a bit for each face that the edges may lie on.
    fn load<'v>(
        &mut self,
        surface: Surface,
        vertices: impl Iterator<Item = &'v Coord>,
    ) -> Result<u8, Error> {
        if surface == Surface::Plane {
            return Ok(1);
        }
        self.directions.clear();
        let mut faces = 0_u8;
        for &vertex in vertices {
            self.control.check()?;
            let at @ [x, y, z] = direction(vertex);
            let heights = [x, y, -x, -y, z, -z];
            let highest = x.abs().max(y.abs()).max(z.abs());
            faces |= 1 << heights.iter().position(|&up| up == highest).unwrap_or(0);
            self.directions.push(at);
        }
        Ok(if faces.count_ones() == 1 { faces } else { 0x3f })
    }

    fn clip_ring(
        &mut self,
        projection: Projection,
        vertices: std::ops::Range<usize>,
    ) -> Result<&[Coord], Error> {
        let [ring, rest] = &mut self.rays;
        ring.clear();
        for batch in self.directions[vertices].chunks(BATCH) {
            self.control.check()?;
            ring.extend(batch.iter().map(|&at| Ray(projection.turned(at))));
        }
        for side in 0..4 {
            self.control.check()?;
            if ring.iter().any(|at| at.depth(side) < 0.0) {
                rest.clear();
                clip::ring(ring, |at| at.depth(side), |at| rest.push(at));
                std::mem::swap(ring, rest);
            }
        }
        self.flat.clear();
        self.flat.extend(ring.iter().map(|at| at.flat()));
        Ok(&self.flat)
    }

    /// The part on a face of the segment that ends at vertex `next`.
    fn clip_segment(
        &self,
        projection: Projection,
        line: &[Coord],
        next: usize,
    ) -> Result<Option<[Coord; 2]>, Error> {
        if projection.surface == Surface::Plane {
            return Ok(Some([line[next - 1], line[next]]));
        }
        let mut ends = [next - 1, next].map(|at| Ray(projection.turned(self.directions[at])));
        if dot(ends[0].0, ends[1].0) < 1e-14 - 1.0 {
            let Coord { x, y } = line[next];
            return Err(Error::AntipodalEdge { x, y });
        }
        let middle = ends[0] + ends[1];
        for side in 0..4 {
            let Some(rest) = clip::segment(ends, |at| at.depth(side)) else {
                return Ok(None);
            };
            // A segment along the border of two faces goes to the first.
            let is_first = |other: Projection| {
                let along = Ray(other.turned(self.directions[next - 1]))
                    + Ray(other.turned(self.directions[next]));
                other.face < projection.face && along.0[2] == middle.0[2]
            };
            if ends.iter().all(|end| end.depth(side) == 0.0)
                && Projection::all(projection.surface).any(is_first)
            {
                return Ok(None);
            }
            ends = rest;
        }
        Ok(Some(ends.map(Ray::flat)))
    }
}
