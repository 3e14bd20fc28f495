//! What given centres or outlines cover of a question's rows.
//!
//! Everything is drawn on one chart around the question's origin, on which the shape has about unit
//! size. On the globe the chart keeps areas, and curves become many short edges.

use std::f64::consts::TAU;

use geo::{Intersects, LinesIter};
use geo_types::{Coord, Geometry, Line, LineString, Polygon};
use maxcover_solver::{PathKind, Placement};

use crate::case::position;
use crate::flat::{Cover, Flat, cross};
use crate::model::{Model, ON_EDGE, direction, length};
use crate::question::Question;

/// Of the polygon inside a disk on the globe, which misses 10⁻⁴ of its area.
pub const CORNERS: u32 = 256;

pub struct Recount<'a> {
    pub question: &'a Question,
    pub model: Model,
    flat: Flat,
    /// Of the points of `flat`, as they were given.
    positions: Vec<Coord>,
    existing: Vec<Cover>,
    pub existing_weight: f64,
    pub total_weight: f64,
}

impl<'a> Recount<'a> {
    pub fn new(question: &'a Question) -> Self {
        Self::with_existing_disks(question, 1.0)
    }

    /// Existing disks and ellipses are scaled by `radius`.
    pub fn with_existing_disks(question: &'a Question, radius: f64) -> Self {
        let mut this = Self {
            question,
            model: Model::new(&question.case),
            flat: Flat::default(),
            positions: Vec::new(),
            existing: Vec::new(),
            existing_weight: 0.0,
            total_weight: 0.0,
        };
        this.flat.on_edge = if this.is_on_globe() { 1e-9 } else { ON_EDGE };
        for point in &question.case.points {
            this.add_row(&[(PathKind::Points, &[position(point)])], point.weight);
        }
        for (row, weight) in &question.rows {
            this.add_row(&row.paths(), *weight);
        }
        if let Some(existing) = &question.case.existing {
            let shapes = existing.points.iter().map(|&at| this.scaled(at, radius));
            let areas = existing.polygons.iter().map(|area| this.area(area));
            this.existing = shapes.chain(areas).collect();
        }
        this.existing_weight = this.flat.weight_in(&this.existing);
        this
    }

    pub fn is_on_globe(&self) -> bool {
        self.model.globe.is_some()
    }

    /// The most by which a recount of `weight` can exceed the truth.
    pub fn error(&self, weight: f64) -> f64 {
        let relative = if self.is_on_globe() { 1e-4 } else { 1e-7 };
        relative * (weight + self.existing_weight) + 1e-12 * self.total_weight
    }

    /// What these add to `existing`.
    pub fn weight_in(&self, covers: &[Cover]) -> f64 {
        self.flat.weight_in(&[covers, &self.existing].concat()) - self.existing_weight
    }

    /// The true shape.
    pub fn shape(&self, center: Coord) -> Cover {
        self.scaled(center, 1.0)
    }

    /// The shape moved across the chart. That is quick, but on the globe only near the truth.
    pub fn moved_shape(&self, center: Coord) -> Cover {
        self.translated(center, 1.0)
    }

    /// What these outlines add to `existing`.
    pub fn weight_in_outlines(&self, rows: &[Placement]) -> f64 {
        let areas = Vec::from_iter(rows.iter().flat_map(|row| match &row.outline {
            Geometry::Polygon(area) => std::slice::from_ref(area),
            Geometry::MultiPolygon(areas) => &areas.0,
            other => panic!("an outline is {other:?}"),
        }));
        let covers = Vec::from_iter(areas.iter().map(|area| self.area(area)));
        let mut weight = self.weight_in(&covers);
        // A point can lie nearer to an outline than the chart is exact.
        for (position, &(at, amount)) in self.positions.iter().zip(&self.flat.points) {
            if !self.flat.holds(&self.existing, at) {
                let is_in = areas.iter().any(|area| area.intersects(position));
                weight += amount * (f64::from(is_in) - f64::from(self.flat.holds(&covers, at)));
            }
        }
        weight
    }

    fn translated(&self, center: Coord, radius: f64) -> Cover {
        let at = self.chart(center);
        let Some(polygon) = &self.model.polygon else {
            return Cover::Disk(at, radius);
        };
        let moved = |edge: Line| Line::new(edge.start + at, edge.end + at);
        Cover::Polygon(polygon.lines_iter().map(moved).collect())
    }

    fn scaled(&self, center: Coord, radius: f64) -> Cover {
        if !self.is_on_globe() {
            return self.translated(center, radius);
        }
        self.inscribed(&self.model, center, radius, CORNERS)
    }

    /// Any shape. A disk or an ellipse is scaled by `radius`, and drawn with this many `corners`.
    pub fn inscribed(&self, model: &Model, center: Coord, radius: f64, corners: u32) -> Cover {
        let place = |unit: Coord| self.chart(model.moved(center, model.offset_of(unit)));
        let Some(polygon) = &model.polygon else {
            let angle = |corner: u32| TAU * f64::from(corner % corners) / f64::from(corners);
            let ring = (0..=corners).map(|corner| place(direction(angle(corner)) * radius));
            return Cover::Polygon(LineString::from_iter(ring).lines().collect());
        };
        let edges = polygon.lines_iter().flat_map(|edge| {
            let pieces = self.pieces(length(model.offset_of(edge.delta())));
            divided(edge, pieces, place)
        });
        Cover::Polygon(edges.collect())
    }

