//! Small inputs whose answers are known, which also test the brute force.

use geo_types::Coord;
use maxcover_solver::{Features, Point, Shape};

use crate::audit::audit_proven;
use crate::brute_force::BruteForce;
use crate::case::{Case, METHODS, disk, points, sites};
use crate::model::length;

#[track_caller]
fn assert_optimum(case: Case, optimum: f64) {
    assert_eq!(BruteForce::exact(&case).optimum(case.count), optimum);
    for (method, epsilon) in METHODS.into_iter().flat_map(|m| [(m, 0.0), (m, 0.05)]) {
        let case = Case {
            method,
            epsilon,
            ..case.clone()
        };
        let solution = case.place();
        audit_proven(&case, &solution);
        assert_eq!(solution.covered_weight, optimum, "{method:?} at {epsilon}");
    }
}

fn square(side: f64) -> Shape {
    Shape::rectangle(side, side, 0.0).unwrap()
}

#[test]
fn greedy_is_not_enough() {
    let row = points(&[(0., 0., 3.), (2., 0., 4.), (4., 0., 4.), (6., 0., 3.)]);
    assert_optimum(Case::new(row, disk(1.1), 2), 14.0);
}

#[test]
fn a_shared_point_counts_once() {
    let row = points(&[(0., 0., 1.), (1.5, 0., 5.), (3., 0., 1.), (99., 0., 0.5)]);
    assert_optimum(Case::new(row, disk(1.0), 2), 7.0);
}

#[test]
fn prices_are_not_enough() {
    let triangle = |x: f64| points(&[(x, 0., 1.), (x + 1.9, 0., 1.), (x + 0.95, 1.645, 1.)]);
    let both = [triangle(0.0), triangle(100.0)].concat();
    assert_optimum(Case::new(both, disk(1.0), 3), 5.0);
}

/// Three points fit one square, each has a partner further out, and no two partners fit together.
#[test]
fn the_optimum_is_not_concave_in_the_count() {
    let inner = [(0., 0., 1.), (0.9, 0., 1.), (0., 0.9, 1.)];
    let outer = [(-0.8, -0.8, 1.), (1.7, -0.8, 1.), (-0.8, 1.7, 1.)];
    for (count, optimum) in [(1, 3.0), (2, 4.0), (3, 6.0)] {
        let all = points(&[inner, outer].concat());
        assert_optimum(Case::new(all, square(1.0), count), optimum);
    }
}

#[test]
fn optima_that_exist_at_one_spot_are_found() {
    let lattice = |side: i32| -> Vec<Point> {
        let rows = (0..side * side).map(|i| (f64::from(i % side), f64::from(i / side), 1.0));
        points(&rows.collect::<Vec<_>>())
    };
    assert_optimum(Case::new(lattice(6), square(2.0), 4), 36.0);
    assert_optimum(Case::new(lattice(3), disk(1.0), 1), 5.0);
    let on_circle = points(&[(3., 4., 1.), (-5., 0., 1.), (4., -3., 1.), (0., -5., 1.)]);
    assert_optimum(Case::new(on_circle, disk(5.0), 1), 4.0);
}

#[test]
fn what_exists_is_not_covered_again() {
    let row = points(&[(0., 0., 10.), (100., 0., 3.), (200., 0., 2.)]);
    let case = Case {
        existing: Some(sites(vec![(-0.9, 0.0).into()])),
        ..Case::new(row, disk(1.0), 1)
    };
    assert_eq!(case.place().existing_weight, 10.0);
    assert_optimum(case, 3.0);
}

#[test]
fn shapes_sit_centred_on_what_they_cover() {
    let pairs = points(&[(1., 1., 5.), (2., 1.5, 1.), (50., 7., 1.)]);
    for shape in [
        disk(2.0),
        square(3.0),
        Shape::ellipse(3.0, 2.0, 0.5).unwrap(),
    ] {
        let solution = Case::new(pairs.clone(), shape, 5).place();
        let expected = [(1.5, 1.25), (50.0, 7.0)].map(Coord::from);
        assert_eq!(solution.placements.len(), expected.len());
        for (row, center) in solution.placements.iter().zip(expected) {
            assert!(length(row.center - center) < 1e-9, "{:?}", row.center);
        }
    }
}

#[test]
fn nothing_to_gain_gives_no_rows() {
    let one = Case::new(points(&[(1., 1., 1.)]), disk(1.0), 2);
    let cases = [
        Case::new(vec![], disk(1.0), 2),
        Case::new(points(&[(1., 1., 0.)]), disk(1.0), 2),
        Case {
            count: 0,
            ..one.clone()
        },
        Case {
            allowed: Some(Features::default()),
            ..one.clone()
        },
        Case {
            existing: Some(sites(vec![(1.0, 1.0).into()])),
            ..one
        },
    ];
    for case in cases {
        assert_eq!(case.place().placements, []);
        assert_optimum(case, 0.0);
    }
}
