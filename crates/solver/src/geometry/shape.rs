//! The shapes that can be placed, checked once at construction.

use std::sync::OnceLock;

use geo::{Area, BoundingRect, Centroid, ConvexHull, CoordsIter, Intersects, MapCoords};
use geo_types::{Coord, MultiPolygon};

use crate::base::{Control, Error};
use crate::geometry::unit_map::UnitMap;
use crate::geometry::{Body, CopyRules, Form, Outline, Wrapper, rules, validity};

/// The most vertices that a polygon shape may have, over all its parts and holes.
pub const MAX_VERTICES: usize = 1024;
/// The most wrappers that may nest around a shape.
pub const MAX_WRAPPERS: usize = 16;

/// A valid, closed shape.
#[derive(Clone, Debug)]
pub struct Shape {
    form: Form,
    /// From the innermost out.
    wrappers: Vec<Wrapper>,
    /// Built on first use, so that a shape used for many groups pays once.
    outline: OnceLock<Outline>,
}

impl PartialEq for Shape {
    fn eq(&self, other: &Self) -> bool {
        self.form == other.form && self.wrappers == other.wrappers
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

    /// Any valid polygon, or several that move together. The anchor defaults to the centroid.
    pub fn polygon(outline: impl Into<MultiPolygon>, anchor: Option<Coord>) -> Result<Self, Error> {
        Self::cancellable_polygon(outline, anchor, &|| false)
    }

    /// [`Self::polygon`], which fails with [`Error::Cancelled`] once `is_cancelled` says so.
    /// Validating hundreds of holes takes tenths of a second.
    pub fn cancellable_polygon(
        outline: impl Into<MultiPolygon>,
        anchor: Option<Coord>,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Self, Error> {
        let invalid = |reason: &str| Error::InvalidOutline(reason.to_owned());
        let outline: MultiPolygon = outline.into();
        let rings: usize = outline.iter().map(|part| 1 + part.interiors().len()).sum();
        let found = outline.coords_count().saturating_sub(rings);
        if found.max(rings) > MAX_VERTICES {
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
        validity::validate(&outline, bounds.width().max(bounds.height()), is_cancelled)?;
        let centroid = outline.centroid().filter(|_| outline.unsigned_area() > 0.0);
        let centroid = centroid.ok_or_else(|| invalid("it has no area"))?;
        if outline.iter().any(|part| part.unsigned_area() == 0.0) {
            return Err(invalid("one of its parts has no area"));
        }
        let anchor = anchor.unwrap_or(centroid.0);
        finite("anchor", anchor.x)?;
        finite("anchor", anchor.y)?;
        Ok(Self::of_outline(outline, anchor))
    }

    /// Polygons that move together, anchored at the origin, or `None` if there are none. Its form is
    /// their hull, so it can be searched but not drawn.
    pub(super) fn of_parts(parts: MultiPolygon, control: &Control) -> Result<Option<Self>, Error> {
        if parts.0.is_empty() {
            return Ok(None);
        }
        let mut shape = Self::of_outline(parts.convex_hull().into(), Coord::zero());
        let map = UnitMap::new(&shape.form);
        let unit = parts.map_coords(|corner| map.unit_of(corner));
        shape.outline = Outline::new(unit, control)?.into();
        Ok(Some(shape))
    }

    /// This shape inside one more wrapper.
    ///
    /// A margin must be less than half the shape's width and height. Whether it leaves a polygon any
    /// inside is slower to tell, so a solve finds that out.
    pub fn wrapped(mut self, wrapper: Wrapper) -> Result<Self, Error> {
        if self.wrappers.len() == MAX_WRAPPERS {
            return Err(Error::TooManyWrappers {
                limit: MAX_WRAPPERS,
            });
        }
        self.wrappers.push(wrapper);
        match wrapper {
            Wrapper::Margin(distance) | Wrapper::Spaced(distance)
                if !(distance >= 0.0 && distance.is_finite()) =>
            {
                Err(Error::InvalidDistance(distance))
            }
            Wrapper::Rotating(Some(steps @ ..=0)) => Err(Error::InvalidSteps(steps)),
            Wrapper::Rotating(_) if rules::steps(&self.wrappers) > i32::MAX as u64 => {
                Err(Error::TooManySteps)
            }
            Wrapper::Rotating(_) | Wrapper::Spaced(_) | Wrapper::Disjoint => Ok(self),
            Wrapper::Margin(_) => {
                let (margin, half) = (self.margin(), UnitMap::new(&self.form).half_sizes);
                let has_inside = margin == 0.0 || margin < half.x.min(half.y);
                has_inside.then_some(self).ok_or(Error::NoInside { margin })
            }
        }
    }

    /// Its wrappers, from the innermost out.
    pub fn wrappers(&self) -> &[Wrapper] {
        &self.wrappers
    }

    /// How far each point may be from its given place. Nested margins add up.
    pub fn margin(&self) -> f64 {
        let distances = self.wrappers.iter().map(|wrapper| match *wrapper {
            Wrapper::Margin(by) => by,
            _ => 0.0,
        });
        distances.fold(0.0, |sum, by| sum + by)
    }

    /// The least distance from a new centre to any other.
    pub fn spacing(&self) -> f64 {
        self.rules().spacing
    }

    pub(crate) fn rules(&self) -> CopyRules {
        CopyRules::new(&self.form, &self.wrappers)
    }

    /// Refuses any wrapper that has an effect, for use with the `other` thing.
    pub(crate) fn require_plain(&self, other: &'static str) -> Result<(), Error> {
        self.require_only(&[], other)
    }

    /// The same, but for the wrappers with these names.
    pub(crate) fn require_only(&self, names: &[&str], other: &'static str) -> Result<(), Error> {
        let rules = self.rules();
        let wrappers = [
            ("rotating", !rules.turns.is_none()),
            ("spaced", rules.spacing > 0.0),
            ("disjoint", rules.is_disjoint),
            ("with_margin", self.margin() > 0.0),
        ];
        let mut refused = wrappers
            .into_iter()
            .filter(|(name, has_effect)| *has_effect && !names.contains(name));
        refused.next().map_or(Ok(()), |(wrapper, _)| {
            Err(Error::Incompatible { wrapper, other })
        })
    }

    /// The parameters that the shape was made from.
    pub fn form(&self) -> &Form {
        &self.form
    }

    /// How far the shape extends from its centre or anchor.
    pub fn reach(&self) -> f64 {
        match self.form {
            Form::Disk { radius } => radius,
            Form::Ellipse {
                radius_x, radius_y, ..
            } => radius_x.max(radius_y),
            Form::Rectangle { width, height, .. } => (width / 2.0).hypot(height / 2.0),
            Form::Polygon {
                ref outline,
                anchor,
                ..
            } => {
                let offsets = outline.coords_iter().map(|corner| corner - anchor);
                offsets
                    .map(|offset| offset.x.hypot(offset.y))
                    .fold(0.0, f64::max)
            }
        }
    }

    /// Whether it is convex, but for the rounding of corners along a straight side.
    pub(crate) fn is_convex(&self) -> bool {
        match &self.form {
            Form::Polygon { outline, .. } => {
                outline.convex_hull().unsigned_area() <= self.area() * (1.0 + 1e-12)
            }
            _ => true,
        }
    }

    /// Its area on the plane, which that on the globe never exceeds.
    pub(crate) fn area(&self) -> f64 {
        let Coord { x, y } = UnitMap::new(&self.form).half_sizes;
        match &self.form {
            Form::Disk { .. } | Form::Ellipse { .. } => std::f64::consts::PI * x * y,
            Form::Rectangle { .. } => 4.0 * x * y,
            Form::Polygon { outline, .. } => outline.unsigned_area(),
        }
    }

    /// A polygon's tables stay with the shape, and [`Body::bytes`] is what they take.
    pub(crate) fn body(&self, control: &Control) -> Result<Body<'_>, Error> {
        Ok(match &self.form {
            Form::Disk { .. } | Form::Ellipse { .. } => Body::Disk,
            Form::Rectangle { .. } => Body::Square,
            Form::Polygon {
                outline, anchor, ..
            } => Body::Polygon(match self.outline.get() {
                Some(built) => built,
                None => {
                    let map = UnitMap::new(&self.form);
                    let unit = outline.map_coords(|corner| map.unit_of(corner - *anchor));
                    let built = Outline::new(unit, control)?;
                    self.outline.get_or_init(|| built)
                }
            }),
        })
    }

    /// Another form, which is taken to be valid, in the same wrappers.
    pub(super) fn with_form(&self, form: Form) -> Self {
        Self {
            wrappers: self.wrappers.clone(),
            ..Self::new(form)
        }
    }

    fn of_outline(outline: MultiPolygon, anchor: Coord) -> Self {
        Self::new(Form::Polygon {
            outline,
            anchor,
            rotation: 0.0,
        })
    }

    fn new(form: Form) -> Self {
        Self {
            form,
            wrappers: Vec::new(),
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
