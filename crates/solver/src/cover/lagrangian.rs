//! The Lagrangian bound of a node, and the fixing of columns by reduced cost.
//!
//! Give each row any dual price. A solution's columns hold at least the price of the rows that it
//! covers, which is the total less what the uncovered weight can hold. They hold at most what a
//! knapsack of columns can. If the first exceeds the second, no solution is within the limits.

use fastrand::Rng;

use super::knapsack::{Item, Knapsack, price_within};
use super::node::{Edit, Fate, Node};
use super::relaxation::{self, Budget, Column, Covering, Master};
use super::rules::{Limits, Rules};
use super::tuning::{self, SWEEPS_PER_UPDATE, UPDATES_PER_STEP};
use crate::base::Error;

/// Under [`Rules::Cover`], the dual price of the dearest column's cost.
const COVER_SCALE: f64 = (1_u64 << 44) as f64;

/// What one set of dual prices proves.
pub(super) struct Appraisal {
    /// No solution of the node within the limits has a lower objective.
    pub bound: i64,
    /// The columns, by falling ratio of their rows' price to their cost.
    ranked: Vec<Item>,
    knapsack: Knapsack,
    /// What the columns can hold beyond what they must. No solution is left if it is negative.
    pub margin: i128,
}

impl Appraisal {
    /// Each column, and how much of the margin choosing it uses up. If that is negative, leaving
    /// it out does.
    pub fn reduced_costs(&self) -> impl Iterator<Item = (u32, i128)> {
        let reduced = |item: &Item| (item.index, self.knapsack.rate.times(item.size) - item.value);
        self.ranked.iter().map(reduced)
    }

    /// Settles the columns whose reduced cost exceeds the margin, if they are enough to pay for a
    /// new matrix.
    pub fn fixing(&self, node: &Node) -> Option<Edit> {
        let settled = || self.reduced_costs().filter(|one| one.1.abs() > self.margin);
        if settled().count() as f64 <= tuning::WORTH_FIXING * node.ids.len() as f64 {
            return None;
        }
        let mut edit = node.edit();
        for (column, reduced) in settled() {
            edit.fates[column as usize] = if reduced > 0 {
                Fate::Excluded
            } else {
                Fate::Chosen
            };
        }
        edit.is_affordable(&node.matrix).then_some(edit)
    }
}

struct MatrixColumn<'m> {
    index: usize,
    rows: &'m [u32],
    cost: f64,
}

impl Covering for MatrixColumn<'_> {
    fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.rows.iter().map(|&row| (row as usize, 1.0))
    }

    fn cost(&self) -> f64 {
        self.cost
    }
}

