//! The PostgreSQL side of pg_maxcover. `sql/` declares the functions that are exported here.
//!
//! Each module imports only from those after it: [`functions`], [`input`], [`server`].
#![warn(clippy::undocumented_unsafe_blocks)]

mod functions;
mod input;
mod server;

pgrx::pg_module_magic!(name, version);

/// Runs when the server loads the library.
#[pgrx::pg_guard]
pub extern "C-unwind" fn _PG_init() {
    server::settings::define();
}
