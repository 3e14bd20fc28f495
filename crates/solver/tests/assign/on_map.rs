//! Points that sites reach by their service areas.

use fastrand::Rng;
use geo_types::{Coord, Rect};
use geographiclib_rs::{Geodesic, InverseGeodesic};
use maxcover_solver::{
    Assignment, Control, Demand, Error, Point, ServiceArea, Site, Spheroid, Surface, assign,
};

use crate::{audited, flow, problem, site, totals};

const GLOBE: Surface = Surface::Globe(Spheroid::WGS84);

fn disk(x: f64, y: f64, radius: f64, capacity: Option<f64>) -> Site {
    Site {
        center: Some(Coord { x, y }),
        area: Some(ServiceArea::Radius(radius)),
        ..site(capacity)
    }
}

fn point(x: f64, y: f64, weight: f64) -> Point {
    Point { x, y, weight }
}

fn rows(points: &[Point], sites: &[Site], surface: Surface) -> Vec<Assignment> {
    audited(problem(Demand::OnMap(points.to_vec()), sites, surface), 1)
}

fn distance(surface: Surface, site: &Site, to: &Point) -> f64 {
    let from = site.center.unwrap();
    match surface {
        Surface::Plane => (to.x - from.x).hypot(to.y - from.y),
        Surface::Globe(_) => Geodesic::wgs84().inverse(from.y, from.x, to.y, to.x),
    }
}

/// Points and disks within two degrees, or units, whose capacities add up to about the weight.
fn town(rng: &mut Rng, points: usize, sites: usize, radius: f64) -> (Vec<Point>, Vec<Site>) {
    let north = 160.0 * rng.f64() - 80.0;
    let fair = 20 * points / sites + 1;
    let point = |_| {
        point(
            2.0 * rng.f64(),
            north + 2.0 * rng.f64(),
            rng.u8(..20).into(),
        )
    };
    let points = Vec::from_iter((0..points).map(point));
    let site = |_| {
        let capacity = Some(rng.usize(..fair) as f64);
        disk(2.0 * rng.f64(), north + 2.0 * rng.f64(), radius, capacity)
    };
    (points, (0..sites).map(site).collect())
}

#[test]
fn one_open_site_serves_two_of_three() {
    let points = [0.0, 1.0, 50.0].map(|x| point(x, 0.0, 1.0));
    let rows = rows(&points, &[disk(0.0, 0.0, 3.0, None)], Surface::Plane);
    let found = Vec::from_iter(rows.iter().map(|row| (row.site, row.distance)));
    assert_eq!(
        found,
        [(Some(0), Some(0.0)), (Some(0), Some(1.0)), (None, None)]
    );
}

#[test]
fn there_may_be_no_points_or_no_sites() {
    assert_eq!(rows(&[], &[disk(0.0, 0.0, 1.0, Some(1.0))], GLOBE), []);
    assert_eq!(rows(&[point(0.0, 0.0, 2.0)], &[], GLOBE)[0].site, None);
}

#[test]
fn ties_go_to_the_earlier_site_and_polygons_come_last() {
    let square = Site {
        area: Some(ServiceArea::Polygons {
            polygons: vec![Rect::new((-99.0, -80.0), (99.0, 80.0)).to_polygon()],
            geodesic: false,
        }),
        ..site(None)
    };
    for surface in [Surface::Plane, GLOBE] {
        for x in (-90..90).map(f64::from) {
            let [west, east] = [x - 0.25, x + 0.25].map(|x| disk(x, 40.0, 1e5, None));
            for sites in [[&square, &west, &east], [&square, &east, &west]] {
                let rows = rows(&[point(x, 40.1, 1.0)], &sites.map(Site::clone), surface);
                assert_eq!(rows[0].site, Some(1));
            }
        }
        let alone = rows(
            &[point(0.0, 0.0, 1.0)],
            std::slice::from_ref(&square),
            surface,
        );
        assert_eq!((alone[0].site, alone[0].distance), (Some(0), None));
    }
}

