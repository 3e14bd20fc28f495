//! Covering lines and areas, on pieces that get finer until they prove the answer.
//!
//! Coarse pieces show where shapes may go, and only there are they cut finely. Any pieces give true
//! bounds, so these choices cost nothing but time.

mod aim;
mod many;
mod one;
mod polish;
mod record;
mod run;
mod search;
mod slivers;

pub(crate) use aim::{Aim, Verdict};
pub(crate) use record::Record;
pub(crate) use search::Search;

use crate::base::Error;
use crate::geometry::Features;
use crate::geometry::spread::SpreadDemand;
use crate::spatial::candidates::Candidates;
use crate::spatial::greedy::Greedy;
use crate::spatial::instance::Scene;
use crate::spatial::pieces::{Cut, Fineness, Focus, Pieces, Plan, Rim, Window};
use crate::spatial::single::scale_up;
use crate::spatial::tuning::spread as tuning;

/// What the pieces must be good for.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub scene: Scene<'a>,
    pub demand: &'a SpreadDemand<'a>,
    pub allowed: Option<&'a Features>,
    /// Answers have at most this many shapes, and no more than it takes to cover `enough`.
    pub count: usize,
    pub enough: f64,
    pub epsilon: f64,
}

/// Calls `work` with ever better pieces, for as long as it asks for them and they can be had. It is
/// called at least once, unless no weight is in reach.
pub(crate) fn refine(
    task: Task,
    record: &mut Record,
    mut work: impl FnMut(&mut Search) -> Result<Verdict, Error>,
) -> Result<(), Error> {
    let Task { scene, demand, .. } = task;
    let rim = Rim::new(scene.space.body, scene.control)?;
    record
        .bounds
        .add(0.0, Window::whole_ceiling(demand, scene.space));
    let mut budgets = tuning::first_window(task.shapes_at_least(record));
    let mut error = tuning::first_error(task.epsilon);
    loop {
        let had_answer = task.has_answer(record);
        let mut attempt = || {
            let window = Window::new(demand, scene, budgets)?;
            if let Some(window) = &window {
                record.bounds.add(0.0, window.ceiling);
            }
            within(task, window.as_ref(), &rim, &mut error, record, &mut work)
        };
        let verdict = match had_answer {
            true => scene.control.optional(attempt())?,
            false => Some(attempt()?),
        };
        if verdict != Some(Verdict::TooNarrow) || task.is_over(record) {
            return scene.control.check();
        }
        budgets = budgets.map(|budget| 4.0 * budget);
    }
}

impl Task<'_> {
    fn has_answer(&self, record: &Record) -> bool {
        record.most() > 0
            && (self.enough.is_infinite() || record.covered(self.count) >= self.enough)
    }

    /// Without an answer there is no stopping for a limit.
    fn is_over(&self, record: &Record) -> bool {
        self.scene.control.stopped() && self.has_answer(record)
    }

    fn shapes_at_least(&self, record: &Record) -> f64 {
        (self.count as f64).min(self.enough / record.bound(1))
    }

    /// Indexes a cut, on a grid that is wide enough for it.
    fn with_pieces<T>(
        &self,
        cut: Cut,
        rim: &Rim,
        work: impl FnOnce(&Pieces) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let space = self.scene.space.clone().reaching_farther(cut.radius);
        let scene = Scene {
            space: &space,
            ..self.scene
        };
        let pieces = Pieces::new(scene, rim, cut)?;
        pieces.as_ref().map(work).transpose()
    }
}

/// As [`refine`], within one window.
fn within(
    task: Task,
    window: Option<&Window>,
    rim: &Rim,
    error: &mut f64,
    record: &mut Record,
    work: &mut impl FnMut(&mut Search) -> Result<Verdict, Error>,
) -> Result<Verdict, Error> {
    let Scene { space, control, .. } = task.scene;
    let outside = window.map_or(0.0, |window| window.outside);
    let cut = |error: f64, focus: Option<&Focus>| {
        let plan = Plan {
            demand: task.demand,
            window,
            fineness: Fineness::new(error, space, &task.demand.parts),
            focus,
        };
        Cut::new(plan, space, control)
    };
    let mut focus = Focus::new(task.scene)?;
    let mut solve = |cut: Cut, focus: &mut Focus, record: &mut Record| {
        let verdict = task.with_pieces(cut, rim, |pieces| {
            let sites = task
                .allowed
                .map(|sites| Candidates::of_sites(&pieces.instance, sites));
            let merged = match pieces.instance.tiles.is_empty() {
                true => None,
                false => pieces.merged(task.count)?,
            };
            let mut search = Search {
                record,
                pieces,
                merged: merged.as_ref(),
                outside,
                sites: sites.transpose()?.flatten(),
                incumbent: None,
                rough: None,
                contenders: Vec::new(),
            };
            let verdict = work(&mut search)?;
            search.widen(focus).map(|()| verdict)
        })?;
        Ok(verdict.unwrap_or_else(|| {
            record.bounds.add(0.0, outside);
            Verdict::TooNarrow
        }))
    };

    let coarse = cut(*error, Some(&focus))?;
    let is_small = coarse.len() < tuning::FEW_PIECES;
    let mut verdict = None;
    if coarse.is_fine {
        verdict = Some(solve(coarse, &mut focus, record)?);
    } else if !is_small && !control.stopped() {
        task.with_pieces(coarse, rim, |pieces| aim_focus(task, pieces, &mut focus))?;
    }
    loop {
        match verdict {
            Some(Verdict::TooCoarse) if *error <= tuning::LEAST_ERROR || task.is_over(record) => {
                return Ok(Verdict::Stalled);
            }
            Some(Verdict::TooCoarse) => *error /= tuning::REFINEMENT,
            Some(Verdict::TooNarrow) if outside == 0.0 => return Ok(Verdict::Stalled),
            Some(verdict) => return Ok(verdict),
            None => {}
        }
        let finer = cut(*error, Some(&focus).filter(|_| !is_small));
        let outcome = finer.and_then(|finer| solve(finer, &mut focus, record));
        verdict = control.optional(outcome)?;
        if verdict.is_none() {
            // Fine pieces do not fit in memory, and coarse ones must do.
            if !task.has_answer(record) {
                let nowhere = Focus::new(task.scene)?;
                solve(cut(*error, Some(&nowhere))?, &mut focus, record)?;
            }
            return Ok(Verdict::Done);
        }
    }
}

/// Puts in focus where greedy places shapes on the coarse pieces, and where it nearly does.
fn aim_focus(task: Task, pieces: &Pieces, focus: &mut Focus) -> Result<(), Error> {
    let (instance, enough) = (&pieces.instance, pieces.fixed(task.enough));
    let mut greedy = Greedy::new(instance, tuning::FOCUS_TOLERANCE)?;
    while greedy.answer.chosen.len() < task.count
        && greedy.answer.weight < enough
        && greedy.step()?
    {}
    let (level, placed) = (
        scale_up(greedy.last_gain(), tuning::FOCUS_LEVEL - 1.0),
        greedy.answer.chosen.len(),
    );
    // On even demand everything is nearly as good, and a later pass can add what it needs.
    while greedy.last_gain() > level
        && greedy.answer.chosen.len() < tuning::focus_count(placed)
        && !instance.scene.control.stopped()
        && greedy.step()?
    {}
    let space = instance.scene.space;
    let around = |&center| space.grid.widen(space.spot(center), tuning::FOCUS_LEEWAY);
    greedy
        .answer
        .chosen
        .iter()
        .map(around)
        .try_for_each(|area| focus.add(area))
}
