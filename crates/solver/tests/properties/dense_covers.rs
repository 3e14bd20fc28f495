//! `fewest` on points too dense for a matrix or a brute force, where a planted cover is known.

use std::f64::consts::TAU;
use std::time::Duration;

use fastrand::Rng;
use geo_types::Coord;
use maxcover_solver::{Control, Error, Fewest, Shape, fewest};

use crate::audit::{assert_at_most, audit_rows};
use crate::case::{Case, GLOBE, control, position, weighted};
use crate::generate::{self, KINDS, pick};
use crate::model::{Model, direction};
use crate::planted::allowing;
use crate::seeds::for_seeds;

const SHARES: [f64; 3] = [1.0, 0.999, 0.7];
const POINTS_PER_SHAPE: usize = 300;

/// Fills a chain of overlapping shapes with points. Their centres are the points that weigh nothing.
fn filled_chain(rng: &mut Rng) -> Case {
    let kind = pick(rng, &KINDS);
    let mut case = Case::new(vec![], generate::shape(rng, kind, 1000.0), 1);
    let mut step = 1000.0;
    if rng.u8(..4) == 0 {
        (case.surface, step) = (GLOBE, 0.01);
    }
    let model = Model::new(&case);
    let mut centers = vec![Coord::from((179.99, 50.0))];
    for last in 0..rng.usize(2..6) {
        let unit = direction(rng.f64() * TAU / 3.0) * (1.0 + rng.f64());
        centers.push(model.moved(centers[last], model.offset_of(unit)));
    }
    for &center in &centers {
        let offsets = std::iter::repeat_with(|| {
            Coord::from((rng.f64() - 0.5, rng.f64() - 0.5)) * (2.0 * model.reach())
        });
        let inside: Vec<Coord> = offsets
            .filter(|&offset| model.unit_excess(model.unit_of(offset)) < -1e-3)
            .take(POINTS_PER_SHAPE)
            .collect();
        let point = |offset| weighted(model.moved(center, offset), f64::from(rng.u8(1..10)));
        case.points.extend(inside.into_iter().map(point));
        case.points.push(weighted(center, 0.0));
    }
    case.allowed = allowing(rng, &centers, step).filter(|_| rng.bool());
    case
}

/// Each share, and how many of the planted shapes, in their order, cover it.
fn planted_counts(case: &Case) -> Vec<(f64, usize)> {
    let model = Model::new(case);
    let centers = case.points.iter().filter(|point| point.weight == 0.0);
    let centers: Vec<Coord> = centers.map(position).collect();
    let weight_of = |count: usize| -> f64 {
        let covered = case.points.iter().filter(|point| {
            let covers = |&center: &Coord| model.excess(center, position(point)) <= 0.0;
            centers[..count].iter().any(covers)
        });
        covered.map(|point| point.weight).sum()
    };
    let weights: Vec<f64> = (0..=centers.len()).map(weight_of).collect();
    let count_for = |share: f64| {
        let needed = share * case.total_weight();
        Some((share, weights.iter().position(|&weight| weight >= needed)?))
    };
    // A case that is cut down after a failure may have lost a centre.
    SHARES.into_iter().filter_map(count_for).collect()
}

fn audit(case: &Case, share: f64, answer: &Fewest, enough: usize) {
    audit_rows(case, &answer.solution);
    let covered = answer.solution.covered_weight;
    assert_at_most(share * case.total_weight(), covered, "the share");
    let least = answer.count_lower_bound;
    assert!(least <= enough, "{enough} are enough, not {least}");
}

#[test]
fn the_bound_is_within_a_planted_cover_and_the_count_near_it() {
    let check = |case: &Case| {
        for (share, planted) in planted_counts(case) {
            let answer = fewest(case.problem(), share, &control(2)).unwrap();
            audit(case, share, &answer, planted);
            assert!(answer.solution.placements.len() <= planted + 1);
        }
    };
    for_seeds(12, filled_chain, check);
}

#[test]
fn the_share_is_covered_and_the_bound_true_under_any_limit() {
    let check = |case: &Case| {
        for (share, planted) in planted_counts(case) {
            let times = [1, 5, 25].map(|ms| (1 << 30, Some(Duration::from_millis(ms))));
            for (bytes, time) in (18..21).map(|power| (1 << power, None)).chain(times) {
                match fewest(case.problem(), share, &Control::new(2, bytes, time)) {
                    Err(Error::OutOfMemory { .. }) if time.is_none() => (),
                    answer => audit(case, share, &answer.unwrap(), planted),
                }
            }
        }
    };
    for_seeds(4, filled_chain, check);
}

/// No square holds more than one block of the lattice, and the blocks tile it.
#[test]
fn a_lattice_that_squares_tile_is_solved_and_proven() {
    let lattice = (0..80).flat_map(|x| (0..60).map(move |y| (f64::from(x), f64::from(y))));
    let points = lattice.map(|at| weighted(at.into(), 1.0)).collect();
    let case = Case::new(points, Shape::rectangle(19.5, 19.5, 0.0).unwrap(), 1);
    for (share, optimum) in [(1.0, 12), (0.999, 12), (0.7, 9)] {
        let answer = fewest(case.problem(), share, &control(2)).unwrap();
        audit(&case, share, &answer, optimum);
        assert_eq!(answer.count_lower_bound, optimum);
        assert_eq!(answer.solution.placements.len(), optimum);
    }
}
