//! Steps 2 to 4 for one count: better the answer and lower the bound until they meet or stall.

use geo_types::Coord;

use crate::base::{Error, parallel};
use crate::cover::bounds::{Bounds, target};
use crate::spatial::greedy::Greedy;
use crate::spatial::instance::Instance;
use crate::spatial::local_search::{Answer, Effort};
use crate::spatial::pricing::Prices;

/// An answer proven this close is not worth annealing, even if epsilon is larger.
const GOOD_ENOUGH: f64 = 0.004;
/// How close to the best each choice of the first greedy is.
pub(crate) const GREEDY_TOLERANCE: f64 = 0.02;
/// Up to this many points, step 5 is quicker than many rounds of prices.
const FEW_POINTS: usize = 2000;
/// Up to this many points, cells and a second pass of annealing cost more than they bring.
pub(crate) const TINY: usize = 200;
/// With this many shapes, luck evens out within one pass of annealing.
const MANY_SHAPES: usize = 400;
/// Beyond this epsilon, the caller wants speed more than the last percent.
const ROUGH: f64 = 0.1;
/// Of annealing, for each shape in the first pass.
const STEPS: f64 = 1500.0;
/// Of prices, beside the first annealing.
const EARLY_ROUNDS: u32 = 3;
/// Rounds over which the gap must shrink for more of them to follow.
const STALL_ROUNDS: usize = 12;

/// Is told the covered weight and the bound as they change.
pub(crate) type Watcher<'b> = &'b (dyn Fn(i64, i64) + Sync);

pub(crate) struct Solver<'a, 'b> {
    pub answer: Answer<'a, 'b>,
    pub count: usize,
    pub bounds: Bounds,
    /// A bound this low ends the work, whatever the answer.
    pub enough: i64,
    /// Present after a whole round of prices.
    pub prices: Option<Prices<'a, 'b>>,
    /// Prices that no round has certified.
    pending: Option<Prices<'a, 'b>>,
    /// What one more shape is worth.
    pub price: i64,
    /// Places that may deserve a shape.
    pub spares: Vec<Coord>,
    pub watcher: Option<Watcher<'b>>,
    /// Of annealing, since the count last changed.
    passes: u32,
    rounds: u32,
    seed: u64,
}

impl<'a, 'b> Solver<'a, 'b> {
    /// Starts from the greedy answer, which has `count` shapes unless it covers all in reach.
    pub fn new(greedy: Greedy<'a, 'b>, count: usize) -> Self {
        let (price, spares) = (greedy.last_gain(), greedy.spares(count / 4 + 2));
        let Greedy { answer, bounds, .. } = greedy;
        Self {
            answer,
            count,
            bounds,
            enough: 0,
            prices: None,
            pending: None,
            price,
            spares,
            watcher: None,
            passes: 0,
            rounds: 0,
            seed: 0,
        }
    }

    pub fn greedy(
        instance: &'b Instance<'a>,
        count: usize,
        watcher: Option<Watcher<'b>>,
    ) -> Result<Self, Error> {
        let mut greedy = Greedy::new(instance, GREEDY_TOLERANCE)?;
        let first_bound = greedy.bounds.at(instance.scale(), count);
        // One shape is left to the closer search in `run`.
        while count > 1 && greedy.answer.centers.len() < count && greedy.step()? {
            watcher.inspect(|watcher| watcher(greedy.answer.weight, first_bound));
        }
        Ok(Self {
            watcher,
            ..Self::new(greedy, count)
        })
    }

    /// Goes on from a solver on the coarse copy whose groups begin at `starts`.
    pub fn take_over(&mut self, rough: Solver, starts: &[u32], epsilon: f64) -> Result<(), Error> {
        (self.price, self.spares, self.passes, self.rounds) =
            (rough.price, rough.spares, rough.passes, rough.rounds.min(5));
        if let Some(rough) = rough.prices.filter(|_| !self.is_done(epsilon)) {
            self.pending = Some(Prices::refine(self.instance(), &rough, starts, epsilon)?);
        }
        Ok(())
    }

    pub fn instance(&self) -> &'b Instance<'a> {
        self.answer.instance
    }

    pub fn bound(&self) -> i64 {
        self.bounds
            .at(self.instance().scale(), self.count)
            .max(self.answer.weight)
    }

    /// Whether the answer is proven, or a limit has struck.
    pub fn is_done(&self, epsilon: f64) -> bool {
        self.report();
        self.bound() <= self.target(epsilon) || self.instance().scene.control.stopped()
    }

