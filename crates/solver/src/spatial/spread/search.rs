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
use crate::cover::{Goal, Rules};
use crate::geometry::Area;
use crate::spatial::candidates::Candidates;
use crate::spatial::greedy::Greedy;
use crate::spatial::instance::Scene;
use crate::spatial::local_search::Answer;
use crate::spatial::pieces::kernel::ROUNDING;
use crate::spatial::pieces::list::Reading;
use crate::spatial::pieces::{Focus, Merged, Pieces};
use crate::spatial::pricing::{Prices, Round};
use crate::spatial::single::{Query, scale_up};
use crate::spatial::solver::Incumbent;
use crate::spatial::tuning::schedule::pricing_tolerance;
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
    merged: Option<&'b Merged<'a>>,
    /// The answer for the sample points.
    incumbent: Option<Incumbent<'a, 'b>>,
    /// The prices on the merged copy, or on the pieces if there is none.
    rough: Option<Run<'a, 'b>>,
    /// Centres whose bound is near the price of a shape.
    contenders: Vec<Area>,
}

/// Column generation in progress.
struct Run<'a, 'b> {
    prices: Prices<'a, 'b>,
    rounds: u32,
}

impl<'a, 'b> Run<'a, 'b> {
    fn new(prices: Prices<'a, 'b>) -> Self {
        Self { prices, rounds: 0 }
    }

