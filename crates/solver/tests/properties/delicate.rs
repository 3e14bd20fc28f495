//! The brute force on inputs that strain the arithmetic.

use std::f64::consts::TAU;

use fastrand::Rng;
use geo_types::{Coord, LineString, polygon};
use maxcover_solver::Features;

use crate::audit::{assert_at_most, audit_proven};
use crate::brute_force::BruteForce;
use crate::case::{Case, GLOBE, disk, position, weighted};
use crate::generate::{self, KINDS, Kind, Layout, PLACES, pick};
use crate::model::direction;
use crate::optimum::encloses_the_optimum;
use crate::seeds::for_seeds;

fn lattice(rng: &mut Rng) -> Case {
    let (kind, count) = (pick(rng, &KINDS), rng.usize(4..20));
    generate::around(rng, kind, Layout::Lattice, count, Coord::zero(), 1.0)
}

#[test]
fn lattices_disturbed_by_about_the_slack() {
    let generate = |rng: &mut Rng| {
        let (mut case, places) = (lattice(rng), pick(rng, &PLACES));
        if rng.u8(..3) == 0 {
            case = generate::with_allowed(rng, case, places);
        }
        let noise = pick(rng, &[1e-15, 1e-11, 1e-10, 3e-10, 1e-9, 1e-8, 1e-6]);
        for point in &mut case.points {
            let aside = direction(rng.f64() * TAU) * (noise * rng.f64());
            *point = weighted(position(point) + aside, point.weight);
        }
        case
    };
    for_seeds(120, generate, encloses_the_optimum);
}

#[test]
fn polygons_with_needles_slits_and_touching_rings() {
    let generate = |rng: &mut Rng| {
        let (layout, count) = (
            pick(rng, &[Layout::Random, Layout::Lattice]),
            rng.usize(2..12),
        );
        Case {
            shape: generate::awkward_polygon(rng, 1.0),
            ..generate::around(rng, Kind::Polygon, layout, count, Coord::zero(), 1.0)
        }
    };
    for_seeds(40, generate, encloses_the_optimum);
}

#[test]
fn weights_forty_orders_of_magnitude_apart() {
    let generate = |rng: &mut Rng| {
        let mut case = generate::anything(rng, 2..14);
        for point in &mut case.points {
            point.weight = 10f64.powf(40.0 * rng.f64() - 20.0);
        }
        case
    };
    for_seeds(60, generate, encloses_the_optimum);
}

#[test]
fn epsilons_at_the_ends_of_their_range() {
    let generate = |rng: &mut Rng| Case {
        epsilon: pick(
            rng,
            &[5e-324, 1e-15, 1e-9, 2e-9, 1e-6, 0.9, 1f64.next_down()],
        ),
        ..generate::anything(rng, 2..14)
    };
    for_seeds(60, generate, encloses_the_optimum);
}

/// The brute force gets the same edge with near ends.
#[test]
fn allowed_edges_with_far_ends() {
    let check = |case: &Case| {
        let slanted = |far: f64, is_area: bool| {
            let (a, b) = (
                Coord::from((-far, -far / 2.0)),
                Coord::from((far, far / 2.0)),
            );
            let mut features = Features::default();
            if is_area {
                features.polygons.push(polygon![a, b, (-far, far).into()]);
            } else {
                features.lines.push(LineString(vec![a, b]));
            }
            Case {
                allowed: Some(features),
                ..case.clone()
            }
        };
        for is_area in [false, true] {
            let optimum = BruteForce::exact(&slanted(64.0, is_area)).optimum(case.count);
            for far in [1e4, 1e7, 1e10] {
                let (case, solution) = (slanted(far, is_area), slanted(far, is_area).place());
                audit_proven(&case, &solution);
                assert_at_most(optimum, solution.upper_bound, "false bound");
            }
        }
    };
    for_seeds(40, lattice, check);
}

/// Rasters of population come like this. Their rows lie almost along a rectangle's edges.
#[test]
fn lattices_in_degrees() {
    let generate = |rng: &mut Rng| {
        let (step, kind) = (pick(rng, &[1.0 / 120.0, 0.25]), pick(rng, &KINDS));
        let origin = Coord::from((pick(rng, &[0.0, 170.0]), pick(rng, &[0.0, 45.0, -70.0])));
        let mut case = Case {
            surface: GLOBE,
            shape: generate::shape(rng, kind, step * 1.1e5),
            ..lattice(rng)
        };
        for point in &mut case.points {
            *point = weighted(origin + position(point) * step, point.weight);
        }
        case
    };
    for_seeds(24, generate, encloses_the_optimum);
}

#[test]
fn the_largest_disks_all_over_the_globe() {
    let generate = |rng: &mut Rng| {
        let anywhere = |_| {
            let (x, y) = (360.0 * rng.f64() - 180.0, 2.0 * rng.f64() - 1.0);
            weighted((x, y.asin().to_degrees()).into(), 1.0)
        };
        Case {
            points: (0..24).map(anywhere).collect(),
            shape: disk(2e6),
            surface: GLOBE,
            ..lattice(rng)
        }
    };
    for_seeds(8, generate, encloses_the_optimum);
}
