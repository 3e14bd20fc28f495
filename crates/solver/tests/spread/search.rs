//! Looks hard for good placements, so that a false bound shows.

use std::f64::consts::TAU;

use fastrand::Rng;
use geo::{BoundingRect, Closest, ClosestPoint, CoordsIter};
use geo_types::{Coord, Point, Rect};
use maxcover_solver::Solution;

use crate::flat::Cover;
use crate::generate::{in_square, pick};
use crate::model::{direction, length};
use crate::recount::Recount;

const TRIALS: usize = 150;
const STARTS: usize = 3;

/// The allowed centre that is nearest to `center`.
pub fn confined(recount: &Recount, center: Coord) -> Coord {
    let Some(allowed) = &recount.question.case.allowed else {
        return center;
    };
    let point = Point(center);
    let roads = allowed.lines.iter().map(|road| road.closest_point(&point));
    let areas = allowed
        .polygons
        .iter()
        .map(|area| area.closest_point(&point));
    let nearest = roads.chain(areas).filter_map(|closest| match closest {
        Closest::Intersection(at) | Closest::SinglePoint(at) => Some(at.0),
        Closest::Indeterminate => None,
    });
    let starts = allowed.lines.iter().map(|road| road[0]);
    let all = nearest.chain(starts).chain(allowed.points.iter().copied());
    let best = all.min_by(|&a, &b| length(a - center).total_cmp(&length(b - center)));
    best.expect("something is allowed")
}

pub fn centers(solution: &Solution) -> Vec<Coord> {
    solution.placements.iter().map(|row| row.center).collect()
}

pub struct Search<'a> {
    recount: &'a Recount<'a>,
    vertices: Vec<Coord>,
    rng: Rng,
}

impl<'a> Search<'a> {
    pub fn new(recount: &'a Recount) -> Self {
        Self {
            recount,
            vertices: recount.question.vertices(),
            rng: Rng::with_seed(0),
        }
    }

    /// The most that `count` true shapes were found to cover: from nothing, from the planted
    /// centres, and from `start`.
    pub fn best(&mut self, count: usize, start: &[Coord]) -> f64 {
        let recount = self.recount;
        let mut best = 0.0_f64;
        for start in [&[], start, &recount.question.planted[..]] {
            if start.is_empty() && best > 0.0 {
                continue;
            }
            let start = start.iter().take(count);
            let mut centers = Vec::from_iter(start.map(|&at| confined(recount, at)));
            if recount.is_on_globe() {
                best = best.max(self.refine(&mut centers.clone(), 0, &[], Recount::shape));
            }
            while centers.len() < count {
                self.add_best(&mut centers);
            }
            let steps = Vec::from_iter((1..9).map(|power| 0.3_f64.powi(power)));
            let mut weight = self.refine(&mut centers, 0, &steps, Recount::moved_shape);
            if recount.is_on_globe() {
                let steps: &[f64] = if count == 1 { &[0.02, 0.004] } else { &[] };
                weight = self.refine(&mut centers, 0, steps, Recount::shape);
            }
            best = best.max(weight);
        }
        best
    }

    fn add_best(&mut self, centers: &mut Vec<Coord>) {
        let (recount, last) = (self.recount, centers.len());
        let with = |center: Coord| [centers, &[center][..]].concat();
        let mut trials = Vec::from_iter((0..TRIALS).map(|_| {
            let mut all = with(self.any_center());
            (self.refine(&mut all, last, &[], Recount::moved_shape), all)
        }));
        trials.sort_by(|a, b| b.0.total_cmp(&a.0));
        trials.truncate(if recount.is_on_globe() { 1 } else { STARTS });
        for (weight, all) in &mut trials {
            *weight = self.refine(all, last, &[0.3, 0.1, 0.03], Recount::moved_shape);
        }
        let best = trials.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
        *centers = best.expect("there are trials").1;
    }

    /// Puts a spot or a corner of the shape on a vertex of a row, or anywhere among the rows.
    fn any_center(&mut self) -> Coord {
        let (
            Recount {
                question, model, ..
            },
            rng,
        ) = (self.recount, &mut self.rng);
        let anywhere = model.moved(question.origin, in_square(rng, 3.0 * question.size));
        let spot = [anywhere, pick(rng, &self.vertices)][rng.usize(..2)];
        let bounds = model.polygon.as_ref().and_then(|it| it.bounding_rect());
        let middle = bounds.map_or(Coord::zero(), Rect::center);
        let unit = match &model.polygon {
            Some(polygon) if rng.bool() => pick(rng, &Vec::from_iter(polygon.coords_iter())),
            _ => middle + in_square(rng, 1.0),
        };
        confined(self.recount, model.moved(spot, -model.offset_of(unit)))
    }

    /// Moves the centres from `first` on by each of `steps` while that gains. Returns their weight.
    fn refine(
        &mut self,
        centers: &mut [Coord],
        first: usize,
        steps: &[f64],
        draw: fn(&Recount<'a>, Coord) -> Cover,
    ) -> f64 {
        let (recount, model) = (self.recount, &self.recount.model);
        let mut covers = Vec::from_iter(centers.iter().map(|&center| draw(recount, center)));
        let mut best = recount.weight_in(&covers);
        for &step in steps {
            for index in first..centers.len() {
                let (mut angle, mut misses, mut moves) = (TAU * self.rng.f64(), 0, 0);
                while misses < 7 && moves < 12 {
                    let offset = model.offset_of(direction(angle) * step);
                    let center = confined(recount, model.moved(centers[index], offset));
                    let before = std::mem::replace(&mut covers[index], draw(recount, center));
                    let weight = recount.weight_in(&covers);
                    if weight > best * (1.0 + 1e-12) {
                        (best, centers[index], misses, moves) = (weight, center, 0, moves + 1);
                    } else {
                        (covers[index], angle, misses) = (before, angle + 2.4, misses + 1);
                    }
                }
            }
        }
        best
    }
}
