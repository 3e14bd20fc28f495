//! Solves the covering linear program roughly, by coordinate ascent on its augmented Lagrangian.
//! Only its prices are used, and any prices give a true bound, so it need not converge.

use fastrand::Rng;

/// The weight of the penalty on items that are not covered exactly once.
const STIFFNESS: f64 = 0.3;
const SWEEPS_PER_UPDATE: usize = 3;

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
        for _ in 0..updates {
            for sweep in 0..SWEEPS_PER_UPDATE {
                random.shuffle(&mut order);
                for (rank, &(index, pace)) in order.iter().enumerate() {
                    if rank % 1024 == 1023 && stopped() {
                        return;
                    }
                    let Column {
                        covering,
                        budget,
                        amount,
                    } = &mut columns[index];
                    // Most idle columns stay idle.
                    if sweep > 0 && *amount == 0.0 {
                        continue;
                    }
                    let cost = (self.budgets[*budget].price
                        + penalties[*budget] * overdrafts[*budget])
                        .max(0.0);
                    let worth: f64 = covering
                        .entries()
                        .map(|(item, share)| {
                            share * items[item][0] * items[item][1].clamp(0.0, 1.0)
                        })
                        .sum();
                    let change = (*amount + (worth - cost) * pace).clamp(0.0, self.most) - *amount;
                    if change != 0.0 {
                        *amount += change;
                        overdrafts[*budget] += change;
                        for (item, share) in covering.entries() {
                            items[item][1] -= STIFFNESS * share * change;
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
