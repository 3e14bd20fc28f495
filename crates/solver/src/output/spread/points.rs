//! The rows that are points, indexed for questions about outlines.

use geo_types::Geometry;

use super::regions::polygons_of;
use crate::base::{Control, Error};
use crate::cover::Lists;
use crate::geometry::spread::SpreadDemand;
use crate::spatial::sites::{self, Order, PointTree};

pub(super) struct Points<'a> {
    pub tree: PointTree<'a>,
    pub order: Order<'a>,
}

impl<'a> Points<'a> {
    pub fn new(demand: &SpreadDemand, control: &'a Control) -> Result<Self, Error> {
        // The tree counts the copy from here on.
        control.reserve(size_of_val(&demand.points[..]))?;
        let points = demand.points.clone();
        let (tree, order) = PointTree::new(points, None, demand.parts.surface, control)?;
        Ok(Self { tree, order })
    }

    /// For each outline, the points that it covers, in the tree's numbering.
    pub fn within(&self, outlines: &[&Geometry]) -> Result<Lists<'a>, Error> {
        let polygons = |index: usize| polygons_of(outlines[index]);
        sites::within_polygons(outlines.len(), polygons, &self.tree)
    }
}
