//! The schedule for one count: local search raises the incumbent and column generation lowers the
//! bound, until they meet or stall.

mod dual;
mod incumbent;

use geo_types::Coord;

use crate::base::{Error, parallel};
use crate::cover::bounds::{Line, target};
use crate::spatial::greedy::Greedy;
use crate::spatial::instance::Instance;
use crate::spatial::pricing::{Grouping, Prices};
use crate::spatial::tuning::GREEDY_TOLERANCE;
use crate::spatial::tuning::schedule::{
    self as tuning, FEW_POINTS, GOOD_ENOUGH, ROUGH, STALL_ROUNDS, TINY,
};
use dual::Dual;
pub(crate) use incumbent::Incumbent;

/// Is told the covered weight and the bound as they change.
pub(crate) type Watcher<'b> = &'b (dyn Fn(i64, i64) + Sync);

pub(crate) const UNWATCHED: Watcher = &|_, _| ();

pub(crate) struct Solver<'a, 'b> {
    pub count: usize,
    pub incumbent: Incumbent<'a, 'b>,
    pub dual: Dual<'a, 'b>,
    /// A bound this low ends the work, whatever the answer.
    pub enough: i64,
    pub watcher: Watcher<'b>,
}

impl<'a, 'b> Solver<'a, 'b> {
    /// Starts from the greedy answer, which has `count` shapes unless it covers all in reach.
    pub fn new(greedy: Greedy<'a, 'b>, count: usize, watcher: Watcher<'b>) -> Self {
        let (price, spares) = (greedy.last_gain(), greedy.spares(count / 4 + 2));
        let Greedy { answer, bounds, .. } = greedy;
        Self {
            count,
            incumbent: Incumbent::new(answer, price, spares),
            dual: Dual {
                bounds,
                ..Dual::default()
            },
            enough: 0,
            watcher,
        }
    }

    pub fn greedy(
        instance: &'b Instance<'a>,
        count: usize,
        watcher: Watcher<'b>,
    ) -> Result<Self, Error> {
        let mut greedy = Greedy::new(instance, GREEDY_TOLERANCE)?;
        let first_bound = greedy.bounds.at(instance.scale(), count);
        // One shape is left to the closer search in `run`.
        while count > 1 && greedy.advance_to(count)? {
            watcher(greedy.answer.weight, first_bound);
        }
        Ok(Self::new(greedy, count, watcher))
    }

    /// Goes on from a solver on the coarse copy whose groups begin at `starts`.
    pub fn take_over(&mut self, rough: Solver, starts: &[u32], epsilon: f64) -> Result<(), Error> {
        let Incumbent {
            price,
            spares,
            passes,
            ..
        } = rough.incumbent;
        (
            self.incumbent.price,
            self.incumbent.spares,
            self.incumbent.passes,
        ) = (price, spares, passes);
        self.dual.rounds = rough.dual.rounds.min(5);
        if let Some(rough) = rough.dual.prices.filter(|_| !self.is_done(epsilon)) {
            let mut prices =
                Prices::refine(self.instance(), &rough, starts, Grouping::coarse(epsilon))?;
            prices.add_columns(&rough.columns())?;
            self.dual.pending = Some(prices);
        }
        Ok(())
    }

    pub fn instance(&self) -> &'b Instance<'a> {
        self.incumbent.answer.coverage
    }

    /// The weight that the incumbent covers.
    pub fn covered(&self) -> i64 {
        self.incumbent.answer.weight
    }

    pub fn bound(&self) -> i64 {
        let bound = self.dual.bounds.at(self.instance().scale(), self.count);
        bound.max(self.covered())
    }

    /// Whether the answer is proven, or a limit has struck.
    pub fn is_done(&self, epsilon: f64) -> bool {
        self.report();
        self.bound() <= self.target(epsilon) || self.instance().scene.control.stopped()
    }

    /// The bound that would end the work.
    pub fn target(&self, epsilon: f64) -> i64 {
        target(self.covered(), epsilon).max(self.enough)
    }

    pub fn is_proven(&self, epsilon: f64) -> bool {
        self.bound() <= target(self.covered(), epsilon)
    }

    pub fn report(&self) {
        (self.watcher)(self.covered(), self.bound());
    }

    /// Turns to another count, keeping what was learnt. `start` is an answer for it.
    pub fn retarget(&mut self, count: usize, start: &[Coord]) -> Result<(), Error> {
        if count != self.count {
            (self.count, self.incumbent.passes) = (count, 0);
        }
        self.incumbent.retarget(count, start)
    }

    /// Among few points, one point is much of a shape's weight and close prices are cheap. A few
    /// rounds closer than `epsilon` asks then give a clearly better answer.
    pub fn refine_if_cheap(&mut self, epsilon: f64) -> Result<(), Error> {
        let (points, control) = (self.instance().demand.len(), self.instance().scene.control);
        if self.count > 1 && epsilon <= ROUGH && (TINY + 1..=FEW_POINTS).contains(&points) {
            control.optional(self.improve_and_prove(epsilon.min(0.01), 5))?;
        }
        Ok(())
    }

    /// Works toward a proof of `epsilon` for up to `rounds` rounds of column generation.
    pub fn run(&mut self, epsilon: f64, rounds: usize) -> Result<(), Error> {
        if self.count == 1 {
            self.place_one(epsilon.min(GOOD_ENOUGH / 2.0))?;
            return if self.is_done(epsilon) {
                Ok(())
            } else {
                self.place_one(0.0)
            };
        }
        let control = self.instance().scene.control;
        control.optional(self.improve_and_prove(epsilon, rounds))?;
        control.check()
    }

