//! The answers, as callers see them.

use geo_types::{Coord, Geometry};

use crate::base::Limit;
use crate::geometry::Pose;

/// One placed shape.
#[derive(Clone, Debug, PartialEq)]
pub struct Placement {
    /// A polygon, or a multipolygon where the antimeridian cuts it.
    pub outline: Geometry,
    /// The shape's centre or anchor.
    pub center: Coord,
    /// How far it is turned beyond the shape's own rotation, in radians counter-clockwise.
    pub rotation: f64,
    /// Its index among the kinds of a mix, and otherwise 0.
    pub kind: usize,
    /// What this shape adds to those before it.
    pub weight: f64,
    /// How many input points it adds.
    pub point_count: u64,
    /// All the weight inside it, shared or not.
    pub weight_inside: f64,
}

impl Placement {
    pub(crate) fn pose(&self) -> Pose {
        let Self {
            center,
            rotation,
            kind,
            ..
        } = *self;
        Pose {
            center,
            rotation,
            kind,
        }
    }
}

/// An answer with its proof.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    /// Each adds at least as much as the next.
    pub placements: Vec<Placement>,
    /// The sum of the placements' weights.
    pub covered_weight: f64,
    /// Covered before any shape was placed, and not part of `covered_weight`.
    pub existing_weight: f64,
    /// Of all points.
    pub total_weight: f64,
    /// No placement of as many shapes covers more.
    pub upper_bound: f64,
    /// `1 - covered_weight / upper_bound`.
    pub gap: f64,
    /// Whether the gap is at most epsilon.
    pub proven: bool,
    /// The limit that ended the search early.
    pub limit: Option<Limit>,
}

/// The answer of [`fewest`](crate::fewest).
#[derive(Clone, Debug, PartialEq)]
pub struct Fewest {
    /// Its bound is for as many shapes as it holds, and it is `proven` when no fewer can do.
    pub solution: Solution,
    /// No fewer shapes cover the share.
    pub count_lower_bound: usize,
}

/// The answer of [`smallest`](crate::smallest).
#[derive(Clone, Debug, PartialEq)]
pub struct Smallest {
    /// Its `gap` is `1 - scale_lower_bound / scale`, which `proven` judges. Its bound says nothing.
    pub solution: Solution,
    /// By how much the shape is enlarged, about its centre or anchor.
    pub scale: f64,
    /// At no lower scale do as many shapes cover the share.
    pub scale_lower_bound: f64,
}

/// What one count of shapes covers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CurveRow {
    /// Newly covered weight.
    pub covered_weight: f64,
    /// Of the total weight, counting what was already covered.
    pub share: f64,
    /// No placement of this many shapes covers more.
    pub upper_bound: f64,
    /// `1 - covered_weight / upper_bound`.
    pub gap: f64,
    /// Whether the gap is at most epsilon.
    pub proven: bool,
}

impl CurveRow {
    /// `upper_bound` is at least `covered_weight`, and the two other weights are as in [`Solution`].
    pub(crate) fn new(
        covered_weight: f64,
        upper_bound: f64,
        existing: f64,
        total: f64,
        epsilon: f64,
    ) -> Self {
        let gap = super::gap(covered_weight, upper_bound);
        Self {
            covered_weight,
            share: if total > 0.0 {
                ((existing + covered_weight) / total).min(1.0)
            } else {
                0.0
            },
            upper_bound,
            gap,
            proven: gap <= epsilon,
        }
    }
}

/// The answer of [`curve`](crate::curve).
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    /// Row `i` is for `i + 1` shapes. They end early once more shapes add nothing, and the last
    /// row then holds for every larger count. Empty if there are no points or `max_count` is 0.
    pub rows: Vec<CurveRow>,
    /// The limit that ended the search early.
    pub limit: Option<Limit>,
}
