//! The best single placement under given weights, with a bound on it.
//!
//! Greedy calls this on the uncovered weight, local search on one shape's surroundings, and column
//! generation on the dual prices, as its pricing problem.
//!
//! - [`Instance::search`] serves any shape, by branch and bound over boxes of centres.
//! - [`Instance::enumerate`] runs the same search to list all candidates above a weight.
//! - [`Instance::best_square`] is the paper's algorithm for one rectangle (Section 3).

mod leaf;
pub(crate) mod partition;
pub(crate) mod rectangle;
mod root;
mod search;
pub(crate) mod sweep;
mod view;

use std::ops::ControlFlow;

use geo_types::Coord;

use crate::base::Error;
use crate::geometry::{Area, Body};
use crate::spatial::instance::Instance;
use crate::spatial::tuning::box_search as tuning;
use sweep::Weighted;

/// An allowed centre, and a weight that it is sure to cover.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hit {
    pub center: Coord,
    pub weight: i64,
}

/// Where to search for the best placement, and how closely.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Query {
    /// The box of centres to search.
    pub area: Area,
    /// Placements that cover this much or less are of no interest.
    pub floor: i64,
    /// The fraction by which the bound may exceed the best placement. Unless it is 0, a degenerate
    /// input can leave the bound higher.
    pub tolerance: f64,
    /// A bound at or below this satisfies the caller, and may be looser than `tolerance`.
    pub enough: i64,
}

impl Query {
    /// Asks for a placement that covers at least about half as much as the best.
    pub fn rough(area: Area) -> Self {
        Self {
            area,
            floor: 0,
            tolerance: 1.0,
            enough: 0,
        }
    }

    /// The bound at which the search may end, once it has found `best`.
    pub fn cutoff(&self, best: i64) -> i64 {
        let loose = scale_up(best.max(self.floor), tuning::LOOSE_TOLERANCE).min(self.enough);
        scale_up(best, self.tolerance).max(self.floor).max(loose)
    }
}

/// The answer to a [`Query`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outcome {
    /// The best placement found above the floor. With a floor of 0 there is one whenever any weight
    /// is in reach.
    pub best: Option<Hit>,
    /// No centre in the area covers more, even if a limit cut the search short.
    pub bound: i64,
}

/// What a search is for.
trait Goal {
    /// Whether placements matter even after a heavier one.
    const WANTS_ALL: bool;

    /// Placements that cover this much or less need not be looked for.
    fn cutoff(&self) -> i64;

    /// A placement that turns up anyway is offered if it covers more than this.
    fn floor(&self) -> i64;

    /// Whether the search may be cut short.
    fn has_answer(&self) -> bool;

    /// Whether the caller can live with a bound that is higher than it asked for.
    fn may_be_loose(&self) -> bool;

    /// Takes a placement that the search found.
    fn offer(&mut self, hit: Hit) -> Result<(), Error>;
}

/// Keeps the best placement, and tells `notice` of all that are offered.
struct Heaviest<F> {
    query: Query,
    best: Option<Hit>,
    cutoff: i64,
    notice: F,
}

impl<F: FnMut(Hit)> Goal for Heaviest<F> {
    const WANTS_ALL: bool = false;

    fn cutoff(&self) -> i64 {
        self.cutoff
    }

    fn floor(&self) -> i64 {
        self.query.floor
    }

    fn has_answer(&self) -> bool {
        self.cutoff > 0
    }

    fn may_be_loose(&self) -> bool {
        self.query.tolerance > 0.0
    }

    fn offer(&mut self, hit: Hit) -> Result<(), Error> {
        (self.notice)(hit);
        if self.best.is_none_or(|best| hit.weight > best.weight) {
            (self.best, self.cutoff) = (Some(hit), self.query.cutoff(hit.weight));
        }
        Ok(())
    }
}

/// Passes on every placement above a floor, until it is told to break off.
struct Every<F>(i64, F);

impl<F: FnMut(Hit) -> Result<ControlFlow<()>, Error>> Goal for Every<F> {
    const WANTS_ALL: bool = true;

    fn cutoff(&self) -> i64 {
        self.0
    }

