//! Lines, areas and MultiPoints as demand, against geo's clipping with polygons of many corners.

use std::f64::consts::TAU;
use std::sync::Arc;

use fastrand::Rng;
use geo::{Area, BooleanOps, Contains, Distance, Euclidean, Length, MapCoords};
use geo_types::{Coord, Geometry, LineString, MultiLineString, MultiPolygon, Polygon, Rect};
use maxcover_solver::{
    Allowance, Choice, Control, Demand, Error, Method, Path, PathKind, Point, Problem, ServiceArea,
    Shape, Site, SiteProblem, Spheroid, Spread, SpreadRow, Surface, cheapest, choose, place,
};

/// Rows of one path each.
#[derive(Default)]
struct Rows {
    vertices: Vec<Coord>,
    paths: Vec<Path>,
    rows: Vec<SpreadRow>,
    list: Vec<(PathKind, LineString, f64)>,
}

impl Rows {
    fn push(&mut self, kind: PathKind, path: LineString, weight: f64) {
        self.vertices.extend(&path.0);
        let end = self.vertices.len() as u32;
        self.paths.push(Path { end, kind });
        let end = self.paths.len() as u32;
        self.rows.push(SpreadRow { end, weight });
        self.list.push((kind, path, weight));
    }

    fn spread(&self) -> Spread<'_> {
        Spread {
            vertices: &self.vertices,
            paths: &self.paths,
            rows: &self.rows,
            by_measure: false,
        }
    }

    fn problem<'a>(&'a self, sites: &'a [Site], surface: Surface) -> SiteProblem<'a> {
        SiteProblem {
            demand: Demand::OnMap(Vec::new()),
            spread: self.spread(),
            needs: None,
            sites,
            surface,
        }
    }

    fn within<'a>(&self, areas: impl IntoIterator<Item = &'a Polygon>) -> f64 {
        let union = (areas.into_iter()).fold(MultiPolygon(vec![]), |all, one| all.union(one));
        let weight = |(kind, path, weight): &(PathKind, LineString, f64)| {
            let (line, area) = (vec![path.clone()], Polygon::new(path.clone(), vec![]));
            let inside = path.0.iter().filter(|&at| union.contains(at));
            weight
                * match kind {
                    PathKind::Points => inside.count() as f64 / path.0.len() as f64,
                    PathKind::Line => {
                        Euclidean.length(&union.clip(&MultiLineString(line), false))
                            / Euclidean.length(path)
                    }
                    _ => union.intersection(&area).unsigned_area() / area.unsigned_area(),
                }
        };
        self.list.iter().map(weight).sum()
    }
}

fn unlimited() -> Control {
    Control::new(1, usize::MAX, None)
}

fn site(center: Coord, area: ServiceArea) -> Site {
    Site {
        center: Some(center),
        area: Some(area),
        cost: 1.0,
        existing: false,
        capacity: None,
    }
}

fn square(side: f64) -> Rows {
    let mut rows = Rows::default();
    let square = Rect::new((0.0, 0.0), (side, side)).to_polygon();
    rows.push(PathKind::Shell, square.into_inner().0, 1.0);
    rows
}

fn oval(center: Coord, [a, b]: [f64; 2], corners: u32) -> Polygon {
    let corner = |step: u32| {
        let (sin, cos) = (TAU * f64::from(step) / f64::from(corners)).sin_cos();
        center + Coord::from((a * cos, b * sin))
    };
    Polygon::new((0..corners).map(corner).collect(), vec![])
}

fn outlines(choice: &Choice) -> impl Iterator<Item = &Polygon> {
    choice.opened.iter().map(|one| match &one.outline {
        Some(Geometry::Polygon(outline)) => outline,
        other => panic!("{other:?}"),
    })
}

