//! Moves of one copy while the others stay: Metropolis steps on a flat copy of its surroundings, and
//! the exact search around it.

use fastrand::Rng;
use geo_types::Coord;

use super::fit::Wanted;
use super::layout::Layout;
use crate::base::Error;
use crate::cover::Coverage;
use crate::geometry::separation::Role;
use crate::geometry::unit_map::UnitMap;
use crate::geometry::vector::length;
use crate::geometry::{Body, Frame, Pose};
use crate::spatial::local_search::vicinity;
use crate::spatial::single::{Query, scale_up};
use crate::spatial::tuning::poses::{LEEWAY, ROOMY_POINTS, STEPS_PER_VISIT};

/// The open points around one copy, in single precision and in reaches of the envelope.
#[derive(Default)]
pub(super) struct Surroundings {
    x: Vec<f32>,
    y: Vec<f32>,
    weights: Vec<i32>,
    /// The offset of each mark that the copy may clash with.
    marks: Vec<(Coord, Role, f64)>,
}

impl Surroundings {
    /// The most bytes that it takes for each point.
    pub const BYTES: usize = 24;

    /// What a copy covers at `shift`, which like its map is in the surface's units.
    #[inline(always)]
    fn weight(&self, body: Body, map: &UnitMap, shift: Coord, unit: f64) -> i32 {
        let narrow = |vector: Coord| [vector.x as f32, vector.y as f32];
        let [across, up, origin] = [
            map.shrink.x * unit,
            map.shrink.y * unit,
            map.unit_of(-shift),
        ]
        .map(narrow);
        let points = self.x.iter().zip(&self.y).zip(&self.weights);
        let points = points.map(|((x, y), &weight)| {
            let along = |axis: usize| across[axis] * x + up[axis] * y + origin[axis];
            (along(0), along(1), weight)
        });
        let sum = |sum: i32, (is_inside, weight): (bool, i32)| {
            sum.wrapping_add(weight & -i32::from(is_inside))
        };
        match body {
            Body::Disk => points
                .map(|(x, y, weight)| (x * x + y * y <= 1.0, weight))
                .fold(0, sum),
            Body::Square => points
                .map(|(x, y, weight)| ((x.abs() <= 1.0) & (y.abs() <= 1.0), weight))
                .fold(0, sum),
            Body::Polygon(outline) => {
                let holds =
                    |x: f32, y: f32| outline.estimate((f64::from(x), f64::from(y)).into()).0 <= 0.0;
                points
                    .map(|(x, y, weight)| (holds(x, y), weight))
                    .fold(0, sum)
            }
        }
    }
}

impl Layout<'_, '_> {
    /// Takes some steps of up to `stride` in unit space with one copy. At a temperature of 0 it
    /// loses nothing.
    pub(super) fn wander(
        &mut self,
        index: usize,
        [temperature, stride]: [f64; 2],
        near: &mut Surroundings,
        random: &mut Rng,
    ) -> Result<(), Error> {
        self.relocate(index, (8.0 * temperature) as i64, |layout, pose, _| {
            let scale = layout.load(pose, near);
            let kernels = layout.poses.scene().kernels;
            Ok(Some(kernels.vectorize(
                #[inline(always)]
                || layout.walk(pose, [temperature * scale, stride], near, random),
            )))
        })
    }

    /// Returns the copy's weight for one unit of the instance's.
    fn load(&self, pose: Pose, near: &mut Surroundings) -> f64 {
        let (poses, demand) = (self.poses, &self.poses.instance.demand);
        let (space, reach) = (poses.scene().space, poses.kinds[pose.kind].space.reach);
        let radius = reach * (1.0 + LEEWAY) / space.reach;
        let area = space
            .grid
            .widen(space.spot(pose.center), (radius - 1.0).max(0.0));
        let (frame, mut total) = (Frame::new(space, pose.center), 1);
        demand.points_near(area, |run| {
            total += poses.instance.weights[run].iter().sum::<i64>()
        });
        let scale = f64::from(1 << 29) / total as f64;
        near.x.clear();
        near.y.clear();
        near.weights.clear();
        demand.points_near(area, |run| {
            for index in run {
                let (at, weight) = (demand.local(&frame, index), self.open(index));
                if (weight > 0) & (at.x * at.x + at.y * at.y <= radius * radius) {
                    near.x.push(at.x as f32);
                    near.y.push(at.y as f32);
                    near.weights.push((weight as f64 * scale) as i32 + 1);
                }
            }
        });
        let separation = poses.separation();
        near.marks.clear();
        if separation.applies() {
            let marks = poses.marks_near(&self.marks, separation.spot(pose.center), LEEWAY * reach);
            near.marks.extend(marks.map(|mark| {
                let to = mark.spot.position;
                (
                    separation.offset(pose.center, to),
                    mark.role,
                    separation.doubt(pose.center, to),
                )
            }));
        }
        scale
    }

