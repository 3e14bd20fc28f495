//! `maxcover.choose`: the sites that cover the most weight, within a count or a budget.

use maxcover_solver::{Allowance, Choice};
use pgrx::pg_sys::Datum;

use super::limits::{self, Limits, standing};
use super::site_call::{Input, Question};
use super::site_choice::{add_rows, explain_futility};
use crate::input::arguments;
use crate::input::demand::Naming;
use crate::server::{Call, Result, sql_function, store_rows};

sql_function!(maxcover_choose => choose);

fn choose(call: &mut Call) -> Result<Option<Datum>> {
    store_rows(call, |rows| {
        let mut allowance = arguments::allowance([2, 3, 7].map(|index| call.argument(index)))?;
        let epsilon = arguments::epsilon(call.argument(5))?;
        let limits = Limits::new(arguments::time_limit(call.argument(6))?);
        let question = Question {
            reach: call.argument(4),
            naming: Naming::Unused,
            has_budget: allowance.budget.is_some(),
            separation: allowance.separation,
        };
        allowance.budget = allowance.budget.filter(|budget| budget.is_finite());
        let (input, load) = Input::read(call, question)?;
        if let Some(futility) = input.futility {
            return explain_futility(futility, &input);
        }
        if allowance.count == Some(0) {
            return Ok(());
        }
        let choice = input.run(load, limits, limits::coverage, |problem, control| {
            maxcover_solver::choose(problem, allowance, epsilon, control)
        })??;
        if !choice.proven {
            let standing = standing(choice.covered_weight, choice.bound);
            limits.warn_unproven(choice.limit, format!("It has {standing}."))?;
        } else if choice.opened.is_empty() {
            explain_emptiness(&choice, allowance, &input)?;
        }
        add_rows(rows, &choice, &input)
    })
}

fn explain_emptiness(choice: &Choice, allowance: Allowance, input: &Input) -> Result<()> {
    let new_sites = input.sites.items.iter().filter(|site| !site.existing);
    let least_cost = new_sites.map(|site| site.cost).min_by(f64::total_cmp);
    let mut hint = None;
    let message = if choice.existing_weight >= choice.total_weight {
        "the existing sites serve all the weight, so no site is chosen"
    } else if least_cost.is_none() {
        "every site is existing, so no site is chosen"
    } else if allowance.budget.is_some() && least_cost > allowance.budget {
        "every site costs more than the budget, so no site is chosen"
    } else {
        let has_existing = input.sites.items.iter().any(|site| site.existing);
        hint = Some(if allowance.separation > 0.0 && has_existing {
            "A new site must keep its separation from the existing ones."
        } else if input.has_needs {
            "A demand counts only once as many open sites reach it as it needs."
        } else if input.has_reach {
            "Check which pairs reach holds."
        } else {
            "Check where the sites lie, and their sizes, which are in metres for geography and in the units of the SRID for geometry."
        });
        "no site that may open adds any weight, so no site is chosen"
    };
    input.solver.advice.no_site(message, hint)
}
