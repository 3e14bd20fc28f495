//! Runs a points query, read-only. The executor hands each row straight to a receiver of ours, so
//! no row is copied or stored on the way.

mod statement;

use std::ffi::{CStr, c_char, c_int};
use std::ptr;

use pgrx::PgSqlErrorCode::ERRCODE_READ_ONLY_SQL_TRANSACTION;
use pgrx::PgTupleDesc;
use pgrx::pg_sys::{self, Oid};

use super::advice::Advice;
use super::columns::{Columns, Origin};
use super::points::Points;
use super::source::Source;
use crate::server::postgis::PostGis;
use crate::server::{Error, Report, Result, Value, catch, guard, invalid, list_items, printable};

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
    fn slot_getsomeattrs_int(slot: *mut pg_sys::TupleTableSlot, count: c_int);
}

/// Runs the query in the text value `query`, with the caller's rights and snapshot.
pub fn read_points(query: Value, advice: &Advice, postgis: &PostGis) -> Result<(Points, Source)> {
    let parallel = pg_sys::CURSOR_OPT_PARALLEL_OK as c_int;
    // SAFETY: SPI is used in its documented order, and after an error the abort closes it. The
    // receiver outlives the execution.
    unsafe {
        pg_sys::SPI_connect();
        let text = CStr::from_ptr(pg_sys::text_to_cstring(query.datum().cast_mut_ptr()));
        let table = statement::table_statement(text);
        let text = table.as_deref().unwrap_or(text);
        let plan = catch(|| SPI_prepare_cursor(text.as_ptr(), 0, ptr::null_mut(), parallel))?;
        let (parsed, analyzed) = require_one_select(plan)?;
        let second_column = Origin::of(analyzed, 2);

        let mut receiver = Receiver::new(statement::as_subquery(text, parsed), *postgis);
        let options = pg_sys::SPIExecuteOptions {
            read_only: true,
            dest: (&raw mut receiver).cast(),
            ..Default::default()
        };
        without_writes(|| catch(|| SPI_execute_plan_extended(plan, &raw const options)))?;
        pg_sys::SPI_finish();
        let (columns, points) = receiver.gathered.expect("a SELECT starts its receiver")?;
        if let Some(name) = columns.id_as_weight(second_column) {
            advice.id_as_weight(name, &columns.source)?;
        }
        Ok((points, columns.source))
    }
}

/// # Safety
/// `plan` must be freshly prepared, and the results are valid only until it runs.
unsafe fn require_one_select<'a>(
    plan: pg_sys::SPIPlanPtr,
) -> Result<(&'a pg_sys::RawStmt, &'a pg_sys::Query)> {
    // SAFETY: a plan lists its statements, and each of those lists the queries it was rewritten to.
    unsafe {
        let statements =
            list_items::<pg_sys::CachedPlanSource>(pg_sys::SPI_plan_get_plan_sources(plan));
        let [statement] = statements else {
            let message = format!("points must be one query, not {}", statements.len());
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
            .ok_or_else(writes_refused)?;
        Ok((&*statement.raw_parse_tree, query))
    }
}

/// SPI's read-only mode does not reach into volatile functions, and a read-only transaction still
/// lets them write to temporary tables and large objects. But every write uses up a command ID,
/// and an error then undoes it.
fn without_writes<T>(run: impl FnOnce() -> Result<T>) -> Result<T> {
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
            .ok_or_else(writes_refused)
    }
}

fn writes_refused() -> Error {
    let message = "points must be a SELECT that neither writes nor locks rows";
    Report::new(ERRCODE_READ_ONLY_SQL_TRANSACTION, message).into()
}

#[repr(C)]
struct Receiver {
    /// First, so that the server's pointer to it is a pointer to the whole.
    callbacks: pg_sys::DestReceiver,
    /// The query, as an item for `FROM`.
    from: String,
    postgis: PostGis,
    /// Emptied after each row, for what detoasting and casts allocate.
    scratch: pg_sys::MemoryContext,
    needed_columns: c_int,
    /// `None` before the executor starts. An error stops it at the next row.
    gathered: Option<Result<(Columns, Points)>>,
}

