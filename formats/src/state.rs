//! The aggregate's state as it passes from a parallel worker to its leader. Both run the same
//! library on the same machine, so numbers are native-endian and there is no version.

use std::io::{self, Write};

use maxcover_solver::Point;

use crate::bytes::Reader;

const POINT_LENGTH: usize = 3 * size_of::<f64>();

/// All of a state but its points.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Header<'a> {
    /// The shape's text.
    pub shape: &'a [u8],
    /// How many shapes to place.
    pub count: u32,
    /// The gap that ends the search.
    pub epsilon: f64,
    /// In microseconds.
    pub time_limit: Option<u64>,
    /// As EWKB.
    pub existing: Option<&'a [u8]>,
    /// As EWKB.
    pub allowed: Option<&'a [u8]>,
    /// Whether the points are geography.
    pub geography: bool,
    /// Of the points, if there are any.
    pub srid: i32,
}

/// The bytes are not a state that [`write`] could have made.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("the aggregate's serialized state is corrupt")]
pub struct Corrupt;

/// How many bytes [`write`] needs.
pub fn length(header: &Header, point_count: usize) -> usize {
    let parts = [Some(header.shape), header.existing, header.allowed];
    let parts = parts.into_iter().flatten();
    // Count, epsilon, SRID and four flags; the time limit; each part with its length.
    20 + header.time_limit.map_or(0, |_| 8)
        + parts.map(|part| 8 + part.len()).sum::<usize>()
        + point_count * POINT_LENGTH
}

/// Writes a state.
pub fn write(header: &Header, points: &[Point], mut out: impl Write) -> io::Result<()> {
    out.write_all(&header.count.to_ne_bytes())?;
    out.write_all(&header.epsilon.to_ne_bytes())?;
    out.write_all(&header.srid.to_ne_bytes())?;
    let flags = [
        header.geography,
        header.time_limit.is_some(),
        header.existing.is_some(),
        header.allowed.is_some(),
    ];
    out.write_all(&flags.map(u8::from))?;
    if let Some(time_limit) = header.time_limit {
        out.write_all(&time_limit.to_ne_bytes())?;
    }
    let parts = [Some(header.shape), header.existing, header.allowed];
    for part in parts.into_iter().flatten() {
        out.write_all(&(part.len() as u64).to_ne_bytes())?;
        out.write_all(part)?;
    }
    points.iter().try_for_each(|point| {
        let fields = [point.x, point.y, point.weight].map(f64::to_ne_bytes);
        out.write_all(fields.as_flattened())
    })
}

/// Reads a state without allocating. The points are as the solver requires them.
pub fn read(bytes: &[u8]) -> Result<(Header<'_>, impl ExactSizeIterator<Item = Point>), Corrupt> {
    let mut reader = Reader(bytes);
    let header = read_header(&mut reader).ok_or(Corrupt)?;
    let (points, []) = reader.0.as_chunks::<POINT_LENGTH>() else {
        return Err(Corrupt);
    };
    let points = points.iter().map(|point| {
        let field = |index: usize| f64::from_ne_bytes(point.as_chunks().0[index]);
        let [x, y, weight] = [0, 1, 2].map(field);
        Point { x, y, weight }
    });
    let valid = |Point { x, y, weight }| {
        x.is_finite() && y.is_finite() && (0.0..f64::INFINITY).contains(&weight)
    };
    let all_valid = points.clone().all(valid);
    all_valid.then_some((header, points)).ok_or(Corrupt)
}

fn read_header<'a>(reader: &mut Reader<'a>) -> Option<Header<'a>> {
    let count = reader.u32()?;
    let epsilon = reader.f64().filter(|value| (0.0..1.0).contains(value))?;
    let srid = reader.u32()?.cast_signed();
    let flags = reader.array::<4>()?;
    let [geography, timed, has_existing, has_allowed] = flags.map(bool::try_from).map(Result::ok);
    Some(Header {
        count,
        epsilon,
        srid,
        geography: geography?,
        time_limit: read_if(timed?, || reader.u64())?,
        shape: read_part(reader)?,
        existing: read_if(has_existing?, || read_part(reader))?,
        allowed: read_if(has_allowed?, || read_part(reader))?,
    })
}

fn read_if<T>(present: bool, read: impl FnOnce() -> Option<T>) -> Option<Option<T>> {
    if present {
        read().map(Some)
    } else {
        Some(None)
    }
}

fn read_part<'a>(reader: &mut Reader<'a>) -> Option<&'a [u8]> {
    let length = reader.u64()?.try_into().ok()?;
    reader.slice(length)
}
