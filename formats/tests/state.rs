//! The aggregate's serialized state.

#[path = "properties/state.rs"]
mod property;

use maxcover_formats::state::{Corrupt, Header, read, write};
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
};
const POINT: Point = Point {
    x: 1.0,
    y: -2.0,
    weight: 3.0,
};

fn written(points: &[Point]) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(&HEADER, points, &mut bytes).unwrap();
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
        assert_eq!(read(&written(&[POINT, point])).err(), Some(Corrupt));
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
