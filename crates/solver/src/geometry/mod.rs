//! Shapes, surfaces and regions, behind the few tests that a search for placements needs.
//!
//! Points and centres are kept in the caller's coordinates. These terms recur:
//!
//! - *Unit space* is where the shape has size 1: a disk or an ellipse is the unit disk there.
//! - A point's *excess* is how far outside the shape it lies in unit space, and is negative inside.
//! - The *slack* is the excess up to which an answer counts a point, to allow for rounding.
//! - A shape's *reach* is how far it extends from its centre.
//! - The *chart* is where points are bucketed: unit space on the plane, and longitude and latitude
//!   on the globe.
//! - A *frame* gives flat coordinates around one centre, and a *shift* is another centre's position
//!   in them.

mod band;
mod body;
pub(crate) mod cap;
pub(crate) mod critical;
pub(crate) mod enclosing;
mod form;
mod frame;
pub(crate) mod globe;
mod grid;
pub(crate) mod margin;
pub(crate) mod orientation;
mod outline;
pub(crate) mod raster;
pub(crate) mod region;
mod ring;
mod rules;
mod scaling;
pub(crate) mod separation;
mod shape;
mod site;
pub(crate) mod space;
pub(crate) mod spherical;
pub(crate) mod spread;
pub(crate) mod supports;
mod surface;
#[cfg(test)]
mod tests;
pub(crate) mod unit_map;
pub(crate) mod validity;
pub(crate) mod vector;

pub(crate) use band::Band;
pub(crate) use body::Body;
pub use form::{Form, Wrapper};
pub(crate) use frame::Frame;
pub(crate) use grid::{Area, Grid, Lattice, Slot};
pub(crate) use outline::Outline;
pub use ring::{encloses_nothing, is_plainly_simple};
pub(crate) use rules::{CopyRules, Pose, Turns};
pub use shape::{MAX_VERTICES, MAX_WRAPPERS, Shape};
pub use site::{ServiceArea, Site};
pub(crate) use space::Space;
pub use spherical::Gnomonic;
pub use spread::{Path, PathKind, Spread, SpreadRow};
pub use surface::{Features, Point, Spheroid, Surface};
