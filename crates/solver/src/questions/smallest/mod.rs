//! How small can this many shapes be, and still cover a share of the weight?

mod points;
mod scale_zero;
mod search;
mod start;

use std::borrow::Cow;

use geo::CoordsIter;
use geo_types::Coord;

use super::trial::{Task, Try};
use super::{Problem, nothing, place, spread};
use crate::base::{Control, Error, parallel};
use crate::geometry::region::Region;
use crate::geometry::{Features, Point, Shape, Surface};
use crate::output::{Smallest, Solution};
use crate::spatial::feasibility::Hints;
use search::{Range, Search};
use start::is_too_large;

/// A shape this many times as large as all the places covers what any larger one does.
const VAST: f64 = 1e6;
/// The first scale suits no more shapes than this, since its cover is completed whatever the time.
const MOST_AT_FIRST: usize = 1000;

/// Finds a scale within `epsilon` of the least at which `count` copies cover `share`, unless a
/// limit strikes or the search stalls. At a scale of 0, each outline is a point.
///
/// ```
/// use maxcover_solver::{Control, Method, Point, Problem, Shape, Surface, smallest};
///
/// let corners = [(0.0, 0.0), (6.0, 0.0), (6.0, 8.0), (0.0, 8.0)];
/// let problem = Problem {
///     points: corners.map(|(x, y)| Point { x, y, weight: 1.0 }).to_vec().into(),
///     spread: Default::default(),
///     surface: Surface::Plane,
///     shape: &Shape::disk(1.0)?,
///     existing: None,
///     allowed: None,
///     method: Method::Auto,
/// };
/// let answer = smallest(problem, 1, 1.0, 0.0, &Control::new(1, 1 << 20, None))?;
/// assert_eq!((answer.scale, answer.solution.proven), (5.0, true));
/// # Ok::<(), maxcover_solver::Error>(())
/// ```
pub fn smallest(
    problem: Problem,
    count: usize,
    share: f64,
    epsilon: f64,
    control: &Control,
) -> Result<Smallest, Error> {
    problem.shape.require_only(&["rotating"], "smallest")?;
    if problem.spread.has_extent() {
        problem.shape.require_plain("smallest on lines or areas")?;
    }
    if problem.is_empty() {
        return Ok(at_scale_zero(nothing()));
    }
    let owned = match &problem.points {
        Cow::Owned(points) => size_of_val(&points[..]),
        Cow::Borrowed(_) => 0,
    };
    let _memory = control.reserve(owned + problem.existing.map_or(0, Region::bytes))?;
    let areas = Features {
        polygons: problem
            .existing
            .map_or(Vec::new(), |existing| existing.polygons.clone()),
        ..Features::default()
    };
    let task = Task {
        problem: &problem,
        areas: &areas,
        // No input has more points, and no memory holds more shapes.
        count: count.min(u32::MAX as usize),
        share,
        epsilon,
        control,
    };
    control.keep_weights_unreported();
    parallel::with_threads(control.max_threads(), || task.solve())
}

fn at_scale_zero(solution: Solution) -> Smallest {
    judged(solution, 0.0, 0.0, 0.0, true)
}

fn judged(mut solution: Solution, scale: f64, lower: f64, gap: f64, proven: bool) -> Smallest {
    solution.upper_bound = solution.total_weight - solution.existing_weight;
    (solution.gap, solution.proven, solution.limit) = (gap, proven, None);
    Smallest {
        solution,
        scale,
        scale_lower_bound: if gap > 0.0 { lower } else { scale },
    }
}

