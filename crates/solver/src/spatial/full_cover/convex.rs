//! Convex sets, given by their corners: a point, a segment, or a counter-clockwise ring.

use std::f64::consts::TAU;

use geo_types::Coord;

use crate::geometry::spread::clip;
use crate::geometry::vector::{cross, dot, length, rotated};

/// The most corners of a hull.
const DIRECTIONS: u32 = 32;

/// Many convex sets in one allocation.
#[derive(Default)]
pub(super) struct Sets {
    corners: Vec<Coord>,
    ends: Vec<usize>,
}

impl Sets {
    pub fn push(&mut self, set: &[Coord]) {
        self.corners.extend_from_slice(set);
        self.ends.push(self.corners.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn truncate(&mut self, len: usize) {
        self.ends.truncate(len);
        self.corners
            .truncate(self.ends.last().map_or(0, |&end| end));
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Coord]> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        starts
            .zip(&self.ends)
            .map(|(start, &end)| &self.corners[start..end])
    }

    pub fn corners(&self) -> &[Coord] {
        &self.corners
    }
}

/// The square from `-half` to `half`.
pub(super) fn square(half: f64) -> [Coord; 4] {
    [(-half, -half), (half, -half), (half, half), (-half, half)].map(Coord::from)
}

/// The corners of a regular polygon, of which the first lies on the x axis.
pub(super) fn regular(corners: u32, radius: f64) -> impl Iterator<Item = Coord> {
    let angles = (0..corners).map(move |step| TAU * f64::from(step) / f64::from(corners));
    angles.map(move |angle| rotated((radius, 0.0).into(), angle))
}

/// Puts into `kept` the part of `set` where the linear function `depth` is not negative.
#[inline]
pub(super) fn cut(set: &[Coord], depth: impl Fn(Coord) -> f64, kept: &mut Vec<Coord>) {
    kept.clear();
    match *set {
        [from, to] => match clip::segment([from, to], &depth) {
            Some(ends) => kept.extend(ends),
            None => kept.extend(set.iter().filter(|&&end| depth(end) >= 0.0)),
        },
        _ => clip::ring(set, depth, |corner| kept.push(corner)),
    }
}

/// [`cut`] in place.
#[inline]
pub(super) fn trim(set: &mut Vec<Coord>, depth: impl Fn(Coord) -> f64, spare: &mut Vec<Coord>) {
    if set.iter().any(|&corner| depth(corner) < 0.0) {
        cut(set, depth, spare);
        std::mem::swap(set, spare);
    }
}

pub(super) fn mean(set: &[Coord]) -> Coord {
    set.iter().fold(Coord::zero(), |sum, &corner| sum + corner) / set.len() as f64
}

/// How far the set extends from `middle`.
pub(super) fn radius(set: &[Coord], middle: Coord) -> f64 {
    let squares = set.iter().map(|&at| dot(at - middle, at - middle));
    squares.fold(0.0, f64::max).sqrt()
}

pub(super) fn area(set: &[Coord]) -> f64 {
    let triangles = clip::edges(set).map(|(from, to)| cross(from - set[0], to - set[0]));
    triangles.sum::<f64>() / 2.0
}

/// Those of `points` that are farthest in some directions, as a convex set within their hull.
pub(super) fn extremes(points: impl Iterator<Item = Coord>) -> Vec<Coord> {
    // No direction is square to a common slope, so that ties are rare.
    let direction = |step: usize| {
        let (y, x) = ((step as f64 + 0.37) * TAU / f64::from(DIRECTIONS)).sin_cos();
        Coord { x, y }
    };
    let directions: [Coord; DIRECTIONS as usize] = std::array::from_fn(direction);
    let mut farthest = [(f64::MIN, Coord::zero()); DIRECTIONS as usize];
    for point in points {
        for (known, &direction) in farthest.iter_mut().zip(&directions) {
            if dot(point, direction) > known.0 {
                *known = (dot(point, direction), point);
            }
        }
    }
    let mut ring = Vec::from(farthest.map(|known| known.1));
    ring.dedup();
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }
    ring
}

/// What holds all `points` within `rounding`, by moving the edges of their [`extremes`] out.
/// `None` if the extremes hold them already. The points lie in the ring `around`.
pub(super) fn widened(
    extremes: &[Coord],
    points: impl Iterator<Item = Coord> + Clone,
    around: &[Coord],
    rounding: f64,
) -> Option<Vec<Coord>> {
    let (mut ring, mut spare, mut is_wider) = (around.to_vec(), Vec::new(), false);
    for (from, to) in clip::edges(extremes).filter(|edge| edge.0 != edge.1) {
        let along = (to - from) / length(to - from).max(1e-150);
        let depth = |at: Coord| cross(along, at - from);
        let beyond = -points.clone().map(depth).fold(0.0, f64::min);
        is_wider |= beyond > rounding;
        trim(&mut ring, |at| depth(at) + beyond + rounding, &mut spare);
    }
    is_wider.then_some(ring)
}
