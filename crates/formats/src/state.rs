//! The aggregate's state as it passes between processes, which may be on different machines.
//!
//! It is a version, a [`Header`] and four counts. Then come that many points, and that many
//! vertices, paths and rows of a [`Spread`]. All are in postcard's wire format, which is the same
//! on every architecture, and the items of one kind have one length.

use geo_types::Coord;
use maxcover_solver::{Path, PathKind, Point, Spread, SpreadRow};
use postcard::ser_flavors::Size;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// Raise it with any change to the layout. States are never stored, so no other is read.
const VERSION: u32 = 2;
/// postcard gives every float8 eight bytes.
const POINT_LENGTH: usize = 3 * size_of::<f64>();
const VERTEX_LENGTH: usize = 2 * size_of::<f64>();
/// Ends are written as four bytes, since postcard's integers vary in length.
const PATH_LENGTH: usize = size_of::<u32>() + 1;
const ROW_LENGTH: usize = size_of::<u32>() + size_of::<f64>();
const LENGTHS: [usize; 4] = [POINT_LENGTH, VERTEX_LENGTH, PATH_LENGTH, ROW_LENGTH];
/// A path's kind is written as its index here.
const KINDS: [PathKind; 4] = [
    PathKind::Points,
    PathKind::Line,
    PathKind::Shell,
    PathKind::Hole,
];

/// All of a state but its rows.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Header<'a> {
    /// The shape's text.
    #[serde(with = "serde_bytes")]
    pub shape: &'a [u8],
    /// How many shapes to place.
    pub count: u32,
    /// The gap that ends the search.
    pub epsilon: f64,
    /// In microseconds.
    pub time_limit: Option<u64>,
    /// As EWKB.
    #[serde(borrow, with = "serde_bytes")]
    pub existing: Option<&'a [u8]>,
    /// As EWKB.
    #[serde(borrow, with = "serde_bytes")]
    pub allowed: Option<&'a [u8]>,
    /// Whether the points are geography.
    pub geography: bool,
    /// Of the points, if there are any.
    pub srid: i32,
    /// The rows that gave no point.
    pub skipped: Skipped,
}

/// Counts of rows that were left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Skipped {
    /// The point was NULL or empty.
    pub no_point: u64,
    /// The weight was NULL.
    pub no_weight: u64,
}

/// Why bytes are not a state.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// [`write`] could not have made them.
    #[error("the aggregate's serialized state is corrupt")]
    Corrupt,
    /// Another release wrote them.
    #[error("the aggregate's serialized state has version {0}, and this server reads {VERSION}")]
    Version(u32),
}

impl From<postcard::Error> for Error {
    fn from(_: postcard::Error) -> Self {
        Self::Corrupt
    }
}

/// The rows of a state that was read. They are as the solver requires them, though nothing here
/// checks that polygons are valid.
#[derive(Clone, Copy)]
pub struct Body<'a> {
    points: &'a [[u8; POINT_LENGTH]],
    vertices: &'a [[u8; VERTEX_LENGTH]],
    paths: &'a [[u8; PATH_LENGTH]],
    rows: &'a [[u8; ROW_LENGTH]],
}

impl Body<'_> {
    /// The rows that are single points.
    pub fn points(self) -> impl ExactSizeIterator<Item = Point> {
        items(self.points).map(|(x, y, weight)| Point { x, y, weight })
    }

    /// Those of a [`Spread`].
    pub fn vertices(self) -> impl ExactSizeIterator<Item = Coord> {
        items(self.vertices).map(|(x, y)| Coord { x, y })
    }

    /// Those of a [`Spread`].
    pub fn paths(self) -> impl ExactSizeIterator<Item = Path> {
        items(self.paths).map(|(end, kind): (_, u8)| Path {
            end: u32::from_le_bytes(end),
            kind: KINDS[usize::from(kind)],
        })
    }

    /// Those of a [`Spread`].
    pub fn rows(self) -> impl ExactSizeIterator<Item = SpreadRow> {
        items(self.rows).map(|(end, weight)| SpreadRow {
            end: u32::from_le_bytes(end),
            weight,
        })
    }

    fn is_sound(self) -> bool {
        let is_finite = |x: f64, y: f64| x.is_finite() && y.is_finite();
        let is_weight = |weight| (0.0..f64::INFINITY).contains(&weight);
        self.points()
            .all(|at| is_finite(at.x, at.y) && is_weight(at.weight))
            && self.vertices().all(|at| is_finite(at.x, at.y))
            && self.rows().all(|row| is_weight(row.weight))
            && self
                .paths
                .iter()
                .all(|&[.., kind]| usize::from(kind) < KINDS.len())
            && divide(self.paths().map(|path| path.end), self.vertices.len())
            && divide(self.rows().map(|row| row.end), self.paths.len())
            && self.has_no_mixed_row()
    }

    fn has_no_mixed_row(self) -> bool {
        let (mut paths, mut start) = (self.paths(), 0);
        self.rows().all(|row| {
            let count = row.end - std::mem::replace(&mut start, row.end);
            let mut kinds = paths.by_ref().take(count as usize).map(|path| path.kind);
            match kinds.next() {
                None | Some(PathKind::Hole) => false,
                Some(PathKind::Shell) => kinds.all(|kind| kind >= PathKind::Shell),
                Some(first) => kinds.all(|kind| kind == first),
            }
        })
    }
}

