//! Which copies a task's rules admit, straight from the definitions.

use std::f64::consts::TAU;

use geo::{CoordsIter, LinesIter};
use geo_types::{Coord, Line};
use maxcover_solver::{Kind, Wrapper};

use crate::case::Case;
use crate::flat::cross;
use crate::model::{Model, direction, length};
use crate::task::{Pose, Task};

/// Who gets the benefit of the doubt that rounding leaves.
#[derive(Clone, Copy, PartialEq)]
pub enum Doubt {
    /// For a layout that is held against a bound.
    Refuse,
    /// For the solver's rows.
    Admit,
}

pub struct KindRules {
    pub model: Model,
    /// Into which the rotations divide a turn. `None` is any angle.
    pub steps: Option<u32>,
    pub spacing: f64,
    pub is_disjoint: bool,
}

pub struct Rules<'a> {
    pub task: &'a Task,
    pub kinds: Vec<KindRules>,
    limits: Vec<Kind<'a>>,
}

impl Model {
    /// Turned about its centre or anchor.
    pub fn turned(&self, angle: f64) -> Self {
        let mut turned = self.clone();
        turned.rotation += angle;
        turned
    }
}

impl KindRules {
    fn new(case: &Case) -> Self {
        let mut rules = Self {
            model: Model::new(case),
            steps: Some(1),
            spacing: 0.0,
            is_disjoint: false,
        };
        for wrapper in case.shape.wrappers() {
            match *wrapper {
                Wrapper::Rotating(outer) => {
                    rules.steps = rules.steps.zip(outer).and_then(|(inner, outer)| {
                        (1..).map(|n| n * inner).find(|n| n % outer as u32 == 0)
                    });
                }
                Wrapper::Spaced(distance) => rules.spacing = rules.spacing.max(distance),
                Wrapper::Disjoint => rules.is_disjoint = true,
                Wrapper::Margin(_) => {}
            }
        }
        rules
    }
}

impl<'a> Rules<'a> {
    pub fn new(task: &'a Task) -> Self {
        let limits = task.kinds();
        let of_kind = |kind: &Kind| {
            KindRules::new(&Case {
                shape: kind.shape.clone(),
                ..task.case().clone()
            })
        };
        Self {
            task,
            kinds: limits.iter().map(of_kind).collect(),
            limits,
        }
    }

    pub fn model(&self, pose: Pose) -> Model {
        self.kinds[pose.kind].model.turned(pose.rotation)
    }

    pub fn is_on_globe(&self) -> bool {
        self.kinds[0].model.globe.is_some()
    }

    pub fn keeps_apart(&self) -> bool {
        let mut kinds = self.kinds.iter();
        kinds.any(|kind| kind.spacing > 0.0 || kind.is_disjoint)
    }

    pub fn turns_freely(&self) -> bool {
        self.kinds.iter().any(|kind| kind.steps.is_none())
    }

    /// Whether the counts and the budget allow copies of these kinds.
    pub fn affords(&self, kinds: impl Iterator<Item = usize> + Clone) -> bool {
        let cost: f64 = kinds.clone().map(|kind| self.limits[kind].cost).sum();
        let is_within = |(index, limit): (usize, &Kind)| {
            let copies = kinds.clone().filter(|&kind| kind == index);
            limit.count.is_none_or(|most| copies.count() as u64 <= most)
        };
        // Costs of 0.1 and 0.2 fit a budget of 0.3.
        self.task
            .budget
            .is_none_or(|all| cost <= all * (1.0 + 1e-15))
            && self.limits.iter().enumerate().all(is_within)
    }

    /// Whether its rotation is one of the steps, and it keeps its distance from existing centres.
    pub fn admits(&self, pose: Pose, doubt: Doubt) -> bool {
        let kind = &self.kinds[pose.kind];
        let turns = |steps: u32| pose.rotation / TAU * f64::from(steps);
        let mut existing = self.task.case().existing.iter().flat_map(|all| &all.points);
        kind.steps
            .map(turns)
            .is_none_or(|n| (n - n.round()).abs() < 1e-12)
            && pose.rotation.is_finite()
            && existing.all(|&other| self.are_spaced(pose.center, other, kind.spacing, doubt))
    }

