//! The Lagrangian bound of a node, and the fixing of columns by reduced cost.
//!
//! At any prices, the best sites within the cost are a knapsack. The volume algorithm (Barahona and
//! Anbil 2000) moves the prices against a running mean of that knapsack's violations, and the same
//! mean of its sites estimates the linear program. It works on a core of promising columns, and
//! only a pass over all columns gives a bound.

use super::incumbent::UNLIMITED;
use super::model::{Limits, Model, Question};
use super::node::{Duals, Fate, Node};
use super::packing::Packing;
use super::pricing::{Earnings, Pricing};
use super::tuning::{self, Effort};
use crate::base::Error;
use crate::cover::knapsack::{Item, Knapsack};

/// What all nodes of a search share.
pub(super) struct Relaxation<'m> {
    pub model: &'m Model<'m>,
    pub question: Question,
    pub packing: Packing<'m>,
    /// What the existing sites serve alone.
    pub baseline: i64,
}

/// The knapsack at one set of prices.
pub(super) struct Appraisal {
    /// The open sites, and then the others that were priced.
    earnings: Vec<Earnings>,
    open: usize,
    /// Those that earn anything and cost anything, by falling ratio.
    ranked: Vec<Item>,
    /// The columns of the fractional knapsack, as indices into `earnings`, with their amounts.
    taken: Vec<(usize, f64)>,
    knapsack: Knapsack,
    /// What the sites can earn beyond what they must. No solution is left if it is negative.
    margin: i128,
    /// No solution among these columns has a lower objective.
    pub bound: i64,
    /// Rises with the bound, and is not rounded.
    score: f64,
}

impl Appraisal {
    /// Each site that is not open, and how much of the margin choosing it uses up. If that is
    /// negative, leaving it out does.
    pub fn reduced_costs(&self, model: &Model) -> impl Iterator<Item = (u32, i128)> {
        let reduced = |one: &Earnings| self.knapsack.rate.times(model.cost(one.site)) - one.value;
        let free = self.earnings[self.open..].iter();
        free.map(move |one| (one.site, reduced(one)))
    }

    /// What a unit of cost is worth.
    pub fn rate(&self) -> f64 {
        self.knapsack.rate.times(UNLIMITED >> 20) as f64 / (UNLIMITED >> 20) as f64
    }
}

impl<'m> Relaxation<'m> {
    /// Prices every free column of a node. `None` if it has no solution up to `cutoff`.
    pub fn appraise_all(&self, node: &mut Node, cutoff: i64) -> Result<Option<Appraisal>, Error> {
        let Some((mut pricing, left)) = self.prepare(node, cutoff)? else {
            return Ok(None);
        };
        let free: Vec<u32> = node.with_fate(Fate::Free).collect();
        self.appraise(&mut pricing, &node.duals, &free, left, cutoff)
            .map(Some)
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
        node.duals.penalties.resize(self.packing.limits.len(), 0.0);
        let pricing = Pricing::new(self.model, &self.packing, node, self.baseline)?;
        for row in &pricing.rows {
            let factor = &mut node.duals.factors[row.index];
            *factor = factor.min(row.highest);
        }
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
        let mut volume = Volume::new(self.model, node);
        loop {
            let Some((mut pricing, left)) = self.prepare(node, cutoff)? else {
                return Ok(None);
            };
            let free: Vec<u32> = node.with_fate(Fate::Free).collect();
            let all = self.appraise(&mut pricing, &node.duals, &free, left, cutoff)?;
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
            let core = volume.core(self.model, node, &all);
            if core.is_empty() {
                return Ok(Some(bound));
            }
            let appraise = |pricing: &mut Pricing, duals: &Duals| {
                self.appraise(pricing, duals, &core, left, cutoff)
            };
            volume.ascend(self, node, &mut pricing, &core, left, appraise)?;
            *work += pricing.work;
        }
    }

