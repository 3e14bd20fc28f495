//! The byte and text formats that pg_maxcover reads and writes. Nothing here needs a server, so
//! all of it can be fuzzed.
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod arc;
mod bytes;
pub mod ewkb;
pub mod shape_text;
pub mod state;
pub mod stored_numeric;
pub mod stored_paths;
pub mod stored_point;
