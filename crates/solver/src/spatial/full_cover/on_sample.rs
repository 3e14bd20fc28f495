//! Covers and bounds from the set cover of a sample. A bound that ignores a spacing holds under it,
//! but one for a single rotation says nothing of copies that turn.

use geo_types::Coord;

use super::bound;
use super::gaps::Report;
use super::layout::Layout;
use super::on_sites::Selection;
use super::sample::Sample;
use super::schedule::Schedule;
use super::task::Task;
use crate::base::Error;
use crate::cover::{Goal, Rules};
use crate::geometry::{Features, Pose};
use crate::spatial::candidates::Candidates;
use crate::spatial::set_cover::{self, Cover};
use crate::spatial::tuning::fewest::CLOSE_ENOUGH;
use crate::spatial::tuning::full_cover as tuning;

impl Schedule<'_, '_> {
    /// Bounds the count by the set cover of a sample, and tries to repair that cover.
    pub fn solve_sample(&mut self, cover: &[Pose]) -> Result<(), Error> {
        let count = cover.len();
        let sample = bound::even_sample(self.task, count)?;
        let Some(points) = bound::instance(self.task, &sample, self.question.existing_centers())?
        else {
            return Ok(());
        };
        let mut relaxed = Cover {
            centers: cover.iter().map(|pose| pose.center).collect(),
            least: self.least.max(1),
        };
        let improved = set_cover::improve(&points, 0, &mut relaxed);
        self.least = relaxed.least;
        improved?;
        if !self.is_done() && relaxed.centers.len() < self.count() {
            let mut layout = Layout::new(self.task, &poses(&relaxed.centers))?;
            layout.relax(&layout.ids())?;
            self.try_start(&layout.poses())?;
        }
        Ok(())
    }

    /// Row generation: the matrix engine covers a sample from the sites, and the points that its
    /// answer misses join the sample. Returns false if the sites make no matrix.
    pub fn solve_on_sites(&mut self, allowed: &Features, count: usize) -> Result<bool, Error> {
        let task = self.task;
        let mut sample = bound::even_sample(task, count)?;
        // A point of a hull may be no demand, and then the engine's bound is not ours.
        let mut is_demand = true;
        for round in 0..tuning::ROW_GENERATIONS {
            let Some(points) = bound::instance(task, &sample, self.question.existing_centers())?
            else {
                break;
            };
            let Some(sites) = Candidates::of_sites(&points, allowed)? else {
                return Ok(round > 0);
            };
            let max_work = tuning::matrix_work(sites.matrix.size());
            let goal = Goal {
                patience: max_work / 2,
                max_work,
                ..Goal::within(CLOSE_ENOUGH)
            };
            let Some((centers, least)) = sites.try_solve(Rules::Cover { spare: 0 }, goal)? else {
                return Ok(round > 0);
            };
            if is_demand {
                self.least = self.least.max(least as usize);
            }
            let before = sample.points.len();
            is_demand &= add_missed(task, &poses(&centers), &mut sample)?;
            self.try_start(&poses(&centers))?;
            if self.is_done() || sample.points.len() == before {
                break;
            }
        }
        Ok(true)
    }

    /// Row generation from sites for copies that turn or keep apart, of which about `count` cover.
    pub fn solve_with_rules(&mut self, count: usize) -> Result<(), Error> {
        let (task, patience) = (self.task, tuning::SITE_PATIENCE * tuning::patience(count));
        let (mut sample, mut selection) =
            (bound::even_sample(task, count / 8)?, Selection::new(task)?);
        let mut until = patience;
        while !self.is_done() && self.count() > 1 {
            for world in std::mem::take(&mut sample.points) {
                if selection.entries > tuning::SITE_ENTRIES {
                    return Ok(());
                }
                selection.push(world)?;
            }
            let aim = (2 * count).min(self.count() - 1);
            if !selection.cover(aim, until, self.random)? {
                break;
            }
            let poses = selection.poses();
            add_missed(task, &poses, &mut sample)?;
            selection.work += 20_000 * poses.len() as u64;
            // A small turn may close what the even rotations leave.
            if sample.points.is_empty() || task.atlas.turns_finely() {
                let mut layout = Layout::spaced(task, &poses)?;
                if sample.points.is_empty() || layout.relax(&layout.ids())?.is_none() {
                    self.try_start(&layout.poses())?;
                    until = selection.work + if self.count() <= aim { patience } else { 0 };
                }
                selection.work += layout.work();
            }
        }
        Ok(())
    }
}

/// Adds a point of each piece that `poses` leave a gap in, and tells whether all are demand.
fn add_missed(task: &Task, poses: &[Pose], sample: &mut Sample) -> Result<bool, Error> {
    let (mut layout, mut is_demand) = (Layout::new(task, poses)?, true);
    for (index, tile) in task.tiles.list.iter().enumerate() {
        let mut missed = Vec::new();
        layout.look(index as u32, None, |finder, rank, target| {
            let mut report = Report::CLOSED;
            finder.inspect(target, rank, &task.whole, &mut report);
            missed.extend(report.witness);
        })?;
        for (at, piece) in missed {
            is_demand &= task.tiles.pieces(index)[piece].is_exact();
            sample.push(tile.chart.to_world.lift(at))?;
        }
    }
    Ok(is_demand)
}

fn poses(centers: &[Coord]) -> Vec<Pose> {
    Vec::from_iter(centers.iter().copied().map(Pose::from))
}
