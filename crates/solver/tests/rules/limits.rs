//! A limit gives an error or rows that keep the rules with a true bound, and a cancel an error.

use std::time::Duration;

use fastrand::Rng;
use geo_types::Rect;
use maxcover_solver::{
    Control, Error, Method, Path, PathKind, Point, Problem, Shape, Spread, SpreadRow, Surface,
    Wrapper, place,
};

use crate::audit::{audit, audit_curve, audit_fewest};
use crate::case::{assert_cancels_once_begun, control};
use crate::generate::{hopeless, pick};
use crate::question::for_seeds;
use crate::task::Task;
use crate::tasks::{ON_POINTS, ON_SPREAD, on_points, on_spread};

fn each_question_is_true(task: &Task, bytes: usize, time: Option<Duration>) {
    let control = || Control::new(1, bytes, time);
    let mut outcomes = vec![
        task.solve(&control())
            .map(|solution| audit(task, &solution)),
    ];
    if task.mixed.is_empty() && task.is_on_points() {
        outcomes.push(audit_curve(task, &control()).map(drop));
        outcomes.push(audit_fewest(task, 0.7, &control()).map(drop));
    }
    for error in outcomes.into_iter().filter_map(Result::err) {
        let is_true = matches!(error, Error::OutOfMemory { needed, limit }
            if limit == bytes && needed > limit && time.is_none());
        assert!(
            is_true || matches!(error, Error::RuleFallsShort { .. }),
            "{error}"
        );
    }
}

fn any_on_points(rng: &mut Rng) -> Task {
    let (rules, is_on_sites) = (pick(rng, &ON_POINTS), rng.bool());
    on_points(rng, rules, is_on_sites)
}

fn any_on_spread(rng: &mut Rng) -> Task {
    let rules = pick(rng, &ON_SPREAD);
    on_spread(rng, rules)
}

#[test]
fn answers_are_true_with_no_time() {
    let check = |task: &Task| each_question_is_true(task, 1 << 30, Some(Duration::ZERO));
    for_seeds(16, any_on_points, check);
    for_seeds(3, any_on_spread, check);
}

#[test]
fn answers_are_true_wherever_the_memory_runs_out() {
    let check = |task: &Task| {
        for power in [10, 13, 15, 17, 19] {
            each_question_is_true(task, 1 << power, None);
        }
    };
    for_seeds(8, any_on_points, check);
    for_seeds(2, any_on_spread, check);
}

#[test]
fn a_cancelled_control_gives_no_answer() {
    let check = |task: &Task| {
        let control = &control(2);
        control.cancel();
        assert_eq!(task.solve(control), Err(Error::Cancelled));
        assert_eq!(task.fewest(0.999, control), Err(Error::Cancelled));
        assert_eq!(task.curve(control), Err(Error::Cancelled));
    };
    for rules in ON_POINTS {
        check(&Task::from(hopeless(100)).with_rules(&mut Rng::with_seed(0), rules));
    }
    for_seeds(6, any_on_spread, check);
}

#[test]
fn a_running_search_reports_progress_and_can_be_cancelled() {
    let bar = Shape::rectangle(2.4, 1.3, 0.0).unwrap();
    let wrappers = [
        Wrapper::Rotating(None),
        Wrapper::Spaced(1.5),
        Wrapper::Disjoint,
    ];
    let mut tasks = Vec::from(wrappers.map(|wrapper| {
        let mut task = Task::from(hopeless(1500));
        task.question.case.shape = bar.clone().wrapped(wrapper).unwrap();
        task
    }));
    let mut mixed = Task::from(hopeless(1500));
    mixed.mixed = vec![
        (bar, Some(55), 0.0),
        (mixed.case().shape.clone(), Some(55), 0.0),
    ];
    tasks.push(mixed);
    for task in tasks {
        assert_cancels_once_begun(|control| task.solve(control));
    }
}

/// Most poses of such a shape are far from every point, and the search must see that early.
#[test]
fn a_polygon_that_turns_about_a_far_anchor_is_placed_with_no_time() {
    let outline = Rect::new((0.0, 0.0), (2.0, 1.0)).to_polygon();
    let shape = Shape::polygon(outline, Some((1000.0, 0.0).into())).unwrap();
    let point = |index: u8| Point {
        x: (index % 7).into(),
        y: (index / 7).into(),
        weight: 1.0,
    };
    let problem = Problem {
        points: (0..42).map(point).collect(),
        spread: Default::default(),
        surface: Surface::Plane,
        shape: &shape.wrapped(Wrapper::Rotating(None)).unwrap(),
        existing: None,
        allowed: None,
        method: Method::Auto,
    };
    let control = Control::new(1, 1 << 30, Some(Duration::ZERO));
    let solution = place(problem, 2, 0.05, &control).unwrap();
    assert_eq!(solution.placements.len(), 2);
    // Two upright copies hold six points each.
    assert!(solution.upper_bound >= 12.0);
}

#[test]
fn copies_in_a_vast_even_area_are_proven() {
    let square = Rect::new((0.0, 0.0), (1e6, 1e6)).to_polygon();
    let spread = Spread {
        vertices: &square.exterior().0,
        paths: &[Path {
            end: 5,
            kind: PathKind::Shell,
        }],
        rows: &[SpreadRow {
            end: 1,
            weight: 1.0,
        }],
        by_measure: true,
    };
    for wrapper in [Wrapper::Rotating(None), Wrapper::Spaced(100.0)] {
        let problem = Problem {
            points: Vec::new().into(),
            spread,
            surface: Surface::Plane,
            shape: &Shape::rectangle(3.0, 1.0, 0.0)
                .unwrap()
                .wrapped(wrapper)
                .unwrap(),
            existing: None,
            allowed: None,
            method: Method::Auto,
        };
        let solution = place(problem, 3, 0.05, &Control::new(1, 1 << 30, None)).unwrap();
        assert!(solution.proven, "{wrapper:?}");
        assert!((8.55..=9.001).contains(&solution.covered_weight));
        assert!(solution.upper_bound >= 9.0 - 1e-6);
    }
}
