//! Each recount is compared with geo's boolean operations, or with a closed form.

use std::f64::consts::{PI, TAU};

use geo::{Area, BooleanOps, Euclidean, GeodesicArea, Length, MapCoords};
use geo_types::{Coord, Geometry, LineString, MultiLineString, MultiPolygon, Polygon, Rect};

use super::regions::polygons_of;
use super::*;
use crate::geometry::{
    Features, Path, PathKind, Point, Shape, Space, Spheroid, Spread, SpreadRow, Surface,
};
use crate::spatial::instance::Scene;
use crate::spatial::kernels::Kernels;

const GLOBE: Surface = Surface::Globe(Spheroid::WGS84);

struct Case {
    rows: Vec<(Geometry, f64)>,
    surface: Surface,
    shape: Shape,
    existing: Option<Features>,
}

impl Case {
    fn new<G: Into<Geometry>>(rows: impl IntoIterator<Item = (G, f64)>, shape: Shape) -> Self {
        Self {
            rows: rows.into_iter().map(|row| (row.0.into(), row.1)).collect(),
            surface: Surface::Plane,
            shape,
            existing: None,
        }
    }

    fn demand<'a>(&self, control: &'a Control) -> SpreadDemand<'a> {
        let (mut points, mut vertices, mut paths, mut rows) = (vec![], vec![], vec![], vec![]);
        for &(ref geometry, weight) in &self.rows {
            let mut push = |kind, path: &LineString| {
                vertices.extend(&path.0);
                let end = vertices.len() as u32;
                paths.push(Path { end, kind });
            };
            match geometry {
                &Geometry::Point(geo::Point(Coord { x, y })) => {
                    points.push(Point { x, y, weight });
                    continue;
                }
                Geometry::LineString(line) => push(PathKind::Line, line),
                _ => polygons_of(geometry).iter().for_each(|polygon| {
                    push(PathKind::Shell, polygon.exterior());
                    (polygon.interiors().iter()).for_each(|hole| push(PathKind::Hole, hole));
                }),
            }
            let end = paths.len() as u32;
            rows.push(SpreadRow { end, weight });
        }
        let spread = Spread {
            vertices: &vertices,
            paths: &paths,
            rows: &rows,
            by_measure: false,
        };
        SpreadDemand::new(&points, spread, self.surface, control).unwrap()
    }

    /// The answer with shapes at `centers`, and the number of open parts and points.
    fn answer(&self, centers: &[Coord]) -> (Solution, usize) {
        let control = &Control::unlimited();
        let (all, form) = (self.demand(control), self.shape.form());
        let extent = all.extent(control).unwrap();
        let scene = Scene {
            control,
            space: &Space::new(&self.shape, self.surface, extent, control).unwrap(),
            allowed: None,
            kernels: Kernels::new(control.vectors()),
        };
        let open = (self.existing.as_ref()).map(|one| unserved(&all, scene, form, one).unwrap());
        let open = open.as_ref().unwrap_or(&all);
        let drawn = draw(open, scene, form, centers).unwrap();
        let placements = tally(&all, open, drawn, control).unwrap();
        let solution = solution(&all, open, placements, f64::INFINITY, 0.0, control);
        (solution, open.parts.list.len() + open.points.len())
    }

    fn covered(&self, centers: &[(f64, f64)]) -> f64 {
        let centers: Vec<Coord> = centers.iter().map(|&center| center.into()).collect();
        self.answer(&centers).0.covered_weight
    }

    /// The weight of each row within `area`, on the plane.
    fn within(&self, area: &MultiPolygon) -> Vec<f64> {
        let share = |geometry: &Geometry| match geometry {
            Geometry::Point(point) => f64::from(geo::Intersects::intersects(area, point)),
            Geometry::LineString(line) => {
                let inside = area.clip(&MultiLineString(vec![line.clone()]), false);
                Euclidean.length(&inside) / Euclidean.length(line)
            }
            _ => area.intersection(&multi(geometry)).unsigned_area() / geometry.unsigned_area(),
        };
        self.rows.iter().map(|row| row.1 * share(&row.0)).collect()
    }
}

fn multi(geometry: &Geometry) -> MultiPolygon {
    MultiPolygon(polygons_of(geometry).to_vec())
}

fn square(low: (f64, f64), high: (f64, f64)) -> Polygon {
    Rect::new(low, high).to_polygon()
}

fn star(random: &mut fastrand::Rng, middle: Coord, radius: f64, corners: u32) -> Polygon {
    let mut ring = |radius: f64| {
        let corner = |step: u32| {
            let angle = TAU * f64::from(step) / f64::from(corners);
            middle + Coord::from(angle.sin_cos()) * radius * (0.5 + random.f64() / 2.0)
        };
        (0..corners).map(corner).collect::<LineString>()
    };
    Polygon::new(ring(radius), vec![ring(radius / 5.0)])
}

