//! Choosing sites under rules that plain covering lacks: needs, fractions, capacities, a
//! separation, or a count beside a budget.
//!
//! Those rules make presolve and the split into components unsound, so this engine has neither. It
//! runs greedy, bounds the root by a Lagrangian and rounds it, and then branches side by side with
//! ever longer local searches. Work runs in two lanes, which share their incumbents at fixed
//! points, so the result is the same on any number of threads.

mod anneal;
mod appraisal;
mod core;
mod flow;
mod greedy;
mod incumbent;
mod lagrangian;
mod links;
mod model;
mod node;
mod packing;
mod pricing;
pub(crate) mod ranking;
mod recount;
mod search;
mod selection;
#[cfg(test)]
mod tests;
mod tree;
mod tuning;
mod volume;

pub(crate) use incumbent::UNLIMITED;
pub(crate) use model::{Counting, Model, Question};
pub(crate) use recount::{open_all, served_by_existing, weight_of};
pub(crate) use search::{Aim, Found, solve};
