//! `maxcover.smallest`: the least scale at which a number of shapes cover a share of the weight.

use pgrx::pg_sys::Datum;

use super::query_call::with_points;
use super::rows;
use crate::input::arguments;
use crate::server::{Call, Result, required, return_rows, sql_function};

sql_function!(maxcover_smallest => smallest);

fn smallest(call: &mut Call) -> Result<Option<Datum>> {
    return_rows(call, || {
        let count = arguments::big_count("count", 1, required("count", call.argument(2))?)?;
        let share = arguments::share(call.argument(3))?;
        let epsilon = arguments::epsilon(call.argument(4))?;
        with_points(call, move |task, input, postgis| {
            let srid = input.space.srid;
            let smallest = task.smallest(input, count, share, epsilon)?;
            Ok(Some(rows::smallest(smallest, srid, postgis)))
        })
    })
}
