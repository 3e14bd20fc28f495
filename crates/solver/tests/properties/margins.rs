//! Under a margin, the figures must hold for every set of true places.

use std::f64::consts::TAU;

use fastrand::Rng;
use geo::Validation;
use geo_types::Coord;
use maxcover_solver::{
    Error, Form, Limit, Path, PathKind, Shape, Spread, SpreadRow, Wrapper, curve, fewest, place,
};

use crate::audit::{assert_at_most, assert_gap, assert_same};
use crate::brute_force::BruteForce;
use crate::case::{Case, control, disk, points, sites, weighted};
use crate::generate::{Kind, anything, pick, plane, with_existing};
use crate::model::{Model, ON_EDGE, direction};
use crate::seeds::for_seeds;
use crate::worlds::{at_worst, half_size, worlds};

fn with_margin(mut case: Case, distance: f64) -> Case {
    case.shape = case.shape.wrapped(Wrapper::Margin(distance)).unwrap();
    case
}

fn any_case(rng: &mut Rng) -> Case {
    let mut case = anything(rng, 1..10);
    if rng.u8(..4) == 0 {
        case = with_existing(rng, case);
    }
    // Within the slack, `existing` serves a point with or without a margin.
    let least = (10.0 * Model::new(&case).slack).min(0.01);
    let distance = half_size(&case.shape) * pick(rng, &[least, 0.01, 0.125, 0.25, 0.5]);
    with_margin(case, distance)
}

/// `None` if the margin leaves a polygon no inside, or a failing case was cut down to nothing.
fn unless_vanished<T>(case: &Case, result: Result<T, Error>) -> Option<T> {
    let is_polygon = matches!(case.shape.form(), Form::Polygon { .. });
    let vanished = is_polygon && matches!(result, Err(Error::NoInside { .. }));
    (!vanished && !case.points.is_empty()).then(|| result.unwrap())
}

fn served_weight(world: &Case) -> f64 {
    let model = Model::new(world);
    let points = world.points.iter().zip(model.served(world, ON_EDGE));
    points.filter(|pair| pair.1).map(|pair| pair.0.weight).sum()
}

#[test]
fn place_and_curve_hold_wherever_the_points_are() {
    for_seeds(80, any_case, |case| {
        let Some(solution) = unless_vanished(case, case.place_under(&control(1))) else {
            return;
        };
        assert_gap(solution.covered_weight, solution.upper_bound, solution.gap);
        assert_eq!(solution.limit, (!solution.proven).then_some(Limit::Margin));
        assert!(
            solution
                .placements
                .iter()
                .all(|shape| shape.outline.is_valid())
        );
        let gained = at_worst(case, &solution, |served, drawn| drawn && !served);
        assert_at_most(solution.covered_weight, gained, "the recount");
        let served = at_worst(case, &solution, |served, _| served);
        assert_at_most(solution.existing_weight, served, "the existing weight");

        let rows = curve(case.problem(), 3, case.epsilon, &control(1))
            .unwrap()
            .rows;
        for world in worlds(case) {
            let truth = BruteForce::exact(&world);
            assert_at_most(truth.optimum(case.count), solution.upper_bound, "the bound");
            for count in 1..=3 {
                let row = rows[count.min(rows.len()) - 1];
                assert_at_most(truth.optimum(count), row.upper_bound, "a row's bound");
                assert_at_most(row.covered_weight, truth.optimum(count), "a row");
            }
        }
    });
}

#[test]
fn fewest_holds_wherever_the_points_are() {
    for_seeds(50, any_case, |case| {
        for share in [0.6, 1.0] {
            let found = fewest(case.problem(), share, &control(1));
            if let Err(Error::NotSurelyReached { reachable, .. }) = found {
                assert!(case.allowed.is_some() && reachable <= share);
                continue;
            }
            let Some(found) = unless_vanished(case, found) else {
                return;
            };
            let (solution, wanted) = (&found.solution, share * case.total_weight());
            let claimed = solution.existing_weight + solution.covered_weight;
            assert_at_most(wanted, claimed, "the share");
            let covered = at_worst(case, solution, |served, drawn| served || drawn);
            assert_at_most(claimed, covered, "the recount");
            for world in worlds(case) {
                let truth = BruteForce::exact(&world);
                let most = truth.optimum(solution.placements.len());
                assert_at_most(most, solution.upper_bound, "the bound");
                if let Some(fewer) = found.count_lower_bound.checked_sub(1) {
                    let reached = served_weight(&world) + truth.optimum(fewer);
                    assert!(reached < wanted * (1.0 + 1e-11) && reached != wanted);
                }
            }
        }
    });
}

