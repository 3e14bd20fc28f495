//! The tables behind `assign`: who reaches whom, the flow and the rows.

use std::sync::Arc;

use fastrand::Rng;
use geo_types::Polygon;
use maxcover_solver::{
    Demand, Pairs, ServiceArea, Shape, Site, SiteProblem, Spheroid, Surface, assign,
};

use super::{Tally, scatter};

const POINTS: usize = 8000;

pub fn each_kind_of_site(tally: &mut Tally) {
    let rng = &mut Rng::with_seed(2);
    let points = scatter(rng, POINTS, 10.0);
    let round = |corners: u32, size: f64| {
        let corner =
            |index| (std::f64::consts::TAU * f64::from(index) / f64::from(corners)).sin_cos();
        let corners = (0..corners).map(corner).map(|(x, y)| (size * x, size * y));
        Polygon::new(corners.collect(), Vec::new())
    };
    let polygons = |geodesic| ServiceArea::Polygons {
        polygons: vec![round(20_000, 8.0)],
        geodesic,
    };
    let (plane, globe) = (Surface::Plane, Surface::Globe(Spheroid::WGS84));
    let shape = || ServiceArea::Shape(Arc::new(Shape::polygon(round(5, 2.0), None).unwrap()));
    let areas: [(&str, usize, Surface, &dyn Fn() -> ServiceArea); 6] = [
        ("few disks", 3, plane, &|| ServiceArea::Radius(2.0)),
        ("many disks", 60, plane, &|| ServiceArea::Radius(3.0)),
        ("disks on the globe", 20, globe, &|| {
            ServiceArea::Radius(4e4)
        }),
        ("shapes", 4, plane, &shape),
        ("polygons", 1, plane, &|| polygons(false)),
        ("geodesic polygons", 1, globe, &|| polygons(true)),
    ];
    let site = |index: usize, area, capacity| Site {
        center: Some((points[index].x, points[index].y).into()),
        area,
        cost: 1.0,
        existing: false,
        capacity,
    };
    for (name, count, surface, area) in areas {
        for capacity in [None, Some(100.0)] {
            // A shape keeps its tables, so each solve gets sites that have none.
            let sites =
                || Vec::from_iter((0..count).map(|index| site(index, Some(area()), capacity)));
            until_answered(
                tally,
                name,
                sites,
                || Demand::OnMap(points.clone()),
                surface,
            );
        }
    }
    for (count, has_distances, capacity) in
        [(1, true, None), (50, false, None), (50, true, Some(150.0))]
    {
        let pair = |_| [rng.u32(..count as u32), rng.u32(..POINTS as u32)];
        let ends = Vec::from_iter((0..10 * POINTS).map(pair));
        let demand = Demand::Listed {
            weights: vec![1.0; POINTS],
            pairs: Pairs {
                distances: has_distances.then(|| ends.iter().map(|_| rng.f64()).collect()),
                fractions: None,
                ends,
            },
        };
        let sites = || vec![site(0, None, capacity); count];
        until_answered(tally, "pairs", sites, || demand.clone(), plane);
    }
}

/// The demand counts against the limit, so it is made while the memory is measured.
fn until_answered(
    tally: &mut Tally,
    name: &str,
    sites: impl Fn() -> Vec<Site>,
    demand: impl Fn() -> Demand,
    surface: Surface,
) {
    let mut limit = match demand() {
        Demand::OnMap(points) => size_of_val(&points[..]),
        Demand::Listed { pairs, .. } => {
            (8 + 8 * usize::from(pairs.distances.is_some())) * pairs.ends.len()
        }
    };
    loop {
        limit += limit / 5;
        let sites = &sites();
        let is_answered = tally.measure(name, limit, |control| {
            let problem = SiteProblem {
                spread: Default::default(),
                demand: demand(),
                needs: None,
                sites,
                surface,
            };
            assign(problem, control).map(drop)
        });
        if is_answered {
            return;
        }
    }
}
