//! Covers and bounds from the set cover of a sample. A bound that ignores a spacing holds under it,
//! but one for a single rotation says nothing of copies that turn.

use geo_types::Coord;

use super::bound;
use super::gaps::Report;
use super::layout::Layout;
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

    /// Row generation for copies that turn or keep apart, which moves can do little for on sites.
    /// It goes on from `known`, a cover that may break the spacing.
    pub fn solve_with_rules(&mut self, mut known: Vec<Pose>) -> Result<(), Error> {
        let (task, question) = (self.task, self.question);
        let (mut sample, most) = (bound::even_sample(task, known.len())?, 2 * known.len());
        let mut rounds = 0..tuning::ROW_GENERATIONS;
        while let Some(round) = rounds
            .next()
            .filter(|_| !self.is_done() && self.count() > 1)
        {
            let Some(points) = bound::instance(task, &sample, question.existing_centers())? else {
                break;
            };
            let count = most.min(self.count() - 1);
            let found =
                bound::with_rules(&question, &points, |poses| poses.cover_with(&known, count))?;
            let Some(found) = found else { break };
            known = found;
            add_missed(task, &known, &mut sample)?;
            let mut layout = Layout::spaced(task, &known)?;
            layout.relax(&layout.ids())?;
            self.try_start(&layout.poses())?;
            if self.count() <= count {
                rounds.end = round + 1 + tuning::ROW_GENERATIONS;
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
