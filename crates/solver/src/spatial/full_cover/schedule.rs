//! The order in which starts, searches and bounds are tried, once the demand is within reach.

use fastrand::Rng;

use super::layout::Layout;
use super::repair::completed;
use super::separate::separated;
use super::starts::{self, First};
use super::task::Task;
use super::{Outcome, Question, Verdict, bound, outcome, search};
use crate::base::{Error, parallel};
use crate::geometry::{Pose, Turns};
use crate::spatial::tuning::fewest::CLOSE_ENOUGH;
use crate::spatial::tuning::full_cover as tuning;

pub(super) struct Schedule<'a, 'b> {
    pub task: &'b Task<'a>,
    pub question: Question<'a, 'b>,
    /// It passes the exact test and keeps the spacing. Only under a spacing can there be none.
    pub best: Option<Vec<Pose>>,
    /// No fewer shapes will do.
    pub least: usize,
    /// The best cover by copies that could turn and do not.
    pub unturned: Option<Outcome<'a>>,
    /// Layouts that did not come to be a cover that keeps the spacing.
    pub attempts: Vec<Vec<Pose>>,
    /// The best cover that may break the spacing.
    pub unspaced: Vec<Pose>,
    /// A cover with more shapes is of no use.
    most: usize,
    pub random: &'b mut Rng,
}

impl<'a, 'b> Schedule<'a, 'b> {
    pub fn new(
        task: &'b Task<'a>,
        question: Question<'a, 'b>,
        most: usize,
        random: &'b mut Rng,
    ) -> Self {
        Self {
            task,
            question,
            best: None,
            least: bound::by_area(task, question.existing_centers()),
            unturned: None,
            attempts: Vec::new(),
            unspaced: Vec::new(),
            most: if question.enough > 0 {
                most.min(question.enough)
            } else {
                most
            },
            random,
        }
    }

    /// Of the best cover, or more than any has.
    pub fn count(&self) -> usize {
        self.best.as_ref().map_or(usize::MAX, Vec::len)
    }

    /// The count at which the search ends.
    fn goal(&self) -> usize {
        match self.question.enough {
            _ if self.least > self.most => usize::MAX,
            0 => (self.least as f64 * (1.0 + CLOSE_ENOUGH)) as usize,
            enough => enough,
        }
    }

    pub fn is_done(&self) -> bool {
        self.best.is_some() && (self.count() <= self.goal() || self.task.scene.control.stopped())
    }

    pub fn run(&mut self, first: First) -> Result<(), Error> {
        let control = self.task.scene.control;
        // The lists of poses that are kept meanwhile.
        let _memory = control.reserve(4 * size_of_val(&first.poses[..]))?;
        if self.task.spacing > 0.0 {
            self.attempts.push(first.pattern);
        }
        self.unspaced.clone_from(&first.poses);
        let start = self.try_cover(first.poses)?;
        let result = self
            .start(start, &first.rotations)
            .and_then(|start| self.improve(start));
        match self.best.is_some() || self.unturned.is_some() {
            true => control.optional(result).map(drop),
            false => result,
        }
    }

    /// Offers the other starts, and returns the best cover that leaves room for moves.
    fn start(
        &mut self,
        mut start: Option<Vec<Pose>>,
        rotations: &[f64],
    ) -> Result<Option<Vec<Pose>>, Error> {
        let task = self.task;
        // Where shapes and spacing both just fit, rounding may bring centres a hair too near.
        let stretched = (task.spacing > 0.0).then(|| -task.nudge());
        for room in [tuning::ROOM, 0.0].into_iter().chain(stretched) {
            if self.is_done() {
                break;
            }
            for poses in starts::others(task, self.question.demand, room, rotations, self.random)? {
                if self.is_done() {
                    break;
                }
                // Moves need the room that the looser starts leave, so exact fits are only offered.
                if let Some(poses) = self.try_start(&poses)?.filter(|_| room > 0.0) {
                    keep_fewer(&mut start, poses);
                }
            }
        }
        Ok(start)
    }

