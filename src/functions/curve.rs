//! `maxcover.curve`: the weight that each number of shapes covers.

use pgrx::pg_sys::Datum;

use super::query_call::with_points;
use super::rows;
use crate::input::arguments;
use crate::server::{Call, Result, return_rows, sql_function};

sql_function!(maxcover_curve => curve);

fn curve(call: &mut Call) -> Result<Option<Datum>> {
    return_rows(call, || {
        let max_count = arguments::count("max_count", call.argument(2))?;
        let epsilon = arguments::epsilon(call.argument(3))?;
        with_points(call, move |task, input, _| {
            let curve = task.curve(input, max_count, epsilon)?;
            Ok(curve.map(|curve| rows::curve(curve, max_count)))
        })
    })
}
