//! Holds each question's answer to the rules, to a recount and to the brute force.

use geo::CoordsIter;
use maxcover_solver::{Control, Error, Limit, Solution};

use crate::brute_force::{best, is_exact};
use crate::model::Model;
use crate::on_points::audit::{allows, assert_at_most, assert_gap, audit_rows_as};
use crate::on_spread::audit::{self as on_spread, AGREEMENT};
use crate::recount::Recount;
use crate::rules::{Doubt, Rules};
use crate::task::{Pose, Task};
use crate::worlds::at_worst;

/// How far an outline may lie outside its shape, in unit space.
const DRAWING: f64 = 1e-3;

/// The rows keep every rule, are drawn where they say, and cover what they say.
pub fn audit_rows(rules: &Rules, solution: &Solution) {
    let (task, case) = (rules.task, rules.task.case());
    let mut layout = Vec::new();
    for row in &solution.placements {
        let pose = Pose::from(row);
        let is_admitted = rules.admits_beside(&layout, pose, Doubt::Admit);
        assert!(is_admitted, "{pose:?} breaks a rule beside {layout:?}");
        layout.push(pose);
        let model = rules.model(pose);
        for corner in row.outline.coords_iter() {
            let excess = model.excess(row.center, corner);
            assert!(
                excess <= DRAWING + model.slack,
                "{pose:?} is drawn {excess} too wide"
            );
        }
    }
    if !task.is_on_points() {
        on_spread::audit_rows(&Recount::new(&task.question), solution);
    } else if task.true_points.is_none() {
        audit_rows_as(case, solution, |row| rules.model(row.into()));
    } else {
        let covered = at_worst(case, solution, |served, drawn| served || drawn);
        let claimed = solution.existing_weight + solution.covered_weight;
        assert_at_most(claimed, covered, "the recount");
        let is_allowed = |pose: &Pose| case.allowed.iter().all(|all| allows(all, pose.center));
        assert!(layout.iter().all(is_allowed), "{layout:?} is not allowed");
    }
}

/// For `place` and `mix`. With a true bound, a proven answer is within epsilon of the brute force.
pub fn audit(task: &Task, solution: &Solution) {
    let rules = &Rules::new(task);
    assert!(solution.placements.len() <= task.count());
    audit_rows(rules, solution);
    assert_gap(solution.covered_weight, solution.upper_bound, solution.gap);
    assert_eq!(solution.proven, solution.gap <= task.case().epsilon);
    let found = best(rules, task.count(), Some(solution));
    assert_at_most(found, solution.upper_bound, "false bound");
    if is_exact(rules) && solution.limit.is_none() {
        assert!(solution.proven, "a gap of {} on sites", solution.gap);
    }
}

/// Returns the limit that struck.
pub fn audit_curve(task: &Task, control: &Control) -> Result<Option<Limit>, Error> {
    let (rules, curve) = (&Rules::new(task), task.curve(control)?);
    assert!(curve.rows.len() <= task.count());
    assert!(curve.rows.is_sorted_by_key(|row| row.covered_weight));
    for count in 1..=task.count() {
        let Some(row) = curve.rows.get(count - 1).or(curve.rows.last()) else {
            assert!(
                task.is_on_points() && task.case().points.is_empty(),
                "no rows"
            );
            break;
        };
        assert_gap(row.covered_weight, row.upper_bound, row.gap);
        assert_eq!(row.proven, row.gap <= task.case().epsilon);
        let found = best(rules, count, None);
        assert_at_most(found, row.upper_bound, "false bound in a curve");
        // A curve has no rows to recount, so only the optimum shows that it kept the rules.
        if is_exact(rules) && !has_near_ties(rules) {
            assert_at_most(row.covered_weight, found, "a curve above the optimum");
            assert!(
                row.proven || curve.limit.is_some(),
                "a gap of {} on sites",
                row.gap
            );
        }
    }
    Ok(curve.limit)
}

