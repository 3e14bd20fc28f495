//! The least scale for a few points, straight from the definitions.

use std::f64::consts::{PI, TAU};

use geo::{Distance, Euclidean, Intersects, LinesIter, Rotate};
use geo_types::{Coord, Line, Point};
use geographiclib_rs::{Geodesic, InverseGeodesic};
use maxcover_solver::{Form, Surface, Wrapper};

use crate::case::Case;

/// The angles that stand for any. They miss the best scale by less than [`ANGLE_ERROR`].
const ANGLES: i32 = 720;
pub const ANGLE_ERROR: f64 = 0.006;

fn positions(case: &Case) -> impl Iterator<Item = Coord> {
    case.points.iter().map(|point| (point.x, point.y).into())
}

fn offset(case: &Case, from: Coord, to: Coord) -> Coord {
    if case.surface == Surface::Plane {
        return to - from;
    }
    let (metres, azimuth, _, _): (f64, f64, f64, f64) =
        Geodesic::wgs84().inverse(from.y, from.x, to.y, to.x);
    Coord::from(azimuth.to_radians().sin_cos()) * metres
}

fn rotations(case: &Case) -> Vec<f64> {
    let (steps, turn) = match case.shape.wrappers() {
        [Wrapper::Rotating(Some(steps))] => (*steps, TAU),
        [Wrapper::Rotating(None)] => (ANGLES, PI),
        _ => (1, TAU),
    };
    Vec::from_iter((0..steps).map(|step| turn * f64::from(step) / f64::from(steps)))
}

fn turned(at: Coord, angle: f64) -> Coord {
    Point(at)
        .rotate_around_point(angle.to_degrees(), Point::new(0.0, 0.0))
        .0
}

fn cross(a: Coord, b: Coord) -> f64 {
    a.x * b.y - a.y * b.x
}

/// Where an offset lies if the shape is the unit disk, the square from -1 to 1, or its own outline.
fn unit(form: &Form, offset: Coord, angle: f64) -> Coord {
    let (x, y, rotation) = match *form {
        Form::Disk { radius } => (radius, radius, 0.0),
        Form::Ellipse {
            radius_x,
            radius_y,
            rotation,
        } => (radius_x, radius_y, rotation),
        Form::Rectangle {
            width,
            height,
            rotation,
        } => (width / 2.0, height / 2.0, rotation),
        Form::Polygon { .. } => (1.0, 1.0, 0.0),
    };
    let at = turned(offset, -rotation - angle);
    (at.x / x, at.y / y).into()
}

/// The scales at which the shape's edge passes a point.
fn crossings(form: &Form, at: Coord) -> Vec<f64> {
    let scale_of = |edge: Line| cross(at, edge.delta()) / cross(edge.start, edge.delta());
    match form {
        Form::Polygon { outline, .. } => outline.lines_iter().map(scale_of).collect(),
        Form::Rectangle { .. } => vec![at.x.abs().max(at.y.abs())],
        _ => vec![at.x.hypot(at.y)],
    }
}

fn holds(form: &Form, at: Coord, scale: f64) -> bool {
    match form {
        _ if scale == 0.0 => at == Coord::zero(),
        Form::Polygon { outline, .. } => Euclidean.distance(&Point(at / scale), outline) < 1e-11,
        _ => crossings(form, at)[0] <= scale * (1.0 + 1e-11),
    }
}

