//! Covering with shapes that may lie anywhere: the candidates are found by searching the map.

pub(crate) mod coarse_start;
mod coarsen;
pub(crate) mod greedy;
pub(crate) mod index;
pub(crate) mod input;
pub(crate) mod instance;
pub(crate) mod kernels;
pub(crate) mod local_search;
mod pricing;
pub(crate) mod scheme;
mod single;
pub(crate) mod solver;
mod stack;
mod tuning;
