//! Runs a user's query, read-only, and hands its rows to a [`Reader`].

mod receiver;
mod statement;

use std::ffi::{CStr, c_char, c_int};
use std::ptr;

use pgrx::PgSqlErrorCode::ERRCODE_READ_ONLY_SQL_TRANSACTION;
use pgrx::pg_sys::{self, Oid};

pub use receiver::Reader;
use receiver::Receiver;

use super::columns::{Header, Origin};
use crate::server::postgis::PostGis;
use crate::server::{Error, Report, Result, Value, catch, invalid, list_items};

// Without pgrx's guard, so that the query's own errors keep their position and context.
unsafe extern "C-unwind" {
    fn SPI_prepare_cursor(
        text: *const c_char,
        parameter_count: c_int,
        parameter_types: *mut Oid,
        options: c_int,
    ) -> pg_sys::SPIPlanPtr;
    fn SPI_execute_plan_extended(
        plan: pg_sys::SPIPlanPtr,
        options: *const pg_sys::SPIExecuteOptions,
    ) -> c_int;
}

/// Runs the query in the text argument `name`, with the caller's rights and snapshot. `start`
/// makes a reader for its columns, which is returned once it has had every row.
pub fn read<R: Reader>(
    name: &'static str,
    query: Value,
    postgis: &PostGis,
    start: impl Fn(Header) -> Result<R>,
) -> Result<R> {
    let parallel = pg_sys::CURSOR_OPT_PARALLEL_OK as c_int;
    // SAFETY: SPI is used in its documented order, and after an error the abort closes it. The
    // receiver outlives the execution.
    unsafe {
        pg_sys::SPI_connect();
        let text = CStr::from_ptr(pg_sys::text_to_cstring(query.datum().cast_mut_ptr()));
        let table = statement::table_statement(text);
        let text = table.as_deref().unwrap_or(text);
        let plan = catch(|| SPI_prepare_cursor(text.as_ptr(), 0, ptr::null_mut(), parallel))?;
        let (parsed, analyzed) = require_one_select(name, plan)?;
        let origins = [1, 2].map(|number| Origin::of(analyzed, number));
        let from = statement::as_subquery(name, text, parsed);

        let start = |columns| start(Header::new(name, columns, origins, &from, postgis));
        let mut receiver = Receiver::new(&start);
        let options = pg_sys::SPIExecuteOptions {
            read_only: true,
            dest: (&raw mut receiver).cast(),
            ..Default::default()
        };
        without_writes(name, || {
            catch(|| SPI_execute_plan_extended(plan, &raw const options))
        })?;
        pg_sys::SPI_finish();
        receiver.finish()
    }
}

/// # Safety
/// `plan` must be freshly prepared, and the results are valid only until it runs.
unsafe fn require_one_select<'a>(
    name: &str,
    plan: pg_sys::SPIPlanPtr,
) -> Result<(&'a pg_sys::RawStmt, &'a pg_sys::Query)> {
    // SAFETY: a plan lists its statements, and each of those lists the queries it was rewritten to.
    unsafe {
        let statements =
            list_items::<pg_sys::CachedPlanSource>(pg_sys::SPI_plan_get_plan_sources(plan));
        let [statement] = statements else {
            let message = format!("{name} must be one query, not {}", statements.len());
            return Err(invalid(message).into());
        };
        let queries = list_items::<pg_sys::Query>(statement.query_list);
        let only_reads = queries.iter().all(|query| {
            query.commandType == pg_sys::CmdType::CMD_SELECT
                && !query.hasModifyingCTE
                && query.rowMarks.is_null()
        });
        let query = queries
            .first()
            .filter(|_| only_reads)
            .ok_or_else(|| writes_refused(name))?;
        Ok((&*statement.raw_parse_tree, query))
    }
}

/// SPI's read-only mode does not reach into volatile functions, and a read-only transaction still
/// lets them write to temporary tables and large objects. But every write uses up a command ID,
/// and an error then undoes it.
fn without_writes<T>(name: &str, run: impl FnOnce() -> Result<T>) -> Result<T> {
    // SAFETY: our callers are PARALLEL UNSAFE and VOLATILE, so they may start a new command.
    unsafe {
        let next_command = || {
            pg_sys::CommandCounterIncrement();
            pg_sys::GetCurrentCommandId(false)
        };
        let (command, read_only) = (next_command(), pg_sys::XactReadOnly);
        pg_sys::XactReadOnly = true;
        let result = run();
        // Also after an error: ROLLBACK AND CHAIN would hand the flag to the next transaction.
        pg_sys::XactReadOnly = read_only;
        let result = result?;
        (next_command() == command)
            .then_some(result)
            .ok_or_else(|| writes_refused(name))
    }
}

fn writes_refused(name: &str) -> Error {
    let message = format!("{name} must be a SELECT that neither writes nor locks rows");
    Report::new(ERRCODE_READ_ONLY_SQL_TRANSACTION, message).into()
}
