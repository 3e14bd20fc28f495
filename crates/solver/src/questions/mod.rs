//! The questions that callers ask, one to a file.

mod among_sites;
mod assign;
mod cheapest;
mod choose;
mod curve;
mod fewest;
mod margin;
mod mix;
mod on_faces;
mod place;
mod problem;
mod reduce_count;
mod ruled;
mod service;
mod site_problem;
mod siting;
mod smallest;
mod spread;
mod sweep;
mod trial;

pub use assign::assign;
pub use cheapest::cheapest;
pub use choose::choose;
pub use curve::curve;
pub use fewest::fewest;
pub use mix::mix;
pub use place::place;
pub use problem::{Kind, Method, Problem};
pub use site_problem::{Allowance, Demand, Pairs, SiteProblem};
pub use smallest::smallest;

use crate::base::{Control, Error, Progress, parallel};
use crate::geometry::region::Region;
use crate::geometry::{Features, Space, Surface};
use crate::output::Solution;
use crate::spatial::index::DemandIndex;
use crate::spatial::input::{self, Input, MultiPoints};
use crate::spatial::instance::Scene;
use crate::spatial::kernels::Kernels;
use crate::spatial::solver::{Solver, Watcher};
use crate::spatial::{index, scheme};

/// Fewer points are solved before a thread could start.
const THREADS_FROM: usize = 500;

/// Refuses the wrappers that do not go with the demand, with the shape or with each other.
fn check_rules(problem: &Problem) -> Result<(), Error> {
    let (shape, rules) = (problem.shape, problem.shape.rules());
    if problem.spread.has_extent() {
        shape.require_only(&["rotating", "spaced"], "lines or areas as demand")?;
    }
    let wrapper = "disjoint";
    if rules.is_disjoint && !rules.turns.is_none() {
        return Err(Error::Incompatible {
            wrapper,
            other: "rotating",
        });
    } else if rules.is_disjoint && !shape.is_convex() {
        return Err(Error::Incompatible {
            wrapper,
            other: "a shape that is not convex",
        });
    }
    Ok(())
}

/// Gathers the points, of which there is at least one, and calls `ask` with threads to hand.
fn with_input<T: Send>(
    problem: Problem,
    control: &Control,
    ask: impl FnOnce(&Input, Watcher) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    let served = |demand: &DemandIndex, existing: &Features| {
        input::served(demand, demand.space, existing, control)
    };
    with_served_input(problem, control, served, ask)
}

fn check_places(
    existing: Option<&Features>,
    allowed: Option<&Features>,
    on_globe: bool,
) -> Result<(), Error> {
    for (name, features) in [("existing", existing), ("allowed", allowed)] {
        features.map_or(Ok(()), |features| {
            input::check_positions(name, features, on_globe)
        })?;
    }
    Ok(())
}

/// As [`with_input`], with `served` to tell which points `existing` covers.
fn with_served_input<T: Send>(
    problem: Problem,
    control: &Control,
    served: impl FnOnce(&DemandIndex, &Features) -> Result<Vec<bool>, Error> + Send,
    ask: impl FnOnce(&Input, Watcher) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    let Problem {
        mut points,
        spread,
        surface,
        shape,
        existing,
        allowed,
        ..
    } = problem;
    let on_globe = matches!(surface, Surface::Globe(_));
    check_places(existing, allowed, on_globe)?;
    let multipoints = (!spread.rows.is_empty())
        .then(|| MultiPoints::take_apart(spread, &mut points, control))
        .transpose()?;
    let threads = if points.len() < THREADS_FROM {
        1
    } else {
        control.max_threads()
    };
    parallel::with_threads(threads, || {
        let extent = index::extent(&points, control)?;
        let corners = Features {
            points: vec![extent.min(), extent.max()],
            ..Default::default()
        };
        input::check_positions("the points' extent", &corners, on_globe)?;
        let space = Space::new(shape, surface, extent, control)?;
        let _memory = control.reserve(space.body.bytes() + allowed.map_or(0, Region::bytes))?;
        let allowed = allowed
            .map(|allowed| Region::new(allowed, control))
            .transpose()?;
        let scene = Scene {
            control,
            space: &space,
            allowed: allowed.as_ref(),
            kernels: Kernels::new(control.vectors()),
        };
        let mut input = Input::new(scene, points, extent, |demand| {
            existing.map_or(Ok(Vec::new()), |existing| served(demand, existing))
        })?;
        input.multipoints = multipoints;
        let watcher = |covered, bound| {
            control.report(Progress {
                covered_weight: input.real(covered),
                upper_bound: input.real(bound),
            })
        };
        ask(&input, &watcher)
    })
}

/// Brings the answer and the bound within `epsilon`, unless a limit strikes first.
fn prove(solver: &mut Solver, epsilon: f64, method: Method) -> Result<(), Error> {
    let control = solver.instance().scene.control;
    match method {
        Method::Auto => {
            solver.refine_if_cheap(epsilon)?;
            solver.run(epsilon, usize::MAX)?;
            control.optional(scheme::close_gap(solver, epsilon))?;
        }
        Method::Shifting => _ = control.optional(scheme::shifts::run(solver, epsilon))?,
    }
    control.check()
}

/// The answer when there are no points.
fn nothing() -> Solution {
    Solution {
        placements: Vec::new(),
        covered_weight: 0.0,
        existing_weight: 0.0,
        total_weight: 0.0,
        upper_bound: 0.0,
        gap: 0.0,
        proven: true,
        limit: None,
    }
}
