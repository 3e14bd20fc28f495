//! The matrix engine against brute force. Local search finds the optimum of problems this small,
//! which would hide a false bound, so presolve, the bound and branching are also tested alone.

use std::cell::Cell;
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;

use super::branch::Tree;
use super::core::Core;
use super::decomposition::Decomposition;
use super::incumbent::Incumbent;
use super::knapsack::{Item, Knapsack};
use super::matrix::{Lists, Matrix};
use super::node::Node;
use super::rules::INFEASIBLE;
use super::swaps::State;
use super::tighten::{Effort, tighten};
use super::{Goal, Rules, engine, presolve};
use crate::base::{Control, parallel};

const CASES: u64 = 1500;

thread_local! {
    /// Lets brute force reach the code for large matrices.
    pub(super) static ALL_ARE_LARGE: Cell<bool> = const { Cell::new(false) };
}

/// Ties, zeros, small whole numbers, or numbers that use every bit.
fn amounts(len: usize, random: &mut Rng) -> Vec<i64> {
    let kind = random.u8(..6);
    let amount = |_| match kind {
        0 => 1,
        1 => (1 << 54) + 12_345,
        2 => random.i64(0..4),
        3 => random.i64(5..16) << 40,
        4 => random.i64(1 << 53..1 << 54),
        _ => random.i64(0..1 << 54) >> random.u32(..60),
    };
    (0..len).map(amount).collect()
}

fn random_problem<'a>(control: &'a Control, random: &mut Rng) -> (Matrix<'a>, Rules) {
    let (width, height) = (random.usize(..=13), random.usize(..=40));
    // Rows with two or three columns give the linear program fractional answers.
    let (degree, blocks) = (random.usize(1..=4), [1, 1, 2, 3][random.usize(..4)]);
    let mut lists = vec![Vec::new(); width];
    for row in (0..height as u32).filter(|_| width > 0) {
        let degree = if random.u8(..200) == 0 {
            0
        } else {
            degree + random.usize(..2)
        };
        let block = (0..width).filter(|column| (column + row as usize).is_multiple_of(blocks));
        let mut block = Vec::from_iter(block);
        random.shuffle(&mut block);
        for column in block.into_iter().take(degree) {
            lists[column].push(row);
        }
    }
    let mut columns = Lists::new(control).unwrap();
    lists.iter().for_each(|list| columns.push(list).unwrap());
    let (weights, costs) = (amounts(height, random), amounts(width, random));
    let part =
        |values: &[i64], fraction: f64| (values.iter().sum::<i64>() as f64 * fraction) as i64;
    let rules = match random.u8(..3) {
        0 => Rules::Budget(part(&costs, 0.6 * random.f64())),
        1 => Rules::Cover { spare: 0 },
        _ => Rules::Cover {
            spare: part(&weights, random.f64().powi(3)),
        },
    };
    (
        Matrix::new(weights, costs, columns, control).unwrap(),
        rules,
    )
}

/// The cost and the uncovered weight of the columns whose bits are set.
fn recount(matrix: &Matrix, set: u32) -> (i64, i64) {
    let has = |column: &u32| set >> column & 1 == 1;
    let columns = (0..matrix.costs.len() as u32).filter(has);
    let missed = (0..matrix.weights.len()).filter(|&row| !matrix.rows.get(row).iter().any(has));
    (
        columns.map(|column| matrix.costs[column as usize]).sum(),
        missed.fold(0, |sum, row| matrix.weights[row].saturating_add(sum)),
    )
}

fn objective(matrix: &Matrix, rules: Rules, chosen: &[u32]) -> i64 {
    let (cost, uncovered) = recount(
        matrix,
        chosen.iter().fold(0, |set, column| set | 1 << column),
    );
    rules.objective(cost, uncovered)
}

fn optimum(matrix: &Matrix, rules: Rules) -> i64 {
    let all = (0..1 << matrix.costs.len()).map(|set| recount(matrix, set));
    all.map(|(cost, uncovered)| rules.objective(cost, uncovered))
        .min()
        .unwrap()
}

/// The best of the solutions that a node has left, counted in the original matrix.
fn optimum_of(node: &Node, original: &Matrix, rules: Rules) -> i64 {
    let solution = |set: u32| {
        let free = node
            .ids
            .iter()
            .enumerate()
            .filter(|(bit, _)| set >> bit & 1 == 1);
        let chosen = Vec::from_iter(free.map(|one| *one.1).chain(node.fixed.iter().copied()));
        objective(original, rules, &chosen)
    };
    (0..1 << node.ids.len()).map(solution).min().unwrap()
}

