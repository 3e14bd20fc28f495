//! Seeded mixtures of rows, shapes, surfaces, `existing` and `allowed`.

use std::f64::consts::TAU;
use std::time::Duration;

use fastrand::Rng;
use geo::Intersects;
use geo_types::{Coord, Geometry, LineString, Polygon, Rect};
use maxcover_solver::{Control, Features, Fewest, Shape};

use crate::case::Case;

/// On a cube's corner, the antimeridian, in the middle of a face, and for disks on a pole.
const PLACES: [(f64, f64); 4] = [(45.0, 35.26), (180.0, -20.0), (7.0, 61.0), (0.0, -90.0)];

pub fn spot(random: &mut Rng, size: f64) -> Coord {
    Coord::from((random.f64() - 0.5, random.f64() - 0.5)) * (2.0 * size)
}

/// A concave polygon with a hole.
fn star(random: &mut Rng, middle: Coord, radius: f64, corners: u32) -> Polygon {
    let mut ring = |radius: f64| {
        let angles = (0..corners).map(|step| TAU * f64::from(step) / f64::from(corners));
        let corner = |angle: f64| {
            middle + Coord::from(angle.sin_cos()) * (radius * (0.6 + 0.4 * random.f64()))
        };
        LineString::from_iter(angles.map(corner))
    };
    Polygon::new(ring(radius), vec![ring(radius / 4.0)])
}

pub fn case(seed: u64) -> Case {
    let random = &mut Rng::with_seed(seed);
    let size = [1.0, 300.0, 2e4, 2e5][random.usize(..4)];
    let shape = match seed % 4 {
        0 => Shape::disk(size),
        1 => Shape::ellipse(size, 0.6 * size, random.f64()),
        2 => Shape::rectangle(2.0 * size, size, random.f64()),
        _ => Shape::polygon(
            star(random, Coord::zero(), 1.3 * size, 7),
            Some(spot(random, size)),
        ),
    };
    let row = |random: &mut Rng| -> Geometry {
        let (middle, corners) = (spot(random, 1.5 * size), [5, 9, 200][random.usize(..3)]);
        match random.u32(..5) {
            0 => Geometry::Point(spot(random, 3.0 * size).into()),
            1 => LineString::from_iter((0..4).map(|_| spot(random, 2.5 * size))).into(),
            2 => Polygon::new(
                vec![
                    middle,
                    -middle,
                    middle * (1.0 + 1e-6) + spot(random, 1e-6 * size),
                ]
                .into(),
                vec![],
            )
            .into(),
            _ => star(random, middle, 1.5 * size, corners).into(),
        }
    };
    let mut rows = vec![star(random, Coord::zero(), size, 6).into()];
    rows.extend((0..3).map(|_| row(random)));
    let mut case = Case::new(rows, shape);
    if seed.is_multiple_of(3) && size > 1.0 {
        case.around =
            Some(PLACES[random.usize(..if seed.is_multiple_of(4) { 4 } else { 2 })].into());
    }
    let steps = || (-14..=14).map(|step| f64::from(step) * size / 3.0);
    let mut features = Features::default();
    match seed % 5 {
        0 => {
            features.points = steps()
                .flat_map(|x| steps().map(move |y| Coord { x, y }))
                .collect()
        }
        1 if case.around.is_none() => {
            features.lines = steps()
                .step_by(2)
                .map(|y| vec![(-5.0 * size, y), (5.0 * size, y)].into())
                .collect();
        }
        2 if case.around.is_none() => {
            let around = |half: f64| {
                Rect::new((-half, -half), (half, half))
                    .to_polygon()
                    .exterior()
                    .clone()
            };
            features.polygons = vec![Polygon::new(around(5.0 * size), vec![around(0.4 * size)])];
        }
        _ => return case,
    }
    Case {
        allowed: Some(features),
        ..case
    }
}

pub fn hurried(case: &Case) -> Fewest {
    case.ask(&Control::new(1, usize::MAX, Some(Duration::ZERO)))
        .unwrap()
}

#[test]
fn there_is_no_gap_even_when_time_is_up() {
    for seed in 0..60 {
        let case = case(seed);
        let mut answer = hurried(&case);
        assert!(!case.has_gap(&answer, &[]), "{seed}");
        if let (Some(allowed), None) = (&case.allowed, case.around) {
            for at in answer
                .solution
                .placements
                .iter()
                .map(|placement| placement.center)
            {
                let is_on_road = |road: &LineString| road.intersects(&at);
                let is_in_area = |area: &Polygon| area.intersects(&at);
                assert!(
                    allowed.points.contains(&at)
                        || allowed.lines.iter().any(is_on_road)
                        || allowed.polygons.iter().any(is_in_area),
                    "{seed}"
                );
            }
        }
        answer.solution.placements.remove(0);
        assert!(case.has_gap(&answer, &[]), "{seed}");
    }
}

#[test]
fn the_search_keeps_a_cover_whatever_the_order_and_the_threads() {
    for seed in [3, 4, 10, 12] {
        let mut case = case(seed);
        let answer = case.ask(&Control::new(1, usize::MAX, None)).unwrap();
        assert!(!case.has_gap(&answer, &[]), "{seed}");
        assert!(answer.solution.placements.len() <= hurried(&case).solution.placements.len());
        if seed % 3 == 1 {
            case.rows.reverse();
            assert_eq!(
                case.ask(&Control::new(2, usize::MAX, None)),
                Ok(answer),
                "{seed}"
            );
        }
    }
}

#[test]
fn existing_areas_are_left_out() {
    for seed in (0..24).filter(|seed| seed % 3 != 0) {
        let (mut case, random) = (case(seed), &mut Rng::with_seed(seed));
        let served = [star(random, Coord::zero(), 3.0 * case.shape.reach(), 40)];
        case.existing = Some(Features {
            polygons: served.to_vec(),
            ..Features::default()
        });
        assert!(!case.has_gap(&hurried(&case), &served), "{seed}");
    }
}
