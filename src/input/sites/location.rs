//! Reads where a site lies, and the area that it serves.

use std::sync::Arc;

use geo_types::{Coord, Geometry, MultiPolygon, Polygon};
use maxcover_formats::ewkb;
use maxcover_formats::stored_point::{self, Stored};
use maxcover_solver::{Features, ServiceArea, Shape};
use pgrx::PgSqlErrorCode::ERRCODE_NULL_VALUE_NOT_ALLOWED;
use rustc_hash::FxHashMap;

use super::Required;
use crate::input::columns::{Field, Header, NumberType};
use crate::input::places::Places;
use crate::input::points::mixed_srids;
use crate::input::shape;
use crate::input::surface::Space;
use crate::server::memory::Reservation;
use crate::server::{Error, Report, Result, Row, Value, invalid, not_finite};

/// The most bytes that a parsed shape takes for a byte of its text, the text included.
const SHAPE_EXPANSION: usize = 8;

/// What the spatial column holds.
enum Place {
    /// NULL, or an empty point.
    Unknown,
    Point(Coord),
    Area(Vec<Polygon>),
}

/// The spatial column, with `radius` and `shape`.
pub struct Locations {
    spatial: Field<bool>,
    radius: Option<Field<NumberType>>,
    shape: Option<Field>,
    required: Required,
    srid: Option<i32>,
    /// By their text.
    shapes: FxHashMap<Box<[u8]>, Arc<Shape>>,
    /// For the shapes and the polygons.
    memory: Reservation,
}

impl Locations {
    /// `None` if there is no spatial column, and none is required.
    pub fn find(header: &mut Header, required: Required) -> Result<Option<Self>> {
        let (radius, shape) = match required.areas {
            true => (header.number("radius")?, header.shape()?),
            false => (None, None),
        };
        let spatial = match (required.areas, required.centers) {
            (false, false) => header.spatial()?,
            (true, _) => Some(header.required_spatial()?),
            (false, true) => Some(header.required_spatial().map_err(|error| {
                error.amend(|report| report.detail("A separation needs the point of each site."))
            })?),
        };
        Ok(spatial.map(|spatial| Self {
            spatial,
            radius,
            shape,
            required,
            srid: None,
            shapes: FxHashMap::default(),
            memory: Reservation::default(),
        }))
    }

    /// Where the sites lie, with the column's label, and the memory that their areas take.
    pub fn finish(self) -> (Option<(Space, String)>, Reservation) {
        let (geography, label) = (self.spatial.kind, self.spatial.label);
        let space = self.srid.map(|srid| (Space { geography, srid }, label));
        (space, self.memory)
    }

    /// A site's centre and service area.
    pub fn read(
        &mut self,
        row: Row,
        header: &Header,
    ) -> Result<(Option<Coord>, Option<ServiceArea>)> {
        let place = match row.get(self.spatial.index) {
            Some(value) => self.place(value, header)?,
            None => Place::Unknown,
        };
        let (size, label) = (self.size(row)?, &self.spatial.label);
        let Required { areas, centers, .. } = self.required;
        let refusal = match place {
            Place::Unknown if areas || centers => {
                let message = format!("{label} must not be null or an empty point");
                Report::new(ERRCODE_NULL_VALUE_NOT_ALLOWED, message)
            }
            Place::Unknown => return Ok((None, None)),
            Place::Point(_) if areas && size.is_none() => self.no_size(header),
            Place::Point(center) => return Ok((Some(center), size)),
            Place::Area(_) if centers => {
                invalid(format!("separation needs points, but {label} holds a polygon"))
                    .hint("Select each site's point, and say what it serves with radius, shape or reach.")
            }
            Place::Area(_) if size.is_some() => {
                invalid(format!("{label} holds a polygon, which takes no radius or shape"))
                    .hint("A polygon is the service area itself. Widen it with ST_Buffer, or select its ST_Centroid.")
            }
            Place::Area(polygons) => {
                let geodesic = self.spatial.kind;
                return Ok((None, Some(ServiceArea::Polygons { polygons, geodesic })));
            }
        };
        Err(refusal.into())
    }

    fn no_size(&self, header: &Header) -> Report {
        let hint =
            "A site that is a point needs a radius or a shape, unless reach says what it serves.";
        match (&self.radius, &self.shape) {
            (Some(radius), _) => radius.is_null().hint(hint),
            (None, Some(shape)) => shape.is_null().hint(hint),
            (None, None) => header.missing("\"radius\" or \"shape\"", hint),
        }
    }

