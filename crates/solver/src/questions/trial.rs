//! A try of [`smallest`](crate::smallest) at one scale, and what comes of it.

use std::borrow::Cow;

use geo_types::Coord;

use super::Problem;
use crate::base::{Control, Error, Reservation};
use crate::geometry::{Features, Pose, Shape};
use crate::output::Solution;
use crate::output::spread::bytes;
use crate::spatial::feasibility::Aim;

/// No wider gap is put down to rounding.
const MOST_ROUNDING: f64 = 1e-7;

/// The question without its scale.
#[derive(Clone, Copy)]
pub(super) struct Task<'t, 'a> {
    pub problem: &'t Problem<'t>,
    /// The areas in `existing`, which do not grow.
    pub areas: &'t Features,
    pub count: usize,
    pub share: f64,
    pub epsilon: f64,
    pub control: &'a Control,
}

impl<'t> Task<'t, '_> {
    /// The problem with this shape, and the caller's points on loan.
    pub fn with_shape(self, shape: &'t Shape) -> Problem<'t> {
        Problem {
            points: Cow::Borrowed(&self.problem.points),
            shape,
            ..*self.problem
        }
    }

    /// The same without `allowed` and the centres in `existing`, whose effect depends on the scale.
    pub fn areas_only(self, shape: &'t Shape) -> Problem<'t> {
        Problem {
            existing: Some(self.areas),
            allowed: None,
            ..self.with_shape(shape)
        }
    }

    /// The centres in `existing`.
    pub fn centers(self) -> &'t [Coord] {
        self.problem
            .existing
            .map_or(&[], |existing| &existing.points)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Try<'t> {
    /// At `scale` already.
    pub shape: &'t Shape,
    pub scale: f64,
    pub aim: Aim,
    pub effort: u32,
    /// The best cover so far.
    pub start: &'t [Pose],
}

pub(super) enum Outcome<'a> {
    Covered(Cover<'a>),
    /// The shape cannot do it at this scale, which may be a little below the one tried.
    RuledOut(f64),
    Unknown,
}

/// Copies that cover the share.
pub(super) struct Cover<'a> {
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
            rounding: (2.0 * slack / at.shape.growth().abs()).min(MOST_ROUNDING),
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
