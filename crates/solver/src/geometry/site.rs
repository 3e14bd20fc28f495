//! A candidate site, and the part of the map that it serves.

use std::sync::Arc;

use geo_types::{Coord, Polygon};

use super::Shape;

/// What a site reaches.
#[derive(Clone, Debug)]
pub enum ServiceArea {
    /// A disk around its centre. The radius is finite, and may be 0.
    Radius(f64),
    /// A shape held at its centre.
    Shape(Arc<Shape>),
    /// Closed areas, such as an isochrone.
    Polygons {
        /// Valid, and perhaps none.
        polygons: Vec<Polygon>,
        /// Whether edges follow great circles. Otherwise they are straight in the coordinates.
        geodesic: bool,
    },
}

/// A place where a facility may open, or is open.
#[derive(Clone, Debug)]
pub struct Site {
    /// Needed for a radius, a shape or a separation.
    pub center: Option<Coord>,
    /// Needed unless pairs say what it reaches.
    pub area: Option<ServiceArea>,
    /// Finite, and not negative.
    pub cost: f64,
    /// Already open: it serves, and takes nothing from a count or a budget.
    pub existing: bool,
    /// The most weight that it serves. Finite, and not negative.
    pub capacity: Option<f64>,
}
