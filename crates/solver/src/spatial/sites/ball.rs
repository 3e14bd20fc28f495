//! The points within a distance of a centre, be it 0 or wider than the map.

use std::f64::consts::FRAC_PI_2;

use geo_types::{Coord, Rect};

use super::tree::{Overlap, PointTree, Runs};
use crate::base::Error;
use crate::geometry::cap::Cap;
use crate::geometry::globe::{Globe, squared_chord};
use crate::geometry::vector::distance;

/// Far more than the rounding of a chord, as a fraction of the spheroid's radius.
const CHORD_ERROR: f64 = 1e-13;

pub(super) struct Ball<'t, 'a> {
    points: &'t PointTree<'a>,
    center: Coord,
    radius: f64,
}

impl<'t, 'a> Ball<'t, 'a> {
    /// It is closed, and empty if the radius is negative.
    pub fn new(points: &'t PointTree<'a>, center: Coord, radius: f64) -> Self {
        Self {
            points,
            center,
            radius,
        }
    }

    /// Its points, of those that are `wanted`.
    pub fn members(&self, wanted: impl Fn(usize) -> bool) -> Result<Runs<'a>, Error> {
        let (points, center) = (self.points, self.center);
        if let Some(globe) = &points.globe {
            return self.on_globe(globe, wanted);
        }
        let overlap = |area: Rect| {
            let (before, after) = (area.min() - center, center - area.max());
            Overlap::possible(before.x.max(before.y).max(after.x).max(after.y) <= self.radius)
        };
        points.search(overlap, |index| {
            distance(center, points.positions[index]) <= self.radius && wanted(index)
        })
    }

    /// The chord decides for nearly all points, since the spheroid's curvature varies so little.
    fn on_globe(&self, globe: &Globe, wanted: impl Fn(usize) -> bool) -> Result<Runs<'a>, Error> {
        let (points, origin) = (self.points, globe.solid(self.center));
        let chord = |bend: f64| 2.0 * bend * (self.radius / bend / 2.0).min(FRAC_PI_2).sin();
        let error = CHORD_ERROR * globe.greatest_radius;
        let surely = chord(globe.least_radius) - error;
        let at_most = (chord(globe.greatest_radius) + error).powi(2);
        let cap = Cap::new(self.center, self.radius / globe.least_radius);
        let holds = |index: usize| {
            let squared = squared_chord(&origin, &points.solids[index]);
            let exactly = || globe.distance(self.center, points.positions[index]) <= self.radius;
            squared <= at_most && (squared < surely * surely.abs() || exactly()) && wanted(index)
        };
        points.search(|area| Overlap::possible(cap.meets(area)), holds)
    }
}
