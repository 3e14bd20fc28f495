//! Local search for set cover, with weights that grow on uncovered demand (Gao, Yao, Weise and Li
//! 2015).
//!
//! The search keeps a selection that is cheaper than the best cover. Each step makes the best swap
//! that covers a random uncovered demand, and adds to the weight of those that stay uncovered, so
//! that the hard ones come to be served first.

use fastrand::Rng;

use super::coverage::Coverage;
use super::matrix::Matrix;
use super::swaps::{State, Swap};
use super::tuning::{WEAKEST_LOOKS, tenure};
use crate::base::Error;

/// The step that depends on where candidates come from.
pub(crate) trait Neighbourhood<C: Coverage> {
    /// The best swap that covers `demand`, or a good one. It should keep the cost within `budget`.
    fn swap_for(
        &mut self,
        state: &mut State<C>,
        demand: usize,
        budget: i64,
        random: &mut Rng,
    ) -> Result<Option<Swap<C::Candidate>>, Error>;
}

/// Searches for a cover within `budget` until the state's work reaches `until`, and tells whether
/// the state is one.
pub(crate) fn search<C: Coverage>(
    state: &mut State<C>,
    neighbourhood: &mut impl Neighbourhood<C>,
    budget: i64,
    until: u64,
    random: &mut Rng,
) -> Result<bool, Error> {
    let control = state.coverage.control();
    let mut looks = usize::MAX;
    loop {
        while state.cost > budget {
            control.check()?;
            match state.weakest(looks) {
                Some(slot) => state.drop(slot),
                None => state.step += 1,
            }
            looks = WEAKEST_LOOKS;
        }
        if state.uncovered.is_empty() {
            return Ok(true);
        }
        if state.work >= until || state.step.is_multiple_of(16) && control.stopped() {
            return control.check().map(|()| false);
        }
        control.check()?;
        state.weakest(WEAKEST_LOOKS);
        let demand = state.uncovered[random.usize(..state.uncovered.len())];
        if let Some(swap) = neighbourhood.swap_for(state, demand as usize, budget, random)? {
            let slot = state.apply(swap);
            state.slots[slot as usize].tabu_until = state.step + tenure(random);
        }
        state.step += 1;
        // Of the demands that have no weight yet, only one at a time gets some. A whole crowd of
        // them would outweigh the rest, and one can stand for it.
        for position in 0..state.uncovered.len() {
            let index = state.uncovered[position] as usize;
            state.add_weight(index, i64::from(state.demands[index].weight > 0));
        }
        if let Some(&index) = random.choice(&state.uncovered) {
            state.add_weight(
                index as usize,
                i64::from(state.demands[index as usize].weight == 0),
            );
        }
        state.work += state.uncovered.len() as u64 + 16;
    }
}

/// The columns of a matrix that are in a core.
pub(super) struct Columns {
    /// The first step at which each column may be added.
    tabu_until: Vec<u64>,
}

impl Columns {
    pub fn new(matrix: &Matrix, core: &[u32]) -> Self {
        let mut tabu_until = vec![u64::MAX; matrix.costs.len()];
        for &column in core {
            tabu_until[column as usize] = 0;
        }
        Self { tabu_until }
    }
}

impl<'a> Neighbourhood<Matrix<'a>> for Columns {
    fn swap_for(
        &mut self,
        state: &mut State<Matrix<'a>>,
        row: usize,
        budget: i64,
        random: &mut Rng,
    ) -> Result<Option<Swap<u32>>, Error> {
        let matrix = state.coverage;
        let weakest = state.weakest(0).map(|slot| *state.slot(slot));
        let price = weakest.map_or(0.0, |slot| slot.loss as f64 / slot.cost as f64);
        let mut best: Option<Swap<u32>> = None;
        for &column in matrix.rows.get(row) {
            if self.tabu_until[column as usize] > state.step {
                continue;
            }
            // A column too dear for any one swap goes in alone, and the search makes room.
            let swap = state.best_swap(column, budget, price);
            let swap = swap.or_else(|| state.best_swap(column, i64::MAX, price));
            // Ties go to the column that has waited longest.
            let rank = |swap: Swap<u32>| (swap.value, !self.tabu_until[swap.add as usize]);
            if swap.map(rank) > best.map(rank) {
                best = swap;
            }
        }
        state.work += matrix.rows.get(row).len() as u64;
        if let Some(slot) = best.and_then(|swap| swap.drop) {
            self.tabu_until[state.slot(slot).candidate as usize] = state.step + tenure(random);
        }
        Ok(best)
    }
}
