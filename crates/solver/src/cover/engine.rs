//! Solves a [`Matrix`] under [`Rules`], with a true bound.
//!
//! This file presolves the matrix, and splits a set cover into its components. [`search`] then
//! bounds, improves and branches on what is left.

use super::goal::{Goal, Outcome};
use super::matrix::Matrix;
use super::node::Node;
use super::rules::{INFEASIBLE, Rules};
use super::{components, presolve, search};
use crate::base::{Error, parallel};

/// Gives `None` if no solution keeps to the rules. A limit on time or memory ends the search early.
pub(crate) fn solve(matrix: &Matrix, rules: Rules, goal: Goal) -> Result<Option<Outcome>, Error> {
    let limits = rules.limits(INFEASIBLE - 1);
    let Some(mut root) = presolve::reduce(Node::root(matrix)?, limits, &mut 0)? else {
        return Ok(None);
    };
    let left = root.left(limits);
    let total = |matrix: &Matrix| matrix.weights.iter().sum::<i64>();
    let (rules, settled, offset) = match rules {
        Rules::Budget(_) => {
            let covered = total(matrix) - total(&root.matrix) - root.spent.uncovered;
            (Rules::Budget(left.cost), root.spent.uncovered, covered)
        }
        Rules::Cover { .. } => {
            let mut spare = left.uncovered;
            // Weights do not matter where every row must be covered.
            if root.matrix.weights.iter().all(|&weight| weight > spare) {
                root.matrix.weights.fill(1);
                spare = 0;
            }
            (Rules::Cover { spare }, root.spent.cost, root.spent.cost)
        }
    };
    let goal = Goal {
        ceiling: goal.ceiling - settled,
        watcher: &|objective, bound| (goal.watcher)(objective + settled, bound + settled),
        ..goal
    };
    let outcome = match rules {
        Rules::Cover { spare: 0 } => by_components(&root.matrix, goal)?,
        _ => search::run(&root.matrix, rules, goal, offset, solve)?,
    };
    let chosen = outcome.chosen.iter().map(|&id| root.ids[id as usize]);
    Ok(Some(Outcome {
        chosen: chosen.chain(root.fixed).collect(),
        objective: outcome.objective + settled,
        bound: outcome.bound + settled,
    }))
}

/// The best set cover is the best of each component.
fn by_components(matrix: &Matrix, goal: Goal) -> Result<Outcome, Error> {
    // The components' lists of indices, and their outcomes.
    let _lists = matrix
        .control
        .reserve(8 * matrix.weights.len() + 128 * matrix.costs.len())?;
    let components = components::of(matrix)?;
    if components.len() == 1 {
        return search::run(matrix, Rules::Cover { spare: 0 }, goal, 0, solve);
    }
    let outcomes: Vec<_> = parallel::map(&components, |component| {
        let part = component.matrix(matrix)?;
        let fraction = part.size() as f64 / matrix.size() as f64;
        let scaled = |work: u64| (work as f64 * fraction) as u64;
        let goal = Goal {
            ambition: scaled(goal.ambition),
            patience: scaled(goal.patience),
            max_work: scaled(goal.max_work),
            watcher: &|_, _| (),
            ..goal
        };
        search::run(&part, Rules::Cover { spare: 0 }, goal, 0, solve)
    });
    let (mut chosen, mut objective, mut bound) = (Vec::new(), 0, 0);
    for (component, outcome) in components.iter().zip(outcomes) {
        let outcome = outcome?;
        chosen.extend(
            outcome
                .chosen
                .iter()
                .map(|&id| component.columns[id as usize]),
        );
        objective += outcome.objective;
        bound += outcome.bound;
    }
    Ok(Outcome {
        chosen,
        objective,
        bound,
    })
}
