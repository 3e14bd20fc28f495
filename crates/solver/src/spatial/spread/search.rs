//! The schedule for one count on one set of pieces.
//!
//! Local search and the first rounds of column generation run on the sample points, which is quick
//! and proves nothing. Their answer is polished and recounted, and further rounds certify their
//! prices on the pieces.

use geo_types::Coord;

use super::polish::polish;
use super::record::Record;
use crate::base::{Error, parallel};
use crate::cover::bounds::Line;
use crate::spatial::candidates::Candidates;
use crate::spatial::greedy::Greedy;
use crate::spatial::pieces::kernel::ROUNDING;
use crate::spatial::pieces::list::Reading;
use crate::spatial::pieces::{Focus, Pieces};
use crate::spatial::pricing::Prices;
use crate::spatial::single::{Query, scale_up};
use crate::spatial::solver::{Solver, UNWATCHED};
use crate::spatial::tuning::schedule::{STALL_ROUNDS, pricing_tolerance};
use crate::spatial::tuning::{GREEDY_TOLERANCE, spread as tuning};

/// When the work on a count is done.
#[derive(Clone, Copy)]
pub(crate) enum Aim {
    /// The answer is within this fraction of the bound.
    Within(f64),
    /// The answer covers this much, or the bound says that none can.
    Reach(f64),
}

/// Why the work on a count ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    /// The aim is met, or a limit has struck.
    Done,
    /// The pieces leave too much open.
    TooCoarse,
    /// Shapes outside the window may do as well as those within.
    TooNarrow,
    /// The linear program itself is too far above the answer.
    Stalled,
}

pub(crate) struct Search<'a, 'b, 'r> {
    pub pieces: &'b Pieces<'a>,
    pub record: &'b mut Record<'r>,
    /// The most that a shape covers if its centre is outside the window.
    outside: f64,
    /// The given sites, if they are few enough for a matrix.
    sites: Option<Candidates<'b>>,
    sample: Option<Solver<'a, 'b>>,
    prices: Option<Prices<'a, 'b>>,
    rounds: u32,
    /// Single placements whose bound beat the best one's.
    contenders: Vec<Coord>,
}

impl Aim {
    fn epsilon(self) -> f64 {
        match self {
            Self::Within(epsilon) => epsilon,
            Self::Reach(_) => tuning::REACH_EPSILON,
        }
    }

    /// The bound that would end the work.
    fn target(self, covered: f64) -> f64 {
        match self {
            Self::Within(epsilon) => covered / (1.0 - (epsilon - 1e-9).max(1e-12)),
            Self::Reach(needed) if covered >= needed => f64::INFINITY,
            Self::Reach(needed) => needed.next_down(),
        }
    }

    pub fn is_met(self, record: &Record, count: usize) -> bool {
        record.bound(count) <= self.target(record.covered(count))
    }
}