/// Calls `check` with seeded problems, each with its optimum.
fn for_each_problem(cases: u64, mut check: impl FnMut(&Matrix, Rules, i64, &mut Rng)) {
    let control = Control::unlimited();
    for seed in 0..cases {
        let random = &mut Rng::with_seed(seed);
        let (matrix, rules) = random_problem(&control, random);
        println!("seed {seed}, {rules:?}");
        check(&matrix, rules, optimum(&matrix, rules), random);
    }
}

fn started<'a>(matrix: &Matrix<'a>, rules: Rules, random: &mut Rng) -> Node<'a> {
    let mut root = Node::root(matrix).unwrap();
    let ratio = (matrix.weights.iter().sum::<i64>() + 1) as f64
        / (matrix.costs.iter().sum::<i64>() + 1) as f64;
    root.start_from(rules, &[], ratio * (0.1 + random.f64()))
        .unwrap();
    root
}

#[test]
fn the_engine_finds_and_proves_the_optimum() {
    let mut infeasible = 0;
    for_each_problem(CASES, |matrix, rules, best, random| {
        let goal = Goal {
            proof_first: random.bool(),
            ..Goal::within(0.0)
        };
        let found = engine::solve(matrix, rules, goal).unwrap();
        let found = found.map(|found| (objective(matrix, rules, &found.chosen), found.bound));
        assert_eq!(found, (best < INFEASIBLE).then_some((best, best)));
        infeasible += usize::from(found.is_none());
    });
    assert!(infeasible >= 10, "only {infeasible} had no solution");
}

#[test]
fn a_matrix_that_is_too_large_to_copy_is_solved_as_well() {
    let mut kept = 0;
    for_each_problem(CASES / 2, |matrix, rules, best, _| {
        let size = |is_large: bool| {
            ALL_ARE_LARGE.set(is_large);
            let root = Node::root(matrix).unwrap();
            let node = presolve::reduce(root, rules.limits(INFEASIBLE - 1), &mut 0).unwrap();
            node.map(|node| node.matrix.size())
        };
        kept += usize::from(size(false) < size(true));
        let found = engine::solve(matrix, rules, Goal::within(0.0)).unwrap();
        let found = found.map(|found| (objective(matrix, rules, &found.chosen), found.bound));
        assert_eq!(found, (best < INFEASIBLE).then_some((best, best)));
    });
    ALL_ARE_LARGE.set(false);
    assert!(kept >= 100, "only {kept} were left uncopied");
}

#[test]
fn an_early_end_leaves_a_solution_and_a_true_bound() {
    let mut open = 0;
    for_each_problem(CASES, |matrix, rules, best, random| {
        let epsilon = 0.3 * random.f64();
        let goal = match random.u8(..3) {
            0 => Goal::within(epsilon),
            1 => Goal {
                patience: 0,
                proof_first: true,
                ..Goal::within(0.0)
            },
            _ => Goal {
                ceiling: (best as f64 * (0.8 + 0.4 * random.f64())).min(INFEASIBLE as f64) as i64,
                proof_first: true,
                ..Goal::within(0.0)
            },
        };
        let Some(found) = engine::solve(matrix, rules, goal).unwrap() else {
            return assert_eq!(best, INFEASIBLE);
        };
        let value = objective(matrix, rules, &found.chosen);
        assert_eq!(found.objective, value);
        assert!(found.bound <= best && value < INFEASIBLE);
        open += usize::from(found.bound < best);
        if goal.patience > 0 && best < goal.ceiling {
            let total: i64 = matrix.weights.iter().sum();
            let size = if let Rules::Budget(_) = rules {
                total - found.bound
            } else {
                found.bound
            };
            assert!((value - found.bound) as f64 <= goal.epsilon * size as f64 * (1.0 + 1e-12));
        }
    });
    assert!(open >= 50, "only {open} ended early");
}

#[test]
fn a_cheap_column_does_not_crowd_out_a_heavy_one_even_with_no_time() {
    let control = Control::new(1, usize::MAX, Some(Duration::ZERO));
    let columns = Lists::from_parts(vec![0, 1, 2], vec![0, 1], &control).unwrap();
    let matrix = Matrix::new(vec![2, 10], vec![1, 10], columns, &control).unwrap();
    let mut incumbent = Incumbent::new(&matrix, Rules::Budget(10));
    incumbent.start_greedily().unwrap();
    assert_eq!(incumbent.chosen, [1]);
    let found = engine::solve(&matrix, Rules::Budget(10), Goal::within(0.01));
    assert_eq!(found.unwrap().unwrap().chosen, [1]);
}

