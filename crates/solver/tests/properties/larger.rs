//! Inputs beyond the brute force, where every answer is a witness against every bound.

use fastrand::Rng;
use geo_types::Coord;
use maxcover_solver::{Form, Method, Point, Shape, Solution};

use crate::audit::{assert_at_most, audit_proven};
use crate::brute_force::BruteForce;
use crate::case::{Case, GLOBE, METHODS, disk, position, sites, weighted};
use crate::generate::{self, EPSILONS, KINDS, Kind, Layout, PLACES, pick};
use crate::model::Model;
use crate::seeds::for_seeds;

fn proven(case: &Case) -> Solution {
    let solution = case.place();
    audit_proven(case, &solution);
    solution
}

fn all_runs_agree(case: &Case) {
    let tightest = if case.count == 1 { 0.0 } else { 0.05 };
    let runs = [
        (Method::Auto, tightest),
        (Method::Auto, 0.3),
        (Method::Shifting, 0.4),
    ];
    let solutions = runs.map(|(method, epsilon)| {
        proven(&Case {
            method,
            epsilon,
            ..case.clone()
        })
    });
    for (answer, proof) in solutions
        .iter()
        .flat_map(|a| solutions.iter().map(move |b| (a, b)))
    {
        assert_at_most(answer.covered_weight, proof.upper_bound, "false bound");
    }
}

fn crowd(rng: &mut Rng, size: f64) -> Case {
    let (kind, count) = (pick(rng, &KINDS), pick(rng, &[300, 1000, 5000]));
    let half = pick(rng, &[4.0, 12.0, 40.0]);
    Case {
        shape: generate::shape(rng, kind, size),
        count: pick(rng, &[1, 1, 2, 5, 12]),
        ..generate::crowd(rng, count, half)
    }
}

#[test]
fn methods_and_epsilons_agree_on_the_plane() {
    let generate = |rng: &mut _| {
        let (case, places) = (crowd(rng, 1.0), pick(rng, &PLACES));
        match rng.u8(..4) {
            0 => generate::with_allowed(rng, case, places),
            _ => case,
        }
    };
    for_seeds(12, generate, all_runs_agree);
}

/// Enough points for the solver to start on a coarse copy.
#[test]
fn methods_and_epsilons_agree_on_dense_inputs() {
    let generate = |rng: &mut Rng| {
        let (kind, half) = (pick(rng, &KINDS), pick(rng, &[3.0, 8.0]));
        Case {
            shape: generate::shape(rng, kind, 1.0),
            count: rng.usize(1..6),
            ..generate::crowd(rng, 30_000, half)
        }
    };
    for_seeds(4, generate, all_runs_agree);
}

#[test]
fn methods_and_epsilons_agree_on_the_globe() {
    let generate = |rng: &mut _| {
        let size = pick(rng, &[100.0, 3e4]);
        let mut case = Case {
            surface: GLOBE,
            ..crowd(rng, size)
        };
        let model = Model::new(&case);
        let polar = if model.is_disk { -90.0 } else { -60.0 };
        let origin = (pick(rng, &[7.0, 180.0]), pick(rng, &[0.0, 50.0, polar])).into();
        for point in &mut case.points {
            *point = weighted(model.moved(origin, position(point) * size), point.weight);
        }
        case
    };
    for_seeds(4, generate, all_runs_agree);
}

#[test]
fn no_site_beats_the_bound_of_a_free_placement() {
    let check = |case: &Case| {
        let confined = Case {
            allowed: Some(sites(case.points.iter().map(position).collect())),
            ..case.clone()
        };
        let witness = proven(&confined).covered_weight;
        assert_at_most(witness, proven(case).upper_bound, "false bound");
    };
    for_seeds(6, |rng| crowd(rng, 1.0), check);
}

/// Splitting each point into a tight swarm brings in the coarse copies of dense cells, while the
/// brute force on the whole points, with a shape shrunk by the swarm's size, is still a witness.
#[test]
fn swarms_keep_the_optimum_of_their_centres() {
    const SWARM: f64 = 0.02;
    let generate = |rng: &mut Rng| {
        let count = pick(rng, &[6, 20]);
        let mut case = generate::laid_out(rng, Kind::Disk, Layout::Random, count);
        let kind = pick(rng, &[Kind::Disk, Kind::Rectangle]);
        case.shape = generate::shape(rng, kind, Model::new(&case).reach());
        case.epsilon = case.epsilon.max(0.01);
        case
    };
    let check = |case: &Case| {
        let (model, mut rng) = (Model::new(case), Rng::with_seed(2));
        let size = if case.points.len() > 6 { 128 } else { 4096 };
        let mut member = |point: &Point| {
            let aside = Coord::from((rng.f64() - 0.5, rng.f64() - 0.5)) * SWARM;
            weighted(
                position(point) + model.offset_of(aside),
                point.weight / size as f64,
            )
        };
        let members = case.points.iter().flat_map(|point| vec![point; size]);
        let solution = proven(&Case {
            points: members.map(&mut member).collect(),
            ..case.clone()
        });
        let optimum = |factor: f64| {
            let shape = match *case.shape.form() {
                Form::Rectangle {
                    width,
                    height,
                    rotation,
                } => Shape::rectangle(width * factor, height * factor, rotation).unwrap(),
                _ => disk(model.reach() * factor),
            };
            BruteForce::exact(&Case {
                shape,
                ..case.clone()
            })
            .optimum(case.count)
        };
        assert_at_most(optimum(1.0 - SWARM), solution.upper_bound, "false bound");
        assert_at_most(
            solution.covered_weight,
            optimum(1.0 + SWARM),
            "above the optimum",
        );
    };
    for_seeds(12, generate, check);
}

/// Far-apart copies of one input have an optimum that follows from its table of optima, which is
/// seldom concave.
#[test]
fn copies_share_the_shapes_as_their_table_says() {
    const COPIES: usize = 25;
    let generate = |rng: &mut Rng| {
        let kind = pick(rng, &KINDS);
        let mut case = Case::new(vec![], generate::shape(rng, kind, 1.0), rng.usize(10..70));
        // Coordinates with few digits are copied without rounding.
        let short = |value: f64| (value * 1024.0).round() / 1024.0;
        for Coord { x, y } in generate::positions(rng, Layout::Random, 9) {
            let weight = f64::from(rng.u8(1..4));
            case.points
                .push(weighted((short(x), short(y)).into(), weight));
        }
        (case.epsilon, case.method) = (pick(rng, &EPSILONS), pick(rng, &METHODS));
        case
    };
    let check = |case: &Case| {
        let one = BruteForce::exact(case);
        let table: Vec<f64> = (0..=case.points.len()).map(|k| one.optimum(k)).collect();
        let (mut all, mut best) = (case.clone(), vec![0.0; case.count + 1]);
        all.points.clear();
        for copy in 0..COPIES {
            let shift = Coord::from(((copy % 5) as f64 * 37.0, (copy / 5) as f64 * 41.0));
            let moved = |point: &Point| weighted(position(point) + shift, point.weight);
            all.points.extend(case.points.iter().map(moved));
            let with_copy = |k: usize| {
                let here = table.iter().take(k + 1).enumerate();
                here.map(|(j, value)| value + best[k - j])
                    .fold(0.0, f64::max)
            };
            best = (0..=case.count).map(with_copy).collect();
        }
        assert_at_most(best[case.count], proven(&all).upper_bound, "false bound");
    };
    for_seeds(16, generate, check);
}
