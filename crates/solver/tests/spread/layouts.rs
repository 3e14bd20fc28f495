//! Random rows. They are drawn around the origin for shapes of size 1, and then moved into place.

use std::f64::consts::TAU;

use fastrand::Rng;
use geo::{MapCoords, Winding};
use geo_types::{Coord, LineString, Polygon, Rect};
use maxcover_solver::{Shape, Surface};

use crate::case::{Case, GLOBE, weighted};
use crate::generate::{
    KINDS, Kind, PLACES, Places, between, features, in_square, pick, shape, star,
};
use crate::model::{Model, direction, rotate};
use crate::question::{Question, Row};

/// Where three faces of a cube around the globe meet.
const CUBE_CORNER: f64 = 35.264_389_682_754_654;

fn polygon(ring: LineString) -> Polygon {
    Polygon::new(ring, vec![])
}

fn blob(rng: &mut Rng, center: Coord, radius: f64) -> Polygon {
    let corners = rng.usize(5..9);
    let mut shell = star(rng, center, 0.5 * radius..radius, corners);
    shell.close();
    if rng.bool() {
        shell.make_cw_winding();
    }
    let hole = star(rng, center, 0.15 * radius..0.38 * radius, 4);
    Polygon::new(shell, Vec::from_iter(rng.bool().then_some(hole)))
}

fn walk(rng: &mut Rng, mut at: Coord, stride: f64) -> LineString {
    let steps = (0..rng.usize(2..7)).map(|_| {
        at = at + in_square(rng, stride);
        at
    });
    steps.collect()
}

/// A line or an area. The largest reach `vast` from their middle.
fn row(rng: &mut Rng, vast: f64) -> Row {
    let (center, angle) = (in_square(rng, 2.0), between(rng, 0.0, TAU));
    let corner = Coord::from((center.x.round(), center.y.round())) / 2.0;
    let sides = Coord::from((f64::from(rng.u8(1..6)), f64::from(rng.u8(1..6)))) / 2.0;
    let block = Rect::new(corner, corner + sides).to_polygon();
    let (tiny, radius) = (pick(rng, &[0.03, 1e-3]), between(rng, 0.5, 2.5));
    match rng.u8(..12) {
        0 | 1 => Row::Areas(vec![blob(rng, center, radius)]),
        2 => Row::Areas(Vec::from(
            [-0.8, 0.8].map(|x| blob(rng, center + (x, x).into(), 1.0)),
        )),
        3 => Row::Areas(vec![block]),
        4 => {
            let (thin, angle) = (pick(rng, &[1e-2, 1e-3, 1e-4]), pick(rng, &[0.0, angle]));
            let strip = Rect::new((-radius, 0.0), (radius, thin)).to_polygon();
            Row::Areas(vec![strip.map_coords(|at| center + rotate(at, angle))])
        }
        5 => Row::Areas(vec![blob(rng, center, tiny)]),
        // A corner near the origin, with the rest far away.
        6 => {
            let far = |turn: f64| center + direction(angle + turn) * vast;
            let corners = LineString::from(vec![far(0.0), center, far(radius)]);
            match rng.bool() {
                true => Row::Areas(vec![polygon(corners)]),
                false => Row::Lines(vec![corners]),
            }
        }
        7 => Row::Lines(vec![walk(rng, center, tiny)]),
        8 => Row::Lines(vec![block.into_inner().0]),
        9 => Row::Lines(vec![walk(rng, center, 1.0), walk(rng, corner, 0.5)]),
        _ => Row::Lines(vec![walk(rng, center, 1.2)]),
    }
}

impl Row {
    fn moved(&self, to: impl Fn(Coord) -> Coord + Copy) -> Self {
        match self {
            Self::Points(points) => Self::Points(points.iter().copied().map(to).collect()),
            Self::Lines(lines) => Self::Lines(lines.iter().map(|it| it.map_coords(to)).collect()),
            Self::Areas(areas) => Self::Areas(areas.iter().map(|it| it.map_coords(to)).collect()),
        }
    }
}

impl Question {
    /// With no rows yet.
    pub fn new(shape: Shape, surface: Surface, origin: Coord, size: f64) -> Self {
        Self {
            case: Case {
                surface,
                ..Case::new(Vec::new(), shape, 1)
            },
            rows: Vec::new(),
            by_measure: false,
            origin,
            size,
            planted: Vec::new(),
        }
    }

    /// At times far from the origin.
    pub fn on_plane(rng: &mut Rng, kinds: &[Kind]) -> Self {
        let (size, kind) = (pick(rng, &[1.0, 1.0, 0.125, 250.0]), pick(rng, kinds));
        let origin = pick(rng, &[(0., 0.), (0., 0.), (5e5, 4e6), (-3e8, 1e8)]);
        let origin = Coord::from(origin) * size;
        Self::new(shape(rng, kind, size), Surface::Plane, origin, size)
    }

