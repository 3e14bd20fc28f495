//! The aggregate's state as it passes between processes, which may be on different machines.
//!
//! It is a version, a [`Header`], and a sequence of points as x, y and weight. Each is in
//! postcard's wire format, which is the same on every architecture.

use maxcover_solver::Point;
use postcard::ser_flavors::Size;
use serde::{Deserialize, Serialize};

/// Raise it with any change to the layout. States are never stored, so no other is read.
const VERSION: u32 = 1;
/// postcard gives every float8 eight bytes.
const POINT_LENGTH: usize = 3 * size_of::<f64>();

/// All of a state but its points.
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

/// How many bytes [`write`] needs.
pub fn length(header: &Header, point_count: usize) -> usize {
    let start = postcard::serialize_with_flavor(&(VERSION, header, point_count), Size::default());
    start.expect("counting cannot fail") + point_count * POINT_LENGTH
}

/// Writes a state into `out`, which must have its [`length`].
pub fn write(header: &Header, points: &[Point], out: &mut [u8]) {
    let start = postcard::to_slice(&(VERSION, header, points.len()), out);
    let start = start.expect("the length is exact").len();
    // Slots of a known length spare postcard's bounds checks.
    let (slots, _) = out[start..].as_chunks_mut::<POINT_LENGTH>();
    assert_eq!(slots.len(), points.len());
    for (slot, Point { x, y, weight }) in slots.iter_mut().zip(points) {
        postcard::to_slice(&(x, y, weight), slot).expect("a point fills its slot");
    }
}

/// Reads a state without allocating. The points are as the solver requires them.
pub fn read(bytes: &[u8]) -> Result<(Header<'_>, impl ExactSizeIterator<Item = Point>), Error> {
    let (version, rest) = postcard::take_from_bytes(bytes)?;
    if version != VERSION {
        return Err(Error::Version(version));
    }
    let ((header, point_count), rest) = postcard::take_from_bytes::<(Header, usize)>(rest)?;
    let points = rest.as_chunks::<POINT_LENGTH>().0.iter().map(|slot| {
        let (x, y, weight) = postcard::from_bytes(slot).expect("any eight bytes are a float8");
        Point { x, y, weight }
    });
    let valid = |Point { x, y, weight }| {
        x.is_finite() && y.is_finite() && (0.0..f64::INFINITY).contains(&weight)
    };
    let is_sound = points.len() == point_count
        && length(&header, point_count) == bytes.len()
        && rest.len() == point_count * POINT_LENGTH
        && (0.0..1.0).contains(&header.epsilon)
        && points.clone().all(valid);
    is_sound.then_some((header, points)).ok_or(Error::Corrupt)
}
