//! Puts arguments, points and settings together for the solver, and warns of unproven answers.

mod questions;

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

use maxcover_solver::{
    Control, Error as Refusal, Point, Problem, Shape, Solution, Spread, Surface,
};

use super::limits::{Limits, standing};
use crate::input::advice::{Advice, Emptiness};
use crate::input::arguments::{Blob, Setup};
use crate::input::places::Places;
use crate::input::positions::{LikeDegrees, Positions};
use crate::input::reference_system::ReferenceSystem;
use crate::input::shape;
use crate::input::source::Source;
use crate::input::surface::Space;
use crate::server::postgis::PostGis;
use crate::server::worker::Describe;
use crate::server::{Result, invalid, settings};

/// Keeps what the solves at one call site can share.
pub struct Solver {
    pub postgis: PostGis,
    pub advice: Advice,
    last_shape: RefCell<Option<(Rc<Blob>, Rc<Shape>)>>,
    last_surface: RefCell<Option<(Space, Surface, Rc<ReferenceSystem>)>>,
}

impl Solver {
    pub fn new(postgis: PostGis) -> Self {
        Self {
            postgis,
            advice: Advice::default(),
            last_shape: RefCell::new(None),
            last_surface: RefCell::new(None),
        }
    }

    /// Finds what is wrong with the arguments alone, before any point is read.
    pub fn prepare<S>(&self, shape: S, setup: &Setup) -> Result<Task<'_, S>> {
        let places = |name, blob: &Option<Rc<Blob>>| {
            let places = blob.as_ref().map(|blob| Places::read(name, &blob.bytes));
            places.transpose()
        };
        let existing = places("existing", &setup.existing)?;
        if existing
            .as_ref()
            .is_some_and(|it| !it.features.lines.is_empty())
        {
            return Err(invalid("existing must hold points and polygons, not lines")
                .hint("Turn a line into the area that it serves with ST_Buffer.")
                .into());
        }
        Ok(Task {
            solver: self,
            shape,
            limits: Limits::new(setup.time_limit),
            existing,
            allowed: places("allowed", &setup.allowed)?,
        })
    }

    pub fn shape(&self, text: &Rc<Blob>) -> Result<Rc<Shape>> {
        if let Some((last_text, shape)) = &*self.last_shape.borrow()
            && last_text == text
        {
            return Ok(Rc::clone(shape));
        }
        let shape = Rc::new(shape::parse(&text.bytes)?);
        self.last_shape
            .replace(Some((Rc::clone(text), Rc::clone(&shape))));
        Ok(shape)
    }

    pub fn surface(&self, space: Space, source: &Source) -> Result<(Surface, Rc<ReferenceSystem>)> {
        if let Some((last, surface, system)) = &*self.last_surface.borrow()
            && *last == space
        {
            return Ok((*surface, Rc::clone(system)));
        }
        let system = ReferenceSystem::of(space.srid, &self.postgis)?;
        let surface = space.surface(&system, source, &self.postgis)?;
        self.last_surface
            .replace(Some((space, surface, Rc::clone(&system))));
        Ok((surface, system))
    }
}

/// Rows, at least one, and where they lie.
pub struct Input<'a> {
    pub points: Cow<'a, [Point]>,
    pub spread: Spread<'a>,
    pub space: Space,
    pub source: Source,
}

/// What is kept of the points to explain an answer, since the solver frees them.
struct Summary {
    source: Source,
    has_weight: bool,
    degrees: Option<LikeDegrees>,
    /// Whether new centres must keep their distance from some in `existing`.
    avoids_existing: bool,
}

/// A solve that lacks only its points. `S` is what it places.
pub struct Task<'a, S = Rc<Shape>> {
    solver: &'a Solver,
    shape: S,
    limits: Limits,
    existing: Option<Places>,
    allowed: Option<Places>,
}

