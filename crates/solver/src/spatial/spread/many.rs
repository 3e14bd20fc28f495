//! The schedule for several shapes: annealing on the sample points, beside column generation.
//!
//! Prices are found on the merged copy for as long as that helps. One search of the real pieces
//! then certifies them as a rule, and otherwise column generation goes on there.

use geo_types::Coord;

use super::run::Run;
use super::{Aim, Search, Verdict};
use crate::base::{Error, parallel};
use crate::spatial::pieces::Merged;
use crate::spatial::pieces::kernel::ROUNDING;
use crate::spatial::pieces::list::Reading;
use crate::spatial::pricing::{Grouping, Prices};
use crate::spatial::single::scale_up;
use crate::spatial::solver::Incumbent;
use crate::spatial::tuning::schedule::pricing_tolerance;
use crate::spatial::tuning::spread as tuning;

impl<'a, 'b> Search<'a, 'b, '_> {
    /// The answer gets `passes` of annealing, even if it is proven without.
    pub(super) fn prove_many(
        &mut self,
        incumbent: &mut Incumbent<'a, 'b>,
        count: usize,
        aim: Aim,
        passes: usize,
    ) -> Result<Verdict, Error> {
        let (merged, epsilon) = (self.merged, aim.epsilon());
        let mut run = match self.rough.take() {
            Some(run) => run,
            None => {
                let pieces = merged.map_or(self.pieces, |merged| &merged.pieces);
                let (centers, price) = (&incumbent.answer.chosen, incumbent.price.max(1));
                let prices = Prices::new(pieces, centers, price, Grouping::fine(epsilon))?;
                Run {
                    prices,
                    rounds: 0,
                    merged,
                }
            }
        };
        let mut verdict = self.converge(&mut run, incumbent, count, aim, passes)?;
        if let Some(merged) =
            merged.filter(|_| verdict != Verdict::TooNarrow && !self.is_done(count, aim))
        {
            let tolerance = pricing_tolerance(u32::from(u8::MAX), epsilon);
            let mut prices = self.certify(&run.prices, merged, count, aim, tolerance)?;
            if !self.is_done(count, aim) {
                prices.add_columns(&run.prices.columns())?;
                let mut fine = Run {
                    prices,
                    merged: None,
                    ..run
                };
                verdict = self.converge(&mut fine, incumbent, count, aim, 0)?;
            }
        }
        self.rough = Some(run);
        Ok(verdict)
    }

    /// Takes prices from the merged copy to the pieces, and records their bound.
    fn certify(
        &mut self,
        rough: &Prices,
        merged: &Merged,
        count: usize,
        aim: Aim,
        tolerance: f64,
    ) -> Result<Prices<'a, 'b>, Error> {
        let mut prices = Prices::refine(
            self.pieces,
            rough,
            &merged.starts,
            Grouping::fine(aim.epsilon()),
        )?;
        let target = self.pieces.fixed(aim.target(self.record.covered(count)));
        self.add_line(prices.certify(count, target, tolerance)?.line);
        Ok(prices)
    }

    /// Slices of rounds and of annealing, side by side, until the aim is met or they stall.
    fn converge(
        &mut self,
        run: &mut Run<'a, 'b>,
        incumbent: &mut Incumbent<'a, 'b>,
        count: usize,
        aim: Aim,
        mut passes: usize,
    ) -> Result<Verdict, Error> {
        let (pieces, epsilon) = (self.pieces, aim.epsilon());
        // A bound on the copy must leave room for what the pieces will add.
        let room = run
            .merged
            .map_or(0.0, |_| tuning::ROOM_FOR_PIECES * epsilon);
        let target = |covered: f64| aim.target(covered) * (1.0 - room);
        let (mut excesses, mut bound) = (Vec::<f64>::new(), self.record.bound(count));
        loop {
            let (passes, before) = (std::mem::take(&mut passes), incumbent.answer.weight);
            let guide = (passes == 0).then(|| (run.prices.support(), run.prices.of_shape()));
            let likely =
                self.record
                    .covered(count)
                    .max(if passes > 0 { pieces.real(before) } else { 0.0 });
            let (annealed, rounds) = parallel::join(
                || anneal(incumbent, count, passes, guide),
                || run.slice(count, pieces.fixed(target(likely)), epsilon),
            );
            if passes > 0 || incumbent.answer.weight > before {
                self.offer(&incumbent.answer.chosen)?;
                let idle = self.record.centers.iter().map(|&center| (center, 0.0));
                run.prices.add_columns(&Vec::from_iter(idle))?;
            }
            let rounds = annealed.and(rounds)?;
            for round in &rounds {
                bound = bound.min(pieces.real(round.line.at(count)));
                if run.merged.is_none() {
                    self.add_line(round.line);
                }
            }
            let (target, slice) = (target(self.record.covered(count)), excesses.len());
            let is_done = self.is_done(count, aim);
            let Some(last) = rounds.last().filter(|_| !is_done) else {
                return Ok(Verdict::Done);
            };
            let outside = pieces.real(last.line.base) + self.outside * count as f64;
            let is_narrow = self.outside
                > pieces
                    .real(last.line.slope)
                    .min(pieces.real(run.prices.of_shape()));
            if is_narrow && outside > target {
                return Ok(Verdict::TooNarrow);
            } else if bound <= target && run.merged.is_some() {
                return Ok(Verdict::Done);
            }
            excesses.push(bound - target);
            let (window, heading) = (run.pace().1, pieces.real(last.estimate) - target);
            let is_slow = |window: usize, kept: f64| {
                slice >= window && excesses[slice] >= kept * excesses[slice - window]
            };
            // The room may prove unneeded, so it is not waited for.
            let has_stalled = is_slow(window, 0.875)
                || (bound * (1.0 - room) <= target && room > 0.0 && is_slow(1, 0.5));
            match run.merged {
                // A limit may strike at any time, and should find a true bound in hand.
                Some(merged) if slice % 4 == 1 && !has_stalled => {
                    self.certify(&run.prices, merged, count, aim, tuning::INTERIM_TOLERANCE)?;
                }
                None if has_stalled || heading > 0.0 => {
                    if has_stalled && self.offer_rounded(run.prices.support(), count)? {
                        excesses.clear();
                        continue;
                    }
                    let looseness = self.looseness(&run.prices)?;
                    let matters = match has_stalled {
                        true => excesses[slice] < (3.0 * looseness).max(epsilon * bound / 8.0),
                        false => looseness > heading.max(epsilon * bound / 4.0),
                    };
                    if matters {
                        self.note_contenders(&run.prices);
                        return Ok(Verdict::TooCoarse);
                    }
                }
                _ => {}
            }
            if has_stalled {
                return Ok(Verdict::Stalled);
            }
        }
    }

    fn note_contenders(&mut self, prices: &Prices) {
        let level = scale_up(prices.of_shape(), tuning::FOCUS_LEVEL - 1.0);
        let tiles = (0..prices.peaks.len()).filter(|&tile| prices.peaks[tile] > level);
        self.contenders = tiles.map(|tile| prices.instance().area(tile)).collect();
    }

    /// How much more price the linear program's placements hold by the bound than is likely.
    fn looseness(&self, prices: &Prices) -> Result<f64, Error> {
        let pieces = self.pieces;
        let excesses: Result<Vec<f64>, Error> =
            parallel::map(prices.support(), |(center, amount)| {
                let held = |reading: Reading| {
                    let part =
                        |one: &(u32, f32)| prices.of(one.0 as usize) as f64 * f64::from(one.1);
                    Ok(pieces
                        .covered(center, reading, ROUNDING)?
                        .iter()
                        .map(part)
                        .sum::<f64>())
                };
                Ok(amount * (held(Reading::Bound)? - held(Reading::Estimate)?))
            });
        Ok(pieces.real(excesses?.iter().sum::<f64>() as i64))
    }
}

/// Short `passes` at first. After that, ever longer ones from the `guide`: the linear program's
/// placements, and its price of a shape.
fn anneal(
    incumbent: &mut Incumbent,
    count: usize,
    passes: usize,
    guide: Option<(Vec<(Coord, f64)>, i64)>,
) -> Result<(), Error> {
    for _ in 0..passes {
        incumbent.limit_effort(0);
        incumbent.improve(count, 1.0)?;
    }
    guide.map_or(Ok(()), |(support, price)| {
        incumbent.follow(support, price, count, 1.0)
    })
}