    fn improve(&mut self, mut start: Option<Vec<Pose>>) -> Result<(), Error> {
        let (task, question) = (self.task, self.question);
        let is_hopeless = self.unspaced.len() as f64 > tuning::UNTURNED * self.most as f64;
        if self.is_done() || is_hopeless && question.enough == 0 {
            return Ok(());
        }
        let turns = !task.atlas.turns.is_none();
        if turns && let Some(poses) = self.solve_unturned()? {
            keep_fewer(&mut start, poses);
        }
        if task.spacing > 0.0
            && let Some(poses) = self.separate_later()?
        {
            keep_fewer(&mut start, poses);
        }
        let patience = tuning::patience(start.as_ref().unwrap_or(&self.unspaced).len());
        let mut start = self.thin_out(start, patience / 4)?;
        if self.is_done() {
            return Ok(());
        }
        let known = self.best.as_ref().unwrap_or(&self.unspaced).clone();
        let is_small = start.as_ref().unwrap_or(&known).len() <= tuning::SMALL;
        let sites =
            (question.allowed).filter(|all| all.lines.is_empty() && all.polygons.is_empty());
        let is_matrix = match sites {
            Some(sites) if !turns => self.solve_on_sites(sites, known.len())?,
            _ => false,
        };
        if sites.is_some() && (turns || task.spacing > 0.0) && known.len() <= tuning::RULED_SITES {
            self.solve_with_rules(known.len())?;
            self.best
                .iter()
                .for_each(|best| keep_fewer(&mut start, best.clone()));
        }
        if is_matrix || is_small {
            if turns && let Some(best) = &self.best {
                self.least = bound::by_prices(task, &question, best, self.least)?;
            } else if !turns && !is_matrix {
                self.solve_sample(&known)?;
            }
            self.best
                .iter()
                .for_each(|best| keep_fewer(&mut start, best.clone()));
            self.thin_out(start, if is_matrix { patience / 4 } else { patience })?;
        } else if let Some(cover) = start.or_else(|| self.best.clone()) {
            let known = self.least;
            let (thinned, least) = parallel::join(
                || self.thin_out(Some(cover.clone()), patience),
                || bound::by_prices(task, &question, &cover, known),
            );
            self.least = known.max(least?);
            thinned?;
        }
        Ok(())
    }

    /// Runs the search for copies that do not turn, which is quicker and has more methods, unless
    /// its starts are far behind. Returns its cover, as a start for those that do.
    fn solve_unturned(&mut self) -> Result<Option<Vec<Pose>>, Error> {
        let random = &mut Rng::with_seed(0);
        let (task, first) = starts::first(&self.question, Turns::NONE, random)?;
        let mut schedule = Schedule::new(&task, self.question, self.count() - 1, random);
        if first.is_cover {
            schedule.run(first)?;
        }
        self.attempts.append(&mut schedule.attempts);
        let Some(poses) = schedule
            .best
            .take()
            .filter(|poses| poses.len() < self.count())
        else {
            return Ok(None);
        };
        // Its bound is not one for copies that turn.
        self.unturned = Some(outcome(&task, &poses, Verdict::Covered { least: 0 })?);
        drop(task);
        self.try_start(&poses)
    }

    /// Thins a cover out with no regard to the spacing, and then separates it, which is easier with
    /// fewer shapes.
    fn separate_later(&mut self) -> Result<Option<Vec<Pose>>, Error> {
        let patience = tuning::patience(self.unspaced.len());
        if self.is_done() {
            return Ok(None);
        }
        let mut layout = Layout::new(self.task, &self.unspaced)?;
        layout.settle();
        search::thin_out(&mut layout, self.goal(), patience / 8, self.random)?;
        self.unspaced = layout.poses();
        drop(layout);
        let patience = patience / if self.best.is_some() { 8 } else { 2 };
        self.separate(self.unspaced.clone(), patience)
    }

    /// Offers what the search makes of a cover, and returns it.
    fn thin_out(
        &mut self,
        cover: Option<Vec<Pose>>,
        patience: u64,
    ) -> Result<Option<Vec<Pose>>, Error> {
        let Some(poses) = cover.as_ref().filter(|_| !self.is_done()) else {
            return Ok(cover);
        };
        let mut layout = Layout::spaced(self.task, poses)?;
        layout.settle();
        search::thin_out(&mut layout, self.goal(), patience, self.random)?;
        keep_fewer(&mut self.best, layout.poses());
        Ok(Some(layout.poses()))
    }

    /// Makes a cover of `poses`, offers it and returns it, if one is found with little work.
    pub fn try_start(&mut self, poses: &[Pose]) -> Result<Option<Vec<Pose>>, Error> {
        completed(self.task, poses)?.map_or(Ok(None), |cover| self.try_cover(cover))
    }

    /// The same for a cover that may break the spacing.
    fn try_cover(&mut self, cover: Vec<Pose>) -> Result<Option<Vec<Pose>>, Error> {
        if cover.len() < self.unspaced.len() {
            self.unspaced.clone_from(&cover);
        }
        let is_behind = cover.len() >= self.count();
        let patience = if is_behind {
            0
        } else {
            tuning::patience(cover.len()) / 32
        };
        self.separate(cover, patience)
    }

    fn separate(
        &mut self,
        mut cover: Vec<Pose>,
        patience: u64,
    ) -> Result<Option<Vec<Pose>>, Error> {
        if self.task.spacing > 0.0 {
            let is_mended;
            (cover, is_mended) = separated(self.task, &cover, patience, self.random)?;
            if !is_mended {
                // The first pattern stays, and the latest attempt.
                self.attempts.truncate(1);
                self.attempts.push(cover);
                return Ok(None);
            }
        }
        keep_fewer(&mut self.best, cover.clone());
        Ok(Some(cover))
    }
}

fn keep_fewer(best: &mut Option<Vec<Pose>>, poses: Vec<Pose>) {
    if best.as_ref().is_none_or(|best| poses.len() < best.len()) {
        *best = Some(poses);
    }
}
