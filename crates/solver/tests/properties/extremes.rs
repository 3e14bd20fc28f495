//! Inputs at the ends of every range give an answer or a clear error.

use fastrand::Rng;
use geo::CoordsIter;
use geo_types::{Coord, LineString, Rect};
use maxcover_solver::{Error, Features, Shape, curve, fewest};

use crate::audit::{assert_at_most, audit_proven};
use crate::brute_force::BruteForce;
use crate::case::{Case, GLOBE, METHODS, control, disk, points, position, sites, weighted};
use crate::generate::{self, KINDS, Layout, pick};
use crate::optimum::encloses_the_optimum;
use crate::seeds::for_seeds;

const LARGEST_COUNT: usize = i32::MAX as usize;

/// A dozen points within 4 of the origin, and a shape of about `size`.
fn dozen(rng: &mut Rng, size: f64) -> Case {
    let placed = generate::positions(rng, Layout::Random, 12).into_iter();
    let (points, kind) = (placed.map(|p| weighted(p, 1.0)), pick(rng, &KINDS));
    Case {
        epsilon: 0.0,
        method: pick(rng, &METHODS),
        ..Case::new(points.collect(), generate::shape(rng, kind, size), 3)
    }
}

#[test]
fn the_largest_count_covers_all_that_can_be() {
    let generate = |rng: &mut _| Case {
        count: LARGEST_COUNT,
        ..generate::anything(rng, 1..14)
    };
    let check = |case: &Case| {
        encloses_the_optimum(case);
        let curve = curve(case.problem(), LARGEST_COUNT, case.epsilon, &control(1)).unwrap();
        assert!(curve.rows.len() <= case.points.len() + 1);
        let bound = curve.rows.last().map_or(0.0, |row| row.upper_bound);
        assert_at_most(BruteForce::exact(case).reachable(), bound, "false bound");
    };
    for_seeds(30, generate, check);
}

#[test]
fn a_shape_a_trillion_times_the_extent_covers_everything() {
    let check = |case: &Case| {
        let solution = case.place();
        audit_proven(case, &solution);
        assert_eq!(solution.covered_weight, case.total_weight());
    };
    for_seeds(16, |rng| dozen(rng, 8e12), check);
}

#[test]
fn a_shape_a_trillionth_of_the_extent_covers_one_point() {
    let check = |case: &Case| {
        let solution = case.place();
        audit_proven(case, &solution);
        assert_eq!(solution.covered_weight, case.total_weight().min(3.0));
    };
    for_seeds(16, |rng| dozen(rng, 2e-11), check);
}

#[test]
fn slender_shapes_keep_the_guarantee() {
    let generate = |rng: &mut Rng| {
        let (thin, rotation) = (pick(rng, &[1e-2, 1e-3]), pick(rng, &[0.0, 0.7]));
        let make = pick(rng, &[Shape::rectangle, Shape::ellipse]);
        let shape = make(3.0, thin, rotation).unwrap();
        Case {
            shape,
            ..dozen(rng, 1.0)
        }
    };
    for_seeds(16, generate, encloses_the_optimum);
}

#[test]
fn scaling_by_a_power_of_two_keeps_the_optimum() {
    let check = |case: &Case| {
        let optimum = BruteForce::exact(case).optimum(case.count);
        for scale in [2f64.powi(1000), 0.5f64.powi(960)] {
            let scaled = case
                .points
                .iter()
                .map(|p| weighted(position(p) * scale, 1.0));
            let case = Case {
                points: scaled.collect(),
                shape: disk(scale),
                ..case.clone()
            };
            let solution = case.place();
            assert_eq!(
                (solution.covered_weight, solution.upper_bound),
                (optimum, optimum)
            );
        }
    };
    let generate = |rng: &mut _| Case {
        shape: disk(1.0),
        ..dozen(rng, 1.0)
    };
    for_seeds(8, generate, check);
}

