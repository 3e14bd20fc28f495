//! Geometric maximum coverage: place copies of a shape to cover the most weight, and prove how
//! close to the optimum the answer is.
//!
//! The five steps are the modules `gather`, `single`, `answer`, `prices` and `scheme`.
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod answer;
mod bounds;
mod control;
mod error;
mod gather;
mod geometry;
mod head_start;
mod kernels;
mod parallel;
mod prices;
mod problem;
mod questions;
mod report;
mod scheme;
mod shape;
mod single;
mod solver;

pub use control::{Control, Limit, Progress, Vectors};
pub use error::Error;
pub use problem::{
    Curve, CurveRow, Features, Fewest, Method, Placement, Point, Problem, Solution, Spheroid,
    Surface,
};
pub use questions::{curve, fewest, place};
pub use shape::{Form, MAX_VERTICES, Shape};
