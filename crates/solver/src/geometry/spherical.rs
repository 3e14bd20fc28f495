//! Polygons whose edges follow great circles, as PostGIS reads geography: longitudes and latitudes
//! are taken on a sphere, and a ring encloses the smaller of its two sides.

use std::f64::consts::TAU;

use geo::{CoordsIter, MapCoords};
use geo_types::{Coord, LineString, Polygon, Rect};

use super::Features;
use super::cap::Cap;
use super::globe::Solid;
use super::gnomonic::{Gnomonic, position};
use super::region::Region;
use crate::base::{Control, Error};

/// A position within this angle of an edge is on it. That is 0.1 µm on the Earth.
const ON_EDGE: f64 = 1.6e-14;
/// The cosine of the greatest angle from its middle at which the projection is used.
const LEAST_HEIGHT: f64 = 0.1;

pub(crate) struct SphericalArea {
    parts: Vec<Part>,
}

enum Part {
    /// In the gnomonic projection, where great circles are straight.
    Projected(Gnomonic, Cap, Box<Region>),
    /// The shell and the holes of a polygon that is too large to project.
    Rings(Vec<Vec<Solid>>),
}

impl SphericalArea {
    pub fn new(polygons: &[Polygon], control: &Control) -> Result<Self, Error> {
        if let Some(whole) = Part::projected(polygons, control)? {
            return Ok(Self { parts: vec![whole] });
        }
        let parts = polygons.iter().map(|polygon| {
            let rings = [polygon.exterior()].into_iter().chain(polygon.interiors());
            let corners = |ring: &LineString| ring.coords_iter().map(direction).collect();
            let projected = Part::projected(std::slice::from_ref(polygon), control)?;
            Ok(projected.unwrap_or_else(|| Part::Rings(rings.map(corners).collect())))
        });
        Ok(Self {
            parts: parts.collect::<Result<_, Error>>()?,
        })
    }

    /// False only if no position in the box is covered.
    pub fn may_meet(&self, area: Rect) -> bool {
        self.parts.iter().any(|part| match part {
            Part::Projected(_, cap, _) => cap.meets(area),
            Part::Rings(_) => true,
        })
    }

    /// Whether `position` lies in a closed polygon.
    pub fn covers(&self, position: Coord) -> bool {
        let at = direction(position);
        self.parts.iter().any(|part| match part {
            Part::Projected(projection, _, region) => {
                let height = dot(at, projection.up);
                height > LEAST_HEIGHT / 2.0 && {
                    let flat = projection.apply(at);
                    let room = Coord::from((ON_EDGE, ON_EDGE)) / (height * height);
                    region.covers(flat) || region.touches(Rect::new(flat - room, flat + room))
                }
            }
            Part::Rings(rings) => {
                let mut edges = rings.iter().flat_map(|ring| ring.windows(2));
                let mut sides = rings.iter().map(|ring| encloses(ring, at));
                (sides.next() == Some(true) && !sides.any(|in_hole| in_hole))
                    || edges.any(|edge| is_on_arc(edge[0], edge[1], at))
            }
        })
    }
}

impl Part {
    /// `None` unless the polygons lie well within one hemisphere.
    fn projected(polygons: &[Polygon], control: &Control) -> Result<Option<Self>, Error> {
        let (mut low, mut high) = ([1.0_f64; 3], [-1.0_f64; 3]);
        let corners = || polygons.iter().flat_map(Polygon::coords_iter);
        for corner in corners().map(direction) {
            control.check()?;
            low = [0, 1, 2].map(|axis| low[axis].min(corner[axis]));
            high = [0, 1, 2].map(|axis| high[axis].max(corner[axis]));
        }
        let middle = position([0, 1, 2].map(|axis| low[axis] + high[axis]));
        let projection = Gnomonic::new(middle);
        let mut widest = 0.0_f64;
        for corner in corners().map(direction) {
            control.check()?;
            if dot(corner, projection.up) < LEAST_HEIGHT {
                return Ok(None);
            }
            let flat = projection.apply(corner);
            widest = widest.max(flat.x.hypot(flat.y));
        }
        let project = |polygon: &Polygon| {
            polygon.try_map_coords(|at| control.check().map(|()| projection.apply(direction(at))))
        };
        let features = Features {
            polygons: polygons.iter().map(project).collect::<Result<_, _>>()?,
            ..Features::default()
        };
        let region = Box::new(Region::new(&features, control)?);
        let cap = Cap::new(middle, widest.atan());
        Ok(Some(Self::Projected(projection, cap, region)))
    }
}

/// The signed triangles from the antipode of `at` to the edges add up to the area of the side that
/// `at` is not on.
fn encloses(ring: &[Solid], at: Solid) -> bool {
    let triangle = |edge: &[Solid]| {
        // Differences keep their precision when `at` is near the edge.
        let [a, b] = [edge[0], edge[1]].map(|end| minus(end, at));
        2.0 * dot(at, cross(a, b)).atan2(dot(a, b))
    };
    ring.windows(2).map(triangle).sum::<f64>().abs() > TAU
}

fn is_on_arc(start: Solid, end: Solid, at: Solid) -> bool {
    let [a, b] = [start, end].map(|end| minus(end, at));
    let normal = cross(start, minus(end, start));
    let is_between = dot(a, b) < 0.0;
    dot(a, a) <= ON_EDGE * ON_EDGE
        || (is_between && dot(a, normal).abs() <= ON_EDGE * dot(normal, normal).sqrt())
}

pub(crate) fn direction(position: Coord) -> Solid {
    let (sin_lon, cos_lon) = position.x.to_radians().sin_cos();
    let (sin_lat, cos_lat) = position.y.to_radians().sin_cos();
    [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
}

pub(crate) fn dot(a: Solid, b: Solid) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn minus(a: Solid, b: Solid) -> Solid {
    [0, 1, 2].map(|axis| a[axis] - b[axis])
}

pub(super) fn cross(a: Solid, b: Solid) -> Solid {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i])
}
