use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use geo::{
    Area, BoundingRect, CoordsIter, Distance, Euclidean, Intersects, LinesIter, MapCoords,
    Validation,
};
use geo_types::{LineString, Polygon, polygon};
use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};

use super::*;
use crate::geometry::unit_map::UnitMap;
use crate::geometry::{Shape, Spheroid};

const GLOBE: Surface = Surface::Globe(Spheroid::WGS84);
const DEEP_INSIDE: Band = Band {
    inner: -0.1,
    outer: 2e-9,
};

/// PostGIS's point-in-polygon shortcut: winding numbers from rounded cross products.
fn st_covers(drawing: &Geometry, point: Coord) -> bool {
    let mut winding = 0;
    for part in parts(drawing) {
        for Line { start, end } in part.lines_iter() {
            let cross =
                (end.x - start.x) * (point.y - start.y) - (point.x - start.x) * (end.y - start.y);
            if cross == 0.0 && Rect::new(start, end).intersects(&point) {
                return true;
            }
            winding += i32::from(start.y <= point.y && point.y < end.y && cross > 0.0);
            winding -= i32::from(end.y <= point.y && point.y < start.y && cross < 0.0);
        }
    }
    winding != 0
}

fn parts(drawing: &Geometry) -> &[Polygon] {
    match drawing {
        Geometry::Polygon(polygon) => std::slice::from_ref(polygon),
        Geometry::MultiPolygon(parts) => &parts.0,
        other => panic!("not an area: {other:?}"),
    }
}

fn direction(angle: f64) -> Coord {
    (angle.cos(), angle.sin()).into()
}

fn random_outline(rng: &mut Rng) -> MultiPolygon {
    let corners = rng.usize(5..60);
    let mut ring = |corners: usize, low: f64, high: f64| -> LineString {
        let radius = |rng: &mut Rng| low + (high - low) * rng.f64();
        (0..corners)
            .map(|i| direction(TAU * i as f64 / corners as f64) * radius(rng))
            .collect()
    };
    let star = Polygon::new(ring(corners, 0.3, 1.0), vec![ring(5, 0.001, 0.2)]);
    let needle_and_slit = polygon![
        (x: -1., y: 0.), (x: 0., y: -1e-7), (x: 0., y: -0.7), (x: 0.7, y: -0.7),
        (x: 0.7, y: -1e-11), (x: 0.3, y: 0.), (x: 0.7, y: 1e-11), (x: 0., y: 0.7), (x: 0., y: 1e-7),
    ];
    let hole_touching_shell = polygon!(
        exterior: [(x: 0., y: 0.), (x: 0.75, y: 0.25), (x: 0., y: 0.75)],
        interiors: [[(x: 0.375, y: 0.125), (x: 0.25, y: 0.375), (x: 0.125, y: 0.25)]],
    );
    let left = Rect::new((-0.5, -0.5), (0.0, 0.5)).to_polygon();
    let tip = polygon![(x: 0., y: 0.), (x: 0.5, y: -0.25), (x: 0.5, y: 0.5)];
    let nearly_touching = Rect::new((1e-13, -0.25), (0.5, 0.5)).to_polygon();
    let choices = [
        vec![star.clone()],
        vec![star],
        vec![needle_and_slit],
        vec![hole_touching_shell],
        vec![left.clone(), tip],
        vec![left, nearly_touching],
    ];
    MultiPolygon(rng.choice(choices).unwrap())
}

/// `size` is a power of two, which scales an outline without rounding.
fn random_form(rng: &mut Rng, size: f64) -> Form {
    let (a, b) = (size * (0.1 + 0.6 * rng.f64()), size * 0.7);
    let rotation = if rng.bool() { 0.0 } else { rng.f64() * TAU };
    let shape = match rng.u8(..5) {
        0 => Shape::disk(size),
        1 => Shape::ellipse(a, b, rotation),
        2 => Shape::rectangle(2.0 * a, 2.0 * b, rotation),
        _ => Shape::polygon(random_outline(rng).map_coords(|c| c * size), None),
    };
    shape.unwrap().form().clone()
}

/// A form in unit space.
struct Unit<'a> {
    form: &'a Form,
    map: UnitMap,
    outline: MultiPolygon,
}

impl<'a> Unit<'a> {
    fn new(form: &'a Form) -> Self {
        let map = UnitMap::new(form);
        let outline = match form {
            Form::Polygon {
                outline, anchor, ..
            } => outline.map_coords(|c| map.unit_of(c - *anchor)),
            _ => Rect::new((-1.0, -1.0), (1.0, 1.0)).into(),
        };
        Self { form, map, outline }
    }

