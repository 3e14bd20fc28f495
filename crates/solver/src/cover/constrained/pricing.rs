//! What a node's sites are worth at given dual prices, in exact integers.
//!
//! Each row keeps its weight less its price, and each open site earns from its rows:
//!
//! - With needs, a row that lacks `k` sites pays each of them, so its price is at most a `k`th.
//! - With fractions, a site earns the price less what it fails to win, if that is positive.
//! - With capacities, prices are for each unit of weight, and a site serves its dearest rows.
//!
//! No solution covers more than the rows keep and its sites earn. A packing row adds its penalty
//! for each place that it has, and takes it back from each of its sites.

use super::model::{Counting, Model, Question};
use super::node::{Fate, Node};
use super::packing::Packing;
use super::tuning;
use super::volume::Multiplier;
use crate::base::{Error, Reservation};

/// With capacities, the price of a whole unit of weight is two to this power.
const UNIT_BITS: u32 = 40;
/// With those that the search for prices keeps.
const BYTES_PER_ROW: usize = 176;
const BYTES_PER_SITE: usize = 256;
/// A site is in too few packing rows for their sum to overflow.
const HIGHEST_PENALTY: f64 = (1_u64 << 62) as f64;

/// A row whose price is free to move.
#[derive(Clone, Copy)]
struct Row {
    index: usize,
    /// How many open sites satisfy it.
    lacking: u32,
    /// The highest factor that is of any use.
    highest: f64,
    /// The price at a factor of 1.
    cap: i64,
}

/// What one site earns.
#[derive(Clone, Copy, Default)]
pub(super) struct Earnings {
    pub site: u32,
    pub value: i128,
    /// With capacities, it serves the rows above this price, and this part of those at it.
    threshold: i64,
    tied_part: f64,
}

pub(super) struct Pricing<'m> {
    pub model: &'m Model<'m>,
    packing: &'m Packing<'m>,
    rows: Vec<Row>,
    /// The existing and the chosen sites.
    pub open: Vec<u32>,
    /// What the rows keep at prices of 0, less what the existing sites serve alone.
    kept: i128,
    prices: Vec<i64>,
    penalties: Vec<i64>,
    offers: Vec<(i64, i64)>,
    pub work: u64,
    _memory: Reservation<'m>,
}

impl<'m> Pricing<'m> {
    /// Also lowers the node's prices to the highest that are of use.
    pub fn new(
        model: &'m Model<'m>,
        packing: &'m Packing<'m>,
        node: &mut Node,
        baseline: i64,
    ) -> Result<Self, Error> {
        let (weights, control) = (&model.matrix.weights, model.matrix.control);
        let memory = weights.len() * BYTES_PER_ROW + model.width() * BYTES_PER_SITE;
        let _memory = control.reserve(memory)?;
        let existing = model.existing.iter().copied();
        let open: Vec<u32> = existing.chain(node.with_fate(Fate::Chosen)).collect();
        let mut work = (4 * weights.len() + 2 * model.width()) as u64;
        // For each row, its free sites, and its open ones or the best that they win.
        let (mut free, mut held) = (vec![0_u32; weights.len()], vec![0; weights.len()]);
        for site in node.with_fate(Fate::Free) {
            control.check()?;
            work += model.column(site).len() as u64;
            model
                .column(site)
                .iter()
                .for_each(|&row| free[row as usize] += 1);
        }
        for &site in &open {
            control.check()?;
            if let Counting::Fractions(values) = &model.counting {
                let entries = model.entries(site, values);
                entries.for_each(|(row, value)| held[row] = value.max(held[row]));
            } else {
                model
                    .column(site)
                    .iter()
                    .for_each(|&row| held[row as usize] += 1);
            }
        }
        let (mut rows, mut kept) = (Vec::<Row>::new(), -i128::from(baseline));
        for (index, &weight) in weights.iter().enumerate() {
            let (free, held) = (i64::from(free[index]), held[index]);
            // What the row keeps, and unless that is settled, its lack, highest factor and cap.
            let (keeps, live) = match &model.counting {
                Counting::Needs(needs) => match i64::from(needs[index]) - held {
                    ..=0 => (weight, None),
                    lacking if lacking > free => (0, None),
                    1 => (weight, Some((1, 1.0, weight))),
                    lacking => (weight, Some((lacking as u32, 1.0, weight / lacking))),
                },
                Counting::Fractions(_) if free == 0 || held == weight => (held, None),
                Counting::Fractions(_) => {
                    let highest = (weight - held) as f64 / weight as f64;
                    (weight, Some((1, highest, weight)))
                }
                Counting::Capacities(_) if free + held == 0 => (0, None),
                Counting::Capacities(_) => (weight, Some((1, 1.0, 1 << UNIT_BITS))),
            };
            kept += i128::from(keeps);
            rows.extend(live.map(|(lacking, highest, cap)| Row {
                index,
                lacking,
                highest,
                cap,
            }));
        }
        for row in &rows {
            node.duals[row.index] = node.duals[row.index].min(row.highest);
        }
        Ok(Self {
            model,
            packing,
            rows,
            open,
            kept,
            prices: vec![0; weights.len()],
            penalties: Vec::new(),
            offers: Vec::new(),
            work,
            _memory,
        })
    }

