//! The affine map that gives a shape unit size.

use geo::BoundingRect;
use geo_types::Coord;

use crate::geometry::Form;
use crate::geometry::vector::{dot, rotated};

/// A linear map of the plane, as the images of the two axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Linear {
    pub x: Coord,
    pub y: Coord,
}

impl Linear {
    #[inline(always)]
    pub fn apply(&self, vector: Coord) -> Coord {
        self.x * vector.x + self.y * vector.y
    }

    /// The gradient of the image's part along `direction`.
    #[inline(always)]
    pub fn gradient(&self, direction: Coord) -> Coord {
        (dot(direction, self.x), dot(direction, self.y)).into()
    }

    /// Half the sides of the box around the image of the box with half sides `half`.
    pub fn spread(&self, half: Coord) -> Coord {
        Coord {
            x: self.x.x.abs() * half.x + self.y.x.abs() * half.y,
            y: self.x.y.abs() * half.x + self.y.y.abs() * half.y,
        }
    }
}

/// Takes offsets from a shape's centre or anchor to unit space, where a disk or an ellipse is the
/// unit disk, a rectangle is the square from -1 to 1, and that square is a polygon's bounding box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct UnitMap {
    pub shrink: Linear,
    /// The inverse of `shrink`.
    pub grow: Linear,
    /// The offset that lands on the origin. Only polygons have one.
    pub pivot: Coord,
    /// The lengths that become 1.
    pub half_sizes: Coord,
}

impl UnitMap {
    pub fn new(form: &Form) -> Self {
        let centred = |x, y, rotation| Self::from_parts(Coord { x, y }, rotation, Coord::zero());
        match *form {
            Form::Disk { radius } => centred(radius, radius, 0.0),
            Form::Rectangle {
                width,
                height,
                rotation,
            } => centred(width / 2.0, height / 2.0, rotation),
            Form::Ellipse {
                radius_x,
                radius_y,
                rotation,
            } => centred(radius_x, radius_y, rotation),
            Form::Polygon {
                ref outline,
                anchor,
                rotation,
            } => {
                let bounds = outline.bounding_rect().expect("an outline is not empty");
                let half_sizes = (bounds.max() - bounds.min()) / 2.0;
                let pivot = rotated((bounds.min() - anchor) + half_sizes, rotation);
                Self::from_parts(half_sizes, rotation, pivot)
            }
        }
    }

    fn from_parts(half_sizes: Coord, rotation: f64, pivot: Coord) -> Self {
        let (sin, cos) = rotation.sin_cos();
        let Coord { x: a, y: b } = half_sizes;
        Self {
            shrink: Linear {
                x: (cos / a, -sin / b).into(),
                y: (sin / a, cos / b).into(),
            },
            grow: Linear {
                x: (cos * a, sin * a).into(),
                y: (-sin * b, cos * b).into(),
            },
            pivot,
            half_sizes,
        }
    }

    /// The map of a copy that is turned further about its centre or anchor.
    pub fn turned(self, angle: f64) -> Self {
        if angle == 0.0 {
            return self;
        }
        let axis = self.grow.x;
        Self::from_parts(
            self.half_sizes,
            axis.y.atan2(axis.x) + angle,
            rotated(self.pivot, angle),
        )
    }

    #[inline(always)]
    pub fn unit_of(&self, offset: Coord) -> Coord {
        self.shrink.apply(offset - self.pivot)
    }

    pub fn offset_of(&self, unit: Coord) -> Coord {
        self.grow.apply(unit) + self.pivot
    }
}
