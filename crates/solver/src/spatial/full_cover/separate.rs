//! Turns a layout into a cover that keeps the spacing.
//!
//! Neither gaps nor clashes can simply be patched, since a new shape clashes and a dropped one leaves
//! a gap. So both count toward one penalty. Around each fault a shape is added, dropped or shaken,
//! its neighbours descend, and the result is kept if the penalty is lower.

use fastrand::Rng;

use super::gaps::Pull;
use super::layout::Layout;
use super::search::{random_rotation, shake};
use super::task::Task;
use crate::base::Error;
use crate::geometry::Pose;
use crate::geometry::globe::Solid;
use crate::spatial::tuning::full_cover as tuning;

/// A shape with less than this part of the spacing around it is dropped at the start.
const HOPELESS: f64 = 0.6;

#[derive(Clone, Copy)]
enum Fault {
    /// In this tile.
    Gap(u32),
    /// Of this shape.
    Clash(u32),
}

/// What becomes of `poses`, and whether that is a cover that keeps the spacing. The search gives up
/// once `patience` work has hardly lowered the penalty.
pub(super) fn separated(
    task: &Task,
    poses: &[Pose],
    patience: u64,
    random: &mut Rng,
) -> Result<(Vec<Pose>, bool), Error> {
    let (mut layout, control) = (Layout::spaced(task, &[])?, task.scene.control);
    for &pose in poses {
        control.check()?;
        if layout.has_room(pose, HOPELESS) {
            layout.add(pose)?;
        }
    }
    if !layout.faults()?.is_empty() {
        layout.relax(&layout.ids())?;
    }
    let (mut least, mut since) = (f64::MAX, layout.work());
    loop {
        let faults = layout.faults()?;
        if faults.is_empty() {
            layout.prune()?;
            return Ok((layout.poses(), true));
        }
        let tiles = Vec::from_iter(0..task.tiles.list.len() as u32);
        let mut penalty = layout.penalty(&tiles, &layout.ids())?;
        for fault in faults {
            if penalty < tuning::SEPARATING * least {
                (least, since) = (penalty, layout.work());
            }
            if layout.work() - since > patience || control.stopped() {
                return Ok((layout.poses(), false));
            }
            layout.settle();
            penalty = (penalty - layout.mend(fault, random)?).max(0.0);
        }
    }
}

impl Layout<'_, '_> {
    fn faults(&mut self) -> Result<Vec<Fault>, Error> {
        let mut faults = Vec::new();
        for tile in 0..self.task.tiles.list.len() as u32 {
            faults.extend(self.gap_in(tile)?.map(|_| Fault::Gap(tile)));
        }
        for id in self.ids() {
            faults.extend((!self.keeps_spacing(&[id])?).then_some(Fault::Clash(id)));
        }
        Ok(faults)
    }

    /// Of the gaps in `tiles`, and of the clashes of `ids`.
    fn penalty(&mut self, tiles: &[u32], ids: &[u32]) -> Result<f64, Error> {
        let mut penalty = 0.0;
        for &tile in tiles {
            penalty += self.report(tile)?.0.penalty;
        }
        for &id in ids {
            self.task.scene.control.check()?;
            penalty += self.push(id, &mut Pull::default());
        }
        Ok(penalty)
    }

    /// Tries one change around a fault that may still be there, and returns the penalty saved.
    fn mend(&mut self, fault: Fault, random: &mut Rng) -> Result<f64, Error> {
        let (middle, is_new) = match fault {
            Fault::Clash(id) if self.has(id) && self.clashes(id) => (id, false),
            Fault::Clash(_) => return Ok(0.0),
            Fault::Gap(tile) => {
                let Some((gap, is_alone)) = self.gap_in(tile)? else {
                    return Ok(0.0);
                };
                let Some(pose) = self.pose_for(gap, is_alone, random)? else {
                    return Ok(0.0);
                };
                (self.add(pose)?, true)
            }
        };
        let mut window = vec![middle];
        window.extend(self.neighbours(middle, tuning::WINDOW));
        let before = self.poses_of(&window[usize::from(is_new)..]);
        match random.u8(..4) {
            0 | 1 if is_new => {}
            // The new shape takes the place of those that it clashes with.
            2 if is_new => {
                for &other in &window[1..] {
                    if self.clashes(middle) && self.clashes(other) {
                        self.remove(other);
                    }
                }
                window.retain(|&id| self.has(id));
            }
            0 | 1 => _ = self.remove(window.remove(0)),
            _ => {
                if is_new {
                    self.remove(window.remove(0));
                }
                if !window.is_empty() {
                    shake(self, &window, random)?;
                }
            }
        }
        let is_mended = self.relax(&window)?.is_none();
        let (tiles, after) = (self.touched.clone(), self.poses_of(&window));
        let new = self.penalty(&tiles, &window)?;
        let window = self.replace(&window, &before)?;
        let old = self.penalty(&tiles, &window)?;
        // A little worse is let through, to leave a local minimum.
        if is_mended || new < old * (1.0 + tuning::WORSENING * random.f64()) {
            self.replace(&window, &after)?;
            return Ok(old - new);
        }
        Ok(0.0)
    }

    /// A copy that covers `gap`: one that keeps the spacing, or any.
    fn pose_for(
        &mut self,
        gap: Solid,
        is_alone: bool,
        random: &mut Rng,
    ) -> Result<Option<Pose>, Error> {
        let task = self.task;
        let rotation = random_rotation(task, random);
        let found = match random.bool() {
            true => self.admitted_at(gap, rotation),
            false => {
                let unit = task.inner_points[random.usize(..task.inner_points.len())];
                task.covering(gap, unit, rotation)
            }
        };
        found.map_or_else(
            || task.reach(gap, is_alone, rotation),
            |pose| Ok(Some(pose)),
        )
    }

    fn replace(&mut self, ids: &[u32], poses: &[Pose]) -> Result<Vec<u32>, Error> {
        ids.iter().rev().for_each(|&id| _ = self.remove(id));
        poses.iter().map(|&pose| self.add(pose)).collect()
    }
}
