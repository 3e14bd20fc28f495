//! Can this many shapes cover every point? By row generation: the hard points are covered first,
//! and some of those that their cover misses join them. What the hard points rule out is ruled out.

use fastrand::Rng;
use geo_types::Coord;

use super::rows::{merge, neediest};
use super::{Aim, Hints, Question, Verdict, candidates, goal, partial, refutation};
use crate::base::Error;
use crate::cover::swaps::State;
use crate::cover::{Rules, weighting};
use crate::spatial::coarsen;
use crate::spatial::instance::Instance;
use crate::spatial::local_search::Answer;
use crate::spatial::set_cover::Moves;
use crate::spatial::tuning::smallest as tuning;

pub(super) fn decide(question: Question, hints: &mut Hints) -> Result<Verdict<Vec<Coord>>, Error> {
    let whole = question.instance;
    if whole.scene.control.stopped() {
        return in_haste(question);
    }
    let mut search = Search {
        question,
        rows: hints.hard.within(whole)?,
        centers: question.start.to_vec(),
        work_left: tuning::weighting_work(question.count, question.aim == Aim::Find)
            << question.effort,
        random: Rng::with_seed(hints.tries),
    };
    let verdict = search.run()?;
    // The points that were never missed again are found anew if they matter.
    search.rows.retain(|row| row.1 > 1);
    search.rows.iter_mut().for_each(|row| row.1 -= row.1 / 2);
    hints.hard.replace(whole, &search.rows)?;
    match verdict {
        Verdict::Unknown if question.aim == Aim::Refute => refutation::by_prices(question, hints),
        verdict => Ok(verdict),
    }
}

/// Greedy on a sample, and again on a sample of what that misses. It is for after a limit has struck.
fn in_haste(question: Question) -> Result<Verdict<Vec<Coord>>, Error> {
    let whole = question.instance;
    let (groups, _groups) = coarsen::by_weight(whole, 0, tuning::HASTY_DEPTH)?;
    let _rows = whole
        .scene
        .control
        .reserve(2 * groups.len() * size_of::<usize>())?;
    let mut answer = Answer::new(whole, &[])?;
    while answer.weight < whole.total {
        let missed = neediest(whole, &groups, |index| answer.open(index) as f64)?;
        let sample = whole.part(missed.into_iter().map(|index| (index, 1)), None)?;
        let more =
            partial::greedy(&sample, question.count - answer.chosen.len(), sample.total)?.answer;
        if more.weight < sample.total {
            return Ok(Verdict::Unknown);
        }
        more.chosen
            .iter()
            .try_for_each(|&center| answer.push(center))?;
    }
    Ok(Verdict::Feasible(answer.chosen))
}

struct Search<'q, 'a> {
    question: Question<'q, 'a>,
    /// The hard points by ascending index, with their weights in row weighting.
    rows: Vec<(usize, i64)>,
    centers: Vec<Coord>,
    work_left: u64,
    random: Rng,
}

impl Search<'_, '_> {
    fn run(&mut self) -> Result<Verdict<Vec<Coord>>, Error> {
        let whole = self.question.instance;
        let control = whole.scene.control;
        let (cells, _cells) = coarsen::by_weight(whole, 0, tuning::FIRST_DEPTH)?;
        let (groups, _groups) = coarsen::by_weight(whole, 0, tuning::MISSED_DEPTH)?;
        let _rows = control.reserve(4 * groups.len() * size_of::<(usize, i64)>())?;
        let mut missed = neediest(whole, &cells, |_| 1.0 + self.random.f64())?;
        for round in 0.. {
            merge(&mut self.rows, missed.into_iter().map(|index| (index, 1)));
            let hard = whole.part(self.rows.iter().map(|row| (row.0, 1)), None)?;
            match self.cover(&hard, round == 0)? {
                Verdict::Feasible(centers) => self.centers = centers,
                verdict => return Ok(verdict),
            }
            let answer = Answer::new(whole, &self.centers)?;
            if answer.weight == whole.total {
                return Ok(Verdict::Feasible(answer.chosen));
            }
            if control.stopped() {
                break;
            }
            self.spend(tuning::WORK_PER_POINT * whole.demand.len() as u64);
            let need = |index: usize| match answer.open(index) {
                0 => 0.0,
                _ => 1.0 + self.random.f64(),
            };
            missed = neediest(whole, &groups, need)?;
        }
        Ok(Verdict::Unknown)
    }

    fn spend(&mut self, work: u64) {
        self.work_left = self.work_left.saturating_sub(work);
    }

    /// Greedy, then some row weighting, then the matrix engine or else the rest of the work.
    fn cover(&mut self, hard: &Instance, is_first: bool) -> Result<Verdict<Vec<Coord>>, Error> {
        let Question { count, allowed, .. } = self.question;
        // Only greedy notices a point that no allowed centre reaches.
        if is_first || allowed.is_some() {
            let greedy = partial::greedy(hard, usize::MAX, hard.total)?;
            if greedy.bounds.at(hard.scale(), count) < hard.total {
                return Ok(Verdict::Infeasible);
            }
            if greedy.answer.weight < hard.total {
                return Ok(Verdict::Unknown);
            }
            if self.centers.is_empty() {
                self.centers = greedy.answer.chosen;
            }
        }
        if !self.weigh_rows(hard, tuning::work_before_matrix(count))? {
            match self.solve_matrix(hard)? {
                None | Some(Verdict::Unknown) => {}
                Some(verdict) => return Ok(verdict),
            }
            if !self.weigh_rows(hard, self.work_left)? {
                return Ok(Verdict::Unknown);
            }
        }
        Ok(Verdict::Feasible(self.centers.clone()))
    }

    /// Tells whether it found a cover, within about this much work.
    fn weigh_rows(&mut self, hard: &Instance, work: u64) -> Result<bool, Error> {
        let mut state = State::new(hard, |row| self.rows[row].1, &self.centers)?;
        let (budget, until) = (self.question.count as i64, state.work + work);
        let is_cover = weighting::search(&mut state, &mut Moves, budget, until, &mut self.random)?;
        for (row, demand) in self.rows.iter_mut().zip(&state.demands) {
            row.1 = demand.weight;
        }
        self.centers = state.chosen();
        self.spend(state.work);
        Ok(is_cover)
    }

    /// `None` if the matrix is too large.
    fn solve_matrix(&mut self, hard: &Instance) -> Result<Option<Verdict<Vec<Coord>>>, Error> {
        let count = self.question.count;
        let Some(candidates) = candidates(hard, self.question)? else {
            return Ok(None);
        };
        let goal = goal(&candidates, count as i64 + 1, self.question);
        let solved = candidates.try_solve(Rules::Cover { spare: 0 }, goal)?;
        Ok(solved.map(|(centers, least)| match centers.len() <= count {
            true => Verdict::Feasible(centers),
            false if least > count as i64 => Verdict::Infeasible,
            false => Verdict::Unknown,
        }))
    }
}
