//! Polygons whose edges follow great circles, as PostGIS reads geography: longitudes and latitudes
//! are taken on a sphere, and a ring encloses the smaller of its two sides.

use std::f64::consts::TAU;

use geo::{CoordsIter, MapCoords};
use geo_types::{Coord, LineString, Polygon, Rect};

use super::Features;
use super::cap::Cap;
use super::globe::Solid;
use super::region::Region;
use crate::base::{Control, Error};

/// A position within this angle of an edge is on it. That is 0.1 µm on the Earth.
const ON_EDGE: f64 = 1.6e-14;
/// The cosine of the greatest angle from its middle at which the projection is used.
const LEAST_HEIGHT: f64 = 0.1;
/// A polygon of the demand must lie this far within one hemisphere, as the sine of an angle.
const HORIZON: f64 = 1e-3;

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
        let middle = position_of([0, 1, 2].map(|axis| low[axis] + high[axis]));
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

/// From the sphere's centre onto the plane that touches it at `up`. Positions are longitudes and
/// latitudes, and the sphere's radius is 1.
pub struct Gnomonic {
    east: Solid,
    north: Solid,
    up: Solid,
}

impl Gnomonic {
    fn new(middle: Coord) -> Self {
        let (up, east) = (direction(middle), direction((middle.x + 90.0, 0.0).into()));
        let north = cross(up, east);
        Self { east, north, up }
    }

    /// One that shows all of a ring, which is not empty. This takes 24 bytes a vertex meanwhile.
    pub fn around(ring: &[Coord], is_cancelled: &dyn Fn() -> bool) -> Result<Self, Error> {
        let check = || (!is_cancelled()).then_some(()).ok_or(Error::Cancelled);
        let mut directions = Vec::with_capacity(ring.len());
        for &vertex in ring {
            check()?;
            directions.push(direction(vertex));
        }
        let Coord { x, y } = ring[0];
        let middle = hemisphere(&directions, check)?.ok_or(Error::PolygonTooLarge { x, y })?;
        Ok(Self::new(position_of(middle)))
    }

    /// `None` at the horizon and beyond.
    pub fn project(&self, position: Coord) -> Option<Coord> {
        let at = direction(position);
        (dot(at, self.up) > HORIZON / 2.0).then(|| self.apply(at))
    }

    /// The position that is projected to `flat`.
    pub fn invert(&self, flat: Coord) -> Coord {
        let Self { east, north, up } = self;
        position_of([0, 1, 2].map(|axis| up[axis] + flat.x * east[axis] + flat.y * north[axis]))
    }

    fn apply(&self, at: Solid) -> Coord {
        Coord::from((dot(at, self.east), dot(at, self.north))) / dot(at, self.up)
    }
}

fn position_of([x, y, z]: Solid) -> Coord {
    Coord::from((y.atan2(x).to_degrees(), z.atan2(x.hypot(y)).to_degrees()))
}

/// Looks for a direction that all of `directions` lie around, by Gilbert's algorithm.
pub(super) fn hemisphere(
    directions: &[Solid],
    check: impl Fn() -> Result<(), Error>,
) -> Result<Option<Solid>, Error> {
    let mut middle = directions[0];
    for _ in 0..200 {
        check()?;
        let heights = directions.iter().map(|&at| (dot(at, middle), at));
        let lowest = heights.min_by(|a, b| a.0.total_cmp(&b.0));
        let (height, farthest) = lowest.expect("a ring has vertices");
        if height > HORIZON * dot(middle, middle).sqrt() {
            return Ok(Some(middle));
        }
        let step = [0, 1, 2].map(|axis| farthest[axis] - middle[axis]);
        let share = -dot(middle, step) / dot(step, step);
        middle = [0, 1, 2].map(|axis| middle[axis] + step[axis] * share);
    }
    Ok(None)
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

fn cross(a: Solid, b: Solid) -> Solid {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i])
}
