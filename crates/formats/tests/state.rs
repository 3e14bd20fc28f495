//! The aggregate's serialized state.

#[path = "properties/state.rs"]
mod property;

use geo_types::Coord;
use maxcover_formats::state::{Error, Header, Skipped, length, read, write};
use maxcover_solver::{Path, PathKind, Point, Spread, SpreadRow};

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
const LINE: Spread = Spread {
    vertices: &[Coord { x: 1.0, y: -2.0 }, Coord { x: 3.0, y: 0.0 }],
    paths: &[path(2, PathKind::Line)],
    rows: &[row(1, 3.0)],
    by_measure: false,
};

const fn path(end: u32, kind: PathKind) -> Path {
    Path { end, kind }
}

const fn row(end: u32, weight: f64) -> SpreadRow {
    SpreadRow { end, weight }
}

fn written(points: &[Point]) -> Vec<u8> {
    written_with(points, LINE)
}

fn written_with(points: &[Point], spread: Spread) -> Vec<u8> {
    let mut bytes = vec![0; length(&HEADER, points, spread)];
    write(&HEADER, points, spread, &mut bytes);
    bytes
}

#[test]
fn reads_back_what_was_written() {
    let points = [POINT, Point::default()];
    let bytes = written(&points);
    let (header, body) = read(&bytes).unwrap();
    assert_eq!(header, HEADER);
    assert!(body.points().eq(points));
    assert_eq!(body.vertices().collect::<Vec<_>>(), LINE.vertices);
    assert_eq!(body.paths().collect::<Vec<_>>(), LINE.paths);
    assert_eq!(body.rows().collect::<Vec<_>>(), LINE.rows);
}

/// Spelled out from postcard's specification. If this must change, so must the version.
#[test]
fn the_bytes_are_the_same_on_every_machine() {
    let fields = [
        "02",                     // version
        "076469736b283129",       // shape
        "03",                     // count
        "9a9999999999a93f",       // epsilon
        "01c0843d",               // time limit
        "00",                     // existing
        "0109616e79206279746573", // allowed
        "01",                     // geography
        "cc43",                   // SRID
        "00ac02",                 // skipped rows
        "01020101",               // counts
        "000000000000f03f00000000000000c00000000000000840",
        "000000000000f03f00000000000000c0",
        "00000000000008400000000000000000",
        "0200000001",               // path
        "010000000000000000000840", // row
    ];
    assert_eq!(hex::encode(written(&[POINT])), fields.concat());
}

#[test]
fn names_a_version_that_it_does_not_know() {
    let mut bytes = written(&[POINT]);
    bytes[0] = 1;
    assert_eq!(read(&bytes).err(), Some(Error::Version(1)));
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
fn refuses_rows_that_the_solver_cannot_take() {
    use PathKind::{Hole, Line, Shell};
    let cases: [(&[Path], &[SpreadRow]); 7] = [
        (&[path(3, Line)], LINE.rows),
        (&[path(2, Line), path(2, Line)], &[row(2, 1.0)]),
        (&[path(2, Hole)], LINE.rows),
        (&[path(1, Shell), path(2, Line)], &[row(2, 1.0)]),
        (
            &[path(1, Shell), path(2, Hole)],
            &[row(1, 1.0), row(2, 1.0)],
        ),
        (LINE.paths, &[]),
        (LINE.paths, &[row(1, f64::NAN)]),
    ];
    for (paths, rows) in cases {
        let bytes = written_with(
            &[],
            Spread {
                paths,
                rows,
                ..LINE
            },
        );
        assert_eq!(
            read(&bytes).err(),
            Some(Error::Corrupt),
            "{paths:?} {rows:?}"
        );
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
