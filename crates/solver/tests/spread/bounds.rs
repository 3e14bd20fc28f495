//! No placement of the true shapes, recounted exactly, beats a bound.

use std::time::Duration;

use fastrand::Rng;
use geo_types::{Coord, LineString, Rect};
use maxcover_solver::{Control, Shape, Surface, curve, fewest};

use crate::audit::{AGREEMENT, assert_bound, audit, audit_rows};
use crate::case::control;
use crate::generate::{KINDS, Kind, between, pick};
use crate::layouts::anything;
use crate::question::{Question, Row, for_seeds};
use crate::recount::Recount;
use crate::search::Search;

/// Small, so that a bound has little room in which to hide a fault.
const TIGHT: f64 = 0.002;

/// A bound is true wherever the time runs out, so a search need not end by itself.
fn briefly() -> Control {
    Control::new(1, 1 << 30, Some(Duration::from_millis(300)))
}

fn place_is_true(question: &Question) {
    audit(&Recount::new(question), &question.place(TIGHT, &briefly()));
}

#[test]
fn one_shape_on_the_plane() {
    let generate = |rng: &mut _| Question::on_plane(rng, &KINDS).with_rows(rng);
    for_seeds(40, generate, place_is_true);
}

#[test]
fn one_shape_on_the_globe() {
    let generate = |rng: &mut _| Question::on_globe(rng, &KINDS).with_rows(rng);
    for_seeds(16, generate, place_is_true);
}

#[test]
fn one_shape_with_existing_and_allowed() {
    let generate = |rng: &mut _| {
        Question::anywhere(rng, &KINDS)
            .with_rows(rng)
            .with_features(rng)
    };
    for_seeds(24, generate, place_is_true);
}

#[test]
fn shapes_that_just_hold_their_rows() {
    let generate = |rng: &mut Rng| {
        let question = Question::anywhere(rng, &KINDS).with_count(rng.usize(1..=2));
        let question = question.with_planted(rng, 1.0);
        match rng.bool() {
            true => question.with_rows(rng),
            false => question,
        }
    };
    for_seeds(12, generate, place_is_true);
}

/// The optimum has both of two lines on the rectangle's edges, or both of two strips just inside.
#[test]
fn lines_and_strips_along_the_edges_of_a_rectangle() {
    let generate = |rng: &mut Rng| {
        let origin = Coord::from(pick(rng, &[(0.0, 0.0), (500_000.25, 4e6)]));
        let (height, thin) = (f64::from(rng.u8(1..9)) / 4.0, pick(rng, &[0.0, 0.0, 1e-5]));
        let shape = Shape::rectangle(2.0, height, 0.0).unwrap();
        let mut question = Question::new(shape, Surface::Plane, origin, 1.0);
        for side in [-1.0, 1.0] {
            let from = origin + (between(rng, -3.0, -1.0), side * height / 2.0).into();
            let to = from + (4.0, -side * thin).into();
            let row = match thin {
                0.0 => Row::Lines(vec![LineString(vec![from, to])]),
                _ => Row::Areas(vec![Rect::new(from, to).to_polygon()]),
            };
            question.rows.push((row, 1.0));
        }
        question.planted = vec![origin];
        question
    };
    for_seeds(4, generate, |question| {
        let (recount, solution) = (Recount::new(question), question.place(TIGHT, &briefly()));
        audit_rows(&recount, &solution);
        assert_bound(&recount, 1.0, solution.upper_bound);
    });
}

#[test]
fn several_shapes_are_proven_at_the_default_epsilon() {
    let check = |question: &Question| {
        let solution = question.place(question.case.epsilon, &control(1));
        audit(&Recount::new(question), &solution);
        assert!(
            solution.proven,
            "gap {}, limit {:?}",
            solution.gap, solution.limit
        );
    };
    for_seeds(12, |rng| anything(rng, 4), check);
}

#[test]
fn each_row_of_a_curve() {
    let check = |question: &Question| {
        let rows = question.ask(|problem| curve(problem, 3, 0.01, &briefly()).unwrap().rows);
        let recount = Recount::new(question);
        let mut search = Search::new(&recount);
        for count in 1..=3 {
            let row = rows.get(count - 1).or(rows.last());
            let bound = row.map_or(0.0, |row| row.upper_bound);
            assert_bound(&recount, search.best(count, &[]), bound);
        }
        assert!(rows.iter().all(|row| row.covered_weight <= row.upper_bound));
    };
    for_seeds(6, |rng| anything(rng, 1), check);
}

/// `fewest` reaches a share that `count` shapes are known to reach, and does not rule them out.
fn fewest_is_true(recount: &Recount, share: f64) {
    let question = recount.question;
    let answer = question.ask(|problem| fewest(problem, share, &briefly()).unwrap());
    let (solution, at_least) = (&answer.solution, answer.count_lower_bound);
    audit_rows(recount, solution);
    let known = question.case.count.min(solution.placements.len());
    assert!(
        at_least <= known,
        "false bound: {known} cover {share}, not {at_least}"
    );

    let covered = recount.weight_in_outlines(&solution.placements) + recount.existing_weight;
    let room = if share < 1.0 {
        AGREEMENT * covered
    } else {
        recount.error(covered)
    };
    let wanted = share * recount.total_weight;
    assert!(
        covered + room >= wanted,
        "{covered:?} is short of {wanted:?}"
    );
}

#[test]
fn fewest_for_the_most_that_a_count_is_known_to_cover() {
    let check = |question: &Question| {
        let recount = Recount::new(question);
        let found = Search::new(&recount).best(question.case.count, &[]);
        let surely = found + recount.existing_weight - 2.0 * recount.error(found);
        // Drawn outlines hold a little less, and `allowed` may leave no way to make that up.
        let room = if question.case.allowed.is_some() {
            0.98
        } else {
            1.0
        };
        fewest_is_true(
            &recount,
            (room * surely / recount.total_weight).clamp(0.0, 0.999),
        );
    };
    for_seeds(10, |rng| anything(rng, 3), check);
}

#[test]
fn fewest_for_all_of_the_rows_that_some_shapes_hold() {
    let generate = |rng: &mut Rng| {
        let convex = [Kind::Disk, Kind::Rectangle, Kind::Ellipse];
        let question = Question::anywhere(rng, &convex).with_count(rng.usize(1..=4));
        question.with_planted(rng, 0.99)
    };
    for_seeds(6, generate, |question| {
        fewest_is_true(&Recount::new(question), 1.0)
    });
}