#[test]
fn without_capacities_each_point_goes_to_the_nearest() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let (surface, radius) =
            [(Surface::Plane, 0.6), (GLOBE, 7e4), (GLOBE, 1e9)][seed as usize % 3];
        let (points, mut sites) = town(rng, 200, 5, radius);
        sites.iter_mut().for_each(|site| site.capacity = None);
        for (row, point) in rows(&points, &sites, surface).iter().zip(&points) {
            let all = sites.iter().map(|site| distance(surface, site, point));
            let within = all.zip(0..).filter(|pair| pair.0 <= radius);
            let nearest = within.min_by(|a, b| a.0.total_cmp(&b.0));
            assert_eq!(row.site, nearest.map(|pair| pair.1), "seed {seed}");
            let error = row.distance.unwrap_or(0.0) - nearest.map_or(0.0, |pair| pair.0);
            assert!(
                error.abs() <= 2e-13 * radius.min(1e5),
                "seed {seed}: {error}"
            );
        }
    }
}

#[test]
fn capacities_give_a_maximum_flow_of_least_distance() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let (surface, unit) = [(Surface::Plane, 1.0), (GLOBE, 1e5)][seed as usize % 2];
        let (radius, count) = (unit * (0.3 + rng.f64()), rng.usize(1..10));
        let (points, sites) = town(rng, 200, count, radius);
        let mut arcs = Vec::new();
        for (index, site) in sites.iter().enumerate() {
            let all = points.iter().map(|point| distance(surface, site, point));
            let within = all.enumerate().filter(|pair| pair.1 <= radius);
            arcs.extend(within.map(|(demand, far)| (index, demand, (far / unit * 1e12) as i64)));
        }
        let weights = Vec::from_iter(points.iter().map(|point| point.weight as i64));
        let limits = Vec::from_iter(sites.iter().map(|site| site.capacity.unwrap() as i64));
        let (most, least) = flow::most_for_least(&weights, &limits, &arcs);
        let (served, cost) = totals(&rows(&points, &sites, surface), f64::NAN);
        assert_eq!(served, most as f64, "seed {seed}");
        assert!(
            (cost / unit - least as f64 / 1e12).abs() < 1e-8,
            "seed {seed}"
        );
    }
}

#[test]
fn neither_the_order_of_points_nor_the_threads_change_the_rows() {
    let rng = &mut Rng::with_seed(0);
    let (mut points, sites) = town(rng, 80_000, 30, 0.4);
    // A lattice has many plans that are equally good. The weights tell its points apart.
    for (index, point) in points.iter_mut().enumerate() {
        (point.x, point.y) = ((point.x * 8.0).round() / 8.0, (point.y * 8.0).round() / 8.0);
        point.weight += index as f64 / 1e5;
    }
    let mut order = Vec::from_iter(0..points.len() as u32);
    rng.shuffle(&mut order);
    let shuffled = order.iter().map(|&index| points[index as usize]).collect();
    let mut other = audited(problem(Demand::OnMap(shuffled), &sites, Surface::Plane), 3);
    other
        .iter_mut()
        .for_each(|row| row.demand = order[row.demand as usize]);
    other.sort_by_key(|row| row.demand);
    assert!(other == rows(&points, &sites, Surface::Plane));
}

#[test]
fn bad_input_and_limits_give_errors() {
    let ask = |points: &[Point], site: Site, control: &Control| {
        assign(
            problem(Demand::OnMap(points.to_vec()), &[site], GLOBE),
            control,
        )
        .unwrap_err()
    };
    let (here, near) = (point(0.0, 0.0, 1e308), || disk(0.0, 0.0, 1.0, Some(1.0)));
    let control = Control::new(1, 1 << 20, None);
    let off_the_map = |name| Error::OffTheMap {
        name,
        x: 0.0,
        y: 91.0,
    };
    assert_eq!(
        ask(&[here], disk(0.0, 91.0, 1.0, None), &control),
        off_the_map("a site")
    );
    assert_eq!(
        ask(&[point(0.0, 91.0, 1.0)], near(), &control),
        off_the_map("the points' extent")
    );
    assert_eq!(ask(&[here, here], near(), &control), Error::WeightOverflow);
    assert!(matches!(
        ask(&[here; 30_000], near(), &control),
        Error::OutOfMemory { .. }
    ));
    control.cancel();
    assert_eq!(ask(&[here], near(), &control), Error::Cancelled);
}