    fn excess(&self, offset: Coord) -> f64 {
        let unit = self.map.unit_of(offset);
        match self.form {
            Form::Disk { .. } | Form::Ellipse { .. } => unit.x.hypot(unit.y) - 1.0,
            Form::Rectangle { .. } => unit.x.abs().max(unit.y.abs()) - 1.0,
            Form::Polygon { .. } => {
                let edges = self.outline.lines_iter();
                let distances = edges.map(|edge| Euclidean.distance(unit, &edge));
                let sign = if self.outline.intersects(&unit) {
                    -1.
                } else {
                    1.
                };
                sign * distances.fold(f64::INFINITY, f64::min)
            }
        }
    }

    /// An offset within `spread` of the outline, often at a corner.
    fn near_outline(&self, rng: &mut Rng, spread: f64) -> Coord {
        let on_outline = if matches!(self.form, Form::Disk { .. } | Form::Ellipse { .. }) {
            direction(rng.f64() * if rng.bool() { TAU } else { 1e-7 })
        } else {
            let edge = rng
                .choice(self.outline.lines_iter().collect::<Vec<_>>())
                .unwrap();
            edge.start + edge.delta() * (2.0 * rng.f64() - 1.0).max(0.0)
        };
        let aside = direction(rng.f64() * TAU) * (spread * rng.choice([0., 0.2, 1.]).unwrap());
        self.map.offset_of(on_outline + aside)
    }
}

#[test]
fn a_plane_outline_covers_the_counted_points_and_no_others() {
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let size = 2f64.powi(rng.i32(-30..30));
        let form = random_form(&mut rng, size);
        let unit = Unit::new(&form);
        let far = rng.choice([0.0, 1.0, 1e5, 1e9, 3e11]).unwrap() * size;
        let center = direction(rng.f64() * TAU) * far;
        let rounding = far * f64::EPSILON / unit.map.half_sizes.x.min(unit.map.half_sizes.y);
        let outer = 2e-9 + 40.0 * rounding;
        let inner = outer * rng.choice([0.25, 0.25, 0.01, 0.0, -0.01, -0.5]).unwrap();
        let points: Vec<(Coord, f64)> = (0..300)
            .map(|i| center + unit.near_outline(&mut rng, [1.2 * outer, inner, 1e-3][i % 3]))
            .map(|point| (point, unit.excess(point - center)))
            .collect();
        let counted = points.iter().filter(|(_, excess)| *excess <= inner);
        let counted: Vec<Coord> = counted.map(|&(point, _)| point).collect();

        let drawing = outline(
            &form,
            Surface::Plane,
            center,
            Band { inner, outer },
            &counted,
        );
        assert!(parts(&drawing).len() <= unit.outline.0.len(), "seed {seed}");
        assert_eq!(drawing.check_validation(), Ok(()), "seed {seed}");
        for (point, excess) in points {
            if excess <= inner || excess >= outer {
                assert_eq!(st_covers(&drawing, point), excess <= inner, "seed {seed}");
                assert_eq!(drawing.intersects(&point), excess <= inner, "seed {seed}");
            }
        }
        let mut corners = drawing.coords_iter();
        assert!(
            corners.all(|c| unit.excess(c - center) < outer),
            "seed {seed}"
        );
    }
}

#[test]
fn rectangles_and_polygons_keep_their_exact_size_where_they_can() {
    let center = Coord::from((10.0, 20.0));
    let on_edge = Band {
        inner: 0.0,
        outer: 2e-9,
    };
    let rectangle = Shape::rectangle(4.0, 3.0, 0.0).unwrap();
    let triangle = polygon![(x: 0., y: 0.), (x: 4., y: 0.), (x: 0., y: 2.)];
    let shape = Shape::polygon(triangle.clone(), Some(Coord::zero())).unwrap();
    for (band, counted) in [(DEEP_INSIDE, vec![]), (on_edge, vec![(12., 21.).into()])] {
        let drawn = outline(rectangle.form(), Surface::Plane, center, band, &counted);
        assert_eq!(
            drawn.bounding_rect(),
            Some(Rect::new((8., 18.5), (12., 21.5)))
        );
        let drawn = outline(shape.form(), Surface::Plane, center, band, &counted);
        assert_eq!(drawn, triangle.map_coords(|corner| corner + center).into());
    }
}

