//! `maxcover.cheapest`: the sites that cover a share of the weight at the least cost.

use maxcover_formats::shape_text::Number;
use maxcover_solver::{Error as Refusal, Unserved};
use pgrx::pg_sys::Datum;

use super::limits::{Limits, least, least_standing};
use super::site_call::{Futility, Input, Question};
use super::site_choice::{add_rows, explain_futility};
use crate::input::arguments;
use crate::input::demand::Naming;
use crate::server::{Call, Error, Result, invalid, sql_function, store_rows};

sql_function!(maxcover_cheapest => cheapest);

fn cheapest(call: &mut Call) -> Result<Option<Datum>> {
    store_rows(call, |rows| {
        let share = arguments::share(call.argument(2))?;
        let epsilon = arguments::epsilon(call.argument(4))?;
        let limits = Limits::new(arguments::time_limit(call.argument(5))?);
        let separation = arguments::separation(call.argument(6))?;
        let question = Question {
            reach: call.argument(3),
            naming: Naming::Optional,
            has_budget: false,
            separation,
        };
        let (input, load) = Input::read(call, question)?;
        match input.futility {
            // There is weight to cover, so the solver refuses the share, and names a demand.
            None | Some(Futility::NoSites | Futility::NoPairs) => {}
            Some(futility) => return explain_futility(futility, &input),
        }
        let describe = |progress| least("total cost", progress);
        let choice = input.run(load, limits, describe, |problem, control| {
            maxcover_solver::cheapest(problem, share, separation, epsilon, control)
        })?;
        let choice = choice.map_err(|refusal| explain(refusal, separation, &input))?;
        if !choice.proven {
            let standing = least_standing("total cost", choice.total_cost, choice.bound);
            limits.warn_unproven(choice.limit, format!("It has {standing}."))?;
        } else if choice.opened.is_empty() && share > 0.0 {
            let message = "the existing sites serve the share, so no site is needed";
            input.solver.advice.no_site(message, None)?;
        }
        add_rows(rows, &choice, &input)
    })
}

fn explain(refusal: Refusal, separation: f64, input: &Input) -> Error {
    let Refusal::SitesFallShort {
        share,
        reachable,
        proven,
        unserved,
    } = refusal
    else {
        return refusal.into();
    };
    let (share, reachable) = (Number(share), Number(reachable));
    let mut report = match proven {
        true => invalid(format!(
            "share {share} is out of reach: the sites reach a share of {reachable}"
        ))
        .hint(format!("Add sites, or pass: share => {reachable}")),
        false => invalid(format!(
            "share {share} was not reached: the best choice found reaches a share of {reachable}"
        ))
        .hint(format!(
            "Allow more time or memory, lower the separation, or pass: share => {reachable}"
        )),
    };
    report.detail = match unserved {
        Some(unserved) => Some(name(unserved, input)),
        None if separation > 0.0 => Some("The sites must keep their separation.".to_owned()),
        None if input.sites.has_capacity => Some("The sites have too little capacity.".to_owned()),
        None => None,
    };
    report.into()
}

fn name(unserved: Unserved, input: &Input) -> String {
    let id = input.ids.as_ref().map(|ids| ids.get(unserved.index));
    let at = unserved.position.map(|at| at.map(Number));
    let id = id.map_or("the demand".to_owned(), |id| format!("demand {id}"));
    let at = at.map_or(String::new(), |[x, y]| format!(" at POINT({x} {y})"));
    match unserved.sites {
        0 => format!("No site reaches {id}{at}."),
        1 => format!("Only 1 site reaches {id}{at}, which is too few."),
        sites => format!("Only {sites} sites reach {id}{at}, which is too few."),
    }
}