    #[inline(always)]
    fn walk(
        &self,
        start: Pose,
        [temperature, stride]: [f64; 2],
        near: &Surroundings,
        random: &mut Rng,
    ) -> Pose {
        let (poses, separation) = (self.poses, self.poses.separation());
        let (kind, unit) = (&poses.kinds[start.kind], poses.scene().space.reach);
        let (body, reach) = (kind.space.body, kind.space.reach);
        let (mut pose, mut shift, mut map) =
            (start, Coord::zero(), kind.space.map.turned(start.rotation));
        let mut weight = near.weight(body, &map, shift, unit);
        for _ in (0..STEPS_PER_VISIT).take_while(|_| poses.scene().control.check().is_ok()) {
            let stride = stride * (0.15 + 0.85 * random.f64()).powi(2);
            let mut signed = || stride * (2.0 * random.f64() - 1.0);
            let (step, turn) = (Coord::from((signed(), signed())), signed());
            let (mut next, mut goal, mut turned) = (pose, shift + map.grow.apply(step), map);
            if !kind.turns.is_none() && random.bool() {
                let turn = match random.u8(..8) {
                    0 => random.f64() * kind.turns.period,
                    1 => kind.turns.step.copysign(turn),
                    _ => 2.0 * turn * kind.size() / reach,
                };
                next.rotation = kind.turns.nearest(pose.rotation + turn);
                turned = kind.space.map.turned(next.rotation);
                // It turns about its middle, wherever its anchor is.
                goal = goal + map.pivot - turned.pivot;
            }
            if poses.scene().allowed.is_some() {
                let Some(center) = poses.snap(separation.travel(start.center, goal)) else {
                    continue;
                };
                (next.center, goal) = (center, separation.offset(start.center, center));
            }
            let clashes = |&(at, role, doubt): &(Coord, Role, f64)| {
                separation.overlap(at - goal, pose.kind, role) + doubt > 0.0
            };
            if length(goal) > LEEWAY * reach || near.marks.iter().any(clashes) {
                continue;
            }
            let new = near.weight(body, &turned, goal, unit);
            let gain = f64::from(new - weight);
            if gain >= 0.0
                || (gain > -8.0 * temperature && random.f64() < (gain / temperature).exp())
            {
                (pose, shift, map, weight) = (next, goal, turned, new);
            }
        }
        if poses.scene().allowed.is_none() && shift != Coord::zero() {
            pose.center = separation.travel(start.center, shift);
        }
        pose
    }

    /// A pose that could be added, turned and moved so that few points have more room in it.
    pub fn with_room(&self, mut pose: Pose) -> Pose {
        let (poses, mut points) = (self.poses, Vec::new());
        if poses.kinds[pose.kind].turns.is_free() {
            poses.covered(pose, |index| {
                points.extend(
                    (poses.weights()[index] > 0 && points.len() <= ROOMY_POINTS)
                        .then_some(index as u32),
                )
            });
        }
        let [mut reached, mut failed] = [0.0, 1.0];
        while (2..=ROOMY_POINTS).contains(&points.len()) && failed - reached > 1e-3 {
            let depth = f64::midpoint(reached, failed);
            match poses.fit(
                pose,
                Wanted {
                    points: &points,
                    depth,
                    marks: &[],
                    may_shift: true,
                },
            ) {
                (fitted, 0.0) if self.admits(fitted) => (pose, reached) = (fitted, depth),
                _ => failed = depth,
            }
        }
        pose
    }

    /// Moves a copy, by up to `reaches` times its reach, to within `tolerance` of its best pose.
    pub(super) fn polish_one(
        &mut self,
        index: usize,
        reaches: f64,
        tolerance: f64,
    ) -> Result<(), Error> {
        let (poses, space) = (self.poses, self.poses.scene().space);
        self.relocate(index, 0, |layout, pose, loss| {
            let query = Query {
                area: vicinity(
                    space,
                    pose.center,
                    reaches * poses.kinds[pose.kind].space.reach / space.reach,
                ),
                floor: scale_up(loss, tolerance / 4.0),
                tolerance,
                enough: scale_up(loss, tolerance),
            };
            let outcome =
                poses.search(&query, layout.terms(pose.kind, &|index| layout.open(index)));
            Ok(outcome?.best.map(|best| best.0))
        })
    }
}
