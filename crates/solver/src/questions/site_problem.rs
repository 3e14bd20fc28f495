//! A question about given sites, as callers put it.

use super::THREADS_FROM;
use crate::base::Control;
use crate::geometry::{Point, Site, Spread, Surface};

/// Which site reaches which demand, in any order. A repeated pair counts once, at its best.
#[derive(Clone, Debug, Default)]
pub struct Pairs {
    /// The index of each pair's site, and that of its demand.
    pub ends: Vec<[u32; 2]>,
    /// For each pair, how much of the demand the site wins, from 0 to 1.
    pub fractions: Option<Vec<f64>>,
    /// For each pair, finite and not negative, or NaN if unknown. Only `assign` reads them.
    pub distances: Option<Vec<f64>>,
}

/// What is to be served. Weights are finite and not negative.
#[derive(Clone, Debug)]
pub enum Demand {
    /// Points, which each site reaches by its service area.
    OnMap(Vec<Point>),
    /// Demands with no position, which each site reaches as a table says.
    Listed {
        /// Of each demand.
        weights: Vec<f64>,
        /// The table.
        pairs: Pairs,
    },
}

/// Demand and sites. At most one of capacities, fractions and needs is given.
#[derive(Clone, Debug)]
pub struct SiteProblem<'a> {
    /// The solver counts it against the memory limit, with `needs`, and frees it when it can.
    pub demand: Demand,
    /// Further rows of a demand on the map. There are none with needs or capacities.
    pub spread: Spread<'a>,
    /// For each demand, how many sites must reach it for it to count. At least 1.
    pub needs: Option<Vec<u32>>,
    /// Ties go to the earlier site.
    pub sites: &'a [Site],
    /// Where the points and the sites lie.
    pub surface: Surface,
}

impl SiteProblem<'_> {
    /// How many threads are worth starting.
    pub(super) fn threads(&self, control: &Control) -> usize {
        let size = match &self.demand {
            Demand::OnMap(points) => points.len(),
            Demand::Listed { pairs, .. } => pairs.ends.len(),
        };
        if size < THREADS_FROM {
            1
        } else {
            control.max_threads()
        }
    }
}

/// What the new sites must keep to. With neither a count nor a budget, any may open.
#[derive(Clone, Copy, Debug, Default)]
pub struct Allowance {
    /// The most that may open.
    pub count: Option<u64>,
    /// The most that they may cost together. Not negative.
    pub budget: Option<f64>,
    /// The least distance from each to any other open site. Finite, and not negative.
    pub separation: f64,
}
