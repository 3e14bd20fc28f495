//! What does each count of shapes cover?

use super::sweep::{greedy, rows, sweep};
use super::{Problem, check_rules, with_input};
use crate::base::{Control, Error};
use crate::output::Curve;

/// Solves every count from 1 to `max_count`.
pub fn curve(
    problem: Problem,
    max_count: usize,
    epsilon: f64,
    control: &Control,
) -> Result<Curve, Error> {
    check_rules(&problem)?;
    if !problem.shape.rules().is_plain() && !problem.is_empty() && max_count > 0 {
        return super::ruled::curve(problem, max_count, epsilon, control);
    }
    if problem.spread.has_extent() && max_count > 0 {
        return super::spread::curve(problem, max_count, epsilon, control);
    }
    if problem.is_empty() || max_count == 0 {
        return Ok(Curve {
            rows: Vec::new(),
            limit: None,
        });
    }
    if problem.shape.margin() > 0.0 {
        return super::margin::curve(problem, max_count, epsilon, control);
    }
    let method = problem.method;
    with_input(problem, control, |input, watcher| {
        let greedy = greedy(&input.instance, max_count)?;
        let (covered, bounds) = sweep(greedy, |_, _| epsilon, method, watcher)?;
        Ok(rows(input, covered.into_iter().zip(bounds), epsilon))
    })
}
