//! Thin wrappers over the server's C interface. Nothing here knows about coverage.

mod call;
mod record;
mod report;
mod text;
mod value;

pub(crate) use call::sql_function;
pub use call::{Call, enter};
pub use record::{RowType, expanded_record, record_fields, return_rows};
pub use report::{Raised, Report, cancellable, catch, check_for_interrupts, guard};
pub use text::{printable, quote_identifier, type_name};
pub use value::{Value, list_items, new_varlena, varlena_from};
