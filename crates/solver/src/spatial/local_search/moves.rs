//! Moves each shape to the best spot near it, given the others.

use std::ops::Range;

use fastrand::Rng;
use geo_types::Coord;

use super::Answer;
use super::colouring::batches;
use crate::base::{Error, parallel};
use crate::geometry::{Area, Space};
use crate::spatial::instance::Scene;
use crate::spatial::single::{Query, scale_up};

/// The centres within `reaches` of `center`, on its side of the antimeridian.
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
    /// Gives each shape one move of up to `reaches`, to within `tolerance` of the best. Shapes
    /// that do not touch move side by side.
    pub fn polish(&mut self, reaches: f64, tolerance: f64) -> Result<(), Error> {
        let batches = batches(self.instance, &self.centers, 1, &mut Rng::with_seed(0))?;
        self.centers = batches.concat().concat();
        let mut first = 0;
        for batch in batches {
            self.move_together(first..first + batch.len(), reaches, tolerance)?;
            first += batch.len();
        }
        Ok(())
    }

    /// The same for the first `count` shapes, one after another.
    pub(super) fn polish_first(
        &mut self,
        count: usize,
        reaches: f64,
        tolerance: f64,
    ) -> Result<(), Error> {
        (0..count.min(self.centers.len()))
            .try_for_each(|shape| self.move_together(shape..shape + 1, reaches, tolerance))
    }

    fn move_together(
        &mut self,
        shapes: Range<usize>,
        reaches: f64,
        tolerance: f64,
    ) -> Result<(), Error> {
        let Scene { control, space, .. } = self.instance.scene;
        if control.stopped() {
            return control.check();
        }
        let (before, old) = (self.weight, self.centers[shapes.clone()].to_vec());
        let lifted = old
            .iter()
            .map(|&center| control.check().map(|()| (center, self.lift(center))));
        let lifted = lifted.collect::<Result<Vec<_>, Error>>()?;
        let new: Result<Vec<Coord>, Error> = parallel::map(lifted, |(center, share)| {
            let query = Query {
                area: vicinity(space, center, reaches),
                floor: share,
                tolerance,
                enough: scale_up(share, tolerance),
            };
            let outcome =
                control.optional(self.instance.search(&query, |point| self.open(point)))?;
            Ok(outcome
                .and_then(|outcome| outcome.best)
                .map_or(center, |hit| hit.center))
        });
        let new = new?;
        self.substitute(&[], &new)?;
        // Two may have moved onto the same points after all.
        if self.weight < before {
            return self.substitute(&new, &old);
        }
        self.centers[shapes].copy_from_slice(&new);
        Ok(())
    }
}