    /// Often on the antimeridian, at a pole, or where the faces of a cube meet.
    pub fn on_globe(rng: &mut Rng, kinds: &[Kind]) -> Self {
        let longitude = pick(rng, &[11.3, 45.0, -135.0, 180.0, -179.999, 0.0]);
        let latitude = pick(rng, &[0.0, 45.0, CUBE_CORNER, -68.0, 90.0, -89.999]);
        let (kind, largest) = match 90.0 - latitude.abs() {
            // Shapes with an orientation stay clear of the poles.
            ..5.0 => (Kind::Disk, 3e5),
            clearance => (pick(rng, kinds), 3e3 * clearance),
        };
        let size = pick(rng, &[50.0, 1e3, 3e4, largest, largest]);
        Self::new(
            shape(rng, kind, size),
            GLOBE,
            (longitude, latitude).into(),
            size,
        )
    }

    pub fn anywhere(rng: &mut Rng, kinds: &[Kind]) -> Self {
        match rng.u8(..4) {
            0 => Self::on_globe(rng, kinds),
            _ => Self::on_plane(rng, kinds),
        }
    }

    /// Adds rows that overlap, and at times points.
    pub fn with_rows(mut self, rng: &mut Rng) -> Self {
        let (model, origin, size) = (Model::new(&self.case), self.origin, self.size);
        let place = |at: Coord| model.moved(origin, at * size);
        let vast = match model.globe {
            Some(_) => (1.5e6 / size).min(15.0),
            None => pick(rng, &[30.0, 1e4]),
        };
        for _ in 0..rng.usize(1..6) {
            let weight = 10f64.powf(between(rng, -1.0, 1.0));
            self.rows.push((row(rng, vast).moved(place), weight));
        }
        if rng.u8(..4) == 0 {
            let mut point = || place(in_square(rng, 2.0));
            self.rows
                .push((Row::Points(vec![point(), point(), point()]), 1.0));
            self.case.points = vec![weighted(point(), 0.5), weighted(point(), 0.1)];
        } else {
            self.by_measure = rng.u8(..4) == 0;
        }
        self
    }

    /// Adds a row for each shape, which it just holds: its own outline, as a line or as an area.
    /// `scale` shrinks the rows about the centres.
    pub fn with_planted(mut self, rng: &mut Rng, scale: f64) -> Self {
        let model = Model::new(&self.case);
        for _ in 0..self.case.count {
            let Coord { x, y } = in_square(rng, 12.0);
            let offset = Coord::from((x.round(), y.round())) * (self.size / 4.0);
            let center = model.moved(self.origin, offset);
            let corners = rng.usize(3..12);
            let inscribed = polygon(star(rng, Coord::zero(), 1.0..1.0, corners));
            let areas = model.polygon.clone().unwrap_or(inscribed.into()).0;
            let row = match rng.bool() {
                true => Row::Lines(areas.iter().map(|area| area.exterior().clone()).collect()),
                false => Row::Areas(areas),
            };
            let place = |unit: Coord| model.moved(center, model.offset_of(unit * scale));
            self.rows.push((row.moved(place), between(rng, 5.0, 20.0)));
            self.planted.push(center);
        }
        self
    }

    pub fn with_count(mut self, count: usize) -> Self {
        self.case.count = count;
        self
    }

    /// Adds `allowed`, `existing` or both.
    pub fn with_features(mut self, rng: &mut Rng) -> Self {
        let mut near = self.case.clone();
        let model = Model::new(&near);
        let spot = |_| weighted(model.moved(self.origin, in_square(rng, self.size)), 1.0);
        near.points = (0..4).map(spot).collect();
        let which = rng.u8(..3);
        if which != 0 {
            let places = pick(rng, &PLACES);
            let mut allowed = features(rng, &near, places);
            if allowed.lines.is_empty() && allowed.polygons.is_empty() {
                allowed.points.push(self.origin);
            }
            self.case.allowed = Some(allowed);
        }
        if which != 1 {
            let places = pick(rng, &[Places::Sites, Places::Areas, Places::Mixed]);
            let mut existing = features(rng, &near, places);
            existing.points.truncate(2);
            self.case.existing = Some(existing);
        }
        self
    }
}

/// Any surface, shape, rows and constraints, for up to `most` shapes.
pub fn anything(rng: &mut Rng, most: usize) -> Question {
    let question = Question::anywhere(rng, &KINDS).with_rows(rng);
    let question = question.with_count(rng.usize(1..=most));
    match rng.u8(..3) {
        0 => question.with_features(rng),
        _ => question,
    }
}
