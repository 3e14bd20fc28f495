//! `place`, `fewest` and `curve`: the functions that take a query.

use std::borrow::Cow;

use pgrx::pg_sys::Datum;

use crate::arguments::{self, Setup};
use crate::error::{Result, required};
use crate::postgis::PostGis;
use crate::server::{Call, return_rows, sql_function};
use crate::solve::{Input, Solver, Task};
use crate::{query, rows};

sql_function!(maxcover_place => place);
sql_function!(maxcover_fewest => fewest);
sql_function!(maxcover_curve => curve);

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

/// All three start with the query and the shape, and end with `time_limit`, `existing` and
/// `allowed`. This reads those, and calls `solve` if there are any points.
fn with_points<Rows: Iterator, Solve>(
    call: &Call,
    solve: Solve,
) -> Result<impl Iterator<Item = Rows::Item> + use<Rows, Solve>>
where
    Solve: FnOnce(&Task, Input, PostGis) -> Result<Option<Rows>>,
{
    let query = required("points", call.argument(0))?;
    let solver = call.cache_across_sets(|| Solver::new(PostGis::find(call)));
    let postgis = solver.postgis;
    let end = call.argument_count();
    let setup = [1, end - 3, end - 2, end - 1].map(|index| call.argument(index));
    let task = solver.prepare(&Setup::read(setup, None, &postgis)?)?;

    let (mut points, source) = query::read_points(query, &solver.advice, &postgis)?;
    points.shrink()?;
    let rows = if points.as_slice().is_empty() {
        solver.advice.no_points(points.skipped)?;
        None
    } else {
        let space = points.space();
        let points = Cow::Owned(points.into_vec());
        solve(
            &task,
            Input {
                points,
                space,
                source,
            },
            postgis,
        )?
    };
    Ok(rows.into_iter().flatten())
}
