//! The copies among which the brute force chooses.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use geo_types::Coord;

use crate::case::{Case, position};
use crate::critical::{self, Set, set_of};
use crate::generate::{in_square, pick};
use crate::model::{Model, ON_EDGE};
use crate::on_points::audit::allows;
use crate::recount::Recount;
use crate::rules::{Doubt, KindRules, Rules, rim};
use crate::search::confined;
use crate::task::Pose;

/// Where any angle will do: the quarter turns, and this many others.
const ANGLES: usize = 6;
/// Where copies keep apart, this many that cover the same points are tried.
const ALIKE: usize = 8;

fn rotations(kind: &KindRules, rng: &mut Rng) -> Vec<f64> {
    let steps = if kind.model.is_disk {
        Some(1)
    } else {
        kind.steps
    };
    let count = steps.unwrap_or(4);
    let even = (0..count).map(|step| TAU * f64::from(step) / f64::from(count));
    let others = (0..steps.map_or(ANGLES, |_| 0)).map(|_| PI * (2.0 * rng.f64() - 1.0));
    even.chain(others).collect()
}

/// Each kind at each rotation, on the sites or at the `centers` of that turned shape.
fn poses(rules: &Rules, mut centers: impl FnMut(&Model, &mut Rng) -> Vec<Coord>) -> Vec<Pose> {
    let (mut poses, rng) = (Vec::new(), &mut Rng::with_seed(0));
    for (kind, of_kind) in rules.kinds.iter().enumerate() {
        for rotation in rotations(of_kind, rng) {
            let sites = rules.task.case().allowed.iter().flat_map(|all| &all.points);
            let mut all = Vec::from_iter(sites.copied());
            if !rules.task.is_on_sites() {
                all.extend(centers(&of_kind.model.turned(rotation), rng));
            }
            poses.extend(all.into_iter().map(|center| Pose {
                center,
                rotation,
                kind,
            }));
        }
    }
    poses.retain(|&pose| rules.admits(pose, Doubt::Refuse));
    rng.shuffle(&mut poses);
    poses
}

/// Centres from which one of `spots` lies on the outline, or within it.
fn touching(model: &Model, spots: &[Coord], count: usize, rng: &mut Rng) -> Vec<Coord> {
    let rim = rim(model, 24);
    let center = |_| {
        let unit = pick(rng, &rim) + in_square(rng, 0.5) * pick(rng, &[0.0, 0.1, 1.0]);
        model.moved(pick(rng, spots), -model.offset_of(unit))
    };
    (0..count).map(center).collect()
}

/// With what each newly covers of the points of `world`. Those `known` come first.
pub fn on_points(rules: &Rules, world: &Case, known: &[Pose]) -> Vec<(Pose, Set)> {
    let points = Vec::from_iter(world.points.iter().map(position));
    if points.is_empty() {
        return Vec::new();
    }
    let others = poses(rules, |model, rng| {
        let mut centers = match rules.is_on_globe() || rules.keeps_apart() {
            true => touching(model, &points, 6 * points.len(), rng),
            false => Vec::new(),
        };
        for &point in points.iter().filter(|_| !rules.is_on_globe()) {
            let mut around = critical::around(point, world, model, ON_EDGE);
            rng.shuffle(&mut around);
            around.sort_by_key(|placement| placement.1);
            let alike = around.chunk_by(|a, b| a.1 == b.1);
            let some = alike.flat_map(|all| all.iter().take(2));
            centers.extend(some.map(|placement| point + model.offset_of(placement.0)));
        }
        centers.retain(|&at| world.allowed.iter().all(|all| allows(all, at)));
        centers
    });
    // On the globe, a point counts only beyond the error of geodesics.
    let inside = if rules.is_on_globe() { -1e-8 } else { ON_EDGE };
    let plain = Model::new(world);
    let served = set_of(plain.served(world, plain.slack));
    let with_set = |&pose: &Pose| {
        let model = rules.model(pose);
        let covers = |&point: &Coord| model.excess(pose.center, point) <= inside;
        (pose, set_of(points.iter().map(covers)) & !served)
    };
    let most = match (rules.keeps_apart(), rules.task.is_on_sites()) {
        (false, _) => 1,
        (true, false) => ALIKE,
        (true, true) => usize::MAX,
    };
    let mut seen = HashMap::new();
    let others = others.iter().map(with_set).filter(|&(pose, set)| {
        let centers: &mut Vec<Coord> = seen.entry((pose.kind, set)).or_default();
        let is_new = centers.len() < most && !centers.contains(&pose.center);
        centers.extend(is_new.then_some(pose.center));
        is_new
    });
    known.iter().map(with_set).chain(others).collect()
}

pub fn on_spread(rules: &Rules, recount: &Recount) -> Vec<Pose> {
    let spots = recount.question.vertices();
    let mut poses = poses(rules, |model, rng| {
        let centers = touching(model, &spots, 40, rng).into_iter();
        centers.map(|at| confined(recount, at)).collect()
    });
    poses.truncate(if rules.is_on_globe() { 24 } else { 60 });
    poses
}
