//! Can this many shapes of one scale cover a share of lines and areas?

use super::{Setting, weight_of, with_setting};
use crate::base::Error;
use crate::geometry::{Body, Surface};
use crate::output::{Placement, Solution, spread};
use crate::questions::Problem;
use crate::questions::trial::{Cover, Outcome, Task, Try};
use crate::spatial::full_cover::{self, Verdict};
use crate::spatial::spread::{self as spread_search, Aim, Record, refine};
use crate::spatial::tuning::smallest as tuning;

/// More than the excess by which a drawn outline can fall short of the true shape.
const UNDRAWN: f64 = 5e-4;

/// The answer without rows, if the areas in `existing` cover the share.
pub(in crate::questions) fn without_shapes(
    task: Task,
    problem: Problem,
) -> Result<Option<Solution>, Error> {
    with_setting(problem, task.control, |setting| {
        Ok((setting.needed_for(task.share) <= 0.0).then(|| setting.solution(Vec::new(), 0.0, 0.0)))
    })
}

pub(in crate::questions) fn attempt<'a>(task: Task<'_, 'a>, at: Try) -> Result<Outcome<'a>, Error> {
    with_setting(task.with_shape(at.shape), task.control, |setting| {
        let (space, surface) = (setting.scene.space, setting.all.parts.surface);
        // What `existing` leaves is measured with its drawn outlines.
        let is_rough = matches!(space.body, Body::Disk) || surface != Surface::Plane;
        let undrawn = if is_rough && !task.centers().is_empty() {
            UNDRAWN
        } else {
            0.0
        };
        let needed = setting.needed_for(task.share);
        let found = if needed <= 0.0 {
            Ok(Vec::new())
        } else if task.count == 0 {
            Err(Some(undrawn))
        } else if task.share >= 1.0 {
            cover_all(setting, task, undrawn)?
        } else {
            cover_some(setting, task, needed, undrawn)?
        };
        Ok(match found {
            Ok(placements) => {
                let solution = setting.solution(placements, 0.0, 0.0);
                Outcome::Covered(Cover::drawn(at, space.slack, solution, task.control)?)
            }
            Err(Some(0.0)) => Outcome::RuledOut(at.scale),
            Err(Some(error)) if error < at.shape.growth() => {
                Outcome::RuledOut(at.scale * (1.0 - error / at.shape.growth()))
            }
            Err(_) => Outcome::Unknown,
        })
    })
}

/// A cover. Or else, if none exists for a shape that is smaller by some excess, that excess.
type Found = Result<Vec<Placement>, Option<f64>>;

fn cover_all(setting: &Setting, task: Task, undrawn: f64) -> Result<Found, Error> {
    let Setting {
        scene, all, open, ..
    } = *setting;
    let surface = all.parts.surface;
    let outcome = full_cover::solve(setting.cover_question(task.count))?;
    Ok(match outcome.verdict {
        Verdict::TooCrowded => Err(None),
        Verdict::OutOfReach => Err(Some(
            undrawn + full_cover::reach_error(scene.space, surface),
        )),
        Verdict::Covered { least } if outcome.members.len() > task.count => {
            Err((least > task.count).then_some(0.0))
        }
        Verdict::Covered { .. } => {
            let drawn = spread::draw_cover(scene, setting.shape.form(), surface, &outcome.members)?;
            Ok(spread::tally(all, open, drawn, scene.control)?)
        }
    })
}

fn cover_some(setting: &Setting, task: Task, needed: f64, undrawn: f64) -> Result<Found, Error> {
    let mut best = None;
    let mut recount = setting.recounter(|placements| {
        if placements.len() <= task.count && weight_of(&placements) >= needed {
            best = Some(placements);
        }
    });
    let mut record = Record::new(setting.open, &mut recount);
    let epsilon =
        tuning::weight_epsilon(task.epsilon, task.share).max(tuning::LEAST_SPREAD_EPSILON);
    refine(
        setting.task(task.count, f64::INFINITY, epsilon),
        &mut record,
        |search| {
            let verdict = search.solve(task.count, Aim::Reach(needed))?;
            // The scale is then too near the least one to be worth finer pieces.
            let is_close = Aim::Within(epsilon).is_met(search.record, task.count);
            Ok(if is_close {
                spread_search::Verdict::Done
            } else {
                verdict
            })
        },
    )?;
    let is_ruled_out = record.bound(task.count) < needed;
    drop(recount);
    Ok(best.ok_or(is_ruled_out.then_some(undrawn)))
}
