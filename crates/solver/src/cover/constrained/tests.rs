//! The engine against brute force. Local search finds the optimum of problems this small, which
//! would hide a false bound, so the bound and branching are also tested alone.

use fastrand::Rng;

use super::incumbent::{Incumbent, UNLIMITED};
use super::lagrangian::Relaxation;
use super::model::{Counting, Model, Question};
use super::node::{Fate, Node};
use super::packing::Packing;
use super::selection::Selection;
use super::tree::Tree;
use super::{Aim, ranking, solve, tuning};
use crate::base::{Control, parallel};
use crate::cover::{Lists, Matrix};

const CASES: u64 = 900;

/// Ties, small whole numbers, or numbers that use every bit. None is 0.
fn amounts(len: usize, kind: u8, random: &mut Rng) -> Vec<i64> {
    let amount = |_| match kind {
        0 => 1 << 50,
        1 => random.i64(1..4),
        2 => random.i64(5..16) << 48,
        3 => random.i64(1 << 51..1 << 54),
        _ => 1 + (random.i64(0..1 << 54) >> random.u32(..60)),
    };
    (0..len).map(amount).collect()
}

fn lists<'a>(lists: &[Vec<u32>], control: &'a Control) -> Lists<'a> {
    let mut all = Lists::new(control).unwrap();
    lists.iter().for_each(|list| all.push(list).unwrap());
    all
}

fn random_model<'a>(control: &'a Control, random: &mut Rng) -> Model<'a> {
    let (width, height, kind) = (random.usize(2..=9), random.usize(1..=20), random.u8(..5));
    let (mut columns, mut degrees) = (vec![Vec::new(); width], Vec::new());
    for row in 0..height as u32 {
        let mut sites = Vec::from_iter(0..width);
        random.shuffle(&mut sites);
        sites.truncate(1 + row as usize % 4);
        sites.iter().for_each(|&site| columns[site].push(row));
        degrees.push(sites.len() as u32);
    }
    let (mut weights, mut existing) = (amounts(height, kind, random), Vec::new());
    let counting = match random.u8(..4) {
        0 => Counting::Needs(vec![1; height]),
        1 => Counting::Needs(degrees.iter().map(|&most| random.u32(1..=most)).collect()),
        2 => {
            let values = amounts(columns.concat().len(), kind, random);
            weights.fill(0);
            for (row, &value) in columns.concat().into_iter().zip(&values) {
                weights[row as usize] = value.max(weights[row as usize]);
            }
            Counting::Fractions(values)
        }
        _ => {
            existing.extend((0..width as u32).filter(|_| random.u8(..5) == 0));
            let capacities = amounts(width, kind, random).into_iter();
            Counting::Capacities(capacities.map(|one| one * random.i64(1..5)).collect())
        }
    };
    let mut costs = amounts(width, random.u8(..5), random);
    costs[0] *= i64::from(random.u8(..4) > 0);
    let mut conflicts = vec![Vec::new(); width];
    let crowding = random.f64();
    for (site, other) in (0..width).flat_map(|site| (0..site).map(move |other| (site, other))) {
        let is_new = |site: usize| !existing.contains(&(site as u32));
        if random.f64() < crowding && is_new(site) && is_new(other) {
            conflicts[site].push(other as u32);
            conflicts[other].push(site as u32);
        }
    }
    Model {
        quotas: Vec::new(),
        matrix: Matrix::new(weights, costs, lists(&columns, control), control).unwrap(),
        counting,
        existing,
        count: (random.u8(..3) == 0).then(|| random.usize(1..=4)),
        conflicts: (random.u8(..3) == 0).then(|| lists(&conflicts, control)),
    }
}

fn members(set: u32) -> impl Iterator<Item = u32> + Clone {
    (0..32).filter(move |site| set >> site & 1 == 1)
}

fn set_of(sites: impl IntoIterator<Item = u32>) -> u32 {
    sites.into_iter().fold(0, |set, site| set | 1 << site)
}