fn shapes(random: &mut fastrand::Rng, size: f64) -> [Shape; 4] {
    [
        Shape::disk(size),
        Shape::rectangle(2.0 * size, size, 0.0),
        Shape::ellipse(size, size / 3.0, 1.0),
        Shape::polygon(star(random, Coord::zero(), size, 9), None),
    ]
    .map(Result::unwrap)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, error: f64) {
    assert!((found - expected).abs() <= error, "{found} != {expected}");
}

#[test]
fn weights_and_counts_are_those_that_geo_finds() {
    for seed in 0..40 {
        let random = &mut fastrand::Rng::with_seed(seed);
        // Whole numbers make edges coincide.
        let grain = [1e-9, 1.0][seed as usize / 4 % 2];
        let spot = |random: &mut fastrand::Rng| {
            Coord::from([0; 2].map(|_| (10.0 * random.f64() / grain).round() * grain))
        };
        let row = |random: &mut fastrand::Rng| {
            let (at, corners) = (spot(random), random.u32(5..80));
            let geometry: Geometry = match random.u32(..4) {
                0 => geo::Point(at + (0.01, 0.02).into()).into(),
                1 => star(random, at, 4.0, corners).exterior().clone().into(),
                2 => square(at.x_y(), (at.x + 2.0, at.y + 1.0)).into(),
                _ => star(random, at, 3.0, corners).into(),
            };
            (geometry, f64::from(random.u32(1..4)))
        };
        let rows: Vec<_> = (0..12).map(|_| row(random)).collect();
        let mut case = Case::new(rows, shapes(random, 2.0)[seed as usize % 4].clone());
        let mut before = MultiPolygon(Vec::new());
        if seed % 3 == 0 {
            let polygons = [spot(random), spot(random)].map(|at| star(random, at, 4.0, 12));
            before = polygons[0].union(&polygons[1]);
            case.existing = Some(Features {
                polygons: polygons.to_vec(),
                ..Features::default()
            });
        }
        let (answer, _) = case.answer(&Vec::from_iter((0..9).map(|_| spot(random))));
        let mut held = case.within(&before);
        assert_near(answer.existing_weight, held.iter().sum(), 1e-6);
        let mut is_touched = vec![false; held.len()];
        assert!(answer.placements.is_sorted_by(|a, b| a.weight >= b.weight));
        for placement in &answer.placements {
            let outline = multi(&placement.outline);
            let inside = case.within(&outline).iter().sum();
            assert_near(placement.weight_inside, inside, 1e-6);
            before = before.union(&outline);
            let now = case.within(&before);
            let gains = Vec::from_iter(now.iter().zip(&held).map(|pair| pair.0 - pair.1));
            assert_near(placement.weight, gains.iter().sum(), 1e-6);
            let touched = (0..gains.len())
                .filter(|&row| gains[row] > 1e-7 && !std::mem::replace(&mut is_touched[row], true));
            assert_eq!(placement.point_count, touched.count() as u64, "{seed}");
            held = now;
        }
    }
}

#[test]
fn round_figures_stay_round() {
    let sheet = Shape::rectangle(4.0, 2.0, 0.0).unwrap();
    let field = Case::new([(square((0.0, 0.0), (10.0, 10.0)), 100.0)], sheet.clone());
    assert_eq!(field.covered(&[(3.0, 3.0), (5.0, 4.0)]), 14.0);
    let road = |y: f64| (LineString::from(vec![(-8.0, y), (8.0, y)]), 16.0);
    let roads = Case::new([road(0.0), road(2.0)], sheet);
    assert_eq!(roads.covered(&[(0.0, 1.0)]), 8.0);
}

#[test]
fn roads_one_sheet_apart_lie_within_its_outline() {
    for (step, origin) in (0..24).zip([0.0, 0.1, 5e6].into_iter().cycle()) {
        let angle = f64::from(step / 3) * PI / 7.0;
        let (sin, cos) = angle.sin_cos();
        let turn = |at: Coord| Coord::from((at.x * cos - at.y * sin, at.x * sin + at.y * cos));
        let center = Coord::from((origin, origin));
        let road = |y: f64| {
            let road = LineString::from(vec![(-50.0, y), (50.0, y)]);
            (road.map_coords(|at| center + turn(at)), 100.0)
        };
        let outline = square((-2.1, -0.35), (2.1, 0.35)).map_coords(turn);
        for shape in [
            Shape::rectangle(4.2, 0.7, angle),
            Shape::polygon(outline, None),
        ] {
            let case = Case::new([road(-0.35), road(0.35 + 2e-11)], shape.unwrap());
            let (answer, _) = case.answer(&[center]);
            assert_near(answer.covered_weight, 8.4, 1e-5);
            for (x, y) in [(-2.0, -0.35), (2.0, -0.35), (-2.0, 0.35), (2.0, 0.35)] {
                let on_road = center + turn((x, y + 2e-11 * f64::from(y > 0.0)).into());
                let outline = &answer.placements[0].outline;
                assert!(geo::Intersects::intersects(outline, &on_road), "{step}");
            }
        }
    }
}

