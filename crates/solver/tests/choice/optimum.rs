//! Each rule, alone and with existing sites, a separation, a count and a budget.

use std::time::Duration;

use fastrand::Rng;
use maxcover_solver::{Allowance, Choice, Control, Error, assign, cheapest, choose};

use crate::case::{Case, Rule};

const SEEDS: u64 = 600;
/// For sums in floating point, as a fraction of the total.
const TOLERANCE: f64 = 1e-12;

fn unlimited() -> Control {
    Control::new(1, usize::MAX, None)
}

/// Asks for the optimum, for a gap, and with no time at all.
fn for_each_case(mut check: impl FnMut(&Case, f64, &dyn Fn() -> Control, &mut Rng)) {
    for rule in [Rule::Plain, Rule::Needs, Rule::Fractions, Rule::Capacities] {
        for seed in 0..SEEDS {
            println!("{rule:?}, seed {seed}");
            let random = &mut Rng::with_seed(seed);
            let case = Case::new(rule, random);
            match seed % 5 {
                0 => check(&case, 0.3 * random.f64(), &unlimited, random),
                1 => check(
                    &case,
                    0.0,
                    &|| Control::new(1, usize::MAX, Some(Duration::ZERO)),
                    random,
                ),
                _ => check(&case, 0.0, &unlimited, random),
            }
        }
    }
}

/// Holds an answer to what is true of all of them, and returns its sites.
fn audit(case: &Case, choice: &Choice, epsilon: f64, random: &mut Rng) -> u32 {
    let set = choice.opened.iter().fold(0, |set, one| set | 1 << one.site);
    let (weights, open) = (case.weights(), set | case.existing());
    let same =
        |a: f64, b: f64| assert!((a - b).abs() <= TOLERANCE * case.total(), "{a} is not {b}");
    assert!(case.choices().any(|allowed| allowed == set));
    assert_eq!(set.count_ones() as usize, choice.opened.len());
    same(choice.total_weight, case.total());
    same(choice.existing_weight, weights[case.existing() as usize]);
    same(
        choice.existing_weight + choice.covered_weight,
        weights[open as usize],
    );
    same(
        choice.covered_weight,
        choice.opened.iter().map(|one| one.weight).sum(),
    );
    assert!((choice.total_cost - case.cost(set)).abs() <= TOLERANCE * choice.total_cost);
    assert!(choice.opened.is_sorted_by(|a, b| a.weight >= b.weight));
    let mut before = case.existing();
    for one in &choice.opened {
        assert!(one.weight > 0.0);
        if case.rule != Rule::Needs {
            same(
                one.weight,
                weights[before as usize | 1 << one.site] - weights[before as usize],
            );
        }
        before |= 1 << one.site;
    }
    assert_eq!(choice.proven, choice.gap <= epsilon);
    assert!(choice.proven || choice.limit.is_some(), "{choice:?}");
    if case.rule != Rule::Needs {
        let rows = assign(case.with_sites(open).problem(random), &unlimited()).unwrap();
        let served = rows.iter().filter(|row| row.site.is_some());
        same(served.map(|row| row.weight).sum(), weights[open as usize]);
    }
    set
}

#[test]
fn choose_covers_the_most() {
    let mut unproven = 0;
    for_each_case(|case, epsilon, control, random| {
        let all = (1 << case.sites.len()) - 1;
        let budget = [
            case.cost(all & random.u32(..)),
            0.6 * random.f64() * case.cost(all),
        ];
        let allowance = Allowance {
            count: (random.u8(..3) > 0).then(|| random.u64(..5)),
            budget: budget
                .get(random.usize(..3))
                .map(|budget| budget * (1.0 + 1e-14)),
            separation: case.separation,
        };
        let fits = |set: u32| {
            allowance
                .count
                .is_none_or(|count| u64::from(set.count_ones()) <= count)
                && allowance
                    .budget
                    .is_none_or(|budget| case.cost(set) <= budget)
        };
        let (weights, existing) = (case.weights(), case.existing() as usize);
        let added = |set: u32| weights[set as usize | existing] - weights[existing];
        let best = case
            .choices()
            .filter(|&set| fits(set))
            .map(added)
            .fold(0.0, f64::max);

        let choice = choose(case.problem(random), allowance, epsilon, &control()).unwrap();
        assert!(fits(audit(case, &choice, epsilon, random)));
        assert!(
            choice.bound >= best - TOLERANCE * case.total(),
            "{choice:?} is below {best}"
        );
        assert!(choice.covered_weight >= (1.0 - choice.gap - TOLERANCE) * choice.bound);
        assert_eq!(
            choose(case.problem(random), allowance, epsilon, &control()),
            Ok(choice.clone())
        );
        unproven += usize::from(choice.gap > 0.0);
    });
    assert!(unproven >= 100, "only {unproven} had a gap");
}

#[test]
fn cheapest_costs_the_least_or_says_what_is_within_reach() {
    let (mut met, mut short) = (0, 0);
    for_each_case(|case, epsilon, control, random| {
        let (weights, existing, total) = (case.weights(), case.existing(), case.total());
        let weight = |set: &u32| weights[(set | existing) as usize];
        let most = case.choices().map(|set| weight(&set)).fold(0.0, f64::max);
        let share = (1.15 * most / total * (1.0 - random.f64().powi(2))).min(1.0);
        let meets = |set: &u32| weight(set) >= (share - 1e-14) * total;
        let least = case
            .choices()
            .filter(meets)
            .map(|set| case.cost(set))
            .reduce(f64::min);

        match cheapest(
            case.problem(random),
            share,
            case.separation,
            epsilon,
            &control(),
        ) {
            Ok(choice) => {
                assert!(meets(&audit(case, &choice, epsilon, random)));
                assert!(
                    choice.bound <= least.unwrap() * (1.0 + TOLERANCE),
                    "{choice:?}"
                );
                assert!(choice.bound >= (1.0 - choice.gap - TOLERANCE) * choice.total_cost);
                met += 1;
            }
            Err(Error::SitesFallShort {
                reachable,
                proven,
                unserved,
                ..
            }) => {
                assert!(least.is_none() || !proven && case.separation > 0.0 && epsilon == 0.0);
                assert!(reachable < share && reachable <= most / total + TOLERANCE);
                assert!(!proven || reachable >= most / total - TOLERANCE);
                if let (Some(unserved), true) = (unserved, case.is_listed) {
                    let reaching = case
                        .fractions
                        .iter()
                        .filter(|site| site[unserved.index] > 0.0);
                    assert_eq!(reaching.count(), unserved.sites);
                    assert!(unserved.sites < case.needs[unserved.index] as usize);
                }
                short += 1;
            }
            Err(other) => panic!("{other}"),
        }
    });
    assert!(
        met >= 1000 && short >= 300,
        "{met} met their share, and {short} did not"
    );
}
