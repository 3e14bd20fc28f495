//! What does each count of shapes surely cover?

use super::tolerance::Tolerance;
use super::{Doubtful, with_instances};
use crate::base::{Control, Error, Limit};
use crate::output::Curve;
use crate::questions::Problem;
use crate::questions::sweep::{greedy, rows, sweep};
use crate::spatial::local_search::Answer;
use crate::spatial::solver::UNWATCHED;

pub(in crate::questions) fn curve(
    problem: Problem,
    max_count: usize,
    epsilon: f64,
    control: &Control,
) -> Result<Curve, Error> {
    let method = problem.method;
    with_instances(problem, Doubtful::Worthless, control, |both, watcher| {
        let outer = &both.input.instance;
        let tolerance = Tolerance::new(epsilon, outer.demand.len());
        // A table ends once more shapes add nothing.
        let at = |table: &[i64], count: usize| table[count.min(table.len() - 1)];

        // What greedy's centres perhaps cover shows how much the margin takes at each count.
        let first = greedy(both.inner, max_count)?;
        let (mut same, mut closeness) = (Answer::new(outer, &[])?, vec![epsilon]);
        for (&center, &sure) in first.answer.chosen.iter().zip(&first.covered[1..]) {
            same.push(center)?;
            closeness.push(tolerance.for_answer(sure, same.weight));
        }
        drop(same);
        // The outer greedy gives bounds only until a limit strikes, so it does not wait its turn.
        let second = greedy(outer, max_count)?;
        let on_answer = |covered, _| watcher(covered, outer.total);
        let (sure, _) = sweep(first, |count, _| closeness[count], method, &on_answer)?;
        let for_bound = |count, possible| tolerance.for_bound(at(&sure, count), possible);
        let (_, bounds) = sweep(second, for_bound, method, UNWATCHED)?;

        let counts = 0..sure.len().max(bounds.len());
        let figures = counts.map(|count| (at(&sure, count), at(&bounds, count)));
        let mut curve = rows(both.input, figures, epsilon);
        if curve.rows.iter().any(|row| !row.proven) {
            curve.limit.get_or_insert(Limit::Margin);
        }
        Ok(curve)
    })
}
