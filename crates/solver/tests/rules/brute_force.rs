//! The best layout that can be found without the solver. It keeps every rule, so no bound may be
//! below it.
//!
//! On points it is the optimum if centres lie on sites and rotations go by steps. Elsewhere it
//! chooses among critical, random and planted copies, and on lines and areas it then climbs.

use std::cell::Cell;

use fastrand::Rng;
use maxcover_solver::Solution;

use crate::candidates;
use crate::case::Case;
use crate::generate::{between, in_square};
use crate::recount::{CORNERS, Recount};
use crate::rules::{Doubt, Rules};
use crate::search::confined;
use crate::task::Pose;

/// Of a disk or an ellipse while layouts are compared.
const FEW_CORNERS: u32 = 16;

/// What at most `count` copies were found to add to `existing`. The rows of an `answer` are tried
/// too.
pub fn best(rules: &Rules, count: usize, answer: Option<&Solution>) -> f64 {
    let rows = answer.iter().flat_map(|solution| &solution.placements);
    let starts = [rows.map(Pose::from).collect(), rules.task.planted.clone()].map(|poses| {
        let mut layout = Vec::new();
        for pose in poses {
            if layout.len() < count && rules.admits_beside(&layout, pose, Doubt::Refuse) {
                layout.push(pose);
            }
        }
        layout
    });
    match rules.task.is_on_points() {
        true => on_points(rules, count, &starts),
        false => on_spread(rules, count, starts),
    }
}

/// Whether `best` is the optimum.
pub fn is_exact(rules: &Rules) -> bool {
    let task = rules.task;
    let kind = &rules.kinds[0];
    // On the globe, outlines that nearly touch are neither surely apart nor surely not.
    let is_unsure = kind.is_disjoint && rules.is_on_globe() && !kind.model.is_disk;
    let is_finite = task.is_on_points() && task.is_on_sites() && !rules.turns_freely();
    is_finite && !is_unsure && task.true_points.is_none()
}

fn on_points(rules: &Rules, count: usize, starts: &[Vec<Pose>; 2]) -> f64 {
    let task = rules.task;
    let world = Case {
        points: task
            .true_points
            .as_ref()
            .unwrap_or(&task.case().points)
            .clone(),
        ..task.case().clone()
    };
    let candidates = candidates::on_points(rules, &world, &starts.concat());
    let (poses, sets): (Vec<_>, Vec<_>) = candidates.into_iter().unzip();
    let weight = |chosen: &[usize]| {
        let set = chosen.iter().fold(0, |all, &index| all | sets[index]);
        let points = world.points.iter().enumerate();
        let covered = points.filter(|(index, _)| set >> index & 1 == 1);
        covered.map(|(_, point)| point.weight).sum::<f64>()
    };
    let effort = if is_exact(rules) { usize::MAX } else { 20_000 };
    let all = Vec::from_iter(0..poses.len());
    let found = Choice::best(rules, &poses, &weight, count, effort, weight(&all));
    let (answer, planted) = all[..all.len().min(starts.concat().len())].split_at(starts[0].len());
    weight(&found).max(weight(answer)).max(weight(planted))
}