#[test]
fn presolve_keeps_an_optimum() {
    let mut smaller = 0;
    for_each_problem(CASES, |matrix, rules, best, random| {
        let cutoff = if random.bool() { best } else { INFEASIBLE }.min(INFEASIBLE - 1);
        let node = presolve::reduce(Node::root(matrix).unwrap(), rules.limits(cutoff), &mut 0);
        let Some(node) = node.unwrap() else {
            return assert_eq!(best, INFEASIBLE);
        };
        assert_eq!(optimum_of(&node, matrix, rules), best);
        smaller += usize::from((1..matrix.costs.len()).contains(&node.ids.len()));
    });
    assert!(smaller >= 150, "only {smaller} were partly reduced");
}

#[test]
fn the_bound_and_its_fixing_keep_an_optimum() {
    let mut ruled_out = 0;
    let effort = Effort {
        patience: 4,
        enough: None,
    };
    for_each_problem(CASES, |matrix, rules, best, random| {
        if best == INFEASIBLE {
            return;
        }
        let cutoff = best + if random.bool() { 0 } else { best / 20 };
        let root = started(matrix, rules, random);
        let kept = tighten(root, rules, cutoff, effort, random, &mut 0)
            .unwrap()
            .unwrap();
        assert!(kept.bound <= best);
        assert_eq!(optimum_of(&kept.node, matrix, rules), best);
        let root = started(matrix, rules, random);
        ruled_out += usize::from(
            tighten(root, rules, best - 1, effort, random, &mut 0)
                .unwrap()
                .is_none(),
        );
    });
    assert!(
        ruled_out >= 1000,
        "the bound proved only {ruled_out} optima"
    );
}

#[test]
fn branching_reaches_the_optimum_and_bounds_it_on_the_way() {
    let mut branched = 0;
    for_each_problem(2 * CASES, |matrix, rules, best, random| {
        if best == INFEASIBLE {
            return;
        }
        let mut tree = Tree::new(Arc::new(started(matrix, rules, random)), 0);
        let (mut found, mut steps) = (INFEASIBLE, 0);
        while let Some(bound) = tree.bound() {
            assert!(bound.min(found) <= best);
            // Only a leaf counts, so that rounding cannot make up for a branch that was lost.
            let mut other = tree.split();
            for tree in [&mut tree, &mut other] {
                found = found.min(tree.step_to_leaf(&mut Incumbent::new(matrix, rules), best));
            }
            tree.join(other);
            steps += 1;
        }
        assert_eq!(found, best);
        branched += usize::from(steps > 2);
    });
    assert!(branched >= 300, "only {branched} needed branching");
}

impl Tree<'_> {
    /// Solves one branch. Returns the objective if that was a leaf.
    fn step_to_leaf(&mut self, incumbent: &mut Incumbent, cutoff: i64) -> i64 {
        let before = self.len();
        self.search(incumbent, |_| cutoff, 1).unwrap();
        if self.len() < before {
            incumbent.objective
        } else {
            INFEASIBLE
        }
    }
}

#[test]
fn dives_and_local_search_each_improve_a_poor_solution() {
    let (mut poor, mut solved) = (0, [0; 3]);
    for_each_problem(CASES, |matrix, rules, best, random| {
        let mut start = Incumbent::new(matrix, rules);
        let bias = |id| (id, random.f64().powi(8));
        let all = Vec::from_iter((0..matrix.costs.len() as u32).map(bias));
        start.offer(&[], &all).unwrap();
        // The search only ever sees presolved matrices, in which every column has a cost.
        if start.objective == best || matrix.costs.contains(&0) || matrix.weights.contains(&0) {
            return;
        }
        let (root, cutoff) = (started(matrix, rules, random), start.objective - 1);
        let root = tighten(root, rules, cutoff, Effort::NODE, random, &mut 0);
        let root = root.unwrap().unwrap();
        let core = Core::new(&root, rules).unwrap();
        poor += 1;
        for (method, solved) in solved.iter_mut().enumerate() {
            let mut found = start.clone();
            match method {
                0 => core.dive(&root.node, &mut found, 20_000, random).unwrap(),
                _ => core.search(&mut found, 20_000, method + 1, random).unwrap(),
            }
            assert_eq!(found.objective, objective(matrix, rules, &found.chosen));
            assert!((best..=start.objective).contains(&found.objective));
            *solved += usize::from(found.objective == best);
        }
    });
    assert!(
        poor >= 200 && solved.iter().all(|&solved| 2 * solved > poor),
        "{solved:?} of {poor} reached the optimum"
    );
}