/// Whether rounding decides if some site covers some point, or if two sites may both be used.
fn has_near_ties(rules: &Rules) -> bool {
    let (case, kind) = (rules.task.case(), &rules.kinds[0]);
    let sites = case.allowed.iter().flat_map(|all| &all.points);
    let poses = Vec::from_iter(sites.map(|&center| Pose {
        center,
        rotation: 0.0,
        kind: 0,
    }));
    let differs = |test: &dyn Fn(Doubt) -> bool| test(Doubt::Admit) != test(Doubt::Refuse);
    let is_inexact = kind.model.slack > 2e-8;
    is_inexact
        || poses.iter().any(|&a| {
            differs(&|doubt| rules.admits(a, doubt))
                || poses
                    .iter()
                    .any(|&b| differs(&|doubt| rules.admits_pair(a, b, doubt)))
        })
}

/// The weights that are surely served already, and in all.
fn existing_and_total(task: &Task) -> (f64, f64) {
    if !task.is_on_points() {
        let recount = Recount::new(&task.question);
        return (
            recount.existing_weight - recount.error(0.0),
            recount.total_weight,
        );
    }
    let mut world = task.case().clone();
    world.points = task.true_points.clone().unwrap_or(world.points);
    let served = world
        .points
        .iter()
        .zip(Model::new(&world).served(&world, 0.0));
    let weights = served.filter(|pair| pair.1).map(|pair| pair.0.weight);
    (weights.sum(), world.total_weight())
}

/// A share that the task's count of copies is known to reach, with a little to spare.
pub fn known_share(task: &Task) -> f64 {
    let (existing, total) = existing_and_total(task);
    let spare = if task.is_on_points() { 1e-6 } else { 0.1 };
    let found = best(&Rules::new(task), task.count(), None);
    ((1.0 - spare) * (existing + found) / total.max(f64::MIN_POSITIVE)).clamp(1e-6, 1.0)
}

/// Returns the limit that struck. A share that is not met is an error only if the brute force
/// meets it.
pub fn audit_fewest(task: &Task, share: f64, control: &Control) -> Result<Option<Limit>, Error> {
    let rules = &Rules::new(task);
    let (existing, total) = existing_and_total(task);
    let falls_short = |count: usize, answer| {
        let reached = existing + best(rules, count, answer);
        reached < share * total * (1.0 + 1e-11) && reached != share * total
    };
    let every = task.count().max(task.case().points.len());
    let answer = match task.fewest(share, control) {
        Err(Error::UnreachableShare { reachable, .. }) => {
            assert!(
                reachable <= share && falls_short(every, None),
                "{share} is in reach"
            );
            return Ok(None);
        }
        Err(error @ Error::RuleFallsShort { reached, .. }) => {
            assert!(rules.keeps_apart() && reached <= share, "{error}");
            // Under a margin, the brute force knows where the points really are.
            let is_fair = task.true_points.is_some() || falls_short(every, None);
            return is_fair.then_some(None).ok_or(error);
        }
        Err(Error::NotSurelyReached { reachable, .. }) => {
            assert!(task.true_points.is_some() && reachable <= share);
            return Ok(None);
        }
        other => other?,
    };
    let (solution, at_least) = (&answer.solution, answer.count_lower_bound);
    let count = solution.placements.len();
    audit_rows(rules, solution);
    let room = if task.is_on_points() { 0.0 } else { AGREEMENT };
    let covered = solution.existing_weight + solution.covered_weight;
    assert_at_most((1.0 - room) * share * total, covered, "the share");
    assert!(at_least <= count, "{count} copies, and at least {at_least}");
    assert_eq!(solution.proven, at_least == count);
    if let Some(fewer) = at_least.checked_sub(1) {
        assert!(
            falls_short(fewer, Some(solution)),
            "false bound: {fewer} are enough"
        );
    }
    let found = best(rules, count, Some(solution));
    assert_at_most(found, solution.upper_bound, "false bound");
    Ok(solution.limit)
}
