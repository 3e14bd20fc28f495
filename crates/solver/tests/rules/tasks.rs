//! Random tasks. Spacings are often exactly the distance between two sites or two points.

use std::f64::consts::TAU;

use fastrand::Rng;
use geo::ConvexHull;
use geo::Validation;
use geo_types::{Coord, LineString, Polygon};
use maxcover_solver::{Form, Point, Shape, Wrapper};

use crate::case::{Case, position, sites, weighted};
use crate::generate::{self, KINDS, Kind, PLACES, Places, between, pick};
use crate::model::{Model, direction, length};
use crate::on_spread::layouts;
use crate::question::Row;
use crate::rules::{Doubt, Rules, mean, rim, separation};
use crate::task::{Pose, Task};
use crate::worlds::half_size;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    Rotating,
    Spaced,
    Disjoint,
    Margin,
    /// Several kinds, each with some of the other rules.
    Mix,
}

/// One of each way in which the solver goes about it.
pub const ON_POINTS: [&[Rule]; 5] = [
    &[Rule::Rotating],
    &[Rule::Spaced],
    &[Rule::Disjoint],
    &[Rule::Mix],
    &[Rule::Mix, Rule::Rotating, Rule::Spaced],
];
pub const ON_SPREAD: [&[Rule]; 3] = [&[Rule::Rotating], &[Rule::Spaced], &[Rule::Mix]];

/// A few points, with centres on sites if `on_sites`, and otherwise at times confined.
pub fn on_points(rng: &mut Rng, rules: &[Rule], on_sites: bool) -> Task {
    let mut case = bare_case(rng, rules, 2..10);
    if on_sites {
        case = generate::with_allowed(rng, case, Places::Sites);
        let more = generate::features(rng, &case, Places::Sites).points;
        case.allowed.as_mut().unwrap().points.extend(more);
    } else if rng.u8(..3) == 0 {
        let places = pick(rng, &PLACES[1..]);
        case = generate::with_allowed(rng, case, places);
    }
    if rng.u8(..3) == 0 {
        case = generate::with_existing(rng, case);
    }
    Task::from(case)
        .with_rules(rng, rules)
        .with_margin(rng, rules)
}

pub fn on_spread(rng: &mut Rng, rules: &[Rule]) -> Task {
    Task::from(layouts::anything(rng, 3)).with_rules(rng, rules)
}

/// Points on the outlines of copies that stand as near to each other as the rules allow. Both get
/// this much `room`, as a part of their size.
pub fn planted_points(rng: &mut Rng, rules: &[Rule], room: f64) -> Task {
    let case = bare_case(rng, rules, 2..4);
    let start = position(&case.points[0]);
    let mut task = Task::from(case)
        .with_rules(rng, rules)
        .with_planted(rng, start, room);
    for (model, center, places) in task.planted_outlines(rng, room) {
        let point = |&unit| weighted(model.moved(center, model.offset_of(unit)), 3.0);
        task.question
            .case
            .points
            .extend(places.iter().take(5).map(point));
    }
    if rng.u8(..3) == 0 {
        let mut centers = Vec::from_iter(task.planted.iter().map(|pose| pose.center));
        centers.extend(generate::features(rng, task.case(), Places::Sites).points);
        task.question.case.allowed = Some(sites(centers));
    }
    task.with_margin(rng, rules)
}

/// The same, with a line or an area for each copy.
pub fn planted_rows(rng: &mut Rng, rules: &[Rule], room: f64) -> Task {
    let mut task = on_spread(rng, rules);
    (task.question.case.allowed, task.question.by_measure) = (None, false);
    let start = task.question.origin;
    task = task.with_planted(rng, start, room);
    for (model, center, _) in task.planted_outlines(rng, room) {
        let place = |unit| model.moved(center, model.offset_of(unit * (1.0 - room)));
        let area = Polygon::new(rim(&model, 3).into_iter().map(place).collect(), Vec::new());
        // The corners of several rings make no valid ring. On the globe, whether an outline holds a
        // line along its very edge depends on how that edge is taken to bend.
        if !area.is_valid() {
            continue;
        }
        let row = match rng.bool() && model.globe.is_none() {
            true => Row::Lines(vec![LineString::clone(area.exterior())]),
            false => Row::Areas(vec![area]),
        };
        task.question.rows.push((row, between(rng, 5.0, 20.0)));
    }
    task
}

