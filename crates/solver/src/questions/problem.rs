//! The question, as callers put it.

use std::borrow::Cow;

use crate::geometry::{Features, Point, Shape, Spread, Surface};

/// How the guarantee is reached.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// Prices first, and the shifting scheme for the gap that they leave.
    #[default]
    Auto,
    /// The shifting scheme alone, over all its shifts.
    Shifting,
}

/// What to cover, and with what.
#[derive(Clone, Debug)]
pub struct Problem<'a, S = &'a Shape> {
    /// In any order. Owned points are freed as soon as they are sorted.
    pub points: Cow<'a, [Point]>,
    /// The rows that are not single points.
    pub spread: Spread<'a>,
    /// Where the points lie.
    pub surface: Surface,
    /// What to place.
    pub shape: S,
    /// Centres of shapes already built, and areas already served. Lines serve nothing.
    pub existing: Option<&'a Features>,
    /// Where centres may lie; anywhere if `None`.
    pub allowed: Option<&'a Features>,
    /// How the guarantee is reached.
    pub method: Method,
}

/// One of the shapes that may be mixed.
#[derive(Clone, Copy, Debug)]
pub struct Kind<'a> {
    /// What to place.
    pub shape: &'a Shape,
    /// The most copies of it.
    pub count: Option<u64>,
    /// Of one copy. Finite, and not negative.
    pub cost: f64,
}

impl<'a, S> Problem<'a, S> {
    /// The same demand and places, with something else to place.
    pub fn with_shape<T>(self, shape: T) -> Problem<'a, T> {
        let Self {
            points,
            spread,
            surface,
            existing,
            allowed,
            method,
            ..
        } = self;
        Problem {
            points,
            spread,
            surface,
            shape,
            existing,
            allowed,
            method,
        }
    }

    /// Whether it has no rows.
    pub(super) fn is_empty(&self) -> bool {
        self.points.is_empty() && self.spread.rows.is_empty()
    }
}
