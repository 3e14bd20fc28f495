//! Composite values, arrays of them, and sets of them.

use std::ffi::{c_char, c_int};
use std::ptr;

use pgrx::pg_sys::{self, Datum, Oid};
use pgrx::{PgMemoryContexts, varlena};

use super::call::Call;
use super::report::{Result, check_for_interrupts};
use super::value::Value;

/// The columns of a composite type, in the memory context that was current when it was looked up.
pub struct RowType(pg_sys::TupleDesc);

impl RowType {
    pub fn of(composite: Oid) -> Self {
        // SAFETY: the server checks that the type is composite.
        Self(unsafe { pg_sys::lookup_rowtype_tupdesc_copy(composite, -1) })
    }

    fn row(&self, columns: Vec<impl Into<Option<Datum>>>) -> Datum {
        let columns = columns.into_iter().map(Into::into);
        let (mut values, mut nulls): (Vec<_>, Vec<_>) = columns
            .map(|column| (column.unwrap_or(Datum::null()), column.is_none()))
            .unzip();
        // SAFETY: there is one value and one flag for each column.
        unsafe {
            assert_eq!((*self.0).natts as usize, values.len());
            let tuple = pg_sys::heap_form_tuple(self.0, values.as_mut_ptr(), nulls.as_mut_ptr());
            pg_sys::HeapTupleHeaderGetDatum((*tuple).t_data)
        }
    }

    pub fn array(&self, rows: impl Iterator<Item = Vec<Datum>>) -> Result<Datum> {
        let rows = rows.map(|columns| check_for_interrupts().map(|()| self.row(columns)));
        let mut rows = rows.collect::<Result<Vec<_>>>()?;
        let count = c_int::try_from(rows.len()).expect("a count is an int");
        let align = pg_sys::TYPALIGN_DOUBLE as c_char;
        // SAFETY: all composite types are of variable length and aligned as doubles.
        let array = unsafe {
            pg_sys::construct_array(
                rows.as_mut_ptr(),
                count,
                (*self.0).tdtypeid,
                -1,
                false,
                align,
            )
        };
        Ok(array.into())
    }
}

/// The body of a set-returning function. `start` runs on the first call of a set, and each call
/// returns one of its rows.
pub fn return_rows<Rows: Iterator<Item = Vec<impl Into<Option<Datum>>>> + 'static>(
    call: &Call,
    start: impl FnOnce() -> Result<Rows>,
) -> Result<Option<Datum>> {
    let info = call.info;
    // SAFETY: this follows the server's SRF_ macros. The rows and their type live in the set's
    // memory context, which drops them when the set ends, is abandoned or fails.
    unsafe {
        if (*(*info).flinfo).fn_extra.is_null() {
            let rows = start()?;
            let set = pg_sys::init_MultiFuncCall(info);
            let mut context = PgMemoryContexts::For((*set).multi_call_memory_ctx);
            (*set).user_fctx = context.leak_and_drop_on_delete(rows).cast();
            (*set).tuple_desc = context.switch_to(|_| {
                let mut columns = ptr::null_mut();
                pg_sys::get_call_result_type(info, ptr::null_mut(), &raw mut columns);
                pg_sys::BlessTupleDesc(columns)
            });
        }
        let set = pg_sys::per_MultiFuncCall(info);
        let result = (*info).resultinfo.cast::<pg_sys::ReturnSetInfo>();
        let Some(columns) = (*(*set).user_fctx.cast::<Rows>()).next() else {
            pg_sys::end_MultiFuncCall(info, set);
            (*result).isDone = pg_sys::ExprDoneCond::ExprEndResult;
            return Ok(None);
        };
        (*result).isDone = pg_sys::ExprDoneCond::ExprMultipleResult;
        Ok(Some(RowType((*set).tuple_desc).row(columns)))
    }
}

/// A composite value in the server's expanded form. Unlike a tuple, it leaves toasted fields on
/// disk, so it is cheap to make for every row.
pub fn expanded_record<const N: usize>(composite: Oid, fields: [Option<Value>; N]) -> Datum {
    let values = fields.map(|field| field.map_or(Datum::null(), Value::datum));
    let nulls = fields.map(|field| field.is_none());
    // SAFETY: there is one value and one flag for each field, and the server copies them.
    unsafe {
        let record =
            pg_sys::make_expanded_record_from_typeid(composite, -1, pg_sys::CurrentMemoryContext);
        assert_eq!((*record).nfields as usize, N);
        pg_sys::expanded_record_set_fields(record, values.as_ptr(), nulls.as_ptr(), false);
        (&raw mut (*record).hdr.eoh_ro_ptr).into()
    }
}

/// The fields of a composite value, in either form.
pub fn record_fields<const N: usize>(record: Value<'_>) -> [Option<Value<'_>>; N] {
    let pointer = record.datum().cast_mut_ptr::<pg_sys::varlena>();
    // SAFETY: the header tells the form, the server checks each field number, and the fields live
    // as long as the record or the current memory context.
    unsafe {
        let expanded = varlena::varatt_is_1b_e(pointer)
            && varlena::vartag_is_expanded(varlena::vartag_external(pointer).into());
        let flat = (!expanded).then(|| pg_sys::pg_detoast_datum(pointer));
        std::array::from_fn(|index| {
            let (number, mut null) = (index as i16 + 1, false);
            let datum = match flat {
                Some(tuple) => pg_sys::GetAttributeByNum(tuple.cast(), number, &raw mut null),
                None => {
                    let header = pg_sys::DatumGetEOHP(record.datum()).cast();
                    pg_sys::expanded_record_fetch_field(header, number.into(), &raw mut null)
                }
            };
            (!null).then(|| Value::new(datum))
        })
    }
}
