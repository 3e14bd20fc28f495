//! The bytes are those of `ST_AsEWKB` in PostGIS 3.3.

#[path = "properties/ewkb.rs"]
mod property;

use geo_types::{Geometry, line_string};
use maxcover_formats::ewkb::{Error, features, header, write};
use maxcover_solver::Features;

fn read(text: &str) -> Result<Features, Error> {
    let bytes = hex::decode(text).unwrap();
    (0..=bytes.len()).for_each(|length| property::check(&bytes[..length]));
    features(&bytes)
}

#[test]
fn writes_what_postgis_writes() {
    let written = write(&Geometry::Point((1.0, 2.0).into()), 4326);
    let expected = "0101000020e6100000000000000000f03f0000000000000040";
    assert_eq!(hex::encode(written), expected);
}

#[test]
fn reads_big_endian() {
    let text = "002000000100000bdb3ff00000000000004000000000000000";
    assert_eq!(header(&hex::decode(text).unwrap()).unwrap().srid, 3035);
    assert_eq!(read(text).unwrap().points, [(1.0, 2.0).into()]);
}

#[test]
fn drops_z_and_empty_members() {
    let multipoint = "01040000a007000000020000000101000080000000000000f03f00000000000000400000\
                      0000000008400101000080000000000000f87f000000000000f87f000000000000f87f";
    assert_eq!(read(multipoint).unwrap().points, [(1.0, 2.0).into()]);

    let nested = "010700000002000000010300000000000000010700000001000000010200000002000000\
                  000000000000f03f000000000000004000000000000008400000000000001040";
    let lines = vec![line_string![(x: 1.0, y: 2.0), (x: 3.0, y: 4.0)]];
    assert_eq!(
        read(nested),
        Ok(Features {
            lines,
            ..Features::default()
        })
    );
}

#[test]
fn refuses_types_that_would_be_misread_as_points() {
    assert_eq!(
        read("011100000000000000"),
        Err(Error::Unsupported("Triangle"))
    );
    let nested = "010700000001000000010900000001000000010200000002000000\
                  000000000000f03f000000000000004000000000000008400000000000001040";
    assert_eq!(read(nested), Err(Error::Unsupported("CompoundCurve")));
}

#[test]
fn refuses_nesting_that_would_overflow_the_stack() {
    let bytes = hex::decode("010700000001000000".repeat(100_000)).unwrap();
    assert!(matches!(features(&bytes), Err(Error::Unreadable(_))));
}

/// Found by fuzzing.
#[test]
fn refuses_a_multipoint_with_a_damaged_member() {
    let damaged = "0104000000010000000100ffff7f000000000000f03f0000000000000040";
    assert!(matches!(read(damaged), Err(Error::Unreadable(_))));
}
