//! Reads any geometry straight from the form in which PostGIS stores it, as paths without arcs.
//!
//! The header is that of [`stored_point`]. Then each geometry has a type and a count, and after
//! them its vertices or its members. A polygon has the lengths of its rings, padded to eight
//! bytes, and then their vertices.

use geo_types::Coord;
use maxcover_solver::PathKind;

use crate::arc;
use crate::bytes::Reader;
use crate::stored_point::{self, MULTI_POINT, POINT};

const LINE: u32 = 2;
const POLYGON: u32 = 3;
const MULTI_LINE: u32 = 5;
const MULTI_POLYGON: u32 = 6;
const COLLECTION: u32 = 7;
const CIRCULAR_STRING: u32 = 8;
const COMPOUND_CURVE: u32 = 9;
const CURVE_POLYGON: u32 = 10;
const MULTI_CURVE: u32 = 11;
const MULTI_SURFACE: u32 = 12;
const POLYHEDRAL_SURFACE: u32 = 13;
const TRIANGLE: u32 = 14;
const TIN: u32 = 15;

/// Of collections within collections.
const MAX_DEPTH: usize = 256;

/// Takes the paths of a geometry.
pub trait Sink {
    /// Why it may stop the reading.
    type Error;

    /// Adds to the present path. The vertex may repeat the last, and need not be finite.
    fn vertex(&mut self, at: Coord) -> Result<(), Self::Error>;

    /// Ends the present path, which may be empty. Each point is a path of its own.
    fn end(&mut self, kind: PathKind) -> Result<(), Self::Error>;
}

/// What the paths do not tell of a geometry.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Found {
    /// 0 if unknown.
    pub srid: i32,
    /// Whether it is a collection, a TIN or a polyhedral surface, whose polygons may share edges.
    pub is_collection: bool,
    /// Whether it has a type beyond points, lines, polygons and their collections.
    pub is_extended: bool,
    /// Whether any arc was replaced with chords.
    pub has_arcs: bool,
}

/// Reads the bytes that follow the varlena header, dropping Z and M. Chords keep within
/// `deviation` of their arcs. `None` is for a layout that this reader does not know: what `sink`
/// was given is then void, and PostGIS must be asked.
pub fn read<S: Sink>(
    bytes: &[u8],
    deviation: f64,
    sink: &mut S,
) -> Result<Option<Found>, S::Error> {
    let mut reader = Reader(bytes);
    let Some((srid, ordinates)) = stored_point::header(&mut reader) else {
        return Ok(None);
    };
    let mut walk = Walk {
        reader,
        vertex_length: ordinates * size_of::<f64>(),
        deviation,
        sink,
        found: Found {
            srid,
            ..Found::default()
        },
    };
    match walk.geometry(0) {
        Ok(()) => Ok(walk.reader.0.is_empty().then_some(walk.found)),
        Err(Stop::Unknown) => Ok(None),
        Err(Stop::Sink(error)) => Err(error),
    }
}

enum Stop<E> {
    Unknown,
    Sink(E),
}

impl<E> From<E> for Stop<E> {
    fn from(error: E) -> Self {
        Self::Sink(error)
    }
}

struct Walk<'a, S> {
    reader: Reader<'a>,
    vertex_length: usize,
    deviation: f64,
    sink: &'a mut S,
    found: Found,
}

impl<'a, S: Sink> Walk<'a, S> {
    fn geometry(&mut self, depth: usize) -> Result<(), Stop<S::Error>> {
        let (code, count) = self.type_and_count()?;
        self.found.is_collection |= matches!(code, COLLECTION | POLYHEDRAL_SURFACE | TIN);
        self.found.is_extended |= code > COLLECTION;
        match code {
            POINT if count <= 1 => self.path(LINE, count, PathKind::Points),
            LINE | CIRCULAR_STRING | COMPOUND_CURVE => self.path(code, count, PathKind::Line),
            TRIANGLE => self.path(LINE, count, PathKind::Shell),
            POLYGON => {
                let lengths = self.take(count.next_multiple_of(2), size_of::<u32>())?;
                let mut lengths = Reader(lengths);
                self.rings(count, |_| Ok((LINE, lengths.u32().unwrap_or(0) as usize)))
            }
            CURVE_POLYGON => self.rings(count, Self::type_and_count),
            MULTI_POINT | MULTI_LINE | MULTI_POLYGON | COLLECTION | MULTI_CURVE | MULTI_SURFACE
            | POLYHEDRAL_SURFACE | TIN
                if depth < MAX_DEPTH =>
            {
                (0..count).try_for_each(|_| self.geometry(depth + 1))
            }
            _ => Err(Stop::Unknown),
        }
    }

    /// `next` gives the type and the count of each ring.
    fn rings(
        &mut self,
        count: usize,
        mut next: impl FnMut(&mut Self) -> Result<(u32, usize), Stop<S::Error>>,
    ) -> Result<(), Stop<S::Error>> {
        (0..count).try_for_each(|ring| {
            let (code, length) = next(self)?;
            let kind = match ring {
                0 => PathKind::Shell,
                _ => PathKind::Hole,
            };
            self.path(code, length, kind)
        })
    }

    fn path(&mut self, code: u32, count: usize, kind: PathKind) -> Result<(), Stop<S::Error>> {
        if code == COMPOUND_CURVE {
            for _ in 0..count {
                let (code, count) = self.type_and_count()?;
                self.curve(code, count)?;
            }
        } else {
            self.curve(code, count)?;
        }
        Ok(self.sink.end(kind)?)
    }

    fn curve(&mut self, code: u32, count: usize) -> Result<(), Stop<S::Error>> {
        let vertices = self.take(count, self.vertex_length)?;
        let mut vertices = vertices.chunks_exact(self.vertex_length).map(|vertex| {
            let (ordinates, _) = vertex.as_chunks();
            Coord::from([ordinates[0], ordinates[1]].map(f64::from_ne_bytes))
        });
        match code {
            LINE => vertices.try_for_each(|at| self.sink.vertex(at))?,
            CIRCULAR_STRING if count % 2 == 1 || count == 0 => {
                let Some(mut start) = vertices.next() else {
                    return Ok(());
                };
                self.sink.vertex(start)?;
                while let (Some(middle), Some(end)) = (vertices.next(), vertices.next()) {
                    self.found.has_arcs = true;
                    arc::stroke([start, middle, end], self.deviation)
                        .try_for_each(|at| self.sink.vertex(at))?;
                    start = end;
                }
            }
            _ => return Err(Stop::Unknown),
        }
        Ok(())
    }

    fn type_and_count(&mut self) -> Result<(u32, usize), Stop<S::Error>> {
        match (self.reader.u32(), self.reader.u32()) {
            (Some(code), Some(count)) => Ok((code, count as usize)),
            _ => Err(Stop::Unknown),
        }
    }

    fn take(&mut self, count: usize, length: usize) -> Result<&'a [u8], Stop<S::Error>> {
        let taken = self.reader.slice(count.saturating_mul(length));
        taken.ok_or(Stop::Unknown)
    }
}
