//! Outlines on the plane, where `ST_Covers` must find the counted points and no others.

use std::cmp::Ordering;
use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use geo::orient::{Direction, Orient};
use geo::{CoordsIter, MapCoords};
use geo_types::{Coord, LineString, MultiPolygon, Polygon};

use super::grow::Growth;
use super::overlay::Grid;
use super::{Band, EdgeIndex};
use crate::geometry::Form;
use crate::geometry::orientation::{rounded_side, side};
use crate::geometry::unit_map::UnitMap;
use crate::geometry::vector::rotated;

/// The corners of the polygon inscribed in a disk or an ellipse.
pub(super) const ROUND_CORNERS: usize = 128;
/// How many rounding errors deep a point must lie for every test to find it inside.
const SAFE_DEPTH: f64 = 4.0;
/// Rounding errors up to this leave that polygon convex: each corner stands out a hundred times more.
const CONVEX_GRAIN: f64 = 1e-5;

/// Its corners in unit space, counter-clockwise. Those on the axes are exact.
static INSCRIBED: LazyLock<[Coord; ROUND_CORNERS]> = LazyLock::new(|| {
    std::array::from_fn(|corner| {
        let (quarter, step) = (corner / (ROUND_CORNERS / 4), corner % (ROUND_CORNERS / 4));
        let (y, x) = (TAU * step as f64 / ROUND_CORNERS as f64).sin_cos();
        [(x, y), (-y, x), (-x, -y), (y, -x)][quarter].into()
    })
});

pub(super) fn outline(form: &Form, center: Coord, band: Band, counted: &[Coord]) -> MultiPolygon {
    let placed = Placed::new(form, center);
    let depth = placed.depth(band);
    // Points on the edge need no margin if the tests agree on them, as they do on a lattice.
    if band.inner + depth > 0.0
        && let Some(plain) = placed.plain()
        && placed.surely_covers(&plain, counted)
    {
        return plain;
    }
    placed.with_depth(depth, band, counted)
}

/// A shape at its place.
pub(super) struct Placed<'a> {
    form: &'a Form,
    map: UnitMap,
    center: Coord,
    /// The rounding error of coordinates on the outline.
    rounding: Coord,
    /// The rounding error in unit space.
    grain: f64,
}

impl<'a> Placed<'a> {
    pub fn new(form: &'a Form, center: Coord) -> Self {
        let map = UnitMap::new(form);
        let error = |vector: Coord| Coord::from((vector.x.abs(), vector.y.abs())) * f64::EPSILON;
        let rounding = error(center) + error(map.pivot) + error(map.grow.spread((1., 1.).into()));
        let in_unit_space = map.shrink.spread(rounding);
        Self {
            form,
            map,
            center,
            rounding,
            grain: in_unit_space.x.hypot(in_unit_space.y),
        }
    }

    /// How deep a point must lie, in unit space, for every test to find it inside.
    pub fn safe_depth(&self) -> f64 {
        SAFE_DEPTH * self.grain
    }

    /// That, or as much of it as the band has room for.
    pub fn depth(&self, band: Band) -> f64 {
        let room = band.outer - band.inner.max(0.0);
        self.safe_depth().min(room / 3.0)
    }

    /// An outline with every counted point at least `depth` inside it, in unit space.
    pub fn with_depth(&self, depth: f64, band: Band, counted: &[Coord]) -> MultiPolygon {
        let growth = (band.inner + depth).max(0.0);
        match self.form {
            Form::Disk { .. } | Form::Ellipse { .. } => self.round(depth, counted).into(),
            Form::Rectangle { .. } => self.square(1.0 + growth).into(),
            Form::Polygon {
                outline,
                anchor,
                rotation,
            } => {
                let plain = (growth == 0.0).then(|| self.plain()).flatten();
                let distance = growth.max(depth);
                let growth = Growth {
                    distance,
                    limit: distance.midpoint(band.outer),
                    grain: self.grain,
                };
                plain.unwrap_or_else(|| self.grown(outline, *anchor, *rotation, &growth))
            }
        }
    }

    fn position_of(&self, unit: Coord) -> Coord {
        self.center + self.map.offset_of(unit)
    }

    /// The shape at its exact size, if it is a polygon and rounding leaves it valid.
    fn plain(&self) -> Option<MultiPolygon> {
        match self.form {
            Form::Disk { .. } | Form::Ellipse { .. } => None,
            Form::Rectangle { .. } => Some(self.square(1.0).into()),
            Form::Polygon {
                outline,
                anchor,
                rotation,
            } => {
                let moved =
                    outline.map_coords(|corner| self.center + rotated(corner - *anchor, *rotation));
                let moved = moved.orient(Direction::Default);
                // Rounding cannot have carried a corner across an edge that it stays clear of.
                let index = EdgeIndex::new(&moved);
                let clear = |corner| index.edges_near(corner, self.rounding * 4.0).count() == 2;
                let mut rings = rings(outline);
                let collapsed = rings.any(|ring| self.may_collapse(ring));
                (!collapsed && moved.coords_iter().all(clear)).then_some(moved)
            }
        }
    }

