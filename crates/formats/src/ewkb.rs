//! EWKB, the wire form of PostGIS. The wkb crate does the work; this adds the SRID, which it
//! drops, and refuses the types that it would misread.

use geo_traits::to_geo::{ToGeoLineString, ToGeoPoint, ToGeoPolygon};
use geo_traits::{
    GeometryCollectionTrait, GeometryTrait, GeometryType, MultiLineStringTrait, MultiPointTrait,
    MultiPolygonTrait,
};
use geo_types::Geometry;
use maxcover_solver::Features;
use wkb::Endianness;
use wkb::reader::Wkb;
use wkb::writer::{WriteOptions, write_geometry};

use crate::bytes::Reader;

const HAS_SRID: u32 = 0x2000_0000;
const TYPE_BITS: u32 = 0x0fff_ffff;
const LAST_SIMPLE_TYPE: u32 = 7;
const TYPE_NAMES: [&str; 17] = [
    "Point",
    "LineString",
    "Polygon",
    "MultiPoint",
    "MultiLineString",
    "MultiPolygon",
    "GeometryCollection",
    "CircularString",
    "CompoundCurve",
    "CurvePolygon",
    "MultiCurve",
    "MultiSurface",
    "Curve",
    "Surface",
    "PolyhedralSurface",
    "Tin",
    "Triangle",
];

/// Why a geometry cannot be taken apart.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// A type beyond points, lines, polygons and their collections.
    #[error("it holds a {0}")]
    Unsupported(&'static str),
    /// The wkb crate's reason.
    #[error("it cannot be read: {0}")]
    Unreadable(String),
}

/// The start of a geometry.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Header {
    /// 0 if unknown.
    pub srid: i32,
    /// As `ST_GeometryType` has it, without the prefix.
    pub type_name: &'static str,
    simple: bool,
}

/// Reads the type and SRID.
pub fn header(bytes: &[u8]) -> Result<Header, Error> {
    read_header(Reader(bytes)).ok_or_else(|| Error::Unreadable("unknown type".to_owned()))
}

fn read_header(mut reader: Reader) -> Option<Header> {
    let decode = match reader.array()? {
        [0] => u32::from_be_bytes,
        [1] => u32::from_le_bytes,
        _ => return None,
    };
    let word = decode(reader.array()?);
    let code = word & TYPE_BITS;
    Some(Header {
        srid: match word & HAS_SRID {
            0 => 0,
            _ => decode(reader.array()?).cast_signed(),
        },
        type_name: TYPE_NAMES.get(code.checked_sub(1)? as usize)?,
        simple: code <= LAST_SIMPLE_TYPE,
    })
}

/// Takes a geometry apart, dropping Z, M and empty members.
pub fn features(bytes: &[u8]) -> Result<Features, Error> {
    let mut features = Features::default();
    collect(&parse(bytes)?, &mut features)?;
    features.lines.retain(|line| !line.0.is_empty());
    features
        .polygons
        .retain(|polygon| !polygon.exterior().0.is_empty());
    Ok(features)
}

fn parse(bytes: &[u8]) -> Result<Wkb<'_>, Error> {
    require_simple(bytes)?;
    Wkb::try_new(bytes).map_err(|error| Error::Unreadable(error.to_string()))
}

fn require_simple(bytes: &[u8]) -> Result<(), Error> {
    let header = header(bytes)?;
    header
        .simple
        .then_some(())
        .ok_or(Error::Unsupported(header.type_name))
}

/// Recurses no deeper than the wkb crate's limit on nesting.
fn collect(geometry: &Wkb, features: &mut Features) -> Result<(), Error> {
    let Features {
        points,
        lines,
        polygons,
    } = features;
    match geometry.as_type() {
        GeometryType::Point(point) => points.extend(point.try_to_point().map(|point| point.0)),
        GeometryType::LineString(line) => lines.push(line.to_line_string()),
        GeometryType::Polygon(polygon) => polygons.push(polygon.to_polygon()),
        GeometryType::MultiPoint(multi) => {
            // The wkb crate's own iterator panics on a damaged member.
            let length = 5 + 8 * multi.dim().size();
            let start = multi.buf().len() - length * multi.num_points();
            for member in multi.buf()[start..].chunks_exact(length) {
                collect(&parse(member)?, features)?;
            }
        }
        GeometryType::MultiLineString(multi) => {
            lines.extend(multi.line_strings().map(|one| one.to_line_string()));
        }
        GeometryType::MultiPolygon(multi) => {
            polygons.extend(multi.polygons().map(|one| one.to_polygon()));
        }
        GeometryType::GeometryCollection(collection) => {
            for member in collection.geometries() {
                require_simple(member.buf())?;
                collect(member, features)?;
            }
        }
        _ => return Err(Error::Unreadable("unknown type".to_owned())),
    }
    Ok(())
}

/// Writes a geometry with its SRID.
pub fn write(geometry: &Geometry, srid: i32) -> Vec<u8> {
    let options = WriteOptions {
        endianness: Endianness::LittleEndian,
    };
    let mut bytes = Vec::with_capacity(wkb::writer::geometry_wkb_size(geometry) + size_of::<i32>());
    write_geometry(&mut bytes, geometry, &options).expect("writing to memory succeeds");
    // One byte gives the byte order, and the type word's highest byte comes last.
    bytes[4] |= HAS_SRID.to_le_bytes()[3];
    bytes.splice(5..5, srid.to_le_bytes());
    bytes
}
