//! The points in each kind of service area.

use geo::CoordsIter;
use geo_types::{Coord, Polygon, Rect};

use super::ball::Ball;
use super::center;
use super::placed::Placed;
use super::tree::{Overlap, PointTree, Runs};
use crate::base::Error;
use crate::geometry::region::Region;
use crate::geometry::space::{GEODESIC_SLACK, LEAST_SLACK};
use crate::geometry::spherical::SphericalArea;
use crate::geometry::{Band, Features, Form, ServiceArea, Shape, Site};

/// What it takes to draw a site's shape around just the points that it reaches.
pub(crate) struct Edge {
    pub form: Form,
    pub center: Coord,
    pub band: Band,
    /// The members near the edge.
    pub rim: Vec<Coord>,
}

pub(super) fn members<'a>(site: &Site, points: &PointTree<'a>) -> Result<Runs<'a>, Error> {
    match site.area.as_ref().expect("the caller gives it an area") {
        ServiceArea::Radius(radius) => in_disk(center(site), *radius, points),
        ServiceArea::Shape(shape) => match *shape.form() {
            Form::Disk { radius } => in_disk(center(site), radius, points),
            _ => Placed::new(points, shape, center(site))?.members(),
        },
        ServiceArea::Polygons { polygons, geodesic } => in_polygons(polygons, *geodesic, points),
    }
}

/// `None` for polygons, and for a disk that is too small or too large to draw.
pub(crate) fn edge(site: &Site, points: &PointTree) -> Result<Option<Edge>, Error> {
    let disk;
    let shape = match &site.area {
        Some(ServiceArea::Shape(shape)) => &**shape,
        Some(ServiceArea::Radius(radius)) if *radius > 0.0 => {
            disk = Shape::disk(*radius)?;
            &disk
        }
        _ => return Ok(None),
    };
    let placed = match Placed::new(points, shape, center(site)) {
        Err(_) if matches!(shape.form(), Form::Disk { .. }) => return Ok(None),
        placed => placed?,
    };
    let (band, rim) = placed.edge()?;
    Ok(Some(Edge {
        form: shape.form().clone(),
        center: center(site),
        band,
        rim,
    }))
}

/// PostGIS checks a disk by its outline if it is drawn on the plane, and otherwise by distance.
fn in_disk<'a>(center: Coord, radius: f64, points: &PointTree<'a>) -> Result<Runs<'a>, Error> {
    if points.globe.is_some() {
        let radius = radius * (1.0 + LEAST_SLACK) + GEODESIC_SLACK;
        return Ball::new(points, center, radius).members(|_| true);
    }
    if let Ok(disk) = Shape::disk(radius)
        && let Ok(placed) = Placed::new(points, &disk, center)
    {
        return placed.members();
    }
    Ball::new(points, center, radius).members(|_| true)
}

pub(super) fn in_polygons<'a>(
    polygons: &[Polygon],
    geodesic: bool,
    points: &PointTree<'a>,
) -> Result<Runs<'a>, Error> {
    let control = points.control;
    if points.positions.is_empty() {
        return Runs::new(control);
    }
    let corners: usize = polygons.iter().map(Polygon::coords_count).sum();
    let _copy = control.reserve(corners * 3 * size_of::<Coord>())?;
    let features = Features {
        polygons: polygons.to_vec(),
        ..Features::default()
    };
    let _index = control.reserve(Region::bytes(&features))?;
    if geodesic && points.globe.is_some() {
        let area = SphericalArea::new(polygons, control)?;
        return points.search(
            |bounds| Overlap::possible(area.may_meet(bounds)),
            |index| area.covers(points.positions[index]),
        );
    }
    let region = Region::new(&features, control)?;
    let overlap = |bounds: Rect| {
        if region.touches(bounds) {
            Overlap::Unknown
        } else if region.covers(bounds.min()) {
            Overlap::Whole
        } else {
            Overlap::None
        }
    };
    points.search(overlap, |index| region.covers(points.positions[index]))
}
