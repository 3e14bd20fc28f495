//! Holds an answer's rows and bound to the recount.

use geo::Validation;
use maxcover_solver::Solution;

use crate::model::length;
use crate::recount::Recount;
use crate::search::{Search, centers, confined};

/// How near a reported weight is to its recount.
pub const AGREEMENT: f64 = 1e-3;
/// The least part of its radius that the outline of a disk holds.
const INSCRIBED: f64 = 0.9996;

#[track_caller]
pub fn assert_bound(recount: &Recount, found: f64, bound: f64) {
    let is_true = found <= bound + recount.error(found);
    assert!(
        is_true,
        "false bound: {found:?} is covered, above {bound:?}"
    );
}

/// The rows are as the outlines say, and no placement that can be found beats the bound.
pub fn audit(recount: &Recount, solution: &Solution) {
    audit_rows(recount, solution);
    let count = recount.question.case.count;
    assert!(solution.placements.len() <= count);
    let found = Search::new(recount).best(count, &centers(solution));
    assert_bound(recount, found, solution.upper_bound);
}

pub fn audit_rows(recount: &Recount, solution: &Solution) {
    // Existing disks return no outline, so anything from a drawn to the true size will do.
    let drawn = Recount::with_existing_disks(recount.question, INSCRIBED);
    let agrees = |what: &str, reported: f64, [low, high]: [f64; 2], of: f64| {
        let room = AGREEMENT * of + recount.error(0.0);
        let is_within = low - room <= reported && reported <= high + room;
        assert!(is_within, "{what}: {reported:?}, not {low:?} to {high:?}");
    };
    let (total, existing) = (recount.total_weight, recount.existing_weight);
    agrees("total", solution.total_weight, [total; 2], total / 10.0);
    let range = [drawn.existing_weight, existing];
    agrees("existing", solution.existing_weight, range, existing);

    let mut sum = 0.0;
    for (index, row) in solution.placements.iter().enumerate() {
        assert!(row.outline.is_valid(), "{:?}", row.outline);
        sum += row.weight;
        let so_far = &solution.placements[..=index];
        let range = [recount, &drawn].map(|each| each.weight_in_outlines(so_far));
        agrees("the rows so far", sum, range, range[0]);
        let off = recount
            .model
            .offset_between(row.center, confined(recount, row.center));
        assert!(
            length(off) <= 1e-6 * recount.question.size,
            "{off:?} from `allowed`"
        );
    }
    let Solution {
        covered_weight: covered,
        upper_bound,
        ..
    } = *solution;
    assert!(
        (covered - sum).abs() <= 1e-9 * sum,
        "{covered:?} of rows with {sum:?}"
    );
    assert!(covered <= upper_bound, "{covered:?} of {upper_bound:?}");
    let weights = Vec::from_iter(solution.placements.iter().map(|row| row.weight));
    assert!(weights.is_sorted_by(|a, b| a >= b), "ranks: {weights:?}");
}
