//! Takes a shape out of a cover, and lets its neighbours close the gap. Where they get stuck they
//! are shaken, and go on from the lowest penalty (monotonic basin hopping).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use geo_types::Coord;
use rustc_hash::FxHashSet;

use super::layout::Layout;
use super::task::Task;
use crate::base::Error;
use crate::geometry::Pose;
use crate::geometry::vector::length;
use crate::spatial::tuning::full_cover as tuning;

/// Removes shapes until `enough` are left, or until `patience` work has saved next to none.
/// `layout` is a cover before and after.
pub(super) fn thin_out(
    layout: &mut Layout,
    enough: usize,
    patience: u64,
    random: &mut Rng,
) -> Result<(), Error> {
    let control = layout.task.scene.control;
    let (mut count, mut since) = (layout.len(), layout.work());
    for round in 0.. {
        // The shapes that alone cover the least are the likeliest to go. Later rounds stray more.
        let mut order = Vec::new();
        for id in layout.ids() {
            if control.stopped() {
                return Ok(());
            }
            let noise = if round == 0 {
                1.0
            } else {
                1.0 + 2.0 * random.f64()
            };
            order.push((layout.loss(id)? * noise, id));
        }
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        // A round ends once failures far outnumber successes.
        let mut credit = 2 + order.len() / 8;
        for (_, id) in order {
            if layout.len() <= enough.max(1)
                || layout.work() - since > patience
                || control.stopped()
            {
                return Ok(());
            }
            if try_without(layout, id, round, random)? {
                credit += 4;
            } else if credit == 0 {
                break;
            } else {
                credit -= 1;
            }
            if layout.len() < count - count / 200 {
                (count, since) = (layout.len(), layout.work());
            }
        }
    }
    Ok(())
}

fn try_without(layout: &mut Layout, id: u32, round: u32, random: &mut Rng) -> Result<bool, Error> {
    // Many quick tries do better on lines, and fewer thorough ones on areas.
    let is_quick = round % 2 == 1 && layout.len() > tuning::WINDOW;
    let (size, hops) = match round {
        0 => (tuning::WINDOW, 0),
        _ if is_quick => (tuning::WINDOW / 2, 1),
        _ => (tuning::WINDOW, tuning::HOPS),
    };
    let window = layout.neighbours(id, size);
    let restore = |layout: &mut Layout, poses: &[Pose]| {
        (window.iter().zip(poses)).try_for_each(|(&id, &pose)| layout.move_to(id, pose))
    };
    let (before, removed) = (layout.poses_of(&window), layout.remove(id));
    let mut best = (f64::MAX, Vec::new());
    for hop in 0.. {
        let Some(penalty) = layout.relax(&window)? else {
            layout.settle();
            return Ok(true);
        };
        if penalty < best.0 {
            best = (penalty, layout.poses_of(&window));
        }
        let is_promising = best.0 < tuning::PROMISING || window.len() < size;
        if hop == hops || !is_promising || window.is_empty() {
            break;
        }
        restore(layout, &best.1)?;
        shake(layout, &window, random)?;
    }
    // A different cover with as many shapes gives later removals a new chance.
    if round > 0 {
        restore(layout, &best.1)?;
        if let Some(pose) = pose_for_gap(layout, random)? {
            let added = layout.add(pose)?;
            if layout.relax(&[&window[..], &[added]].concat())?.is_none() {
                layout.settle();
                return Ok(false);
            }
            layout.remove(added);
        }
    }
    restore(layout, &before)?;
    layout.add(removed)?;
    layout.settle();
    Ok(false)
}

/// A copy that covers one of the deeper gaps.
fn pose_for_gap(layout: &mut Layout, random: &mut Rng) -> Result<Option<Pose>, Error> {
    let (task, mut deepest) = (layout.task, (0.0, None));
    for tile in layout.touched.clone() {
        let report = layout.report(tile)?.0;
        let depth = report.depth * random.f64();
        if let Some((at, _)) = report.witness.filter(|_| depth > deepest.0) {
            deepest = (
                depth,
                Some(task.tiles.list[tile as usize].chart.to_world.lift(at)),
            );
        }
    }
    deepest.1.map_or(Ok(None), |gap| {
        task.reach(gap, false, random_rotation(task, random))
    })
}

pub(super) fn random_rotation(task: &Task, random: &mut Rng) -> f64 {
    match task.atlas.turns {
        turns if turns.is_none() => 0.0,
        turns => turns.nearest(turns.period * random.f64()),
    }
}

/// Sends one shape to a gap, or jolts the nearest ones.
pub(super) fn shake(layout: &mut Layout, window: &[u32], random: &mut Rng) -> Result<(), Error> {
    let task = layout.task;
    if random.bool()
        && let Some(pose) = pose_for_gap(layout, random)?
    {
        return layout.move_to(window[random.usize(..window.len())], pose);
    }
    let size = 0.4 + 1.6 * random.f64();
    for &id in window.iter().take(tuning::WINDOW / 2) {
        let step = Coord::from((random.f64() - 0.5, random.f64() - 0.5)) * size;
        let angle = if task.atlas.turns.is_none() {
            0.0
        } else if random.usize(..window.len().min(6)) == 0 {
            random_rotation(task, random)
        } else {
            (random.f64() - 0.5) * size / task.atlas.arm()
        };
        layout.nudge(id, step, angle)?;
    }
    Ok(())
}

impl Layout<'_, '_> {
    /// The penalty that removing a shape would add.
    pub fn loss(&mut self, id: u32) -> Result<f64, Error> {
        let mut loss = 0.0;
        for tile in self.shape(id).tiles.clone() {
            loss += self.inspect(tile, Some(id), &self.task.aim)?.penalty;
            loss -= self.report(tile)?.0.penalty;
        }
        Ok(loss.max(0.0))
    }

    /// Up to `most` other shapes that tiles connect to this one, the nearest first.
    pub fn neighbours(&self, id: u32, most: usize) -> Vec<u32> {
        let from = &self.shape(id).chart.from_world;
        let (mut queue, mut known) = (
            BinaryHeap::from([Reverse((0, id))]),
            FxHashSet::from_iter([id]),
        );
        let mut found = Vec::new();
        while let Some(Reverse((_, next))) = queue.pop().filter(|_| found.len() < most) {
            found.extend((next != id).then_some(next));
            let others = self
                .shape(next)
                .tiles
                .iter()
                .flat_map(|&tile| self.shapes_at(tile));
            for other in others.filter(|&other| known.insert(other)) {
                let distance = length(from.flat(self.shape(other).chart.origin()));
                queue.push(Reverse((distance.to_bits(), other)));
            }
        }
        found
    }
}