    /// The knapsack of `columns`, within what is `left` of the limits at `cutoff`.
    fn appraise(
        &self,
        pricing: &mut Pricing,
        duals: &Duals,
        columns: &[u32],
        left: Limits,
        cutoff: i64,
    ) -> Result<Appraisal, Error> {
        let (model, open) = (self.model, pricing.open.len());
        let (mut sure, mut earnings) =
            (pricing.set(duals), Vec::with_capacity(open + columns.len()));
        let (mut ranked, mut taken) = (Vec::with_capacity(columns.len()), Vec::new());
        for index in 0..open + columns.len() {
            model.matrix.control.check()?;
            let site = if index < open {
                pricing.open[index]
            } else {
                columns[index - open]
            };
            let one = pricing.earnings(site, index < open);
            if index < open || one.value > 0 && model.cost(site) == 0 {
                sure += one.value;
                taken.push((index, 1.0));
            } else if one.value > 0 {
                ranked.push(Item::new(index, one.value, model.cost(site)));
            }
            earnings.push(one);
        }
        pricing.work += 40 * ranked.len() as u64;
        let needed = i128::from(left.weight) - sure;
        let (knapsack, bound, score);
        match self.question {
            Question::Budget(_) => {
                knapsack = Knapsack::new(&mut ranked, |_, cost| cost >= left.cost.into());
                let most = sure + knapsack.most_value(left.cost);
                (bound, score) = (-most.clamp(0, UNLIMITED.into()) as i64, -most as f64);
                take(
                    &ranked,
                    left.cost.into(),
                    |item| item.size.into(),
                    &mut taken,
                );
            }
            Question::Cover(_) => {
                knapsack = Knapsack::new(&mut ranked, |value, _| value >= needed);
                bound = cutoff - left.cost + knapsack.least_size(needed, left.cost + 1);
                let cost = take(&ranked, needed, |item| item.value, &mut taken);
                // Where no site is needed, the score still tells how far off that is.
                let first = ranked
                    .first()
                    .map_or(1.0, |item| item.size as f64 / item.value as f64);
                score = cost + first * needed.min(0) as f64;
            }
        }
        Ok(Appraisal {
            earnings,
            open,
            ranked,
            taken,
            knapsack,
            margin: knapsack.most_value(left.cost) - needed,
            bound,
            score,
        })
    }
}

/// Takes items in order until their `measure` comes to `enough`, and returns their size.
fn take(
    ranked: &[Item],
    mut enough: i128,
    measure: impl Fn(&Item) -> i128,
    taken: &mut Vec<(usize, f64)>,
) -> f64 {
    let mut size = 0.0;
    for item in ranked {
        if enough <= 0 {
            break;
        }
        let amount = match measure(item) {
            whole if whole <= enough => 1.0,
            whole => enough as f64 / whole as f64,
        };
        taken.push((item.index as usize, amount));
        (enough, size) = (enough - measure(item), size + amount * item.size as f64);
    }
    size
}

/// The state of the volume algorithm. The node holds the best prices.
struct Volume {
    in_core: Vec<bool>,
    /// The mean excess of each row over what it should have, and the last one.
    mean: Duals,
    excess: Duals,
    trial: Duals,
    steps: usize,
    failures: usize,
}

impl Volume {
    fn new(model: &Model, node: &Node) -> Self {
        let zeros = Duals {
            factors: vec![0.0; model.matrix.weights.len()],
            penalties: Vec::new(),
        };
        Self {
            in_core: node
                .amounts
                .iter()
                .map(|&amount| amount > tuning::LEAST_AMOUNT)
                .collect(),
            mean: zeros.clone(),
            excess: zeros.clone(),
            trial: zeros,
            steps: 0,
            failures: 0,
        }
    }

    /// Adds the most promising columns to the core, and lists its free ones.
    fn core(&mut self, model: &Model, node: &mut Node, all: &Appraisal) -> Vec<u32> {
        let taken = all.taken.iter().map(|one| one.0);
        let quota = tuning::new_columns(all.taken.len() - all.open);
        let best = all
            .ranked
            .iter()
            .take(quota)
            .map(|item| item.index as usize);
        for index in taken.chain(best) {
            self.in_core[all.earnings[index].site as usize] = true;
        }
        if all.ranked.len() < quota {
            let mut idle = Vec::from_iter(all.reduced_costs(model));
            idle.sort_by_key(|one| one.1);
            idle.iter()
                .take(quota)
                .for_each(|one| self.in_core[one.0 as usize] = true);
        }
        let mut core = Vec::new();
        for (site, (&fate, amount)) in node.fates.iter().zip(&mut node.amounts).enumerate() {
            match fate == Fate::Free && self.in_core[site] {
                true => core.push(site as u32),
                false => *amount = f64::from(u8::from(fate == Fate::Chosen)),
            }
        }
        core
    }

