//! Puts arguments, points and settings together for the solver, and warns of unproven answers.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use maxcover_solver::{
    Control, Curve, Error as Refusal, Fewest, Limit, Point, Problem, Shape, Solution, Surface,
};
use pgrx::PgLogLevel;
use pgrx::PgSqlErrorCode::{ERRCODE_SUCCESSFUL_COMPLETION, ERRCODE_WARNING};

use crate::arguments::{Blob, Setup};
use crate::error::{Result, invalid};
use crate::memory::Budget;
use crate::places::Places;
use crate::postgis::PostGis;
use crate::server::Report;
use crate::surface::Space;
use crate::worker::{self, standing};
use crate::{settings, shape};

/// Keeps what consecutive groups of an aggregate can share.
pub struct Solver {
    pub postgis: PostGis,
    last_shape: RefCell<Option<(Rc<Blob>, Rc<Shape>)>>,
    last_surface: Cell<Option<(Space, Surface)>>,
}

impl Solver {
    pub fn new(postgis: PostGis) -> Self {
        Self {
            postgis,
            last_shape: RefCell::new(None),
            last_surface: Cell::new(None),
        }
    }

    /// Finds what is wrong with the arguments alone, before any point is read.
    pub fn prepare(&self, setup: &Setup) -> Result<Task<'_>> {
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
        let time_limit = setup.time_limit.map(Duration::from_micros);
        Ok(Task {
            solver: self,
            shape: self.shape(&setup.shape)?,
            time_limit: time_limit.unwrap_or_else(settings::time_limit),
            existing,
            allowed: places("allowed", &setup.allowed)?,
        })
    }

    fn shape(&self, text: &Rc<Blob>) -> Result<Rc<Shape>> {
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

    fn surface(&self, space: Space) -> Result<Surface> {
        let surface = match self.last_surface.get() {
            Some((last, surface)) if last == space => surface,
            _ => space.surface(&self.postgis)?,
        };
        self.last_surface.set(Some((space, surface)));
        Ok(surface)
    }
}

/// Points, at least one, and where they lie.
pub struct Input<'a> {
    pub points: Cow<'a, [Point]>,
    pub space: Space,
}

/// A solve that lacks only its points.
pub struct Task<'a> {
    solver: &'a Solver,
    shape: Rc<Shape>,
    /// Zero means none.
    time_limit: Duration,
    existing: Option<Places>,
    allowed: Option<Places>,
}

impl Task<'_> {
    /// `None` if no shape can be placed.
    pub fn place(&self, input: Input, count: u32, epsilon: f64) -> Result<Option<Solution>> {
        let problem = self.problem(input)?;
        if self.nowhere_allowed()? || count == 0 {
            return Ok(None);
        }
        let solution = self.run(problem, |problem, control| {
            maxcover_solver::place(problem, count as usize, epsilon, control)
        })?;
        if !solution.proven {
            let standing = standing(solution.covered_weight, solution.upper_bound);
            warn_unproven(solution.limit, format!("It has {standing}."))?;
        }
        Ok(Some(solution))
    }

    pub fn fewest(&self, input: Input, share: f64) -> Result<Fewest> {
        let problem = self.problem(input)?;
        // Only the solver knows whether `existing` alone covers the share.
        self.nowhere_allowed()?;
        let fewest = self.run(problem, |problem, control| {
            maxcover_solver::fewest(problem, share, control)
        })?;
        if !fewest.solution.proven {
            let (count, least) = (fewest.solution.placements.len(), fewest.count_lower_bound);
            let detail = format!("It has {count} shapes, and at least {least} are needed.");
            warn_unproven(fewest.solution.limit, detail)?;
        }
        Ok(fewest)
    }

    /// `None` if no shape can be placed.
    pub fn curve(&self, input: Input, max_count: u32, epsilon: f64) -> Result<Option<Curve>> {
        let problem = self.problem(input)?;
        if self.nowhere_allowed()? || max_count == 0 {
            return Ok(None);
        }
        let curve = self.run(problem, |problem, control| {
            maxcover_solver::curve(problem, max_count as usize, epsilon, control)
        })?;
        let unproven = (1..).zip(&curve.rows).filter(|(_, row)| !row.proven);
        if let Some((count, row)) = unproven.max_by(|a, b| a.1.gap.total_cmp(&b.1.gap)) {
            let standing = standing(row.covered_weight, row.upper_bound);
            let detail = format!("The gap is widest at count {count}: {standing}.");
            warn_unproven(curve.limit, detail)?;
        }
        Ok(Some(curve))
    }

    fn problem<'a>(&'a self, Input { points, space }: Input<'a>) -> Result<Problem<'a>> {
        let surface = self.solver.surface(space)?;
        for places in [&self.existing, &self.allowed].into_iter().flatten() {
            places.require_srid("the points", space.srid)?;
        }
        Ok(Problem {
            points,
            surface,
            shape: &self.shape,
            existing: self.existing.as_ref().map(|places| &places.features),
            allowed: self.allowed.as_ref().map(|places| &places.features),
            method: settings::method(),
        })
    }

    /// Says so too, since an empty `allowed` is usually a subquery gone wrong.
    fn nowhere_allowed(&self) -> Result<bool> {
        let nowhere = self.allowed.as_ref().is_some_and(Places::is_empty);
        if nowhere {
            let message = "allowed is empty, so no shape can be placed";
            Report::new(ERRCODE_SUCCESSFUL_COMPLETION, message).send(PgLogLevel::NOTICE)?;
        }
        Ok(nowhere)
    }

    fn run<T: Send>(
        &self,
        problem: Problem,
        solve: impl FnOnce(Problem, &Control) -> std::result::Result<T, Refusal> + Send,
    ) -> Result<T> {
        let budget = Budget::now(match &problem.points {
            Cow::Owned(points) => size_of_val(points.as_slice()),
            Cow::Borrowed(_) => 0,
        });
        let time_limit = Some(self.time_limit).filter(|limit| !limit.is_zero());
        let control = Control::new(settings::max_threads(), budget.available(), time_limit);
        worker::run(&control, || solve(problem, &control))?.map_err(|refusal| match refusal {
            Refusal::OutOfMemory { needed, .. } => budget.exceeded(needed),
            other => other.into(),
        })
    }
}

fn warn_unproven(limit: Option<Limit>, detail: String) -> Result<()> {
    let warning = |cause| {
        let message = format!("{cause} before the answer was proven");
        Report::new(ERRCODE_WARNING, message).detail(detail)
    };
    let warning = match limit {
        Some(Limit::Time) => warning("the time limit was reached")
            .hint("Raise the time_limit argument or maxcover.time_limit."),
        Some(Limit::Memory) => {
            warning("the memory limit was reached").hint("Raise maxcover.max_memory.")
        }
        None => warning("the search ended"),
    };
    warning.send(PgLogLevel::WARNING)
}