    /// The bound that would end the work.
    pub fn target(&self, epsilon: f64) -> i64 {
        target(self.answer.weight, epsilon).max(self.enough)
    }

    pub fn is_proven(&self, epsilon: f64) -> bool {
        self.bound() <= target(self.answer.weight, epsilon)
    }

    pub fn report(&self) {
        self.watcher
            .inspect(|watcher| watcher(self.answer.weight, self.bound()));
    }

    /// Changes to `centers`, topped up to the count, if that covers more.
    pub fn adopt(&mut self, centers: &[Coord]) -> Result<(), Error> {
        let mut other = Answer::new(self.instance(), centers)?;
        let spares: Vec<_> = self
            .spares
            .iter()
            .chain(&self.answer.centers)
            .map(|&center| (center, 1.0))
            .collect();
        other.fill(self.count, &spares)?;
        if other.weight > self.answer.weight {
            self.answer = other;
        }
        Ok(())
    }

    /// Turns to another count, keeping what was learnt. `start` is an answer for it.
    pub fn retarget(&mut self, count: usize, start: &[Coord]) -> Result<(), Error> {
        if count != self.count {
            (self.count, self.passes) = (count, 0);
            self.spares
                .extend(self.answer.thin_out(|left, _| left >= count)?);
        }
        self.top_up()?;
        self.answer.consider(start).map(drop)
    }

    /// Gives the shapes that are not in use to spare places.
    pub fn top_up(&mut self) -> Result<(), Error> {
        let spares: Vec<_> = self.spares.iter().map(|&center| (center, 1.0)).collect();
        self.answer.fill(self.count, &spares)
    }

