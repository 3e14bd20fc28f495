//! Puts costs on a model, and hands it to the engine that its rules call for.

use super::bounds::granule;
use super::constrained::{self, Aim, Counting, Found, Model, Question, UNLIMITED};
use super::fixed_point::Unit;
use super::{Goal, Rules, engine};
use crate::base::Error;

/// How a model's costs stand for the caller's. They are rounded down, so bounds stay true.
#[derive(Clone, Copy)]
pub(crate) struct Costs {
    unit: Unit,
    granule: i64,
}

impl Costs {
    /// Gives each candidate of the model its cost.
    pub fn put_on(model: &mut Model, cost: impl Fn(usize) -> f64) -> Result<Self, Error> {
        let candidates = model.candidates();
        let costs = candidates.iter().map(|&site| cost(site as usize));
        let total: f64 = costs.clone().sum();
        if !(total * (1.0 + 1e-9)).is_finite() {
            return Err(Error::CostOverflow);
        }
        let unit = Unit::new(costs, total);
        let fixed = Vec::from_iter(
            candidates
                .iter()
                .map(|&site| unit.down(cost(site as usize))),
        );
        let granule = granule(&fixed);
        // The other columns must not be free, or presolve would choose them.
        model.matrix.costs.fill(1);
        for (site, cost) in candidates.into_iter().zip(fixed) {
            model.matrix.costs[site as usize] = cost / granule;
        }
        Ok(Self { unit, granule })
    }

    pub fn real(self, cost: i64) -> f64 {
        self.unit.real(cost * self.granule)
    }

    pub fn budget(self, budget: f64) -> i64 {
        self.unit.at_most(budget).min(UNLIMITED / 2) / self.granule
    }
}

/// The budget for a model whose costs are within `budget`, and that has at most `count` sites.
/// Where one of the two implies the other, the model is left with only that one.
pub(crate) fn limit(model: &mut Model, count: usize, budget: i64) -> i64 {
    let mut costs = Vec::from_iter(model.candidates().iter().map(|&site| model.cost(site)));
    costs.sort_unstable();
    if costs.iter().rev().take(count).sum::<i64>() <= budget {
        model.matrix.costs.fill(1);
        return count.min(costs.len()) as i64;
    }
    if count < costs.len() && costs[..=count].iter().sum::<i64>() <= budget {
        model.count = Some(count);
    }
    budget
}

/// The weight of all rows, some of which existing sites may serve.
pub(crate) fn total(model: &Model) -> i64 {
    model.matrix.weights.iter().sum()
}

/// `None` if no cover is found.
pub(crate) fn solve(model: &Model, question: Question, aim: Aim) -> Result<Option<Found>, Error> {
    let is_plain =
        matches!(&model.counting, Counting::Needs(needs) if needs.iter().all(|&n| n == 1));
    if !is_plain || model.count.is_some() || model.conflicts.is_some() {
        return constrained::solve(model, question, aim);
    }
    // That engine minimises the uncovered weight, and takes a cost's gap from its bound.
    let (rules, offset, epsilon) = match question {
        Question::Budget(budget) => (Rules::Budget(budget), total(model), aim.epsilon),
        Question::Cover(needed) if needed > total(model) => return Ok(None),
        Question::Cover(needed) => {
            let (spare, epsilon) = (total(model) - needed, (aim.epsilon - 1e-9).max(0.0));
            (Rules::Cover { spare }, 0, epsilon / (1.0 - epsilon))
        }
    };
    let goal = Goal {
        watcher: &|objective, bound| (aim.watcher)(objective - offset, bound - offset),
        ..Goal::within(epsilon)
    };
    Ok(
        engine::solve(&model.matrix, rules, goal)?.map(|outcome| Found {
            chosen: outcome.chosen,
            objective: outcome.objective - offset,
            bound: outcome.bound - offset,
        }),
    )
}
