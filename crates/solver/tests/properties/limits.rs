//! A limit ends the search with a true bound, and cancelling ends it with an error.

use std::time::Duration;

use maxcover_solver::{Control, Error, Limit, curve, fewest};

use crate::audit::{assert_at_most, assert_gap, audit, audit_rows};
use crate::brute_force::BruteForce;
use crate::case::{Case, METHODS, assert_cancels_once_begun, control};
use crate::generate::{anything, hopeless};
use crate::seeds::for_seeds;

fn for_time(limit: Duration) -> Control {
    Control::new(2, 1 << 30, Some(limit))
}

#[test]
fn bounds_are_true_wherever_the_time_runs_out() {
    let check = |case: &Case| {
        let exact = BruteForce::exact(case);
        for limit in [0, 100, 1000].map(Duration::from_micros) {
            let solution = case.place_under(&for_time(limit)).unwrap();
            audit(case, &solution);
            assert_at_most(
                exact.optimum(case.count),
                solution.upper_bound,
                "false bound",
            );

            let curve = curve(case.problem(), 4, case.epsilon, &for_time(limit)).unwrap();
            for count in 1..=4 {
                let row = curve.rows.get(count - 1).or(curve.rows.last());
                let bound = row.map_or(0.0, |row| row.upper_bound);
                assert_at_most(exact.optimum(count), bound, "false bound in a curve");
            }
            for row in &curve.rows {
                assert_gap(row.covered_weight, row.upper_bound, row.gap);
                assert!(row.proven || curve.limit == Some(Limit::Time));
            }
        }
    };
    for_seeds(60, |rng| anything(rng, 5..25), check);
}

#[test]
fn fewest_covers_its_share_even_with_no_time() {
    let generate = |rng: &mut _| Case {
        allowed: None,
        ..anything(rng, 5..25)
    };
    let check = |case: &Case| {
        let answer = fewest(case.problem(), 1.0, &for_time(Duration::ZERO)).unwrap();
        audit_rows(case, &answer.solution);
        let covered = answer.solution.covered_weight + answer.solution.existing_weight;
        assert_at_most(case.total_weight(), covered, "the share");
        if let Some(fewer) = answer.count_lower_bound.checked_sub(1) {
            let exact = BruteForce::exact(case);
            assert!(
                exact.optimum(fewer) < exact.reachable(),
                "{fewer} are enough"
            );
        }
    };
    for_seeds(30, generate, check);
}

#[test]
fn the_time_limit_ends_a_hopeless_search() {
    for method in METHODS {
        let case = Case {
            method,
            ..hopeless(3000)
        };
        let solution = case
            .place_under(&for_time(Duration::from_millis(200)))
            .unwrap();
        audit(&case, &solution);
        assert_eq!(
            (solution.proven, solution.limit),
            (false, Some(Limit::Time))
        );
        assert!(solution.covered_weight > 0.0);
    }
}

#[test]
fn bounds_are_true_wherever_the_memory_runs_out() {
    let check = |case: &Case| {
        let optimum = BruteForce::exact(case).optimum(case.count);
        for bytes in (8..22).map(|power| 1 << power) {
            match case.place_under(&Control::new(1, bytes, None)) {
                Err(Error::OutOfMemory { needed, limit }) => {
                    assert!(limit == bytes && needed > limit);
                }
                answer => {
                    let solution = answer.unwrap();
                    audit(case, &solution);
                    assert_at_most(optimum, solution.upper_bound, "false bound");
                }
            }
        }
    };
    for_seeds(24, |rng| anything(rng, 10..30), check);
}

#[test]
fn input_beyond_the_memory_limit_is_refused_with_both_figures() {
    let refusal = hopeless(100_000).place_under(&Control::new(1, 100_000, None));
    assert!(matches!(
        refusal,
        Err(Error::OutOfMemory {
            needed: 100_001..,
            limit: 100_000
        })
    ));
}

#[test]
fn the_memory_limit_ends_a_hopeless_search() {
    let case = hopeless(1500);
    let mut controls = (16..30).map(|power| Control::new(1, 1 << power, None));
    let solution = controls
        .find_map(|control| case.place_under(&control).ok())
        .unwrap();
    audit(&case, &solution);
    assert_eq!(
        (solution.proven, solution.limit),
        (false, Some(Limit::Memory))
    );
}

#[test]
fn a_cancelled_control_gives_no_answer() {
    let (case, control) = (hopeless(100), control(2));
    control.cancel();
    assert_eq!(case.place_under(&control), Err(Error::Cancelled));
    assert_eq!(fewest(case.problem(), 0.9, &control), Err(Error::Cancelled));
    assert_eq!(
        curve(case.problem(), 9, 0.1, &control),
        Err(Error::Cancelled)
    );
}

#[test]
fn a_running_search_reports_progress_and_can_be_cancelled() {
    for method in METHODS {
        let case = Case {
            method,
            ..hopeless(3000)
        };
        assert_cancels_once_begun(|control| case.place_under(control));
    }
}
