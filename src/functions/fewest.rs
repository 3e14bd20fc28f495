//! `maxcover.fewest`: the fewest shapes that cover a share of the weight.

use pgrx::pg_sys::Datum;

use super::query_call::with_points;
use super::rows;
use crate::input::arguments;
use crate::server::{Call, Result, return_rows, sql_function};

sql_function!(maxcover_fewest => fewest);

fn fewest(call: &mut Call) -> Result<Option<Datum>> {
    return_rows(call, || {
        let share = arguments::share(call.argument(2))?;
        with_points(call, move |task, input, postgis| {
            let srid = input.space.srid;
            let fewest = task.fewest(input, share)?;
            let count_lower_bound = Datum::from(fewest.count_lower_bound);
            let rows = rows::placements(fewest.solution, srid, postgis);
            Ok(Some(rows.map(move |mut columns| {
                columns.push(count_lower_bound);
                columns
            })))
        })
    })
}
