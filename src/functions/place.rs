//! `maxcover.place`: where a number of shapes cover the most weight.

use pgrx::pg_sys::Datum;

use super::query_call::with_points;
use super::rows;
use crate::input::arguments;
use crate::server::{Call, Result, return_rows, sql_function};

sql_function!(maxcover_place => place);

fn place(call: &mut Call) -> Result<Option<Datum>> {
    return_rows(call, || {
        let count = arguments::count("count", call.argument(2))?;
        let epsilon = arguments::epsilon(call.argument(3))?;
        with_points(call, move |task, input, postgis| {
            let srid = input.space.srid;
            let solution = task.place(input, count, epsilon)?;
            Ok(solution.map(|solution| rows::placements(solution, srid, postgis)))
        })
    })
}