    fn floor(&self) -> i64 {
        self.0
    }

    fn has_answer(&self) -> bool {
        true
    }

    fn may_be_loose(&self) -> bool {
        false
    }

    fn offer(&mut self, hit: Hit) -> Result<(), Error> {
        // No box is above this floor, so the search closes all that it has left.
        if self.1(hit)?.is_break() {
            self.0 = i64::MAX;
        }
        Ok(())
    }
}

/// `weight` times `1 + fraction`, rounded down.
pub(crate) fn scale_up(weight: i64, fraction: f64) -> i64 {
    weight.saturating_add((weight as f64 * fraction) as i64)
}

impl Instance<'_> {
    /// The best placement when point `i` weighs `weight(i)`.
    pub fn search(&self, query: &Query, weight: impl Fn(usize) -> i64) -> Result<Outcome, Error> {
        self.search_noticing(query, weight, |_| ())
    }

    /// As [`Self::search`], and also tells `notice` of each placement above the floor that it comes
    /// across. Column generation takes those as further columns.
    pub fn search_noticing(
        &self,
        query: &Query,
        weight: impl Fn(usize) -> i64,
        notice: impl FnMut(Hit),
    ) -> Result<Outcome, Error> {
        let mut goal = Heaviest {
            query: *query,
            best: None,
            cutoff: query.cutoff(0),
            notice,
        };
        let bound = search::run(self, query.area, weight, &mut goal)?;
        Ok(Outcome {
            best: goal.best,
            bound: bound.max(goal.best.map_or(0, |hit| hit.weight)),
        })
    }

    /// Visits placements, and returns a bound. Every placement in `area` covers a subset of a
    /// visited one, or weighs at most that bound, which is at most `floor` unless a limit struck
    /// or `visit` broke off.
    pub fn enumerate(
        &self,
        area: Area,
        floor: i64,
        weight: impl Fn(usize) -> i64,
        visit: impl FnMut(Hit) -> Result<ControlFlow<()>, Error>,
    ) -> Result<i64, Error> {
        search::run(self, area, weight, &mut Every(floor, visit))
    }

    /// Whether the shape is a square in one flat unit space, and may lie anywhere.
    pub fn is_plain_square(&self) -> bool {
        let space = self.scene.space;
        matches!(space.body, Body::Square) && space.globe.is_none() && self.scene.allowed.is_none()
    }

    /// The paper's Algorithm 1, for a plain square. The demand in reach of each tile takes the
    /// place of a cell of its four shifted grids.
    pub fn best_square(&self, epsilon: f64) -> Result<Outcome, Error> {
        let (space, control) = (self.scene.space, self.scene.control);
        let origin = |tile: usize| space.center(self.area(tile).middle);
        let size = |tile: usize| {
            let mut size = 0;
            self.demand
                .points_near(self.area(tile), |points| size += points.len());
            size
        };
        let largest = (0..self.tiles.len())
            .take_while(|_| control.check().is_ok())
            .map(size)
            .max()
            .unwrap_or(0);
        let _memory = control.reserve(self.tiles.len() * 32 + largest * size_of::<Weighted>())?;
        let cells: Vec<_> = self
            .tiles
            .iter()
            .enumerate()
            .map(|(index, tile)| (tile.ceiling, index))
            .collect();
        let load = |&tile: &usize, points: &mut Vec<Weighted>| {
            let origin = origin(tile);
            self.demand.points_near(self.area(tile), |near| {
                points.extend(near.filter(|&index| self.weights[index] > 0).map(|index| {
                    let Coord { x, y } = space.map.unit_of(self.demand.points[index] - origin);
                    Weighted {
                        x,
                        y,
                        weight: self.weights[index],
                    }
                }));
            });
        };
        let found =
            rectangle::best_over_cells(&cells, load, 1.0 + space.slack / 2.0, epsilon, control)?;
        Ok(found.map_or(
            Outcome {
                best: None,
                bound: 0,
            },
            |(tile, found)| Outcome {
                best: Some(Hit {
                    center: origin(tile) + space.map.grow.apply(found.center),
                    weight: found.weight,
                }),
                bound: found.bound,
            },
        ))
    }
}
