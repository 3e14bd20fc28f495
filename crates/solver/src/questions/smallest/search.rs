//! Narrows the range in which the least scale lies.
//!
//! A try at one scale may find a cover, rule the scale out, or give up. One side of the search steps
//! down from the best cover, and the other up from the bound. A side halves its step when a try gives
//! up, doubles its effort when the step gets too short, and stops when that no longer pays.

use crate::base::{Control, Error, Progress, parallel};
use crate::geometry::{Pose, Shape};
use crate::questions::trial::{Cover, Outcome, Try};
use crate::spatial::feasibility::{Aim, Hints};
use crate::spatial::tuning::smallest as tuning;

pub(super) type Attempt<'s, 'a> =
    &'s (dyn Fn(Try, &mut Hints) -> Result<Outcome<'a>, Error> + Sync);

pub(super) struct Search<'s, 'a> {
    pub attempt: Attempt<'s, 'a>,
    pub shape: &'s Shape,
    /// Whether what a scale cannot do, no lower one can.
    pub is_monotone: bool,
    /// Whether a try gains from more effort.
    pub takes_effort: bool,
    pub epsilon: f64,
    pub control: &'a Control,
}

/// No scale below `lower` will do, and `best` does.
pub(super) struct Range<'a> {
    pub lower: f64,
    pub best: Cover<'a>,
}

impl Range<'_> {
    pub fn gap(&self) -> f64 {
        match 1.0 - self.lower / self.best.scale {
            gap if gap > 1.01 * self.best.rounding => gap,
            _ => 0.0,
        }
    }
}

/// One side of the search. Steps are logarithms of ratios of scales.
pub(super) struct Side<'a> {
    aim: Aim,
    hints: Hints<'a>,
    step: f64,
    effort: u32,
    /// Whether a try has given up at this effort.
    is_blocked: bool,
    /// By how much this effort has narrowed the range.
    gain: f64,
    tries_left: u32,
}

impl<'a> Side<'a> {
    pub fn new(aim: Aim, control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            aim,
            hints: Hints::new(control)?,
            step: tuning::FIRST_STEP,
            effort: 0,
            is_blocked: false,
            gain: 0.0,
            tries_left: tuning::MOST_TRIES,
        })
    }
}