#[test]
fn no_set_of_sites_beats_the_bounds() {
    for seed in 0..8 {
        let rng = &mut Rng::with_seed(seed);
        let spot = |rng: &mut Rng| Coord::from((8.0 * rng.f64(), 8.0 * rng.f64()));
        let mut rows = Rows::default();
        for kind in [PathKind::Points, PathKind::Line, PathKind::Shell].repeat(2) {
            rows.push(kind, (0..3).map(|_| spot(rng)).collect(), 1.0 + rng.f64());
        }
        let (mut sites, mut truths) = (Vec::new(), Vec::new());
        for index in 0..6 {
            let (center, size) = (spot(rng), 2.0 + 2.0 * rng.f64());
            let (area, truth) = match index % 3 {
                0 => (ServiceArea::Radius(size), oval(center, [size; 2], 700)),
                1 => {
                    let ellipse = Arc::new(Shape::ellipse(size, 2.0, 0.0).unwrap());
                    (ServiceArea::Shape(ellipse), oval(center, [size, 2.0], 700))
                }
                _ => {
                    let pentagon = oval(center, [size; 2], 5);
                    let (polygons, geodesic) = (vec![pentagon.clone()], false);
                    (ServiceArea::Polygons { polygons, geodesic }, pentagon)
                }
            };
            sites.push(Site {
                cost: f64::from(rng.u8(1..4)),
                existing: index == 2 && seed % 2 == 0,
                ..site(center, area)
            });
            truths.push(truth);
        }
        let existing = || {
            truths
                .iter()
                .zip(&sites)
                .filter(|one| one.1.existing)
                .map(|one| one.0)
        };
        let sets = Vec::from_iter((0..64).map(|set: u32| {
            let chosen = (0..6).filter(|&site| set >> site & 1 == 1);
            let cost: f64 = chosen.clone().map(|site| sites[site].cost).sum();
            (
                cost,
                rows.within(chosen.map(|site| &truths[site]).chain(existing())),
            )
        }));
        let recounted = |choice: &Choice| {
            let weight = rows.within(outlines(choice).chain(Vec::from_iter(existing())));
            assert!((choice.covered_weight + choice.existing_weight - weight).abs() < 1e-5);
            weight
        };

        let problem = || rows.problem(&sites, Surface::Plane);
        let allowance = Allowance {
            budget: Some(4.0),
            ..Allowance::default()
        };
        let most = choose(problem(), allowance, 0.01, &unlimited()).unwrap();
        recounted(&most);
        assert!(most.proven && most.total_cost <= 4.0, "{seed}");
        for &(_, weight) in sets.iter().filter(|set| set.0 <= 4.0) {
            assert!(weight <= most.bound + most.existing_weight + 1e-6, "{seed}");
        }

        let needed = 0.8 * sets[63].1;
        let least = cheapest(
            problem(),
            needed / most.total_weight,
            0.0,
            0.01,
            &unlimited(),
        );
        let least = least.unwrap();
        assert!(least.proven && recounted(&least) >= needed - 1e-5, "{seed}");
        let mut enough = sets.iter().filter(|set| set.1 >= needed);
        assert!(enough.all(|set| set.0 >= least.bound), "{seed}");
    }
}

#[test]
fn a_gap_between_disks_is_found_however_small() {
    let rows = square(2.0);
    let cover = |radius: f64| {
        let centers = [(0.0, 0.0), (2.0, 0.0), (0.0, 2.0), (2.0, 2.0)];
        let sites = centers.map(|at| site(at.into(), ServiceArea::Radius(radius)));
        cheapest(
            rows.problem(&sites, Surface::Plane),
            1.0,
            0.0,
            0.01,
            &unlimited(),
        )
    };
    let full = cover(1.415).unwrap();
    assert_eq!((full.total_cost, full.covered_weight), (4.0, 1.0));
    for radius in [1.3, std::f64::consts::SQRT_2 - 3e-6] {
        let Err(Error::SitesFallShort {
            unserved: Some(unserved),
            reachable,
            ..
        }) = cover(radius)
        else {
            panic!("{radius}");
        };
        let position = Coord::from(unserved.position.unwrap());
        assert!(Euclidean.distance(position, Coord::from((1.0, 1.0))) < 2.0 * (1.415 - radius));
        assert!((0.98..1.0).contains(&reachable));
    }
}

#[test]
fn a_row_that_just_fits_a_disk_is_covered_by_it() {
    let mut rows = Rows::default();
    rows.push(
        PathKind::Shell,
        vec![(3.0, 4.0), (-4.0, 3.0), (-3.0, -4.0)].into(),
        1.0,
    );
    let sites = [site(Coord::zero(), ServiceArea::Radius(5.0))];
    let found = cheapest(
        rows.problem(&sites, Surface::Plane),
        1.0,
        0.0,
        0.0,
        &unlimited(),
    );
    assert_eq!(found.unwrap().covered_weight, 1.0);
}