/// The least scale at which a copy can be moved over all these points. A polygon is a triangle.
fn enclosing(form: &Form, points: &[Coord]) -> f64 {
    let farthest = |way: Coord| {
        points
            .iter()
            .map(|&at| cross(at, way))
            .fold(f64::MIN, f64::max)
    };
    match form {
        Form::Polygon { outline, .. } => {
            let sum = |term: &dyn Fn(Line) -> f64| outline.lines_iter().map(term).sum::<f64>();
            sum(&|edge| farthest(edge.delta())) / sum(&|edge| cross(edge.start, edge.delta()))
        }
        Form::Rectangle { .. } => {
            let width = |way: Coord| farthest(way) + farthest(-way);
            width((1.0, 0.0).into()).max(width((0.0, 1.0).into())) / 2.0
        }
        // By Helly's theorem, three of the points need as large a disk as all.
        _ => {
            let indices = 0..points.len();
            let triples =
                indices.flat_map(|a| (0..=a).flat_map(move |b| (0..=b).map(move |c| [a, b, c])));
            let radius = |[a, b, c]: [Coord; 3]| {
                let mut sides = [a - b, b - c, c - a].map(|side| side.x.hypot(side.y));
                sides.sort_by(f64::total_cmp);
                match sides[0] == 0.0 || sides[0].hypot(sides[1]) <= sides[2] {
                    true => sides[2] / 2.0,
                    false => sides.iter().product::<f64>() / (2.0 * cross(b - a, c - a).abs()),
                }
            };
            triples
                .map(|triple| radius(triple.map(|index| points[index])))
                .fold(0.0, f64::max)
        }
    }
}

/// Tries every scale at which something changes, and every way to deal the points to the copies.
/// Free centres on the globe are taken to be on a tangent plane.
pub fn optimum(case: &Case) -> Option<f64> {
    let (form, sets, angles) = (
        case.shape.form(),
        1_usize << case.points.len(),
        rotations(case),
    );
    let seen_from = |center: Coord, angle: f64| {
        Vec::from_iter(positions(case).map(|at| unit(form, offset(case, center, at), angle)))
    };
    let views = |center: Coord| angles.iter().map(move |&angle| seen_from(center, angle));
    let existing = Vec::from_iter(case.existing.points.iter().map(|&at| seen_from(at, 0.0)));
    let sites = case.allowed.iter().flat_map(|allowed| &allowed.points);
    let sites = Vec::from_iter(sites.flat_map(|&site| views(site)));
    let mut free = Vec::new();
    if case.allowed.is_none() {
        let views = Vec::from_iter(views(positions(case).next()?));
        let least = |set: usize| {
            let members = |view: &Vec<Coord>| {
                Vec::from_iter(
                    (0..view.len())
                        .filter(|at| set >> at & 1 == 1)
                        .map(|at| view[at]),
                )
            };
            views
                .iter()
                .map(|view| enclosing(form, &members(view)))
                .fold(f64::MAX, f64::min)
        };
        free.extend((1..sets).map(|set| {
            (
                set,
                if set.is_power_of_two() {
                    0.0
                } else {
                    least(set)
                },
            )
        }));
    }

    let fixed = existing
        .iter()
        .chain(&sites)
        .flatten()
        .flat_map(|&at| crossings(form, at));
    let mut scales = Vec::from_iter(fixed.chain(free.iter().map(|one| one.1)).chain([0.0]));
    scales.retain(|scale| (0.0..f64::MAX).contains(scale));
    scales.sort_by(f64::total_cmp);
    let set_of = |members: &mut dyn Iterator<Item = bool>| {
        members
            .enumerate()
            .fold(0, |set, (at, is_in)| set | usize::from(is_in) << at)
    };
    let in_areas = |at: Coord| {
        case.existing
            .polygons
            .iter()
            .any(|area| area.intersects(&at))
    };
    let served = set_of(&mut positions(case).map(in_areas));
    let weight = |set: usize| {
        let members = case
            .points
            .iter()
            .enumerate()
            .filter(|one| set >> one.0 & 1 == 1);
        members.map(|one| one.1.weight).sum::<f64>()
    };
    scales.into_iter().find(|&scale| {
        let held = |view: &Vec<Coord>| set_of(&mut view.iter().map(|&at| holds(form, at, scale)));
        let movable = free.iter().filter(|one| one.1 <= scale).map(|one| one.0);
        let copies = Vec::from_iter(sites.iter().map(held).chain(movable));
        let mut unions = vec![existing.iter().map(held).fold(served, |all, set| all | set)];
        for _ in 0..case.count {
            let before = unions.clone();
            unions.extend(
                before
                    .iter()
                    .flat_map(|union| copies.iter().map(move |set| union | set)),
            );
            unions.sort_unstable();
            unions.dedup();
        }
        unions
            .into_iter()
            .any(|set| weight(set) >= case.share * weight(sets - 1))
    })
}
