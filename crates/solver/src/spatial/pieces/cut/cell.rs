//! The parallelogram that holds a piece.

use geo_types::{Coord, Rect};

use crate::geometry::spread::bounds;
use crate::geometry::unit_map::Linear;
use crate::geometry::vector::{cross, length};

/// Its second axis is zero for a segment.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub middle: Coord,
    pub axes: [Coord; 2],
}

impl Cell {
    pub fn of_box(area: Rect) -> Self {
        Self {
            middle: area.center(),
            axes: [
                (area.width() / 2.0, 0.0).into(),
                (0.0, area.height() / 2.0).into(),
            ],
        }
    }

    /// The one around a quadrilateral that is parallel to two of its sides.
    pub fn around(corners: [Coord; 4]) -> Option<Self> {
        let (u, v) = (corners[1] - corners[0], corners[3] - corners[0]);
        let skewed = corners.map(|at| {
            let offset = at - corners[0];
            Coord::from((cross(offset, v), cross(u, offset))) / cross(u, v)
        });
        // Sides that are nearly parallel would magnify rounding.
        let within = bounds(&skewed).filter(|_| cross(u, v).abs() > 0.1 * length(u) * length(v))?;
        Some(Self {
            middle: corners[0] + u * within.center().x + v * within.center().y,
            axes: [u * (within.width() / 2.0), v * (within.height() / 2.0)],
        })
    }

    pub fn area(&self) -> f64 {
        4.0 * cross(self.axes[0], self.axes[1]).abs()
    }

    /// Half the sides of the box around it.
    pub fn half(&self) -> Coord {
        let [x, y] = self.axes;
        Linear { x, y }.spread((1.0, 1.0).into())
    }
}
