//! Random cases. Lattices come with shapes that fit them exactly, so that optima have no room.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, SQRT_2, TAU};
use std::ops::Range;

use fastrand::Rng;
use geo::{MapCoords, Validation};
use geo_types::{Coord, LineString, MultiPolygon, Polygon, Rect, polygon};
use maxcover_solver::{Features, Shape, Surface};

use crate::case::{Case, GLOBE, METHODS, disk, position, weighted};
use crate::model::{Model, ON_EDGE, direction};

pub const EPSILONS: [f64; 4] = [0.0, 0.01, 0.1, 0.5];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Disk,
    Rectangle,
    Ellipse,
    Polygon,
}

pub const KINDS: [Kind; 4] = [Kind::Disk, Kind::Rectangle, Kind::Ellipse, Kind::Polygon];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    Random,
    Lattice,
    Collinear,
    Duplicate,
    /// A long chain of points, each near the last, which every grid has to cut.
    Wide,
    Clusters,
}

const LAYOUTS: [Layout; 7] = [
    Layout::Random,
    Layout::Lattice,
    Layout::Lattice,
    Layout::Collinear,
    Layout::Duplicate,
    Layout::Wide,
    Layout::Clusters,
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Places {
    Sites,
    Roads,
    Areas,
    Mixed,
}

pub const PLACES: [Places; 4] = [Places::Sites, Places::Roads, Places::Areas, Places::Mixed];

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

pub fn in_square(rng: &mut Rng, half: f64) -> Coord {
    (between(rng, -half, half), between(rng, -half, half)).into()
}

pub fn star(rng: &mut Rng, center: Coord, radii: Range<f64>, corners: usize) -> LineString {
    let corner = |i: usize| {
        center + direction(TAU * i as f64 / corners as f64) * between(rng, radii.start, radii.end)
    };
    (0..corners).map(corner).collect()
}

fn outline(rng: &mut Rng) -> MultiPolygon {
    match rng.u8(..3) {
        0 => several_parts(rng),
        _ => one_part(rng).into(),
    }
}

fn block(from: (f64, f64), to: (f64, f64)) -> Polygon {
    Rect::new(from, to).to_polygon()
}

/// Parts side by side, corner to corner, one in another's hole, or far apart.
fn several_parts(rng: &mut Rng) -> MultiPolygon {
    let ring = |half: f64| block((-half, -half), (half, half)).into_inner().0;
    let solid = |ring| Polygon::new(ring, vec![]);
    MultiPolygon(match rng.u8(..4) {
        0 => vec![block((-1.5, -1.), (-0.5, 1.)), block((0.5, -1.), (1.5, 1.))],
        1 => vec![block((-1., -1.), (0., 0.)), block((0., 0.), (1., 1.))],
        2 => vec![Polygon::new(ring(1.5), vec![ring(1.0)]), solid(ring(0.5))],
        _ => Vec::from_iter(
            [0.0, 2.0, 4.0].map(|angle| solid(star(rng, direction(angle), 0.2..0.6, 4))),
        ),
    })
}

fn one_part(rng: &mut Rng) -> Polygon {
    let square = |half: f64| Rect::new((-half, -half), (half, half)).to_polygon();
    let corners = rng.usize(5..10);
    match rng.u8(..6) {
        0 => polygon![(x: 0., y: 0.), (x: 2., y: 0.), (x: 0., y: 2.)],
        1 => polygon![
            (x: 0., y: 0.), (x: 0., y: 2.), (x: 1., y: 2.), (x: 1., y: 1.), (x: 2., y: 1.), (x: 2., y: 0.),
        ],
        2 => Polygon::new(square(1.0).into_inner().0, vec![square(0.5).into_inner().0]),
        3 => {
            let hole = star(rng, Coord::zero(), 0.2..0.6, 4);
            Polygon::new(star(rng, Coord::zero(), 0.9..1.4, corners), vec![hole])
        }
        _ => Polygon::new(star(rng, Coord::zero(), 0.2..1.5, corners), vec![]),
    }
}

/// A valid polygon that is hard on a distance function.
pub fn awkward_polygon(rng: &mut Rng, size: f64) -> Shape {
    let thin = pick(rng, &[0.5f64.powi(6), 0.5f64.powi(20), 0.5f64.powi(40)]);
    let ring = |corners: &[(f64, f64)]| LineString::from(corners.to_vec());
    let square = ring(&[
        (-1., -1.),
        (0., -1.),
        (1., -1.),
        (1., 1.),
        (1., 1.),
        (-1., 1.),
    ]);
    let needle = ring(&[
        (-1., 0.),
        (0., -thin),
        (0., -1.),
        (1., 0.),
        (0., 1.),
        (0., thin),
    ]);
    let slit = ring(&[
        (-1., -1.),
        (1., -1.),
        (1., -thin),
        (-0.25, 0.),
        (1., thin),
        (0., 1.),
    ]);
    let at_edge = ring(&[(1., 0.), (0., 0.5), (0., -0.5)]);
    let at_corner = ring(&[(-1., -1.), (0., -0.5), (-0.5, 0.)]);
    let rim = |half: f64| {
        Rect::new((-half, -half), (half, half))
            .to_polygon()
            .into_inner()
            .0
    };
    let (left, tip) = (
        block((-1., -1.), (0., 1.)),
        ring(&[(0., 0.), (1., -1.), (1., 1.)]),
    );
    let outline = MultiPolygon(match rng.u8(..9) {
        0 => vec![Polygon::new(needle, vec![])],
        1 => vec![Polygon::new(slit, vec![])],
        2 => vec![Polygon::new(square, vec![at_edge])],
        3 => vec![Polygon::new(square, vec![at_corner])],
        4 => vec![Polygon::new(square, vec![rim(0.96875)])],
        5 => vec![left, block((thin, -1.), (1., 1.))],
        6 => vec![left, Polygon::new(tip, vec![])],
        7 => vec![left, block((1. - thin, 0.), (1., thin))],
        _ => vec![Polygon::new(
            star(rng, Coord::zero(), 0.9..1.0, 40),
            vec![rim(thin)],
        )],
    });
    // A power of two leaves touching rings touching.
    let scale = size.log2().floor().exp2();
    Shape::polygon(outline.map_coords(|c| c * scale), Some(Coord::zero())).unwrap()
}

/// A shape that reaches about `size` from its middle.
pub fn shape(rng: &mut Rng, kind: Kind, size: f64) -> Shape {
    let mut half = || {
        let uneven = between(rng, 0.3, 1.5);
        size * pick(rng, &[0.5, 1.0, 1.0, 1.25, SQRT_2 / 2.0, uneven])
    };
    let (a, b, angle) = (half(), half(), between(rng, -TAU, TAU));
    let rotation = pick(rng, &[0.0, 0.0, FRAC_PI_2, FRAC_PI_4, angle, angle]);
    let shape = match kind {
        Kind::Disk => Shape::disk(a),
        Kind::Rectangle => Shape::rectangle(2.0 * a, 2.0 * b, rotation),
        Kind::Ellipse => Shape::ellipse(a, b, rotation),
        Kind::Polygon => {
            let anchors = [None, Some(Coord::zero()), Some(in_square(rng, 2.0 * size))];
            Shape::polygon(outline(rng).map_coords(|c| c * size), pick(rng, &anchors))
        }
    };
    shape.unwrap()
}

/// Positions around the origin, for shapes of size 1.
pub fn positions(rng: &mut Rng, layout: Layout, count: usize) -> Vec<Coord> {
    let half = (count as f64).sqrt().min(12.0) * between(rng, 0.3, 0.9);
    let step = pick(rng, &[0.5, 1.0, 1.0, 2.0]);
    let on_lattice = |value: f64| (value / step).round() * step;
    let angle = between(rng, 0.0, TAU);
    let heading = Coord::from(pick(rng, &[(1., 0.), (0., 1.), (1., 1.), angle.sin_cos()]));
    let hubs: Vec<Coord> = (0..count / 3 + 1).map(|_| in_square(rng, half)).collect();
    let (mut walker, apart) = (Coord::zero(), pick(rng, &[3.0, 10.0, 1e4]));
    let position = |_| match layout {
        Layout::Random => in_square(rng, half),
        Layout::Lattice => {
            let Coord { x, y } = in_square(rng, half);
            (on_lattice(x), on_lattice(y)).into()
        }
        Layout::Collinear => heading * on_lattice(3.0 * half * rng.f64()),
        Layout::Duplicate => pick(rng, &hubs),
        Layout::Wide => {
            walker = walker + heading * 0.8 + in_square(rng, 0.7);
            walker
        }
        Layout::Clusters => hubs[rng.usize(..hubs.len().min(4))] * apart + in_square(rng, 1.3),
    };
    (0..count).map(position).collect()
}

fn weights(rng: &mut Rng, count: usize) -> Vec<f64> {
    let style = rng.u8(..5);
    let weight = |_| match style {
        0 | 1 => 1.0,
        2 => f64::from(rng.u8(..10)),
        3 => rng.f64(),
        _ => 10f64.powf(between(rng, -3.0, 3.0)),
    };
    (0..count).map(weight).collect()
}

/// Draws a case with shapes of about `size`, then moves it by `origin`.
pub fn around(
    rng: &mut Rng,
    kind: Kind,
    layout: Layout,
    count: usize,
    origin: Coord,
    size: f64,
) -> Case {
    let placed = positions(rng, layout, count).into_iter();
    let points = placed.zip(weights(rng, count));
    let points = points.map(|(place, weight)| weighted(origin + place * size, weight));
    Case {
        epsilon: pick(rng, &EPSILONS),
        method: pick(rng, &METHODS),
        ..Case::new(points.collect(), shape(rng, kind, size), rng.usize(1..=4))
    }
}

/// A case on the plane, at times far from the origin.
pub fn laid_out(rng: &mut Rng, kind: Kind, layout: Layout, count: usize) -> Case {
    let size = pick(rng, &[1.0, 1.0, 1.0, 0.1, 250.0]);
    let far = [(0., 0.), (0., 0.), (5e5, 4e6), (-3e9, 1e9)].map(Coord::from);
    let origin = pick(rng, &far) * size;
    around(rng, kind, layout, count, origin, size)
}

pub fn plane(rng: &mut Rng, kind: Kind, counts: Range<usize>) -> Case {
    let (layout, count) = (pick(rng, &LAYOUTS), rng.usize(counts));
    laid_out(rng, kind, layout, count)
}

/// A case around a position in degrees. Shapes with an orientation stay clear of the poles.
pub fn globe(rng: &mut Rng, origin: (f64, f64), counts: Range<usize>) -> Case {
    let kind = if origin.1.abs() > 85.0 {
        Kind::Disk
    } else {
        pick(rng, &KINDS)
    };
    let clearance = (90.0 - origin.1.abs()) * 1e5;
    let largest = if kind == Kind::Disk {
        8e5
    } else {
        clearance / 25.0
    };
    let size = pick(rng, &[10.0, 1e3, 3e4, largest]).min(largest);
    let layout = pick(rng, &[Layout::Random, Layout::Random, Layout::Duplicate]);
    let count = rng.usize(counts);
    let mut case = around(rng, kind, layout, count, Coord::zero(), size);
    case.surface = GLOBE;
    let model = Model::new(&case);
    for point in &mut case.points {
        *point = weighted(model.moved(origin.into(), position(point)), point.weight);
    }
    if rng.u8(..3) == 0 {
        case.points[0] = weighted(origin.into(), 1.0);
    }
    case
}

/// The equator, high latitudes, the antimeridian and the poles.
pub fn somewhere(rng: &mut Rng) -> (f64, f64) {
    let longitude = pick(rng, &[0.0, 11.3, -179.999, 180.0]);
    (
        longitude,
        pick(rng, &[0.0, 42.0, -68.0, 80.0, 90.0, -89.999]),
    )
}

/// Any kind of shape, surface and constraint.
pub fn anything(rng: &mut Rng, counts: Range<usize>) -> Case {
    let mut case = if rng.u8(..5) == 0 {
        let origin = somewhere(rng);
        globe(rng, origin, counts)
    } else {
        let kind = pick(rng, &KINDS);
        plane(rng, kind, counts)
    };
    if rng.u8(..3) == 0 {
        let places = pick(rng, &PLACES);
        case = with_allowed(rng, case, places);
    }
    if rng.u8(..4) == 0 {
        case = with_existing(rng, case);
    }
    case
}

/// Features among the points. Positions repeat the points' ordinates at times, which on a lattice
/// puts them exactly at a shape's reach.
pub fn features(rng: &mut Rng, case: &Case, places: Places) -> Features {
    let model = Model::new(case);
    let aligned = case.surface == Surface::Plane && rng.bool();
    let any_point = |rng: &mut Rng| position(&pick(rng, &case.points));
    let nearby = |rng: &mut Rng, point: Coord| {
        let Coord { x, y } = in_square(rng, 1.5);
        let unit = if aligned {
            (x.round(), y.round())
        } else {
            (x, y)
        };
        let moved = model.moved(point, model.offset_of(unit.into()));
        // An edge goes the long way round rather than across the antimeridian.
        let wraps = model.globe.is_some() && (moved.x - point.x).abs() > 180.0;
        if wraps {
            (180f64.copysign(point.x), moved.y).into()
        } else {
            moved
        }
    };
    let mut features = Features::default();
    let wanted = |kind: Places| places == kind || places == Places::Mixed;
    let most = 2 + case.points.len() / 8;
    for _ in 0..if wanted(Places::Sites) {
        rng.usize(1..4 * most)
    } else {
        0
    } {
        let point = any_point(rng);
        features.points.push(nearby(rng, point));
    }
    for _ in 0..if wanted(Places::Roads) {
        rng.usize(1..=most)
    } else {
        0
    } {
        let point = any_point(rng);
        features
            .lines
            .push((0..rng.usize(2..5)).map(|_| nearby(rng, point)).collect());
    }
    for _ in 0..if wanted(Places::Areas) {
        rng.usize(1..=most)
    } else {
        0
    } {
        let point = any_point(rng);
        let frame = Rect::new(nearby(rng, point), nearby(rng, point));
        let stretch =
            |c: Coord| frame.center() + (c.x * frame.width(), c.y * frame.height()).into();
        let hole = star(rng, Coord::zero(), 0.1..0.25, 4);
        let holed = Polygon::new(star(rng, Coord::zero(), 0.35..0.5, 7), vec![hole]);
        let area = if rng.bool() {
            frame.to_polygon()
        } else {
            holed.map_coords(stretch)
        };
        if area.is_valid() {
            features.polygons.push(area);
        }
    }
    features
}

pub fn with_allowed(rng: &mut Rng, case: Case, places: Places) -> Case {
    let allowed = Some(features(rng, &case, places));
    Case { allowed, ..case }
}

pub fn with_existing(rng: &mut Rng, mut case: Case) -> Case {
    let places = pick(rng, &[Places::Sites, Places::Areas, Places::Mixed]);
    let mut existing = features(rng, &case, places);
    existing.points.truncate(rng.usize(1..4));
    case.existing = Some(existing);
    // Within the slack a point may count as served or not, which would leave the optimum open.
    let model = Model::new(&case);
    let (surely, maybe) = (
        model.served(&case, ON_EDGE),
        model.served(&case, model.slack),
    );
    let mut settled = surely
        .iter()
        .zip(maybe)
        .map(|(&surely, maybe)| surely == maybe);
    case.points.retain(|_| settled.next() == Some(true));
    case
}

/// Too many points for the brute force: towns of all sizes, an even spread, or a lattice.
pub fn crowd(rng: &mut Rng, count: usize, half: f64) -> Case {
    let towns: Vec<(Coord, f64)> = (0..30)
        .map(|_| (in_square(rng, half), 10f64.powf(between(rng, -2.0, 0.5))))
        .collect();
    let style = rng.u8(..4);
    let weights = weights(rng, count);
    let point = |weight| {
        let Coord { x, y } = in_square(rng, half);
        let (town, spread) = pick(rng, &towns);
        let place = match style {
            0 => Coord { x, y },
            1 => Coord::from(((2.0 * x).round(), (2.0 * y).round())) / 2.0,
            _ => town + in_square(rng, spread) + in_square(rng, spread),
        };
        weighted(place, weight)
    };
    Case::new(weights.into_iter().map(point).collect(), disk(1.0), 1)
}

/// An even spread that many disks nearly fill, whose optimum no search proves.
pub fn hopeless(count: usize) -> Case {
    let mut rng = Rng::with_seed(0);
    let points = (0..count).map(|_| weighted(in_square(&mut rng, 10.0), 1.0));
    Case {
        epsilon: 0.0,
        ..Case::new(points.collect(), disk(1.0), 110)
    }
}