#[test]
fn a_disk_is_drawn_at_the_ends_of_the_float_range() {
    for radius in [1e300, 1e-300] {
        let (disk, center) = (Form::Disk { radius }, Coord::from((radius, -radius)));
        let drawn = outline(&disk, Surface::Plane, center, DEEP_INSIDE, &[]);
        let unit = drawn.map_coords(|corner| corner / radius);
        assert_eq!(unit.coords_count(), 129);
        assert!((unit.signed_area() - PI).abs() < 0.002);
    }
}

struct Place {
    geodesic: Geodesic,
    center: Coord,
}

impl Place {
    fn new(center: Coord) -> Self {
        let geodesic = Geodesic::wgs84();
        Self { geodesic, center }
    }

    fn position_of(&self, offset: Coord) -> Coord {
        let Coord { x, y } = self.center;
        let azimuth = offset.x.atan2(offset.y).to_degrees();
        let (y, x) = self
            .geodesic
            .direct(y, x, azimuth, offset.x.hypot(offset.y));
        Coord { x, y }
    }

    fn offset_of(&self, position: Coord) -> Coord {
        let Coord { x, y } = self.center;
        let (distance, azimuth, _, _): (f64, f64, f64, f64) =
            self.geodesic.inverse(y, x, position.y, position.x);
        direction((90.0 - azimuth).to_radians()) * distance
    }

    fn check(&self, form: &Form, rng: &mut Rng, case: u64) {
        let unit = Unit::new(form);
        let (inner, outer) = (1e-9, 4e-9);
        let poles = [(0.0, 90.0), (77.0, -90.0)].map(Coord::from);
        let points: Vec<(Coord, f64)> = (0..150)
            .map(|i| self.position_of(unit.near_outline(rng, [inner, 1e-3, 0.5][i % 3])))
            .chain(poles)
            .map(|point| (point, unit.excess(self.offset_of(point))))
            .collect();
        let counted = points.iter().filter(|(_, e)| (-0.01..=inner).contains(e));
        let counted: Vec<Coord> = counted.map(|&(point, _)| point).collect();

        let drawing = outline(form, GLOBE, self.center, Band { inner, outer }, &counted);
        assert_eq!(drawing.check_validation(), Ok(()), "case {case}");
        assert!(drawing.coords_count() < 20_000, "case {case}");
        let on_map = |corner: Coord| corner.x.abs() <= 180.0 && corner.y.abs() <= 90.0;
        assert!(drawing.coords_iter().all(on_map), "case {case}");
        for (point, excess) in points {
            if excess <= inner || excess > 5e-5 {
                let covered = st_covers(&drawing, point);
                assert_eq!(covered, excess <= inner, "case {case}, {point:?}, {excess}");
            }
        }
    }
}

#[test]
fn a_globe_outline_follows_the_shape_anywhere() {
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let size = 2f64.powi(rng.choice([0, 7, 14, 18, 20]).unwrap());
        let form = random_form(&mut rng, size);
        let near_antimeridian = 180.0 - rng.f64() * size / 1e5;
        let longitudes = [0.0, 180.0, -180.0, near_antimeridian, -near_antimeridian];
        let latitudes = [0.0, 45.0, -70.0, 89.9 - size / 5e4];
        let center = (
            rng.choice(longitudes).unwrap(),
            rng.choice(latitudes).unwrap(),
        );
        Place::new(center.into()).check(&form, &mut rng, seed);
    }
}

#[test]
fn a_disk_may_lie_beside_on_or_over_a_pole() {
    for seed in 0..120 {
        let mut rng = Rng::with_seed(seed);
        let radius = rng.choice([10.0, 5e3, 2e6]).unwrap();
        let part = [0.0, 0.5, 0.9999, 1.0, 1.0 + 1e-7, 1.1][seed as usize % 6];
        let pole = Place::new((0.0, if rng.bool() { 90.0 } else { -90.0 }).into());
        let angle = if rng.bool() {
            rng.f64() * TAU
        } else {
            PI / 2.0
        };
        let center = pole.position_of(direction(angle) * (radius * part));
        Place::new(center).check(&Form::Disk { radius }, &mut rng, seed);
    }
}

#[test]
fn only_the_antimeridian_makes_two_parts() {
    let disk = Form::Disk { radius: 50_000.0 };
    let count = |x, y| parts(&outline(&disk, GLOBE, Coord { x, y }, DEEP_INSIDE, &[])).len();
    assert_eq!(
        [count(179., 0.), count(179.9, 0.), count(10., 89.9)],
        [1, 2, 1]
    );
}