    /// Sets the prices, and returns what the rows keep with the penalties added.
    pub fn set(&mut self, duals: &[f64]) -> i128 {
        let (weights, mut paid) = (&self.model.matrix.weights, 0);
        let is_per_unit = matches!(self.model.counting, Counting::Capacities(_));
        for row in &self.rows {
            let factor = duals[row.index];
            let price = crate::cover::relaxation::price(row.cap, factor);
            self.prices[row.index] = price;
            let times = if is_per_unit {
                weights[row.index]
            } else {
                row.lacking.into()
            };
            paid += i128::from(price) * i128::from(times);
        }
        self.work += 4 * self.rows.len() as u64;
        let fixed = |penalty: &f64| penalty.min(HIGHEST_PENALTY) as i64;
        self.penalties = duals[weights.len()..].iter().map(fixed).collect();
        let places = self.penalties.iter().zip(&self.packing.limits);
        let places = places.map(|(&penalty, &limit)| i128::from(penalty) * i128::from(limit));
        self.kept - if is_per_unit { paid >> UNIT_BITS } else { paid } + places.sum::<i128>()
    }

    /// `is_open` tells whether the site is among [`Self::open`].
    #[inline]
    pub fn earnings(&mut self, site: u32, is_open: bool) -> Earnings {
        let (model, prices) = (self.model, &self.prices);
        let (column, weights) = (model.column(site), &model.matrix.weights);
        self.work += column.len() as u64 + 16;
        let plain = |value: i64| Earnings {
            site,
            value: value.into(),
            ..Earnings::default()
        };
        let mut earnings = match &model.counting {
            // The rows have already counted it.
            Counting::Needs(_) if is_open => plain(0),
            Counting::Needs(_) => plain(column.iter().map(|&row| prices[row as usize]).sum()),
            Counting::Fractions(values) => {
                let earned =
                    |(row, value): (usize, i64)| (prices[row] + value - weights[row]).max(0);
                plain(model.entries(site, values).map(earned).sum())
            }
            Counting::Capacities(capacities) => self.serve(site, capacities[site as usize]),
        };
        for &row in self.packing.rows_of(site) {
            earnings.value -= i128::from(self.penalties[row as usize]);
        }
        earnings
    }

    /// A fractional knapsack. At any threshold, a site earns at most that for each unit of its
    /// capacity, and the excess of the rows above it.
    fn serve(&mut self, site: u32, capacity: i64) -> Earnings {
        let (column, weights) = (self.model.column(site), &self.model.matrix.weights);
        let offer = |&row: &u32| (self.prices[row as usize], weights[row as usize]);
        self.offers.clear();
        self.offers.extend(column.iter().map(offer));
        self.work += 6 * column.len() as u64;
        let threshold = weighted_quantile(&mut self.offers, capacity);
        let (mut value, mut above, mut tied) = (i128::from(threshold) * i128::from(capacity), 0, 0);
        for &(price, weight) in &self.offers {
            value += i128::from((price - threshold).max(0)) * i128::from(weight);
            above += weight & -i64::from(price > threshold);
            tied += weight & -i64::from(price == threshold);
        }
        Earnings {
            site,
            value: (value + (1 << UNIT_BITS) - 1) >> UNIT_BITS,
            threshold,
            tied_part: ((capacity - above) as f64 / tied.max(1) as f64).min(1.0),
        }
    }

