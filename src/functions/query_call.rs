//! Reads the arguments and the points of a function that takes a query.

use std::borrow::Cow;
use std::rc::Rc;

use super::solve::{Input, Solver, Task};
use crate::input::arguments::{self, Setup};
use crate::input::points_query;
use crate::server::postgis::PostGis;
use crate::server::{Call, Result, required};

/// Each such function starts with the query and the shape, and ends with `time_limit`, `existing`
/// and `allowed`. This reads those, and calls `solve` if there are any points.
pub fn with_points<Rows: Iterator, Solve>(
    call: &Call,
    solve: Solve,
) -> Result<impl Iterator<Item = Rows::Item> + use<Rows, Solve>>
where
    Solve: FnOnce(&Task, Input, PostGis) -> Result<Option<Rows>>,
{
    let text = arguments::shape(call.argument(1), None)?;
    with_points_for(call, solver(call).shape(&text)?, solve)
}

/// The same, where the caller has read what to place.
pub fn with_points_for<Shape, Rows: Iterator, Solve>(
    call: &Call,
    shape: Shape,
    solve: Solve,
) -> Result<impl Iterator<Item = Rows::Item> + use<Shape, Rows, Solve>>
where
    Solve: FnOnce(&Task<Shape>, Input, PostGis) -> Result<Option<Rows>>,
{
    let query = required("points", call.argument(0))?;
    let solver = solver(call);
    let postgis = solver.postgis;
    let end = call.argument_count();
    let setup = [end - 3, end - 2, end - 1].map(|index| call.argument(index));
    let task = solver.prepare(shape, &Setup::read(setup, None, &postgis)?)?;

    let (points, source) = points_query::read(query, &solver.advice, &postgis)?;
    let rows = if points.is_empty() {
        solver.advice.no_points(points.skipped)?;
        None
    } else {
        let space = points.space();
        let (points, spread) = points.into_rows();
        solve(
            &task,
            Input {
                points: Cow::Owned(points.into_vec()),
                spread: spread.view(),
                space,
                source,
            },
            postgis,
        )?
    };
    Ok(rows.into_iter().flatten())
}

fn solver(call: &Call) -> Rc<Solver> {
    call.cache_across_sets(|| Solver::new(PostGis::find(call)))
}
