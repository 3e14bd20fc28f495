//! Seeded property tests of lines and areas as demand, against an exact recount that shares no code
//! with the solver.
//!
//! `MAXCOVER_SEEDS=1000..5000` runs every seeded test on those seeds instead of its own few.

/// What these tests share with those on points.
#[allow(dead_code)]
#[path = "../properties"]
mod on_points {
    pub mod case;
    pub mod generate;
    pub mod model;
    pub mod seeds;
}
use on_points::{case, generate, model};

mod audit;
mod flat;
mod layouts;
mod question;
mod recount;
mod search;

mod bounds;
mod limits;
mod recount_is_exact;
mod repeatable;
