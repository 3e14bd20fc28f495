//! A shape for points whose true places are known only to within a margin.
//!
//! A point is *surely* covered if it lies at least the margin inside the shape's edge, and *perhaps*
//! covered if it lies at most the margin outside. So answers come from a smaller shape, and bounds
//! from a larger one. Each errs on its safe side where the exact one is of no kind that can be
//! searched.

mod ellipse;
mod polygon;
#[cfg(test)]
mod tests;

use geo::MapCoords;
use geo_types::{Coord, MultiPolygon, Rect};

use super::globe::Globe;
use super::region::Region;
use super::unit_map::UnitMap;
use super::{Features, Form, Shape, Surface};
use crate::base::{Control, Error, Reservation};
pub(crate) use polygon::clearance;
pub(super) use polygon::{Offset, offset};

/// Up to this margin, as a fraction of a rectangle's width plus height, the larger shape keeps square
/// corners. They add about 1% to the area in doubt, and are much quicker to search than round ones.
const SQUARE_CORNERS: f64 = 0.05;

pub(crate) struct Margin<'a> {
    /// The real shape.
    pub form: &'a Form,
    pub map: UnitMap,
    /// How far a point can move on the surface.
    pub distance: f64,
    /// How far it can move in the shape's own coordinates.
    pub width: f64,
    /// All that this covers is surely covered.
    pub inner: Shape,
    /// This covers all that is perhaps covered.
    pub outer: Shape,
    /// A polygon's edges, around its anchor.
    edges: Option<Region>,
    _memory: Reservation<'a>,
}

impl<'a> Margin<'a> {
    pub fn new(shape: &'a Shape, surface: Surface, control: &'a Control) -> Result<Self, Error> {
        let (form, distance) = (shape.form(), shape.margin());
        let (map, width) = (UnitMap::new(form), distance * stretch(shape, surface));
        let no_inside = Error::NoInside { margin: distance };
        if width >= map.half_sizes.x.min(map.half_sizes.y) {
            return Err(no_inside);
        }
        let (mut edges, mut memory) = (None, control.reserve(0)?);
        let moved = |outline: &MultiPolygon, way| {
            let parts = offset(outline, width, way, control)?;
            Shape::of_parts(parts, control)?.ok_or(no_inside.clone())
        };
        let (inner, outer) = match *form {
            Form::Disk { radius } => (Shape::disk(radius - width)?, Shape::disk(radius + width)?),
            Form::Ellipse { rotation, .. } => {
                let [inner, outer] = ellipse::offsets(map.half_sizes, width)
                    .map(|radii| Shape::ellipse(radii.x, radii.y, rotation));
                (inner?, outer?)
            }
            Form::Rectangle {
                width: a,
                height: b,
                rotation,
            } => {
                let grown = |by: f64| Shape::rectangle(a + 2.0 * by, b + 2.0 * by, rotation);
                let outer = if width <= SQUARE_CORNERS * (a + b) {
                    grown(width)
                } else {
                    let square = Rect::new((-1.0, -1.0), (1.0, 1.0)).to_polygon();
                    moved(
                        &square.map_coords(|at| map.offset_of(at)).into(),
                        Offset::Outward,
                    )
                };
                (grown(-width)?, outer?)
            }
            Form::Polygon {
                ref outline,
                anchor,
                ..
            } => {
                let outline = &outline.map_coords(|corner| corner - anchor);
                let features = Features {
                    polygons: outline.0.clone(),
                    ..Features::default()
                };
                memory.resize(Region::bytes(&features))?;
                edges = Some(Region::new(&features, control)?);
                (
                    moved(outline, Offset::Inward)?,
                    moved(outline, Offset::Outward)?,
                )
            }
        };
        Ok(Self {
            form,
            map,
            distance,
            width,
            inner,
            outer,
            edges,
            _memory: memory,
        })
    }

    /// An error about the inner shape, in terms of the real one.
    pub fn explain(&self, error: Error) -> Error {
        match error {
            Error::ShapeTooSmall { .. } => Error::NoInside {
                margin: self.distance,
            },
            other => other,
        }
    }

    /// How far inside the real shape's edge an offset from its centre lies, or less than 0 outside.
    /// The result stays within `limit` of 0.
    pub fn depth(&self, offset: Coord, limit: f64) -> f64 {
        let half = self.map.half_sizes;
        let unit = self.map.unit_of(offset);
        let folded = Coord::from((unit.x.abs() * half.x, unit.y.abs() * half.y));
        let depth = match (self.form, &self.edges) {
            (_, Some(edges)) => {
                let sign = if edges.covers(offset) { 1.0 } else { -1.0 };
                sign * limit * clearance(edges, offset, (limit, limit).into())
            }
            (Form::Disk { radius }, _) => radius - offset.x.hypot(offset.y),
            (Form::Ellipse { .. }, _) => ellipse::depth(half, folded, limit),
            _ => match half - folded {
                Coord { x, y } if x < 0.0 && y < 0.0 => -x.hypot(y),
                Coord { x, y } => x.min(y),
            },
        };
        depth.clamp(-limit, limit)
    }
}

/// The most by which the projection around a shape's centre lengthens a move near the shape. It
/// keeps distances from the centre, which are all that a disk depends on.
fn stretch(shape: &Shape, surface: Surface) -> f64 {
    match surface {
        Surface::Globe(spheroid) if !matches!(shape.form(), Form::Disk { .. }) => {
            // A shape that reaches further than a radian is refused later.
            let reach = shape.reach() + shape.margin();
            let angle = (reach / Globe::new(spheroid).least_radius).clamp(1e-9, 1.0);
            angle / angle.sin()
        }
        _ => 1.0,
    }
}
