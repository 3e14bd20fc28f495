//! Moves each shape to the best spot near it, given the others.

use geo_types::Coord;

use super::Answer;
use crate::Error;
use crate::geometry::{Area, Space};
use crate::single::{Query, scale_up};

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
    /// Gives each shape one move of up to `reaches`, to within `tolerance` of the best.
    pub fn polish(&mut self, reaches: f64, tolerance: f64) -> Result<(), Error> {
        let instance = self.instance;
        for index in 0..self.centers.len() {
            if instance.scene.control.stopped() {
                break;
            }
            let center = self.centers[index];
            let share = self.lift(center);
            let area = vicinity(instance.scene.space, center, reaches);
            let query = Query {
                area,
                floor: share,
                tolerance,
                enough: scale_up(share, tolerance),
            };
            let outcome = instance.search(&query, |point| self.open(point));
            self.centers[index] = outcome
                .as_ref()
                .map_or(None, |outcome| outcome.best)
                .map_or(center, |hit| hit.center);
            self.lay(self.centers[index]);
            outcome?;
        }
        Ok(())
    }
}
