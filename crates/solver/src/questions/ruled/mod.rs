//! The questions for copies that turn, keep apart or differ in kind.

mod curve;
mod demand;
mod fewest;
mod on_points;
mod on_spread;
pub(super) mod smallest;

use super::Problem;
use super::margin::Doubtful;
use crate::base::{Control, Error};
use crate::cover::Quota;
use crate::cover::bounds::Bounds;
use crate::geometry::Shape;
use crate::output::{Curve, Fewest, Solution};
use crate::spatial::poses::Aim;
use demand::{Demand, poses_of};

pub(super) fn place(
    problem: Problem<&[&Shape]>,
    quota: &Quota,
    epsilon: f64,
    control: &Control,
) -> Result<Solution, Error> {
    with_demand(problem, Doubtful::Worthless, control, &|demand| {
        let mut bounds = Bounds::default();
        let ranked = demand.solve(quota, Aim::Within(epsilon, 0), &[], &mut bounds)?;
        demand.solution(
            &poses_of(&ranked),
            bounds.at(demand.scale(), quota.count()),
            epsilon,
        )
    })
}

pub(super) fn curve(
    problem: Problem,
    max_count: usize,
    epsilon: f64,
    control: &Control,
) -> Result<Curve, Error> {
    let shape = problem.shape;
    with_demand(
        problem.with_shape(&[shape]),
        Doubtful::Worthless,
        control,
        &|demand| curve::curve(demand, shape, max_count, epsilon, control),
    )
}

pub(super) fn fewest(problem: Problem, share: f64, control: &Control) -> Result<Fewest, Error> {
    let shape = problem.shape;
    with_demand(
        problem.with_shape(&[shape]),
        Doubtful::Wanted,
        control,
        &|demand| fewest::fewest(demand, shape, share, control),
    )
}

/// The problem has at least one row. Calls `ask` with threads to hand.
fn with_demand<T: Send>(
    problem: Problem<&[&Shape]>,
    doubtful: Doubtful,
    control: &Control,
    ask: &(dyn Fn(&dyn Demand) -> Result<T, Error> + Sync),
) -> Result<T, Error> {
    match problem.spread.has_extent() {
        true => on_spread::with_demand(problem, control, ask),
        false => on_points::with_demand(problem, doubtful, control, ask),
    }
}
