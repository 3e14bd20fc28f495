//! Reads and checks what a call is given: its arguments, its points, and what their coordinates
//! mean. [`advice`] warns of input that is probably misread.

pub mod advice;
pub mod arguments;
mod columns;
pub mod demand;
pub mod ids;
pub mod kinds;
pub mod places;
pub mod points;
pub mod points_query;
pub mod positions;
mod query;
pub mod reach;
pub mod reference_system;
pub mod shape;
pub mod sites;
pub mod source;
mod spatial_ref_sys;
pub mod spread;
pub mod surface;
