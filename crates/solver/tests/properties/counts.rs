//! `fewest` and `curve` against the brute force.

use maxcover_solver::{Error, Fewest, Surface, curve, fewest};

use crate::audit::{assert_at_most, assert_gap, assert_same, audit_rows};
use crate::brute_force::BruteForce;
use crate::case::{Case, control};
use crate::generate::anything;
use crate::model::{Model, ON_EDGE};
use crate::seeds::for_seeds;

fn existing_weight(case: &Case) -> f64 {
    let points = case
        .points
        .iter()
        .zip(Model::new(case).served(case, ON_EDGE));
    let served = points.filter(|(_, served)| *served);
    served.map(|(point, _)| point.weight).sum()
}

fn check_fewest(case: &Case, share: f64) {
    let (exact, existing) = (BruteForce::exact(case), existing_weight(case));
    let wanted = share * case.total_weight();
    let answer = fewest(case.problem(), share, &control(1));
    if let Err(Error::UnreachableShare { reachable, .. }) = answer {
        assert!(reachable < share && case.allowed.is_some());
        let reachable = reachable * case.total_weight();
        assert_at_most(existing + exact.reachable(), reachable, "reachable weight");
        if case.surface == Surface::Plane {
            let most = existing + BruteForce::with_slack(case).reachable();
            assert_at_most(reachable, most, "reachable weight");
        }
        return;
    }
    let Fewest {
        solution,
        count_lower_bound,
    } = answer.unwrap();
    let count = solution.placements.len();
    audit_rows(case, &solution);
    assert_at_most(wanted, existing + solution.covered_weight, "the share");
    assert_at_most(exact.optimum(count), solution.upper_bound, "false bound");
    assert!(solution.limit.is_none() && count_lower_bound <= count);
    assert_eq!(solution.proven, count_lower_bound == count);
    if let Some(fewer) = count_lower_bound.checked_sub(1) {
        let covered = exact.optimum(fewer);
        // The slack may bring a share in reach that no exact placement covers.
        let is_short = existing + covered < wanted * (1.0 - 1e-12);
        let is_close = existing + covered < wanted * (1.0 + 1e-12) && covered < exact.reachable();
        assert!(is_short || is_close, "{fewer} shapes are enough");
        // Sums of whole numbers and their halves have no rounding to hide behind.
        let whole = case.points.iter().all(|point| point.weight.fract() == 0.0);
        assert!(!(whole && share == 0.5) || existing + covered < wanted);
    }
}

#[test]
fn fewest_covers_its_share_and_no_fewer_than_its_bound_can() {
    let check = |case: &Case| {
        for share in [0.5, 0.9, 1.0] {
            check_fewest(case, share);
        }
    };
    for_seeds(100, |rng| anything(rng, 1..15), check);
}

#[test]
fn every_row_of_a_curve_has_its_own_guarantee() {
    let check = |case: &Case| {
        let max_count = 2 * case.count;
        let curve = curve(case.problem(), max_count, case.epsilon, &control(1)).unwrap();
        assert!(curve.limit.is_none() && curve.rows.len() <= max_count);
        let exact = BruteForce::exact(case);
        let Some(last) = curve.rows.last() else {
            return assert_eq!(exact.reachable(), 0.0);
        };
        assert!(curve.rows.is_sorted_by_key(|row| row.covered_weight));
        let generous = (case.surface == Surface::Plane).then(|| BruteForce::with_slack(case));
        for count in 1..=max_count {
            let row = curve.rows.get(count - 1).unwrap_or(last);
            assert_gap(row.covered_weight, row.upper_bound, row.gap);
            assert!(row.proven && row.gap <= case.epsilon, "{count}: {row:?}");
            assert_at_most(exact.optimum(count), row.upper_bound, "false bound");
            if let Some(generous) = &generous {
                assert_at_most(
                    row.covered_weight,
                    generous.optimum(count),
                    "above the optimum",
                );
            }
            let covered = existing_weight(case) + row.covered_weight;
            assert_same(row.share * case.total_weight(), covered, "share");
        }
    };
    for_seeds(100, |rng| anything(rng, 1..15), check);
}