    /// Up to `most` rounds, until one gives a bound of `target`.
    fn rounds(
        &mut self,
        most: usize,
        count: usize,
        target: i64,
        epsilon: f64,
    ) -> Result<Vec<Round>, Error> {
        let (control, mut rounds) = (self.prices.instance().scene.control, Vec::<Round>::new());
        while rounds.len() < most
            && rounds
                .last()
                .is_none_or(|last| last.line.at(count) > target)
            && !control.stopped()
        {
            let tolerance = pricing_tolerance(env("PACE", 2.0) as u32 * self.rounds, epsilon);
            self.rounds += 1;
            rounds.push(self.prices.round(count, target, tolerance)?);
        }
        trace(
            "rounds",
            self.prices.columns().len() as f64,
            rounds.len() as f64,
            0.0,
        );
        Ok(rounds)
    }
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
        merged: Option<&'b Merged<'a>>,
        outside: f64,
        sites: Option<Candidates<'b>>,
    ) -> Self {
        Self {
            pieces,
            record,
            outside,
            sites,
            merged,
            incumbent: None,
            rough: None,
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
        let mut incumbent = self.start(count, aim.epsilon())?;
        let control = self.pieces.instance.scene.control;
        let verdict = match count {
            1 => self
                .offer(&incumbent.answer.chosen)
                .and_then(|()| self.prove_one(aim)),
            _ => self.prove(&mut incumbent, count, aim),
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

    /// An answer for the sample points, from the best known or else from greedy.
    fn start(&mut self, count: usize, epsilon: f64) -> Result<Incumbent<'a, 'b>, Error> {
        let (instance, known) = (&self.pieces.instance, &self.record.centers);
        let mut incumbent = match self.incumbent.take() {
            Some(incumbent) => incumbent,
            None => {
                let rough = self
                    .merged
                    .map_or(instance, |merged| &merged.pieces.instance);
                let mut greedy = Greedy::new(rough, tuning::FOCUS_TOLERANCE / 2.0)?;
                greedy.extend_to(count)?;
                let answer = Answer::new(instance, &greedy.answer.chosen)?;
                Incumbent::new(answer, greedy.last_gain(), greedy.spares(count / 4 + 2))
            }
        };
        incumbent.retarget(count, &known[..known.len().min(count)])?;
        incumbent.limit_effort(0);
        // The polish does the work of the exact moves, except on rows that are points.
        if !self
            .record
            .demand
            .points
            .iter()
            .any(|point| point.weight > 0.0)
        {
            incumbent.loosest = env("LOOSE", tuning::LOOSEST_MOVE);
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
            if let Some((centers, _)) =
                sites.try_solve(budget, Goal::within(epsilon.max(0.01) / 2.0))?
            {
                incumbent.answer.consider(&centers)?;
            }
        }
        trace(
            "greedy",
            0.0,
            self.pieces.real(incumbent.answer.weight),
            0.0,
        );
        Ok(incumbent)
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
                let space = instance.scene.space;
                self.contenders.extend(
                    outcome
                        .best
                        .map(|hit| space.grid.widen(space.spot(hit.center), 1.0)),
                );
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

    /// Column generation beside annealing: on the merged copy for as long as that helps, and then on
    /// the pieces.
    fn prove(
        &mut self,
        incumbent: &mut Incumbent<'a, 'b>,
        count: usize,
        aim: Aim,
    ) -> Result<Verdict, Error> {
        let (pieces, epsilon) = (self.pieces, aim.epsilon());
        let first = self.merged.map_or(pieces, |merged| &merged.pieces);
        let mut run = match self.rough.take() {
            Some(run) => run,
            None => Run::new(Prices::new(
                first,
                &incumbent.answer.chosen,
                incumbent.price.max(1),
                epsilon,
            )?),
        };
        let mut passes = env("PASSES", tuning::first_passes(count) as f64) as usize;
        let Some(merged) = self.merged else {
            let verdict = self.converge(&mut run, incumbent, count, aim, &mut passes, None);
            self.peaks(&run.prices);
            self.rough = Some(run);
            return verdict;
        };
        let allowance = Some(env("ALLOW", 0.25) * epsilon);
        let mut verdict = self.converge(&mut run, incumbent, count, aim, &mut passes, allowance)?;
        if !self.is_done(count, aim) && verdict != Verdict::TooNarrow {
            let mut prices = Prices::refine(pieces, &run.prices, &merged.starts, epsilon)?;
            let target = pieces.fixed(aim.target(self.record.covered(count)));
            self.add_line(
                prices
                    .certify(count, target, pricing_tolerance(99, epsilon))?
                    .line,
            );
            trace(
                "certified",
                0.0,
                self.record.covered(count),
                self.record.bound(count),
            );
            if !self.is_done(count, aim) {
                prices.add_columns(&run.prices.columns())?;
                let mut fine = Run {
                    prices,
                    rounds: run.rounds,
                };
                verdict = self.converge(&mut fine, incumbent, count, aim, &mut passes, None)?;
                self.peaks(&fine.prices);
            }
        }
        self.rough = Some(run);
        Ok(verdict)
    }

    /// Notes the tiles whose bound is near the price of a shape.
    fn peaks(&mut self, prices: &Prices) {
        let level = scale_up(prices.of_shape(), tuning::FOCUS_LEVEL - 1.0);
        let tiles = (0..prices.peaks.len()).filter(|&tile| prices.peaks[tile] > level);
        self.contenders
            .extend(tiles.map(|tile| prices.instance().area(tile)));
    }

    /// Slices of rounds and of annealing, side by side, until the aim is met or they stall. Bounds
    /// on a merged copy are not recorded, and must meet the aim with an `allowance` to spare.
    fn converge(
        &mut self,
        run: &mut Run<'a, 'b>,
        incumbent: &mut Incumbent<'a, 'b>,
        count: usize,
        aim: Aim,
        passes: &mut usize,
        allowance: Option<f64>,
    ) -> Result<Verdict, Error> {
        let (pieces, epsilon) = (self.pieces, aim.epsilon());
        let control = pieces.instance.scene.control;
        let target = |covered: f64| aim.target(covered) * (1.0 - allowance.unwrap_or(0.0));
        let (mut excesses, mut bound) = (Vec::<f64>::new(), self.record.bound(count));
        let rounds = if allowance.is_some() {
            env("ROUNDS", 6.0) as usize
        } else {
            2
        };
        loop {
            let (passes, before) = (std::mem::take(passes), incumbent.answer.weight);
            let guide = (passes == 0).then(|| (run.prices.support(), run.prices.of_shape()));
            let goal = pieces.fixed(target(
                self.record.covered(count).max(0.99 * pieces.real(before)),
            ));
            let anneal = || {
                if let Some((support, price)) = guide {
                    incumbent.follow(support, price, count, 1.0)?;
                }
                (0..passes.max(1)).try_for_each(|_| incumbent.improve(count, 1.0))?;
                trace("annealed", 0.0, pieces.real(incumbent.answer.weight), 0.0);
                Ok(())
            };
            let (annealed, found) =
                parallel::join(anneal, || run.rounds(rounds, count, goal, epsilon));
            if passes > 0 || incumbent.answer.weight > before {
                self.offer(&incumbent.answer.chosen)?;
                (run.prices).add_columns(&Vec::from_iter(
                    self.record.centers.iter().map(|&at| (at, 0.0)),
                ))?;
            }
            let found = annealed.and(found)?;
            for round in &found {
                bound = bound.min(pieces.real(round.line.at(count)));
                if allowance.is_none() {
                    self.add_line(round.line);
                }
            }
            let target = target(self.record.covered(count));
            let (Some(last), false) = (found.last(), self.is_done(count, aim) || bound <= target)
            else {
                return control.check().map(|()| Verdict::Done);
            };
            let (slice, heading) = (excesses.len(), pieces.real(last.estimate));
            trace(
                if allowance.is_some() { "rough" } else { "fine" },
                heading,
                self.record.covered(count),
                bound,
            );
            excesses.push(bound - target);
            let window = if allowance.is_some() { 2 } else { 5 };
            let has_stalled = slice >= window && excesses[slice] > excesses[slice - window] * 0.875;
            let outside = pieces.real(last.line.base) + self.outside * count as f64;
            if outside > target && self.outside > pieces.real(run.prices.of_shape()) {
                return Ok(Verdict::TooNarrow);
            } else if allowance.is_none() && (has_stalled || heading > target) {
                let looseness =
                    self.looseness(&run.prices.support(), |index| run.prices.of(index))?;
                trace("loose", looseness / bound, 0.0, 0.0);
                let matters = match has_stalled {
                    true => looseness > excesses[slice] / 3.0,
                    false => looseness > (heading - target).max(epsilon * bound / 4.0),
                };
                if matters {
                    return Ok(Verdict::TooCoarse);
                }
            }
            if has_stalled {
                return Ok(Verdict::Stalled);
            }
        }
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