impl<'a, 'b, 'r> Search<'a, 'b, 'r> {
    pub(super) fn new(
        pieces: &'b Pieces<'a>,
        record: &'b mut Record<'r>,
        outside: f64,
        sites: Option<Candidates<'b>>,
    ) -> Self {
        Self {
            pieces,
            record,
            outside,
            sites,
            sample: None,
            prices: None,
            rounds: 0,
            contenders: Vec::new(),
        }
    }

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
        self.solve_sample(count, aim.epsilon())?;
        let control = self.pieces.instance.scene.control;
        let verdict = match count {
            1 => self.prove_one(aim),
            _ => self.prove(count, aim),
        };
        let verdict = control.optional(verdict)?.unwrap_or(Verdict::Done);
        control.check()?;
        Ok(if self.is_done(count, aim) {
            Verdict::Done
        } else {
            verdict
        })
    }

    /// Why greedy fell short of `needed`.
    pub fn short_of(&self, needed: f64) -> Verdict {
        let is_near = self.record.covered(usize::MAX) >= (1.0 - tuning::MISSED_BY_SAMPLE) * needed;
        match is_near && self.outside == 0.0 {
            true => Verdict::TooCoarse,
            false => Verdict::TooNarrow,
        }
    }

    /// Adds the answer, and the places whose bound is near the price of a shape.
    pub(super) fn widen(&self, focus: &mut Focus) -> Result<(), Error> {
        let (instance, space) = (&self.pieces.instance, self.pieces.instance.scene.space);
        for &center in self.record.centers.iter().chain(&self.contenders) {
            instance.scene.control.check()?;
            focus.add(space.grid.widen(space.spot(center), tuning::FOCUS_LEEWAY))?;
        }
        let Some(prices) = &self.prices else {
            return Ok(());
        };
        let level = scale_up(prices.of_shape(), tuning::FOCUS_LEVEL - 1.0);
        let mut tiles = (0..prices.peaks.len()).filter(|&tile| prices.peaks[tile] > level);
        tiles.try_for_each(|tile| focus.add(instance.area(tile)))
    }

    fn is_done(&self, count: usize, aim: Aim) -> bool {
        let control = self.pieces.instance.scene.control;
        self.record.report(count, control);
        aim.is_met(self.record, count) || control.stopped()
    }

    fn offer(&mut self, centers: &[Coord]) -> Result<(), Error> {
        let control = self.pieces.instance.scene.control;
        let polished = control.optional(polish(self.pieces, centers, tuning::SWEEPS))?;
        trace("polished", 0.0, 0.0, 0.0);
        self.record
            .offer(self.pieces, polished.as_deref().unwrap_or(centers))
    }

    fn add_line(&mut self, line: Line) {
        let slope = self.pieces.real(line.slope).max(self.outside);
        self.record.bounds.add(self.pieces.real(line.base), slope);
    }

    fn solve_sample(&mut self, count: usize, epsilon: f64) -> Result<(), Error> {
        let instance = &self.pieces.instance;
        let mut sample = match self.sample.take() {
            Some(sample) => sample,
            None => crate::spatial::coarse_start::solver(instance, count, epsilon, UNWATCHED)?,
        };
        let known = &self.record.centers;
        sample.retarget(count, &known[..known.len().min(count)])?;
        let control = instance.scene.control;
        if let Some(sites) = self.sites.as_ref().filter(|_| count > 1) {
            let budget = count.min(sites.len()) as i64;
            let goal = crate::cover::Goal::within(tuning::sample_epsilon(epsilon));
            if let Some((centers, _)) =
                sites.try_solve(crate::cover::Rules::Budget(budget), goal)?
            {
                sample.incumbent.answer.consider(&centers)?;
            }
        }
        let rounds = if self.prices.is_some() {
            0
        } else {
            tuning::SAMPLE_ROUNDS
        };
        sample.run(tuning::sample_epsilon(epsilon), rounds)?;
        for _ in 0..env("PASSES", 0.0) as usize {
            control.optional(sample.incumbent.improve(count, epsilon))?;
        }
        trace(
            "sample",
            instance.demand.len() as f64,
            self.pieces.real(sample.covered()),
            self.pieces.real(sample.bound()),
        );
        self.offer(&sample.incumbent.answer.chosen)?;
        trace("offer", 0.0, self.record.covered(count), 0.0);
        self.sample = Some(sample);
        Ok(())
    }

    /// Searches every tile that could beat the best placement.
    fn prove_one(&mut self, aim: Aim) -> Result<Verdict, Error> {
        const BATCH: usize = 16;
        let (pieces, instance) = (self.pieces, &self.pieces.instance);
        let tolerance = tuning::single_tolerance(aim.epsilon());
        let weight = |index: usize| instance.weights[index];
        let mut best = (pieces.fixed(self.record.covered(1)), None);
        let mut tiles: Vec<usize> = (0..instance.tiles.len()).collect();
        let _memory = instance.scene.control.reserve(size_of_val(&tiles[..]))?;
        tiles.sort_unstable_by_key(|&tile| (-instance.tiles[tile].ceiling, tile));
        let ceiling = pieces.fixed(self.record.bound(1));
        let mut slope = 0;
        for tiles in tiles.chunks(BATCH) {
            let (floor, highest) = (
                scale_up(best.0, tolerance),
                instance.tiles[tiles[0]].ceiling,
            );
            if highest.min(ceiling) <= floor || instance.scene.control.stopped() {
                slope = highest.max(slope);
                break;
            }
            let outcomes: Result<Vec<_>, Error> = parallel::map(tiles, |&tile| {
                let query = Query {
                    area: instance.area(tile),
                    floor,
                    tolerance,
                    enough: 0,
                };
                pieces.search_noticing(&query, weight, |_| ())
            });
            for outcome in outcomes? {
                slope = outcome.bound.max(slope);
                self.contenders.extend(outcome.best.map(|hit| hit.center));
                if let Some(hit) = outcome.best.filter(|hit| hit.weight > best.0) {
                    best = (hit.weight, Some(hit.center));
                }
            }
        }
        self.add_line(Line { base: 0, slope });
        if let Some(center) = best.1 {
            self.offer(&[center])?;
        }
        Ok(match self.outside > aim.target(self.record.covered(1)) {
            true => Verdict::TooNarrow,
            false => Verdict::TooCoarse,
        })
    }

    /// Column generation on the pieces, with a pass of annealing now and then.
    fn prove(&mut self, count: usize, aim: Aim) -> Result<Verdict, Error> {
        let (pieces, epsilon) = (self.pieces, aim.epsilon());
        if self.is_done(count, aim) {
            return Ok(Verdict::Done);
        }
        let mut sample = self.sample.take().expect("the sample is solved first");
        let mut prices = match self.prices.take() {
            Some(prices) => prices,
            None => {
                let (centers, price) = (&self.record.centers, sample.incumbent.price.max(1));
                match sample.dual.prices.take() {
                    Some(prices) => prices,
                    None => Prices::new(&pieces.instance, centers, price, epsilon)?,
                }
                .on_pieces(pieces)?
            }
        };
        let (mut excesses, mut verdict) = (Vec::<f64>::new(), Verdict::Done);
        while verdict == Verdict::Done && !self.is_done(count, aim) {
            let (round, target) = (excesses.len(), aim.target(self.record.covered(count)));
            let tolerance = pricing_tolerance(self.rounds + tuning::ROUNDS_SPARED, epsilon);
            self.rounds += 1;
            let found = prices.round(count, pieces.fixed(target), tolerance)?;
            self.add_line(found.line);
            let (bound, heading) = (self.record.bound(count), pieces.real(found.estimate));
            trace("round", heading, self.record.covered(count), bound);
            if self.is_done(count, aim) {
                break;
            }
            if round % if heading > target { 2 } else { 6 } == 1 {
                let before = sample.covered();
                (sample.incumbent).follow(prices.support(), prices.of_shape(), count, epsilon)?;
                if sample.covered() > before {
                    self.offer(&sample.incumbent.answer.chosen)?;
                    prices.add_columns(&Vec::from_iter(
                        self.record.centers.iter().map(|&at| (at, 0.0)),
                    ))?;
                }
            }
            let target = aim.target(self.record.covered(count));
            excesses.push(bound - target);
            let has_stalled =
                round >= STALL_ROUNDS && excesses[round] > excesses[round - STALL_ROUNDS] * 0.875;
            let outside = self.pieces.real(found.line.base) + self.outside * count as f64;
            if round >= 2 && outside > target && self.outside > pieces.real(prices.of_shape()) {
                verdict = Verdict::TooNarrow;
            } else if has_stalled || (round % 4 == 3 && heading > target) {
                let looseness = self.looseness(&prices.support(), |index| prices.of(index))?;
                trace("loose", looseness / bound, 0.0, 0.0);
                if has_stalled && looseness < excesses[round] / 3.0 {
                    verdict = Verdict::Stalled;
                } else if has_stalled || looseness > (heading - target).max(epsilon * bound / 4.0) {
                    verdict = Verdict::TooCoarse;
                }
            }
        }
        (self.sample, self.prices) = (Some(sample), Some(prices));
        Ok(verdict)
    }

    /// By how much the bound on these amounts of placements exceeds what they are likely to hold.
    fn looseness(
        &self,
        placements: &[(Coord, f64)],
        weight: impl Fn(usize) -> i64 + Copy + Sync,
    ) -> Result<f64, Error> {
        let most = self.weigh(placements, Reading::Bound, weight)?;
        let likely = self.weigh(placements, Reading::Estimate, weight)?;
        Ok(self.pieces.real((most - likely).max(0.0) as i64))
    }

    fn weigh(
        &self,
        placements: &[(Coord, f64)],
        reading: Reading,
        weight: impl Fn(usize) -> i64 + Sync,
    ) -> Result<f64, Error> {
        let pieces = self.pieces;
        let sums: Result<Vec<f64>, Error> = parallel::map(placements, |&(center, amount)| {
            let part = |one: &(u32, f32)| weight(one.0 as usize) as f64 * f64::from(one.1);
            Ok(amount
                * pieces
                    .covered(center, reading, ROUNDING)?
                    .iter()
                    .map(part)
                    .sum::<f64>())
        });
        Ok(sums?.iter().sum())
    }
}

pub(crate) fn env(name: &str, default: f64) -> f64 {
    std::env::var(name)
        .ok()
        .and_then(|v| v.parse().ok())
        .unwrap_or(default)
}
pub(crate) fn trace(what: &str, a: f64, b: f64, c: f64) {
    static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    if env("TRACE", 0.0) > 0.0 {
        eprintln!(
            "{:7.3} {what} {a:.5} {b:.1} {c:.1} gap {:.4}",
            START
                .get_or_init(std::time::Instant::now)
                .elapsed()
                .as_secs_f64(),
            1.0 - b / c
        );
    }
}