impl<'a> Task<'_, 'a> {
    fn solve(self) -> Result<Smallest, Error> {
        let Problem { shape, spread, .. } = *self.problem;
        let (span, whole_span) = self.spans()?;
        let probe = Shape::disk(span)?;
        let zero = match spread.has_extent() {
            true => spread::without_shapes(self, self.areas_only(&probe))?,
            false => scale_zero::cover(self, &probe)?,
        };
        if let Some(solution) = zero {
            return Ok(at_scale_zero(solution));
        }
        let attempt = |question: Try, hints: &mut Hints| match spread.has_extent() {
            true => spread::attempt(self, question),
            false => points::attempt(self, question, hints),
        };
        let search = Search {
            attempt: &attempt,
            shape,
            is_monotone: self.is_monotone(),
            takes_effort: !spread.has_extent() && shape.rules().is_plain(),
            epsilon: self.epsilon,
            control: self.control,
        };
        let mut range = self.first_range(&search, span, whole_span)?;
        self.control.optional(search.narrow(&mut range))?;
        self.answer(range)
    }

    fn first_range(
        self,
        search: &Search<'_, 'a>,
        span: f64,
        whole_span: f64,
    ) -> Result<Range<'a>, Error> {
        let shape = self.problem.shape;
        let first = span / (self.count.clamp(1, MOST_AT_FIRST) as f64).sqrt() / shape.reach();
        let is_fixed = self.count == 0 || self.problem.allowed.is_some();
        let nowhere = |places: &Features| *places == Features::default();
        if self.centers().is_empty()
            && (self.count == 0 || self.problem.allowed.is_some_and(nowhere))
        {
            return Err(self.out_of_reach(&Shape::disk(span)?)?);
        }
        let mut last = VAST * whole_span / shape.area().sqrt();
        if is_fixed {
            // Beyond this, all the places lie between the anchor and the shape.
            last = last.min(2.0 * whole_span / shape.distance_from_anchor());
        }
        let failure = match search.by_doubling(first, last) {
            Ok(Some(range)) => return Ok(range),
            Ok(None) => None,
            Err(error) if is_too_large(&error) => Some(error),
            Err(error) => return Err(error),
        };
        if is_fixed && !search.is_monotone {
            let range = search.by_sweeping(first, last)?;
            return range.ok_or(Error::NoScale { share: self.share });
        }
        Err(failure.map_or_else(|| self.out_of_reach(&shape.scaled(last)), Ok)?)
    }

    fn is_monotone(self) -> bool {
        let Problem {
            shape,
            surface,
            allowed,
            ..
        } = *self.problem;
        match surface == Surface::Plane && allowed.is_none() && self.centers().is_empty() {
            true => shape.grows_if_moved(),
            false => shape.grows_in_place(),
        }
    }

    /// Roughly how far the demand extends from its middle, and how far all the places do. The first
    /// is a size at which a disk can be placed.
    fn spans(self) -> Result<(f64, f64), Error> {
        let Problem {
            spread,
            surface,
            existing,
            allowed,
            ..
        } = *self.problem;
        super::check_places(existing, allowed, surface != Surface::Plane)?;
        let points = self.problem.points.iter().map(Point::position);
        let demand = points.chain(spread.vertices.iter().copied());
        let places = [existing, allowed]
            .into_iter()
            .flatten()
            .flat_map(|places| {
                let lines = places.lines.iter().flat_map(CoordsIter::coords_iter);
                let rings = places.polygons.iter().flat_map(CoordsIter::coords_iter);
                places.points.iter().copied().chain(lines).chain(rings)
            });
        let near = span(demand.clone());
        Ok(match surface {
            Surface::Plane => (near, span(demand.chain(places))),
            Surface::Globe(globe) => (globe.radius * near.to_radians().min(0.1), globe.radius),
        })
    }

    /// The error for a share that `shape` does not meet, nor any larger one.
    fn out_of_reach(self, shape: &Shape) -> Result<Error, Error> {
        let most = place(self.with_shape(shape), self.count, 0.01, self.control)?;
        Ok(Error::UnreachableShare {
            share: self.share,
            reachable: (most.existing_weight + most.covered_weight) / most.total_weight,
        })
    }

    fn answer(self, range: Range) -> Result<Smallest, Error> {
        let (gap, Range { lower, best }) = (range.gap(), range);
        let solution = match best.drawn {
            Some((solution, _memory)) => solution,
            None => points::drawn(self, best.scale, &best.poses)?,
        };
        let mut answer = judged(solution, best.scale, lower, gap, gap <= self.epsilon);
        answer.solution.limit = self.control.limit().filter(|_| gap > self.epsilon);
        Ok(answer)
    }
}

/// Half the diagonal of the box around some positions, or more if rounding would swallow that.
fn span(positions: impl Iterator<Item = Coord>) -> f64 {
    let (mut low, mut high) = ([f64::MAX; 2], [f64::MIN; 2]);
    for at in positions {
        low = [low[0].min(at.x / 2.0), low[1].min(at.y / 2.0)];
        high = [high[0].max(at.x / 2.0), high[1].max(at.y / 2.0)];
    }
    let rounding = 1e-6 * low[0].abs().max(low[1].abs());
    match (high[0] - low[0]).hypot(high[1] - low[1]).max(rounding) {
        0.0 => 1.0,
        span => span,
    }
}
