//! Local search on a core: the sites with the lowest reduced costs at the root.

use fastrand::Rng;

use super::anneal::Annealing;
use super::incumbent::Incumbent;
use super::lagrangian::Relaxation;
use super::model::{Limits, Question};
use super::node::Node;
use super::selection::Selection;
use super::tuning;
use crate::base::Error;

pub(super) struct Core {
    /// The candidates, by rising reduced cost.
    ranked: Vec<u32>,
    charges: Vec<f64>,
}

impl Core {
    pub fn new(relaxation: &Relaxation, root: &Node, incumbent: &Incumbent) -> Result<Self, Error> {
        let model = relaxation.model;
        let prices = relaxation.appraise_afresh(root, incumbent.objective)?;
        let (mut reduced, rate) = (Vec::from_iter(prices.reduced_costs(model)), prices.rate());
        reduced.sort_by_key(|one| one.1);
        let ranked: Vec<u32> = reduced.into_iter().map(|one| one.0).collect();
        let mut charges = Vec::new();
        if model.conflicts.is_some()
            || ranked
                .iter()
                .any(|&site| model.cost(site) != model.cost(ranked[0]))
        {
            let place = model
                .count
                .and(root.duals.get(model.height()))
                .unwrap_or(&0.0);
            charges.extend(
                model
                    .matrix
                    .costs
                    .iter()
                    .map(|&cost| rate * cost as f64 + place),
            );
        }
        Ok(Self { ranked, charges })
    }

    /// Tries to improve the incumbent for about this much work. Each `turn` has its own settings.
    pub fn search(
        &self,
        selection: &mut Selection,
        incumbent: &mut Incumbent,
        work: u64,
        turn: usize,
        random: &mut Rng,
    ) -> Result<(), Error> {
        let (width, heat) = tuning::TURNS[turn % tuning::TURNS.len()];
        let best = self
            .ranked
            .iter()
            .take(width * (incumbent.chosen.len() + 4));
        let mut core: Vec<u32> = best.chain(&incumbent.chosen).copied().collect();
        core.sort_unstable();
        core.dedup();
        let (model, until) = (selection.model, selection.work() + work);
        let factor = |&site: &u32| (site, 1.0 / model.cost(site).max(1) as f64);
        loop {
            let (before, outer) = (incumbent.objective, incumbent.outer_limits());
            // A cover is the most weight on a budget just below the incumbent's cost.
            let limits = match incumbent.question {
                Question::Budget(_) => outer,
                Question::Cover(_) if before == 0 => return Ok(()),
                Question::Cover(weight) => Limits {
                    cost: before - 1,
                    weight,
                },
            };
            selection.change_to(&incumbent.chosen, outer.cost)?;
            let annealing = Annealing {
                core: &core,
                limits,
                charges: &self.charges,
                heat,
                work,
            };
            annealing.run(selection, random)?;
            incumbent.complete(selection, &core.iter().map(factor).collect::<Vec<_>>())?;
            if incumbent.objective == before || selection.work() >= until {
                return Ok(());
            }
        }
    }
}
