//! The longitudes and latitudes within an angle of one position.

use std::f64::consts::FRAC_PI_2;

use geo_types::{Coord, Rect};

use super::globe::wrap;

/// A box in degrees around a spherical cap. It may cross the antimeridian or hold a pole.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cap {
    center: Coord,
    half: Coord,
}

impl Cap {
    /// `angle` is in radians.
    pub fn new(center: Coord, angle: f64) -> Self {
        // The room is for rounding, which the arcsine magnifies.
        let (angle, latitude) = (angle * (1.0 + 1e-9) + 1e-12, center.y.abs().to_radians());
        let width = if latitude + angle < FRAC_PI_2 {
            (angle.sin() / latitude.cos()).min(1.0).asin().to_degrees()
        } else {
            180.0
        };
        Self {
            center,
            half: (width, angle.to_degrees()).into(),
        }
    }

    #[inline]
    pub fn meets(&self, area: Rect) -> bool {
        let apart = area.center() - self.center;
        apart.y.abs() <= self.half.y + area.height() / 2.0
            && wrap(apart.x).abs() <= self.half.x + area.width() / 2.0
    }
}
