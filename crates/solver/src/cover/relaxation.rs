//! The master problem of column generation: the covering linear program over the columns found so
//! far. It is solved roughly, by coordinate ascent on its augmented Lagrangian. Any dual prices
//! give a true bound, so it need not converge.

use fastrand::Rng;

use super::tuning::{STIFFNESS, SWEEPS_PER_UPDATE};

/// Columns that take their sweeps together.
const BLOCK: usize = 256;

/// A candidate as the linear program sees it.
pub(crate) trait Covering {
    /// The rows that it covers, and the fraction of each.
    fn entries(&self) -> impl Iterator<Item = (usize, f64)>;

    fn cost(&self) -> f64;
}

#[derive(Clone)]
pub(crate) struct Column<C> {
    pub covering: C,
    /// Its value in the linear program.
    pub amount: f64,
}

pub(crate) struct Master<C> {
    /// The highest dual price of each row, which is what leaving it uncovered loses.
    pub caps: Vec<f64>,
    /// Each row's dual price, as a fraction of its cap.
    pub factors: Vec<f64>,
    /// The rows from this one on are limits. Columns have negative fractions of those, which may add
    /// up to -1.
    pub first_limit: usize,
    pub columns: Vec<Column<C>>,
    /// The dual price of a unit of cost.
    pub price: f64,
    /// The highest amount of a column.
    pub most: f64,
}

/// A limit on the total cost of the columns.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub size: f64,
    /// The usual price of a unit of cost, which sets the penalty on spending more.
    pub scale: f64,
}

impl<C: Covering> Master<C> {
    /// Updates the prices `updates` times, or until `stopped`. Without a budget, the price of cost
    /// stays as it is. `softness` scales the steps of a row whose cap is far above its price.
    pub fn ascend(
        &mut self,
        budget: Option<Budget>,
        softness: impl Fn(usize) -> f64,
        updates: usize,
        random: &mut Rng,
        stopped: impl Fn() -> bool,
    ) {
        let stiffness = |row: usize| STIFFNESS * softness(row);
        // For each row, its cap and its factor plus the penalty on what is left uncovered.
        let mut rows: Vec<[f64; 2]> = (0..self.caps.len())
            .map(|row| {
                let required = if row < self.first_limit { 1.0 } else { -1.0 };
                [
                    self.caps[row],
                    self.factors[row] + stiffness(row) * required,
                ]
            })
            .collect();
        let (penalty, mut overdraft) = budget.map_or((0.0, 0.0), |budget| {
            (STIFFNESS * budget.scale / budget.size, -budget.size)
        });
        let mut order = Vec::with_capacity(self.columns.len());
        for (index, column) in self.columns.iter().enumerate() {
            if index % (16 * BLOCK) == BLOCK && stopped() {
                return;
            }
            let (cost, mut curvature) = (column.covering.cost(), 0.0);
            for (row, part) in column.covering.entries() {
                rows[row][1] -= stiffness(row) * part * column.amount;
                curvature += stiffness(row) * part * part * rows[row][0];
            }
            overdraft += cost * column.amount;
            let curvature = (curvature + penalty * cost * cost).max(f64::MIN_POSITIVE);
            order.push((index, 1.0 / curvature));
        }
        // Neighbours take their sweeps together, while their rows are in the cache.
        order.sort_by_cached_key(|&(index, _)| {
            let first = self.columns[index].covering.entries().next();
            first.map(|entry| entry.0)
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
                        let column = &mut self.columns[index];
                        // Most idle columns stay idle.
                        if sweep == 0 || column.amount > 0.0 {
                            let cost = column.covering.cost();
                            let due = cost * (self.price + penalty * overdraft).max(0.0);
                            overdraft +=
                                cost * column.step(&mut rows, stiffness, due, pace, self.most);
                        }
                    }
                }
            }
            for (factor, [_, pull]) in self.factors.iter_mut().zip(&mut rows) {
                let before = std::mem::replace(factor, pull.clamp(0.0, 1.0));
                *pull += *factor - before;
            }
            self.price = (self.price + penalty * overdraft).max(0.0);
            if stopped() {
                return;
            }
        }
    }
}

impl<C: Covering> Column<C> {
    /// Moves toward the amount at which the column's rows are worth `due`, and returns by how much.
    #[inline]
    fn step(
        &mut self,
        rows: &mut [[f64; 2]],
        stiffness: impl Fn(usize) -> f64,
        due: f64,
        pace: f64,
        most: f64,
    ) -> f64 {
        // Two sums, so that each addition need not wait for the last.
        let add = |(even, odd): (f64, f64), (row, part): (usize, f64)| {
            let [cap, pull] = rows[row];
            let pull = if pull > 0.0 { pull } else { 0.0 };
            (odd, even + part * cap * if pull < 1.0 { pull } else { 1.0 })
        };
        let (even, odd) = self.covering.entries().fold((0.0, 0.0), add);
        let change = (self.amount + (even + odd - due) * pace).clamp(0.0, most) - self.amount;
        if change != 0.0 {
            self.amount += change;
            for (row, part) in self.covering.entries() {
                rows[row][1] -= stiffness(row) * change * part;
            }
        }
        change
    }
}

/// A dual price in fixed point. Rounding it any way keeps bounds true, so long as all agree.
#[inline(always)]
pub(crate) fn price(cap: i64, factor: f64) -> i64 {
    cap - ((cap as f64 * (1.0 - factor)) as i64).min(cap)
}
