//! Each question, under each rule that it must serve, on each kind of demand.

use maxcover_solver::Limit;

use crate::audit::{audit, audit_curve, audit_fewest, known_share};
use crate::case::control;
use crate::question::for_seeds;
use crate::task::Task;
use crate::tasks::{Rule, on_points, on_spread, planted_points, planted_rows};

#[track_caller]
fn assert_ended(limit: Option<Limit>) {
    assert!(matches!(limit, None | Some(Limit::Margin)), "{limit:?}");
}

fn solve_is_true(task: &Task) {
    let solution = task.solve(&control(1)).unwrap();
    audit(task, &solution);
    assert_ended(solution.limit);
}

fn fewest_and_curve_are_true(task: &Task) {
    assert_ended(audit_curve(task, &control(1)).unwrap());
    // Share 1 of lines and areas has tests of its own.
    for share in [known_share(task)]
        .into_iter()
        .chain(task.is_on_points().then_some(1.0))
    {
        assert_ended(audit_fewest(task, share, &control(1)).unwrap());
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
    for_seeds(24, |rng| on_points(rng, rules, true), solve_is_true);
}

fn anywhere(rules: &[Rule]) {
    for_seeds(16, |rng| on_points(rng, rules, false), solve_is_true);
}

fn planted(rules: &[Rule]) {
    for_seeds(8, |rng| planted_points(rng, rules, 0.02), solve_is_true);
}

fn planted_with_no_room(rules: &[Rule]) {
    for_seeds(8, |rng| planted_points(rng, rules, 0.0), solve_is_true);
}

fn fewest_and_curve(rules: &[Rule]) {
    for is_on_sites in [true, false] {
        for_seeds(
            4,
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
