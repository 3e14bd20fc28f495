//! One subproblem of the scheme, with an answer and an upper bound for each number of shapes.
//!
//! [`Subproblem::lower`] is the paper's table F(c, k), which its MaxCovCellM (Section 4.4) fills by
//! enumeration. Here an entry is improved only on request, by ever dearer means: greedy, a reduced
//! copy of the demand, and then local search, column generation and branch and bound with growing
//! budgets. At all times the optimum for k shapes is at most `upper[k]`, and a known answer covers
//! `lower[k]`.

use std::collections::BTreeMap;

use geo_types::Coord;

use super::{exact, reduce};
use crate::base::{Error, Reservation};
use crate::cover::bounds::{Bounds, Line, target};
use crate::spatial::greedy::Greedy;
use crate::spatial::instance::Instance;
use crate::spatial::local_search::Answer;
use crate::spatial::solver::{Solver, UNWATCHED};
use crate::spatial::tuning::GREEDY_TOLERANCE;
use crate::spatial::tuning::scheme as tuning;

pub(super) struct Subproblem<'a, 'b> {
    instance: &'b Instance<'a>,
    /// No more shapes than this are of use.
    most: usize,
    greedy: Greedy<'a, 'b>,
    solver: Option<Solver<'a, 'b>>,
    /// The bounds that came from the whole problem or from a reduced copy.
    bounds: Bounds,
    /// The answers that beat greedy's, with their weights, by count.
    answers: BTreeMap<usize, (i64, Vec<Coord>)>,
    /// How often each count has been refined beyond greedy.
    efforts: BTreeMap<usize, u32>,
    /// What 0, 1, 2, … shapes are known to cover. The last entry holds for more.
    pub lower: Vec<i64>,
    /// What they can cover at most.
    pub upper: Vec<i64>,
    memory: Reservation<'a>,
}

impl<'a, 'b> Subproblem<'a, 'b> {
    /// Places the first shape by greedy, which also gives a first bound for every count.
    pub fn open(instance: &'b Instance<'a>, count: usize) -> Result<Self, Error> {
        let mut subproblem = Self {
            instance,
            most: count.min(instance.demand.len()),
            greedy: Greedy::new(instance, GREEDY_TOLERANCE)?,
            solver: None,
            bounds: Bounds::default(),
            answers: BTreeMap::new(),
            efforts: BTreeMap::new(),
            lower: Vec::new(),
            upper: Vec::new(),
            memory: instance.scene.control.reserve(0)?,
        };
        subproblem.greedy.step()?;
        subproblem.tabulate()?;
        Ok(subproblem)
    }

    /// Takes over this subproblem's part of the whole problem's incumbent and Lagrangian bound.
    pub fn inherit(&mut self, centers: &[Coord], line: Option<Line>) -> Result<(), Error> {
        line.inspect(|&line| self.bounds.add(line));
        if centers.len() <= self.most {
            self.record(centers.len(), &Answer::new(self.instance, centers)?);
        }
        self.tabulate()
    }

    fn record(&mut self, count: usize, answer: &Answer) {
        if answer.weight > entry(&self.lower, count) {
            self.answers
                .insert(count, (answer.weight, answer.chosen.clone()));
        }
    }

    /// Rebuilds `lower` and `upper` from all answers and bounds so far.
    fn tabulate(&mut self) -> Result<(), Error> {
        let centers: usize = self.answers.keys().sum();
        self.memory.resize(2048 + 16 * (self.most + centers))?;
        let mut bounds = self.greedy.bounds.clone();
        bounds.merge(&self.bounds);
        self.solver
            .as_ref()
            .inspect(|solver| bounds.merge(&solver.dual.bounds));
        self.upper = bounds.table(self.instance.scale(), self.most);
        let highest = entry(&self.upper, self.most);
        self.upper
            .truncate(self.upper.partition_point(|&bound| bound < highest) + 1);
        self.lower.clone_from(&self.greedy.covered);
        for (&count, &(weight, _)) in &self.answers {
            self.lower
                .resize(self.lower.len().max(count + 1), entry(&self.lower, count));
            self.lower[count..]
                .iter_mut()
                .for_each(|known| *known = weight.max(*known));
        }
        // An answer may count points within the slack, which bounds need not.
        self.upper
            .resize(self.upper.len().max(self.lower.len()), highest);
        for (count, bound) in self.upper.iter_mut().enumerate() {
            *bound = entry(&self.lower, count).max(*bound);
        }
        Ok(())
    }

