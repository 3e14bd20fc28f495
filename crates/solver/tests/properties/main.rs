//! Seeded property tests of the public interface, against a brute force that shares no code with
//! the solver.
//!
//! `MAXCOVER_SEEDS=1000..5000` runs every seeded test on those seeds instead of its own few. A
//! failure prints its seed and the case, cut down to the points that it needs.

mod audit;
mod brute_force;
mod case;
mod critical;
mod generate;
mod model;
mod seeds;
mod worlds;

mod counts;
mod delicate;
mod dense_covers;
mod examples;
mod extremes;
mod larger;
mod limits;
mod margins;
mod optimum;
mod planted;
mod repeatable;
