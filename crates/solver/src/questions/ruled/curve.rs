//! What does each count of copies cover?
//!
//! It goes down from the highest count, and works only on the rows that the answers and the prices so
//! far leave unproven. The first copies of any answer are an answer for a lower count.

use super::demand::{Demand, poses_of};
use crate::base::{Control, Error, Limit};
use crate::cover::Quota;
use crate::cover::bounds::{Bounds, target};
use crate::geometry::{Pose, Shape};
use crate::output::Curve;
use crate::spatial::poses::Aim;

pub(super) fn curve(
    demand: &dyn Demand,
    shape: &Shape,
    max_count: usize,
    epsilon: f64,
    control: &Control,
) -> Result<Curve, Error> {
    let (mut bounds, mut covered) = (Bounds::default(), vec![0, 0]);
    let mut ranked = demand.solve(
        &Quota::of(max_count),
        Aim::Greedy(i64::MAX),
        &[],
        &mut bounds,
    )?;
    note(&mut covered, &ranked);
    let mut count = max_count;
    while count > 0 && !control.stopped() {
        let best = covered[count.min(covered.len() - 1)];
        if count == max_count || bounds.at(demand.scale(), count) > target(best, epsilon) {
            let start = poses_of(&ranked[..count.min(ranked.len())]);
            let solved = demand.solve(
                &Quota::of(count),
                Aim::Within(epsilon, 0),
                &start,
                &mut bounds,
            );
            ranked = control.optional(solved)?.unwrap_or_default();
            note(&mut covered, &ranked);
        }
        count = count.min(covered.len() - 1) - 1;
    }
    control.check()?;
    let (most, mut table) = (
        covered.len() - 1,
        bounds.table(demand.scale(), covered.len() - 1),
    );
    // The last row stands for all higher counts too.
    table[most] = bounds.at(demand.scale(), max_count);
    let rows =
        Vec::from_iter((1..=most).map(|count| demand.row(covered[count], table[count], epsilon)));
    let limit = control
        .limit()
        .or((shape.margin() > 0.0).then_some(Limit::Margin));
    let limit = limit.filter(|_| rows.iter().any(|row| !row.proven));
    Ok(Curve { rows, limit })
}

/// Raises the most that each count is known to cover.
fn note(covered: &mut Vec<i64>, ranked: &[(Pose, i64)]) {
    covered.resize(covered.len().max(ranked.len() + 1), 0);
    let mut sum = 0;
    for count in 1..covered.len() {
        sum += ranked.get(count - 1).map_or(0, |one| one.1);
        covered[count] = covered[count].max(sum).max(covered[count - 1]);
    }
}
