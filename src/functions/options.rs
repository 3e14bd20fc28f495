//! `maxcover.options`, which stands in for the named arguments that an aggregate cannot have.

use pgrx::pg_sys::{self, Datum};

use crate::input::arguments;
use crate::server::{Call, Result, Value, expanded_record, record_fields, sql_function};

sql_function!(maxcover_options => make);

/// Epsilon, `time_limit`, `existing` and `allowed`.
type Fields<'a> = [Option<Value<'a>>; 4];

pub fn fields(options: Value<'_>) -> Fields<'_> {
    record_fields(options)
}

fn make(call: &mut Call) -> Result<Option<Datum>> {
    let fields: Fields = std::array::from_fn(|index| call.argument(index));
    let [epsilon, time_limit, ..] = fields;
    arguments::epsilon(epsilon)?;
    arguments::time_limit(time_limit)?;
    // SAFETY: this only reads the catalog.
    let result_type = call.cache(|| unsafe { pg_sys::get_func_rettype(call.function()) });
    Ok(Some(expanded_record(*result_type, fields)))
}
