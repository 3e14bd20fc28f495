//! The recount itself, against closed forms, geo's clipping and GeographicLib's areas.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use geo::{Area, BooleanOps, MapCoords};
use geo_types::{Coord, Line, MultiPolygon, Rect};
use geographiclib_rs::{PolygonArea, Winding};
use maxcover_solver::Surface;

use crate::flat::{Cover, Flat};
use crate::generate::{Kind, shape, star};
use crate::model::{Model, direction};
use crate::question::{Question, Row, for_seeds};
use crate::recount::Recount;

#[test]
fn it_agrees_with_closed_forms() {
    let ring = |low: (f64, f64), high| Vec::from(Rect::new(low, high).to_lines());
    let field = |edges: Vec<Line>| Flat {
        edges: Vec::from_iter(edges.into_iter().map(|edge| (edge, 1.0))),
        ..Flat::default()
    };
    let (wide, upper) = (
        field(ring((-9., -9.), (9., 9.))),
        field(ring((-9., 0.5), (9., 9.))),
    );
    let road = Flat {
        segments: vec![(Line::new((-5., 0.6), (5., 0.6)), 10.0)],
        ..Flat::default()
    };
    let disk = |x: f64| Cover::Disk((x, 0.).into(), 1.0);
    let frame = Cover::Polygon([ring((0., -2.), (4., 0.6)), ring((2., -1.), (3., 0.))].concat());
    let cap = PI / 3.0 - 3f64.sqrt() / 4.0;
    let below = PI / 4.0 + (0.6f64.asin() + 0.48) / 2.0;
    for (found, expected) in [
        (upper.weight_in(&[disk(0.)]), cap),
        (wide.weight_in(&[disk(0.), disk(1.)]), 2.0 * (PI - cap)),
        (wide.weight_in(&[disk(0.), frame.clone()]), PI + 9.4 - below),
        (road.weight_in(&[disk(0.), disk(1.)]), 2.6),
        (road.weight_in(&[frame, disk(0.)]), 4.8),
    ] {
        assert!((found - expected).abs() < 1e-12, "{found}, not {expected}");
    }
}

#[test]
fn it_agrees_with_clipping() {
    let generate = |rng: &mut Rng| {
        let shape = shape(rng, Kind::Polygon, 1.0);
        let question = Question::new(shape, Surface::Plane, Coord::zero(), 1.0);
        let mut question = question.with_count(3).with_planted(rng, 2.0);
        let areas = |row: &(Row, f64)| matches!(row.0, Row::Areas(_));
        question.rows.retain(areas);
        question
    };
    for_seeds(30, generate, |question| {
        let recount = Recount::new(question);
        let (model, centers) = (&recount.model, question.planted.iter().map(|&at| at * 0.6));
        let unit = model.polygon.as_ref().unwrap();
        let union = centers
            .clone()
            .fold(MultiPolygon::empty(), |union, center| {
                union.union(&unit.map_coords(|at| center + model.offset_of(at)))
            });
        let inside = |(row, weight): &(Row, f64)| match row {
            Row::Areas(areas) => {
                let areas = MultiPolygon(areas.clone());
                weight * areas.intersection(&union).unsigned_area() / areas.unsigned_area()
            }
            _ => unreachable!(),
        };
        let expected: f64 = question.rows.iter().map(inside).sum();
        let found = recount.weight_in(&Vec::from_iter(centers.map(|at| recount.shape(at))));
        assert!((found - expected).abs() < 1e-6, "{found}, not {expected}");
    });
}

/// A disk far from the chart's origin, inside a field that weighs its area.
#[test]
fn it_keeps_areas_on_the_globe() {
    let generate = |rng: &mut Rng| {
        let mut question = Question::on_globe(rng, &[Kind::Disk]);
        let (model, size) = (Model::new(&question.case), question.size);
        let place = |at: Coord| model.moved(question.origin, at * size);
        let field = star(rng, Coord::zero(), 5.0..6.0, 12).map_coords(place);
        question.planted = vec![place((2.0, -2.0).into())];
        question.rows = vec![(
            Row::Areas(vec![geo_types::Polygon::new(field, vec![])]),
            1.0,
        )];
        question.by_measure = true;
        question
    };
    for_seeds(12, generate, |question| {
        let (recount, center) = (Recount::new(question), question.planted[0]);
        let model = &recount.model;
        let mut disk = PolygonArea::new(model.globe.as_ref().unwrap(), Winding::CounterClockwise);
        for corner in 0..2000 {
            let unit = direction(TAU * f64::from(corner) / 2000.0);
            let Coord { x, y } = model.moved(center, model.offset_of(unit));
            disk.add_point(y, x);
        }
        let ratio = recount.weight_in(&[recount.shape(center)]) / disk.compute(true).1;
        assert!((0.9998..1.0).contains(&ratio), "{ratio}");
    });
}
