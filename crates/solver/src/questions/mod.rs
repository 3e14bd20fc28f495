//! The three questions that callers ask, each put to the five steps.

mod curve;
mod fewest;
mod place;

pub use curve::curve;
pub use fewest::fewest;
pub use place::place;

use crate::gather::{self, Census, Scene};
use crate::geometry::Space;
use crate::geometry::region::Region;
use crate::kernels::Kernels;
use crate::solver::{Solver, Watcher};
use crate::{Control, Error, Method, Problem, Progress, Solution, Surface, parallel, scheme};

/// Fewer points are solved before a thread could start.
const THREADS_FROM: usize = 500;

/// Gathers the points, of which there is at least one, and calls `ask` with threads to hand.
fn with_census<T: Send>(
    problem: Problem,
    control: &Control,
    ask: impl FnOnce(&Census, Watcher) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    let Problem {
        points,
        surface,
        shape,
        existing,
        allowed,
        ..
    } = problem;
    let on_globe = matches!(surface, Surface::Globe(_));
    for (name, features) in [("existing", existing), ("allowed", allowed)] {
        features.map_or(Ok(()), |features| {
            gather::check_positions(name, features, on_globe)
        })?;
    }
    let threads = if points.len() < THREADS_FROM {
        1
    } else {
        control.max_threads()
    };
    parallel::with_threads(threads, || {
        let extent = gather::extent(&points, control)?;
        let corners = crate::Features {
            points: vec![extent.min(), extent.max()],
            ..Default::default()
        };
        gather::check_positions("the points' extent", &corners, on_globe)?;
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
        let census = Census::new(scene, points, extent, existing)?;
        let watcher = |covered, bound| {
            control.report(Progress {
                covered_weight: census.real(covered),
                upper_bound: census.real(bound),
            })
        };
        ask(&census, &watcher)
    })
}

/// Brings the answer and the bound within `epsilon`, unless a limit strikes first.
fn prove(solver: &mut Solver, epsilon: f64, method: Method) -> Result<(), Error> {
    let control = solver.instance().scene.control;
    match method {
        Method::Auto => {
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
