//! A stack of rings, on which what is left of some of them after a cut goes on top.

use std::ops::Range;

use geo_types::{Coord, Rect};

use crate::base::{Control, Error, Reservation};
use crate::geometry::spread::{bounds, clip};

/// One side of a line across an axis.
#[derive(Clone, Copy)]
pub(super) struct Side {
    pub axis: usize,
    pub at: f64,
    pub is_above: bool,
}

pub(super) struct Rings<'a> {
    vertices: Vec<Coord>,
    /// Where each ring starts, and where the last one ends.
    starts: Vec<usize>,
    scratch: Vec<Coord>,
    memory: [Reservation<'a>; 3],
}

impl<'a> Rings<'a> {
    pub fn new(control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            vertices: Vec::new(),
            starts: vec![0],
            scratch: Vec::new(),
            memory: [
                control.reserve(0)?,
                control.reserve(0)?,
                control.reserve(0)?,
            ],
        })
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The vertices of a run of rings.
    pub fn vertices(&self, rings: Range<usize>) -> &[Coord] {
        &self.vertices[self.starts[rings.start]..self.starts[rings.end]]
    }

    pub fn each(&self, rings: Range<usize>) -> impl Iterator<Item = &[Coord]> {
        rings.map(|ring| self.vertices(ring..ring + 1))
    }

    pub fn bounds(&self, rings: Range<usize>) -> Option<Rect> {
        bounds(self.vertices(rings))
    }

    pub fn truncate(&mut self, rings: usize) {
        self.starts.truncate(rings + 1);
        self.vertices.truncate(self.starts[rings]);
    }

    /// Adds a ring, unless it is empty.
    pub fn push(&mut self, ring: impl ExactSizeIterator<Item = Coord>) -> Result<(), Error> {
        if ring.len() > 0 {
            self.memory[0].grow(&mut self.vertices, ring.len())?;
            self.memory[1].grow(&mut self.starts, 1)?;
            self.vertices.extend(ring);
            self.starts.push(self.vertices.len());
        }
        Ok(())
    }

    /// Adds what lies on one side of `rings`, and returns where.
    pub fn cut(&mut self, rings: Range<usize>, side: Side) -> Result<Range<usize>, Error> {
        let (first, mut scratch) = (self.len(), std::mem::take(&mut self.scratch));
        let sign = if side.is_above { 1.0 } else { -1.0 };
        let depth = |at: Coord| sign * (if side.axis == 0 { at.x } else { at.y } - side.at);
        for ring in rings {
            scratch.clear();
            let length = self.vertices(ring..ring + 1).len();
            self.memory[2].grow(&mut scratch, length + length / 2 + 1)?;
            clip::ring(self.vertices(ring..ring + 1), depth, |at| scratch.push(at));
            self.push(scratch.iter().copied())?;
        }
        self.scratch = scratch;
        Ok(first..self.len())
    }
}