/// The weight that each set of columns covers. With capacities it is the least cut.
fn weight_table(model: &Model) -> Vec<i64> {
    let weights = &model.matrix.weights;
    let sites_of = |row: usize| set_of(model.matrix.rows.get(row).iter().copied());
    let reached = |set: u32, needs: &dyn Fn(usize) -> u32| -> i64 {
        let met =
            (0..weights.len()).filter(|&row| (sites_of(row) & set).count_ones() >= needs(row));
        met.map(|row| weights[row]).sum()
    };
    let mut table: Vec<i64> = Vec::new();
    for set in 0..1_u32 << model.width() {
        table.push(match &model.counting {
            Counting::Needs(needs) => reached(set, &|row| needs[row]),
            Counting::Fractions(values) => {
                let mut best = vec![0; weights.len()];
                for (row, value) in members(set).flat_map(|site| model.entries(site, values)) {
                    best[row] = value.max(best[row]);
                }
                best.iter().sum()
            }
            // A cut takes all the rows of the set, or the capacity of one site and a cut of the rest.
            Counting::Capacities(capacities) => members(set)
                .map(|site| capacities[site as usize] + table[(set ^ 1 << site) as usize])
                .fold(reached(set, &|_| 1), i64::min),
        });
    }
    let existing = set_of(model.existing.iter().copied()) as usize;
    (0..table.len())
        .map(|set| table[set | existing] - table[existing])
        .collect()
}

/// A seeded question, with the objective of every set of columns that answers it.
struct Case<'m> {
    model: &'m Model<'m>,
    question: Question,
    objectives: Vec<i64>,
    best: i64,
}

fn for_each_case(cases: u64, mut check: impl FnMut(&Case, &mut Rng)) {
    let control = Control::unlimited();
    for seed in 0..cases {
        let random = &mut Rng::with_seed(seed);
        let model = &random_model(&control, random);
        let (weights, candidates) = (weight_table(model), set_of(model.candidates()));
        let cost = |set: u32| members(set).map(|site| model.cost(site)).sum::<i64>();
        let part = |whole: i64, fraction: f64| (whole as f64 * fraction) as i64;
        let question = match random.u8(..4) {
            0 | 1 => Question::Budget(part(cost(candidates), 0.7 * random.f64())),
            2 => Question::Cover(weights[(candidates & random.u32(..)) as usize]),
            _ => Question::Cover(part(
                weights[candidates as usize],
                1.0 - random.f64().powi(3),
            )),
        };
        let objective = |set: u32| {
            let near = set_of(
                members(set)
                    .flat_map(|site| model.conflicts_of(site))
                    .copied(),
            );
            let fits = set & !candidates == 0
                && set & near == 0
                && model
                    .count
                    .is_none_or(|most| set.count_ones() as usize <= most);
            let objective = question.objective(cost(set), weights[set as usize]);
            objective.filter(|_| fits).unwrap_or(UNLIMITED)
        };
        let objectives: Vec<i64> = (0..weights.len() as u32).map(objective).collect();
        let best = *objectives.iter().min().unwrap();
        println!("seed {seed}, {question:?}");
        check(
            &Case {
                model,
                question,
                objectives,
                best,
            },
            random,
        );
    }
}

impl<'m> Case<'m> {
    /// With cliques from random amounts, and a root at random prices.
    fn relaxed(&self, random: &mut Rng) -> (Relaxation<'m>, Node<'m>) {
        let (model, mut packing) = (self.model, Packing::new(self.model).unwrap());
        let amounts = Vec::from_iter((0..model.width()).map(|_| random.f64()));
        packing.separate(model, &amounts, &amounts).unwrap();
        let mut root = Node::root(model, 0.0).unwrap();
        root.duals.fill_with(|| random.f64());
        let baseline = Selection::new(model).unwrap().baseline();
        (
            Relaxation {
                model,
                question: self.question,
                packing,
                baseline,
            },
            root,
        )
    }

    /// The best of the solutions that a node has left.
    fn best_in(&self, node: &Node) -> i64 {
        let [chosen, excluded] =
            [Fate::Chosen, Fate::Excluded].map(|fate| set_of(node.with_fate(fate)));
        let left =
            (0..self.objectives.len() as u32).filter(|set| set & (chosen | excluded) == chosen);
        left.map(|set| self.objectives[set as usize]).min().unwrap()
    }
}

#[test]
fn a_selection_covers_what_a_recount_says() {
    for_each_case(CASES, |case, random| {
        let (weights, candidates) = (weight_table(case.model), case.model.candidates());
        let mut selection = Selection::new(case.model).unwrap();
        for &site in Vec::from_iter((0..40).filter_map(|_| random.choice(&candidates))) {
            match selection.is_open(site) {
                _ if random.u8(..4) == 0 => {
                    let sites = members(set_of(candidates.clone()) & random.u32(..));
                    selection
                        .change_to(&Vec::from_iter(sites), UNLIMITED)
                        .unwrap();
                }
                true => selection.close(site).unwrap(),
                false => selection.open(site).unwrap(),
            }
            assert_eq!(
                selection.weight,
                weights[set_of(selection.chosen.clone()) as usize]
            );
        }
    });
}

