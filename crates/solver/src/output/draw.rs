//! Draws a placed shape as a polygon that holds the points that were counted.

mod globe;
mod grow;
pub(super) mod margin;
mod overlay;
mod plane;
#[cfg(test)]
mod tests;

use geo_types::{Coord, Geometry, Line, MultiPolygon, Rect};

use crate::base::Control;
use crate::geometry::region::{Piece, Region};
use crate::geometry::{Band, Features, Form, Surface};

/// A valid polygon that covers the counted points, and on the plane no others. `counted` needs to
/// hold only those with an excess above -0.01.
pub(crate) fn outline(
    form: &Form,
    surface: Surface,
    center: Coord,
    band: Band,
    counted: &[Coord],
) -> Geometry {
    let parts = match surface {
        Surface::Plane => plane::outline(form, center, band, counted),
        Surface::Globe(spheroid) => globe::outline(form, spheroid, center, band, counted),
    };
    simplest(parts)
}

/// As [`outline`], but it holds all that lies within `band.inner` of a straight edge.
pub(super) fn grown_outline(
    form: &Form,
    surface: Surface,
    center: Coord,
    band: Band,
    counted: &[Coord],
) -> Geometry {
    if surface != Surface::Plane {
        return outline(form, surface, center, band, counted);
    }
    let placed = plane::Placed::new(form, center);
    simplest(placed.with_depth(placed.depth(band), band, counted))
}

/// A polygon that holds all within [`Band::SLACKS`] slacks of the true shape.
pub(super) fn outline_around(form: &Form, surface: Surface, center: Coord, slack: f64) -> Geometry {
    let stray = match surface {
        Surface::Plane => 0.0,
        Surface::Globe(_) => globe::greatest_stray(form),
    };
    let inner = Band::SLACKS * slack + stray;
    let scale = (1.0 + inner) / (std::f64::consts::PI / plane::ROUND_CORNERS as f64).cos();
    let mut form = form.clone();
    match &mut form {
        Form::Disk { radius } => *radius *= scale,
        Form::Ellipse {
            radius_x, radius_y, ..
        } => (*radius_x, *radius_y) = (*radius_x * scale, *radius_y * scale),
        Form::Rectangle { .. } | Form::Polygon { .. } => {}
    }
    let outer = 2.0 * inner;
    grown_outline(&form, surface, center, Band { inner, outer }, &[])
}

/// A polygon if there is just one.
pub(super) fn simplest(parts: MultiPolygon) -> Geometry {
    match <[_; 1]>::try_from(parts.0) {
        Ok([polygon]) => polygon.into(),
        Err(parts) => MultiPolygon(parts).into(),
    }
}

/// A drawing, indexed for questions about what lies near its edges.
struct EdgeIndex(Region);

impl EdgeIndex {
    fn new(parts: &MultiPolygon) -> Self {
        let features = Features {
            polygons: parts.0.clone(),
            ..Features::default()
        };
        let unlimited = Control::new(1, usize::MAX, None);
        Self(Region::new(&features, &unlimited).expect("nothing can cancel or limit it"))
    }

    fn covers(&self, position: Coord) -> bool {
        self.0.covers(position)
    }

    /// The edges that come within `reach` of `position` along both axes.
    fn edges_near(&self, position: Coord, reach: Coord) -> impl Iterator<Item = Line> {
        let mut pieces = Vec::new();
        let area = Rect::new(position - reach, position + reach);
        self.0.pieces_in(area, usize::MAX, &mut pieces);
        pieces.into_iter().map(|piece| match piece {
            Piece::Edge(edge) => edge,
            Piece::Site(site) => Line::new(site, site),
        })
    }
}