#[test]
fn components_share_a_count_at_its_best() {
    let mut split = 0;
    for_each_problem(CASES, |matrix, _, _, random| {
        let mut columns = Lists::new(matrix.control).unwrap();
        let width = matrix.costs.len();
        (0..width).for_each(|column| columns.push(matrix.columns.get(column)).unwrap());
        let matrix = &Matrix::new(
            matrix.weights.clone(),
            vec![3; width],
            columns,
            matrix.control,
        )
        .unwrap();
        let rules = Rules::Budget(random.i64(0..=2 * width as i64));
        let (best, limits) = (optimum(matrix, rules), rules.limits(INFEASIBLE - 1));
        let mut root = Node::root(matrix).unwrap();
        for (price, &weight) in root.prices.iter_mut().zip(&matrix.weights) {
            *price = weight as f64 * 1.2 * random.f64();
        }
        let Some(mut parts) = Decomposition::new(&root, limits).unwrap() else {
            return;
        };
        loop {
            let (bound, chosen) = parts.allocate().unwrap();
            let found = objective(matrix, rules, &chosen);
            assert!(bound <= best && found < INFEASIBLE);
            if bound == found {
                break;
            }
            assert!(
                parts
                    .refine(Goal::within(0.0), found - bound, engine::solve)
                    .unwrap()
            );
        }
        split += 1;
    });
    assert!(split >= 300, "only {split} fell into components");
}

#[test]
fn threads_do_not_change_the_answer() {
    for_each_problem(100, |matrix, rules, _, _| {
        let solve = || engine::solve(matrix, rules, Goal::within(0.05)).unwrap();
        let [one, two] = [1, 2].map(|threads| {
            parallel::with_threads(threads, solve).map(|found| (found.chosen, found.bound))
        });
        assert_eq!(one, two);
    });
}

#[test]
fn a_swap_is_worth_what_a_recount_says() {
    let mut swaps = 0;
    for_each_problem(300, |matrix, _, _, random| {
        let mut state = State::new(matrix, |row| matrix.weights[row], &[]).unwrap();
        for column in (0..30).filter_map(|_| random.choice(0..matrix.costs.len() as u32)) {
            let budget = matrix.costs.iter().sum::<i64>() / 2;
            let set = |chosen: Vec<u32>| chosen.iter().fold(0, |set, column| set | 1 << column);
            state.weakest(usize::MAX);
            let swap = state.best_swap(column, budget, 0.0);
            if let Some(swap) = swap.filter(|_| !state.chosen().contains(&column)) {
                let before = state.uncovered_weight;
                state.apply(swap);
                assert_eq!(
                    (state.cost, state.uncovered_weight),
                    recount(matrix, set(state.chosen()))
                );
                assert_eq!(swap.value, (before - state.uncovered_weight) as f64);
                assert!(state.cost <= budget);
                swaps += usize::from(swap.drop.is_some());
            }
        }
    });
    assert!(swaps >= 500, "only {swaps} swaps");
}

#[test]
fn a_knapsack_bounds_every_subset() {
    for seed in 0..400 {
        let random = &mut Rng::with_seed(seed);
        let (values, sizes) = (amounts(8, random), amounts(8, random));
        let item = |index: usize| Item::new(index, values[index].into(), sizes[index].max(1));
        let mut items: Vec<Item> = (0..8).map(item).collect();
        let capacity = random.i64(0..=sizes.iter().sum());
        let knapsack = Knapsack::new(&mut items, |_, size| size >= capacity.into());
        for set in 0..1_u32 << 8 {
            let subset = || items.iter().filter(|item| set >> item.index & 1 == 1);
            let (value, size) = (
                subset().map(|item| item.value).sum(),
                subset().map(|item| item.size).sum(),
            );
            assert!(value <= knapsack.most_value(size), "seed {seed}");
            assert!(
                knapsack.least_size(value, INFEASIBLE) <= size,
                "seed {seed}"
            );
        }
    }
}