fn bare_case(rng: &mut Rng, rules: &[Rule], counts: std::ops::Range<usize>) -> Case {
    let mut case = if rng.u8(..4) == 0 {
        let origin = generate::somewhere(rng);
        generate::globe(rng, origin, counts)
    } else {
        let kind = pick(rng, &KINDS[usize::from(rules.contains(&Rule::Rotating))..]);
        generate::plane(rng, kind, counts)
    };
    if rules.contains(&Rule::Disjoint) {
        case.shape = convex(case.shape);
    }
    case
}

pub fn convex(shape: Shape) -> Shape {
    match shape.form() {
        Form::Polygon {
            outline, anchor, ..
        } => Shape::polygon(outline.convex_hull(), Some(*anchor)).unwrap(),
        _ => shape,
    }
}

fn spacing(rng: &mut Rng, case: &Case, shape: &Shape) -> f64 {
    let (model, size) = (Model::new(case), half_size(shape));
    let features = case.allowed.iter().chain(&case.existing);
    let mut places = Vec::from_iter(features.flat_map(|all| &all.points).copied());
    if places.len() < 2 {
        places.extend(case.points.iter().map(position));
    }
    let any = size * between(rng, 0.5, 6.0);
    if places.is_empty() || model.globe.is_some() {
        return any;
    }
    let tie = length(pick(rng, &places) - pick(rng, &places));
    pick(rng, &[tie, tie, 2.0 * size, 3.0 * size, any, any])
}

fn wrapped(rng: &mut Rng, case: &Case, shape: Shape, rules: &[Rule]) -> Shape {
    let mut wrappers = Vec::from_iter(rules.iter().filter_map(|rule| match rule {
        Rule::Rotating => {
            let steps = [
                None,
                None,
                None,
                Some(2),
                Some(3),
                Some(4),
                Some(4),
                Some(6),
            ];
            Some(Wrapper::Rotating(pick(rng, &steps)))
        }
        Rule::Spaced => Some(Wrapper::Spaced(spacing(rng, case, &shape))),
        Rule::Disjoint => Some(Wrapper::Disjoint),
        Rule::Margin | Rule::Mix => None,
    }));
    rng.shuffle(&mut wrappers);
    wrappers
        .into_iter()
        .try_fold(shape, Shape::wrapped)
        .unwrap()
}

impl Task {
    /// Also sets an epsilon, which is 0 only where that can be proven.
    pub fn with_rules(mut self, rng: &mut Rng, rules: &[Rule]) -> Self {
        if rules.contains(&Rule::Mix) {
            self = self.with_kinds(rng, rules);
        } else {
            self.question.case.shape = wrapped(rng, self.case(), self.case().shape.clone(), rules);
        }
        let is_open = Rules::new(&self).keeps_apart() && !self.is_on_sites();
        self.question.case.epsilon = match (self.is_on_points(), is_open) {
            (true, false) => pick(rng, &[0.0, 0.0, 0.01, 0.1, 0.5]),
            (true, true) => pick(rng, &[0.05, 0.2]),
            (false, _) if self.count() == 1 => 0.02,
            (false, _) => 0.1,
        };
        self
    }

    /// Under counts, a budget or both.
    fn with_kinds(mut self, rng: &mut Rng, rules: &[Rule]) -> Self {
        let case = self.case().clone();
        let model = Model::new(&case);
        let (limits, unit) = (rng.u8(..3), pick(rng, &[1.0, 1.0, 0.1, TAU]));
        for index in 0..rng.usize(2..=3) {
            // Near a pole only disks will do, and the globe has no room for larger shapes.
            let (kinds, scale) = match (model.globe.is_some(), model.is_disk) {
                (true, true) => (&[Kind::Disk][..], 0.5),
                (true, false) => (&KINDS[..], 0.5),
                (false, _) => (&KINDS[..], pick(rng, &[0.5, 1.0, 2.0])),
            };
            let kind = pick(rng, kinds);
            let other = generate::shape(rng, kind, scale * half_size(&case.shape));
            let shape = if index == 0 {
                case.shape.clone()
            } else {
                other
            };
            let own = Vec::from_iter(rules.iter().copied().filter(|_| rng.u8(..3) > 0));
            let count = (limits != 0).then(|| pick(rng, &[0, 1, 1, 1, 2]));
            let cost = match limits {
                0 => pick(rng, &[2.0, 3.0, 5.0]),
                1 => 0.0,
                _ => pick(rng, &[0.0, 1.0, 2.0, 3.0]),
            };
            self.mixed
                .push((wrapped(rng, &case, shape, &own), count, cost * unit));
        }
        self.budget = (limits != 1).then(|| f64::from(rng.u8(1..9)) * unit);
        if let Some(existing) = &mut self.question.case.existing {
            existing.points.clear();
        }
        self
    }