impl<'a> Search<'_, 'a> {
    /// Ends when `epsilon` is proven, both sides have stalled, or a limit strikes.
    pub fn narrow(&self, range: &mut Range<'a>) -> Result<(), Error> {
        let mut above = Side::new(Aim::Find, self.control)?;
        let mut below = Side::new(Aim::Refute, self.control)?;
        if !self.takes_effort {
            (above.tries_left, below.tries_left) = (tuning::MOST_SOLVES, tuning::MOST_SOLVES);
        }
        while range.gap() > self.epsilon
            && above.tries_left + below.tries_left > 0
            && !self.control.stopped()
        {
            self.control.report_scale(Progress {
                covered_weight: range.best.scale,
                upper_bound: range.lower,
            });
            let (high, low) = (
                self.next_above(range, &above),
                self.next_below(range, &below),
            );
            let outcomes = parallel::join(
                || self.take_turn(&mut above, high, range),
                || self.take_turn(&mut below, low, range),
            );
            let (up, down) = ((low / range.lower).ln(), (range.best.scale / high).ln());
            // One side's cover counts even if the other ran out of memory.
            let first = self.learn(&mut below, up, outcomes.1, range);
            self.learn(&mut above, down, outcomes.0, range).and(first)?;
        }
        self.control.check()
    }

    /// What is left of the best scale if a bound there ends the search.
    fn close_enough(&self, range: &Range) -> f64 {
        1.0 - (self.epsilon * (1.0 - 1e-9)).max(range.best.rounding)
    }

    fn next_above(&self, range: &Range, side: &Side) -> f64 {
        let (lower, upper) = (range.lower, range.best.scale);
        let third = upper * (lower / upper).cbrt();
        let scale = (upper * (-side.step).exp()).max(third);
        scale.max(lower / self.close_enough(range))
    }

    fn next_below(&self, range: &Range, side: &Side) -> f64 {
        let (lower, upper) = (range.lower, range.best.scale);
        let enough = upper * self.close_enough(range);
        if lower == 0.0 {
            return enough.min(upper * (-side.step).exp());
        }
        // Where tries are decisive, the best cover is often the optimum long before bisection tells.
        let is_worth_a_leap = self.is_monotone && !side.is_blocked && side.effort == 0;
        if is_worth_a_leap && range.gap() < tuning::LEAP_GAP && side.tries_left.is_multiple_of(2) {
            return enough;
        }
        let half = lower * (upper / lower).sqrt();
        (lower * side.step.exp()).min(half).min(enough)
    }

    pub fn try_at(
        &self,
        shape: &Shape,
        scale: f64,
        side: &mut Side,
        start: &[Pose],
    ) -> Result<Outcome<'a>, Error> {
        let (aim, effort) = (side.aim, side.effort);
        let question = Try {
            shape,
            scale,
            aim,
            effort,
            start,
        };
        (self.attempt)(question, &mut side.hints)
    }

    /// A try at a scale that the surface has no room for tells nothing.
    fn try_if_possible(
        &self,
        shape: &Shape,
        scale: f64,
        side: &mut Side,
        start: &[Pose],
    ) -> Result<Outcome<'a>, Error> {
        match self.try_at(shape, scale, side, start) {
            Err(
                Error::ShapeTooSmall { .. }
                | Error::ShapeTooLarge { .. }
                | Error::OrientedAtPole { .. },
            ) => Ok(Outcome::Unknown),
            outcome => outcome,
        }
    }

    /// Looks for a cover at this scale. One that is ruled out goes for all lower ones too.
    fn try_shape(&self, scale: f64, side: &mut Side, start: &[Pose]) -> Result<Outcome<'a>, Error> {
        Ok(
            match self.try_if_possible(&self.shape.scaled(scale), scale, side, start)? {
                Outcome::RuledOut(_) if !self.is_monotone => Outcome::Unknown,
                outcome => outcome,
            },
        )
    }

    /// Rules out all scales from `low` to `high`, or else looks for a cover at `high`.
    pub fn sweep(
        &self,
        low: f64,
        high: f64,
        side: &mut Side,
        start: &[Pose],
    ) -> Result<Outcome<'a>, Error> {
        let swept = self.shape.swept(low, high, self.control)?;
        match self.try_if_possible(&swept, high, side, start)? {
            Outcome::Covered(_) => self.try_shape(high, side, start),
            outcome => Ok(outcome),
        }
    }

    fn is_sweep(&self, side: &Side) -> bool {
        !self.is_monotone && side.aim == Aim::Refute
    }

    fn take_turn(&self, side: &mut Side, scale: f64, range: &Range) -> Result<Outcome<'a>, Error> {
        match side.tries_left {
            0 => Ok(Outcome::Unknown),
            _ if self.is_sweep(side) => self.sweep(range.lower, scale, side, &range.best.poses),
            _ => self.try_shape(scale, side, &range.best.poses),
        }
    }

    /// Takes in what came of a side's try, which was `step` from its end of the range.
    fn learn(
        &self,
        side: &mut Side,
        step: f64,
        outcome: Result<Outcome<'a>, Error>,
        range: &mut Range<'a>,
    ) -> Result<(), Error> {
        let Some(tries_left) = side.tries_left.checked_sub(1) else {
            return Ok(());
        };
        side.tries_left = tries_left;
        let before = range.gap();
        let is_decisive = match outcome? {
            Outcome::Covered(cover) => {
                if cover.scale < range.best.scale {
                    range.best = cover;
                }
                true
            }
            Outcome::RuledOut(scale) => {
                let is_higher = scale > range.lower;
                range.lower = range.lower.max(scale);
                is_higher
            }
            Outcome::Unknown => false,
        };
        side.gain += before - range.gap();
        if range.lower == 0.0 && side.aim == Aim::Refute {
            // No scale has been low enough for a proof yet.
            side.step *= if is_decisive { 1.0 } else { 1.5 };
            side.tries_left *= u32::from(side.step < tuning::LONGEST_STEP);
            return Ok(());
        }
        side.is_blocked |= !is_decisive;
        // A sweep that gave up on a range may yet rule out its parts, so it is never confined.
        let is_sweep = self.is_sweep(side);
        side.step = match is_decisive && (is_sweep || !side.is_blocked) {
            true => (1.5 * side.step).min(tuning::FIRST_STEP),
            false => step.min(side.step) / 2.0,
        };
        let least = tuning::least_step(
            if is_sweep { self.epsilon } else { range.gap() },
            self.epsilon,
        );
        if side.is_blocked && side.step < least {
            let has_paid = side.gain > tuning::LEAST_PROGRESS * (range.gap() - self.epsilon);
            side.tries_left *=
                u32::from(self.takes_effort && has_paid && side.effort < tuning::MOST_EFFORT);
            (side.step, side.is_blocked, side.gain) = (2.0 * least, false, 0.0);
            side.effort += 1;
        }
        Ok(())
    }
}
