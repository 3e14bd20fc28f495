//! Same question, same rows.

use fastrand::Rng;
use maxcover_solver::{Control, Problem, Vectors, curve, fewest, place};

use crate::case::{Case, control};
use crate::generate::{self, KINDS, pick};
use crate::seeds::for_seeds;

fn shuffled(case: &Case) -> Case {
    let (mut case, mut rng) = (case.clone(), Rng::with_seed(1));
    rng.shuffle(&mut case.points);
    for features in case.allowed.iter_mut().chain(&mut case.existing) {
        rng.shuffle(&mut features.points);
        rng.shuffle(&mut features.lines);
        rng.shuffle(&mut features.polygons);
    }
    case
}

fn assert_repeats<T: PartialEq>(case: &Case, solve: impl Fn(Problem, &Control) -> T) {
    let first = solve(case.problem(), &control(1));
    let shuffled = shuffled(case);
    let owned = Problem {
        points: shuffled.points.clone().into(),
        ..shuffled.problem()
    };
    assert!(solve(owned, &control(1)) == first, "order matters");
    assert!(
        solve(case.problem(), &control(3)) == first,
        "threads matter"
    );
    for vectors in [Vectors::Portable, Vectors::Avx2] {
        let control = control(1).with_vectors(vectors);
        assert!(
            solve(case.problem(), &control) == first,
            "{vectors:?} differs"
        );
    }
}

fn place_repeats(case: &Case) {
    assert_repeats(case, |problem, control| {
        place(problem, case.count, case.epsilon, control).unwrap()
    });
}

#[test]
fn small_answers_repeat() {
    for_seeds(80, |rng| generate::anything(rng, 1..30), place_repeats);
}

#[test]
fn larger_answers_repeat() {
    let generate = |rng: &mut _| {
        let kind = pick(rng, &KINDS);
        let (count, half) = pick(rng, &[(4000, 25.0), (4000, 25.0), (25_000, 8.0)]);
        Case {
            shape: generate::shape(rng, kind, 1.0),
            count: pick(rng, &[1, 4, 20]),
            epsilon: 0.1,
            ..generate::crowd(rng, count, half)
        }
    };
    for_seeds(6, generate, place_repeats);
}

/// Greedy then works in bands, and the linear program in waves.
#[test]
fn answers_with_many_shapes_repeat() {
    let generate = |rng: &mut _| Case {
        count: 600,
        ..generate::crowd(rng, 25_000, 60.0)
    };
    for_seeds(1, generate, place_repeats);
}

#[test]
fn fewest_and_curve_repeat() {
    let check = |case: &Case| {
        assert_repeats(case, |problem, control| fewest(problem, 0.8, control));
        assert_repeats(case, |problem, control| {
            curve(problem, 4, case.epsilon, control)
        });
    };
    for_seeds(20, |rng| generate::anything(rng, 1..20), check);
}
