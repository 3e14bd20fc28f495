//! The shapes that can be placed, checked once at construction.

use std::sync::OnceLock;

use geo::{Area, BoundingRect, Centroid, CoordsIter, Intersects, MapCoords, Validation};
use geo_types::{Coord, Polygon};

use crate::Error;
use crate::geometry::{Body, Outline, unit_map::UnitMap};

/// The most vertices that a polygon shape may have, holes included.
pub const MAX_VERTICES: usize = 1024;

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

/// A valid, closed shape.
#[derive(Clone, Debug)]
pub struct Shape {
    form: Form,
    /// Built on first use, so that a shape used for many groups pays once.
    outline: OnceLock<Outline>,
}

impl PartialEq for Shape {
    fn eq(&self, other: &Self) -> bool {
        self.form == other.form
    }
}

impl Shape {
    /// A disk.
    pub fn disk(radius: f64) -> Result<Self, Error> {
        let radius = size("radius", radius)?;
        Ok(Self::new(Form::Disk { radius }))
    }

    /// A rectangle, turned about its centre.
    pub fn rectangle(width: f64, height: f64, rotation: f64) -> Result<Self, Error> {
        Ok(Self::new(Form::Rectangle {
            width: size("width", width)?,
            height: size("height", height)?,
            rotation: finite("rotation", rotation)?,
        }))
    }

    /// An ellipse, turned about its centre.
    pub fn ellipse(radius_x: f64, radius_y: f64, rotation: f64) -> Result<Self, Error> {
        Ok(Self::new(Form::Ellipse {
            radius_x: size("radius_x", radius_x)?,
            radius_y: size("radius_y", radius_y)?,
            rotation: finite("rotation", rotation)?,
        }))
    }

    /// Any valid polygon. The anchor defaults to its centroid.
    pub fn polygon(outline: Polygon, anchor: Option<Coord>) -> Result<Self, Error> {
        let invalid = |reason: &str| Error::InvalidOutline(reason.to_owned());
        let found = outline
            .coords_count()
            .saturating_sub(1 + outline.interiors().len());
        if found.max(outline.interiors().len()) > MAX_VERTICES {
            return Err(Error::TooManyVertices {
                found,
                limit: MAX_VERTICES,
            });
        }
        for corner in outline.coords_iter() {
            finite("outline", corner.x)?;
            finite("outline", corner.y)?;
        }
        let bounds = outline
            .bounding_rect()
            .ok_or_else(|| invalid("it is empty"))?;
        if !(4.0 * bounds.width().max(bounds.height()))
            .powi(2)
            .is_finite()
        {
            return Err(invalid("its area leaves the range of float8"));
        }
        // Validation would overflow on a far hole, and takes minus zero for another place than zero.
        if !outline
            .coords_iter()
            .all(|corner| bounds.intersects(&corner))
        {
            return Err(invalid("a hole reaches outside its exterior ring"));
        }
        let outline = outline.map_coords(|corner| corner + Coord::zero());
        // Its products would also underflow, on ordinates that are nothing beside the size.
        let scale = (-bounds.width().max(bounds.height()).log2().floor())
            .min(1000.0)
            .exp2();
        let flush = |at: f64| {
            if (at * scale).abs() < 1e-100 {
                0.0
            } else {
                at * scale
            }
        };
        outline
            .map_coords(|corner| Coord {
                x: flush(corner.x),
                y: flush(corner.y),
            })
            .check_validation()
            .map_err(|reason| invalid(&reason.to_string()))?;
        let centroid = outline.centroid().filter(|_| outline.unsigned_area() > 0.0);
        let centroid = centroid.ok_or_else(|| invalid("it has no area"))?;
        let anchor = anchor.unwrap_or(centroid.0);
        finite("anchor", anchor.x)?;
        finite("anchor", anchor.y)?;
        Ok(Self::new(Form::Polygon { outline, anchor }))
    }

    /// The parameters that the shape was made from.
    pub fn form(&self) -> &Form {
        &self.form
    }

    pub(crate) fn body(&self) -> Body<'_> {
        match &self.form {
            Form::Disk { .. } | Form::Ellipse { .. } => Body::Disk,
            Form::Rectangle { .. } => Body::Square,
            Form::Polygon { outline, anchor } => Body::Polygon(self.outline.get_or_init(|| {
                let map = UnitMap::new(&self.form);
                Outline::new(outline.map_coords(|corner| map.unit_of(corner - *anchor)))
            })),
        }
    }

    fn new(form: Form) -> Self {
        Self {
            form,
            outline: OnceLock::new(),
        }
    }
}

fn size(name: &'static str, value: f64) -> Result<f64, Error> {
    let valid = value > 0.0 && value.is_finite();
    valid
        .then_some(value)
        .ok_or(Error::InvalidSize { name, value })
}

fn finite(name: &'static str, value: f64) -> Result<f64, Error> {
    value
        .is_finite()
        .then_some(value)
        .ok_or(Error::NotFinite { name, value })
}
