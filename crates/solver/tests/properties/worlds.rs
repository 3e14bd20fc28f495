//! Where the points may really be, under a margin.

use std::f64::consts::TAU;

use fastrand::Rng;
use geo::{BoundingRect, Intersects};
use geo_types::{Coord, Rect};
use maxcover_solver::{Form, Point, Shape, Solution};

use crate::case::{Case, position, weighted};
use crate::generate::pick;
use crate::model::{Model, ON_EDGE, direction, length};

/// Half the lesser side of the shape's own bounding box.
pub fn half_size(shape: &Shape) -> f64 {
    let sides = match shape.form() {
        Form::Disk { radius } => return *radius,
        Form::Ellipse {
            radius_x, radius_y, ..
        } => return radius_x.min(*radius_y),
        Form::Rectangle { width, height, .. } => Rect::new((0.0, 0.0), (*width, *height)),
        Form::Polygon { outline, .. } => outline.bounding_rect().unwrap(),
    };
    sides.width().min(sides.height()) / 2.0
}

/// The points as given, scattered by the whole margin, and drawn toward the middle of some others.
pub fn worlds(case: &Case) -> Vec<Case> {
    let (model, margin, mut rng) = (Model::new(case), case.shape.margin(), Rng::with_seed(0));
    let mut world = |neighbours: usize| {
        let anchors = Vec::from_iter((0..neighbours).map(|_| pick(&mut rng, &case.points)));
        let moved = |point: &Point| {
            let ways = anchors
                .iter()
                .map(|to| model.offset_between(position(point), position(to)));
            let way = ways.fold(direction(TAU * rng.f64()) * margin / 99.0, |sum, way| {
                sum + way
            });
            weighted(
                model.moved(position(point), way * (margin / length(way))),
                point.weight,
            )
        };
        let points = case.points.iter().map(moved).collect();
        Case {
            points,
            ..case.clone()
        }
    };
    vec![case.clone(), world(0), world(1), world(2), world(9)]
}

/// The weight that `counts` wherever each point is. It is told whether `existing` serves a place and
/// whether an outline holds it. Each point tries a ring of places, and those in line with a centre.
pub fn at_worst(case: &Case, solution: &Solution, counts: impl Fn(bool, bool) -> bool) -> f64 {
    let (model, margin) = (Model::new(case), case.shape.margin());
    let always_counts = |point: &&Point| {
        let centers = solution.placements.iter().map(|shape| shape.center);
        let ways = centers.map(|center| -model.offset_between(position(point), center));
        let ring = (0..48).map(|step| direction(TAU * f64::from(step) / 48.0));
        let ways = ways.filter(|&way| length(way) > 0.0).chain(ring);
        let places = ways.map(|way| model.moved(position(point), way * (margin / length(way))));
        let points = places.map(|at| weighted(at, 1.0)).collect();
        let world = Case {
            points,
            ..case.clone()
        };
        let is_drawn = |at: Coord| {
            solution
                .placements
                .iter()
                .any(|shape| shape.outline.intersects(&at))
        };
        let served = model.served(
            &world,
            if counts(true, false) {
                model.slack
            } else {
                ON_EDGE
            },
        );
        let mut places = world.points.iter().zip(served);
        places.all(|(place, served)| counts(served, is_drawn(position(place))))
    };
    case.points
        .iter()
        .filter(always_counts)
        .map(|point| point.weight)
        .sum()
}
