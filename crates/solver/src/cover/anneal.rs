//! Simulated annealing for maximum coverage under a budget, on a core of promising columns.
//!
//! A move offers a random column of the core, in place of whichever chosen one suits it best. Where
//! costs differ, unspent budget counts at its dual price, so that one dear column can give way to
//! several cheap ones.

use fastrand::Rng;

use super::matrix::Matrix;
use super::swaps::State;
use super::tuning;
use crate::base::Error;

/// Moves between two changes of the temperature.
const STAGE: u64 = 256;

pub(super) struct Annealing<'m> {
    pub core: &'m [u32],
    pub budget: i64,
    /// The dual price of a unit of cost.
    pub cost_price: f64,
    /// In a partial cover, the weight that may stay uncovered. The budget then falls below the cost
    /// of each selection that covers enough.
    pub spare: Option<i64>,
    /// The first temperature, as a fraction of what a chosen column alone covers.
    pub heat: f64,
    pub work: u64,
}

impl Annealing<'_> {
    /// The best selection that the search passes on its last budget, and the cheapest one that
    /// covers enough. `start` is within the budget.
    pub fn run(
        &self,
        matrix: &Matrix,
        start: &[u32],
        random: &mut Rng,
    ) -> Result<(Vec<u32>, Option<Vec<u32>>), Error> {
        let mut state = State::new(matrix, |row| matrix.weights[row], start)?;
        let mut best = (state.uncovered_weight, start.to_vec());
        let losses = state.used.iter().map(|&slot| state.slot(slot).loss as f64);
        let hottest = self.heat * losses.sum::<f64>() / start.len().max(1) as f64;
        let costs_differ = matrix.costs.iter().any(|&cost| cost != matrix.costs[0]);
        let price = if costs_differ { self.cost_price } else { 0.0 };
        let first = state.work;
        // A new best is copied only when the search is about to leave it.
        let mut is_at_best = false;
        let (mut budget, mut cover) = (self.budget, None);
        while state.work - first < self.work && !self.core.is_empty() && !matrix.control.stopped() {
            if best.0 <= self.spare.unwrap_or(0) {
                if self.spare.is_none() || state.used.is_empty() {
                    break;
                }
                let enough = if is_at_best { state.chosen() } else { best.1 };
                budget = enough
                    .iter()
                    .map(|&id| matrix.costs[id as usize])
                    .sum::<i64>()
                    - 1;
                while let Some(slot) = state.weakest(usize::MAX).filter(|_| state.cost > budget) {
                    matrix.control.check()?;
                    state.drop(slot);
                }
                (best, is_at_best) = ((state.uncovered_weight, Vec::new()), true);
                cover = Some(enough);
                continue;
            }
            let progress = (state.work - first) as f64 / self.work as f64;
            // The last moves are cold, which sheds the many small losses that heat keeps up.
            let temperature =
                hottest * tuning::COOLING.powf(progress) * (10.0 * (1.0 - progress)).min(1.0);
            for _ in 0..STAGE {
                matrix.control.check()?;
                state.weakest(1);
                let column = self.core[random.usize(..self.core.len())];
                let mut accepts = |value: f64| {
                    value > 0.0
                        || value > -16.0 * temperature && random.f64() < (value / temperature).exp()
                };
                let (drop, add) = if costs_differ && state.step % 8 == 0 && !state.used.is_empty() {
                    let slot = state.used[(state.step / 8) as usize % state.used.len()];
                    let old = state.slot(slot);
                    let value = price * old.cost as f64 - old.loss as f64;
                    (accepts(value).then_some(slot), None)
                } else {
                    let swap = state.best_swap(column, budget, price).filter(|swap| {
                        let stays = |slot| state.slot(slot).candidate == column;
                        !swap.drop.is_some_and(stays) && accepts(swap.value)
                    });
                    (swap.and_then(|swap| swap.drop), swap.map(|swap| swap.add))
                };
                state.step += 1;
                if drop.is_none() && add.is_none() {
                    continue;
                }
                if std::mem::take(&mut is_at_best) {
                    best.1 = state.chosen();
                }
                drop.inspect(|&slot| state.drop(slot));
                add.inspect(|&column| _ = state.add(column));
                if state.uncovered_weight < best.0 {
                    (best.0, is_at_best) = (state.uncovered_weight, true);
                }
            }
        }
        matrix.control.check()?;
        let chosen = if is_at_best { state.chosen() } else { best.1 };
        Ok((chosen, cover))
    }
}