impl<S> Task<'_, S> {
    /// The problem for these shapes, which it does not hold yet.
    fn problem_for<'a>(
        &'a self,
        input: Input<'a>,
        shapes: &[Shape],
    ) -> Result<(Problem<'a, ()>, Summary)> {
        let Input {
            points,
            spread,
            space,
            mut source,
        } = input;
        let has_places = self.existing.is_some() || self.allowed.is_some();
        source.same_srid = has_places.then_some("existing and allowed");
        let Solver {
            advice, postgis, ..
        } = self.solver;
        let (surface, system) = self.solver.surface(space, &source)?;
        for places in [&self.existing, &self.allowed].into_iter().flatten() {
            places.require_srid("the points", space.srid)?;
        }
        advice.check_axes(&system, space.geography, &source)?;
        let positions = Positions::new(&points, spread)?;
        advice.check_scale(&positions, &system, &source, postgis)?;
        let reach = shapes.iter().map(Shape::reach).fold(0.0, f64::max);
        let summary = Summary {
            source,
            has_weight: positions.has_weight(),
            degrees: match space.srid {
                0 => positions.like_degrees(reach, self.existing.is_some()),
                _ => None,
            },
            avoids_existing: self.has_centers() && shapes.iter().any(|shape| shape.spacing() > 0.0),
        };
        let problem = Problem {
            points,
            spread,
            surface,
            shape: (),
            existing: self.existing.as_ref().map(|places| &places.features),
            allowed: self.allowed.as_ref().map(|places| &places.features),
            method: settings::method(),
        };
        Ok((problem, summary))
    }

    fn has_centers(&self) -> bool {
        let existing = self.existing.as_ref();
        existing.is_some_and(|places| !places.features.points.is_empty())
    }

    /// Whether `allowed` is empty. That raises a notice, since it is usually a subquery gone wrong.
    fn nowhere_allowed(&self) -> Result<bool> {
        let nowhere = self.allowed.as_ref().is_some_and(Places::is_empty);
        if nowhere {
            self.solver
                .advice
                .nothing_to_cover(Emptiness::NowhereAllowed)?;
        }
        Ok(nowhere)
    }

    /// Advises and warns about the answer of a search for the most weight.
    fn explain_most(&self, summary: &Summary, solution: &Solution) -> Result<()> {
        self.explain_solution(summary, solution, 1.0)?;
        if solution.proven {
            return Ok(());
        }
        let standing = standing(solution.covered_weight, solution.upper_bound);
        self.limits
            .warn_unproven(solution.limit, format!("It has {standing}."))
    }

    fn explain_solution(&self, summary: &Summary, solution: &Solution, wanted: f64) -> Result<()> {
        let first = solution
            .placements
            .first()
            .map_or(0.0, |first| first.weight);
        let share = (solution.existing_weight + first) / solution.total_weight;
        self.explain(summary, first, share, wanted)
    }

    /// Gives advice if the first shape adds nothing, or everything. `first` is the weight that it
    /// adds, `share` the share that it and `existing` cover, and `wanted` the share asked for.
    fn explain(&self, summary: &Summary, first: f64, share: f64, wanted: f64) -> Result<()> {
        let advice = &self.solver.advice;
        if let Some(degrees) = summary.degrees {
            advice.check_degrees(degrees, share, &summary.source)?;
        }
        if first > 0.0 {
            Ok(())
        } else if !summary.has_weight {
            advice.nothing_to_cover(Emptiness::NoWeight)
        } else if wanted < 1.0 {
            advice.nothing_to_cover(Emptiness::ShareServed)
        } else if share < 1.0 && summary.avoids_existing {
            advice.nothing_to_cover(Emptiness::TooClose)
        } else if share < 1.0 && self.allowed.is_some() {
            advice.nothing_to_cover(Emptiness::OutOfReach)
        } else if self.existing.is_some() {
            advice.nothing_to_cover(Emptiness::AllServed)
        } else {
            Ok(())
        }
    }

    fn run<'a, Placed: Send, T: Send>(
        &self,
        problem: Problem<'a, Placed>,
        describe: Describe,
        solve: impl FnOnce(Problem<'a, Placed>, &Control) -> std::result::Result<T, Refusal> + Send,
    ) -> Result<T> {
        let handed_over = match &problem.points {
            Cow::Owned(points) => size_of_val(points.as_slice()),
            Cow::Borrowed(_) => 0,
        };
        let solve = |control: &Control| solve(problem, control);
        Ok(self.limits.run(handed_over, describe, solve)??)
    }
}
