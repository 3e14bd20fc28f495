//! What the extension needs of PostgreSQL and PostGIS: calls, values, errors and settings, and a
//! way to use memory and threads inside a backend.

mod array;
mod call;
mod counted;
mod error;
pub mod memory;
pub mod postgis;
mod record;
mod report;
mod row_store;
pub mod settings;
mod text;
mod value;
pub mod worker;

pub use array::elements;
pub(crate) use call::sql_function;
pub use call::{Call, enter};
pub use counted::Counted;
pub use error::{invalid, not_finite, out_of_range, required};
pub use record::{RowType, expanded_record, record_fields, return_rows};
pub use report::{Error, Report, Result, cancellable, catch, check_for_interrupts, guard, sort};
pub use row_store::{RowStore, float8, scratch_context, store_rows};
pub use text::{printable, quote_identifier, type_name};
pub use value::{Row, Value, list_items, new_varlena, varlena_from};
