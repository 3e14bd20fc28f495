//! `maxcover.assign`: which open site serves each demand.

use pgrx::pg_sys::Datum;

use super::limits::Limits;
use super::site_call::{Futility, Input, Question};
use super::site_choice::id_columns;
use crate::input::demand::{Naming, Unplaced};
use crate::input::ids::Id;
use crate::server::{Call, Result, float8, sql_function, store_rows};

sql_function!(maxcover_assign => assign);

fn assign(call: &mut Call) -> Result<Option<Datum>> {
    store_rows(call, |rows| {
        let question = Question {
            reach: call.argument(2),
            naming: Naming::Required,
            has_budget: false,
            separation: 0.0,
        };
        let (input, load) = Input::read(call, question)?;
        let advice = &input.solver.advice;
        match input.futility {
            Some(Futility::NoSites) => {
                advice.no_site("sites has no rows, so no demand is served", None)?
            }
            Some(Futility::NoPairs) => {
                advice.no_site("reach has no rows, so no demand is served", None)?
            }
            _ => {}
        }
        // A plan that is cut short is no answer, so no time limit applies.
        let limits = Limits::new(Some(0));
        let describe = |_| "still assigning the demand".to_owned();
        let plan = input.run(load, limits, describe, maxcover_solver::assign)??;

        let ids = input.ids.as_ref().expect("ids are required");
        rows.extend(plan, |part| {
            let site = part.site.map(|site| input.sites.ids.get(site as usize));
            row(
                ids.get(part.demand as usize),
                site,
                part.weight,
                part.distance,
            )
        })?;
        let Some(Unplaced { ids, weights }) = &input.unplaced else {
            return Ok(());
        };
        rows.extend(weights.iter().enumerate(), |(index, &weight)| {
            row(ids.get(index), None, weight, None)
        })
    })
}

fn row(demand: Id, site: Option<Id>, weight: f64, distance: Option<f64>) -> [Option<Datum>; 6] {
    let [demand_id, demand_key] = id_columns(demand);
    let [site_id, site_key] = site.map(id_columns).unwrap_or_default();
    let (weight, distance) = (Some(float8(weight)), distance.map(float8));
    [demand_id, demand_key, site_id, site_key, weight, distance]
}
