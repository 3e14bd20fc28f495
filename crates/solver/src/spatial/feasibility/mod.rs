//! Decides whether a given number of shapes can cover a given weight.
//!
//! The callers ask at one scale after another, so what one try learns is kept by position, in
//! [`Hints`]. Hints only save time: no verdict rests on them.

mod full;
mod partial;
mod refutation;
mod rows;

use geo_types::Coord;

use crate::base::{Control, Error};
use crate::cover::Goal;
use crate::geometry::Features;
use crate::spatial::candidates::Candidates;
use crate::spatial::catalogue;
use crate::spatial::instance::Instance;
use crate::spatial::tuning::smallest as tuning;
use rows::Rows;

pub(crate) enum Verdict<T> {
    /// These shapes will do.
    Feasible(T),
    /// None will.
    Infeasible,
    Unknown,
}

impl<T> Verdict<Vec<T>> {
    /// The verdict if it takes no search, where `needed` of the `total` weight is to be covered.
    pub fn at_sight(count: usize, needed: i64, total: i64) -> Option<Self> {
        match needed {
            ..=0 => Some(Self::Feasible(Vec::new())),
            _ => (needed > total || count == 0).then_some(Self::Infeasible),
        }
    }
}

/// The verdict that most of the work goes toward. Either may come of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Aim {
    Find,
    Refute,
}

#[derive(Clone, Copy)]
pub(crate) struct Question<'q, 'a> {
    pub instance: &'q Instance<'a>,
    pub allowed: Option<&'q Features>,
    pub count: usize,
    pub needed: i64,
    /// Centres that will do at a nearby scale, if any are known.
    pub start: &'q [Coord],
    pub aim: Aim,
    /// Each level doubles the work.
    pub effort: u32,
    /// The fraction of the scale that the caller wants to tell apart.
    pub precision: f64,
}

pub(crate) struct Hints<'a> {
    /// The points that are hard to cover, with their weights in row weighting.
    hard: Rows<'a, i64>,
    /// The rows of the linear program, with their dual prices.
    priced: Rows<'a, f64>,
    /// Its columns, with their amounts.
    columns: Vec<(Coord, f64)>,
    tries: u64,
}

impl<'a> Hints<'a> {
    pub fn new(control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            hard: Rows::new(control)?,
            priced: Rows::new(control)?,
            columns: Vec::new(),
            tries: 0,
        })
    }
}

/// After a limit has struck it still tries greedy, which succeeds once the shapes are large enough.
pub(crate) fn decide(question: Question, hints: &mut Hints) -> Result<Verdict<Vec<Coord>>, Error> {
    let instance = question.instance;
    hints.tries += 1;
    if let Some(verdict) = Verdict::at_sight(question.count, question.needed, instance.total) {
        return Ok(verdict);
    }
    let spare = instance.total - question.needed;
    let is_required = |&weight: &i64| weight == 0 || weight > spare;
    if instance.weights.iter().all(is_required) {
        full::decide(question, hints)
    } else {
        partial::decide(question)
    }
}

/// The allowed sites or the maximal placements, if they make a matrix that is worth the effort.
fn candidates<'b>(
    instance: &'b Instance,
    question: Question,
) -> Result<Option<Candidates<'b>>, Error> {
    let sites = question
        .allowed
        .map(|allowed| Candidates::of_sites(instance, allowed));
    match sites.transpose()?.flatten() {
        Some(sites) => Ok(Some(sites)),
        None if catalogue::size(instance) > tuning::max_catalogue(question.effort) => Ok(None),
        None => Candidates::of_map(instance),
    }
}

/// Solutions at or above `ceiling` are of no interest.
fn goal(candidates: &Candidates, ceiling: i64, question: Question) -> Goal<'static> {
    let max_work = tuning::matrix_work(candidates.matrix.size()) << question.effort;
    Goal {
        ceiling,
        patience: max_work,
        max_work,
        ..Goal::within(0.0)
    }
}