    /// A polygon whose edges are straight in its own coordinates.
    fn area(&self, area: &Polygon) -> Cover {
        let edges = area.lines_iter().flat_map(|edge| {
            let pieces = match self.is_on_globe() {
                true => {
                    // Such an edge bends by as much as its longitude changes.
                    let turn = edge.dx().abs().to_radians();
                    let widest = edge.start.y.abs().min(edge.end.y.abs()).to_radians().cos();
                    let metres = 6.4e6 * (turn * widest).hypot(edge.dy().to_radians());
                    let bent = (metres * turn / (4e-5 * self.question.size)).sqrt();
                    self.pieces(metres).max(bent.ceil())
                }
                false => 1.0,
            };
            divided(edge, pieces, |at| self.chart(at))
        });
        Cover::Polygon(edges.collect())
    }

    /// Enough for an edge on the globe to be straight to 10⁻⁵ of the shape's size.
    fn pieces(&self, metres: f64) -> f64 {
        (metres / (30.0 * self.question.size.sqrt())).ceil()
    }

    /// Lambert's azimuthal projection, for the sphere that is curved as the origin is.
    fn chart(&self, position: Coord) -> Coord {
        let origin = self.question.origin;
        let mut offset = self.model.offset_between(origin, position);
        if let Some(globe) = self.model.globe.as_ref().filter(|_| length(offset) > 0.0) {
            let squared = globe.f * (2.0 - globe.f);
            let sine = origin.y.to_radians().sin();
            let radius = globe.a * (1.0 - squared).sqrt() / (1.0 - squared * sine * sine);
            let half_angle = length(offset) / (2.0 * radius);
            offset = offset * (half_angle.sin() / half_angle);
        }
        self.model.unit_of(offset)
    }

    /// The edges of a row's path on the chart, each with its real length.
    fn edges(&self, path: &[Coord]) -> Vec<(Line, f64)> {
        let metres = |from, to| length(self.model.offset_between(from, to));
        let mut vertices = vec![path[0]];
        for pair in path.windows(2) {
            if self.is_on_globe() {
                let pieces = self.pieces(metres(pair[0], pair[1]));
                let inner = (1..pieces as u32).map(|piece| f64::from(piece) / pieces);
                vertices.extend(inner.map(|part| on_great_circle(pair[0], pair[1], part)));
            }
            vertices.push(pair[1]);
        }
        let edge = |pair: &[Coord]| {
            let line = Line::new(self.chart(pair[0]), self.chart(pair[1]));
            (line, metres(pair[0], pair[1]))
        };
        vertices.windows(2).map(edge).collect()
    }

    fn add_row(&mut self, paths: &[(PathKind, &[Coord])], weight: f64) {
        let [x, y] = [(1., 0.), (0., 1.)].map(|unit| self.model.offset_of(unit.into()));
        let unit_area = cross(x, y);
        // First at a density of 1.
        let (mut row, mut measure) = (Flat::default(), 0.0);
        for &(kind, path) in paths {
            if kind == PathKind::Points {
                row.points
                    .extend(path.iter().map(|&at| (self.chart(at), 1.0)));
                self.positions.extend(path);
                measure += path.len() as f64;
                continue;
            }
            let edges = self.edges(path);
            if kind == PathKind::Line {
                measure += edges.iter().map(|edge| edge.1).sum::<f64>();
                row.segments.extend(edges);
                continue;
            }
            let first = edges[0].0.start;
            let fan = edges
                .iter()
                .map(|(edge, _)| cross(edge.start - first, edge.end - first));
            let area = fan.sum::<f64>() / 2.0;
            let sign = if kind == PathKind::Hole { -1.0 } else { 1.0 };
            let density = sign * area.signum() * unit_area;
            row.edges.extend(edges.iter().map(|edge| (edge.0, density)));
            measure += density * area;
        }
        let density = weight
            / if self.question.by_measure {
                1.0
            } else {
                measure
            };
        let points = row.points.into_iter().map(|(at, one)| (at, one * density));
        let weighed = |(line, amount): (Line, f64)| (line, amount * density);
        self.flat.points.extend(points);
        self.flat
            .segments
            .extend(row.segments.into_iter().map(weighed));
        self.flat.edges.extend(row.edges.into_iter().map(weighed));
        self.total_weight += density * measure;
    }
}

fn divided(edge: Line, pieces: f64, place: impl Fn(Coord) -> Coord) -> Vec<Line> {
    let at = |piece: u32| edge.start + edge.delta() * (f64::from(piece) / pieces);
    let vertices = (0..pieces as u32).map(at).chain([edge.end]).map(place);
    LineString::from_iter(vertices).lines().collect()
}

/// As in PostGIS, longitudes and latitudes are taken on a sphere.
fn on_great_circle(from: Coord, to: Coord, part: f64) -> Coord {
    let [from, to] = [from, to].map(|at| {
        let (longitude, latitude) = (direction(at.x.to_radians()), direction(at.y.to_radians()));
        [
            longitude.x * latitude.x,
            longitude.y * latitude.x,
            latitude.y,
        ]
    });
    let [x, y, z] = [0, 1, 2].map(|axis| from[axis] + part * (to[axis] - from[axis]));
    (y.atan2(x).to_degrees(), z.atan2(x.hypot(y)).to_degrees()).into()
}
