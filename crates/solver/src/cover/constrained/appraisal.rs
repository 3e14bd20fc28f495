//! The best sites at one set of dual prices, which are a knapsack, and the bound that they give.

use super::incumbent::UNLIMITED;
use super::model::{Limits, Model, Question};
use super::pricing::{Earnings, Pricing};
use super::tuning;
use crate::base::Error;
use crate::cover::knapsack::{Item, Knapsack};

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
    pub margin: i128,
    /// No solution among these columns has a lower objective.
    pub bound: i64,
    /// Rises with the bound, and is not rounded.
    pub score: f64,
}

impl Appraisal {
    /// The knapsack of `columns`, within what is `left` of the limits at `cutoff`.
    pub fn new(
        question: Question,
        pricing: &mut Pricing,
        duals: &[f64],
        columns: &[u32],
        left: Limits,
        cutoff: i64,
    ) -> Result<Self, Error> {
        let (model, open) = (pricing.model, pricing.open.len());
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
        match question {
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
        Ok(Self {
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

    /// The sites of the knapsack that are not open, with their amounts.
    pub fn amounts(&self) -> impl ExactSizeIterator<Item = (u32, f64)> {
        let free = self.taken[self.open..].iter();
        free.map(|&(index, amount)| (self.earnings[index].site, amount))
    }

    /// The sites of the knapsack, and those that come nearest to it.
    pub fn promising(&self, model: &Model) -> Vec<u32> {
        let quota = tuning::new_columns(self.amounts().len());
        let mut sites = Vec::from_iter(self.amounts().map(|one| one.0));
        if self.ranked.len() >= quota {
            let mut ranked = self
                .ranked
                .iter()
                .map(|item| self.earnings[item.index as usize].site);
            sites.extend(ranked.by_ref().take(quota));
            // The best are often near copies of each other, so the best of other places join too.
            let mut is_reached = vec![false; model.height()];
            let mut is_apart = |site: &u32| {
                let column = model.column(*site);
                let is_apart = !is_reached[column[column.len() / 2] as usize];
                column
                    .iter()
                    .take_while(|_| is_apart)
                    .for_each(|&row| is_reached[row as usize] = true);
                is_apart
            };
            sites.iter().for_each(|site| _ = is_apart(site));
            sites.extend(ranked.filter(is_apart).take(quota));
        } else {
            let mut all = Vec::from_iter(self.reduced_costs(model));
            all.sort_by_key(|one| one.1);
            sites.extend(all.iter().take(quota).map(|one| one.0));
        }
        sites
    }

    /// The slope of the bound along each dual price. Where it is positive, a lower price is better.
    pub fn slopes(&self, pricing: &mut Pricing, slopes: &mut Vec<f64>) {
        let taken = self.taken.iter();
        let taken =
            taken.map(|&(index, amount)| (&self.earnings[index], amount, index < self.open));
        pricing.slopes(taken, slopes);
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
