//! The parameters that describe a shape.

use geo_types::{Coord, MultiPolygon};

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
        outline: MultiPolygon,
        anchor: Coord,
        /// About the anchor. It is 0 but in a placed copy.
        rotation: f64,
    },
}

impl Form {
    /// This form, turned further about its centre or anchor.
    pub(crate) fn turned(&self, angle: f64) -> Self {
        let mut form = self.clone();
        match &mut form {
            Self::Disk { .. } => {}
            Self::Rectangle { rotation, .. }
            | Self::Ellipse { rotation, .. }
            | Self::Polygon { rotation, .. } => *rotation += angle,
        }
        form
    }
}

/// A rule that goes with a shape, and leaves its outline as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wrapper {
    /// Each point's true place is within this distance of the given one.
    Margin(f64),
    /// Each copy takes its own rotation: any angle, or a multiple of a full turn over these steps.
    Rotating(Option<i32>),
    /// A new centre is at least this far from every other.
    Spaced(f64),
    /// No two new copies share area.
    Disjoint,
}
