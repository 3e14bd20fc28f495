//! Turns any layout into a cover: by moving shapes, by adding them, and by dropping the idle ones.

use geo_types::Coord;
use rustc_hash::FxHashMap;

use super::gaps::Pull;
use super::layout::Layout;
use super::task::Task;
use crate::base::Error;
use crate::geometry::Pose;
use crate::geometry::globe::Solid;
use crate::geometry::vector::{dot, length};
use crate::spatial::tuning::full_cover as tuning;

/// The longest move in one step.
const STRIDE: f64 = 0.3;
const MOST_STEPS: u32 = 1000;

/// `poses` with what they need to be a cover, and without what they do not, whatever the spacing.
/// `None` if a gap is out of reach.
pub(super) fn completed(task: &Task, poses: &[Pose]) -> Result<Option<Vec<Pose>>, Error> {
    let mut layout = Layout::new(task, poses)?;
    if !layout.fill()? {
        return Ok(None);
    }
    layout.prune()?;
    Ok(Some(layout.poses()))
}

impl Layout<'_, '_> {
    /// Moves `movable` by gradient descent with momentum, until they keep the spacing and the
    /// touched tiles are covered. Returns `None` then, or else the penalty at which they stall.
    pub fn relax(&mut self, movable: &[u32]) -> Result<Option<f64>, Error> {
        let task = self.task;
        let ranks: FxHashMap<u32, usize> = movable.iter().copied().zip(0..).collect();
        let mut velocities = vec![(Coord::zero(), 0.0); movable.len()];
        let mut pulls = vec![Pull::default(); movable.len()];
        let (mut least, mut earlier) = (f64::MAX, f64::MAX);
        for step in 0..MOST_STEPS {
            let (mut penalty, mut depth) = (0.0, 0.0_f64);
            pulls.fill(Pull::default());
            for index in 0..self.touched.len() {
                let (report, links) = self.report(self.touched[index])?;
                (penalty, depth) = (penalty + report.penalty, depth.max(report.depth));
                for (id, pull) in links.iter().filter(|link| link.1.stiffness > 0.0) {
                    if let Some(sum) = ranks.get(id).map(|&rank| &mut pulls[rank]) {
                        sum.force = sum.force + pull.force;
                        sum.torque += pull.torque;
                        sum.stiffness += pull.stiffness;
                    }
                }
            }
            for (&id, pull) in movable.iter().zip(&mut pulls) {
                task.scene.control.check()?;
                penalty += self.push(id, pull);
            }
            self.finder.scratch.work += self.touched.len() as u64;
            if depth <= task.aim.rim + task.atlas.tolerance()
                && self.keeps_spacing(movable)?
                && self.covers_touched()?
            {
                return Ok(None);
            }
            least = least.min(penalty);
            if step % tuning::STALL.0 == 0 {
                if least >= earlier * tuning::STALL.1 || task.scene.control.stopped() {
                    break;
                }
                earlier = least;
            }
            // Momentum that has come to work against the pulls is dropped.
            let powers = pulls
                .iter()
                .zip(&velocities)
                .map(|(pull, &(velocity, spin))| dot(pull.force, velocity) + pull.torque * spin);
            let momentum = if powers.sum::<f64>() < 0.0 {
                0.0
            } else {
                tuning::MOMENTUM
            };
            for ((&id, pull), (velocity, spin)) in movable.iter().zip(&pulls).zip(&mut velocities) {
                if pull.stiffness == 0.0 {
                    (*velocity, *spin) = (Coord::zero(), 0.0);
                    continue;
                }
                *velocity = *velocity * momentum + pull.force / pull.stiffness.max(1.0);
                *velocity = *velocity / (length(*velocity) / STRIDE).max(1.0);
                *spin = (*spin * momentum + pull.torque / pull.stiffness.max(1.0))
                    .clamp(-STRIDE, STRIDE);
                self.finder.scratch.work += if task.scene.allowed.is_some() {
                    100
                } else {
                    20
                };
                self.nudge(id, *velocity, *spin / task.atlas.arm())?;
            }
        }
        Ok(Some(least))
    }

    /// Moves a shape by `step` and turns it by `angle`, as far as that is allowed.
    pub fn nudge(&mut self, id: u32, step: Coord, angle: f64) -> Result<(), Error> {
        let (task, shape) = (self.task, self.shape(id));
        let goal = task
            .atlas
            .moved(&shape.chart, shape.pose.rotation, step, angle);
        task.snap(goal)
            .map_or(Ok(()), |pose| self.move_to(id, pose))
    }

    /// A point of a tile that is not covered, and whether it is a piece by itself.
    pub fn gap_in(&mut self, tile: u32) -> Result<Option<(Solid, bool)>, Error> {
        let tiles = &self.task.tiles;
        let witness = self.inspect(tile, None, &self.task.whole)?.witness;
        Ok(witness.map(|(at, piece)| {
            let world = tiles.list[tile as usize].chart.to_world.lift(at);
            (world, tiles.pieces(tile as usize)[piece].radius == 0.0)
        }))
    }

    /// Adds shapes until the touched tiles are covered. Returns false if a gap is out of reach.
    pub fn fill(&mut self) -> Result<bool, Error> {
        for tile in self.touched.clone() {
            while let Some((world, is_alone)) = self.gap_in(tile)? {
                let is_new =
                    |&pose: &Pose| self.shapes_at(tile).all(|id| self.shape(id).pose != pose);
                let Some(pose) = self.task.reach(world, is_alone, 0.0)?.filter(is_new) else {
                    return Ok(false);
                };
                let id = self.add(pose)?;
                if !self.shape(id).tiles.contains(&tile) {
                    return Ok(false);
                }
            }
        }
        // On the globe, a new disk can take over a speck that only its neighbour holds.
        if self.task.atlas.margin > 0.0 && !self.covers_touched()? {
            return self.fill();
        }
        self.settle();
        Ok(true)
    }

    /// Drops the shapes that a cover can do without, the newest first.
    pub fn prune(&mut self) -> Result<(), Error> {
        for id in self.ids().into_iter().rev() {
            if self.covers(&self.shape(id).tiles.clone(), Some(id))? {
                self.remove(id);
            }
        }
        self.settle();
        Ok(())
    }
}
