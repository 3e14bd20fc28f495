//! Covering without coordinates: demands with weights, and candidates that cover some of them.
//!
//! [`Coverage`] is all that greedy and local search need of a problem, so they serve the map too.
//! [`engine`] solves a problem whose candidates are listed in a [`Matrix`].

pub(crate) mod allocation;
mod anneal;
pub(crate) mod bounds;
mod branch;
pub(crate) mod choice;
mod components;
pub(crate) mod constrained;
mod core;
mod coverage;
mod decomposition;
mod dive;
pub(crate) mod engine;
pub(crate) mod fixed_point;
mod goal;
pub(crate) mod greedy;
mod incumbent;
pub(crate) mod knapsack;
mod lagrangian;
mod lanes;
mod matrix;
pub(crate) mod network;
mod node;
mod presolve;
mod quota;
pub(crate) mod reach;
pub(crate) mod relaxation;
mod rules;
mod search;
pub(crate) mod swaps;
#[cfg(test)]
mod tests;
mod tighten;
pub(crate) mod transport;
mod tuning;
pub(crate) mod weighting;

pub(crate) use coverage::Coverage;
pub(crate) use goal::Goal;
pub(crate) use matrix::{Lists, Matrix};
pub(crate) use quota::Quota;
pub(crate) use reach::Reach;
pub(crate) use rules::Rules;
