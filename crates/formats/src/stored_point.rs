//! Reads a point straight from the form in which PostGIS stores geometry and geography, which is
//! several times faster than asking PostGIS for WKB.
//!
//! After the varlena header come three bytes of SRID, one of flags, optional extended flags, an
//! optional box of floats, and then the type, the count of members and the coordinates.

use geo_types::Coord;

use crate::bytes::Reader;

const HAS_Z: u8 = 0x01;
const HAS_M: u8 = 0x02;
const HAS_BOX: u8 = 0x04;
const GEODETIC: u8 = 0x08;
/// In version 1 this bit means read-only, and nothing follows.
const HAS_EXTENDED_FLAGS: u8 = 0x10;
/// In version 1 this bit means solid.
const RESERVED: u8 = 0x20;
const VERSION_2: u8 = 0x40;
const LATER_VERSION: u8 = 0x80;

/// Of a point with only x and y.
const PLAIN_LENGTH: usize = 28;

pub(crate) const POINT: u32 = 1;
pub(crate) const MULTI_POINT: u32 = 4;

/// What a stored value holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stored {
    /// A point, or a multipoint with one member.
    Point {
        /// 0 if unknown.
        srid: i32,
        /// As stored, so perhaps not finite.
        position: Coord,
    },
    /// An empty geometry.
    Empty,
    /// Any other geometry, or a layout that this reader does not know.
    Other,
}

/// Reads the bytes that follow the varlena header.
#[inline(always)]
pub fn read(bytes: &[u8]) -> Stored {
    let known = match bytes {
        // The same reader. With the length and flags known, it compiles to a few loads.
        [_, _, _, flags, ..] if bytes.len() == PLAIN_LENGTH && flags & !GEODETIC == VERSION_2 => {
            read_known(Reader(bytes))
        }
        _ => read_unusual(bytes),
    };
    known.unwrap_or(Stored::Other)
}

#[inline(never)]
fn read_unusual(bytes: &[u8]) -> Option<Stored> {
    read_known(Reader(bytes))
}

#[inline(always)]
fn read_known(mut reader: Reader) -> Option<Stored> {
    let (srid, _) = header(&mut reader)?;
    let mut header = (reader.u32()?, reader.u32()?);
    if header == (MULTI_POINT, 1) {
        header = (reader.u32()?, reader.u32()?);
    }
    match header {
        (POINT, 1) => {
            let (x, y) = (reader.f64()?, reader.f64()?);
            let position = Coord { x, y };
            Some(Stored::Point { srid, position })
        }
        (_, 0) => Some(Stored::Empty),
        _ => None,
    }
}

/// Reads up to the type. Gives the SRID, and how many ordinates a vertex has.
#[inline(always)]
pub(crate) fn header(reader: &mut Reader) -> Option<(i32, usize)> {
    let [high, middle, low, flags] = reader.array()?;
    let srid = i32::from_be_bytes([0, high, middle, low]) << 11 >> 11;
    reader.slice(preamble_length(flags)?)?;
    Some((srid, ordinates(flags)))
}

#[inline(always)]
fn ordinates(flags: u8) -> usize {
    2 + (flags & (HAS_Z | HAS_M)).count_ones() as usize
}

/// The bytes between the flags and the type.
#[inline(always)]
fn preamble_length(flags: u8) -> Option<usize> {
    let has = |bits: u8| flags & bits == bits;
    if has(LATER_VERSION) || has(VERSION_2 | RESERVED) {
        return None;
    }
    let box_dimensions = match (has(HAS_BOX), has(GEODETIC)) {
        (false, _) => 0,
        (true, true) => 3,
        (true, false) => ordinates(flags),
    };
    Some(8 * (box_dimensions + usize::from(has(VERSION_2 | HAS_EXTENDED_FLAGS))))
}
