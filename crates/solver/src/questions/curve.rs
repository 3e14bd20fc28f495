//! What does each count of shapes cover?

use super::{prove, with_input};
use crate::base::{Control, Error};
use crate::cover::bounds::target;
use crate::output;
use crate::output::{Curve, CurveRow};
use crate::questions::{Method, Problem};
use crate::spatial::greedy::Greedy;
use crate::spatial::input::Input;
use crate::spatial::solver::Solver;

/// Closer than for `place`, since many rows are greedy's own.
const GREEDY_TOLERANCE: f64 = 0.005;

/// Solves every count from 1 to `max_count`.
///
/// It goes down from the highest count. Each answer starts from the one above less a shape, and
/// the prices for one count bound all the others, so most rows are proven at no cost.
pub fn curve(
    problem: Problem,
    max_count: usize,
    epsilon: f64,
    control: &Control,
) -> Result<Curve, Error> {
    if problem.points.is_empty() || max_count == 0 {
        return Ok(Curve {
            rows: Vec::new(),
            limit: None,
        });
    }
    let method = problem.method;
    with_input(problem, control, |input, watcher| {
        let instance = &input.instance;
        let mut greedy = Greedy::new(instance, GREEDY_TOLERANCE)?;
        greedy.extend_to(max_count)?;
        let (order, mut covered) = (greedy.answer.chosen.clone(), greedy.covered.clone());
        let most = order.len().max(1);
        covered.resize(most + 1, 0);
        let gains: Vec<i64> = covered.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut solver = Solver::new(greedy, most, watcher);

        let mut count = order.len();
        while count > 0 && !control.stopped() {
            solver.incumbent.price = gains[count - 1];
            let solved = solver.retarget(count, &order[..count]).and_then(|()| {
                prove(
                    &mut solver,
                    epsilon,
                    if count == 1 { Method::Auto } else { method },
                )
            });
            control.optional(solved)?;
            covered[count] = covered[count].max(solver.covered());
            let bounds = solver.dual.bounds.table(instance.scale(), count);
            count -= 1;
            // Shapes go one by one for as long as each row is proven without more work.
            let mut is_proven = |count: usize, weight: i64| {
                covered[count] = covered[count].max(weight);
                count > 1 && bounds[count] <= target(covered[count], epsilon)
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

        let bounds = solver.dual.bounds.table(instance.scale(), most);
        let mut best = 0;
        let row = |(&covered, &bound): (&i64, &i64)| {
            best = covered.max(best);
            row(input, best, bound, epsilon)
        };
        let rows: Vec<CurveRow> = covered.iter().zip(&bounds).skip(1).map(row).collect();
        let limit = control
            .limit()
            .filter(|_| rows.iter().any(|row| !row.proven));
        Ok(Curve { rows, limit })
    })
}

fn row(input: &Input, covered: i64, bound: i64, epsilon: f64) -> CurveRow {
    let covered_weight = input.real(covered).min(input.total_weight);
    let (upper_bound, gap) = output::upper_bound_and_gap(input, covered_weight, covered, bound);
    let share = if input.total_weight > 0.0 {
        ((input.existing_weight + covered_weight) / input.total_weight).min(1.0)
    } else {
        0.0
    };
    CurveRow {
        covered_weight,
        share,
        upper_bound,
        gap,
        proven: gap <= epsilon,
    }
}
