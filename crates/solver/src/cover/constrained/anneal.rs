//! Simulated annealing on a core of promising sites.
//!
//! A move opens a random site of the core, and closes those too near to it and any that must make
//! room. Where one site can give way to several, each is charged the dual price of its cost.

use fastrand::Rng;

use super::model::Limits;
use super::selection::Selection;
use super::tuning;
use crate::base::Error;

/// Moves between two changes of the temperature.
const STAGE: usize = 16;

pub(super) struct Annealing<'c> {
    pub core: &'c [u32],
    /// It keeps to their cost, and ends once it has their weight.
    pub limits: Limits,
    /// What each site is charged, or nothing if every move swaps one site for one.
    pub charges: &'c [f64],
    /// The first temperature, as a fraction of what an open site covers.
    pub heat: f64,
    pub work: u64,
}

/// What a search knows of the sites that it has open.
struct Walk<'s, 'm> {
    selection: &'s mut Selection<'m>,
    /// What each lost when it last closed, or added when it opened.
    losses: Vec<i64>,
    closed: Vec<u32>,
    work: u64,
}

impl Annealing<'_> {
    /// Leaves the selection at the best that the search passes.
    pub fn run(&self, selection: &mut Selection, random: &mut Rng) -> Result<(), Error> {
        let (model, first) = (selection.model, selection.work());
        let hottest = self.heat * selection.weight as f64 / selection.chosen.len().max(1) as f64;
        let mut walk = Walk {
            selection,
            losses: vec![0; model.width()],
            closed: Vec::new(),
            work: 0,
        };
        while walk.selection.cost > self.limits.cost {
            let site = walk.weakest(random);
            walk.close(site)?;
        }
        let mut best = (walk.selection.weight, walk.selection.chosen.clone());
        loop {
            let progress = (walk.selection.work() - first + walk.work) as f64 / self.work as f64;
            if progress >= 1.0 || best.0 >= self.limits.weight || model.matrix.control.stopped() {
                return walk.selection.change_to(&best.1, self.limits.cost);
            }
            // The last moves are cold, which sheds the many small losses that heat keeps up.
            let temperature =
                hottest * tuning::COOLING.powf(progress) * (10.0 * (1.0 - progress)).min(1.0);
            for _ in 0..STAGE {
                self.try_move(&mut walk, temperature * random.f64().ln(), random)?;
                if walk.selection.weight > best.0 {
                    best.0 = walk.selection.weight;
                    best.1.clone_from(&walk.selection.chosen);
                }
            }
        }
    }

    /// Makes a random move, and undoes it unless it gains more than `least`.
    fn try_move(&self, walk: &mut Walk, least: f64, random: &mut Rng) -> Result<(), Error> {
        let (model, before) = (walk.selection.model, walk.selection.weight);
        let charge = |site: u32| self.charges.get(site as usize).copied().unwrap_or(0.0);
        walk.closed.clear();
        walk.work += 32;
        let Some(&site) = random.choice(self.core) else {
            return Ok(());
        };
        let opens = !walk.selection.is_open(site);
        if model.cost(site) > self.limits.cost || !opens && self.charges.is_empty() {
            return Ok(());
        }
        if !opens {
            walk.close(site)?;
        } else if walk.selection.is_blocked(site) {
            for &other in model.conflicts_of(site) {
                if walk.selection.is_open(other) {
                    walk.close(other)?;
                }
            }
        }
        if opens {
            if let Some(quota) = walk.selection.full_quota(site) {
                let open = walk.selection.chosen.iter().copied();
                let rivals = Vec::from_iter(open.filter(|one| model.quotas[quota].0.contains(one)));
                walk.close(*random.choice(&rivals).expect("a quota is at least 1"))?;
            }
            // With room to spare, a swap can still beat an addition.
            let mut swaps = !self.charges.is_empty() && walk.closed.is_empty() && random.bool();
            while !walk.selection.chosen.is_empty()
                && (std::mem::take(&mut swaps)
                    || !walk.selection.has_room(model.cost(site), self.limits.cost))
            {
                let neighbour = (random.u8(..4) > 0).then(|| walk.neighbour(site, random));
                let other = neighbour.flatten().unwrap_or_else(|| walk.weakest(random));
                walk.close(other)?;
            }
            let without = walk.selection.weight;
            walk.selection.open(site)?;
            walk.losses[site as usize] = walk.selection.weight - without;
        }
        let refund: f64 = walk.closed.iter().map(|&other| charge(other)).sum();
        let due = if opens { charge(site) } else { 0.0 };
        if (walk.selection.weight - before) as f64 + refund - due < least {
            if opens {
                walk.selection.close(site)?;
            }
            for &other in &walk.closed {
                walk.selection.open(other)?;
            }
        }
        Ok(())
    }
}

impl Walk<'_, '_> {
    fn close(&mut self, site: u32) -> Result<(), Error> {
        let before = self.selection.weight;
        self.selection.close(site)?;
        self.losses[site as usize] = before - self.selection.weight;
        self.closed.push(site);
        Ok(())
    }

    /// An open site that shares a random row with `site`.
    fn neighbour(&mut self, site: u32, random: &mut Rng) -> Option<u32> {
        let (selection, model) = (&self.selection, self.selection.model);
        let row = model
            .matrix
            .rows
            .get(*random.choice(model.column(site))? as usize);
        let (before, after) = row.split_at(random.usize(..row.len()));
        self.work += row.len() as u64 / 2;
        let mut others = after.iter().chain(before).copied();
        others.find(|&other| selection.is_open(other))
    }

    /// Of a few open sites, the one that last lost the least for its cost.
    fn weakest(&self, random: &mut Rng) -> u32 {
        let (chosen, model) = (&self.selection.chosen, self.selection.model);
        let ratio =
            |site: &u32| self.losses[*site as usize] as f64 / model.cost(*site).max(1) as f64;
        let looks = (0..1 + chosen.len().isqrt()).map(|_| chosen[random.usize(..chosen.len())]);
        looks
            .min_by(|a, b| ratio(a).total_cmp(&ratio(b)))
            .expect("there is a look")
    }
}
