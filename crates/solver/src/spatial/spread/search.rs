//! The work on one set of pieces. Answers are found for the sample points, and then polished and
//! recounted. Their bound is left to `one` and `many`.

use geo_types::Coord;

use super::polish::polish;
use super::run::Run;
use super::{Aim, Record, Verdict};
use crate::base::Error;
use crate::cover::bounds::Line;
use crate::cover::{Goal, Rules};
use crate::geometry::Area;
use crate::spatial::candidates::Candidates;
use crate::spatial::greedy::Greedy;
use crate::spatial::instance::Scene;
use crate::spatial::local_search::Answer;
use crate::spatial::pieces::{Focus, Merged, Pieces, Rim};
use crate::spatial::solver::Incumbent;
use crate::spatial::tuning::{GREEDY_TOLERANCE, spread as tuning};

pub(crate) struct Search<'a, 'b, 'r> {
    pub record: &'b mut Record<'r>,
    pub(super) pieces: &'b Pieces<'a>,
    pub(super) merged: Option<&'b Merged<'a>>,
    /// The most that a shape covers if its centre is outside the window.
    pub(super) outside: f64,
    /// The given sites, if they are few enough for a matrix.
    pub(super) sites: Option<Candidates<'b>>,
    /// The answer for the sample points.
    pub(super) incumbent: Option<Incumbent<'a, 'b>>,
    /// The prices on the merged copy, or on the pieces if there is none.
    pub(super) rough: Option<Run<'a, 'b>>,
    /// Centres whose bound is near the price of a shape.
    pub(super) contenders: Vec<Area>,
}

impl<'a, 'b> Search<'a, 'b, '_> {
    /// Offers the greedy answer of up to `count` shapes, which ends once it covers `enough`.
    pub fn greedy(&mut self, count: usize, enough: f64) -> Result<(), Error> {
        let mut greedy = Greedy::new(&self.pieces.instance, GREEDY_TOLERANCE)?;
        let (mut wanted, mut has_more) = (enough, true);
        while has_more && self.record.covered(count) < enough {
            let (goal, before) = (self.pieces.fixed(wanted), greedy.answer.chosen.len());
            while has_more && (greedy.answer.weight < goal || greedy.answer.chosen.len() == before)
            {
                has_more = greedy.answer.chosen.len() < count && greedy.step()?;
            }
            self.offer(&greedy.answer.chosen)?;
            // The sample flatters an answer that was fitted to it.
            let short = enough - self.record.covered(greedy.answer.chosen.len());
            wanted = self.pieces.real(greedy.answer.weight) + 1.25 * short;
        }
        Ok(())
    }

    /// Works on `count` shapes. It always leaves an answer in the record.
    pub fn solve(&mut self, count: usize, aim: Aim) -> Result<Verdict, Error> {
        let passes = match self.incumbent {
            None => tuning::first_passes(count, matches!(self.pieces.rim, Rim::Polygon(..))),
            Some(_) => 1,
        };
        let mut incumbent = self.start(count, aim.epsilon())?;
        let control = self.pieces.instance.scene.control;
        let verdict = match count {
            1 => self
                .offer(&incumbent.answer.chosen)
                .and_then(|()| self.prove_one(aim)),
            _ => self.prove_many(&mut incumbent, count, aim, passes),
        };
        let verdict = control.optional(verdict)?.unwrap_or(Verdict::Done);
        if self.record.most() == 0 {
            self.offer(&incumbent.answer.chosen)?;
        }
        self.incumbent = Some(incumbent);
        control.check()?;
        Ok(if self.is_done(count, aim) {
            Verdict::Done
        } else {
            verdict
        })
    }

    /// Adds the answer, and the places whose bound is near the price of a shape.
    pub(super) fn widen(&self, focus: &mut Focus) -> Result<(), Error> {
        let Scene { space, control, .. } = self.pieces.instance.scene;
        let around = |&center| space.grid.widen(space.spot(center), tuning::FOCUS_LEEWAY);
        let mut areas = self
            .record
            .centers
            .iter()
            .map(around)
            .chain(self.contenders.iter().copied());
        areas.try_for_each(|area| control.check().and_then(|()| focus.add(area)))
    }

    pub(super) fn is_done(&self, count: usize, aim: Aim) -> bool {
        let control = self.pieces.instance.scene.control;
        self.record.report(count, control);
        aim.is_met(self.record, count) || control.stopped()
    }

    pub(super) fn offer(&mut self, centers: &[Coord]) -> Result<(), Error> {
        let control = self.pieces.instance.scene.control;
        let polished = control.optional(polish(self.pieces, centers))?;
        self.record
            .offer(self.pieces, polished.as_deref().unwrap_or(centers))
    }

    /// Takes a line that holds for the centres in the window.
    pub(super) fn add_line(&mut self, line: Line) {
        let slope = self.pieces.real(line.slope).max(self.outside);
        self.record.bounds.add(self.pieces.real(line.base), slope);
    }

    /// An answer for the sample points, from the best known or else from greedy.
    fn start(&mut self, count: usize, epsilon: f64) -> Result<Incumbent<'a, 'b>, Error> {
        let (instance, known) = (&self.pieces.instance, &self.record.centers);
        let mut incumbent = match self.incumbent.take() {
            Some(incumbent) => incumbent,
            None => {
                let rough = self
                    .merged
                    .map_or(instance, |merged| &merged.pieces.instance);
                let mut greedy = Greedy::new(rough, tuning::START_TOLERANCE)?;
                greedy.extend_to(count)?;
                let answer = Answer::new(instance, &greedy.answer.chosen)?;
                Incumbent::new(answer, greedy.last_gain(), greedy.spares(count / 4 + 2))
            }
        };
        incumbent.retarget(count, &known[..known.len().min(count)])?;
        // The polish does the work of the exact moves, unless single pieces weigh much.
        let heaviest = instance.weights.iter().copied().fold(0, i64::max);
        if heaviest < incumbent.answer.weight / tuning::SMOOTH_PIECES / count as i64 {
            incumbent.loosest = tuning::LOOSEST_MOVE;
        }
        // Shapes to spare go to what lies between the merged points.
        if incumbent.answer.chosen.len() < count && incumbent.answer.weight < instance.total {
            let mut greedy = Greedy::new(instance, GREEDY_TOLERANCE)?;
            greedy.extend_to(count)?;
            incumbent.spares.extend(&greedy.answer.chosen);
            incumbent.retarget(count, &greedy.answer.chosen)?;
        }
        if let Some(sites) = self.sites.as_ref().filter(|_| count > 1) {
            let budget = Rules::Budget(count.min(sites.len()) as i64);
            let goal = Goal::within(tuning::sites_epsilon(epsilon));
            if let Some((centers, _)) = sites.try_solve(budget, goal)? {
                incumbent.answer.consider(&centers)?;
            }
        }
        Ok(incumbent)
    }
}