impl Receiver {
    /// Valid as long as the current memory context.
    fn new(from: String, postgis: PostGis) -> Self {
        Self {
            callbacks: pg_sys::DestReceiver {
                receiveSlot: Some(receive),
                rStartup: Some(start),
                rShutdown: Some(do_nothing),
                rDestroy: Some(do_nothing),
                // SPI treats DestNone and DestSPI specially, and takes any other as it is.
                mydest: pg_sys::CommandDest::DestTuplestore,
            },
            from,
            postgis,
            // SAFETY: the name is static, and the parent deletes the context.
            scratch: unsafe {
                pg_sys::AllocSetContextCreateInternal(
                    pg_sys::CurrentMemoryContext,
                    c"maxcover row".as_ptr(),
                    pg_sys::ALLOCSET_SMALL_MINSIZE as usize,
                    pg_sys::ALLOCSET_SMALL_INITSIZE as usize,
                    pg_sys::ALLOCSET_SMALL_MAXSIZE as usize,
                )
            },
            needed_columns: 0,
            gathered: None,
        }
    }

    /// Returns whether to go on.
    #[inline]
    fn add<'a>(&mut self, column: impl Fn(usize) -> Option<Value<'a>>) -> bool {
        let Some(Ok((columns, points))) = &mut self.gathered else {
            return false;
        };
        let weight = match columns.weight {
            Some((index, weight_type)) => column(index).map(|value| weight_type.to_float8(value)),
            None => Some(1.0),
        };
        if let Err(error) = points.add(
            column(columns.point),
            weight,
            &columns.source,
            &self.postgis,
        ) {
            self.gathered = Some(Err(error));
            return false;
        }
        true
    }
}

unsafe extern "C-unwind" fn start(
    this: *mut pg_sys::DestReceiver,
    _: c_int,
    row: pg_sys::TupleDesc,
) {
    // SAFETY: `this` is our receiver, and `row` describes the rows that will follow.
    unsafe {
        guard(|| {
            let receiver = &mut *this.cast::<Receiver>();
            let row = PgTupleDesc::from_pg_unchecked(row);
            let columns = row.iter().map(|column| {
                let name = CStr::from_ptr(column.attname.data.as_ptr());
                (printable(name.to_bytes()), column.atttypid)
            });
            let columns = Columns::find(columns.collect(), &receiver.from, &receiver.postgis);
            receiver.needed_columns = columns.as_ref().map_or(0, Columns::needed) as c_int;
            receiver.gathered = Some(columns.map(|found| {
                let points = Points::new(found.geography);
                (found, points)
            }));
            Ok(())
        });
    }
}

unsafe extern "C-unwind" fn receive(
    slot: *mut pg_sys::TupleTableSlot,
    this: *mut pg_sys::DestReceiver,
) -> bool {
    // SAFETY: `this` is our receiver, and the columns that it reads are unpacked first. This
    // frame has nothing to drop, so an error may jump over it.
    unsafe {
        let receiver = &mut *this.cast::<Receiver>();
        if c_int::from((*slot).tts_nvalid) < receiver.needed_columns {
            slot_getsomeattrs_int(slot, receiver.needed_columns);
        }
        let column = |index| {
            let null = *(*slot).tts_isnull.add(index);
            (!null).then(|| Value::new(*(*slot).tts_values.add(index)))
        };
        guard(|| {
            let executor_context = pg_sys::CurrentMemoryContext;
            pg_sys::CurrentMemoryContext = receiver.scratch;
            let go_on = receiver.add(column);
            pg_sys::CurrentMemoryContext = executor_context;
            if !(*receiver.scratch).isReset {
                pg_sys::MemoryContextReset(receiver.scratch);
            }
            Ok(go_on)
        })
    }
}

extern "C-unwind" fn do_nothing(_: *mut pg_sys::DestReceiver) {}