    /// The best answer with at most `count` shapes.
    pub fn centers(&self, count: usize) -> &[Coord] {
        let greedy = &self.greedy.answer.chosen;
        let best = self
            .answers
            .range(..=count)
            .map(|(_, answer)| answer)
            .max_by_key(|answer| answer.0);
        best.filter(|best| best.0 > entry(&self.greedy.covered, count))
            .map_or(&greedy[..count.min(greedy.len())], |best| &best.1)
    }

    fn lacks_greedy(&self, count: usize) -> bool {
        self.greedy.answer.chosen.len() < count && !self.greedy.is_exhausted()
    }

    /// The level of effort that [`Self::refine`] would spend next on `count`, where 0 is greedy.
    /// `None` if its answer is already within `epsilon` of its bound.
    pub fn effort(&self, count: usize, epsilon: f64) -> Option<u32> {
        let is_open = entry(&self.upper, count) > target(entry(&self.lower, count), epsilon);
        is_open.then(|| {
            if self.lacks_greedy(count) {
                0
            } else {
                1 + self.efforts.get(&count).unwrap_or(&0)
            }
        })
    }

    /// Works on `count` at the next level of effort. Ends early once its bound has fallen by
    /// `excess`, or is within `epsilon` of its answer.
    pub fn refine(&mut self, count: usize, epsilon: f64, excess: i64) -> Result<(), Error> {
        if self.lacks_greedy(count) {
            // A loose bound asks for far more shapes than a tight one will, so at most double them.
            self.greedy
                .extend_to(count.min(2 * self.greedy.covered.len()))?;
            return self.tabulate();
        }
        let effort = *self
            .efforts
            .entry(count)
            .and_modify(|effort| *effort += 1)
            .or_insert(1)
            - 1;
        if effort == 0
            && let Some((centers, bound)) =
                reduce::solve(self.instance, count, entry(&self.lower, count), epsilon)?
        {
            self.bounds.cap(count, bound);
            let mut answer = Answer::new(self.instance, &centers)?;
            answer.polish(1.0 / 8.0, epsilon / 8.0)?;
            self.record(count, &answer);
            return self.tabulate();
        }
        let mut solver = match self.solver.take() {
            Some(solver) => solver,
            None => Solver::new(
                Greedy::new(self.instance, GREEDY_TOLERANCE)?,
                count,
                UNWATCHED,
            ),
        };
        let gains = &self.greedy.covered;
        if solver.dual.prices.is_none() {
            solver.incumbent.price =
                (entry(gains, count) - entry(gains, count - 1)).max(self.greedy.last_gain());
            solver.dual.bounds.merge(&self.greedy.bounds);
        }
        solver.incumbent.spares.extend(
            self.greedy
                .answer
                .chosen
                .iter()
                .skip(count - 1)
                .take(3)
                .chain(&self.greedy.spares(3)),
        );
        solver.retarget(count, self.centers(count))?;
        solver.enough = entry(&self.upper, count) - excess.max(1);
        solver.run(epsilon, tuning::ROUNDS_PER_EFFORT * (effort as usize + 1))?;
        let outcome = exact::close_gap(&mut solver, epsilon, effort);
        self.record(count, &solver.incumbent.answer);
        // If the bound fell as far as was asked, this level of effort may do next time too.
        if solver.bound() <= solver.enough {
            self.efforts.insert(count, effort);
        }
        self.solver = Some(solver);
        self.tabulate().and(outcome)
    }
}

/// A table's value for `count`. The last entry holds for all larger counts.
pub(super) fn entry(table: &[i64], count: usize) -> i64 {
    table.get(count).or(table.last()).copied().unwrap_or(0)
}
