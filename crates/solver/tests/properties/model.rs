//! What it means for a placed shape to cover a point, straight from the definitions.

use geo::{BoundingRect, CoordsIter, Distance, Euclidean, Intersects, LinesIter, MapCoords};
use geo_types::{Coord, Line, MultiPolygon, Rect};
use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};
use maxcover_solver::{Features, Form, Surface};

use crate::case::{Case, position};

/// An excess up to this is the rounding of the tests' own arithmetic: the point is on the edge.
pub const ON_EDGE: f64 = 1e-12;

/// A shape as an affine image of the unit disk, or of polygons of about that size.
#[derive(Clone)]
pub struct Model {
    pub polygon: Option<MultiPolygon>,
    /// Whether turning the shape leaves it as it is, by its kind.
    pub is_disk: bool,
    /// `None` on the plane.
    pub globe: Option<Geodesic>,
    half: Coord,
    pub rotation: f64,
    /// The excess up to which the solver may count a point.
    pub slack: f64,
}

impl Model {
    pub fn new(case: &Case) -> Self {
        let (polygon, half, rotation) = match *case.shape.form() {
            Form::Disk { radius } => (None, (radius, radius), 0.0),
            Form::Ellipse {
                radius_x,
                radius_y,
                rotation,
            } => (None, (radius_x, radius_y), rotation),
            Form::Rectangle {
                width,
                height,
                rotation,
            } => {
                let square = Rect::new((-1.0, -1.0), (1.0, 1.0)).into();
                (Some(square), (width / 2.0, height / 2.0), rotation)
            }
            Form::Polygon {
                ref outline,
                anchor,
                ..
            } => {
                let bounds = outline.bounding_rect().unwrap();
                let (a, b) = (bounds.width() / 2.0, bounds.height() / 2.0);
                let unit = |c: Coord| Coord::from(((c.x - anchor.x) / a, (c.y - anchor.y) / b));
                (Some(outline.map_coords(unit)), (a, b), 0.0)
            }
        };
        let (globe, magnitude) = match case.surface {
            Surface::Plane => {
                let ordinates = case.points.iter().flat_map(|p| [p.x.abs(), p.y.abs()]);
                (None, ordinates.fold(0.0, f64::max))
            }
            Surface::Globe(s) => (Some(Geodesic::new(s.radius, s.flattening)), 4.0 * s.radius),
        };
        Self {
            polygon,
            is_disk: matches!(case.shape.form(), Form::Disk { .. }),
            globe,
            half: half.into(),
            rotation,
            slack: 1e-8 + 200.0 * f64::EPSILON * magnitude / half.0.min(half.1),
        }
    }

    pub fn unit_of(&self, offset: Coord) -> Coord {
        let turned = rotate(offset, -self.rotation);
        (turned.x / self.half.x, turned.y / self.half.y).into()
    }

    pub fn offset_of(&self, unit: Coord) -> Coord {
        let stretched = (unit.x * self.half.x, unit.y * self.half.y).into();
        rotate(stretched, self.rotation)
    }

    /// How far the shape reaches from its centre, at most.
    pub fn reach(&self) -> f64 {
        let corners = self
            .polygon
            .iter()
            .flat_map(|polygon| polygon.coords_iter());
        let reaches = corners.map(|corner| length(self.offset_of(corner)));
        reaches.fold(self.half.x.max(self.half.y), f64::max)
    }

    pub fn offset_between(&self, center: Coord, point: Coord) -> Coord {
        let Some(globe) = &self.globe else {
            return point - center;
        };
        let (distance, azimuth, _, _): (f64, f64, f64, f64) =
            globe.inverse(center.y, center.x, point.y, point.x);
        Coord::from(azimuth.to_radians().sin_cos()) * distance
    }

    pub fn moved(&self, center: Coord, offset: Coord) -> Coord {
        let Some(globe) = &self.globe else {
            return center + offset;
        };
        let azimuth = offset.x.atan2(offset.y).to_degrees();
        let (y, x) = globe.direct(center.y, center.x, azimuth, length(offset));
        Coord { x, y }
    }

    /// The signed distance in unit space from the outline.
    pub fn unit_excess(&self, unit: Coord) -> f64 {
        let Some(polygon) = &self.polygon else {
            return length(unit) - 1.0;
        };
        let distances = polygon.lines_iter().map(|e| Euclidean.distance(unit, &e));
        let sign = if polygon.intersects(&unit) { -1.0 } else { 1.0 };
        sign * distances.fold(f64::INFINITY, f64::min)
    }

    pub fn excess(&self, center: Coord, point: Coord) -> f64 {
        let unit = self.unit_of(self.offset_between(center, point));
        if length(unit) < 1e9 {
            self.unit_excess(unit)
        } else {
            f64::INFINITY
        }
    }

    /// Whether each point is covered before any shape is placed.
    pub fn served(&self, case: &Case, tolerance: f64) -> Vec<bool> {
        let serves = |existing: &Features, point: Coord| {
            let mut centers = existing.points.iter();
            centers.any(|&center| self.excess(center, point) <= tolerance)
                || existing.polygons.iter().any(|area| area.intersects(&point))
        };
        let points = case.points.iter().map(position);
        let served = points.map(|point| case.existing.iter().any(|all| serves(all, point)));
        served.collect()
    }
}

/// The segments of the roads and of the areas' boundaries.
pub fn edges(features: &Features) -> impl Iterator<Item = Line> {
    let roads = features.lines.iter().flat_map(|road| road.lines());
    roads.chain(features.polygons.iter().flat_map(|area| area.lines_iter()))
}

pub fn length(vector: Coord) -> f64 {
    vector.x.hypot(vector.y)
}

pub fn rotate(vector: Coord, angle: f64) -> Coord {
    let ((sin, cos), Coord { x, y }) = (angle.sin_cos(), vector);
    (x * cos - y * sin, x * sin + y * cos).into()
}

pub fn direction(angle: f64) -> Coord {
    (angle.cos(), angle.sin()).into()
}
