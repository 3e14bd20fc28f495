//! Finds a first cover, whatever the time.

use super::search::{Range, Search, Side};
use crate::base::Error;
use crate::questions::trial::Outcome;
use crate::spatial::feasibility::Aim;
use crate::spatial::tuning::smallest as tuning;

impl<'a> Search<'_, 'a> {
    /// Doubles the scale from `first` until the share is covered. Gives `None` if it is not by `last`,
    /// and the shape's own error if that outgrows the surface before.
    pub fn by_doubling(&self, first: f64, last: f64) -> Result<Option<Range<'a>>, Error> {
        let mut side = Side::new(Aim::Refute, self.control)?;
        let (mut scale, mut lower, mut failed) = (first, 0.0, 0.0_f64);
        let mut too_large: Option<(f64, Error)> = None;
        loop {
            match self.try_at(&self.shape.scaled(scale), scale, &mut side, &[]) {
                Ok(Outcome::Covered(best)) => return Ok(Some(Range { lower, best })),
                Ok(Outcome::RuledOut(at)) if self.is_monotone => (lower, failed) = (at, scale),
                Ok(_) | Err(Error::ShapeTooSmall { .. }) => failed = scale,
                Err(error) if is_too_large(&error) => too_large = Some((scale, error)),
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

    /// Walks up to `last` in long steps where whole ranges are ruled out, and in short ones elsewhere.
    /// It is for a shape that will do only within narrow ranges, which doubling steps over.
    pub fn by_sweeping(&self, first: f64, last: f64) -> Result<Option<Range<'a>>, Error> {
        let mut side = Side::new(Aim::Refute, self.control)?;
        let (mut lower, mut from, mut step) = (0.0, 0.0, tuning::FIRST_STEP);
        let mut to = first * tuning::SWEEP_FROM;
        for _ in 0..tuning::MOST_TRIES {
            match self.sweep(from, to, &mut side, &[])? {
                Outcome::Covered(best) => return Ok(Some(Range { lower, best })),
                Outcome::RuledOut(at) => {
                    lower = if lower == from { at } else { lower };
                    (from, step) = (to, (1.5 * step).min(tuning::FIRST_STEP));
                }
                Outcome::Unknown if from == 0.0 || step < tuning::SHORTEST_SWEEP => from = to,
                Outcome::Unknown => step /= 2.0,
            }
            if from >= last {
                break;
            }
            to = from * step.exp();
        }
        Ok(None)
    }
}

pub(super) fn is_too_large(error: &Error) -> bool {
    matches!(
        error,
        Error::ShapeTooLarge { .. } | Error::OrientedAtPole { .. }
    )
}
