//! The parameters that describe a shape.

use geo_types::{Coord, Polygon};

/// A shape's parameters. Rotations are in radians, counter-clockwise.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "the names are those of the constructors")]
pub enum Form {
    Disk {
        radius: f64,
    },
    Rectangle {
        width: f64,
        height: f64,
        rotation: f64,
    },
    Ellipse {
        radius_x: f64,
        radius_y: f64,
        rotation: f64,
    },
    Polygon {
        outline: Polygon,
        anchor: Coord,
    },
}

/// A rule that goes with a shape, and leaves its outline as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wrapper {
    /// Each point's true place is within this distance of the given one.
    Margin(f64),
}
