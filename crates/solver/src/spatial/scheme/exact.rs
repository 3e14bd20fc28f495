//! Solves a subproblem as a matrix of its maximal placements, down to the optimum if asked.

use crate::base::Error;
use crate::cover::Goal;
use crate::cover::Rules;
use crate::spatial::candidates::Candidates;
use crate::spatial::catalogue;
use crate::spatial::solver::Solver;
use crate::spatial::tuning::scheme as tuning;

/// Tries to bring the solver's answer and bound within `epsilon`. Enough effort always does.
pub(super) fn close_gap(solver: &mut Solver, epsilon: f64, effort: u32) -> Result<(), Error> {
    let (instance, count) = (solver.instance(), solver.count);
    let limit = tuning::FIRST_CATALOGUE * 4.0_f64.powi(effort as i32);
    // Prices and allowed sites can shorten the list a great deal, but not without end.
    if solver.is_done(epsilon) || catalogue::size(instance) > 30.0 * limit {
        return Ok(());
    }
    // Only answers that cover more than this are of interest.
    let floor = instance.round_down(solver.target(epsilon));
    let (prices, cutoff) = (solver.dual.prices.as_ref(), floor + instance.granule - 1);
    let Some(catalogue) = catalogue::list(instance, prices, count, cutoff, limit as usize)? else {
        return Ok(());
    };
    let goal = Goal {
        ceiling: instance.total - floor,
        patience: (limit * tuning::WORK_PER_ENTRY) as u64,
        proof_first: true,
        ..Goal::within(epsilon)
    };
    let candidates = Candidates::new(instance, catalogue.centers)?;
    if let Some((centers, uncovered)) = candidates.solve(Rules::Budget(count as i64), goal)? {
        solver.incumbent.answer.consider(&centers)?;
        let bound = (instance.total - uncovered).max(catalogue.rest);
        solver.dual.bounds.cap(count, bound);
    }
    Ok(())
}
