//! The support functions of `place_agg`. Their `internal` state is a [`Group`].

mod group;

use std::borrow::Cow;
use std::cell::RefCell;

use maxcover_formats::state::Skipped;
use pgrx::PgMemoryContexts;
use pgrx::pg_sys::{self, Datum};

use self::group::{Group, Request};
use super::solve::{Input, Solver};
use super::{options, rows};
use crate::input::arguments::{self, DEFAULT_EPSILON, Setup};
use crate::input::source::Source;
use crate::server::postgis::PostGis;
use crate::server::{Call, Result, RowType, Value, required, sql_function};

sql_function!(maxcover_place_agg_transfn => transition);
sql_function!(maxcover_place_agg_combinefn => combine);
sql_function!(maxcover_place_agg_serialfn => serialize);
sql_function!(maxcover_place_agg_deserialfn => deserialize);
sql_function!(maxcover_place_agg_finalfn => finish);

// The transition function's arguments, after the state.
const POINT: usize = 1;
const WEIGHT: usize = 2;
const SHAPE: usize = 3;
const COUNT: usize = 4;
const EXTRA: usize = 5;

/// What follows the count.
enum Extra {
    Nothing,
    Epsilon,
    Options,
}

/// What one use of the aggregate in a query keeps from row to row.
struct CallSite {
    postgis: PostGis,
    source: Source,
    geography: bool,
    extra: Extra,
    /// Whether the arguments cannot change within a group, and so need no checking.
    fixed: bool,
    last_request: RefCell<Option<Request>>,
}

impl CallSite {
    #[cold]
    fn new(call: &Call) -> Self {
        let postgis = PostGis::find(call);
        let extra = (call.argument_count() > EXTRA).then(|| call.argument_type(EXTRA));
        Self {
            postgis,
            source: Source::of_aggregate(&postgis),
            geography: call.argument_type(POINT) == postgis.geography,
            extra: match extra {
                None => Extra::Nothing,
                Some(pg_sys::FLOAT8OID) => Extra::Epsilon,
                Some(_) => Extra::Options,
            },
            // The aggregate's own arguments have no state before them.
            fixed: call.aggregate_arguments_are_fixed(SHAPE - 1),
            last_request: RefCell::new(None),
        }
    }

    fn request(&self, call: &Call, like: Option<&Request>) -> Result<Request> {
        let (epsilon, setup) = match self.extra {
            Extra::Nothing => (DEFAULT_EPSILON, [None; 3]),
            Extra::Epsilon => (arguments::epsilon(call.argument(EXTRA))?, [None; 3]),
            Extra::Options => {
                let options = required("options", call.argument(EXTRA))?;
                let [epsilon, rest @ ..] = options::fields(options);
                (arguments::epsilon(epsilon)?, rest)
            }
        };
        Ok(Request {
            shape: arguments::shape(call.argument(SHAPE), like.map(|like| &like.shape))?,
            setup: Setup::read(setup, like.map(|like| &like.setup), &self.postgis)?,
            count: arguments::count("count", call.argument(COUNT))?,
            epsilon,
        })
    }

    #[cold]
    fn start_group(&self, call: &Call) -> Result<*mut Group> {
        let request = self.request(call, self.last_request.take().as_ref())?;
        self.last_request.replace(Some(request.clone()));
        Ok(call.keep_for_group(Group::new(request, self.geography)?))
    }
}

/// The state in argument `index`, or null. Only an aggregate can pass an `internal` value, so it
/// is a live group that one of these functions returned, and nothing else refers to it.
#[inline]
fn state(call: &Call, index: usize) -> *mut Group {
    let argument = call.argument(index);
    argument.map_or(std::ptr::null_mut(), |state| state.datum().cast_mut_ptr())
}

#[inline]
fn transition(call: &mut Call) -> Result<Option<Datum>> {
    let site = call.cache(|| CallSite::new(call));
    let given = state(call, 0);
    let first = given.is_null();
    let state = if first {
        site.start_group(call)?
    } else {
        given
    };
    // SAFETY: see `state`.
    let group = unsafe { &mut *state };
    if !(first || site.fixed) {
        let request = site.request(call, Some(&group.request))?;
        group.request.require_same(&request)?;
    }
    let weight = call.argument(WEIGHT).map(Value::float8);
    group
        .points
        .add(call.argument(POINT), weight, &site.source, &site.postgis)?;
    Ok(Some(state.into()))
}

/// The second state was just deserialized and dies with its row, so its points are moved.
fn combine(call: &mut Call) -> Result<Option<Datum>> {
    let mut state = state(call, 0);
    // SAFETY: see `state`.
    if let Some(other) = unsafe { self::state(call, 1).as_mut() } {
        if state.is_null() {
            let geography = other.points.space().geography;
            state = call.keep_for_group(Group::new(other.request.clone(), geography)?);
        }
        // SAFETY: see `state`.
        unsafe { &mut *state }.absorb(other)?;
    }
    Ok((!state.is_null()).then(|| state.into()))
}

fn serialize(call: &mut Call) -> Result<Option<Datum>> {
    // SAFETY: see `state`.
    let group = unsafe { state(call, 0).as_ref() };
    group.map(Group::serialize).transpose()
}

fn deserialize(call: &mut Call) -> Result<Option<Datum>> {
    let last_request = call.cache(RefCell::<Option<Request>>::default);
    let group = Group::deserialize(
        call.strict_argument(0).bytes(),
        last_request.take().as_ref(),
    )?;
    last_request.replace(Some(group.request.clone()));
    let state = PgMemoryContexts::CurrentMemoryContext.leak_and_drop_on_delete(group);
    Ok(Some(state.into()))
}

/// Leaves the points in place, since a window may add more.
fn finish(call: &mut Call) -> Result<Option<Datum>> {
    let (solver, source) = call.cache(|| {
        let postgis = PostGis::find(call);
        (Solver::new(postgis), Source::of_aggregate(&postgis))
    });
    // SAFETY: see `state`.
    let Some(group) = (unsafe { state(call, 0).as_mut() }) else {
        return solver.advice.no_points(Skipped::default()).map(|()| None);
    };
    let Request {
        shape,
        setup,
        count,
        epsilon,
    } = &group.request;
    let task = solver.prepare(solver.shape(shape)?, setup)?;
    if group.points.is_empty() {
        return solver.advice.no_points(group.points.skipped).map(|()| None);
    }
    group.points.finish(source)?;
    let (points, space) = (Cow::Borrowed(group.points.as_slice()), group.points.space());
    let solution = task.place(
        Input {
            points,
            spread: group.points.spread(),
            space,
            source: source.clone(),
        },
        *count,
        *epsilon,
    )?;
    let rows = solution.map(|solution| rows::placements(solution, space.srid, solver.postgis));
    let placement = RowType::of(solver.postgis.placement);
    placement.array(rows.into_iter().flatten()).map(Some)
}
