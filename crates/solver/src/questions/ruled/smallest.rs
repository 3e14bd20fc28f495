//! Can this many copies of one scale, each at its own rotation, cover a share of the points?

use super::demand::{Demand, poses_of};
use super::with_demand;
use crate::base::{Control, Error};
use crate::cover::Quota;
use crate::cover::bounds::Bounds;
use crate::geometry::Pose;
use crate::output::Solution;
use crate::questions::Problem;
use crate::questions::margin::Doubtful;
use crate::questions::trial::{Task, Try};
use crate::spatial::feasibility::{self, Verdict};
use crate::spatial::poses::{Aim, weight_of};

pub(in crate::questions) fn decide(task: Task, at: Try) -> Result<Verdict<Vec<Pose>>, Error> {
    ask(task.with_shape(at.shape), task.control, &|demand| {
        let (needed, scale, count) = (demand.needed_for(task.share), demand.scale(), task.count);
        if let Some(verdict) = Verdict::at_sight(count, needed, scale.total) {
            return Ok(verdict);
        }
        let is_full = needed == scale.total && !at.start.is_empty();
        if is_full
            && at.aim == feasibility::Aim::Find
            && let Some(cover) = demand.cover_with(at.start, count)?
        {
            return Ok(Verdict::Feasible(poses_of(&cover)));
        }
        let mut bounds = Bounds::default();
        let ranked = demand.solve(&Quota::of(count), Aim::Reach(needed), &[], &mut bounds)?;
        if weight_of(&ranked) >= needed {
            return Ok(Verdict::Feasible(poses_of(&ranked)));
        }
        // The bound of a set cover is the stronger, but goes no higher than the poses that it is given.
        let by_set_cover = || {
            let poses = ranked.iter().map(|one| one.0).cycle();
            demand.least_to_cover(&Vec::from_iter(poses.take(count + count / 64 + 1)))
        };
        let is_ruled_out = bounds.at(scale, count) < needed
            || is_full
                && at.aim == feasibility::Aim::Refute
                && ranked.len() == count
                && by_set_cover()? > count;
        Ok(if is_ruled_out {
            Verdict::Infeasible
        } else {
            Verdict::Unknown
        })
    })
}

/// The rows of these copies.
pub(in crate::questions) fn drawn(
    problem: Problem,
    poses: &[Pose],
    control: &Control,
) -> Result<Solution, Error> {
    ask(problem, control, &|demand| {
        demand.solution(poses, demand.scale().total, 0.0)
    })
}

fn ask<T: Send>(
    problem: Problem,
    control: &Control,
    ask: &(dyn Fn(&dyn Demand) -> Result<T, Error> + Sync),
) -> Result<T, Error> {
    let shape = problem.shape;
    with_demand(problem.with_shape(&[shape]), Doubtful::Wanted, control, ask)
}