#[test]
fn a_shape_may_be_tiny_beside_a_row_or_its_coordinates() {
    let polygon = 64.0 * (TAU / 128.0).sin();
    for (origin, side, radius, error) in [(0.0, 1e7, 1e-3, 1e-5), (1e9, 1.0, 1e-2, 1e-4)] {
        let row = square((origin, origin), (origin + side, origin + side));
        let case = Case::new([(row, side * side)], Shape::disk(radius).unwrap());
        let covered = case.covered(&[(origin + side / 3.0, origin + side / 7.0)]);
        assert_near(covered / radius / radius, polygon, error * PI);
    }
}

#[test]
fn a_row_too_thin_to_clip_keeps_its_weight() {
    let row = square((1e6, 1e6), (1e6 + 8.0, 1e6_f64.next_up()));
    let case = Case::new([(row, 8.0)], Shape::rectangle(2.0, 2.0, 0.0).unwrap());
    assert_near(case.covered(&[(1e6 + 3.0, 1e6)]), 2.0, 1e-6);
}

#[test]
fn many_shapes_may_coincide() {
    let field = square((-5.0, -5.0), (5.0, 5.0));
    let case = Case::new([(field, 100.0)], Shape::disk(1.0).unwrap());
    let centers = Vec::from_iter((0..60).map(|step| (f64::from(step / 2) * 1e-9, 0.0)));
    assert_near(case.covered(&centers), 64.0 * (TAU / 128.0).sin(), 1e-6);
}

/// On a cube's corner and edge, the antimeridian, and beside and on a pole.
const PLACES: [(f64, f64); 6] = [
    (45.0, 35.26),
    (135.0, 0.0),
    (180.0, -20.0),
    (7.0, 51.0),
    (-100.0, 89.9),
    (0.0, -90.0),
];

fn around(center: (f64, f64), polygon: &Polygon) -> Polygon {
    let globe = &crate::geometry::globe::Globe::new(Spheroid::WGS84);
    polygon.map_coords(|offset| globe.travel(center.into(), offset))
}

#[test]
fn shapes_on_the_globe_cover_their_area() {
    let random = &mut fastrand::Rng::with_seed(0);
    for center in PLACES {
        let row = around(center, &square((-4e4, -4e4), (4e4, 4e4)));
        let weight = row.geodesic_area_unsigned();
        for shape in shapes(random, 2e4)
            .into_iter()
            .take(if center.1.abs() > 80.0 { 1 } else { 4 })
        {
            let field = (square((-4e4, -4e4), (4e4, 4e4)), 64e8);
            let mut case = Case::new([field], shape);
            let expected = case.covered(&[(0.0, 0.0)]);
            (case.rows, case.surface) = (vec![(row.clone().into(), weight)], GLOBE);
            assert_near(case.covered(&[center]) / expected, 1.0, 3e-5);
            case.existing = Some(Features {
                points: vec![center.into()],
                ..Features::default()
            });
            let (answer, _) = case.answer(&[center.into()]);
            assert_near(answer.existing_weight / expected, 1.0, 3e-5);
            assert_eq!(answer.covered_weight, 0.0, "{center:?}");
        }
    }
}

#[test]
fn rows_that_exist_already_leave_no_slivers() {
    for (seed, center) in (0..).zip(PLACES.into_iter().cycle().take(12)) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let surface = [Surface::Plane, GLOBE][usize::from(seed < 2 || seed == 3)];
        let tract = star(random, Coord::zero(), 3e4, 300);
        let (tract, hole) = match surface {
            Surface::Plane => (tract.map_coords(|at| at + (5e5, 4e6).into()), 0),
            _ => (around(center, &tract), 0),
        };
        let lake = Polygon::new(tract.interiors()[hole].clone(), Vec::new());
        let filled = Polygon::new(tract.exterior().clone(), Vec::new());
        let border = Geometry::from(tract.exterior().clone());
        let rows = [tract.clone().into(), filled.into(), border].map(|row| (row, 1.0));
        let mut case = Case::new(rows, Shape::disk(100.0).unwrap());
        case.surface = surface;
        case.existing = Some(Features {
            polygons: vec![tract, lake],
            ..Features::default()
        });
        let (answer, open) = case.answer(&[]);
        assert_eq!((answer.existing_weight, open), (3.0, 0), "{seed}");
    }
}

#[test]
fn existing_polygons_on_the_globe_have_straight_edges() {
    let meridian = LineString::from(vec![(10.0, 49.0), (10.0, 51.0)]);
    let mut case = Case::new([(meridian, 1.0)], Shape::disk(1e3).unwrap());
    case.surface = GLOBE;
    for (west, east) in [(0.0, 20.0), (-180.0, 180.0)] {
        case.existing = Some(Features {
            polygons: vec![square((west, -90.0), (east, 50.0))],
            ..Features::default()
        });
        assert_near(case.answer(&[]).0.existing_weight, 0.5, 1e-4);
    }
}
