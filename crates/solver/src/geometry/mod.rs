//! Shapes, surfaces and regions, behind the few tests that the five steps need.
//!
//! Points and centres are kept in the caller's coordinates. The *chart* is where they are
//! bucketed, and *unit space* is where the shape has size 1.

mod body;
pub(crate) mod critical;
mod form;
mod frame;
pub(crate) mod globe;
mod grid;
pub(crate) mod orientation;
mod outline;
pub(crate) mod raster;
pub(crate) mod region;
mod shape;
mod space;
mod surface;
#[cfg(test)]
mod tests;
pub(crate) mod unit_map;
pub(crate) mod validity;
pub(crate) mod vector;

pub(crate) use body::Body;
pub use form::Form;
pub(crate) use frame::Frame;
pub(crate) use grid::{Area, Grid, Lattice, Slot};
pub(crate) use outline::Outline;
pub use shape::{MAX_VERTICES, Shape};
pub(crate) use space::Space;
pub use surface::{Features, Point, Spheroid, Surface};
