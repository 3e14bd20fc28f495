//! A shape at other scales, about its centre or anchor.

use geo::orient::Direction;
use geo::{ConvexHull, CoordsIter, Distance, Euclidean, IsConvex, LinesIter, MapCoords, Orient};
use geo_types::{Coord, MultiPoint, MultiPolygon, Point};

use super::margin::{Offset, offset};
use super::unit_map::UnitMap;
use super::vector::{cross, length};
use super::{Form, Shape};
use crate::base::{Control, Error};

/// An anchor this far beyond an edge, in unit space, is on it. No slack is as small.
const ON_EDGE: f64 = 1e-13;
/// Beyond this fraction of a polygon's size, a band around it holds more than its hull does.
const WIDEST_BAND: f64 = 0.2;

impl Shape {
    /// This shape with every length times `scale`. Its wrappers stay as they are.
    pub(crate) fn scaled(&self, scale: f64) -> Self {
        let mut form = self.form().clone();
        match &mut form {
            Form::Disk { radius } => *radius *= scale,
            Form::Rectangle {
                width: x,
                height: y,
                ..
            }
            | Form::Ellipse {
                radius_x: x,
                radius_y: y,
                ..
            } => (*x, *y) = (*x * scale, *y * scale),
            Form::Polygon {
                outline, anchor, ..
            } => {
                let origin = std::mem::take(anchor);
                *outline = outline.map_coords(|corner| (corner - origin) * scale);
            }
        }
        self.with_form(form)
    }

    /// How far outside the shape its centre or anchor lies.
    pub(crate) fn distance_from_anchor(&self) -> f64 {
        match self.form() {
            Form::Polygon {
                outline, anchor, ..
            } => Euclidean.distance(&Point(*anchor), outline),
            _ => 0.0,
        }
    }

    /// The least rate at which the edge moves outward in unit space as the scale rises. It is 1 but
    /// for a polygon, where it can be 0 or less.
    pub(crate) fn growth(&self) -> f64 {
        let Form::Polygon {
            outline, anchor, ..
        } = self.form()
        else {
            return 1.0;
        };
        let half = UnitMap::new(self.form()).half_sizes;
        let parts = outline.orient(Direction::Default);
        let edges = parts.lines_iter().filter(|edge| edge.start != edge.end);
        let depths =
            edges.map(|edge| cross(edge.delta() / length(edge.delta()), *anchor - edge.start));
        depths.fold(f64::INFINITY, f64::min) / half.x.max(half.y)
    }

    /// Whether a copy holds every smaller one with the same anchor: the shape is star-shaped about it.
    pub(crate) fn grows_in_place(&self) -> bool {
        self.growth() >= -ON_EDGE
    }

    /// Whether a copy holds every smaller one, if it may move on the plane.
    pub(crate) fn grows_if_moved(&self) -> bool {
        let is_convex = |parts: &MultiPolygon| match &parts.0[..] {
            [part] => part.interiors().is_empty() && part.exterior().is_convex(),
            _ => false,
        };
        self.grows_in_place()
            || matches!(self.form(), Form::Polygon { outline, .. } if is_convex(outline))
    }

    /// A shape that holds this one at every scale from `low` to `high`, with the same anchor.
    pub(crate) fn swept(&self, low: f64, high: f64, control: &Control) -> Result<Self, Error> {
        let mut form = self.scaled(high).form().clone();
        let half = UnitMap::new(&form).half_sizes;
        let Form::Polygon { outline, .. } = &mut form else {
            return Ok(self.with_form(form));
        };
        let width = (high - low) / 2.0 * self.reach();
        *outline = if width <= WIDEST_BAND * half.x.min(half.y) {
            let middle = outline.map_coords(|corner| corner * (low.midpoint(high) / high));
            offset(&middle, width, Offset::Outward, control)?
        } else {
            let ends = |corner: Coord| [corner, corner * (low / high)];
            let corners = MultiPoint::from_iter(outline.coords_iter().flat_map(ends));
            corners.convex_hull().into()
        };
        Ok(self.with_form(form))
    }
}