#[test]
fn ranked_sites_keep_the_weight_and_add_up_to_it() {
    for_each_case(CASES, |case, random| {
        if matches!(case.model.counting, Counting::Capacities(_)) {
            let (weights, set) = (
                weight_table(case.model),
                set_of(case.model.candidates()) & random.u32(..),
            );
            let ranked = ranking::by_flow(case.model, &Vec::from_iter(members(set))).unwrap();
            assert_eq!(
                weights[set_of(ranked.iter().map(|one| one.0)) as usize],
                weights[set as usize]
            );
            assert_eq!(
                ranked.iter().map(|one| one.1).sum::<i64>(),
                weights[set as usize]
            );
        }
    });
}

#[test]
fn the_engine_finds_and_proves_the_optimum() {
    for_each_case(CASES, |case, random| {
        let epsilon = if random.bool() {
            0.0
        } else {
            0.2 * random.f64()
        };
        let Some(found) = solve(case.model, case.question, Aim::within(epsilon)).unwrap() else {
            let has_limits = case.model.conflicts.is_some() || case.model.count.is_some();
            return assert!(has_limits || case.best == UNLIMITED);
        };
        assert_eq!(
            case.objectives[set_of(found.chosen) as usize],
            found.objective
        );
        assert!(found.bound <= case.best);
        let larger = found.objective.abs().max(found.bound.abs());
        assert!((found.objective - found.bound) as f64 <= epsilon * larger as f64);
    });
}

#[test]
fn the_bound_and_its_fixing_keep_an_optimum() {
    let mut ruled_out = 0;
    for_each_case(CASES, |case, random| {
        let (relaxation, mut node) = case.relaxed(random);
        // Below the root too, where chosen sites change what the rows lack.
        for site in case.model.candidates() {
            let fates = [Fate::Chosen, Fate::Excluded, Fate::Free];
            node.fates[site as usize] = fates[random.usize(..12).min(2)];
        }
        let best = case.best_in(&node);
        if best == UNLIMITED {
            return;
        }
        let mut other = node.copy(case.model).unwrap();
        let cutoff = best + if random.bool() { 0 } else { best.abs() / 20 };
        let bound = relaxation.tighten(&mut node, [cutoff; 2], tuning::AT_THE_ROOT, &mut 0);
        assert!(bound.unwrap().unwrap() <= best);
        assert_eq!(case.best_in(&node), best);
        let below = relaxation.tighten(&mut other, [best - 1; 2], tuning::AT_THE_ROOT, &mut 0);
        ruled_out += usize::from(below.unwrap().is_none());
    });
    assert!(ruled_out >= 300, "the bound proved only {ruled_out} optima");
}

#[test]
fn branching_reaches_the_optimum_and_bounds_it_on_the_way() {
    let mut branched = 0;
    for_each_case(CASES, |case, random| {
        if case.best == UNLIMITED {
            return;
        }
        let (relaxation, root) = case.relaxed(random);
        let (mut tree, mut steps) = (Tree::new(root, -UNLIMITED), 0);
        let (mut selection, mut found) = (Selection::new(case.model).unwrap(), UNLIMITED);
        while let Some(bound) = tree.bound() {
            assert!(bound.min(found) <= case.best);
            let mut other = tree.split();
            for tree in [&mut tree, &mut other] {
                // Only a leaf counts, so that rounding cannot make up for a branch that was lost.
                let (mut incumbent, before) =
                    (Incumbent::new(case.model, case.question), tree.len());
                incumbent.objective = incumbent.round_up(case.best + 1);
                tree.search(&relaxation, &mut selection, &mut incumbent, 0.0, 1)
                    .unwrap();
                found = found.min(if tree.len() < before {
                    incumbent.objective
                } else {
                    UNLIMITED
                });
            }
            tree.join(other);
            steps += 1;
        }
        assert_eq!(found, case.best);
        branched += usize::from(steps > 2);
    });
    assert!(branched >= 150, "only {branched} needed branching");
}

#[test]
fn threads_do_not_change_the_answer() {
    for_each_case(100, |case, _| {
        let solve = || solve(case.model, case.question, Aim::within(0.02)).unwrap();
        let [one, two] = [1, 2].map(|threads| {
            parallel::with_threads(threads, solve).map(|found| (found.chosen, found.bound))
        });
        assert_eq!(one, two);
    });
}
