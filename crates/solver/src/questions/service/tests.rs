//! What each kind of service area reaches, against its definition, its outline and `place`.

use std::f64::consts::TAU;
use std::sync::Arc;

use fastrand::Rng;
use geo::{Intersects, MapCoords, Rotate};
use geo_types::{LineString, Polygon, Rect};
use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};

use super::*;
use crate::geometry::{Features, Form, Point, ServiceArea, Shape, Spheroid, Surface};
use crate::questions::{Method, Problem, place};

const GLOBE: Surface = Surface::Globe(Spheroid::WGS84);

/// Whether the site reaches each position, and its outline.
fn reached(
    positions: &[Coord],
    center: Coord,
    area: ServiceArea,
    surface: Surface,
) -> (Vec<bool>, Option<Geometry>) {
    let sites = [Site {
        center: Some(center),
        area: Some(area),
        cost: 1.0,
        existing: false,
        capacity: None,
    }];
    let problem = SiteProblem {
        spread: Default::default(),
        demand: Demand::OnMap(weighing_one(positions)),
        needs: None,
        sites: &sites,
        surface,
    };
    let control = Control::unlimited();
    let (service, reach) = Service::new(problem, &control).unwrap();
    let (column, mut is_reached) = (reach.columns.get(0), vec![false; positions.len()]);
    assert!(column.is_sorted_by(|a, b| a < b));
    for &demand in column {
        is_reached[service.input_index(demand as usize)] = true;
    }
    (is_reached, service.outline(0).unwrap())
}

fn weighing_one(positions: &[Coord]) -> Vec<Point> {
    let point = |&Coord { x, y }| Point { x, y, weight: 1.0 };
    positions.iter().map(point).collect()
}

fn travel(surface: Surface, from: Coord, offset: Coord) -> Coord {
    if surface == Surface::Plane {
        return from + offset;
    }
    let (azimuth, length) = (
        offset.x.atan2(offset.y).to_degrees(),
        offset.x.hypot(offset.y),
    );
    let (y, x) = Geodesic::wgs84().direct(from.y, from.x, azimuth, length);
    Coord { x, y }
}

/// A concave polygon with a hole, around the origin and within `size` of it.
fn star(rng: &mut Rng, size: f64) -> Polygon {
    let mut ring = |least: f64| {
        let corner = |index| {
            let direction = Coord::from((TAU * f64::from(index) / 9.0).sin_cos());
            direction * size * least * (1.0 + rng.f64())
        };
        LineString::from_iter((0..9).map(corner))
    };
    Polygon::new(ring(0.5), vec![ring(0.1)])
}

fn any_shape(rng: &mut Rng, kind: u64, size: f64) -> Shape {
    let (other, turn) = (size * (0.1 + 0.9 * rng.f64()), f64::from(rng.u8(..3)));
    let shape = match kind % 4 {
        0 => Shape::disk(size),
        1 => Shape::ellipse(size, other, turn),
        2 => Shape::rectangle(size, other, turn),
        _ => Shape::polygon(star(rng, size), Some((other / 2.0, 0.0).into())),
    };
    shape.unwrap()
}

fn area_of(shape: &Shape) -> ServiceArea {
    match *shape.form() {
        Form::Disk { radius } => ServiceArea::Radius(radius),
        _ => ServiceArea::Shape(Arc::new(shape.clone())),
    }
}

fn holds(form: &Form, offset: Coord) -> bool {
    let unturned = |by: f64| {
        geo_types::Point(offset)
            .rotate_around_point(-by.to_degrees(), (0.0, 0.0).into())
            .0
    };
    match *form {
        Form::Disk { radius } => offset.x.hypot(offset.y) <= radius,
        Form::Ellipse {
            radius_x,
            radius_y,
            rotation,
        } => (unturned(rotation).x / radius_x).hypot(unturned(rotation).y / radius_y) <= 1.0,
        Form::Rectangle {
            width,
            height,
            rotation,
        } => {
            unturned(rotation).x.abs() <= width / 2.0 && unturned(rotation).y.abs() <= height / 2.0
        }
        Form::Polygon {
            ref outline,
            anchor,
            ..
        } => outline.intersects(&(offset + anchor)),
    }
}

