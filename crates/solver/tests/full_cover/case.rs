//! A question for `fewest` at share 1, and a check of its outlines that shares no code with it.

use std::borrow::Cow;
use std::f64::consts::TAU;

use geo::{
    CoordsIter, Distance, Euclidean, Intersects, LinesIter, MapCoords, Orient, orient::Direction,
};
use geo_types::{Coord, Geometry, Line, LineString, Polygon};
use geographiclib_rs::{Geodesic, InverseGeodesic};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{Overlay, ShapeType};
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::i_float::int::point::IntPoint;
use maxcover_solver::{
    Control, Error, Features, Fewest, Form, Method, Path, PathKind, Point, Problem, Shape,
    Spheroid, Spread, SpreadRow, Surface, Wrapper, fewest,
};

#[derive(Clone)]
pub struct Case {
    /// Points, line strings and polygons, with their weights.
    pub rows: Vec<(Geometry, f64)>,
    pub shape: Shape,
    pub existing: Option<Features>,
    pub allowed: Option<Features>,
    /// If set, coordinates are gnomonic ones around this place on the globe, in metres.
    pub around: Option<Coord>,
}

impl Case {
    pub fn new<G: Into<Geometry>>(
        rows: impl IntoIterator<Item = G>,
        shape: Result<Shape, Error>,
    ) -> Self {
        Self {
            rows: rows.into_iter().map(|row| (row.into(), 1.0)).collect(),
            shape: shape.unwrap(),
            existing: None,
            allowed: None,
            around: None,
        }
    }

    pub fn ask(&self, control: &Control) -> Result<Fewest, Error> {
        let (mut points, mut vertices, mut paths, mut rows) = (vec![], vec![], vec![], vec![]);
        for &(ref geometry, weight) in &self.rows {
            let mut push = |kind, path: &LineString| {
                vertices.extend(path.coords().map(|&at| self.position(at)));
                let end = vertices.len() as u32;
                paths.push(Path { end, kind });
            };
            match geometry {
                Geometry::LineString(line) => push(PathKind::Line, line),
                Geometry::Polygon(polygon) => {
                    push(PathKind::Shell, polygon.exterior());
                    polygon
                        .interiors()
                        .iter()
                        .for_each(|hole| push(PathKind::Hole, hole));
                }
                point => {
                    let positions = point.coords_iter().map(|at| self.position(at));
                    points.extend(positions.map(|Coord { x, y }| Point { x, y, weight }));
                    continue;
                }
            }
            let end = paths.len() as u32;
            rows.push(SpreadRow { end, weight });
        }
        let placed = |features: &Features| Features {
            points: features
                .points
                .iter()
                .map(|&at| self.position(at))
                .collect(),
            lines: features
                .lines
                .iter()
                .map(|line| line.map_coords(|at| self.position(at)))
                .collect(),
            polygons: features
                .polygons
                .iter()
                .map(|area| area.map_coords(|at| self.position(at)))
                .collect(),
        };
        let (existing, allowed) = (
            self.existing.as_ref().map(placed),
            self.allowed.as_ref().map(placed),
        );
        let problem = Problem {
            points: Cow::Owned(points),
            spread: Spread {
                vertices: &vertices,
                paths: &paths,
                rows: &rows,
                by_measure: false,
            },
            surface: self
                .around
                .map_or(Surface::Plane, |_| Surface::Globe(Spheroid::WGS84)),
            shape: &self.shape,
            existing: existing.as_ref(),
            allowed: allowed.as_ref(),
            method: Method::Auto,
        };
        fewest(problem, 1.0, control)
    }

    /// The count and its bound, of an answer that leaves no gap and keeps the rules.
    pub fn counts(&self) -> (usize, usize) {
        let answer = self.ask(&Control::new(1, usize::MAX, None)).unwrap();
        assert!(!self.has_gap(&answer, &[]));
        self.check_rules(&answer);
        (answer.solution.placements.len(), answer.count_lower_bound)
    }

    pub fn with(mut self, wrapper: Wrapper) -> Self {
        self.shape = self.shape.wrapped(wrapper).unwrap();
        self
    }

