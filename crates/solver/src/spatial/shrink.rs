//! Shrinks a cover to the least scale at which it still covers enough.
//!
//! A point's *gauge* is the least scale at which a given copy holds it. Each point goes to the copy
//! with the lowest gauge, and each copy moves to the middle of the smallest shape around its points.
//! Neither step raises the highest gauge that counts. It serves disks, ellipses and rectangles.

use std::ops::Range;

use geo_types::Coord;

use crate::base::Error;
use crate::geometry::enclosing::middle;
use crate::geometry::unit_map::UnitMap;
use crate::geometry::{Body, Form, Frame, Pose};
use crate::spatial::input::Input;
use crate::spatial::instance::Scene;
use crate::spatial::local_search::vicinity;
use crate::spatial::tuning::smallest as tuning;

pub(crate) struct Shrinking<'s, 'a> {
    pub scene: Scene<'a>,
    /// Its shape holds every copy that has the same centre.
    pub input: &'s Input<'a>,
    pub form: &'s Form,
    /// Centres that grow with the rest, and do not move.
    pub existing: &'s [Coord],
    /// Whether each point is covered at any scale. Empty if none is.
    pub is_served: &'s [bool],
    pub share: f64,
}

/// The copy with the lowest gauge for a point. Those in `existing` come after the others.
#[derive(Clone, Copy)]
struct Nearest {
    gauge: f64,
    copy: usize,
}

const NOWHERE: Nearest = Nearest {
    gauge: f64::INFINITY,
    copy: usize::MAX,
};

impl Shrinking<'_, '_> {
    /// `poses` cover the share. Returns better ones, and the fraction of their size at which those do.
    pub fn run(&self, poses: &[Pose]) -> Result<Option<(Vec<Pose>, f64)>, Error> {
        let Scene { space, control, .. } = self.scene;
        if matches!(self.form, Form::Polygon { .. }) {
            return Ok(None);
        }
        let _memory =
            control.reserve(self.input.instance.demand.len() * 2 * size_of::<Nearest>())?;
        let mut nearest = vec![NOWHERE; self.input.instance.demand.len()];
        let (mut poses, mut levels) = (poses.to_vec(), Vec::new());
        let mut best = (Vec::new(), f64::INFINITY);
        loop {
            self.assign(&poses, 0.0..0.0, &mut nearest)?;
            let level = self.level(&nearest)?;
            if level <= best.1 {
                best = (poses.clone(), level);
            }
            let earlier = levels.iter().rev().nth(tuning::SHRINKING_WINDOW - 1);
            if earlier.is_some_and(|earlier| level >= tuning::SHRINKING_STALL * earlier)
                || earlier.is_some() && control.stopped()
                || !self.centre(&mut poses, &nearest, level)?
            {
                break;
            }
            levels.push(level);
        }
        if let Some(globe) = &space.globe {
            let half = UnitMap::new(self.form).half_sizes;
            let error = 4.0 * globe.tangent_error(space.reach) / half.x.min(half.y) + space.slack;
            self.assign(&best.0, best.1 - error..best.1 + error, &mut nearest)?;
            best.1 = self.level(&nearest)?;
        }
        Ok((best.1 < 1.0).then_some(best))
    }

