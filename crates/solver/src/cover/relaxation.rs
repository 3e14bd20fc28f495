//! The master problem of column generation: the covering linear program over the columns found so
//! far. It is solved roughly, by coordinate ascent on its augmented Lagrangian. Any dual prices
//! give a true bound, so it need not converge.

mod waves;

use fastrand::Rng;

use super::tuning::{STIFFNESS, SWEEPS_PER_UPDATE};
use crate::base::parallel;
use waves::{Block, Coordinate, waves};

/// Rows that one thread takes at a time, and entries between two looks at the limits.
const CHUNK: usize = 1 << 15;

/// A candidate as the linear program sees it.
pub(crate) trait Covering: Sync {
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
        softness: impl Fn(usize) -> f64 + Sync,
        updates: usize,
        random: &mut Rng,
        stopped: impl Fn() -> bool + Sync,
    ) {
        let stiffness = |row: usize| STIFFNESS * softness(row);
        // For each row, its cap and its factor plus the penalty on what is left uncovered.
        let mut rows = vec![[0.0; 2]; self.caps.len()];
        let chunks = Vec::from_iter(rows.chunks_mut(CHUNK).enumerate());
        parallel::map::<_, _, ()>(chunks, |(chunk, rows)| {
            for (row, entry) in (chunk * CHUNK..).zip(rows) {
                let required = if row < self.first_limit { 1.0 } else { -1.0 };
                let pull = self.factors[row] + stiffness(row) * required;
                *entry = [self.caps[row], pull];
            }
        });
        let (penalty, mut overdraft) = budget.map_or((0.0, 0.0), |budget| {
            (STIFFNESS * budget.scale / budget.size, -budget.size)
        });
        let (mut order, mut unchecked) = (Vec::with_capacity(self.columns.len()), 0);
        for (index, column) in self.columns.iter().enumerate() {
            if unchecked > CHUNK {
                if stopped() {
                    return;
                }
                unchecked = 0;
            }
            let (cost, mut curvature) = (column.covering.cost(), 0.0);
            let (mut first, mut last, mut entries) = (usize::MAX, 0, 0);
            for (row, part) in column.covering.entries() {
                rows[row][1] -= stiffness(row) * part * column.amount;
                curvature += stiffness(row) * part * part * rows[row][0];
                (first, last, entries) = (first.min(row), last.max(row), entries + 1);
            }
            overdraft += cost * column.amount;
            unchecked += 1 + entries as usize;
            let curvature = (curvature + penalty * cost * cost).max(f64::MIN_POSITIVE);
            order.push(Coordinate {
                column: index,
                amount: column.amount,
                pace: 1.0 / curvature,
                rows: [first.min(last) as u32, last as u32],
                entries,
            });
        }
        let mut waves = waves(&mut order);
        for _ in 0..updates {
            random.shuffle(&mut waves);
            for wave in &mut waves {
                // Each block answers for the whole wave's spending, so together they do not overshoot.
                let (spent, blocks) = (overdraft, wave.len() as f64);
                let due = |own: f64| (self.price + penalty * (spent + blocks * own)).max(0.0);
                let (mut rest, mut offset) = (&mut rows[..], 0);
                let jobs = wave.iter_mut().map(|block| {
                    let rows = rest
                        .split_off_mut(..block.rows.end - offset)
                        .unwrap_or_default();
                    let job = (rows, offset, random.fork());
                    offset = block.rows.end;
                    (block, job)
                });
                let sweep = |(block, (rows, offset, random)): (&mut Block, _)| {
                    if block.is_large && stopped() {
                        return 0.0;
                    }
                    self.sweep(block.coordinates, (rows, offset), stiffness, due, random)
                };
                let spendings: Vec<f64> = parallel::map(Vec::from_iter(jobs), sweep);
                overdraft += spendings.iter().sum::<f64>();
            }
            let chunks = self.factors.chunks_mut(CHUNK).zip(rows.chunks_mut(CHUNK));
            parallel::map::<_, _, ()>(Vec::from_iter(chunks), |(factors, rows)| {
                for (factor, [_, pull]) in factors.iter_mut().zip(rows) {
                    let before = std::mem::replace(factor, pull.clamp(0.0, 1.0));
                    *pull += *factor - before;
                }
            });
            self.price = (self.price + penalty * overdraft).max(0.0);
            if stopped() {
                break;
            }
        }
        for coordinate in order {
            self.columns[coordinate.column].amount = coordinate.amount;
        }
    }

    /// Moves each column toward the amount at which its rows are worth what is `due` for its cost,
    /// given how much more the block has spent. Returns that. `rows` start at row `offset`.
    fn sweep(
        &self,
        block: &mut [Coordinate],
        (rows, offset): (&mut [[f64; 2]], usize),
        stiffness: impl Fn(usize) -> f64,
        due: impl Fn(f64) -> f64,
        mut random: Rng,
    ) -> f64 {
        let mut spent = 0.0;
        for sweep in 0..SWEEPS_PER_UPDATE {
            random.shuffle(block);
            // Most idle columns stay idle.
            for coordinate in block.iter_mut().filter(|it| sweep == 0 || it.amount > 0.0) {
                let covering = &self.columns[coordinate.column].covering;
                // Several sums, so that each addition need not wait for the last.
                let add = |[a, b, c, d]: [f64; 4], (row, part): (usize, f64)| {
                    let [cap, pull] = rows[row - offset];
                    let pull = if pull > 0.0 { pull } else { 0.0 };
                    [
                        b,
                        c,
                        d,
                        a + part * cap * if pull < 1.0 { pull } else { 1.0 },
                    ]
                };
                let worth: f64 = covering.entries().fold([0.0; 4], add).iter().sum();
                let step = (worth - covering.cost() * due(spent)) * coordinate.pace;
                let change = (coordinate.amount + step).clamp(0.0, self.most) - coordinate.amount;
                if change != 0.0 {
                    coordinate.amount += change;
                    spent += covering.cost() * change;
                    for (row, part) in covering.entries() {
                        rows[row - offset][1] -= stiffness(row) * change * part;
                    }
                }
            }
        }
        spent
    }
}

/// A dual price in fixed point. Rounding it any way keeps bounds true, so long as all agree.
#[inline(always)]
pub(crate) fn price(cap: i64, factor: f64) -> i64 {
    cap - ((cap as f64 * (1.0 - factor)) as i64).min(cap)
}