    /// Asserts that the rows keep the spacing and the steps, and that each outline is the shape at
    /// its row's centre and rotation.
    pub fn check_rules(&self, answer: &Fewest) {
        let rows = &answer.solution.placements;
        let existing = self.existing.iter().flat_map(|existing| &existing.points);
        let existing = Vec::from_iter(existing.map(|&at| self.position(at)));
        for (rank, row) in rows.iter().enumerate() {
            let mut may_turn = false;
            for &wrapper in self.shape.wrappers() {
                match wrapper {
                    Wrapper::Spaced(least) => {
                        for &other in rows[..rank].iter().map(|row| &row.center).chain(&existing) {
                            let (distance, _) = self.way(row.center, other);
                            assert!(distance >= least, "{distance} for {least}");
                        }
                    }
                    Wrapper::Rotating(steps) => {
                        let turned = row.rotation / TAU * f64::from(steps.unwrap_or(0));
                        assert!((turned - turned.round()).abs() < 1e-9, "{turned}");
                        may_turn = true;
                    }
                    _ => {}
                }
            }
            assert!(may_turn || row.rotation == 0.0);
            // On the globe, outlines are cut along the antimeridian and at a pole.
            let is_cut =
                |at: &Coord| self.around.is_some() && (at.x.abs() == 180.0 || at.y.abs() == 90.0);
            for corner in row.outline.coords_iter().filter(|at| !is_cut(at)) {
                let (distance, angle) = self.way(row.center, corner);
                let off = self.off_the_edge(distance, angle - row.rotation);
                assert!(off < 5e-4 * self.shape.reach(), "{off}");
            }
        }
    }

    /// The distance, and the direction counter-clockwise from east.
    fn way(&self, from: Coord, to: Coord) -> (f64, f64) {
        if self.around.is_none() {
            let Coord { x, y } = to - from;
            return (x.hypot(y), y.atan2(x));
        }
        let (distance, azimuth, _, _): (f64, f64, f64, f64) =
            Geodesic::wgs84().inverse(from.y, from.x, to.y, to.x);
        (distance, (90.0 - azimuth).to_radians())
    }

    /// About how far from the shape's edge a point at these polar coordinates lies.
    fn off_the_edge(&self, distance: f64, angle: f64) -> f64 {
        let at = |rotation: f64| {
            let (y, x) = (angle - rotation).sin_cos();
            Coord { x, y } * distance
        };
        match *self.shape.form() {
            Form::Disk { radius } => (distance - radius).abs(),
            Form::Ellipse {
                radius_x,
                radius_y,
                rotation,
            } => {
                let Coord { x, y } = at(rotation);
                ((x / radius_x).hypot(y / radius_y) - 1.0).abs() * radius_x.min(radius_y)
            }
            Form::Rectangle {
                width,
                height,
                rotation,
            } => {
                let Coord { x, y } = at(rotation);
                (x.abs() - width / 2.0).max(y.abs() - height / 2.0).abs()
            }
            Form::Polygon {
                ref outline,
                anchor,
                ..
            } => {
                let point = geo_types::Point(anchor + at(0.0));
                let distances = outline
                    .lines_iter()
                    .map(|edge| Euclidean.distance(&point, &edge));
                distances.fold(f64::MAX, f64::min)
            }
        }
    }

    /// Whether the outlines and the `served` areas leave any of a row with weight.
    pub fn has_gap(&self, answer: &Fewest, served: &[Polygon]) -> bool {
        let mut cover = served.to_vec();
        for placement in &answer.solution.placements {
            match placement.outline.map_coords(|at| self.flat(at)) {
                Geometry::Polygon(polygon) => cover.push(polygon),
                Geometry::MultiPolygon(parts) => cover.extend(parts),
                other => panic!("{other:?} is no outline"),
            }
        }
        // On the globe, the two sides of the antimeridian round apart, by less than these metres.
        let seam = if self.around.is_some() { 1e-8 } else { 0.0 };
        let mut areas = Vec::new();
        let is_covered = |at: Coord| cover.iter().any(|polygon| polygon.intersects(&at));
        for (row, _) in self.rows.iter().filter(|row| row.1 > 0.0) {
            match row {
                Geometry::Polygon(area) => areas.push(area.clone()),
                Geometry::LineString(line)
                    if line.lines().any(|part| !holds(&cover, part, seam)) =>
                {
                    return true;
                }
                _ if !row.coords_iter().all(is_covered) => return true,
                _ => {}
            }
        }
        area_left(&areas, &cover) > 20.0 * self.shape.reach() * seam
    }

