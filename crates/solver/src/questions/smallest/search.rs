//! Narrows the range in which the least scale lies.
//!
//! A try at one scale may find a cover, rule the scale out, or give up. One side of the search steps
//! down from the best cover, and the other up from the bound. A side halves its step when a try gives
//! up, doubles its effort when the step gets too short, and stops when that no longer pays.

use crate::base::{Control, Error, Reservation, parallel};
use crate::geometry::{Pose, Shape};
use crate::output::Solution;
use crate::output::spread::bytes;
use crate::spatial::feasibility::{Aim, Hints};
use crate::spatial::tuning::smallest as tuning;

/// No wider gap is put down to rounding.
const MOST_ROUNDING: f64 = 1e-7;

/// Copies that cover the share.
pub(in crate::questions) struct Cover<'a> {
    pub scale: f64,
    /// The fraction of the scale that is lost in rounding.
    pub rounding: f64,
    pub poses: Vec<Pose>,
    /// Its rows, if the try had to draw them.
    pub drawn: Option<(Solution, Reservation<'a>)>,
}

impl<'a> Cover<'a> {
    /// `slack` is that of the try's space.
    pub fn new(at: Try, slack: f64, poses: Vec<Pose>) -> Self {
        Self {
            scale: at.scale,
            rounding: (2.0 * slack / at.shape.growth().max(0.0)).min(MOST_ROUNDING),
            poses,
            drawn: None,
        }
    }

    pub fn drawn(at: Try, slack: f64, rows: Solution, control: &'a Control) -> Result<Self, Error> {
        let memory =
            control.reserve(rows.placements.iter().map(|one| bytes(&one.outline)).sum())?;
        Ok(Self {
            drawn: Some((rows, memory)),
            ..Self::new(at, slack, Vec::new())
        })
    }
}

pub(in crate::questions) enum Outcome<'a> {
    Covered(Cover<'a>),
    /// The shape cannot do it at this scale, which may be a little below the one tried.
    RuledOut(f64),
    Unknown,
}

#[derive(Clone, Copy)]
pub(in crate::questions) struct Try<'t> {
    /// At `scale` already.
    pub shape: &'t Shape,
    pub scale: f64,
    pub aim: Aim,
    pub effort: u32,
    /// The best cover so far.
    pub start: &'t [Pose],
}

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
struct Side<'a> {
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
    fn new(aim: Aim, control: &'a Control) -> Result<Self, Error> {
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
    /// Doubles the scale from `first` until the share is covered, whatever the time. Gives `None` if
    /// it is not by `last`, and the shape's own error if that outgrows the surface before.
    pub fn first_range(&self, first: f64, last: f64) -> Result<Option<Range<'a>>, Error> {
        let mut side = Side::new(Aim::Refute, self.control)?;
        let (mut scale, mut lower, mut failed) = (first, 0.0, 0.0_f64);
        let mut too_large: Option<(f64, Error)> = None;
        loop {
            match self.try_at(&self.shape.scaled(scale), scale, &mut side, &[]) {
                Ok(Outcome::Covered(best)) => return Ok(Some(Range { lower, best })),
                Ok(Outcome::RuledOut(at)) if self.is_monotone => (lower, failed) = (at, scale),
                Ok(_) | Err(Error::ShapeTooSmall { .. }) => failed = scale,
                Err(error @ (Error::ShapeTooLarge { .. } | Error::OrientedAtPole { .. })) => {
                    too_large = Some((scale, error));
                }
                Err(error) => return Err(error),
            }
            scale = match &too_large {
                None if scale >= last => return Ok(None),
                None => 2.0 * scale,
                Some((at, error)) if failed > 0.999 * at || *at < 1e-12 * first => {
                    return Err(error.clone());
                }
                Some((at, _)) => failed.midpoint(*at),
            };
        }
    }

    /// Ends when `epsilon` is proven, both sides have stalled, or a limit strikes.
    pub fn narrow(&self, range: &mut Range<'a>) -> Result<(), Error> {
        let mut above = Side::new(Aim::Find, self.control)?;
        let mut below = Side::new(Aim::Refute, self.control)?;
        while range.gap() > self.epsilon
            && above.tries_left + below.tries_left > 0
            && !self.control.stopped()
        {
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
        if is_worth_a_leap && range.gap() < tuning::LEAP_GAP && side.tries_left % 2 == 0 {
            return enough;
        }
        let half = lower * (upper / lower).sqrt();
        (lower * side.step.exp()).min(half).min(enough)
    }

    fn try_at(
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
        let r = (self.attempt)(question, &mut side.hints);
        r
    }

    /// A scale that it rules out goes for all lower ones too.
    fn take_turn(&self, side: &mut Side, scale: f64, range: &Range) -> Result<Outcome<'a>, Error> {
        if side.tries_left == 0 {
            return Ok(Outcome::Unknown);
        }
        let start = &range.best.poses;
        let outcome = |shape: &Shape, side: &mut Side| match self.try_at(shape, scale, side, start)
        {
            Err(
                Error::ShapeTooSmall { .. }
                | Error::ShapeTooLarge { .. }
                | Error::OrientedAtPole { .. },
            ) => Ok(Outcome::Unknown),
            outcome => outcome,
        };
        if !self.is_monotone && side.aim == Aim::Refute {
            let swept = self.shape.swept(range.lower, scale, self.control)?;
            match outcome(&swept, side)? {
                Outcome::Covered(_) => {}
                outcome => return Ok(outcome),
            }
        }
        Ok(match outcome(&self.shape.scaled(scale), side)? {
            Outcome::RuledOut(_) if !self.is_monotone => Outcome::Unknown,
            outcome => outcome,
        })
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
            // No scale is low enough for a proof yet.
            side.step *= if is_decisive { 1.0 } else { 1.5 };
            side.tries_left *= u32::from(side.step < tuning::LONGEST_STEP);
            return Ok(());
        }
        side.is_blocked |= !is_decisive;
        let is_sweep = !self.is_monotone && side.aim == Aim::Refute;
        side.step = match (is_decisive, side.is_blocked && !is_sweep) {
            (true, false) => (1.5 * side.step).min(tuning::FIRST_STEP),
            _ => step.min(side.step) / 2.0,
        };
        let least = tuning::least_step(if is_sweep { self.epsilon } else { range.gap() });
        if side.is_blocked && side.step < least {
            let has_paid = side.gain > tuning::LEAST_PROGRESS * (range.gap() - self.epsilon);
            side.tries_left *= u32::from(self.takes_effort && has_paid);
            (side.step, side.is_blocked, side.gain) = (2.0 * least, false, 0.0);
            side.effort += 1;
        }
        Ok(())
    }
}