impl Node<'_> {
    /// Starts the linear program from a solution whose last column added `ratio` of weight for its
    /// cost. No column then holds more price than it costs.
    pub fn start_from(&mut self, rules: Rules, chosen: &[u32], ratio: f64) -> Result<(), Error> {
        let _scratch = self.matrix.scratch()?;
        let dearest = self.matrix.costs.iter().copied().max().unwrap_or(1) as f64;
        (self.cost_price, self.weight_price) = match rules {
            Rules::Budget(_) => (ratio, 1.0),
            Rules::Cover { .. } => (COVER_SCALE / dearest, COVER_SCALE / dearest / ratio),
        };
        let weights = &self.matrix.weights;
        let mut rates = vec![self.weight_price; weights.len()];
        for (column, &cost) in self.matrix.costs.iter().enumerate() {
            self.matrix.control.check()?;
            let rows = || {
                self.matrix
                    .columns
                    .get(column)
                    .iter()
                    .map(|&row| row as usize)
            };
            let weight: f64 = rows().map(|row| weights[row] as f64).sum();
            let rate = self.cost_price * cost as f64 / weight;
            rows().for_each(|row| rates[row] = rates[row].min(rate));
        }
        self.prices = Vec::from_iter(rates.iter().zip(weights).map(|(r, &w)| r * w as f64));
        for &column in chosen {
            self.amounts[column as usize] = 1.0;
        }
        Ok(())
    }

    /// The highest dual price of each row.
    fn caps(&self, rules: Rules, left: Limits) -> Vec<i64> {
        let weights = self.matrix.weights.iter();
        match rules {
            // Any weight above the limit rules out the same solutions.
            Rules::Budget(_) => weights.map(|&w| w.min(left.uncovered + 1)).collect(),
            Rules::Cover { .. } => {
                let cap = |&weight: &i64| match weight > left.uncovered {
                    true => 2.0 * COVER_SCALE,
                    false => (self.weight_price * weight as f64).clamp(1.0, 2.0 * COVER_SCALE),
                };
                weights.map(|weight| cap(weight) as i64).collect()
            }
        }
    }

    /// The node is presolved within `limits`.
    pub fn appraise(&self, rules: Rules, limits: Limits) -> Result<Appraisal, Error> {
        let (matrix, left) = (&self.matrix, self.left(limits));
        let price = |(cap, &price): (i64, &f64)| relaxation::price(cap, factor(cap, price));
        let caps = self.caps(rules, left).into_iter();
        let prices: Vec<i64> = caps.zip(&self.prices).map(price).collect();
        let total: i128 = prices.iter().map(|&price| i128::from(price)).sum();
        let item = |(column, &cost): (usize, &i64)| {
            let rows = matrix.columns.get(column).iter();
            let value = rows.map(|&row| i128::from(prices[row as usize])).sum();
            matrix
                .control
                .check()
                .map(|()| Item::new(column, value, cost))
        };
        let mut ranked = Vec::with_capacity(matrix.costs.len());
        for column in matrix.costs.iter().enumerate() {
            ranked.push(item(column)?);
        }
        let (knapsack, needed, bound);
        match rules {
            Rules::Budget(_) => {
                // No price is above its row's weight, so uncovered rows hold at most their weight.
                needed = total - i128::from(left.uncovered);
                knapsack = Knapsack::new(&mut ranked, |_, cost| cost >= left.cost.into());
                let uncovered = total - knapsack.most_value(left.cost);
                bound = self.spent.uncovered
                    + uncovered.clamp(0, i128::from(left.uncovered) + 1) as i64;
            }
            Rules::Cover { .. } => {
                let rows = prices.iter().copied().zip(matrix.weights.iter().copied());
                needed = total - price_within(rows, left.uncovered);
                knapsack = Knapsack::new(&mut ranked, |value, _| value >= needed);
                bound = self.spent.cost + knapsack.least_size(needed, left.cost + 1);
            }
        }
        Ok(Appraisal {
            bound,
            ranked,
            knapsack,
            margin: knapsack.most_value(left.cost) - needed,
        })
    }

    /// One round of column generation: takes the columns in use and the most promising others, and
    /// moves the prices toward the best for those. Returns the work.
    pub fn relax(
        &mut self,
        rules: Rules,
        limits: Limits,
        last: &Appraisal,
        random: &mut Rng,
    ) -> u64 {
        let (matrix, left) = (&self.matrix, self.left(limits));
        let column = |index: usize| Column {
            covering: MatrixColumn {
                index,
                rows: matrix.columns.get(index),
                cost: matrix.costs[index] as f64,
            },
            amount: self.amounts[index],
        };
        let used = (0..self.amounts.len()).filter(|&index| self.amounts[index] > 0.0);
        let mut columns: Vec<_> = used.map(column).collect();
        let in_use: f64 = columns.iter().map(|column| column.amount).sum();
        let quota = tuning::new_columns(in_use);
        let idle = last.ranked.iter().map(|item| item.index as usize);
        let idle: Vec<usize> = idle.filter(|&index| self.amounts[index] == 0.0).collect();
        // The best are often near copies of each other, so half are a spread of all that would pay.
        let pays = |item: &&Item| item.value as f64 > self.cost_price * item.size as f64;
        let paying = last.ranked.iter().take_while(pays).count().min(idle.len());
        let (best, rest) = idle.split_at(idle.len().min(quota / 2));
        let stride = 1 + paying / (quota / 2);
        let spread = rest.iter().skip(random.usize(..stride)).step_by(stride);
        columns.extend(best.iter().chain(spread).take(quota).copied().map(column));

        let caps = self.caps(rules, left);
        let mean_cost = columns
            .iter()
            .map(|column| column.amount * column.covering.cost);
        let mean_cost = (mean_cost.sum::<f64>() + 1e-9) / (in_use + 1e-9);
        let budget = matches!(rules, Rules::Budget(_)).then(|| {
            // Where columns are nearly free, the penalty on spending still needs a size.
            let own = caps.iter().filter(|&&cap| cap <= left.uncovered);
            let weight = own
                .map(|&cap| cap as f64)
                .sum::<f64>()
                .max(left.uncovered as f64 + 1.0);
            let size = left.cost as f64;
            Budget {
                size,
                scale: self.cost_price.max(tuning::LEAST_SCALE * weight / size),
            }
        });
        // Whatever its cap, a row's price seldom exceeds half that of a whole column.
        let usual = budget.map_or(self.cost_price, |budget| budget.scale) * mean_cost / 2.0;
        let softness = |&cap: &i64| tuning::SOFTNESS * (usual / cap as f64).min(1.0);
        let softness: Vec<f64> = caps.iter().map(softness).collect();
        let entries: usize = columns.iter().map(|one| one.covering.rows.len() + 8).sum();
        let mut master = Master {
            factors: Vec::from_iter(caps.iter().zip(&self.prices).map(|(&c, &p)| factor(c, p))),
            caps: caps.iter().map(|&cap| cap as f64).collect(),
            columns,
            price: self.cost_price,
            most: 1.0,
            first_limit: usize::MAX,
        };
        let stopped = || matrix.control.stopped();
        master.ascend(
            budget,
            |row| softness[row],
            UPDATES_PER_STEP,
            random,
            stopped,
        );
        for Column { covering, amount } in &master.columns {
            self.amounts[covering.index] = *amount;
        }
        self.prices = Vec::from_iter(master.caps.iter().zip(master.factors).map(|(c, f)| c * f));
        self.cost_price = master.price;
        ((SWEEPS_PER_UPDATE * entries + caps.len()) * UPDATES_PER_STEP) as u64
    }

    /// How much of each row the linear program covers.
    pub fn coverage(&self) -> Vec<f64> {
        let mut coverage = vec![0.0; self.prices.len()];
        for (column, &amount) in self.amounts.iter().enumerate().filter(|one| *one.1 > 0.0) {
            for &row in self.matrix.columns.get(column) {
                coverage[row as usize] += amount;
            }
        }
        coverage
    }

    /// In a partial cover, raises the price of weight if the linear program leaves too much of it
    /// uncovered, and lowers it otherwise. `step` is the last change, and shrinks at each turn.
    pub fn steer_weight_price(&mut self, spare: i64, step: &mut f64) {
        let rows = self.matrix.weights.iter().zip(self.coverage());
        let optional = rows.filter(|(weight, _)| **weight <= spare);
        let uncovered: f64 = optional.map(|(&w, y)| w as f64 * (1.0 - y).max(0.0)).sum();
        let direction = (uncovered - spare as f64).signum();
        let size = step.abs() * if direction * *step > 0.0 { 1.3 } else { 0.5 };
        *step = direction * size.clamp(1e-3, 0.7);
        self.weight_price = (self.weight_price * step.exp()).min(2.0 * COVER_SCALE);
    }
}

fn factor(cap: i64, price: f64) -> f64 {
    (price / cap as f64).min(1.0)
}