    pub fn admits_pair(&self, a: Pose, b: Pose, doubt: Doubt) -> bool {
        let kind = &self.kinds[a.kind];
        let spacing = kind.spacing.max(self.kinds[b.kind].spacing);
        self.are_spaced(a.center, b.center, spacing, doubt)
            && (!kind.is_disjoint || are_disjoint(&kind.model, a.center, b.center, doubt))
    }

    /// Whether a copy may join those of a layout.
    pub fn admits_beside(&self, layout: &[Pose], pose: Pose, doubt: Doubt) -> bool {
        self.admits(pose, doubt)
            && self.affords(layout.iter().chain([&pose]).map(|each| each.kind))
            && layout
                .iter()
                .all(|&other| self.admits_pair(other, pose, doubt))
    }

    fn are_spaced(&self, a: Coord, b: Coord, spacing: f64, doubt: Doubt) -> bool {
        if spacing == 0.0 {
            return true;
        }
        let distance = length(self.kinds[0].model.offset_between(a, b));
        // Geodesics are good to some nanometres.
        let error = if self.is_on_globe() { 1e-7 } else { 0.0 };
        match doubt {
            Doubt::Refuse => distance >= spacing + error,
            Doubt::Admit => distance >= spacing * (1.0 - 2.0 * f64::EPSILON) - error,
        }
    }
}

/// An offset between two copies of a convex shape, over that at which they would touch on the plane.
pub fn separation(model: &Model, offset: Coord) -> f64 {
    let unit = model.unit_of(offset);
    let Some(polygon) = &model.polygon else {
        return length(unit) / 2.0;
    };
    let across = |edge: Line| {
        let height = |corner: Coord| cross(edge.delta(), corner - edge.start).abs();
        let width = polygon.coords_iter().map(height).fold(0.0, f64::max);
        cross(edge.delta(), unit).abs() / width
    };
    polygon.lines_iter().map(across).fold(0.0, f64::max)
}

fn are_disjoint(model: &Model, a: Coord, b: Coord, doubt: Doubt) -> bool {
    let apart = separation(model, model.offset_between(a, b));
    if model.globe.is_none() || model.is_disk {
        let is_whole = |ordinate: f64| (1024.0 * ordinate).fract() == 0.0;
        // Only on a lattice is the arithmetic exact, so that copies are known to touch.
        let error = match model.globe {
            Some(_) => 1e-8,
            None if model.rotation == 0.0 && [a.x, a.y, b.x, b.y].map(is_whole) == [true; 4] => 0.0,
            None => 1e-13,
        };
        return match doubt {
            Doubt::Refuse => apart >= 1.0 + error,
            Doubt::Admit => apart >= 1.0 - model.slack,
        };
    }
    // North differs between the two, so places on each are tested in the other.
    let clears = |least: f64| {
        let mut places = rim(model, 32);
        places.push(mean(&places));
        [(a, b), (b, a)].into_iter().all(|(one, other)| {
            let mut places = places
                .iter()
                .map(|&at| model.moved(one, model.offset_of(at)));
            places.all(|place| model.excess(other, place) >= least)
        })
    };
    match doubt {
        Doubt::Refuse => apart >= 1.0 && clears(0.03),
        Doubt::Admit => clears(-model.slack),
    }
}

/// At least `count` places around the outline in unit space, with all its corners.
pub fn rim(model: &Model, count: usize) -> Vec<Coord> {
    let parts = |count: usize| (0..count).map(move |index| index as f64 / count as f64);
    let Some(polygon) = &model.polygon else {
        return parts(count).map(|part| direction(TAU * part)).collect();
    };
    let edges = Vec::from_iter(polygon.lines_iter());
    let each = count.div_ceil(edges.len());
    let along = |edge: Line| parts(each).map(move |part| edge.start + edge.delta() * part);
    edges.into_iter().flat_map(along).collect()
}

pub fn mean(places: &[Coord]) -> Coord {
    places.iter().fold(Coord::zero(), |sum, &at| sum + at) / places.len() as f64
}
