use std::f64::consts::TAU;

use fastrand::Rng;
use geo::{Distance, Euclidean, Intersects, LinesIter};
use geo_types::{LineString, Polygon, polygon};

use super::*;
use crate::geometry::Wrapper;

fn star(corners: usize, radius: impl Fn(usize) -> f64) -> LineString {
    let corner = |i| Coord::from((TAU * i as f64 / corners as f64).sin_cos()) * radius(i);
    (0..corners).map(corner).collect()
}

/// Two squares of side 2, joined by a bar of width 0.2.
fn dumbbell() -> Polygon {
    let half = [
        (-3., -1.),
        (-1., -1.),
        (-1., -0.1),
        (1., -0.1),
        (1., -1.),
        (3., -1.),
    ];
    let ring = half.into_iter().chain(half.map(|(x, y)| (-x, -y)));
    Polygon::new(ring.collect(), Vec::new())
}

/// The shape's edge around its centre, closely enough for distances good to 1e-5.
fn traced(form: &Form) -> Polygon {
    let map = UnitMap::new(form);
    let unit = match form {
        Form::Polygon {
            outline, anchor, ..
        } => return outline.0[0].map_coords(|at| at - *anchor),
        Form::Rectangle { .. } => Rect::new((-1.0, -1.0), (1.0, 1.0)).to_polygon(),
        _ => Polygon::new(star(2048, |_| 1.0), Vec::new()),
    };
    unit.map_coords(|at| map.offset_of(at))
}

#[test]
fn the_inner_and_outer_shapes_are_safe_and_close() {
    let polygon = |outline| Shape::polygon(outline, None);
    let spiky = star(200, |i| [2.0, 1.2][i % 2]);
    // Each with a margin, and the factor by which it may be overdone.
    for (shape, distance, waste) in [
        (Shape::disk(2.0), 0.5, 1.0),
        (Shape::rectangle(4.0, 2.0, 0.4), 0.7, 1.02),
        (Shape::rectangle(4.0, 2.0, 0.4), 0.2, 1.42),
        (Shape::ellipse(2.0, 1.0, 1.0), 0.1, 1.15),
        (Shape::ellipse(0.3, 3.0, 0.0), 0.25, 9.0),
        (polygon(dumbbell()), 0.3, 1.02),
        (
            polygon(Polygon::new(spiky, vec![star(5, |_| 0.2)])),
            0.3,
            1.02,
        ),
        (
            polygon(Polygon::new(star(1024, |_| 2.0), vec![])),
            0.9,
            1.02,
        ),
    ] {
        let shape = shape.unwrap().wrapped(Wrapper::Margin(distance)).unwrap();
        let control = Control::unlimited();
        let margin = Margin::new(&shape, Surface::Plane, &control).unwrap();
        let (edge, mut random) = (traced(shape.form()), Rng::with_seed(0));
        let holds = |shape: &Shape, at: Coord| {
            let unit = UnitMap::new(shape.form()).unit_of(at);
            shape.body(&control).unwrap().holds(unit, 0.0)
        };
        for _ in 0..2000 {
            let unit = Coord::from([(); 2].map(|()| 4.0 * random.f64() - 2.0));
            let at = margin.map.offset_of(unit);
            let sides = edge.lines_iter().map(|side| Euclidean.distance(at, &side));
            let sign = if edge.intersects(&at) { 1.0 } else { -1.0 };
            let depth = sign * sides.fold(f64::MAX, f64::min);
            assert!((margin.depth(at, 1.0) - depth.clamp(-1.0, 1.0)).abs() < 1e-5);
            let (safe, close) = (distance - 1e-5, waste * distance + 1e-5);
            let (inner, outer) = (holds(&margin.inner, at), holds(&margin.outer, at));
            assert!(
                if inner { depth > safe } else { depth < close },
                "{shape:?} {at:?}"
            );
            assert!(
                if outer { depth > -close } else { depth < -safe },
                "{shape:?} {at:?}"
            );
        }
    }
}

#[test]
fn an_inward_offset_may_split_or_vanish() {
    let control = Control::unlimited();
    let parts = |outline: &Polygon, distance| {
        let parts = offset(&outline.clone().into(), distance, Offset::Inward, &control);
        parts.unwrap().0.len()
    };
    assert_eq!(
        [0.05, 0.1, 0.99].map(|by| parts(&dumbbell(), by)),
        [1, 2, 2]
    );
    // The circle in this triangle has radius 1.
    let triangle = polygon![(x: 0., y: 0.), (x: 4., y: 0.), (x: 0., y: 3.)];
    assert_eq!([0.999, 1.0, 1.4].map(|by| parts(&triangle, by)), [1, 0, 0]);
}
