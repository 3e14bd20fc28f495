//! Solves the covering linear program roughly, by coordinate ascent on its augmented Lagrangian.
//! Only its prices are used, and any prices give a true bound, so it need not converge.

use fastrand::Rng;

/// The weight of the penalty on items that are not covered exactly once.
const STIFFNESS: f64 = 0.3;
const SWEEPS_PER_UPDATE: usize = 3;
/// Columns that take their sweeps together.
const BLOCK: usize = 256;

/// A placement: the items that it covers, and how much of each.
pub(crate) trait Covering {
    fn entries(&self) -> impl Iterator<Item = (usize, f64)>;
}

#[derive(Clone)]
pub(crate) struct Column<C> {
    pub covering: C,
    /// The budget that it draws on.
    pub budget: usize,
    /// How much of a shape stands there.
    pub amount: f64,
}

impl<C: Covering> Column<C> {
    /// Moves toward the amount at which a shape here is worth `cost`, and returns by how much.
    #[inline]
    fn step(&mut self, items: &mut [[f64; 2]], cost: f64, pace: f64, most: f64) -> f64 {
        // Two sums, so that each addition need not wait for the last.
        let add = |(even, odd): (f64, f64), (item, share): (usize, f64)| {
            let [weight, pull] = items[item];
            let pull = if pull > 0.0 { pull } else { 0.0 };
            (
                odd,
                even + share * weight * if pull < 1.0 { pull } else { 1.0 },
            )
        };
        let (even, odd) = self.covering.entries().fold((0.0, 0.0), add);
        let change = (self.amount + (even + odd - cost) * pace).clamp(0.0, most) - self.amount;
        if change != 0.0 {
            self.amount += change;
            for (item, share) in self.covering.entries() {
                items[item][1] -= STIFFNESS * change * share;
            }
        }
        change
    }
}

/// A number of shapes for some columns to share.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub count: usize,
    /// What one shape of it is worth.
    pub price: f64,
}

pub(crate) struct Relaxation<'a> {
    pub weights: &'a [f64],
    /// Each item's price as a share of its weight.
    pub factors: &'a mut [f64],
    pub budgets: &'a mut [Budget],
    /// The most shapes on one column.
    pub most: f64,
    /// A shape's usual price, which sets the penalty on budgets.
    pub scale: f64,
}

impl Relaxation<'_> {
    /// Updates the prices `updates` times, or until `stopped`.
    pub fn ascend<C: Covering>(
        &mut self,
        columns: &mut [Column<C>],
        updates: usize,
        random: &mut Rng,
        stopped: impl Fn() -> bool,
    ) {
        // For each item, its weight and its factor plus the penalty on what is left uncovered.
        let mut items: Vec<[f64; 2]> = self
            .weights
            .iter()
            .zip(&*self.factors)
            .map(|(&weight, factor)| [weight, factor + STIFFNESS])
            .collect();
        let penalties: Vec<f64> = self
            .budgets
            .iter()
            .map(|budget| STIFFNESS * self.scale / budget.count as f64)
            .collect();
        let mut overdrafts: Vec<f64> = self
            .budgets
            .iter()
            .map(|budget| -(budget.count as f64))
            .collect();
        let mut order = Vec::with_capacity(columns.len());
        for (index, column) in columns.iter().enumerate() {
            let mut curvature = 0.0;
            for (item, share) in column.covering.entries() {
                items[item][1] -= STIFFNESS * share * column.amount;
                curvature += STIFFNESS * share * share * items[item][0];
            }
            overdrafts[column.budget] += column.amount;
            order.push((index, 1.0 / (curvature + penalties[column.budget])));
        }
        // Neighbours take their sweeps together, while their items are in the cache.
        order.sort_by_cached_key(|&(index, _)| {
            columns[index]
                .covering
                .entries()
                .next()
                .map(|entry| entry.0)
        });
        let mut blocks: Vec<_> = order.chunks_mut(BLOCK).collect();
        for _ in 0..updates {
            random.shuffle(&mut blocks);
            for (rank, block) in blocks.iter_mut().enumerate() {
                if rank % 16 == 15 && stopped() {
                    return;
                }
                for sweep in 0..SWEEPS_PER_UPDATE {
                    random.shuffle(block);
                    for &(index, pace) in &**block {
                        let column = &mut columns[index];
                        // Most idle columns stay idle.
                        if sweep == 0 || column.amount > 0.0 {
                            let overdraft = &mut overdrafts[column.budget];
                            let cost = self.budgets[column.budget].price
                                + penalties[column.budget] * *overdraft;
                            *overdraft += column.step(&mut items, cost.max(0.0), pace, self.most);
                        }
                    }
                }
            }
            for (factor, [_, pull]) in self.factors.iter_mut().zip(&mut items) {
                let before = std::mem::replace(factor, pull.clamp(0.0, 1.0));
                *pull += *factor - before;
            }
            for ((budget, penalty), overdraft) in
                self.budgets.iter_mut().zip(&penalties).zip(&overdrafts)
            {
                budget.price = (budget.price + penalty * overdraft).max(0.0);
            }
            if stopped() {
                return;
            }
        }
    }
}

/// The price of a weight. Rounding it any way keeps bounds true, so long as all agree.
#[inline(always)]
pub(crate) fn price(weight: i64, factor: f64) -> i64 {
    weight - ((weight as f64 * (1.0 - factor)) as i64).min(weight)
}