    /// The prices that are free to move, where `count` sites must cover about `weight`.
    pub fn multipliers(&self, question: Question, weight: i64, count: usize) -> Vec<Multiplier> {
        let weights = &self.model.matrix.weights;
        // In a cover, a light row can need a site as much as a heavy one does.
        let floor = match question {
            Question::Budget(_) => 0.0,
            Question::Cover(_) => weight as f64 / weights.len() as f64,
        };
        let rows = self.rows.iter().map(|&Row { index, highest, .. }| {
            let scale = weights[index] as f64 + floor;
            Multiplier {
                index,
                highest,
                scale,
                speed: scale / weights[index] as f64,
            }
        });
        let site = tuning::PENALTY_SCALE * weight as f64 / count.max(1) as f64;
        let packing = (weights.len()..)
            .zip(&self.packing.limits)
            .map(|(index, &limit)| {
                let scale = site / limit.max(1) as f64;
                Multiplier {
                    index,
                    highest: HIGHEST_PENALTY,
                    scale,
                    speed: scale,
                }
            });
        rows.chain(packing).collect()
    }

    /// By how much some sites serve each row too often, and leave each packing row empty. Each
    /// comes with its amount, and whether it is open.
    pub fn slopes<'e>(
        &mut self,
        sites: impl Iterator<Item = (&'e Earnings, f64, bool)>,
        slopes: &mut Vec<f64>,
    ) {
        slopes.clear();
        slopes.resize(self.model.height(), 0.0);
        slopes.extend(self.packing.limits.iter().map(|&limit| limit as f64));
        for (earnings, amount, is_open) in sites {
            self.spread(earnings, amount, is_open, slopes);
        }
        for row in &self.rows {
            slopes[row.index] = slopes[row.index] / f64::from(row.lacking) - 1.0;
        }
    }

    /// Adds `amount` of a site to the rows that it earns from, and takes it from its packing rows.
    #[inline]
    fn spread(&mut self, earnings: &Earnings, amount: f64, is_open: bool, rows: &mut [f64]) {
        let (model, site, prices) = (self.model, earnings.site, &self.prices);
        let weights = &model.matrix.weights;
        let column = model.column(site).iter().map(|&row| row as usize);
        self.work += 2 * column.len() as u64;
        match &model.counting {
            Counting::Needs(_) if is_open => {}
            Counting::Needs(_) => column.for_each(|row| rows[row] += amount),
            Counting::Fractions(values) => {
                for (row, value) in model.entries(site, values) {
                    let earns = prices[row] + value > weights[row];
                    rows[row] += amount * f64::from(u8::from(earns));
                }
            }
            Counting::Capacities(_) => {
                let parts = [0.0, amount * earnings.tied_part, amount];
                for row in column {
                    rows[row] += parts[(prices[row].cmp(&earnings.threshold) as i8 + 1) as usize];
                }
            }
        }
        for &row in self.packing.rows_of(site) {
            rows[weights.len() + row as usize] -= amount;
        }
    }
}

/// The highest price at which the offers of that price or more outweigh `capacity`, or else 0.
fn weighted_quantile(mut offers: &mut [(i64, i64)], mut capacity: i64) -> i64 {
    let weigh = |offers: &[(i64, i64)]| offers.iter().map(|offer| offer.1).sum::<i64>();
    let paying = offers.iter().map(|offer| offer.1 & -i64::from(offer.0 > 0));
    let mut total = paying.sum::<i64>();
    if total <= capacity {
        return 0;
    }
    loop {
        // Where the threshold would lie among equal weights.
        let guess = (offers.len() as f64 * capacity as f64 / total as f64) as usize;
        let guess = guess.clamp(
            offers.len() / 8,
            (offers.len() * 7 / 8).min(offers.len() - 1),
        );
        let (dearer, middle, cheaper) = offers.select_nth_unstable_by_key(guess, |offer| -offer.0);
        let above = weigh(dearer);
        if above > capacity {
            (offers, total) = (dearer, above);
        } else if above + middle.1 > capacity {
            return middle.0;
        } else {
            capacity -= above + middle.1;
            (offers, total) = (cheaper, total - above - middle.1);
        }
    }
}