#[test]
fn disks_and_rectangles_lose_nothing_but_the_margin() {
    let generate = |rng: &mut Rng| {
        let kind = pick(rng, &[Kind::Disk, Kind::Rectangle]);
        let case = plane(rng, kind, 1..14);
        let distance = half_size(&case.shape) * pick(rng, &[0.0625, 0.5]);
        with_margin(
            Case {
                epsilon: 0.0,
                ..case
            },
            distance,
        )
    };
    for_seeds(60, generate, |case| {
        let (solution, margin) = (case.place(), case.shape.margin());
        let optima = |by: f64| {
            let shape = match *case.shape.form() {
                Form::Rectangle {
                    width,
                    height,
                    rotation,
                } => Shape::rectangle(width + 2.0 * by, height + 2.0 * by, rotation).unwrap(),
                _ => disk(half_size(&case.shape) + by),
            };
            let resized = Case {
                shape,
                ..case.clone()
            };
            [BruteForce::exact, BruteForce::with_slack].map(|of| of(&resized).optimum(case.count))
        };
        assert_at_most(optima(-margin)[0], solution.covered_weight, "the answer");
        assert_at_most(solution.upper_bound, optima(margin)[1], "the bound");
    });
}

#[test]
fn a_point_that_is_perhaps_served_counts_for_the_bound_alone() {
    let rows = [(0.0, 0.0, 1.0), (10.0, 0.0, 8.0), (50.0, 0.0, 2.0)];
    let mut case = with_margin(Case::new(points(&rows), disk(10.0), 1), 1.0);
    case.existing = Some(sites(vec![Coord::zero()]));
    let solution = case.place();
    let figures = [
        solution.existing_weight,
        solution.covered_weight,
        solution.upper_bound,
    ];
    assert_eq!(figures, [1.0, 2.0, 8.0]);
    // To be sure of all the weight it needs a shape of its own, though perhaps it does not.
    let found = fewest(case.problem(), 1.0, &control(1)).unwrap();
    assert_eq!(
        (found.solution.placements.len(), found.count_lower_bound),
        (2, 1)
    );
    assert_eq!(found.solution.limit, Some(Limit::Margin));
}

/// Towns on a lattice, as a grid leaves them.
fn towns() -> Case {
    let mut rng = Rng::with_seed(1);
    let centers = Vec::from_iter((0..12).map(|_| Coord::from((rng.f64(), rng.f64())) * 900.0));
    let point = |_| {
        let at = pick(&mut rng, &centers) + direction(TAU * rng.f64()) * 70.0 * rng.f64();
        weighted((at.x.round(), at.y.round()).into(), 1.0)
    };
    Case::new((0..6000).map(point).collect(), disk(40.0), 6)
}

#[test]
fn a_narrow_margin_is_proven_and_a_wide_one_ends_the_search() {
    let plain = towns().place();
    assert_eq!(with_margin(towns(), 0.0).place(), plain);
    for (distance, epsilon, limit) in [
        (0.4, 0.05, None),
        (4.0, 0.05, Some(Limit::Margin)),
        (1.0, 0.0, Some(Limit::Margin)),
    ] {
        let case = with_margin(Case { epsilon, ..towns() }, distance);
        let solution = case.place();
        assert_eq!((solution.proven, solution.limit), (limit.is_none(), limit));
        assert_at_most(plain.covered_weight, solution.upper_bound, "the bound");
        let smaller = Case {
            shape: disk(40.0 - distance),
            ..towns()
        };
        assert_at_most(
            0.99 * smaller.place().covered_weight,
            solution.covered_weight,
            "the answer",
        );
        assert_same(solution.total_weight, 6000.0, "the total");

        let mut reversed = case.clone();
        reversed.points.reverse();
        assert_eq!(reversed.place_under(&control(3)).unwrap(), solution);
        assert_eq!(
            curve(case.problem(), 6, epsilon, &control(2))
                .unwrap()
                .limit,
            limit
        );
    }
}

#[test]
fn lines_are_refused() {
    let case = with_margin(Case::new(Vec::new(), disk(2.0), 1), 1.0);
    let mut problem = case.problem();
    problem.spread = Spread {
        vertices: &[Coord { x: 0.0, y: 0.0 }, Coord { x: 9.0, y: 0.0 }],
        paths: &[Path {
            end: 2,
            kind: PathKind::Line,
        }],
        rows: &[SpreadRow {
            end: 1,
            weight: 1.0,
        }],
        by_measure: false,
    };
    for refusal in [
        place(problem.clone(), 1, 0.05, &control(1)).err(),
        curve(problem.clone(), 1, 0.05, &control(1)).err(),
        fewest(problem, 1.0, &control(1)).err(),
    ] {
        assert!(matches!(refusal, Some(Error::Incompatible { .. })));
    }
}
