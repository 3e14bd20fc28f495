//! Local search by single moves: each shape goes to the best position near it, given the others.
//!
//! A move is a search for the best single placement on the weight that the other shapes leave
//! uncovered. The covered weight never falls.

use std::ops::Range;

use fastrand::Rng;
use geo_types::Coord;

use super::Answer;
use super::colouring::batches;
use crate::base::{Error, parallel};
use crate::geometry::{Area, Space};
use crate::spatial::instance::Scene;
use crate::spatial::single::{Query, scale_up};

/// The centres within `reaches` times the shape's reach of `center`, on its side of the
/// antimeridian.
pub(crate) fn vicinity(space: &Space, center: Coord, reaches: f64) -> Area {
    let mut area = space.grid.widen(space.spot(center), reaches);
    if space.grid.wraps {
        let (west, east) = (
            (area.middle.x - area.half.x).max(-180.0),
            (area.middle.x + area.half.x).min(180.0),
        );
        (area.middle.x, area.half.x) = ((west + east) / 2.0, (east - west) / 2.0);
    }
    area
}

impl Answer<'_, '_> {
    /// Moves each shape once, by up to `reaches` times its reach, to within `tolerance` of its best
    /// position. Shapes that are not neighbours move in parallel.
    pub fn polish(&mut self, reaches: f64, tolerance: f64) -> Result<(), Error> {
        let batches = batches(self.coverage, &self.chosen, 1, &mut Rng::with_seed(0))?;
        self.chosen = batches.concat().concat();
        let mut first = 0;
        for batch in batches {
            self.move_together(first..first + batch.len(), reaches, tolerance)?;
            first += batch.len();
        }
        Ok(())
    }

    /// As [`Self::polish`], for the first `count` shapes and one after another.
    pub(super) fn polish_first(
        &mut self,
        count: usize,
        reaches: f64,
        tolerance: f64,
    ) -> Result<(), Error> {
        (0..count.min(self.chosen.len()))
            .try_for_each(|shape| self.move_together(shape..shape + 1, reaches, tolerance))
    }

    /// Takes these shapes out, and finds the best position for each independently.
    fn move_together(
        &mut self,
        shapes: Range<usize>,
        reaches: f64,
        tolerance: f64,
    ) -> Result<(), Error> {
        let Scene { control, space, .. } = self.coverage.scene;
        if control.stopped() {
            return control.check();
        }
        let (before, old) = (self.weight, self.chosen[shapes.clone()].to_vec());
        let lifted = old
            .iter()
            .map(|&center| control.check().map(|()| (center, self.lift(center))));
        let lifted = lifted.collect::<Result<Vec<_>, Error>>()?;
        let new: Result<Vec<Coord>, Error> = parallel::map(lifted, |(center, loss)| {
            let query = Query {
                area: vicinity(space, center, reaches),
                floor: loss,
                tolerance,
                enough: scale_up(loss, tolerance),
            };
            let outcome =
                control.optional(self.coverage.search(&query, |point| self.open(point)))?;
            Ok(outcome
                .and_then(|outcome| outcome.best)
                .map_or(center, |hit| hit.center))
        });
        let new = new?;
        self.substitute(&[], &new)?;
        // Two shapes may have moved onto the same points, and cover less between them.
        if self.weight < before {
            return self.substitute(&new, &old);
        }
        self.chosen[shapes].copy_from_slice(&new);
        Ok(())
    }
}