    fn place_one(&mut self, epsilon: f64) -> Result<(), Error> {
        let (instance, answer) = (self.instance(), &mut self.incumbent.answer);
        let tolerance = (0.9 * epsilon - 1e-8).max(0.0);
        if instance.is_plain_square() {
            let outcome = instance.best_square(tolerance)?;
            self.dual.bounds.add(Line {
                base: 0,
                slope: outcome.bound,
            });
            if let Some(hit) = outcome.best.filter(|hit| hit.weight > answer.weight) {
                answer.reset(&[hit.center])?;
            }
        } else {
            let mut greedy = Greedy::new(instance, tolerance)?;
            greedy.step()?;
            self.dual.bounds.merge(&greedy.bounds);
            if greedy.answer.weight > answer.weight {
                *answer = greedy.answer;
            }
        }
        // The last fraction of a percent is cheap for one shape.
        if self.bound() > self.covered() {
            let polished = self.incumbent.answer.polish(1.0 / 16.0, tolerance / 16.0);
            instance.scene.control.optional(polished)?;
        }
        Ok(())
    }

    fn improve_and_prove(&mut self, epsilon: f64, rounds: usize) -> Result<(), Error> {
        let points = self.instance().demand.len();
        let is_fresh = self.dual.rounds == 0 && self.incumbent.passes == 0;
        if is_fresh && points > FEW_POINTS && !self.is_done(epsilon.max(ROUGH)) {
            self.anneal_beside_first_rounds(epsilon)?;
        }
        self.anneal(epsilon)?;
        let rounds = if points <= FEW_POINTS {
            rounds.min(STALL_ROUNDS)
        } else {
            rounds
        };
        let (mut excesses, mut last_pass) = (Vec::<i64>::new(), 0);
        let mut pass_gain = self.covered() / 200;
        for round in 0..rounds {
            if self.is_done(epsilon) {
                break;
            }
            let before = self.bound();
            self.dual.prepare(&self.incumbent, epsilon)?;
            let estimate = self.dual.round(self.count, self.target(epsilon), epsilon)?;
            // A pass of annealing costs about two rounds, and takes its turn when it promises more.
            let is_promising = pass_gain > 2 * (before - self.bound())
                || estimate.min(self.bound()) > self.target(epsilon);
            let is_late = self.dual.rounds >= tuning::LATE_FROM;
            let interval = match (is_promising, is_late) {
                (true, true) => 1,
                (true, false) => 2,
                (false, _) => 8,
            };
            if round >= last_pass + interval && !self.is_done(epsilon) {
                let before = self.covered();
                self.follow_prices(epsilon, if is_late { tuning::LATE_ROUNDS } else { 0 })?;
                (pass_gain, last_pass) = ((pass_gain + 2 * (self.covered() - before)) / 3, round);
            }
            excesses.push(self.bound() - self.target(epsilon));
            if round >= STALL_ROUNDS && excesses[round] > excesses[round - STALL_ROUNDS] / 8 * 7 {
                break;
            }
        }
        Ok(())
    }

    /// Anneals from the linear program's answer, beside some further `rounds` of column generation.
    fn follow_prices(&mut self, epsilon: f64, rounds: u32) -> Result<(), Error> {
        let Some(prices) = &self.dual.prices else {
            return Ok(());
        };
        let (support, price) = (prices.support(), prices.of_shape());
        let (count, target) = (self.count, self.target(epsilon));
        let (annealed, priced) = parallel::join(
            || self.incumbent.follow(support, price, count, epsilon),
            || self.dual.rounds(rounds, count, target, epsilon),
        );
        annealed.and(priced)?;
        self.dual.add_columns(&self.incumbent.answer.chosen)
    }

    /// The first passes of annealing, which an answer gets even if `epsilon` is proven without.
    fn anneal(&mut self, epsilon: f64) -> Result<(), Error> {
        let is_tiny = self.instance().demand.len() <= TINY;
        let passes = if is_tiny || self.count > tuning::MANY_SHAPES || epsilon > ROUGH {
            1
        } else {
            2
        };
        while self.incumbent.passes < passes && !self.is_done(epsilon.min(GOOD_ENOUGH)) {
            self.incumbent.improve(self.count, epsilon)?;
        }
        Ok(())
    }

    /// The first rounds of column generation need no good answer, so they fill the moments in which
    /// annealing leaves a thread idle.
    fn anneal_beside_first_rounds(&mut self, epsilon: f64) -> Result<(), Error> {
        let (instance, count, target) = (self.instance(), self.count, self.target(epsilon));
        let (centers, price) = (
            self.incumbent.answer.chosen.clone(),
            self.incumbent.price.max(1),
        );
        let first_rounds = || {
            let mut dual = Dual {
                pending: Some(Prices::new(
                    instance,
                    &centers,
                    price,
                    Grouping::coarse(epsilon),
                )?),
                ..Dual::default()
            };
            dual.rounds(tuning::EARLY_ROUNDS, count, target, epsilon)?;
            Ok(dual)
        };
        let (annealed, dual) = parallel::join(|| self.anneal(epsilon), first_rounds);
        let Dual {
            bounds,
            prices,
            rounds,
            ..
        } = annealed.and(dual)?;
        self.dual.bounds.merge(&bounds);
        (self.dual.prices, self.dual.rounds) = (prices, rounds);
        self.dual.add_columns(&self.incumbent.answer.chosen)
    }
}
