//! Where do this many shapes cover the most?

use super::among_sites::{Found, among_sites};
use super::{Method, Problem, check_rules, nothing, prove, with_input};
use crate::base::{Control, Error};
use crate::cover::Quota;
use crate::output::{self, Solution};
use crate::spatial::coarse_start;
use crate::spatial::greedy::Greedy;
use crate::spatial::instance::Instance;
use crate::spatial::solver::{Solver, Watcher};
use crate::spatial::tuning::GREEDY_TOLERANCE;

/// Places up to `count` shapes, covering at least `1 - epsilon` of the optimum unless a limit
/// strikes.
///
/// ```
/// use maxcover_solver::{Control, Method, Point, Problem, Shape, Surface, place};
///
/// let points = [(0.0, 3.0), (2.0, 4.0), (4.0, 4.0), (6.0, 3.0)];
/// let problem = Problem {
///     points: points.map(|(x, weight)| Point { x, y: 0.0, weight }).to_vec().into(),
///     spread: Default::default(),
///     surface: Surface::Plane,
///     shape: &Shape::disk(1.1)?,
///     existing: None,
///     allowed: None,
///     method: Method::Auto,
/// };
/// let solution = place(problem, 2, 0.05, &Control::new(1, 1 << 20, None))?;
/// assert_eq!((solution.covered_weight, solution.proven), (14.0, true));
/// # Ok::<(), maxcover_solver::Error>(())
/// ```
pub fn place(
    problem: Problem,
    count: usize,
    epsilon: f64,
    control: &Control,
) -> Result<Solution, Error> {
    check_rules(&problem)?;
    if !problem.shape.rules().is_plain() && !problem.is_empty() {
        let shape = problem.shape;
        return super::ruled::place(
            problem.with_shape(&[shape]),
            &Quota::of(count),
            epsilon,
            control,
        );
    }
    if problem.spread.has_extent() {
        return super::spread::place(problem, count, epsilon, control);
    }
    if problem.is_empty() {
        return Ok(nothing());
    }
    if problem.shape.margin() > 0.0 {
        return super::margin::place(problem, count, epsilon, control);
    }
    let Problem {
        shape,
        surface,
        allowed,
        method,
        ..
    } = problem;
    with_input(problem, control, |input, watcher| {
        let instance = &input.instance;
        // One shape is found sooner than a matrix is built.
        let allowed = allowed.filter(|_| method == Method::Auto && count > 1);
        let among_sites =
            allowed.map(|sites| among_sites(instance, sites, count, epsilon, watcher));
        let (centers, bound) = match (among_sites.transpose()?.flatten(), method) {
            (Some(found), _) => found,
            (None, Method::Auto) => on_the_map(instance, count, epsilon, watcher)?,
            (None, Method::Shifting) => by_shifting(instance, count, epsilon, watcher)?,
        };
        output::solution(input, shape.form(), surface, &centers, bound, epsilon)
    })
}

/// Greedy, then local search and column generation, then the shifting scheme for any gap left.
fn on_the_map(
    instance: &Instance,
    count: usize,
    epsilon: f64,
    watcher: Watcher,
) -> Result<Found, Error> {
    let mut solver = coarse_start::solver(instance, count, epsilon, watcher)?;
    if count > 0 {
        prove(&mut solver, epsilon, Method::Auto)?;
    }
    Ok(found(solver))
}

/// The paper's scheme alone.
fn by_shifting(
    instance: &Instance,
    count: usize,
    epsilon: f64,
    watcher: Watcher,
) -> Result<Found, Error> {
    let mut solver = Solver::new(Greedy::new(instance, GREEDY_TOLERANCE)?, count, watcher);
    if count > 0 {
        prove(&mut solver, epsilon, Method::Shifting)?;
    }
    // A limit may end the scheme before it has an answer worth the name.
    if !solver.is_proven(epsilon) {
        let mut greedy = Greedy::new(instance, GREEDY_TOLERANCE)?;
        greedy.extend_to(count)?;
        solver.incumbent.answer.consider(&greedy.answer.chosen)?;
        solver.dual.bounds.merge(&greedy.bounds);
    }
    Ok(found(solver))
}

fn found(solver: Solver) -> Found {
    let bound = solver.bound();
    (solver.incumbent.answer.chosen, bound)
}