fn on_spread(rules: &Rules, count: usize, starts: [Vec<Pose>; 2]) -> f64 {
    let recount = &Recount::new(&rules.task.question);
    let draw = |pose, corners| recount.inscribed(&rules.model(pose), pose.center, 1.0, corners);
    let poses = candidates::on_spread(rules, recount);
    let covers = Vec::from_iter(poses.iter().map(|&pose| draw(pose, FEW_CORNERS)));
    let weight = |chosen: &[usize]| {
        recount.weight_in(&Vec::from_iter(chosen.iter().map(|&i| covers[i].clone())))
    };
    let found = Choice::best(
        rules,
        &poses,
        &weight,
        count,
        4 * poses.len(),
        f64::INFINITY,
    );
    let found = Vec::from_iter(found.iter().map(|&index| poses[index]));

    let rng = &mut Rng::with_seed(0);
    let tries = if rules.is_on_globe() { 3 } else { 12 };
    let mut climbed = |mut layout: Vec<Pose>| {
        let mut covers = Vec::from_iter(layout.iter().map(|&pose| draw(pose, FEW_CORNERS)));
        let mut best = recount.weight_in(&covers);
        for step in [0.3, 0.1, 0.03, 0.01].repeat(tries * layout.len()) {
            let (mut pose, cover) = (layout.remove(0), covers.remove(0));
            let (kind, before) = (&rules.kinds[pose.kind], pose);
            let offset = kind.model.offset_of(in_square(rng, step));
            pose.center = confined(recount, kind.model.moved(pose.center, offset));
            pose.rotation += kind.steps.map_or(between(rng, -step, step), |_| 0.0);
            covers.push(draw(pose, FEW_CORNERS));
            let is_admitted = rules.admits_beside(&layout, pose, Doubt::Refuse);
            match is_admitted.then(|| recount.weight_in(&covers)) {
                Some(weight) if weight > best => best = weight,
                _ => (pose, covers[layout.len()]) = (before, cover),
            }
            layout.push(pose);
            // The steps repeat in fours, so they must not always meet the same copy.
            let turn = rng.usize(..layout.len());
            layout.rotate_left(turn);
            covers.rotate_left(turn);
        }
        recount.weight_in(&Vec::from_iter(layout.iter().map(|&p| draw(p, CORNERS))))
    };
    let weights = starts.into_iter().chain([found]).map(&mut climbed);
    let weight = weights.fold(0.0, f64::max);
    weight - recount.error(weight)
}

/// Branch and bound over subsets, where no copy adds more beside others than it does alone.
struct Choice<'a> {
    rules: &'a Rules<'a>,
    poses: &'a [Pose],
    weight: &'a dyn Fn(&[usize]) -> f64,
    count: usize,
    /// How many more copies may be tried.
    effort: Cell<usize>,
    ceiling: f64,
}

impl<'a> Choice<'a> {
    fn best(
        rules: &'a Rules,
        poses: &'a [Pose],
        weight: &'a dyn Fn(&[usize]) -> f64,
        count: usize,
        effort: usize,
        ceiling: f64,
    ) -> Vec<usize> {
        let choice = Self {
            rules,
            poses,
            weight,
            count,
            effort: effort.into(),
            ceiling,
        };
        let mut best = (0.0, Vec::new());
        choice.extend(&[], 0.0, &Vec::from_iter(0..poses.len()), &mut best);
        best.1
    }

    /// All of `open` may stand beside all of `chosen` but the last.
    fn extend(&self, chosen: &[usize], weight: f64, open: &[usize], best: &mut (f64, Vec<usize>)) {
        if weight > best.0 {
            *best = (weight, chosen.to_vec());
        }
        if chosen.len() == self.count {
            return;
        }
        self.effort.update(|left| left.saturating_sub(open.len()));
        let with = |index: usize| [chosen, &[index]].concat();
        let fits = |&&index: &&usize| {
            let (rules, poses) = (self.rules, self.poses);
            let is_apart =
                |&last: &usize| rules.admits_pair(poses[last], poses[index], Doubt::Refuse);
            rules.affords(chosen.iter().chain([&index]).map(|&i| poses[i].kind))
                && chosen.last().is_none_or(is_apart)
        };
        let gain = |&index: &usize| ((self.weight)(&with(index)) - weight, index);
        let mut gains = Vec::from_iter(open.iter().filter(fits).map(gain).filter(|g| g.0 > 0.0));
        gains.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (gains, open): (Vec<f64>, Vec<usize>) = gains.into_iter().unzip();
        for (rank, &index) in open.iter().enumerate() {
            let most: f64 = gains[rank..].iter().take(self.count - chosen.len()).sum();
            let is_spent = rank > 0 && self.effort.get() == 0;
            if is_spent || self.ceiling.min(weight + most) <= best.0 * (1.0 + 1e-13) {
                break;
            }
            self.extend(&with(index), weight + gains[rank], &open[rank + 1..], best);
        }
    }
}
