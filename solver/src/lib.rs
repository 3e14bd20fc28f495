//! Geometric maximum coverage: place copies of a shape to cover the most weight, and prove how
//! close to the optimum the answer is.
#![deny(unsafe_code)]
#![warn(missing_docs)]

mod control;
mod error;
mod geometry;
mod problem;
mod report;
mod scheme;
mod shape;
mod single;

pub use control::{Control, Limit, Progress, Vectors};
pub use error::Error;
pub use problem::{
    Curve, CurveRow, Features, Fewest, Method, Placement, Point, Problem, Solution, Spheroid,
    Surface,
};
pub use shape::{Form, MAX_VERTICES, Shape};

/// Places up to `count` shapes, covering at least `1 - epsilon` of the optimum unless a limit
/// strikes.
pub fn place(_: Problem, _count: usize, _epsilon: f64, _: &Control) -> Result<Solution, Error> {
    unimplemented!()
}

/// Covers `share` of the total weight with as few shapes as the search finds.
pub fn fewest(_: Problem, _share: f64, _: &Control) -> Result<Fewest, Error> {
    unimplemented!()
}

/// Solves every count from 1 to `max_count`.
pub fn curve(_: Problem, _max_count: usize, _epsilon: f64, _: &Control) -> Result<Curve, Error> {
    unimplemented!()
}
