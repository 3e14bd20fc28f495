//! The aggregate's serialized state.

#[path = "properties/state.rs"]
mod property;

use maxcover_formats::state::{Error, Header, Skipped, length, read, write};
use maxcover_solver::Point;

const HEADER: Header = Header {
    shape: b"disk(1)",
    count: 3,
    epsilon: 0.05,
    time_limit: Some(1_000_000),
    existing: None,
    allowed: Some(b"any bytes"),
    geography: true,
    srid: 4326,
    skipped: Skipped {
        no_point: 0,
        no_weight: 300,
    },
};
const POINT: Point = Point {
    x: 1.0,
    y: -2.0,
    weight: 3.0,
};

fn written(points: &[Point]) -> Vec<u8> {
    let mut bytes = vec![0; length(&HEADER, points.len())];
    write(&HEADER, points, &mut bytes);
    bytes
}

#[test]
fn reads_back_what_was_written() {
    let points = [POINT, Point::default()];
    let bytes = written(&points);
    let (header, read_points) = read(&bytes).unwrap();
    assert_eq!(header, HEADER);
    assert!(read_points.eq(points));
}

/// Spelled out from postcard's specification. If this must change, so must the version.
#[test]
fn the_bytes_are_the_same_on_every_machine() {
    let fields = [
        "01",                     // version
        "076469736b283129",       // shape
        "03",                     // count
        "9a9999999999a93f",       // epsilon
        "01c0843d",               // time limit
        "00",                     // existing
        "0109616e79206279746573", // allowed
        "01",                     // geography
        "cc43",                   // SRID
        "00ac02",                 // skipped rows
        "01",                     // points
        "000000000000f03f00000000000000c00000000000000840",
    ];
    assert_eq!(hex::encode(written(&[POINT])), fields.concat());
}

#[test]
fn names_a_version_that_it_does_not_know() {
    let mut bytes = written(&[POINT]);
    bytes[0] = 2;
    assert_eq!(read(&bytes).err(), Some(Error::Version(2)));
}

#[test]
fn refuses_a_state_that_lost_a_point() {
    let bytes = written(&[POINT, POINT]);
    assert_eq!(read(&bytes[..bytes.len() - 24]).err(), Some(Error::Corrupt));
}

#[test]
fn refuses_points_that_the_solver_cannot_take() {
    for point in [
        Point {
            x: f64::NAN,
            ..POINT
        },
        Point {
            y: f64::INFINITY,
            ..POINT
        },
        Point {
            weight: -1.0,
            ..POINT
        },
    ] {
        assert_eq!(read(&written(&[POINT, point])).err(), Some(Error::Corrupt));
    }
}

#[test]
fn survives_every_truncation_and_flipped_bit() {
    let bytes = written(&[POINT]);
    for index in 0..bytes.len() {
        property::check(&bytes[..index]);
        for bit in 0..8 {
            let mut damaged = bytes.clone();
            damaged[index] ^= 1 << bit;
            property::check(&damaged);
        }
    }
}
