//! Local search on a core: the columns with the lowest reduced costs, among which good solutions
//! nearly always lie (Caprara, Fischetti and Toth 1999).

use fastrand::Rng;

use super::anneal::Annealing;
use super::greedy::Selection;
use super::incumbent::Incumbent;
use super::lagrangian::Tightened;
use super::rules::Rules;
use super::swaps::State;
use super::{tuning, weighting};
use crate::base::Error;

pub(super) struct Core {
    /// The columns that a better solution may have, by rising reduced cost.
    ranked: Vec<u32>,
    /// What a unit of cost is worth in weight.
    cost_price: f64,
}

impl Core {
    pub fn new(
        Tightened {
            node, appraisal, ..
        }: &Tightened,
    ) -> Self {
        let mut reduced = Vec::from_iter(appraisal.reduced_costs());
        reduced.sort_by_key(|&(_, reduced)| reduced);
        let free = reduced.iter().map(|&(column, _)| node.ids[column as usize]);
        Self {
            ranked: node.fixed.iter().copied().chain(free).collect(),
            cost_price: node.cost_price / node.weight_price,
        }
    }

    /// Tries to improve the incumbent for about this much work. Each `turn` has its own settings.
    pub fn search(
        &self,
        incumbent: &mut Incumbent,
        work: u64,
        turn: usize,
        random: &mut Rng,
    ) -> Result<(), Error> {
        let matrix = incumbent.matrix;
        let (width, heat) = tuning::TURNS[turn % tuning::TURNS.len()];
        let best = self
            .ranked
            .iter()
            .take(width * (incumbent.chosen.len() + 4));
        let mut core: Vec<u32> = best.chain(&incumbent.chosen).copied().collect();
        core.sort_unstable();
        core.dedup();
        let annealing = |budget: i64, enough: i64, work: u64| Annealing {
            core: &core,
            budget,
            cost_price: self.cost_price,
            enough,
            heat,
            work,
        };
        match incumbent.rules {
            Rules::Budget(budget) => {
                let (chosen, _) =
                    annealing(budget, 0, work).run(matrix, &incumbent.chosen, random)?;
                incumbent.offer(&chosen, &Vec::from_iter(core.iter().map(|&id| (id, 1.0))))
            }
            Rules::Cover { spare: 0 } => {
                let mut state = State::new(matrix, |_| 1, &incumbent.chosen)?;
                let mut columns = weighting::Columns::new(matrix, &core);
                let (mut best, until) = (incumbent.chosen.clone(), state.work + work);
                let mut budget = incumbent.objective - 1;
                while weighting::search(&mut state, &mut columns, budget, until, random)? {
                    (best, budget) = (state.chosen(), state.cost - 1);
                    state.work += best.len() as u64;
                }
                incumbent.offer(&best, &[])
            }
            // A partial cover is maximum coverage on a budget just below the incumbent's cost.
            Rules::Cover { spare } => {
                let (mut left, mut before) = (work, i64::MAX);
                while left > 0 && (1..before).contains(&incumbent.objective) {
                    before = incumbent.objective;
                    let mut start = Selection::new(matrix, &incumbent.chosen)?;
                    let count = start.chosen.len();
                    start.thin_out(|left, _| left + 1 >= count)?;
                    let (chosen, done) =
                        annealing(before - 1, spare, work).run(matrix, &start.chosen, random)?;
                    incumbent.offer(&chosen, &[])?;
                    // A run that succeeds ends early, and is charged little.
                    left = left.saturating_sub(done / 4 + matrix.size());
                }
                Ok(())
            }
        }
    }
}