    /// One round of steps.
    fn ascend(
        &mut self,
        relaxation: &Relaxation,
        node: &mut Node,
        pricing: &mut Pricing,
        core: &[u32],
        left: Limits,
        appraise: impl Fn(&mut Pricing, &Duals) -> Result<Appraisal, Error>,
    ) -> Result<(), Error> {
        let (model, limits) = (relaxation.model, &relaxation.packing.limits);
        let weights = &model.matrix.weights;
        self.trial.clone_from(&node.duals);
        self.mean.penalties.resize(limits.len(), 0.0);
        // How far a price moves for a unit of excess: as its weight, for a packing row as a site's.
        let floor = match relaxation.question {
            Question::Budget(_) => 0.0,
            Question::Cover(_) => (left.weight + relaxation.baseline) as f64 / weights.len() as f64,
        };
        let scale = |row: usize| weights[row] as f64 + floor;
        let (mut best, mut gap, mut site_scale) = (f64::NEG_INFINITY, 0.0, 0.0);
        for step in 0..tuning::STEPS_PER_ROUND {
            let found = appraise(pricing, &self.trial)?;
            if step == 0 {
                site_scale =
                    tuning::PENALTY_SCALE * left.weight as f64 / found.taken.len().max(1) as f64;
            }
            self.measure(pricing, &found, limits);
            let is_blocked = |price: f64, highest: f64, excess: f64| {
                price <= 0.0 && excess > 0.0 || price >= highest && excess < 0.0
            };
            // The products of the mean and the last excess, over the prices that are free to move.
            let (mut old, mut mixed, mut new) = (0.0, 0.0, 0.0);
            let mut add = |scale: f64, price: f64, highest: f64, mean: f64, last: f64| {
                let free = |excess: f64| {
                    if is_blocked(price, highest, excess) {
                        0.0
                    } else {
                        excess
                    }
                };
                let (mean, last) = (free(mean), free(last));
                (old, mixed, new) = (
                    old + scale * mean * mean,
                    mixed + scale * mean * last,
                    new + scale * last * last,
                );
            };
            for row in &pricing.rows {
                let (index, price) = (row.index, self.trial.factors[row.index]);
                add(
                    scale(index),
                    price,
                    row.highest,
                    self.mean.factors[index],
                    self.excess.factors[index],
                );
            }
            for (row, &limit) in limits.iter().enumerate() {
                let price = self.trial.penalties[row];
                add(
                    site_scale / limit as f64,
                    price,
                    f64::MAX,
                    self.mean.penalties[row],
                    self.excess.penalties[row],
                );
            }
            let part = match self.steps {
                0 => 1.0,
                steps => tuning::blend((old - mixed) / (old - 2.0 * mixed + new), steps),
            };
            self.steps += 1;
            if found.score > best {
                if step > 0 && mixed >= 0.0 {
                    node.pace = (node.pace * tuning::QUICKER).min(tuning::HIGHEST_PACE);
                }
                self.failures = if step > 0 { 0 } else { self.failures };
                best = found.score;
                gap = found.margin as f64 + tuning::OVERSHOOT * left.weight as f64;
                node.duals.clone_from(&self.trial);
            } else {
                self.failures += 1;
                if self.failures.is_multiple_of(tuning::FAILURES) {
                    node.pace = (node.pace * tuning::SLOWER).max(tuning::LOWEST_PACE);
                }
            }
            core.iter()
                .for_each(|&site| node.amounts[site as usize] *= 1.0 - part);
            for &(index, amount) in &found.taken[found.open..] {
                node.amounts[found.earnings[index].site as usize] += part * amount;
            }
            if found.margin < 0 || model.matrix.control.stopped() {
                node.duals.clone_from(&self.trial);
                break;
            }
            let mut norm = 0.0;
            let mut blend = |scale: f64, price: f64, highest: f64, mean: &mut f64, last: f64| {
                *mean += part * (last - *mean);
                norm += if is_blocked(price, highest, *mean) {
                    0.0
                } else {
                    scale * *mean * *mean
                };
            };
            for row in &pricing.rows {
                let (index, price) = (row.index, node.duals.factors[row.index]);
                blend(
                    scale(index),
                    price,
                    row.highest,
                    &mut self.mean.factors[index],
                    self.excess.factors[index],
                );
            }
            for (row, &limit) in limits.iter().enumerate() {
                let price = node.duals.penalties[row];
                blend(
                    site_scale / limit as f64,
                    price,
                    f64::MAX,
                    &mut self.mean.penalties[row],
                    self.excess.penalties[row],
                );
            }
            if norm <= 0.0 {
                break;
            }
            let length = node.pace * gap / norm;
            for row in &pricing.rows {
                let index = row.index;
                let change =
                    length * self.mean.factors[index] * scale(index) / weights[index] as f64;
                self.trial.factors[index] =
                    (node.duals.factors[index] - change).clamp(0.0, row.highest);
            }
            for (row, &limit) in limits.iter().enumerate() {
                let change = length * self.mean.penalties[row] * site_scale / limit as f64;
                self.trial.penalties[row] = (node.duals.penalties[row] - change).max(0.0);
            }
            pricing.work += (12 * (pricing.rows.len() + limits.len()) + weights.len() / 2) as u64;
        }
        Ok(())
    }

    /// Finds by how much the knapsack serves each row too often, and leaves each packing row empty.
    /// Either lowers the price.
    fn measure(&mut self, pricing: &mut Pricing, found: &Appraisal, limits: &[i64]) {
        let excess = &mut self.excess;
        excess.factors.fill(0.0);
        excess.penalties.clear();
        excess.penalties.resize(limits.len(), 0.0);
        for &(index, amount) in &found.taken {
            pricing.spread(&found.earnings[index], amount, index < found.open, excess);
        }
        for row in &pricing.rows {
            let times = &mut excess.factors[row.index];
            *times = *times / f64::from(row.lacking) - 1.0;
        }
        for (load, &limit) in excess.penalties.iter_mut().zip(limits) {
            *load = limit as f64 - *load;
        }
    }
}
