//! The faces that sites cut an area into.

use std::f64::consts::TAU;

use fastrand::Rng;
use geo_types::Coord;
use maxcover_solver::{
    Allowance, Demand, Path, PathKind, ServiceArea, Site, SiteProblem, Spread, SpreadRow, Surface,
    cheapest, choose,
};

use super::{Tally, scatter};

const CORNERS: u32 = 2000;

pub fn each_question(tally: &mut Tally) {
    let corner = |step: u32| {
        let way = Coord::from((TAU * f64::from(step) / f64::from(CORNERS)).sin_cos());
        (way + (1.0, 1.0).into()) * 5.0
    };
    let vertices = Vec::from_iter((0..CORNERS).map(corner));
    let (end, kind) = (CORNERS, PathKind::Shell);
    let spread = Spread {
        vertices: &vertices,
        paths: &[Path { end, kind }],
        rows: &[SpreadRow {
            end: 1,
            weight: 1.0,
        }],
        by_measure: false,
    };
    let sites = scatter(&mut Rng::with_seed(4), 80, 10.0)
        .into_iter()
        .map(|point| Site {
            center: Some((point.x, point.y).into()),
            area: Some(ServiceArea::Radius(2.5)),
            cost: point.weight,
            existing: false,
            capacity: None,
        });
    let sites = Vec::from_iter(sites);
    let problem = || SiteProblem {
        demand: Demand::OnMap(Vec::new()),
        spread,
        needs: None,
        sites: &sites,
        surface: Surface::Plane,
    };
    let allowance = Allowance {
        count: Some(3),
        ..Allowance::default()
    };
    for is_cover in [false, true] {
        let mut limit = 200_000;
        while !tally.measure("faces", limit, |control| match is_cover {
            true => cheapest(problem(), 0.4, 0.0, 0.1, control).map(drop),
            false => choose(problem(), allowance, 0.1, control).map(drop),
        }) {
            limit += limit / 4;
        }
    }
}
