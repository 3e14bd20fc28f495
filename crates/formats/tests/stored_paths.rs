//! Values are laid out here as PostGIS stores them. The tests of the SQL read real ones.

#[path = "properties/stored_paths.rs"]
mod property;

use std::f64::consts::PI;

use geo_types::Coord;
use maxcover_formats::stored_paths::Found;
use maxcover_solver::PathKind::{self, Hole, Line, Points, Shell};
use property::read;

const PLAIN: [u8; 4] = [0, 0x0b, 0xdb, 0x40];
const RING: [f64; 8] = [0.0, 0.0, 9.0, 0.0, 0.0, 9.0, 0.0, 0.0];
const HOLE: [f64; 8] = [1.0, 1.0, 2.0, 1.0, 1.0, 2.0, 1.0, 1.0];

fn part(words: &[u32], ordinates: &[f64]) -> Vec<u8> {
    let words = words.iter().flat_map(|word| word.to_ne_bytes());
    words
        .chain(ordinates.iter().flat_map(|it| it.to_ne_bytes()))
        .collect()
}

fn value(parts: &[Vec<u8>]) -> Vec<u8> {
    [PLAIN.to_vec(), parts.concat()].concat()
}

fn path(kind: PathKind, ordinates: &[f64]) -> (PathKind, Vec<Coord>) {
    (
        kind,
        ordinates
            .as_chunks()
            .0
            .iter()
            .map(|&at| Coord::from(at))
            .collect(),
    )
}

/// A collection of a point, a line, polygons of one and two rings, and a TIN.
fn simple_types() -> Vec<u8> {
    value(&[
        part(&[7, 4, 1, 1], &[1.0, 2.0]),
        part(&[2, 2], &[3.0, 4.0, 5.0, 6.0]),
        part(&[6, 2, 3, 1, 4, 0], &RING),
        part(&[3, 2, 4, 4], &[RING, HOLE].concat()),
        part(&[15, 1, 14, 4], &HOLE),
    ])
}

/// Half a disk, as a CurvePolygon whose shell is a CompoundCurve.
fn half_disk() -> Vec<u8> {
    value(&[
        part(&[10, 1, 9, 2, 8, 3], &[1.0, 0.0, 0.0, 1.0, -1.0, 0.0]),
        part(&[2, 2], &[-1.0, 0.0, 1.0, 0.0]),
    ])
}

fn stroked(arc: [f64; 6], deviation: f64) -> Vec<Coord> {
    let (_, mut paths) = read(&value(&[part(&[8, 3], &arc)]), deviation).unwrap();
    paths.ended.remove(0).1
}

fn length(path: &[Coord]) -> f64 {
    let edges = path.windows(2).map(|edge| edge[1] - edge[0]);
    edges.map(|edge| edge.x.hypot(edge.y)).sum()
}

#[test]
fn reads_each_simple_type() {
    let (found, paths) = read(&simple_types(), 0.0).unwrap();
    let wanted = [
        path(Points, &[1.0, 2.0]),
        path(Line, &[3.0, 4.0, 5.0, 6.0]),
        path(Shell, &RING),
        path(Shell, &RING),
        path(Hole, &HOLE),
        path(Shell, &HOLE),
    ];
    assert_eq!(paths.ended, wanted);
    let flags = Found {
        srid: 3035,
        is_collection: true,
        is_extended: true,
        has_arcs: false,
    };
    assert_eq!(found, flags);
}

#[test]
fn skips_a_box_and_z_and_m() {
    let line = part(&[2, 2], &[1.0, 2.0, 7.0, 8.0, 3.0, 4.0, 7.0, 8.0]);
    let bytes = [vec![0, 0, 0, 0x47], vec![0xff; 32], line].concat();
    assert_eq!(
        read(&bytes, 0.0).unwrap().1.ended,
        [path(Line, &[1.0, 2.0, 3.0, 4.0])]
    );
}

#[test]
fn joins_the_members_of_a_curved_ring() {
    let (found, paths) = read(&half_disk(), f64::INFINITY).unwrap();
    let [(Shell, ring)] = &paths.ended[..] else {
        panic!("{paths:?}");
    };
    assert!(found.has_arcs && !found.is_collection);
    assert!((length(ring) / (PI + 2.0) - 1.0).abs() < 1e-5);
}

#[test]
fn chords_keep_to_their_arc_either_way() {
    let at = |angle: f64| [500.0 + 7.0 * angle.cos(), 7.0 * angle.sin() - 90.0];
    let radius = |at: Coord| (at.x - 500.0).hypot(at.y + 90.0);
    for (middle, end) in [(0.001, 0.003), (0.1, 3.0), (4.0, 6.0), (-1.0, -5.0)] {
        let [a, b, c] = [1.0, 1.0 + middle, 1.0 + end].map(at);
        let path = stroked([a[0], a[1], b[0], b[1], c[0], c[1]], 1e-5);
        assert!(path.iter().all(|&at| (radius(at) - 7.0).abs() < 1e-9));
        assert!(
            path.windows(2)
                .all(|it| 7.0 - radius((it[0] + it[1]) / 2.0) <= 1e-5)
        );
        assert!((length(&path) / (7.0 * end.abs()) - 1.0).abs() < 1e-5);
        let back = stroked([c[0], c[1], b[0], b[1], a[0], a[1]], 1e-5);
        assert!(back.iter().rev().eq(&path));
    }
}

#[test]
fn an_arc_may_be_a_circle_or_straight() {
    let circle = stroked([0.0, 0.0, 2.0, 0.0, 0.0, 0.0], f64::INFINITY);
    assert!(
        circle
            .iter()
            .all(|at| ((at.x - 1.0).hypot(at.y) - 1.0).abs() < 1e-12)
    );
    assert!(circle.iter().any(|at| at.y > 0.99) && circle.iter().any(|at| at.y < -0.99));
    for straight in [
        [0.0, 0.0, 1.0, 1.0, 3.0, 3.0],
        [0.0, 0.0, 3.0, 3.0, 1.0, 1.0],
    ] {
        assert_eq!(stroked(straight, 0.0), path(Line, &straight).1);
    }
}

#[test]
fn leaves_the_rest_to_postgis() {
    let unknown_type = value(&[part(&[16, 0], &[])]);
    let left_over = value(&[part(&[1, 1], &[1.0, 2.0, 3.0])]);
    let deep = value(&[part(&[7, 1], &[]).repeat(100_000), part(&[1, 0], &[])]);
    let later_version = [vec![0, 0, 0, 0xc0], part(&[1, 0], &[])].concat();
    for bytes in [unknown_type, left_over, deep, later_version] {
        assert!(read(&bytes, 0.0).is_none());
    }
}

#[test]
fn survives_every_truncation_and_flipped_bit() {
    for bytes in [
        simple_types(),
        half_disk(),
        value(&[part(&[4, 1, 1, 1], &[1.0, 2.0])]),
    ] {
        for index in 0..bytes.len() {
            assert!(read(&bytes[..index], 1.0).is_none());
            for bit in 0..8 {
                let mut damaged = bytes.clone();
                damaged[index] ^= 1 << bit;
                property::check(&damaged);
            }
        }
    }
}
