//! The shifting scheme, which closes the gap that the Lagrangian bound leaves.
//!
//! It is that of Jin, Li, Wang, Zhang and Zhang, *Near-linear Time Approximation Schemes for
//! Geometric Maximum Coverage*, Sections 4 and 5: divide the map, solve each part for each number
//! of shapes, and allocate the shapes among the parts. What the paper calls a cell is a
//! *subproblem* here. Each keeps a bound beside its answer, so the work ends as soon as ε is
//! proven.
//!
//! - [`shifts`] divides the map as the paper does, by every shift of a grid of the full side.
//! - [`close_gap`] needs dual prices, and divides it by [`cuts`]: first only where that loses
//!   nothing, then by grids of growing side, and last without loss again and with unlimited effort.
//!
//! Both work through a [`Decomposition`].

mod cuts;
mod decomposition;
mod exact;
mod reduce;
pub(crate) mod shifts;
mod subproblem;
#[cfg(test)]
mod tests;

use crate::base::Error;
use crate::cover::bounds::{Line, target};
use crate::spatial::solver::Solver;
use crate::spatial::tuning::schedule::TINY;
use crate::spatial::tuning::scheme as tuning;
use cuts::{Cut, Division};
use decomposition::Decomposition;

/// Brings the solver's incumbent and bound within `epsilon`, unless a limit strikes first.
pub(crate) fn close_gap(solver: &mut Solver, epsilon: f64) -> Result<(), Error> {
    let mut threshold = try_briefly(solver, epsilon)?;
    // A cut weakens the bound, so it cannot prove an optimum. The paper's side is 6 / ε.
    let sides = std::iter::successors(Some(tuning::FIRST_SIDE), |side| Some(2 * side));
    for side in sides.take_while(|&side| side as f64 * epsilon <= 6.0 && epsilon > 0.0) {
        let cut = Cut {
            side,
            shift: i64::from(side.ilog2()),
        };
        if !attempt(solver, epsilon, &mut threshold, Some(cut), 1)? {
            break;
        }
    }
    attempt(solver, epsilon, &mut threshold, None, u32::MAX).map(drop)
}

/// Spends the least effort on the subproblems that are independent without any cut. Returns the
/// threshold of weight up to which tiles were left out of them.
pub(crate) fn try_briefly(solver: &mut Solver, epsilon: f64) -> Result<i64, Error> {
    let price = solver
        .dual
        .prices
        .as_ref()
        .map_or(0, |prices| prices.of_shape());
    let mut threshold = (price as f64 * tuning::OUTSIDE_FRACTION) as i64;
    if solver.instance().demand.len() <= TINY {
        exact::close_gap(solver, epsilon, 0)?;
    }
    attempt(solver, epsilon, &mut threshold, None, 1)?;
    Ok(threshold)
}

/// Divides the map by `cut`, and refines the subproblems up to `most_effort`.
///
/// Tiles where no placement covers more than `threshold` are left out, and a shape there counts for
/// `threshold` in the bound. If the bound comes to rest on such shapes, the threshold is lowered
/// and the map is divided anew. Returns whether the grid cut through any demand and the gap is
/// still open, so that a wider grid may help.
fn attempt(
    solver: &mut Solver,
    epsilon: f64,
    threshold: &mut i64,
    cut: Option<Cut>,
    most_effort: u32,
) -> Result<bool, Error> {
    let (whole, count) = (solver.instance(), solver.count);
    while !solver.is_done(epsilon)
        && let Some(prices) = &solver.dual.prices
    {
        let division = Division::new(whole, prices, *threshold, cut)?;
        if cut.is_some() && !division.is_cut {
            break;
        }
        let line = Line {
            base: 0,
            slope: whole.round_down(*threshold),
        };
        let outside = (0..=count.min(whole.demand.len()))
            .map(|count| line.at(count).min(whole.total))
            .collect();
        let mut decomposition =
            Decomposition::open(&division.instances, count, outside, whole.scene.control)?;
        let centers = division.split_centers(whole, &solver.incumbent.answer.chosen);
        for (index, subproblem) in &mut decomposition.subproblems {
            subproblem.inherit(&centers[*index], Some(division.lines[*index]))?;
        }
        let (mut allocations, mut tried) = (decomposition.allocate(false)?, 0);
        // Lower efforts come first, and may show that the tiles left out matter after all.
        let mut effort = 1;
        loop {
            solver
                .dual
                .bounds
                .cap(count, allocations.bound.saturating_add(division.constant));
            if allocations.covered > tried {
                tried = allocations.covered;
                solver
                    .incumbent
                    .adopt(&decomposition.centers(&allocations), count)?;
            }
            if solver.is_done(epsilon) {
                return Ok(false);
            }
            // Easy subproblems are solved well within epsilon, to leave room for the hard ones.
            match decomposition.refine(
                &allocations,
                epsilon / 3.0,
                effort,
                target(solver.covered(), epsilon) - division.constant,
            )? {
                Some(next) => allocations = next,
                None if allocations.uses_outside => break,
                None if effort < most_effort
                    && decomposition.is_open(&allocations, epsilon / 3.0) =>
                {
                    effort += 1
                }
                None => return Ok(division.is_cut),
            }
        }
        *threshold = if *threshold < solver.incumbent.price / 8 {
            0
        } else {
            *threshold / 3 * 2
        };
    }
    Ok(false)
}