    fn may_collapse(&self, ring: &LineString) -> bool {
        let short =
            |edge: Coord| edge.x.abs() <= self.rounding.x && edge.y.abs() <= self.rounding.y;
        let mut edges = ring.lines().map(|edge| edge.delta());
        edges.any(|edge| edge != Coord::zero() && short(edge / 2.0))
    }

    /// Whether exact and rounded arithmetic both find all of `counted` in `drawing`.
    fn surely_covers(&self, drawing: &MultiPolygon, counted: &[Coord]) -> bool {
        let index = EdgeIndex::new(drawing);
        counted.iter().all(|&point| {
            let mut edges = index.edges_near(point, self.rounding * 4.0 * SAFE_DEPTH);
            index.covers(point)
                && edges.all(|e| side(e.start, e.end, point) == rounded_side(e.start, e.end, point))
        })
    }

    fn square(&self, half: f64) -> Polygon {
        let corners = [(-half, -half), (half, -half), (half, half), (-half, half)];
        let corners = corners.map(|corner| self.position_of(corner.into()));
        Polygon::new(corners.into_iter().collect(), Vec::new())
    }

    /// A disk or an ellipse, as the hull of an inscribed polygon and the counted points near the
    /// rim. Any fixed polygon would miss some points inside the disk, or hold some outside.
    fn round(&self, depth: f64, counted: &[Coord]) -> Polygon {
        let safe_radius = (PI / ROUND_CORNERS as f64).cos() - depth;
        let rim = counted.iter().filter_map(|&point| {
            let unit = self.map.unit_of(point - self.center);
            let radius = (unit.x * unit.x + unit.y * unit.y).sqrt();
            (radius > safe_radius).then(|| point + self.map.grow.apply(unit * (depth / radius)))
        });
        let mut corners = Vec::with_capacity(ROUND_CORNERS + 1);
        corners.extend(INSCRIBED.iter().map(|&unit| self.position_of(unit)));
        corners.extend(rim);
        if corners.len() > ROUND_CORNERS || self.grain > CONVEX_GRAIN {
            return Polygon::new(convex_hull(corners), Vec::new());
        }
        // It is its own hull, which starts at the lowest of the leftmost corners.
        let first = (0..ROUND_CORNERS).min_by(|&a, &b| left_to_right(&corners[a], &corners[b]));
        corners.rotate_left(first.unwrap_or(0));
        Polygon::new(corners.into(), Vec::new())
    }

    fn grown(
        &self,
        outline: &MultiPolygon,
        anchor: Coord,
        rotation: f64,
        growth: &Growth,
    ) -> MultiPolygon {
        let unit =
            outline.map_coords(|corner| self.map.unit_of(rotated(corner - anchor, rotation)));
        let unit = unit.orient(Direction::Default);
        let reach = self
            .map
            .grow
            .spread(Coord::from((1.0, 1.0)) * (1.0 + 2.0 * growth.distance));
        let middle = self.position_of(Coord::zero());
        let grid = Grid::reaching(Coord::from((middle.x.abs(), middle.y.abs())) + reach);
        let node = |corner| grid.node(self.position_of(corner));
        let rings = rings(&unit).map(|ring| growth.apply(ring).into_iter().map(node).collect());
        grid.fill(&rings.collect::<Vec<_>>(), None)
    }
}

pub(super) fn rings(parts: &MultiPolygon) -> impl Iterator<Item = &LineString> {
    parts
        .iter()
        .flat_map(|part| part.interiors().iter().chain([part.exterior()]))
}

fn left_to_right(a: &Coord, b: &Coord) -> Ordering {
    // Adding zero turns -0 into 0.
    let order = |a: f64, b: f64| (a + 0.0).total_cmp(&(b + 0.0));
    order(a.x, b.x).then(order(a.y, b.y))
}

/// Andrew's monotone chain, counter-clockwise. The hulls of geo recurse or overflow.
fn convex_hull(mut points: Vec<Coord>) -> LineString {
    points.sort_unstable_by(left_to_right);
    let mut hull = Vec::new();
    for _ in ["lower", "upper"] {
        let first = hull.len();
        for &point in &points {
            while let [.., before, last] = hull[first..]
                && side(before, last, point) <= 0
            {
                hull.pop();
            }
            hull.push(point);
        }
        hull.pop();
        points.reverse();
    }
    hull.extend(hull.first().copied());
    // An answer may keep a million of these.
    hull.shrink_to_fit();
    hull.into()
}
