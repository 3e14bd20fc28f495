//! Seeded property tests of `rotating`, `spaced`, `disjoint` and `mix`, against a brute force that
//! shares no code with the solver.
//!
//! `MAXCOVER_SEEDS=1000..5000` runs every seeded test on those seeds instead of its own few.

/// What these tests share with those on points.
#[allow(dead_code)]
#[path = "../properties"]
mod on_points {
    pub mod audit;
    pub mod case;
    pub mod critical;
    pub mod generate;
    pub mod model;
    pub mod seeds;
    pub mod worlds;
}
/// What they share with those on lines and areas.
#[allow(dead_code)]
#[path = "../spread"]
mod on_spread {
    pub mod audit;
    pub mod flat;
    pub mod layouts;
    pub mod question;
    pub mod recount;
    pub mod search;
}
use on_points::{case, critical, generate, model, worlds};
use on_spread::{flat, question, recount, search};

mod audit;
mod brute_force;
mod candidates;
mod rules;
mod task;
mod tasks;

mod bounds;
mod combinations;
mod larger;
mod limits;
mod repeatable;
