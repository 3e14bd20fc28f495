//! How many copies of each kind an answer may have, and the most that those can be worth.

use super::bounds::{Line, granule};
use super::fixed_point::Unit;

/// The knapsack's tree may have this many nodes, and then its linear relaxation stands.
const MAX_NODES: u32 = 20_000;
/// So many costs may be added up in fixed point.
const MAX_TERMS: f64 = (1 << 20) as f64;

#[derive(Clone, Debug)]
pub(crate) struct Quota {
    /// The most copies of each kind. The budget affords them.
    pub counts: Vec<usize>,
    /// In fixed point, and not negative.
    pub costs: Vec<i64>,
    pub budget: i64,
}

impl Quota {
    /// More copies than any answer has.
    pub const UNLIMITED: usize = u32::MAX as usize;

    /// For one kind.
    pub fn of(count: usize) -> Self {
        Self::new(&[(count, 0.0)], None)
    }

    /// From each kind's count and cost. Costs are rounded down, so bounds stay true.
    pub fn new(kinds: &[(usize, f64)], budget: Option<f64>) -> Self {
        let counts = kinds.iter().map(|kind| kind.0.min(Self::UNLIMITED));
        let mut quota = Self {
            counts: counts.collect(),
            costs: vec![0; kinds.len()],
            budget: 0,
        };
        let all = kinds
            .iter()
            .zip(&quota.counts)
            .map(|(kind, &count)| kind.1 * count as f64);
        let all = all.sum::<f64>();
        let Some(budget) = budget.filter(|&budget| budget < all) else {
            return quota;
        };
        let ceiling = (2.0 * budget).clamp(1e-280, f64::MAX / MAX_TERMS);
        let costs = kinds.iter().map(|kind| kind.1.min(ceiling));
        let unit = Unit::new(costs.clone(), ceiling * MAX_TERMS);
        quota.costs = costs.map(|cost| unit.down(cost)).collect();
        let divisor = granule(&quota.costs);
        quota.budget = unit.at_most(budget.min(ceiling)) / divisor;
        for (count, cost) in quota.counts.iter_mut().zip(&mut quota.costs) {
            *cost /= divisor;
            *count = quota
                .budget
                .checked_div(*cost)
                .map_or(*count, |most| (most as usize).min(*count));
        }
        if let [_] = kinds {
            (quota.costs[0], quota.budget) = (0, 0);
        }
        quota
    }

    /// No answer has more copies.
    pub fn count(&self) -> usize {
        self.most(&vec![1; self.counts.len()]) as usize
    }

    /// Whether the budget alone keeps a kind to its count.
    pub fn is_implied(&self, kind: usize) -> bool {
        self.costs[kind] > 0 && (self.budget / self.costs[kind]) as usize <= self.counts[kind]
    }

    /// The bound of an answer that has `base`, and at most `peaks[kind]` for each copy. For one kind
    /// it holds at any count.
    pub fn line(&self, base: i64, peaks: &[i64]) -> Line {
        match *peaks {
            [slope] => Line { base, slope },
            _ => Line {
                base: base.saturating_add(self.most(peaks)),
                slope: 0,
            },
        }
    }

    /// What is left beside one copy of a kind that has any.
    pub fn less_one(&self, kind: usize) -> Self {
        let mut rest = self.clone();
        rest.counts[kind] -= 1;
        rest.budget -= self.costs[kind];
        rest
    }

    /// No copies within the quota are worth more, at these `values`, none of which is negative.
    pub fn most(&self, values: &[i64]) -> i64 {
        let item = |kind: usize| {
            [values[kind], self.costs[kind], self.counts[kind] as i64].map(i128::from)
        };
        let mut items =
            Vec::from_iter((0..values.len()).filter(|&kind| values[kind] > 0).map(item));
        items.sort_by(|a, b| (b[0] * a[1]).cmp(&(a[0] * b[1])));
        let (budget, mut best, mut nodes) = (self.budget.into(), 0, MAX_NODES);
        let is_exact = items.len() <= 32 && branch(&items, budget, 0, &mut best, &mut nodes);
        let most = if is_exact {
            best
        } else {
            relaxed(&items, budget)
        };
        most.min(i64::MAX.into()) as i64
    }
}

/// A value, a cost and a count.
type Item = [i128; 3];

/// The bound of Dantzig (1957), for items by falling ratio.
fn relaxed(items: &[Item], mut budget: i128) -> i128 {
    let mut sum = 0;
    for &[value, cost, count] in items {
        if cost * count > budget {
            return sum + value * budget / cost;
        }
        (sum, budget) = (sum + value * count, budget - cost * count);
    }
    sum
}

/// Raises `best` to the optimum, and tells whether it had the nodes to.
fn branch(items: &[Item], budget: i128, sum: i128, best: &mut i128, nodes: &mut u32) -> bool {
    *best = sum.max(*best);
    let Some((&[value, cost, count], rest)) = items.split_first() else {
        return true;
    };
    for taken in (0..=budget.checked_div(cost).unwrap_or(count).min(count)).rev() {
        let (sum, budget) = (sum + taken * value, budget - taken * cost);
        if sum + relaxed(rest, budget) <= *best {
            break;
        }
        *nodes = nodes.saturating_sub(1);
        if *nodes == 0 || !branch(rest, budget, sum, best, nodes) {
            return false;
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::Quota;

    #[test]
    fn the_knapsack_agrees_with_trying_every_count() {
        for seed in 0..300 {
            let rng = &mut Rng::with_seed(seed);
            let kinds = [(); 3].map(|()| (rng.usize(..5), rng.usize(..9)));
            let (values, tenths) = ([(); 3].map(|()| rng.i64(0..30)), rng.usize(..40));
            let mut best = 0;
            for code in 0..125 {
                let counts = [code % 5, code / 5 % 5, code / 25];
                let cost: usize = (0..3).map(|kind| counts[kind] * kinds[kind].1).sum();
                if cost <= tenths && (0..3).all(|kind| counts[kind] <= kinds[kind].0) {
                    best = best.max((0..3).map(|kind| counts[kind] as i64 * values[kind]).sum());
                }
            }
            let kinds = kinds.map(|(count, cost)| (count, cost as f64 / 10.0));
            let quota = Quota::new(&kinds, Some(tenths as f64 / 10.0));
            assert_eq!(quota.most(&values), best, "seed {seed}");
        }
    }
}
