//! Returns a whole set at once, which costs far less for a row than a call for each does.

use std::ptr;

use pgrx::PgMemoryContexts;
use pgrx::PgSqlErrorCode::ERRCODE_FEATURE_NOT_SUPPORTED;
use pgrx::pg_sys::{self, Datum};

use super::call::Call;
use super::report::{Report, Result, check_for_interrupts};

/// The rows of a set. The server keeps them within `work_mem`, and the rest on disk.
pub struct RowStore {
    store: *mut pg_sys::Tuplestorestate,
    columns: pg_sys::TupleDesc,
}

impl RowStore {
    /// Adds a row for each item. What `row` allocates in the server's memory is freed as it goes.
    pub fn extend<T, const N: usize>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut row: impl FnMut(T) -> [Option<Datum>; N],
    ) -> Result<()> {
        let scratch = scratch_context();
        // SAFETY: there is one value and one flag for each column, and the store copies the
        // values into its own context. If this fails, the parent context deletes `scratch`.
        unsafe {
            assert_eq!((*self.columns).natts as usize, N);
            for item in items {
                check_for_interrupts()?;
                let caller = pg_sys::MemoryContextSwitchTo(scratch);
                let row = row(item);
                pg_sys::MemoryContextSwitchTo(caller);
                let mut values = row.map(|value| value.unwrap_or(Datum::null()));
                let mut nulls = row.map(|value| value.is_none());
                let (values, nulls) = (values.as_mut_ptr(), nulls.as_mut_ptr());
                pg_sys::tuplestore_putvalues(self.store, self.columns, values, nulls);
                if !(*scratch).isReset {
                    pg_sys::MemoryContextReset(scratch);
                }
            }
            pg_sys::MemoryContextDelete(scratch);
        }
        Ok(())
    }
}

/// The body of a set-returning function, whose rows `fill` adds.
pub fn store_rows(
    call: &Call,
    fill: impl FnOnce(&mut RowStore) -> Result<()>,
) -> Result<Option<Datum>> {
    use pg_sys::SetFunctionReturnMode::{SFRM_Materialize, SFRM_Materialize_Random};
    // SAFETY: this follows the server's protocol, by which the store and the description of its
    // columns live in the query's memory context.
    unsafe {
        let result = (*call.info).resultinfo.cast::<pg_sys::ReturnSetInfo>();
        let allows = |mode| !result.is_null() && (*result).allowedModes.cast_unsigned() & mode != 0;
        if !allows(SFRM_Materialize) {
            let message = "set-valued function called in context that cannot accept a set";
            return Err(Report::new(ERRCODE_FEATURE_NOT_SUPPORTED, message).into());
        }
        let mut context = PgMemoryContexts::For((*(*result).econtext).ecxt_per_query_memory);
        let mut rows = context.switch_to(|_| {
            let mut columns = ptr::null_mut();
            pg_sys::get_call_result_type(call.info, ptr::null_mut(), &raw mut columns);
            let random = allows(SFRM_Materialize_Random);
            let store = pg_sys::tuplestore_begin_heap(random, false, pg_sys::work_mem);
            RowStore { store, columns }
        });
        fill(&mut rows)?;
        (*result).returnMode = SFRM_Materialize;
        (*result).setResult = rows.store;
        (*result).setDesc = rows.columns;
    }
    Ok(None)
}

/// A memory context for the work on one row. It ends with the current one, or before.
pub fn scratch_context() -> pg_sys::MemoryContext {
    // SAFETY: the name is static.
    unsafe {
        pg_sys::AllocSetContextCreateInternal(
            pg_sys::CurrentMemoryContext,
            c"maxcover row".as_ptr(),
            pg_sys::ALLOCSET_SMALL_MINSIZE as usize,
            pg_sys::ALLOCSET_SMALL_INITSIZE as usize,
            pg_sys::ALLOCSET_SMALL_MAXSIZE as usize,
        )
    }
}

pub fn float8(number: f64) -> Datum {
    number.to_bits().into()
}
