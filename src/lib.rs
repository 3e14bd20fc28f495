//! The PostgreSQL side of pg_maxcover. `sql/` declares the functions that are exported here.
//!
//! A call reads its [`arguments`], gathers [`points`] from a [`query`] or as an [`aggregate`],
//! runs the [`solve`] on a [`worker`] thread, and returns [`rows`]. On the way, [`advice`] warns
//! of input that is probably misread.
#![warn(clippy::undocumented_unsafe_blocks)]

mod advice;
mod aggregate;
mod arguments;
mod columns;
mod error;
mod functions;
mod group;
mod memory;
mod options;
mod places;
mod points;
mod postgis;
mod query;
mod reference_system;
mod rows;
mod server;
mod settings;
mod shape;
mod solve;
mod source;
mod spatial_ref_sys;
mod surface;
mod worker;

pgrx::pg_module_magic!(name, version);

/// Runs when the server loads the library.
#[pgrx::pg_guard]
pub extern "C-unwind" fn _PG_init() {
    settings::define();
}