/// Whether `ends` divide `count` items into runs, of which none is empty.
fn divide(mut ends: impl Iterator<Item = u32>, count: usize) -> bool {
    let last = ends.try_fold(0, |start, end| (start < end).then_some(end));
    last.is_some_and(|last| last as usize == count)
}

/// How many bytes [`write`] needs.
pub fn length(header: &Header, points: &[Point], spread: Spread) -> usize {
    length_of(header, counts(points, spread))
}

/// Writes a state into `out`, which must have its [`length`]. The rows have weights of their own.
pub fn write(header: &Header, points: &[Point], spread: Spread, out: &mut [u8]) {
    assert!(!spread.by_measure);
    let start = postcard::to_slice(&(VERSION, header, counts(points, spread)), out);
    let start = start.expect("the length is exact").len();
    let out = &mut out[start..];
    let out = fill::<POINT_LENGTH, _, _>(out, points, |at| (at.x, at.y, at.weight));
    let out = fill::<VERTEX_LENGTH, _, _>(out, spread.vertices, Coord::x_y);
    let out = fill::<PATH_LENGTH, _, _>(out, spread.paths, |path| {
        (path.end.to_le_bytes(), path.kind as u8)
    });
    let out = fill::<ROW_LENGTH, _, _>(out, spread.rows, |row| (row.end.to_le_bytes(), row.weight));
    assert!(out.is_empty());
}

/// Reads a state without allocating.
pub fn read(bytes: &[u8]) -> Result<(Header<'_>, Body<'_>), Error> {
    let (version, rest) = postcard::take_from_bytes(bytes)?;
    if version != VERSION {
        return Err(Error::Version(version));
    }
    let ((header, counts), mut rest) = postcard::take_from_bytes::<(Header, [usize; 4])>(rest)?;
    let body = Body {
        points: take(&mut rest, counts[0])?,
        vertices: take(&mut rest, counts[1])?,
        paths: take(&mut rest, counts[2])?,
        rows: take(&mut rest, counts[3])?,
    };
    let is_sound = rest.is_empty()
        && length_of(&header, counts) == bytes.len()
        && (0.0..1.0).contains(&header.epsilon)
        && body.is_sound();
    is_sound.then_some((header, body)).ok_or(Error::Corrupt)
}

fn counts(points: &[Point], spread: Spread) -> [usize; 4] {
    [
        points.len(),
        spread.vertices.len(),
        spread.paths.len(),
        spread.rows.len(),
    ]
}

fn length_of(header: &Header, counts: [usize; 4]) -> usize {
    let start = postcard::serialize_with_flavor(&(VERSION, header, counts), Size::default());
    let lengths = std::iter::zip(counts, LENGTHS).map(|(count, length)| count * length);
    start.expect("counting cannot fail") + lengths.sum::<usize>()
}

/// Returns what is left of `out`. Slots of a known length spare postcard's bounds checks.
fn fill<'a, const LENGTH: usize, T, Fields: Serialize>(
    out: &'a mut [u8],
    items: &[T],
    fields: impl Fn(&T) -> Fields,
) -> &'a mut [u8] {
    let (slots, rest) = out.split_at_mut(items.len() * LENGTH);
    for (slot, item) in slots.as_chunks_mut::<LENGTH>().0.iter_mut().zip(items) {
        postcard::to_slice(&fields(item), slot).expect("an item fills its slot");
    }
    rest
}

fn take<'a, const LENGTH: usize>(
    bytes: &mut &'a [u8],
    count: usize,
) -> Result<&'a [[u8; LENGTH]], Error> {
    let slots = bytes.split_off(..count.saturating_mul(LENGTH));
    Ok(slots.ok_or(Error::Corrupt)?.as_chunks().0)
}

fn items<const LENGTH: usize, Fields: DeserializeOwned>(
    slots: &[[u8; LENGTH]],
) -> impl ExactSizeIterator<Item = Fields> {
    let fields = |slot: &[u8; LENGTH]| postcard::from_bytes(slot).expect("any bytes are numbers");
    slots.iter().map(fields)
}
