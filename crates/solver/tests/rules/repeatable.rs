//! Same question, same rows.

use maxcover_solver::{Control, Vectors};

use crate::case::control;
use crate::larger::crowd;
use crate::question::for_seeds;
use crate::task::Task;
use crate::tasks::{ON_POINTS, ON_SPREAD, Rule, on_points, on_spread};

fn assert_repeats<T: PartialEq>(task: &Task, solve: impl Fn(&Task, &Control) -> T) {
    let first = solve(task, &control(1));
    let reversed = Task {
        question: task.question.reversed(),
        ..task.clone()
    };
    assert!(solve(&reversed, &control(1)) == first, "order matters");
    let other = control(3).with_vectors(Vectors::Portable);
    assert!(solve(task, &other) == first, "threads or vectors matter");
}

fn solve_repeats(task: &Task) {
    assert_repeats(task, |task, control| task.solve(control).unwrap());
}

#[test]
fn small_answers_repeat() {
    for rules in ON_POINTS
        .into_iter()
        .chain([&[Rule::Spaced, Rule::Margin][..]])
    {
        for is_on_sites in [true, false] {
            for_seeds(
                4,
                |rng| on_points(rng, rules, is_on_sites),
                |task| {
                    solve_repeats(task);
                    if task.mixed.is_empty() {
                        assert_repeats(task, |task, control| task.fewest(0.7, control));
                        assert_repeats(task, |task, control| task.curve(control).unwrap());
                    }
                },
            );
        }
    }
}

#[test]
fn larger_answers_repeat() {
    for rules in ON_POINTS {
        for_seeds(1, |rng| crowd(rng, rules).0, solve_repeats);
    }
}

#[test]
fn answers_on_lines_and_areas_repeat() {
    for rules in ON_SPREAD {
        let generate = |rng: &mut _| {
            let mut task = on_spread(rng, rules);
            task.question.case.epsilon = 0.3;
            task
        };
        for_seeds(1, generate, solve_repeats);
    }
}
