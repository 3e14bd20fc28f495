//! Placements planted with points all round their edge. No other centre covers as much, so a
//! search that misjudges a margin anywhere reports a bound below them.

use std::f64::consts::TAU;

use fastrand::Rng;
use geo::LinesIter;
use geo_types::{Coord, LineString, polygon};
use maxcover_solver::{Features, Shape, Spheroid, Surface};

use crate::audit::{assert_at_most, audit_proven};
use crate::case::{Case, GLOBE, METHODS, position, sites, weighted};
use crate::generate::{self, KINDS, pick};
use crate::model::{Model, direction};
use crate::seeds::for_seeds;

/// In unit space, on the outline and often at a corner.
fn on_outline(rng: &mut Rng, model: &Model) -> Coord {
    let Some(polygon) = &model.polygon else {
        return direction(rng.f64() * TAU);
    };
    let edge = pick(rng, &polygon.lines_iter().collect::<Vec<_>>());
    edge.start + edge.delta() * (1.5 * rng.f64() - 0.5).max(0.0)
}

/// Gives `case` points on the edges of shapes at `centers`, and a few just beyond them. The
/// centres are points too, and weigh nothing.
fn plant(rng: &mut Rng, mut case: Case, centers: &[Coord]) -> Case {
    case.points = centers.iter().map(|&c| weighted(c, 0.0)).collect();
    let model = Model::new(&case);
    // Hundreds of points are bounded by a convolution first.
    let rims: &[usize] = match (centers.len(), &case.allowed) {
        (1, None) => &[4, 40, 300, 300, 1500],
        _ => &[4, 12, 40],
    };
    let (margin, rim) = (model.slack / 100.0, pick(rng, rims));
    for &center in centers.iter().flat_map(|center| vec![center; rim]) {
        let stray = if rng.u8(..5) == 0 { 0.1 } else { margin };
        let unit = on_outline(rng, &model);
        let mut tries = (0..20).map(|_| unit + direction(rng.f64() * TAU) * stray);
        let unit = tries.find(|&unit| stray > margin || model.unit_excess(unit) < -margin / 4.0);
        let point = unit.map(|unit| model.moved(center, model.offset_of(unit)));
        let weight = f64::from(rng.u8(1..4));
        case.points
            .extend(point.map(|point| weighted(point, weight)));
    }
    Case {
        count: centers.len(),
        epsilon: pick(rng, &[0.0, 0.0, 0.02]),
        method: pick(rng, &METHODS),
        ..case
    }
}

/// Sites, road ends or corners of areas at the centres, or roads that run through them.
pub fn allowing(rng: &mut Rng, centers: &[Coord], step: f64) -> Option<Features> {
    let on_map = |at: &Coord| step > 1.0 || (at.x.abs() <= 180.0 && at.y.abs() <= 90.0);
    let (mut features, style) = (sites(centers.to_vec()), rng.u8(..8));
    for &center in centers {
        let [a, b] = [0; 2].map(|_| center + direction(rng.f64() * TAU) * step);
        let level = [-step, step].map(|by| center + (by, 0.0).into());
        match style {
            0 if on_map(&a) => features.lines.push(LineString(vec![center, a])),
            1 if on_map(&a) && on_map(&b) => features.polygons.push(polygon![center, a, b]),
            2 if level.iter().all(on_map) => features.lines.push(level.into_iter().collect()),
            _ => continue,
        }
        features.points.retain(|&site| site != center);
    }
    (style < 4).then_some(features)
}

/// The planted centres are the points that weigh nothing.
fn bound_holds_the_planted(case: &Case) {
    let model = Model::new(case);
    let centers = case.points.iter().filter(|point| point.weight == 0.0);
    let centers: Vec<Coord> = centers.map(position).collect();
    let covered = case.points.iter().filter(|point| {
        let covers = |&center: &Coord| model.excess(center, position(point)) <= 0.0;
        centers.iter().any(covers)
    });
    let solution = case.place();
    audit_proven(case, &solution);
    let planted = covered.map(|point| point.weight).sum();
    assert_at_most(planted, solution.upper_bound, "false bound");
}

fn any_shape(rng: &mut Rng, size: f64) -> Shape {
    let (kind, rotation) = (pick(rng, &KINDS), rng.f64() * TAU);
    match rng.u8(..8) {
        0 => Shape::ellipse(size, size / 20.0, rotation).unwrap(),
        1 => Shape::rectangle(size / 20.0, size, rotation).unwrap(),
        2 => generate::awkward_polygon(rng, size),
        _ => generate::shape(rng, kind, size),
    }
}

fn around(rng: &mut Rng, model: &Model, first: Coord) -> Vec<Coord> {
    let count = rng.usize(..3);
    let near = |_| {
        model.moved(
            first,
            direction(rng.f64() * TAU) * (model.reach() * rng.f64()),
        )
    };
    (0..count).map(near).chain([first]).collect()
}

#[test]
fn on_the_plane() {
    let generate = |rng: &mut Rng| {
        let mut case = Case::new(vec![], any_shape(rng, 2.0), 1);
        let first = direction(rng.f64() * TAU) * pick(rng, &[0.0, 3.0, 1e6, 1e10]);
        let centers = around(rng, &Model::new(&case), first);
        case.allowed = allowing(rng, &centers, 2.0);
        plant(rng, case, &centers)
    };
    for_seeds(80, generate, bound_holds_the_planted);
}

/// Up to the greatest reach, and with an orientation up to the limit at the poles.
#[test]
fn on_the_globe() {
    let generate = |rng: &mut Rng| {
        let spheroid = |radius, flattening| Surface::Globe(Spheroid { radius, flattening });
        let surfaces = [
            GLOBE,
            GLOBE,
            spheroid(6.371e6, 0.),
            spheroid(6.4e6, 1. / 251.),
        ];
        let (surface, size) = (pick(rng, &surfaces), pick(rng, &[3., 1e3, 1e5, 5e5, 1.3e6]));
        let (mut case, model) = loop {
            let case = Case {
                surface,
                ..Case::new(vec![], any_shape(rng, size), 1)
            };
            let model = Model::new(&case);
            if model.reach() < 2e6 {
                break (case, model);
            }
        };
        let clearance = if model.is_disk {
            0.0
        } else {
            4.4 * model.reach() / 1.1e5
        };
        let highest = 90.0 - clearance;
        let latitude = highest * pick(rng, &[0.0, 0.5, 0.9, 1.0]) * pick(rng, &[-1.0, 1.0]);
        let first = (pick(rng, &[-180.0, 0.0, 33.3, 180.0]), latitude).into();
        let centers = around(rng, &model, first);
        case.allowed = allowing(rng, &centers, (size / 1e5).min(1.0));
        plant(rng, case, &centers)
    };
    for_seeds(60, generate, bound_holds_the_planted);
}
