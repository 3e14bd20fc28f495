//! Covering with shapes that may lie anywhere: the candidates are found by searching the map.

#[cfg(test)]
mod brute_force;
pub(crate) mod candidates;
pub(crate) mod catalogue;
pub(crate) mod coarse_start;
mod coarsen;
mod convolution;
pub(crate) mod feasibility;
pub(crate) mod full_cover;
pub(crate) mod greedy;
pub(crate) mod index;
pub(crate) mod input;
pub(crate) mod instance;
pub(crate) mod kernels;
pub(crate) mod local_search;
pub(crate) mod margin;
pub(crate) mod partial_cover;
pub(crate) mod pieces;
pub(crate) mod poses;
mod pricing;
pub(crate) mod scheme;
pub(crate) mod set_cover;
pub(crate) mod shrink;
mod single;
pub(crate) mod sites;
pub(crate) mod solver;
pub(crate) mod spread;
mod stack;
pub(crate) mod tuning;
