//! Too many points for the brute force, and enough for threads and for coarse copies.

use fastrand::Rng;

use crate::audit::audit_rows;
use crate::case::{Case, control};
use crate::generate::{self, KINDS, pick};
use crate::on_points::audit::{assert_at_most, assert_gap};
use crate::question::for_seeds;
use crate::rules::{Doubt, Rules};
use crate::task::{Pose, Task};
use crate::tasks::{ON_POINTS, Rule, convex};

/// Returns the case without its rules too.
pub fn crowd(rng: &mut Rng, rules: &[Rule]) -> (Task, Case) {
    let kind = pick(rng, &KINDS);
    let case = Case {
        shape: convex(generate::shape(rng, kind, 1.0)),
        count: pick(rng, &[1, 5, 12]),
        ..generate::crowd(rng, 1500, 12.0)
    };
    // With no points to measure between, spacings stay near the shape's size.
    let bare = Case {
        points: Vec::new(),
        ..case.clone()
    };
    let mut task = Task::from(bare).with_rules(rng, rules);
    (task.question.case.points, task.question.case.epsilon) = (case.points.clone(), 0.15);
    (task, case)
}

/// What the plain answer for the first kind covers, less the rows that break a rule.
fn thinned_plain_answer(plain: &Case, rules: &Rules) -> f64 {
    let case = Case {
        count: rules.task.count(),
        ..plain.clone()
    };
    let (mut layout, mut weight) = (Vec::new(), 0.0);
    for row in case.place().placements {
        if rules.admits_beside(&layout, Pose::from(&row), Doubt::Refuse) {
            layout.push(Pose::from(&row));
            weight += row.weight;
        }
    }
    weight
}

#[test]
fn rows_keep_the_rules_and_no_other_answer_beats_the_bound() {
    for rules in ON_POINTS {
        for_seeds(
            2,
            |rng| crowd(rng, rules),
            |(task, plain)| {
                let (rules, solution) = (&Rules::new(task), task.solve(&control(2)).unwrap());
                audit_rows(rules, &solution);
                assert_gap(solution.covered_weight, solution.upper_bound, solution.gap);
                assert!(solution.proven, "a gap of {}", solution.gap);
                let found = thinned_plain_answer(plain, rules);
                assert_at_most(found, solution.upper_bound, "false bound");
            },
        );
    }
}
