//! Step 5: the shifting scheme, which closes the gap that prices leave.

mod branch;
mod catalogue;
mod cuts;
mod decomposition;
mod node;
mod reduce;
pub(crate) mod shifts;
mod subproblem;
#[cfg(test)]
mod tests;

use crate::base::Error;
use crate::cover::bounds::{Line, target};
use crate::spatial::solver::{Solver, TINY};
use cuts::{Cut, Division};
use decomposition::Decomposition;

/// Tiles in which no shape covers this share of a shape's price start outside all cells.
const LIGHT: f64 = 0.8;
/// In tiles, each as wide as a shape.
const FIRST_SIDE: i64 = 4;

/// Brings the solver's answer and bound within `epsilon`, unless a limit strikes first.
pub(crate) fn close_gap(solver: &mut Solver, epsilon: f64) -> Result<(), Error> {
    let mut light = try_briefly(solver, epsilon)?;
    // A cut costs some of the bound, so it cannot prove the optimum.
    let sides = std::iter::successors(Some(FIRST_SIDE), |side| Some(2 * side));
    for side in sides.take_while(|&side| side as f64 * epsilon <= 6.0 && epsilon > 0.0) {
        let cut = Cut {
            side,
            shift: i64::from(side.ilog2()),
        };
        if !attempt(solver, epsilon, &mut light, Some(cut), 1)? {
            break;
        }
    }
    attempt(solver, epsilon, &mut light, None, u32::MAX).map(drop)
}

/// A first effort on cells that nothing cuts. Returns the weight below which tiles were left out.
pub(crate) fn try_briefly(solver: &mut Solver, epsilon: f64) -> Result<i64, Error> {
    let price = solver.prices.as_ref().map_or(0, |prices| prices.of_shape());
    let mut light = (price as f64 * LIGHT) as i64;
    if solver.instance().demand.len() <= TINY {
        branch::close_gap(solver, epsilon, 0)?;
    }
    attempt(solver, epsilon, &mut light, None, 1)?;
    Ok(light)
}

/// Refines the cells of one grid, up to `most_effort`. Tells whether the grid cut anything.
fn attempt(
    solver: &mut Solver,
    epsilon: f64,
    light: &mut i64,
    cut: Option<Cut>,
    most_effort: u32,
) -> Result<bool, Error> {
    let (whole, count) = (solver.instance(), solver.count);
    while !solver.is_done(epsilon)
        && let Some(prices) = &solver.prices
    {
        let division = Division::new(whole, prices, *light, cut)?;
        if cut.is_some() && !division.is_cut {
            break;
        }
        let line = Line {
            base: 0,
            slope: whole.round_down(*light),
        };
        let outside = (0..=count.min(whole.demand.len()))
            .map(|count| line.at(count).min(whole.total))
            .collect();
        let mut decomposition =
            Decomposition::open(&division.cells, count, outside, whole.scene.control)?;
        let dealt = division.deal(whole, &solver.answer.centers);
        for (index, cell) in &mut decomposition.cells {
            cell.inherit(&dealt[*index], Some(division.lines[*index]))?;
        }
        let (mut balance, mut tried) = (decomposition.balance(false)?, 0);
        // Lower efforts come first, and may show that the light tiles matter after all.
        let mut effort = 1;
        loop {
            solver
                .bounds
                .cap(count, balance.bound.saturating_add(division.constant));
            if balance.covered > tried {
                tried = balance.covered;
                solver.adopt(&decomposition.centers(&balance))?;
            }
            if solver.is_done(epsilon) {
                return Ok(false);
            }
            // Easy cells go well below epsilon, to leave room for the hard ones.
            match decomposition.refine(
                &balance,
                epsilon / 3.0,
                effort,
                target(solver.answer.weight, epsilon) - division.constant,
            )? {
                Some(next) => balance = next,
                None if balance.uses_outside => break,
                None if effort < most_effort && decomposition.is_open(&balance, epsilon / 3.0) => {
                    effort += 1
                }
                None => return Ok(division.is_cut),
            }
        }
        *light = if *light < solver.price / 8 {
            0
        } else {
            *light / 3 * 2
        };
    }
    Ok(false)
}