fn scatter(rng: &mut Rng, count: usize, size: f64) -> Vec<Coord> {
    let offset = |_| Coord::from((rng.f64() - 0.5, rng.f64() - 0.5)) * 3.0 * size;
    (0..count).map(offset).collect()
}

#[test]
fn a_shape_reaches_the_points_in_it_and_its_outline_holds_them() {
    for seed in 0..64 {
        let rng = &mut Rng::with_seed(seed);
        let surface = [Surface::Plane, GLOBE][seed as usize / 4 % 2];
        let size = 10.0_f64.powf(5.5 * rng.f64());
        let shape = any_shape(rng, seed, size);
        let latitude = if seed % 4 == 0 {
            [90.0, -89.9999, 30.0][rng.usize(..3)]
        } else {
            70.0 * rng.f64()
        };
        let center = Coord::from(([180.0, -179.9999, 12.0][rng.usize(..3)], latitude));
        let offsets = scatter(rng, 1500, size);
        let mut positions = Vec::from_iter(offsets.iter().map(|&at| travel(surface, center, at)));
        let mut expected = Vec::from_iter(offsets.iter().map(|&at| holds(shape.form(), at)));
        let far = if surface == GLOBE {
            (0.0, 0.0)
        } else {
            (f64::MAX, -f64::MAX)
        };
        positions.extend([far.into(), Coord::from((-far.0, -far.1))]);
        expected.extend([false; 2]);
        let (found, outline) = reached(&positions, center, area_of(&shape), surface);
        assert!(found == expected, "seed {seed}");
        let outline = outline.unwrap();
        for (position, is_reached) in positions.iter().zip(found).take(offsets.len()) {
            // On the globe an outline may hold a point that is just outside.
            if is_reached || surface == Surface::Plane {
                assert_eq!(outline.intersects(position), is_reached, "seed {seed}");
            }
        }
    }
}

#[test]
fn points_at_the_edge_count_as_in_place_and_as_the_outline_says() {
    for seed in 0..48 {
        let rng = &mut Rng::with_seed(seed);
        let surface = [Surface::Plane, GLOBE][seed as usize / 4 % 2];
        let (shape, center) = (any_shape(rng, seed, 5000.0), Coord::from((100.0, 40.0)));
        let mut positions = Vec::new();
        for outside in scatter(rng, 60, 5000.0)
            .into_iter()
            .filter(|&at| !holds(shape.form(), at))
        {
            let mut inside = scatter(rng, 400, 5000.0).into_iter();
            let mut ends = [
                inside
                    .find(|&at| holds(shape.form(), at))
                    .unwrap_or(outside),
                outside,
            ];
            for _ in 0..60 {
                let middle = (ends[0] + ends[1]) / 2.0;
                ends[usize::from(!holds(shape.form(), middle))] = middle;
            }
            let beyond = [0.0, 4e-9 * rng.f64()][rng.usize(..2)];
            positions.push(travel(surface, center, ends[0] * (1.0 + beyond)));
        }
        let (found, outline) = reached(&positions, center, area_of(&shape), surface);
        if surface == Surface::Plane {
            let outline = outline.unwrap();
            let inside = positions
                .iter()
                .map(|position| outline.intersects(position));
            assert!(inside.eq(found.iter().copied()), "seed {seed}");
        } else if seed % 4 == 0 {
            for (to, &is_reached) in positions.iter().zip(&found) {
                let far: f64 = Geodesic::wgs84().inverse(center.y, center.x, to.y, to.x);
                assert!(if is_reached {
                    far < 5000.0 + 2e-6
                } else {
                    far > 5000.0 + 1e-6
                });
            }
            continue;
        }
        let allowed = Features {
            points: vec![center],
            ..Features::default()
        };
        let problem = Problem {
            spread: Default::default(),
            points: weighing_one(&positions).into(),
            surface,
            shape: &shape,
            existing: None,
            allowed: Some(&allowed),
            method: Method::Auto,
        };
        let placed = place(problem, 1, 0.0, &Control::unlimited()).unwrap();
        let count = found.into_iter().filter(|&is_reached| is_reached).count();
        assert_eq!(placed.covered_weight, count as f64, "seed {seed}");
    }
}

