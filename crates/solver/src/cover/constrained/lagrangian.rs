//! The Lagrangian bound of a node, and the fixing of columns by reduced cost.
//!
//! Steps toward better prices look only at a core of promising columns. Only a pass over all
//! columns gives a bound, and each such pass adds to the core.

use super::appraisal::Appraisal;
use super::incumbent::UNLIMITED;
use super::model::{Limits, Model, Question};
use super::node::{Fate, Node};
use super::packing::Packing;
use super::pricing::Pricing;
use super::tuning::{self, Effort};
use super::volume::Volume;
use crate::base::Error;

/// What all nodes of a search share.
pub(super) struct Relaxation<'m> {
    pub model: &'m Model<'m>,
    pub question: Question,
    pub packing: Packing<'m>,
    /// What the existing sites serve alone.
    pub baseline: i64,
}

impl<'m> Relaxation<'m> {
    /// Prices every free column of a node. `None` if it has no solution up to `cutoff`.
    pub fn appraise_all(&self, node: &mut Node, cutoff: i64) -> Result<Option<Appraisal>, Error> {
        let Some((mut pricing, left)) = self.prepare(node, cutoff)? else {
            return Ok(None);
        };
        let free: Vec<u32> = node.with_fate(Fate::Free).collect();
        Appraisal::new(
            self.question,
            &mut pricing,
            &node.duals,
            &free,
            left,
            cutoff,
        )
        .map(Some)
    }

    /// Prices every candidate at the prices of a node, whatever that has fixed.
    pub fn appraise_afresh(&self, node: &Node, cutoff: i64) -> Result<Appraisal, Error> {
        let mut whole = Node::root(self.model, 0.0)?;
        whole.duals.clone_from(&node.duals);
        let found = self.appraise_all(&mut whole, cutoff)?;
        Ok(found.expect("a node with no chosen site breaks no rule"))
    }

    fn prepare(
        &self,
        node: &mut Node,
        cutoff: i64,
    ) -> Result<Option<(Pricing<'_>, Limits)>, Error> {
        let limits = self.question.limits(cutoff);
        let Some(cost) = node.propagate(self.model, limits.cost) else {
            return Ok(None);
        };
        node.duals
            .resize(self.model.height() + self.packing.limits.len(), 0.0);
        let pricing = Pricing::new(self.model, &self.packing, node, self.baseline)?;
        Ok(Some((pricing, Limits { cost, ..limits })))
    }

    /// Raises the bound of a node, and fixes columns. `None` if no solution of it has an objective
    /// up to `cutoff`. A bound above `enough` ends it early.
    pub fn tighten(
        &self,
        node: &mut Node,
        [enough, cutoff]: [i64; 2],
        effort: Effort,
        work: &mut u64,
    ) -> Result<Option<i64>, Error> {
        let control = self.model.matrix.control;
        let (mut bound, mut margins) = (-UNLIMITED, Vec::<f64>::new());
        let mut volume = Volume::default();
        let mut in_core =
            Vec::from_iter(node.amounts.iter().map(|&one| one > tuning::LEAST_AMOUNT));
        loop {
            let Some((mut pricing, left)) = self.prepare(node, cutoff)? else {
                return Ok(None);
            };
            let free: Vec<u32> = node.with_fate(Fate::Free).collect();
            let all = Appraisal::new(
                self.question,
                &mut pricing,
                &node.duals,
                &free,
                left,
                cutoff,
            )?;
            *work += std::mem::take(&mut pricing.work);
            if all.margin < 0 {
                return Ok(None);
            }
            bound = bound.max(all.bound);
            let mut has_chosen = false;
            for (site, reduced) in all.reduced_costs(self.model) {
                if reduced.abs() > all.margin {
                    has_chosen |= reduced < 0;
                    node.fates[site as usize] = if reduced < 0 {
                        Fate::Chosen
                    } else {
                        Fate::Excluded
                    };
                }
            }
            if has_chosen {
                continue;
            }
            let margin = margins.last().map_or(f64::MAX, |&last| last);
            margins.push(margin.min(all.margin as f64));
            let earlier = margins.len().checked_sub(effort.patience + 1);
            let has_stalled =
                earlier.is_some_and(|at| margins[margins.len() - 1] >= margins[at] * effort.stall);
            if has_stalled || bound > enough || margins.len() > effort.rounds || control.stopped() {
                return Ok(Some(bound));
            }
            for site in all.promising(self.model) {
                in_core[site as usize] = true;
            }
            let core = free_columns(node, &in_core);
            if core.is_empty() {
                return Ok(Some(bound));
            }
            let count = pricing.open.len() + all.amounts().len();
            volume.restart(
                &node.duals,
                pricing.multipliers(self.question, left.weight, count),
            );
            self.ascend(&mut volume, node, &mut pricing, &core, (left, cutoff))?;
            *work += pricing.work;
        }
    }

    /// One round of steps on the core.
    fn ascend(
        &self,
        volume: &mut Volume,
        node: &mut Node,
        pricing: &mut Pricing,
        core: &[u32],
        (left, cutoff): (Limits, i64),
    ) -> Result<(), Error> {
        let mut slopes = Vec::new();
        for _ in 0..tuning::STEPS_PER_ROUND {
            let found = Appraisal::new(self.question, pricing, &volume.trial, core, left, cutoff)?;
            found.slopes(pricing, &mut slopes);
            let gap = found.margin as f64 + tuning::OVERSHOOT * left.weight as f64;
            // Prices that rule the core out are worth a pass over all columns.
            let score = if found.margin < 0 {
                f64::INFINITY
            } else {
                found.score
            };
            let part = volume.learn(&slopes, score, gap, &mut node.duals, &mut node.pace);
            for &site in core {
                node.amounts[site as usize] *= 1.0 - part;
            }
            for (site, amount) in found.amounts() {
                node.amounts[site as usize] += part * amount;
            }
            pricing.work += volume.work();
            let has_moved = volume.step(&slopes, part, &node.duals, node.pace);
            if found.margin < 0 || !has_moved || self.model.matrix.control.stopped() {
                break;
            }
        }
        Ok(())
    }
}

/// The free columns of the core. The others get the amounts that their fates give them.
fn free_columns(node: &mut Node, in_core: &[bool]) -> Vec<u32> {
    let mut core = Vec::new();
    for (site, (&fate, amount)) in node.fates.iter().zip(&mut node.amounts).enumerate() {
        match fate == Fate::Free && in_core[site] {
            true => core.push(site as u32),
            false => *amount = f64::from(u8::from(fate == Fate::Chosen)),
        }
    }
    core
}
