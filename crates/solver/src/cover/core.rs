//! Local search on a core: the columns with the lowest reduced costs, among which good solutions
//! nearly always lie (Caprara, Fischetti and Toth 1999).

use fastrand::Rng;

use super::anneal::Annealing;
use super::greedy::Selection;
use super::incumbent::Incumbent;
use super::node::{Fate, Node};
use super::rules::{INFEASIBLE, Rules};
use super::swaps::State;
use super::tighten::Tightened;
use super::{dive, tuning, weighting};
use crate::base::Error;

pub(super) struct Core {
    /// The columns that a better solution may have, by rising reduced cost.
    ranked: Vec<u32>,
    /// Those that are among the first few of some required row.
    best_of_rows: Vec<u32>,
    /// What a unit of cost is worth in weight.
    cost_price: f64,
    /// No solution has a lower objective.
    bound: i64,
}

impl Core {
    pub fn new(root: &Tightened, rules: Rules) -> Result<Self, Error> {
        let (node, _scratch) = (&root.node, root.node.matrix.scratch()?);
        let mut reduced = Vec::from_iter(root.appraisal.reduced_costs());
        reduced.sort_by_key(|&(_, reduced)| reduced);
        let columns = reduced.iter().map(|&(column, _)| column as usize);
        let spare = node.left(rules.limits(INFEASIBLE)).uncovered;
        let wanted = |&weight: &i64| u8::from(weight > spare) * tuning::COLUMNS_PER_ROW;
        let mut wanted = Vec::from_iter(node.matrix.weights.iter().map(wanted));
        let (mut best_of_rows, has_required) = (Vec::new(), wanted.iter().any(|&left| left > 0));
        for column in columns.clone().filter(|_| has_required) {
            node.matrix.control.check()?;
            let mut is_wanted = false;
            for &row in node.matrix.columns.get(column) {
                let left = &mut wanted[row as usize];
                is_wanted |= *left > 0;
                *left = left.saturating_sub(1);
            }
            best_of_rows.extend(is_wanted.then_some(node.ids[column]));
        }
        let free = columns.map(|column| node.ids[column]);
        Ok(Self {
            ranked: node.fixed.iter().copied().chain(free).collect(),
            best_of_rows,
            cost_price: node.cost_price / node.weight_price,
            bound: root.bound,
        })
    }

    /// Dives from `root`, the node that this was made from, for about this much work.
    pub fn dive(
        &self,
        root: &Node,
        incumbent: &mut Incumbent,
        limit: u64,
        random: &mut Rng,
    ) -> Result<(), Error> {
        let top = self.narrowed(root, incumbent.chosen.len())?;
        let mut work = 0;
        while work < limit && !root.matrix.control.stopped() {
            // A dive that is cut short has had its cost, and gives little.
            dive::run(&top, incumbent, random, &mut work, 4 * limit)?;
        }
        Ok(())
    }

    /// `root` with only the columns in use, and the best others for a solution of `count`.
    fn narrowed<'a>(&self, root: &Node<'a>, count: usize) -> Result<Node<'a>, Error> {
        let (_scratch, mut edit) = (root.matrix.scratch()?, root.edit());
        for (fate, &amount) in edit.fates.iter_mut().zip(&root.amounts) {
            if amount == 0.0 {
                *fate = Fate::Excluded;
            }
        }
        let best = self.ranked[root.fixed.len()..].iter();
        for id in best
            .take(tuning::DIVE_WIDTH * (count + 4))
            .chain(&self.best_of_rows)
        {
            edit.fates[root.ids.partition_point(|other| other < id)] = Fate::Free;
        }
        root.share()?.edited(edit)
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
        if turn % 4 == 3 {
            core.extend(&self.best_of_rows);
        }
        core.sort_unstable();
        core.dedup();
        let annealing = |budget: i64, spare: Option<i64>| Annealing {
            core: &core,
            budget,
            cost_price: self.cost_price,
            spare,
            heat,
            work,
        };
        let unbiased = || Vec::from_iter(core.iter().map(|&id| (id, 1.0)));
        match incumbent.rules {
            Rules::Budget(budget) => {
                let (chosen, _) = annealing(budget, None).run(matrix, &incumbent.chosen, random)?;
                incumbent.offer(&chosen, &unbiased())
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
            // A partial cover is maximum coverage on a budget below the incumbent's cost.
            Rules::Cover { spare } => {
                // Every other turn aims halfway to the bound, and greedy adds what is then missing.
                let gap = (incumbent.objective - self.bound).max(0);
                let leap = if turn % 2 == 1 { gap / 2 } else { 0 };
                let budget = incumbent.objective - 1 - leap;
                let mut start = Selection::new(matrix, &incumbent.chosen)?;
                start.thin_to(budget)?;
                let (last, cover) =
                    annealing(budget, Some(spare)).run(matrix, &start.chosen, random)?;
                if let Some(cover) = cover {
                    incumbent.offer(&cover, &[])?;
                }
                incumbent.offer(&last, &unbiased())
            }
        }
    }
}