#[test]
fn a_radius_may_be_zero_or_lost_in_rounding_or_wider_than_the_map() {
    let positions = [(180.0, 5.0), (-180.0, 5.0), (180.0, 5.000001), (0.0, -5.0)].map(Coord::from);
    let ask = |radius, surface| {
        reached(
            &positions,
            positions[0],
            ServiceArea::Radius(radius),
            surface,
        )
    };
    let center = Some(Geometry::Point(positions[0].into()));
    assert_eq!(
        ask(0.0, Surface::Plane),
        (vec![true, false, false, false], center.clone())
    );
    assert_eq!(ask(0.0, GLOBE), (vec![true, true, false, false], center));
    assert_eq!(
        ask(1e-20, Surface::Plane),
        (vec![true, false, false, false], None)
    );
    assert_eq!(ask(2e7, GLOBE), (vec![true, true, true, false], None));
    for surface in [Surface::Plane, GLOBE] {
        assert_eq!(ask(f64::MAX, surface), (vec![true; 4], None));
    }
}

#[test]
fn polygons_with_straight_edges_are_closed() {
    let lattice =
        (0..41 * 41).map(|index| (f64::from(index / 41 - 20), f64::from(index % 41 - 20)));
    let positions = Vec::from_iter(lattice.map(Coord::from));
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let rounded = star(rng, 20.0).map_coords(|at| (at.x.round(), at.y.round()).into());
        let mut polygons = vec![rounded, Rect::new((18.0, 18.0), (30.0, 30.0)).to_polygon()];
        polygons.truncate(seed as usize % 3);
        let expected = positions
            .iter()
            .map(|at| polygons.iter().any(|part| part.intersects(at)));
        let expected = Vec::from_iter(expected);
        let (surface, geodesic) = ([Surface::Plane, GLOBE][rng.usize(..2)], false);
        let area = ServiceArea::Polygons { polygons, geodesic };
        let (found, outline) = reached(&positions, Coord::zero(), area, surface);
        assert!(found == expected, "seed {seed}");
        let outline = outline.unwrap();
        assert!(positions.iter().map(|at| outline.intersects(at)).eq(found));
    }
}

/// Seen from the middle of a square, a great circle lies where the tangent of the angle says.
#[test]
fn geodesic_edges_follow_great_circles() {
    let sphere = Geodesic::new(1.0, 0.0);
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let center = Coord::from((
            [180.0, 20.0][rng.usize(..2)],
            [90.0, -70.0, 0.0, 45.0][rng.usize(..4)],
        ));
        let at = |azimuth: f64, angle: f64| {
            let (y, x) = sphere.direct(center.y, center.x, azimuth, angle);
            Coord { x, y }
        };
        // A square with a square hole. The last size is too large for one projection.
        let size: f64 = [1e-5, 0.01, 1.0, 1.5][seed as usize % 4];
        let turn = [90.0, -90.0][rng.usize(..2)];
        let ring = |size| {
            LineString::from_iter((0..4).map(|corner| at(45.0 + turn * f64::from(corner), size)))
        };
        let edge = |size: f64, azimuth: f64| {
            let (sin, cos) = azimuth.to_radians().sin_cos();
            (size.tan() * 0.5_f64.sqrt() / sin.abs().max(cos.abs())).atan()
        };
        let polygon = Polygon::new(ring(size), vec![ring(size / 3.0)]);
        let mut positions = Vec::from_iter(ring(size).0.into_iter().chain(ring(size / 3.0).0));
        let mut expected = vec![true; positions.len()];
        for _ in 0..400 {
            let azimuth = 360.0 * rng.f64();
            let (inner, outer) = (edge(size / 3.0, azimuth), edge(size, azimuth));
            let angles = [
                2.0 * size * rng.f64(),
                3.1 * rng.f64(),
                inner - 1e-11,
                outer + 1e-11,
                inner,
                outer,
            ];
            let angle = angles[rng.usize(..angles.len())];
            positions.push(at(azimuth, angle));
            expected.push((inner..=outer).contains(&angle));
        }
        let mut polygons = vec![polygon];
        if rng.bool() {
            let corners = [0.0, 120.0, 240.0].map(|azimuth| at(azimuth, 3.12));
            polygons.push(Polygon::new(corners.into_iter().collect(), Vec::new()));
            positions.push(at(0.0, 3.135));
            expected.push(true);
        }
        let area = ServiceArea::Polygons {
            polygons,
            geodesic: true,
        };
        assert!(
            reached(&positions, center, area, GLOBE).0 == expected,
            "seed {seed}"
        );
    }
}