#[test]
fn any_finite_coordinates_and_sizes_give_an_answer_or_a_refusal() {
    const MAGNITUDES: [f64; 9] = [
        5e-324,
        1e-308,
        1e-160,
        1e-9,
        1.,
        1e15,
        1e160,
        1e307,
        f64::MAX,
    ];
    let generate = |rng: &mut Rng| {
        let scales = [0.0, pick(rng, &MAGNITUDES), pick(rng, &MAGNITUDES)];
        let ordinate = |rng: &mut Rng| pick(rng, &scales) * pick(rng, &[-1.0, 0.5, 1.0]);
        let place = |rng: &mut Rng| Coord::from((ordinate(rng), ordinate(rng)));
        let (a, b) = (pick(rng, &scales[1..]), pick(rng, &MAGNITUDES));
        let shapes = [
            Shape::disk(a),
            Shape::rectangle(a, a, 1.),
            Shape::ellipse(a, b, 0.),
        ];
        let all = (0..5).map(|_| weighted(place(rng), 1.0)).collect();
        let features = Features {
            points: vec![place(rng)],
            lines: vec![LineString(vec![place(rng), place(rng)])],
            polygons: vec![Rect::new(place(rng), place(rng)).to_polygon()],
        };
        Case {
            method: pick(rng, &METHODS),
            existing: (rng.u8(..4) == 0).then(|| features.clone()),
            allowed: (rng.u8(..4) == 0).then_some(features),
            ..Case::new(all, rng.choice(shapes).unwrap().unwrap(), 5)
        }
    };
    let check = |case: &Case| match case.place_under(&control(1)) {
        Err(Error::ShapeTooSmall { .. } | Error::CoordinateOverflow { .. }) => {}
        answer => {
            let solution = answer.unwrap();
            let covered = solution.covered_weight + solution.existing_weight;
            assert!(solution.proven && (case.allowed.is_some() || covered == case.total_weight()));
            let mut corners = solution
                .placements
                .iter()
                .flat_map(|row| row.outline.coords_iter());
            assert!(corners.all(|corner| corner.x.is_finite() && corner.y.is_finite()));
        }
    };
    for_seeds(300, generate, check);
}

#[test]
fn weights_of_any_magnitude_keep_the_guarantee() {
    let generate = |rng: &mut Rng| {
        let (mut case, scale) = (dozen(rng, 1.0), pick(rng, &[5e-324, 1e-300, 1e306]));
        for point in &mut case.points {
            point.weight = scale * f64::from(rng.u8(1..9));
        }
        case
    };
    for_seeds(24, generate, encloses_the_optimum);
}

#[test]
fn a_tiny_weight_beside_a_huge_one_is_not_lost() {
    let apart = points(&[(0., 0., 1e300), (10., 0., 1e-300), (20., 0., 1.)]);
    let mut case = Case::new(apart, disk(1.0), 2);
    let all = fewest(case.problem(), 1.0, &control(1)).unwrap();
    assert_eq!(all.solution.placements.len(), 3);

    case.existing = Some(sites(vec![(0.0, 0.0).into(), (20.0, 0.0).into()]));
    let solution = case.place();
    audit_proven(&case, &solution);
    assert_eq!(solution.covered_weight, 1e-300);
}

#[test]
fn a_total_beyond_the_floats_is_refused() {
    let case = Case::new(points(&[(0., 0., 1e308), (5., 0., 1e308)]), disk(1.0), 1);
    assert_eq!(case.place_under(&control(1)), Err(Error::WeightOverflow));
}

#[test]
fn a_million_copies_of_one_point_are_one_place() {
    let copies = vec![weighted((3.0, -4.0).into(), 0.5); 1_000_000];
    let solution = Case::new(copies, disk(1.0), 7).place();
    let rows = solution
        .placements
        .iter()
        .map(|row| (row.center, row.weight, row.point_count));
    assert!(rows.eq([((3.0, -4.0).into(), 500_000.0, 1_000_000)]));
    assert_eq!(solution.upper_bound, 500_000.0);
}

#[test]
fn geography_refuses_only_what_makes_no_sense() {
    let place = |shape: Shape, latitude: f64| {
        let case = Case {
            surface: GLOBE,
            ..Case::new(points(&[(10., latitude, 1.)]), shape, 1)
        };
        let solution = case.place_under(&control(1))?;
        audit_proven(&case, &solution);
        Ok(solution.covered_weight)
    };
    let square = || Shape::rectangle(1000.0, 1000.0, 0.0).unwrap();
    assert_eq!(place(disk(1e6), 90.0), Ok(1.0));
    assert_eq!(place(square(), 89.0), Ok(1.0));
    assert!(matches!(
        place(square(), 90.0),
        Err(Error::OrientedAtPole { .. })
    ));
    assert!(matches!(
        place(disk(3e7), 0.0),
        Err(Error::ShapeTooLarge { .. })
    ));
    assert!(matches!(
        place(disk(1.0), 91.0),
        Err(Error::OffTheMap { .. })
    ));
}