#[test]
fn tracts_that_serve_themselves_need_no_neighbours() {
    let globe = Surface::Globe(Spheroid::WGS84);
    for (surface, geodesic) in [(Surface::Plane, false), (globe, false), (globe, true)] {
        let node = |x: u64, y: u64| {
            let rng = &mut Rng::with_seed(100 * x + y);
            Coord::from((x as f64 + 0.4 * rng.f64(), y as f64 + 0.4 * rng.f64()))
        };
        let (mut rows, mut sites) = (Rows::default(), Vec::new());
        for (x, y) in (0..100).map(|index| (index % 10, index / 10)) {
            let ring = [
                node(x, y),
                node(x + 1, y),
                node(x + 1, y + 1),
                node(x, y + 1),
            ];
            let tract = Polygon::new(ring.into_iter().collect(), vec![]);
            let tract = tract.map_coords(|at| at / 10.0 + (44.5, 34.8).into());
            rows.push(PathKind::Shell, tract.exterior().clone(), (x % 2) as f64);
            let polygons = vec![tract];
            sites.push(site(
                Coord::zero(),
                ServiceArea::Polygons { polygons, geodesic },
            ));
        }
        for share in [1.0, 0.5] {
            let found = cheapest(rows.problem(&sites, surface), share, 0.0, 0.0, &unlimited());
            let found = found.unwrap();
            assert_eq!((found.total_cost, found.gap), (50.0 * share, 0.0));
        }
        sites.remove(37);
        let refusal = cheapest(rows.problem(&sites, surface), 1.0, 0.0, 0.0, &unlimited());
        let Err(Error::SitesFallShort {
            unserved: Some(unserved),
            ..
        }) = refusal
        else {
            panic!("{refusal:?}");
        };
        assert_eq!(unserved.index, 37);
    }
}

#[test]
fn cells_that_stand_in_for_faces_keep_the_bound_true() {
    let (rows, rng) = (square(4.0), &mut Rng::with_seed(0));
    let centers = (0..150).map(|_| Coord::from((4.0 * rng.f64(), 4.0 * rng.f64())));
    let sites = Vec::from_iter(centers.map(|at| site(at, ServiceArea::Radius(1.0))));
    let allowance = Allowance {
        count: Some(1),
        ..Allowance::default()
    };
    let control = Control::new(1, 1_500_000, None);
    let found = choose(
        rows.problem(&sites, Surface::Plane),
        allowance,
        0.001,
        &control,
    )
    .unwrap();
    assert!(found.limit.is_some() && found.bound >= TAU / 32.0);
    assert!((rows.within(outlines(&found)) - found.covered_weight).abs() < 1e-6);
    assert!(found.covered_weight > 0.95 * TAU / 32.0);
}

#[test]
fn a_multipoint_shares_its_weight_and_counts_once() {
    let mut rows = Rows::default();
    let members = vec![(0.0, 0.0), (0.5, 0.0), (0.5, 0.0), (9.0, 0.0)];
    rows.push(PathKind::Points, members.into(), 8.0);
    rows.push(PathKind::Points, vec![(9.0, 0.0), (20.0, 0.0)].into(), 2.0);
    let (x, y, weight) = (0.5, 0.0, 0.0);
    let problem = Problem {
        points: vec![Point { x, y, weight }].into(),
        spread: rows.spread(),
        surface: Surface::Plane,
        shape: &Shape::disk(1.0).unwrap(),
        existing: None,
        allowed: None,
        method: Method::Auto,
    };
    let solution = place(problem, 3, 0.0, &unlimited()).unwrap();
    let found = solution
        .placements
        .iter()
        .map(|one| (one.weight, one.point_count));
    assert_eq!(Vec::from_iter(found), [(6.0, 2), (3.0, 1), (1.0, 0)]);
}

#[test]
fn a_cancel_between_attempts_gives_no_answer() {
    let (rows, rng) = (square(4.0), &mut Rng::with_seed(0));
    let centers = (0..3000).map(|_| Coord::from((4.0 * rng.f64(), 4.0 * rng.f64())));
    let sites = Vec::from_iter(centers.map(|at| site(at, ServiceArea::Radius(1.0))));
    let allowance = Allowance {
        count: Some(1),
        ..Allowance::default()
    };
    // With so little memory the first faces are coarse, and many more attempts would follow.
    let control = Control::new(1, 60 << 20, None);
    std::thread::scope(|scope| {
        let problem = rows.problem(&sites, Surface::Plane);
        let search = scope.spawn(|| choose(problem, allowance, 0.0, &control));
        while control.progress().is_none() && !search.is_finished() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        control.cancel();
        assert_eq!(search.join().unwrap(), Err(Error::Cancelled));
    });
}
