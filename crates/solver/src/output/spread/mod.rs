//! Answers about lines and areas: drawn, and then counted by clipping the rows with the outlines.

mod contents;
mod draw;
mod faces;
mod overlay;
mod points;
mod regions;
mod sites;
mod tally;
#[cfg(test)]
mod tests;
mod unserved;

pub(crate) use draw::{bytes, draw, draw_cover, draw_poses};
pub(crate) use faces::{Detail, Faces};
pub(crate) use regions::Regions;
pub(crate) use sites::{Drawing, Recount, SiteMap};
pub(crate) use tally::tally;
pub(crate) use unserved::unserved;

use super::{Placement, Solution};
use crate::base::Control;
use crate::geometry::spread::{ROUNDING, SpreadDemand};

/// `bound` is on what as many shapes can add. The result is `proven` if it is within `epsilon`.
pub(crate) fn solution(
    all: &SpreadDemand,
    open: &SpreadDemand,
    placements: Vec<Placement>,
    bound: f64,
    epsilon: f64,
    control: &Control,
) -> Solution {
    let covered_weight =
        open.whole_if_near(placements.iter().fold(0.0, |sum, one| sum + one.weight));
    let mut upper_bound = bound.min(open.total_weight);
    if upper_bound <= covered_weight * (1.0 + ROUNDING) {
        upper_bound = covered_weight;
    }
    let gap = super::gap(covered_weight, upper_bound);
    Solution {
        placements,
        covered_weight,
        existing_weight: all.total_weight - open.total_weight,
        total_weight: all.total_weight,
        upper_bound,
        gap,
        proven: gap <= epsilon,
        limit: control.limit().filter(|_| gap > epsilon),
    }
}
