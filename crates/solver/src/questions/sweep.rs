//! Solves one instance for every count of shapes.
//!
//! It goes down from the highest count. Each answer starts from the one above less a shape, and
//! the prices for one count bound all the others, so most rows are proven at no cost.

use super::{Method, prove};
use crate::base::Error;
use crate::cover::bounds::target;
use crate::output::{self, Curve, CurveRow};
use crate::spatial::greedy::Greedy;
use crate::spatial::input::Input;
use crate::spatial::instance::Instance;
use crate::spatial::solver::{Solver, Watcher};

/// Closer than for `place`, since many rows are greedy's own.
const GREEDY_TOLERANCE: f64 = 0.005;

/// The first answer for every count.
pub(super) fn greedy<'a, 'b>(
    instance: &'b Instance<'a>,
    max_count: usize,
) -> Result<Greedy<'a, 'b>, Error> {
    let mut greedy = Greedy::new(instance, GREEDY_TOLERANCE)?;
    greedy.extend_to(max_count)?;
    Ok(greedy)
}

/// The covered weight and the bound for each count from 0, until more shapes add nothing.
/// `epsilon` tells how closely to prove a count that covers some weight.
pub(super) fn sweep<'b>(
    greedy: Greedy<'_, 'b>,
    epsilon: impl Fn(usize, i64) -> f64,
    method: Method,
    watcher: Watcher<'b>,
) -> Result<(Vec<i64>, Vec<i64>), Error> {
    let instance = greedy.answer.coverage;
    let control = instance.scene.control;
    let (order, mut covered) = (greedy.answer.chosen.clone(), greedy.covered.clone());
    let most = order.len().max(1);
    covered.resize(most + 1, 0);
    let gains: Vec<i64> = covered.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let mut solver = Solver::new(greedy, most, watcher);

    let mut count = order.len();
    while count > 0 && !control.stopped() {
        solver.incumbent.price = gains[count - 1];
        let method = if count == 1 { Method::Auto } else { method };
        let solved = solver.retarget(count, &order[..count]).and_then(|()| {
            // A better answer may call for a closer proof.
            let mut last = f64::INFINITY;
            while epsilon(count, solver.covered()) < last {
                last = epsilon(count, solver.covered());
                prove(&mut solver, last, method)?;
            }
            Ok(())
        });
        control.optional(solved)?;
        covered[count] = covered[count].max(solver.covered());
        let bounds = solver.dual.bounds.table(instance.scale(), count);
        count -= 1;
        // Shapes go one by one for as long as each row is proven without more work.
        let mut is_proven = |count: usize, weight: i64| {
            covered[count] = covered[count].max(weight);
            count > 1 && bounds[count] <= target(covered[count], epsilon(count, covered[count]))
        };
        let removed = solver.incumbent.answer.thin_out(|left, weight| {
            while count > left && is_proven(count, 0) {
                count -= 1;
            }
            let goes = count == left && is_proven(left, weight);
            count -= usize::from(goes);
            goes
        })?;
        solver.incumbent.spares = removed.into_iter().rev().take(8).collect();
    }
    control.check()?;
    for count in 1..=most {
        covered[count] = covered[count].max(covered[count - 1]);
    }
    Ok((covered, solver.dual.bounds.table(instance.scale(), most)))
}

/// The rows for the covered weight and the bound of each count from 0.
pub(super) fn rows(
    input: &Input,
    figures: impl Iterator<Item = (i64, i64)>,
    epsilon: f64,
) -> Curve {
    let row = |(covered, bound)| row(input, covered, bound, epsilon);
    let rows: Vec<CurveRow> = figures.skip(1).map(row).collect();
    let limit = input.instance.scene.control.limit();
    let limit = limit.filter(|_| rows.iter().any(|row| !row.proven));
    Curve { rows, limit }
}

pub(super) fn row(input: &Input, covered: i64, bound: i64, epsilon: f64) -> CurveRow {
    let covered_weight = input.real(covered).min(input.total_weight);
    let (upper_bound, _) = output::upper_bound_and_gap(input, covered_weight, covered, bound);
    let (existing, total) = (input.existing_weight, input.total_weight);
    CurveRow::new(covered_weight, upper_bound, existing, total, epsilon)
}