    /// The row's radius or shape.
    fn size(&mut self, row: Row) -> Result<Option<ServiceArea>> {
        let radius = self.radius.as_ref().map_or(Ok(None), |it| it.amount(row))?;
        let shape = self.shape.as_ref();
        let Some((field, text)) = shape.and_then(|it| Some((it, row.get(it.index)?.bytes())))
        else {
            return Ok(radius.map(ServiceArea::Radius));
        };
        if radius.is_some() {
            return Err(
                invalid("a row of sites has both a \"radius\" and a \"shape\"")
                    .hint("Make one of them NULL.")
                    .into(),
            );
        }
        if !self.shapes.contains_key(text) {
            // The table's entry may be there twice over while the table grows.
            let fixed = size_of::<Shape>() + 4 * size_of::<(Box<[u8]>, Arc<Shape>)>();
            self.memory.grow(fixed + SHAPE_EXPANSION * text.len())?;
            let shape = shape::parse(text).map_err(|error| error.within(&field.label))?;
            self.shapes.insert(text.into(), Arc::new(shape));
        }
        Ok(Some(ServiceArea::Shape(Arc::clone(&self.shapes[text]))))
    }

    fn place(&mut self, value: Value, header: &Header) -> Result<Place> {
        let (srid, place) = match stored_point::read(value.bytes()) {
            Stored::Point { srid, position } => (srid, Place::Point(position)),
            Stored::Empty | Stored::Other => self.place_through_postgis(value, header)?,
        };
        let label = &self.spatial.label;
        match &place {
            Place::Point(Coord { x, y }) if !(x.is_finite() && y.is_finite()) => {
                return Err(not_finite(*x, *y).within(label));
            }
            // An empty geometry need not have an SRID.
            Place::Unknown => return Ok(place),
            Place::Area(polygons) if polygons.is_empty() => return Ok(place),
            _ => {}
        }
        match *self.srid.get_or_insert(srid) {
            first if first == srid => Ok(place),
            first => Err(mixed_srids(first, srid).within(label)),
        }
    }

    fn place_through_postgis(&mut self, value: Value, header: &Header) -> Result<(i32, Place)> {
        let (label, geography) = (&self.spatial.label, self.spatial.kind);
        let bytes = header.postgis.stroked_ewkb(label, value)?;
        let places = Places::read(label, bytes)?;
        let Features {
            points,
            lines,
            polygons,
        } = places.features;
        // Stroking loses the type of an empty geometry.
        let is_point = || {
            let found = ewkb::header(header.postgis.ewkb(value));
            found.is_ok_and(|found| found.type_name.ends_with("Point"))
        };
        let place = match (&points[..], lines.len(), polygons.len()) {
            (&[point], 0, 0) => Place::Point(point),
            ([], 0, 0) if is_point() => Place::Unknown,
            ([], 0, _) => {
                self.memory.grow(3 * bytes.len())?;
                if let Some(reason) = invalidity(&polygons, geography, header)? {
                    return Err(self.invalid_polygon(&reason, header));
                }
                Place::Area(polygons)
            }
            _ => {
                let found = places.type_name;
                return Err(invalid(format!("{label} must hold one point or polygons, not a {found}"))
                    .hint("Turn it into the area that it serves with ST_Buffer, or into a point with ST_Centroid.")
                    .into());
            }
        };
        Ok((places.srid, place))
    }

    fn invalid_polygon(&self, reason: &str, header: &Header) -> Error {
        let (source, label, geography) = (&header.source, &self.spatial.label, self.spatial.kind);
        let mut area = source.point.clone();
        if geography {
            area = source.to_geometry(&area);
        }
        area = source.repaired(&area, ", 3");
        if geography {
            area = source.to_geography(&area);
        }
        invalid(format!("{label} holds an invalid polygon: {reason}"))
            .hint(source.hint_with_point("To repair it", &area))
            .into()
    }
}

/// PostGIS judges validity on the plane only. So geography that crosses the antimeridian is
/// unwrapped first, and geography that circles a pole is taken on trust.
fn invalidity(polygons: &[Polygon], geography: bool, header: &Header) -> Result<Option<String>> {
    let wraps = |polygon: &Polygon| {
        let mut edges = polygon.exterior().lines();
        geography && edges.any(|edge| edge.dx().abs() > 180.0)
    };
    let mut polygons = polygons.to_vec();
    if polygons.iter().any(wraps) {
        let unwrap = |ring: &mut geo_types::LineString| {
            let western = ring.coords_mut().filter(|at| at.x < 0.0);
            western.for_each(|at| at.x += 360.0);
        };
        for polygon in &mut polygons {
            polygon.exterior_mut(unwrap);
            polygon.interiors_mut(|rings| rings.iter_mut().for_each(unwrap));
        }
        polygons.retain(|polygon| !wraps(polygon));
    }
    let area = Geometry::MultiPolygon(MultiPolygon(polygons));
    header.postgis.invalidity_of(area)
}