    fn body(&self) -> Body<'static> {
        match self.form {
            Form::Rectangle { .. } => Body::Square,
            _ => Body::Disk,
        }
    }

    fn map(&self, pose: Pose) -> UnitMap {
        UnitMap::new(&self.form.turned(pose.rotation))
    }

    /// Finds each point's nearest copy. On the globe, only gauges in `exact` are from true geodesics.
    fn assign(
        &self,
        poses: &[Pose],
        exact: Range<f64>,
        nearest: &mut [Nearest],
    ) -> Result<(), Error> {
        let (space, body) = (self.scene.space, self.body());
        nearest.fill(NOWHERE);
        let existing = self
            .existing
            .iter()
            .filter(|&&center| space.is_on_chart(center));
        let copies = poses
            .iter()
            .copied()
            .chain(existing.map(|&center| center.into()));
        for (copy, pose) in copies.enumerate() {
            self.scene.control.check()?;
            let map = self.map(pose);
            self.input
                .instance
                .demand
                .points_within(pose.center, space.slack, |index, unit| {
                    let gauge_of = |unit| body.norm(map.unit_of(space.map.offset_of(unit)));
                    let mut gauge = gauge_of(unit);
                    if exact.contains(&gauge) {
                        gauge = gauge_of(
                            space.unit(pose.center, self.input.instance.demand.points[index]),
                        );
                    }
                    if gauge < nearest[index].gauge {
                        nearest[index] = Nearest { gauge, copy };
                    }
                });
        }
        Ok(())
    }

    /// The weight that a point needs a copy for.
    fn open(&self, index: usize) -> f64 {
        match self.is_served.get(index) {
            Some(true) => 0.0,
            _ => self.input.weight(index),
        }
    }

    /// The least gauge up to which the points make the share.
    fn level(&self, nearest: &[Nearest]) -> Result<f64, Error> {
        let all = nearest
            .iter()
            .enumerate()
            .map(|(index, one)| (one.gauge, self.open(index)));
        let open = all.filter(|point| point.1 > 0.0);
        if self.share >= 1.0 {
            return Ok(open.fold(0.0, |level, point| point.0.max(level)));
        }
        let mut points = Vec::with_capacity(nearest.len());
        points.extend(open);
        let total: f64 = (0..nearest.len())
            .map(|index| self.input.weight(index))
            .sum();
        let served = total - points.iter().map(|point| point.1).sum::<f64>();
        // 7% of 100 is 7, though the product rounds up.
        let mut needed = self.share * total * (1.0 - 4.0 * f64::EPSILON) - served;
        let mut rest = &mut points[..];
        while rest.len() > 1 {
            self.scene.control.check()?;
            let half = rest.len() / 2;
            rest.select_nth_unstable_by(half, |a, b| a.0.total_cmp(&b.0));
            let (lower, upper) = rest.split_at_mut(half);
            let weight: f64 = lower.iter().map(|point| point.1).sum();
            (rest, needed) = match weight >= needed {
                true => (lower, needed),
                false => (upper, needed - weight),
            };
        }
        Ok(rest.first().map_or(0.0, |point| point.0))
    }

    /// Centres each copy on its points up to `level`, and tells whether any moved.
    fn centre(&self, poses: &mut [Pose], nearest: &[Nearest], level: f64) -> Result<bool, Error> {
        let Scene {
            space,
            control,
            allowed,
            ..
        } = self.scene;
        let (body, mut has_moved, mut members) = (self.body(), false, Vec::new());
        for (copy, pose) in poses.iter_mut().enumerate() {
            control.check()?;
            let (map, frame) = (self.map(*pose), Frame::new(space, pose.center));
            let own_unit = |unit: Coord| map.unit_of(space.map.offset_of(unit));
            members.clear();
            self.input
                .instance
                .demand
                .points_near(space.spot(pose.center), |near| {
                    let own = near.filter(|&index| {
                        let Nearest { gauge, copy: other } = nearest[index];
                        other == copy && gauge <= level && self.open(index) > 0.0
                    });
                    members.extend(
                        own.map(|index| own_unit(self.input.instance.demand.local(&frame, index))),
                    );
                });
            if members.is_empty() {
                continue;
            }
            let shift = map.offset_of(middle(body, &mut members, control)?);
            let goal = frame.center(space.map.unit_of(shift));
            let goal = allowed.map_or(Some(goal), |allowed| {
                allowed.snap(goal, space.centers(vicinity(space, pose.center, 2.0)))
            });
            let size = |shift: Coord| {
                let gauges = members.iter().map(|&member| body.norm(member - shift));
                gauges.fold(0.0, f64::max)
            };
            let is_better = |&goal: &Coord| size(own_unit(frame.shift(goal))) < size(Coord::zero());
            if let Some(goal) = goal.filter(is_better) {
                (pose.center, has_moved) = (goal, true);
            }
        }
        Ok(has_moved)
    }
}
