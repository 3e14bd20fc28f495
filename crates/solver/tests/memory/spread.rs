//! The pieces of lines and areas, and the buffers that clip them.

use std::f64::consts::TAU;

use geo_types::Coord;
use maxcover_solver::{
    Features, Path, PathKind, Problem, Shape, Spheroid, Spread, SpreadRow, Surface, Wrapper, curve,
    fewest, place,
};

use super::rules::MIX;
use super::{Question, Tally, on_the_plane};

const QUESTIONS: [(&str, Question); 4] = [
    ("place", |p, control| place(p, 3, 0.3, control).map(drop)),
    ("curve", |p, control| curve(p, 2, 0.3, control).map(drop)),
    ("half", |p, control| fewest(p, 0.5, control).map(drop)),
    ("all", |p, control| fewest(p, 1.0, control).map(drop)),
];

pub fn each_kind_of_row(tally: &mut Tally) {
    let existing = Features {
        points: vec![Coord::zero()],
        ..Features::default()
    };
    let globe = Surface::Globe(Spheroid::WGS84);
    // Rows in a square of this many a side, each a wavy ring with this many corners.
    let plain = [
        (PathKind::Shell, 60, 4, Surface::Plane, QUESTIONS[0]),
        (PathKind::Shell, 1, 20_000, globe, QUESTIONS[0]),
        (PathKind::Line, 30, 10, globe, QUESTIONS[1]),
        (PathKind::Line, 1, 20_000, Surface::Plane, QUESTIONS[2]),
        (PathKind::Shell, 1, 5000, Surface::Plane, QUESTIONS[3]),
    ];
    let ruled = [
        (Some(Wrapper::Rotating(None)), QUESTIONS[0]),
        (Some(Wrapper::Spaced(0.5)), QUESTIONS[0]),
        (None, ("mix", MIX)),
    ];
    let ruled = ruled.map(|(rule, asked)| (rule, (PathKind::Line, 2, 1000, Surface::Plane, asked)));
    let all = plain.map(|case| (None, case)).into_iter().chain(ruled);
    for (rule, (kind, side, corners, surface, (name, question))) in all {
        let corner = |index: u32| {
            let (row, angle) = (index / corners, TAU * f64::from(index) / f64::from(corners));
            let center = Coord::from((f64::from(row % side), f64::from(row / side)));
            let radius = 0.45 + 0.04 * (16.0 * angle).sin();
            (center + Coord::from(angle.sin_cos()) * radius) / f64::from(side)
        };
        let vertices = Vec::from_iter((0..side * side * corners).map(corner));
        let ends = 1..=side * side;
        let paths = Vec::from_iter(ends.clone().map(|row| Path {
            end: row * corners,
            kind,
        }));
        let rows = Vec::from_iter(ends.map(|end| SpreadRow { end, weight: 1.0 }));
        let shape = match rule {
            Some(rule) => Shape::ellipse(0.2, 0.1, 0.0).and_then(|bare| bare.wrapped(rule)),
            None => Shape::disk(if surface == globe { 2e4 } else { 0.42 }),
        };
        let shape = shape.unwrap();
        let problem = Problem {
            spread: Spread {
                vertices: &vertices,
                paths: &paths,
                rows: &rows,
                by_measure: false,
            },
            surface,
            existing: (side == 1).then_some(&existing),
            ..on_the_plane(&[], &shape)
        };
        let name = format!("{name} on {} rows of {kind:?}, {rule:?}", rows.len());
        tally.ask_under_rising_limits(&name, question, &problem);
    }
}
