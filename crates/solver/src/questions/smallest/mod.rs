//! How small can this many shapes be, and still cover a share of the weight?

mod points;
mod scale_zero;
mod search;

use std::borrow::Cow;

use geo::CoordsIter;
use geo_types::{Coord, Rect};

use super::{Problem, nothing, place, spread};
use crate::base::{Control, Error, parallel};
use crate::geometry::region::Region;
use crate::geometry::{Features, Point, Shape, Surface};
use crate::output::{Smallest, Solution};
use crate::spatial::feasibility::Hints;
pub(super) use search::{Cover, Outcome, Try};
use search::{Range, Search};

/// A shape this many times as large as all the places covers what any larger one does.
const VAST: f64 = 1e6;

/// A question without its scale.
#[derive(Clone, Copy)]
pub(super) struct Task<'t, 'a> {
    problem: &'t Problem<'t>,
    /// The areas in `existing`, which do not grow.
    areas: &'t Features,
    pub count: usize,
    pub share: f64,
    pub epsilon: f64,
    pub control: &'a Control,
}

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
    check_shape(&problem, count)?;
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
        count,
        share,
        epsilon,
        control,
    };
    parallel::with_threads(control.max_threads(), || task.solve())
}

fn check_shape(problem: &Problem, count: usize) -> Result<(), Error> {
    problem.shape.require_only(&["rotating"], "smallest")?;
    if problem.spread.has_extent() {
        problem.shape.require_plain("smallest on lines or areas")?;
    }
    // Such a shape grows away from a centre that cannot move, so no scale is sure to do.
    if !problem.shape.holds_anchor() && (problem.allowed.is_some() || count == 0) {
        return Err(Error::Incompatible {
            wrapper: "a polygon whose anchor lies outside it",
            other: match count {
                0 => "smallest and a count of 0",
                _ => "smallest and allowed",
            },
        });
    }
    Ok(())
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

impl<'t, 'a> Task<'t, 'a> {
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
        let first = span / (self.count.clamp(1, 1 << 20) as f64).sqrt() / shape.reach();
        let last = match self.count == 0 && self.centers().is_empty() {
            true => first,
            false => VAST * whole_span / shape.area().sqrt(),
        };
        let Some(mut range) = search.first_range(first, last)? else {
            return Err(self.out_of_reach(last)?);
        };
        self.control.optional(search.narrow(&mut range))?;
        self.answer(range)
    }

    /// The question with this shape, and the caller's points on loan.
    pub fn with_shape<'s>(self, shape: &'s Shape) -> Problem<'s>
    where
        't: 's,
    {
        Problem {
            points: Cow::Borrowed(&self.problem.points),
            shape,
            ..*self.problem
        }
    }

    /// The same without what depends on the scale: `allowed`, and the centres in `existing`.
    fn areas_only<'s>(self, shape: &'s Shape) -> Problem<'s>
    where
        't: 's,
    {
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
            Surface::Plane => (near, span(demand.chain(places)).min(VAST * near)),
            Surface::Globe(globe) => (globe.radius * near.to_radians().min(0.1), globe.radius),
        })
    }

    /// The error for a share that is not met at the scale `last`.
    fn out_of_reach(self, last: f64) -> Result<Error, Error> {
        let shape = self.problem.shape.scaled(last);
        let most = place(self.with_shape(&shape), self.count, 0.01, self.control)?;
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
    let boxes = positions.map(|at| Rect::new(at / 2.0, at / 2.0));
    let join = |a: Rect, b: Rect| {
        let low = (a.min().x.min(b.min().x), a.min().y.min(b.min().y));
        Rect::new(low, (a.max().x.max(b.max().x), a.max().y.max(b.max().y)))
    };
    let half = boxes.reduce(join).expect("there is some demand");
    let farthest = half.min().x.abs().max(half.min().y.abs());
    match half.width().hypot(half.height()).max(1e-6 * farthest) {
        0.0 => 1.0,
        span => span,
    }
}
