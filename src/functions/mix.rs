//! `maxcover.mix`: which of several shapes, and where, cover the most weight.

use pgrx::pg_sys::Datum;

use super::query_call::with_points_for;
use super::rows;
use crate::input::arguments;
use crate::input::kinds::Kinds;
use crate::server::{Call, Result, return_rows, sql_function};

sql_function!(maxcover_mix => mix);

fn mix(call: &mut Call) -> Result<Option<Datum>> {
    return_rows(call, || {
        let kinds = Kinds::read([1, 2, 3, 4].map(|index| call.argument(index)))?;
        let epsilon = arguments::epsilon(call.argument(5))?;
        let costs = kinds.costs.clone();
        with_points_for(call, kinds, move |task, input, postgis| {
            let srid = input.space.srid;
            let solution = task.mix(input, epsilon)?;
            Ok(solution.map(|solution| rows::mix(solution, costs, srid, postgis)))
        })
    })
}
