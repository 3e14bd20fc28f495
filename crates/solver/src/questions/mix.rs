//! Which of several shapes, and where, cover the most?

use super::{Kind, Problem, nothing, ruled};
use crate::base::{Control, Error};
use crate::cover::Quota;
use crate::output::Solution;

/// Places copies of the kinds, within their counts and the `budget`, covering at least
/// `1 - epsilon` of the optimum unless a limit strikes. There is at least one kind.
pub fn mix(
    problem: Problem<&[Kind]>,
    budget: Option<f64>,
    epsilon: f64,
    control: &Control,
) -> Result<Solution, Error> {
    let kinds = problem.shape;
    for kind in kinds {
        kind.shape.require_only(&["rotating", "spaced"], "mix")?;
    }
    if problem
        .existing
        .is_some_and(|existing| !existing.points.is_empty())
    {
        return Err(Error::CenterWithoutKind);
    } else if problem.is_empty() {
        return Ok(nothing());
    }
    let count = |kind: &Kind| {
        kind.count
            .map_or(usize::MAX, |count| count.try_into().unwrap_or(usize::MAX))
    };
    let quota_of = |indices: &[usize]| {
        let terms = indices
            .iter()
            .map(|&index| (count(&kinds[index]), kinds[index].cost));
        Quota::new(&Vec::from_iter(terms), budget)
    };
    // A shape that cannot be placed must not set the scale of the search.
    let mut usable = Vec::from_iter(0..kinds.len());
    let counts = quota_of(&usable).counts;
    usable.retain(|&index| {
        counts[index] > 0 || (index == 0 && counts.iter().all(|&count| count == 0))
    });
    let shapes = Vec::from_iter(usable.iter().map(|&index| kinds[index].shape));
    let mut solution = ruled::place(
        problem.with_shape(&shapes),
        &quota_of(&usable),
        epsilon,
        control,
    )?;
    for placement in &mut solution.placements {
        placement.kind = usable[placement.kind];
    }
    Ok(solution)
}
