//! One try at one scale, where the demand is points.

use crate::base::Error;
use crate::geometry::Pose;
use crate::geometry::space::GREATEST_SLACK;
use crate::geometry::unit_map::UnitMap;
use crate::output::{self, Solution};
use crate::questions::trial::{Cover, Outcome, Task, Try};
use crate::questions::{ruled, with_input};
use crate::spatial::feasibility::{self, Hints, Question, Verdict};
use crate::spatial::input::{self, Input};
use crate::spatial::poses::envelope;
use crate::spatial::shrink::Shrinking;

pub(super) fn attempt<'a>(
    task: Task<'_, 'a>,
    at: Try,
    hints: &mut Hints,
) -> Result<Outcome<'a>, Error> {
    if !at.shape.rules().is_plain() {
        return with_rotation(task, at);
    }
    with_input(task.with_shape(at.shape), task.control, |input, _| {
        let question = Question {
            instance: &input.instance,
            allowed: task.problem.allowed,
            count: task.count,
            needed: input.needed_for(task.share),
            start: &Vec::from_iter(at.start.iter().map(|pose| pose.center)),
            aim: at.aim,
            effort: at.effort,
            precision: task.epsilon / 2.0,
        };
        let verdict = feasibility::decide(question, hints)?;
        outcome(verdict, at, |centers| {
            let poses = centers.into_iter().map(Pose::from).collect();
            shrunk(task, at, input, input.instance.scene.space.slack, poses)
        })
    })
}

fn with_rotation<'a>(task: Task<'_, 'a>, at: Try) -> Result<Outcome<'a>, Error> {
    outcome(ruled::smallest::decide(task, at)?, at, |poses| {
        let around = envelope(&[at.shape], task.problem.surface)?;
        with_input(task.with_shape(&around), task.control, |input, _| {
            let (space, half) = (
                input.instance.scene.space,
                UnitMap::new(at.shape.form()).half_sizes,
            );
            shrunk(
                task,
                at,
                input,
                space.slack * space.reach / half.x.min(half.y),
                poses,
            )
        })
    })
}

fn outcome<'a, T>(
    verdict: Verdict<T>,
    at: Try,
    cover: impl FnOnce(T) -> Result<Cover<'a>, Error>,
) -> Result<Outcome<'a>, Error> {
    Ok(match verdict {
        Verdict::Feasible(copies) => Outcome::Covered(cover(copies)?),
        Verdict::Infeasible => Outcome::RuledOut(at.scale),
        Verdict::Unknown => Outcome::Unknown,
    })
}

/// The cover at the least scale that its copies can be brought to.
fn shrunk<'a>(
    task: Task,
    at: Try,
    input: &Input,
    slack: f64,
    poses: Vec<Pose>,
) -> Result<Cover<'a>, Error> {
    let (scene, demand) = (input.instance.scene, &input.instance.demand);
    let shrink = || {
        let _memory = task.control.reserve(demand.len())?;
        let shrinking = Shrinking {
            scene,
            input,
            form: at.shape.form(),
            existing: task.centers(),
            is_served: &input::served(demand, demand.space, task.areas, task.control)?,
            share: task.share,
        };
        shrinking.run(&poses)
    };
    let Some((poses, fraction)) = task.control.optional(shrink())?.flatten() else {
        return Ok(Cover::new(at, slack, poses));
    };
    // Any smaller, and the shape might be lost in the rounding of the coordinates.
    let fraction = fraction.max(1.01 * slack / GREATEST_SLACK).min(1.0);
    let scale = rounded(at.scale * fraction).min(at.scale);
    Ok(Cover::new(Try { scale, ..at }, slack, poses))
}

/// To twelve digits, so that round figures stay round. That is far within any slack.
fn rounded(scale: f64) -> f64 {
    format!("{scale:.11e}").parse().unwrap_or(scale)
}

/// The rows of a cover.
pub(super) fn drawn(task: Task, scale: f64, poses: &[Pose]) -> Result<Solution, Error> {
    let (shape, surface) = (task.problem.shape.scaled(scale), task.problem.surface);
    if !shape.rules().is_plain() {
        return ruled::smallest::drawn(task.with_shape(&shape), poses, task.control);
    }
    let centers = Vec::from_iter(poses.iter().map(|pose| pose.center));
    with_input(task.with_shape(&shape), task.control, |input, _| {
        output::solution(input, shape.form(), surface, &centers, i64::MAX, 0.0)
    })
}