    /// Takes the points as the true ones, and moves the given ones away by all of the margin.
    pub fn with_margin(mut self, rng: &mut Rng, rules: &[Rule]) -> Self {
        if !rules.contains(&Rule::Margin) {
            return self;
        }
        let case = &mut self.question.case;
        let model = Model::new(case);
        // No polygon of the generator is so thin that this leaves it no inside.
        let margin = half_size(&case.shape) * pick(rng, &[0.01, 0.05]);
        let truth = case.points.clone();
        let mut centers = Vec::from_iter(self.planted.iter().map(|pose| pose.center));
        centers.extend(truth.first().filter(|_| centers.is_empty()).map(position));
        let moved = |point: &Point| {
            let ways = centers
                .iter()
                .map(|&to| model.offset_between(position(point), to));
            let toward = ways
                .min_by(|&a, &b| length(a).total_cmp(&length(b)))
                .unwrap();
            let away = -direction(toward.y.atan2(toward.x))
                * margin
                * (1.0 - 200.0 * model.slack).max(0.0);
            weighted(model.moved(position(point), away), point.weight)
        };
        case.points = truth.iter().map(moved).collect();
        case.shape = case.shape.clone().wrapped(Wrapper::Margin(margin)).unwrap();
        for (shape, ..) in &mut self.mixed {
            *shape = shape.clone().wrapped(Wrapper::Margin(margin)).unwrap();
        }
        self.true_points = Some(truth);
        self
    }

    /// Plants a chain of copies, each as near to the last as it may be.
    fn with_planted(mut self, rng: &mut Rng, start: Coord, room: f64) -> Self {
        let (rules, mut layout) = (Rules::new(&self), Vec::<Pose>::new());
        for _ in 0..self.count().min(4) {
            let kind = rng.usize(..rules.kinds.len());
            let (own, last) = (&rules.kinds[kind], layout.last());
            let turn = own
                .steps
                .map_or(rng.f64(), |n| f64::from(rng.u32(..n)) / f64::from(n));
            let any = direction(TAU * rng.f64());
            let way = pick(rng, &[(1.0, 0.0).into(), (0.0, 1.0).into(), any]);
            let touching = 1.0 / separation(&own.model, way);
            let least = match last.map(|last| own.spacing.max(rules.kinds[last.kind].spacing)) {
                None => 0.0,
                Some(spacing) if own.is_disjoint || spacing == 0.0 => spacing.max(touching),
                Some(spacing) => spacing,
            };
            let from = last.map_or(start, |last| last.center);
            let mut poses = [0.0, 1e-15, 1e-12, 1e-9, 1e-6, 1e-3, 0.05, 0.3]
                .into_iter()
                .map(|more| Pose {
                    center: own.model.moved(from, way * least * (1.0 + room + more)),
                    rotation: TAU * turn,
                    kind,
                });
            let pose = poses.find(|&pose| rules.admits_beside(&layout, pose, Doubt::Refuse));
            layout.extend(pose);
        }
        self.planted = layout;
        self
    }

    /// Each planted shape, its centre, and places on its outline in any order.
    fn planted_outlines(&self, rng: &mut Rng, room: f64) -> Vec<(Model, Coord, Vec<Coord>)> {
        let rules = Rules::new(self);
        let outline = |&pose: &Pose| {
            let model = rules.model(pose);
            let mut places = rim(&model, pick(rng, &[3, 4]));
            // Where coordinates are coarse, a point on the outline could be rounded off it.
            let inset = room
                + if model.slack > 2e-8 {
                    2.0 * model.slack
                } else {
                    0.0
                };
            let middle = mean(&places);
            places
                .iter_mut()
                .for_each(|at| *at = *at + (middle - *at) * inset);
            rng.shuffle(&mut places);
            (model, pose.center, places)
        };
        self.planted.iter().map(outline).collect()
    }
}
