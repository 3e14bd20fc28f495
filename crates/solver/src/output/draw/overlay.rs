//! Makes valid polygons from rings that may cross.
//!
//! The work is done in integers, on a grid as fine as the floats at the drawing's far end. The
//! way back to floats is then exact, and cannot spoil the result's validity.

use geo_types::{Coord, LineString, MultiPolygon, Polygon};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{Overlay, ShapeType};
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::i_float::int::point::IntPoint;

pub(super) type Node = IntPoint<i64>;

pub(super) struct Grid {
    step: Coord,
}

impl Grid {
    /// The finest grid whose nodes are all floats, as far as `extent` from the origin.
    pub fn reaching(extent: Coord) -> Self {
        let step = |extent: f64| extent.next_up() - extent;
        Self {
            step: (step(extent.x), step(extent.y)).into(),
        }
    }

    pub fn node(&self, position: Coord) -> Node {
        let steps = |value: f64, step: f64| (value / step).round() as i64;
        Node::new(
            steps(position.x, self.step.x),
            steps(position.y, self.step.y),
        )
    }

    /// What `rings` wind around counter-clockwise, within the ring `window` if there is one.
    pub fn fill(&self, rings: &[Vec<Node>], window: Option<&[Node]>) -> MultiPolygon {
        let mut overlay = Overlay::new(rings.iter().map(Vec::len).sum());
        overlay.options.ogc = true;
        for ring in rings {
            overlay.add_contour(ring, ShapeType::Subject);
        }
        let rule = window.map_or(OverlayRule::Subject, |window| {
            overlay.add_contour(window, ShapeType::Clip);
            OverlayRule::Intersect
        });
        let shapes = overlay.overlay(rule, FillRule::Positive);
        let polygons = shapes.iter().filter_map(|shape| {
            let mut rings = shape.iter().map(|ring| self.ring(ring));
            Some(Polygon::new(rings.next()?, rings.collect()))
        });
        polygons.collect()
    }

    fn ring(&self, nodes: &[Node]) -> LineString {
        let position = |node: &Node| (node.x as f64 * self.step.x, node.y as f64 * self.step.y);
        nodes.iter().chain(nodes.first()).map(position).collect()
    }
}
