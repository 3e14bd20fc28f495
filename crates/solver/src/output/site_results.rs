//! The answers about given sites, as callers see them.

use geo_types::Geometry;

use crate::base::Limit;

/// One new site.
#[derive(Clone, Debug, PartialEq)]
pub struct Opened {
    /// Its index among the sites.
    pub site: usize,
    /// Its service area, if that is known.
    pub outline: Option<Geometry>,
    /// What it adds to those before it.
    pub weight: f64,
}

/// The answer of `choose` or `cheapest`, with its proof.
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    /// Each adds at least as much as the next.
    pub opened: Vec<Opened>,
    /// The sum of their weights.
    pub covered_weight: f64,
    /// Served by the existing sites alone, and not part of `covered_weight`.
    pub existing_weight: f64,
    /// Of all demand.
    pub total_weight: f64,
    /// Of the new sites.
    pub total_cost: f64,
    /// From `choose`, no answer covers more. From `cheapest`, none costs less.
    pub bound: f64,
    /// One less the ratio of the smaller to the larger, of the answer and the bound.
    pub gap: f64,
    /// Whether the gap is at most epsilon.
    pub proven: bool,
    /// The limit that ended the search early.
    pub limit: Option<Limit>,
}

/// A demand, or a part of one, and where it goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Assignment {
    /// The demand's index in the input.
    pub demand: u32,
    /// The index of the site that serves it, if any does.
    pub site: Option<u32>,
    /// How much of the demand this is.
    pub weight: f64,
    /// From the site, if that is known.
    pub distance: Option<f64>,
}
