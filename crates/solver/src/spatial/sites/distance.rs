//! Distances from the sites' centres to the points.

use geo_types::Coord;

use super::tree::PointTree;
use crate::base::{Error, Reservation};
use crate::geometry::globe::{Solid, squared_chord};
use crate::geometry::vector::distance;
use crate::geometry::{ServiceArea, Site};

/// Distances on the globe that differ by less are equal but for rounding. In metres.
const GLOBE_TIE: f64 = 2e-8;

pub(crate) struct Distances<'d> {
    points: &'d PointTree<'d>,
    /// `None` for polygons.
    centers: Vec<Option<(Coord, Solid)>>,
    _memory: Reservation<'d>,
}

impl<'d> Distances<'d> {
    pub fn new(sites: &[Site], points: &'d PointTree) -> Result<Self, Error> {
        let bytes = sites.len() * size_of::<Option<(Coord, Solid)>>();
        let memory = points.control.reserve(bytes)?;
        let center = |site: &Site| {
            let is_area = matches!(site.area, Some(ServiceArea::Polygons { .. }));
            let (center, globe) = (site.center.filter(|_| !is_area)?, points.globe.as_ref());
            Some((center, globe.map_or([0.0; 3], |globe| globe.solid(center))))
        };
        Ok(Self {
            points,
            centers: sites.iter().map(center).collect(),
            _memory: memory,
        })
    }

    /// NaN if it is unknown. A distance above `enough` may come out as any other above it.
    #[inline]
    pub fn get(&self, site: usize, point: usize, enough: f64) -> f64 {
        let Some((center, origin)) = &self.centers[site] else {
            return f64::NAN;
        };
        let position = self.points.positions[point];
        let Some(globe) = &self.points.globe else {
            return distance(*center, position);
        };
        let solid = &self.points.solids[point];
        if squared_chord(origin, solid) > enough * enough {
            return f64::INFINITY;
        }
        let short = globe.short_distance(origin, solid);
        short.unwrap_or_else(|| globe.distance(*center, position))
    }

    /// By how much one distance must be below another to count as less.
    pub fn tie(&self) -> f64 {
        self.points.globe.as_ref().map_or(0.0, |_| GLOBE_TIE)
    }
}