    fn axes(place: Coord) -> [[f64; 3]; 3] {
        let ((sin, cos), (z, across)) = (
            place.x.to_radians().sin_cos(),
            place.y.to_radians().sin_cos(),
        );
        [
            [-sin, cos, 0.0],
            [-z * cos, -z * sin, across],
            [across * cos, across * sin, z],
        ]
    }

    fn position(&self, flat: Coord) -> Coord {
        let Some([east, north, up]) = self.around.map(Self::axes) else {
            return flat;
        };
        let flat = flat / Spheroid::WGS84.radius;
        let [x, y, z] = [0, 1, 2].map(|i| up[i] + flat.x * east[i] + flat.y * north[i]);
        (y.atan2(x).to_degrees(), z.atan2(x.hypot(y)).to_degrees()).into()
    }

    fn flat(&self, position: Coord) -> Coord {
        let Some(axes) = self.around.map(Self::axes) else {
            return position;
        };
        let [.., at] = Self::axes(position);
        let [x, y, up] = axes.map(|axis| (0..3).map(|i| axis[i] * at[i]).sum::<f64>());
        Coord { x, y } * (Spheroid::WGS84.radius / up)
    }
}

/// Tests a point of each stretch between two crossings of an outline that is longer than `seam`.
fn holds(cover: &[Polygon], line: Line, seam: f64) -> bool {
    let around = geo_types::Rect::new(line.start, line.end);
    let near = Vec::from_iter(cover.iter().filter(|polygon| {
        geo::BoundingRect::bounding_rect(*polygon).is_some_and(|bounds| bounds.intersects(&around))
    }));
    let cross = |a: Coord, b: Coord| a.x * b.y - a.y * b.x;
    let edges = near.iter().flat_map(|polygon| polygon.lines_iter());
    let crossings = edges.filter(|edge| edge.intersects(&line)).map(|edge| {
        cross(edge.start - line.start, edge.delta()) / cross(line.delta(), edge.delta())
    });
    let mut stops = Vec::from_iter(
        crossings
            .filter(|stop| (0.0..1.0).contains(stop))
            .chain([0.0, 1.0]),
    );
    stops.sort_by(f64::total_cmp);
    stops.windows(2).all(|pair| {
        let at = line.start + line.delta() * pair[0].midpoint(pair[1]);
        (pair[1] - pair[0]) * line.dx().hypot(line.dy()) < seam
            || near.iter().any(|polygon| polygon.intersects(&at))
    })
}

/// The area of the difference, found in 50-bit integers.
fn area_left(areas: &[Polygon], cover: &[Polygon]) -> f64 {
    let corners = || areas.iter().chain(cover).flat_map(CoordsIter::coords_iter);
    let origin = corners().next().unwrap_or_default();
    let size = corners().fold(0.0, |most: f64, at| {
        most.max((at - origin).x.abs()).max((at - origin).y.abs())
    });
    let scale = 2.0_f64.powi(50) / size;
    let mut overlay = Overlay::new(corners().count());
    for (polygons, kind) in [(areas, ShapeType::Subject), (cover, ShapeType::Clip)] {
        for polygon in polygons
            .iter()
            .map(|polygon| polygon.orient(Direction::Default))
        {
            for ring in polygon.interiors().iter().chain([polygon.exterior()]) {
                let nodes = ring.coords().map(|&at| (at - origin) * scale);
                let nodes = nodes.map(|at| IntPoint::new(at.x.round() as i64, at.y.round() as i64));
                overlay.add_contour(&Vec::from_iter(nodes), kind);
            }
        }
    }
    let left = overlay.overlay(OverlayRule::Difference, FillRule::Positive);
    let twice = |ring: &Vec<IntPoint<i64>>| {
        let edges = ring.iter().zip(ring.iter().cycle().skip(1));
        edges
            .map(|(a, b)| i128::from(a.x) * i128::from(b.y) - i128::from(a.y) * i128::from(b.x))
            .sum::<i128>()
    };
    left.iter().flatten().map(twice).sum::<i128>().abs() as f64 / (2.0 * scale * scale)
}
