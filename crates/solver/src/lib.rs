//! Geometric maximum coverage: place copies of a shape to cover the most weight, and prove how
//! close to the optimum the answer is.
//!
//! The modules are layers, and each imports only from those after it: `questions`, `output`,
//! `spatial`, `cover`, `geometry`, `base`. `cover` knows no coordinates, and skips `geometry`.
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod base;
mod cover;
mod geometry;
mod output;
mod questions;
mod spatial;

pub use base::{Control, Error, Limit, Progress, Unserved, Vectors};
pub use geometry::{
    Features, Form, Gnomonic, MAX_VERTICES, MAX_WRAPPERS, Path, PathKind, Point, ServiceArea,
    Shape, Site, Spheroid, Spread, SpreadRow, Surface, Wrapper, encloses_nothing,
    is_plainly_simple,
};
pub use output::{
    Assignment, Choice, Curve, CurveRow, Fewest, Opened, Placement, Smallest, Solution,
};
pub use questions::{
    Allowance, Demand, Kind, Method, Pairs, Problem, SiteProblem, assign, cheapest, choose, curve,
    fewest, mix, place, smallest,
};
