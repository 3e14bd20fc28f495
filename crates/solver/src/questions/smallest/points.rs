//! One try at one scale, where the demand is points.

use super::{Cover, Outcome, Task, Try};
use crate::base::Error;
use crate::geometry::Pose;
use crate::geometry::space::GREATEST_SLACK;
use crate::output::{self, Solution};
use crate::questions::{fewest, with_input};
use crate::spatial::feasibility::{self, Hints, Question, Verdict};
use crate::spatial::input::{self, Input};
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
        Ok(match feasibility::decide(question, hints)? {
            Verdict::Feasible(centers) => {
                let poses = centers.into_iter().map(Pose::from).collect();
                Outcome::Covered(shrunk(task, at, input, poses)?)
            }
            Verdict::Infeasible => Outcome::RuledOut(at.scale),
            Verdict::Unknown => Outcome::Unknown,
        })
    })
}

fn with_rotation<'a>(task: Task<'_, 'a>, at: Try) -> Result<Outcome<'a>, Error> {
    Ok(
        match fewest(task.with_shape(at.shape), task.share, task.control) {
            Ok(found) if found.solution.placements.len() <= task.count => {
                Outcome::Covered(Cover::drawn(at, 2.5e-10, found.solution, task.control)?)
            }
            Ok(found) if found.count_lower_bound > task.count => Outcome::RuledOut(at.scale),
            Err(Error::UnreachableShare { .. }) => Outcome::RuledOut(at.scale),
            Ok(_) | Err(Error::RuleFallsShort { .. }) => Outcome::Unknown,
            Err(error) => return Err(error),
        },
    )
}

/// The cover at the least scale that its copies can be brought to.
fn shrunk<'a>(task: Task, at: Try, input: &Input, poses: Vec<Pose>) -> Result<Cover<'a>, Error> {
    let (scene, demand) = (input.instance.scene, &input.instance.demand);
    let shrink = || {
        let _memory = task.control.reserve(demand.len())?;
        let shrinking = Shrinking {
            scene,
            demand,
            form: at.shape.form(),
            existing: task.centers(),
            is_served: &input::served(demand, demand.space, task.areas, task.control)?,
            share: task.share,
        };
        shrinking.run(&poses)
    };
    let (slack, shrunk) = (
        scene.space.slack,
        task.control.optional(shrink())?.flatten(),
    );
    let Some((poses, fraction)) = shrunk else {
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
    let centers = Vec::from_iter(poses.iter().map(|pose| pose.center));
    with_input(task.with_shape(&shape), task.control, |input, _| {
        output::solution(input, shape.form(), surface, &centers, i64::MAX, 0.0)
    })
}