    /// Works toward a proof of `epsilon` for up to `rounds` rounds of prices.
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
        // Among few points, one point is a large share of a shape, and closer prices are cheap.
        let points = self.instance().demand.len();
        if self.watcher.is_some() && epsilon <= ROUGH && (TINY + 1..=FEW_POINTS).contains(&points) {
            control.optional(self.improve_and_prove(epsilon.min(0.01), 5))?;
        }
        control.optional(self.improve_and_prove(epsilon, rounds))?;
        control.check()
    }

    fn place_one(&mut self, epsilon: f64) -> Result<(), Error> {
        let instance = self.instance();
        let tolerance = (0.9 * epsilon - 1e-8).max(0.0);
        if instance.is_plain_square() {
            let outcome = instance.best_square(tolerance)?;
            self.bounds.add(crate::cover::bounds::Line {
                base: 0,
                slope: outcome.bound,
            });
            if let Some(hit) = outcome.best.filter(|hit| hit.weight > self.answer.weight) {
                self.answer.reset(&[hit.center])?;
            }
        } else {
            let mut greedy = Greedy::new(instance, tolerance)?;
            greedy.step()?;
            self.bounds.merge(&greedy.bounds);
            if greedy.answer.weight > self.answer.weight {
                self.answer = greedy.answer;
            }
        }
        // The last fraction of a percent is cheap for one shape.
        if self.bound() > self.answer.weight {
            instance
                .scene
                .control
                .optional(self.answer.polish(1.0 / 16.0, tolerance / 16.0))?;
        }
        Ok(())
    }

    fn improve_and_prove(&mut self, epsilon: f64, rounds: usize) -> Result<(), Error> {
        let points = self.instance().demand.len();
        let first_passes = if points <= TINY || self.count > MANY_SHAPES || epsilon > ROUGH {
            1
        } else {
            2
        };
        let anneal = |solver: &mut Self| {
            while solver.passes < first_passes && !solver.is_done(epsilon.min(GOOD_ENOUGH)) {
                solver.improve(epsilon)?;
            }
            Ok::<(), Error>(())
        };
        if self.rounds == 0
            && self.passes == 0
            && points > FEW_POINTS
            && !self.is_done(epsilon.max(ROUGH))
        {
            // The first rounds need no good answer, and each fills the other's idle moments.
            let (instance, count, price) = (self.instance(), self.count, self.price.max(1));
            let centers = self.answer.centers.clone();
            let target = self.target(epsilon);
            let early_rounds = || {
                let mut prices = Prices::new(instance, &centers, price, epsilon)?;
                let rounds = (0..EARLY_ROUNDS)
                    .map(|round| prices.round(count, target, round_tolerance(round, epsilon)));
                Ok::<_, Error>((rounds.collect::<Result<Vec<_>, Error>>()?, prices))
            };
            let (annealed, priced) = parallel::join(|| anneal(self), early_rounds);
            let (rounds, mut prices) = annealed.and(priced)?;
            rounds.iter().for_each(|round| self.bounds.add(round.line));
            prices.add_columns(&Vec::from_iter(
                self.answer.centers.iter().map(|&center| (center, 0.0)),
            ))?;
            (self.prices, self.rounds) = (Some(prices), EARLY_ROUNDS);
        }
        anneal(self)?;
        let rounds = if points <= FEW_POINTS {
            rounds.min(STALL_ROUNDS)
        } else {
            rounds
        };
        let (mut excesses, mut last_pass) = (Vec::<i64>::new(), 0);
        let mut pass_gain = self.answer.weight / 200;
        for round in 0..rounds {
            if self.is_done(epsilon) {
                break;
            }
            let before = self.bound();
            let estimate = self.price_round(epsilon)?;
            // A pass costs about two rounds, and takes its turn when it promises more.
            let is_promising =
                pass_gain > 2 * (before - self.bound()) || estimate > self.target(epsilon);
            if round >= last_pass + if is_promising { 2 } else { 8 } && !self.is_done(epsilon) {
                let before = self.answer.weight;
                self.follow_prices(epsilon)?;
                (pass_gain, last_pass) =
                    ((pass_gain + 2 * (self.answer.weight - before)) / 3, round);
            }
            excesses.push(self.bound() - self.target(epsilon));
            if round >= STALL_ROUNDS && excesses[round] > excesses[round - STALL_ROUNDS] / 8 * 7 {
                break;
            }
        }
        Ok(())
    }

    /// One pass of annealing, longer and finer each time.
    pub fn improve(&mut self, epsilon: f64) -> Result<(), Error> {
        let level = self.passes.min(24);
        self.passes += 1;
        self.seed += 1;
        let effort = Effort {
            shapes: [96, 24, 160, 12][level as usize % 4],
            heat: [0.06, 0.04, 0.06, 0.08][level as usize % 4],
            steps: (STEPS * 1.2_f64.powi(level as i32)) as usize,
            depth: if level < 3 { 3 } else { 4 },
            tolerance: (epsilon / 10.0).clamp(2e-4, 4e-3),
            price: self.price.max(1),
            seed: self.seed,
        };
        self.answer.improve(&mut self.spares, &effort)?;
        self.top_up()
    }

    /// Returns where the bound is heading.
    fn price_round(&mut self, epsilon: f64) -> Result<i64, Error> {
        let mut prices = match self.prices.take().or(self.pending.take()) {
            Some(prices) => prices,
            None => Prices::new(
                self.instance(),
                &self.answer.centers,
                self.price.max(1),
                epsilon,
            )?,
        };
        let tolerance = round_tolerance(self.rounds, epsilon);
        let tolerance = if self.instance().demand.len() <= FEW_POINTS {
            tolerance.min(epsilon / 4.0)
        } else {
            tolerance
        };
        self.rounds += 1;
        let round = prices.round(self.count, self.target(epsilon), tolerance)?;
        self.bounds.add(round.line);
        self.prices = Some(prices);
        Ok(round.estimate.min(self.bound()))
    }

    /// Rounds the linear program's answer, and anneals the better of that and the current one.
    fn follow_prices(&mut self, epsilon: f64) -> Result<(), Error> {
        let Some(prices) = &self.prices else {
            return Ok(());
        };
        let mut support = prices.support();
        self.price = prices.of_shape().max(self.price / 4);
        let mut rounded = Answer::new(self.instance(), &[])?;
        rounded.fill(self.count, &support)?;
        if rounded.weight > self.answer.weight {
            self.answer = rounded;
        }
        support.retain(|&(center, _)| self.answer.gain(center) > self.price / 4 * 3);
        self.spares = support.into_iter().map(|(center, _)| center).collect();
        self.improve(epsilon)?;
        let centers = self.answer.centers.iter().map(|&center| (center, 0.0));
        self.prices.as_mut().map_or(Ok(()), |prices| {
            prices.add_columns(&Vec::from_iter(centers))
        })
    }
}

/// Early prices are far off, and not worth a close search.
fn round_tolerance(round: u32, epsilon: f64) -> f64 {
    (0.08 * 0.85_f64.powi(round as i32))
        .max(epsilon / 4.0)
        .max(1e-3)
}
