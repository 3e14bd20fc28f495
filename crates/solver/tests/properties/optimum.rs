//! `covered_weight <= optimum <= upper_bound`, proven, for both methods and every epsilon.

use maxcover_solver::Surface;

use crate::audit::{assert_at_most, audit_proven};
use crate::brute_force::BruteForce;
use crate::case::Case;
use crate::generate::{self, KINDS, Kind, Layout, PLACES, Places, pick};
use crate::seeds::for_seeds;

pub fn encloses_the_optimum(case: &Case) {
    let solution = case.place();
    audit_proven(case, &solution);
    let optimum = BruteForce::exact(case).optimum(case.count);
    assert_at_most(optimum, solution.upper_bound, "false bound");
    if case.surface == Surface::Plane {
        let optimum = BruteForce::with_slack(case).optimum(case.count);
        assert_at_most(solution.covered_weight, optimum, "better than the optimum");
    }
}

fn on_the_plane(kind: Kind) {
    for_seeds(
        200,
        |rng| generate::plane(rng, kind, 1..17),
        encloses_the_optimum,
    );
}

#[test]
fn disks() {
    on_the_plane(Kind::Disk);
}

#[test]
fn rectangles() {
    on_the_plane(Kind::Rectangle);
}

#[test]
fn ellipses() {
    on_the_plane(Kind::Ellipse);
}

#[test]
fn polygons() {
    on_the_plane(Kind::Polygon);
}

#[test]
fn inputs_wider_than_a_cell() {
    let generate = |rng: &mut _| {
        let kind = pick(rng, &KINDS);
        let case = generate::laid_out(rng, kind, Layout::Wide, 48);
        Case {
            count: rng.usize(1..7),
            ..case
        }
    };
    for_seeds(40, generate, encloses_the_optimum);
}

#[test]
fn crowded_inputs() {
    let generate = |rng: &mut _| {
        let kind = pick(rng, &KINDS);
        generate::plane(rng, kind, 30..65)
    };
    for_seeds(30, generate, encloses_the_optimum);
}

#[test]
fn existing_shapes_and_areas() {
    let generate = |rng: &mut _| {
        let kind = pick(rng, &KINDS);
        let case = generate::plane(rng, kind, 1..20);
        generate::with_existing(rng, case)
    };
    for_seeds(120, generate, encloses_the_optimum);
}

fn confined_to(places: Places) {
    let generate = |rng: &mut _| {
        let kind = pick(rng, &KINDS);
        let case = generate::plane(rng, kind, 1..20);
        generate::with_allowed(rng, case, places)
    };
    for_seeds(120, generate, encloses_the_optimum);
}

#[test]
fn allowed_sites() {
    confined_to(Places::Sites);
}

#[test]
fn allowed_roads() {
    confined_to(Places::Roads);
}

#[test]
fn allowed_areas() {
    confined_to(Places::Areas);
}

#[test]
fn allowed_places_of_all_kinds() {
    confined_to(Places::Mixed);
}

fn on_the_globe(origins: &[(f64, f64)]) {
    let generate = |rng: &mut _| {
        let origin = pick(rng, origins);
        let mut case = generate::globe(rng, origin, 2..10);
        if rng.u8(..3) == 0 {
            let places = pick(rng, &PLACES);
            case = generate::with_allowed(rng, case, places);
        }
        if rng.u8(..4) == 0 {
            case = generate::with_existing(rng, case);
        }
        case
    };
    for_seeds(30, generate, encloses_the_optimum);
}

#[test]
fn geography_at_the_equator() {
    on_the_globe(&[(0.0, 0.0), (-78.5, -0.001)]);
}

#[test]
fn geography_at_high_latitudes() {
    on_the_globe(&[(15.6, 78.2), (-60.0, -66.0), (90.0, 84.0)]);
}

#[test]
fn geography_on_the_antimeridian() {
    on_the_globe(&[(180.0, 0.0), (-180.0, 65.0), (179.9999, -17.0)]);
}

#[test]
fn geography_at_the_poles() {
    on_the_globe(&[
        (0.0, 90.0),
        (139.0, -90.0),
        (180.0, 89.9999),
        (-30.0, -89.9),
    ]);
}
