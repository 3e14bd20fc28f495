//! The undecided points of a leaf, each as a linear function of the centre's shift from the middle.
//!
//! A frame moves all points alike. On the globe its error is then proportional to the box, because
//! north turns as the centre moves, and points along one straight edge cannot be told apart in
//! boxes of any useful size. A *close* view gives each point its own derivative, which leaves an
//! error of the second order.

use geo_types::Coord;

use super::search::Node;
use crate::geometry::unit_map::Linear;
use crate::spatial::index::DemandIndex;
use crate::spatial::kernels::Lists;

pub(super) struct View<'a, 'b> {
    node: &'b Node<'a>,
    demand: &'b DemandIndex<'a>,
    lists: &'b Lists,
    /// The frame's shift to the middle of the box.
    middle: Coord,
    /// In a close view, each point and its derivative by the shift. Shifts are then linear in
    /// longitude and latitude.
    close: Option<Vec<(Coord, Linear)>>,
    /// Shifts up to this along each axis include the box.
    pub half: f64,
    /// The most by which a point's excess can be off.
    pub error: f64,
}

impl<'a, 'b> View<'a, 'b> {
    pub fn new(node: &'b Node<'a>, demand: &'b DemandIndex<'a>, lists: &'b Lists) -> Self {
        let Node { area, frame, .. } = node;
        let error = frame.error(*area) + if node.free { 0.0 } else { frame.bend(*area) };
        // Wider than the box, so that a face that only the error brings near can be reached.
        let half = if demand.space.grid.wraps {
            frame.radius(*area) + 2.0 * error
        } else {
            area.half.x.max(area.half.y)
        };
        Self {
            node,
            demand,
            lists,
            middle: frame.shift_to(*area),
            close: None,
            half,
            error,
        }
    }

    /// The close view of a box on the globe.
    pub fn closer(self) -> Self {
        let (space, area) = (self.demand.space, self.node.area);
        let half = self.node.frame.radius(area);
        let linearise = |at: usize| {
            let position = self.demand.points[self.lists.indices[at] as usize];
            let unit = |step: Coord| space.unit(space.center(area.middle + step), position);
            let slope = |step: Coord| (unit(-step) - unit(step)) / (2.0 * half);
            (
                unit(Coord::zero()),
                Linear {
                    x: slope((area.half.x, 0.0).into()),
                    y: slope((0.0, area.half.y).into()),
                },
            )
        };
        let close = Some(self.node.undecided.clone().map(linearise).collect());
        Self {
            close,
            half,
            error: space.second_order_error(area),
            ..self
        }
    }

    /// Each undecided point as seen from the middle, its slope if it has its own, and its weight.
    #[inline]
    pub fn points(&self) -> impl Iterator<Item = (Coord, Option<&Linear>, i64)> {
        self.node.undecided.clone().enumerate().map(|(rank, at)| {
            let (point, weight) = self.lists.point(at);
            match &self.close {
                Some(close) => (close[rank].0, Some(&close[rank].1), weight),
                None => (point - self.middle, None, weight),
            }
        })
    }

    /// The centre at this shift from the middle.
    pub fn center(&self, shift: Coord) -> Coord {
        let (area, fraction) = (self.node.area, shift / self.half);
        match self.close {
            Some(_) => self
                .demand
                .space
                .center(area.middle + (fraction.x * area.half.x, fraction.y * area.half.y).into()),
            None => self.node.frame.center(self.middle + shift),
        }
    }

    /// The inverse of [`Self::center`].
    pub fn shift(&self, center: Coord) -> Coord {
        let (area, offset) = (self.node.area, center - self.node.area.middle);
        match self.close {
            Some(_) => {
                Coord {
                    x: offset.x / area.half.x,
                    y: offset.y / area.half.y,
                } * self.half
            }
            None => self.node.frame.shift(center) - self.middle,
        }
    }
}
