//! Same question, same rows.

use fastrand::Rng;
use maxcover_solver::{Control, Problem, Vectors, curve, fewest, place};

use crate::case::control;
use crate::generate::Kind;
use crate::layouts::anything;
use crate::question::{Question, for_seeds};

fn assert_repeats<T: PartialEq>(question: &Question, solve: impl Fn(Problem, &Control) -> T) {
    let answer = |question: &Question, control| question.ask(|problem| solve(problem, &control));
    let first = answer(question, control(1));
    let reversed = question.reversed();
    assert!(answer(&reversed, control(1)) == first, "order matters");
    assert!(answer(question, control(3)) == first, "threads matter");
    let portable = control(1).with_vectors(Vectors::Portable);
    assert!(answer(question, portable) == first, "vectors matter");
}

#[test]
fn place_repeats() {
    let check = |question: &Question| {
        assert_repeats(question, |p, control| {
            place(p, question.case.count, 0.1, control).unwrap()
        });
    };
    for_seeds(8, |rng| anything(rng, 4), check);
}

#[test]
fn fewest_and_curve_repeat() {
    let generate = |rng: &mut Rng| {
        let question = Question::anywhere(rng, &[Kind::Disk, Kind::Rectangle]);
        question.with_count(3).with_planted(rng, 1.2)
    };
    let check = |question: &Question| {
        for share in [0.6, 1.0] {
            assert_repeats(question, |p, control| fewest(p, share, control).unwrap());
        }
        assert_repeats(question, |p, control| curve(p, 3, 0.1, control).unwrap());
    };
    for_seeds(1, generate, check);
}
