//! Each question, under each rule that it must serve, on each kind of demand.

use std::time::Duration;

use maxcover_solver::{Control, Error, Limit};

use crate::audit::{audit, audit_curve, audit_fewest, known_share};
use crate::brute_force::is_exact;
use crate::case::control;
use crate::question::for_seeds;
use crate::rules::Rules;
use crate::task::Task;
use crate::tasks::{Rule, on_points, on_spread, planted_points, planted_rows};

/// Where copies may stand anywhere and have no room to spare, a search may never end. Wherever it
/// is stopped, its rows and its bound must be true.
fn may_not_end(task: &Task) -> bool {
    let rules = Rules::new(task);
    task.is_on_points() && rules.keeps_apart() && !is_exact(&rules)
}

fn assert_ends(task: &Task, ask: impl FnOnce(&Control) -> Option<Limit>) {
    if may_not_end(task) {
        ask(&Control::new(1, 1 << 30, Some(Duration::from_millis(300))));
    } else {
        let limit = ask(&control(1));
        assert!(matches!(limit, None | Some(Limit::Margin)), "{limit:?}");
    }
}

fn solve_is_true(task: &Task) {
    assert_ends(task, |control| {
        let solution = task.solve(control).unwrap();
        audit(task, &solution);
        let is_provable = task.is_on_points() && task.true_points.is_none() && !may_not_end(task);
        assert!(solution.proven || !is_provable, "a gap of {}", solution.gap);
        solution.limit
    });
}

fn fewest_and_curve_are_true(task: &Task) {
    assert_ends(task, |control| audit_curve(task, control).unwrap());
    // Share 1 of lines and areas has tests of its own.
    let whole = task.is_on_points().then_some(1.0);
    for share in [known_share(task)].into_iter().chain(whole) {
        assert_ends(task, |control| match audit_fewest(task, share, control) {
            Err(Error::RuleFallsShort { .. }) if may_not_end(task) => None,
            outcome => outcome.unwrap(),
        });
    }
}

/// A module of tests for each list of rules.
macro_rules! for_rules {
    ($tests:tt $($name:ident: [$($rule:ident),*],)*) => {
        $(for_rules!(@one $name [$(super::Rule::$rule),*], $tests);)*
    };
    (@one $name:ident $rules:expr, { $($test:ident),* }) => {
        mod $name {
            $(#[test]
            fn $test() {
                super::$test(&$rules);
            })*
        }
    };
}

fn on_sites(rules: &[Rule]) {
    for_seeds(40, |rng| on_points(rng, rules, true), solve_is_true);
}

fn anywhere(rules: &[Rule]) {
    for_seeds(24, |rng| on_points(rng, rules, false), solve_is_true);
}

fn planted(rules: &[Rule]) {
    for_seeds(10, |rng| planted_points(rng, rules, 0.02), solve_is_true);
}

fn planted_with_no_room(rules: &[Rule]) {
    for_seeds(10, |rng| planted_points(rng, rules, 0.0), solve_is_true);
}

fn fewest_and_curve(rules: &[Rule]) {
    for is_on_sites in [true, false] {
        for_seeds(
            8,
            |rng| on_points(rng, rules, is_on_sites),
            fewest_and_curve_are_true,
        );
    }
}

fn on_lines_and_areas(rules: &[Rule]) {
    for_seeds(4, |rng| on_spread(rng, rules), solve_is_true);
}

fn planted_lines_and_areas(rules: &[Rule]) {
    for_seeds(2, |rng| planted_rows(rng, rules, 0.0), solve_is_true);
}

fn fewest_and_curve_on_lines_and_areas(rules: &[Rule]) {
    for_seeds(1, |rng| on_spread(rng, rules), fewest_and_curve_are_true);
}

for_rules! {
    {
        on_sites, anywhere, planted, planted_with_no_room, fewest_and_curve,
        on_lines_and_areas, planted_lines_and_areas, fewest_and_curve_on_lines_and_areas
    }
    rotating: [Rotating],
    spaced: [Spaced],
    rotating_spaced: [Rotating, Spaced],
}

for_rules! {
    { on_sites, anywhere, planted, planted_with_no_room, fewest_and_curve }
    disjoint: [Disjoint],
    disjoint_spaced: [Disjoint, Spaced],
    rotating_margin: [Rotating, Margin],
    spaced_margin: [Spaced, Margin],
    rotating_spaced_margin: [Rotating, Spaced, Margin],
}

for_rules! {
    { on_sites, anywhere, planted, planted_with_no_room, on_lines_and_areas, planted_lines_and_areas }
    mix: [Mix],
}

for_rules! {
    { on_sites, anywhere, planted, planted_with_no_room }
    mix_rotating: [Mix, Rotating],
    mix_spaced: [Mix, Spaced],
    mix_rotating_spaced: [Mix, Rotating, Spaced],
}
