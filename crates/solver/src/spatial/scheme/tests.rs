//! The bounds of cut grids and of repaired prices, against a brute force. A whole solve seldom
//! needs either on an input that a brute force can take, so these tests call them directly.

use fastrand::Rng;

use super::{Cut, attempt};
use crate::cover::bounds::Bounds;
use crate::spatial::brute_force::{Points, critical_sets, scatter, with_instance};
use crate::spatial::instance::Instance;
use crate::spatial::pricing::{Grouping, Prices};
use crate::spatial::solver::{Solver, UNWATCHED};

/// Several cells long, and crowded enough for every cut to pass through points.
const STRIP: (f64, f64) = (20.0, 3.0);
const POINTS: usize = 60;

fn optimum(points: &Points, sets: &[u64], covered: u64, count: usize) -> i64 {
    if count == 0 {
        return (0..POINTS)
            .map(|i| (covered >> i & 1) as i64 * points[i].1)
            .sum();
    }
    let with = |first: usize| optimum(points, &sets[first + 1..], covered | sets[first], count - 1);
    (0..sets.len()).map(with).max().unwrap_or(0)
}

/// Calls `check` with seeded instances, each with a count and its optimum.
fn for_each_case(mut check: impl FnMut(&Instance, usize, i64, &mut Rng)) {
    for seed in 0..160 {
        let random = &mut Rng::with_seed(seed);
        let points = scatter(random, POINTS, STRIP);
        let (is_disk, count) = (random.bool(), random.usize(2..=4));
        let best = optimum(&points, &critical_sets(&points, is_disk), 0, count);
        with_instance(&points, STRIP, is_disk, |instance| {
            check(instance, count, best, random)
        });
    }
}

fn first_prices<'a, 'b>(instance: &'b Instance<'a>, solver: &Solver) -> Prices<'a, 'b> {
    let incumbent = &solver.incumbent;
    Prices::new(
        instance,
        &incumbent.answer.chosen,
        incumbent.price,
        Grouping::fine(0.0),
    )
    .unwrap()
}

#[test]
fn a_cut_grid_bounds_the_optimum() {
    let (mut cut_cases, mut close_cases) = (0, 0);
    for_each_case(|instance, count, best, random| {
        let mut solver = Solver::greedy(instance, count, UNWATCHED).unwrap();
        let mut prices = first_prices(instance, &solver);
        for _ in 0..random.u8(1..6) {
            prices.round(count, 0, 0.01).unwrap();
        }
        // Without the bounds so far, any that follows is the grid's own.
        (solver.dual.prices, solver.dual.bounds) = (Some(prices), Bounds::default());
        let side = random.i64(1..=4);
        let cut = Cut {
            side,
            shift: random.i64(0..side),
        };
        let mut threshold = solver.incumbent.price * random.i64(0..4) / 4;
        let was_cut = attempt(&mut solver, 0.0, &mut threshold, Some(cut), 2).unwrap();
        let bound = solver.dual.bounds.at(instance.scale(), count);
        assert!(
            solver.covered() <= best && best <= bound,
            "{best} against {bound}"
        );
        cut_cases += usize::from(was_cut);
        close_cases += usize::from(was_cut && bound < best + best / 4);
    });
    assert!(
        cut_cases >= 40 && close_cases >= 10,
        "{cut_cases} cut, {close_cases} close"
    );
}

#[test]
fn repaired_prices_bound_the_optimum() {
    let mut repairs = 0;
    for_each_case(|instance, count, best, random| {
        let solver = Solver::greedy(instance, count, UNWATCHED).unwrap();
        let mut prices = first_prices(instance, &solver);
        for _ in 0..6 {
            // Prices are repaired where they just miss their target.
            let target = best + best / 100 * random.i64(0..12);
            let round = prices.round(count, target, 0.01).unwrap();
            assert!(best <= round.line.at(count));
            repairs += round.repairs;
        }
    });
    assert!(repairs >= 20, "only {repairs} repairs");
}
