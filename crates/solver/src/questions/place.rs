//! Where do this many shapes cover the most?

use super::{nothing, prove, with_input};
use crate::base::{Control, Error};
use crate::output;
use crate::output::Solution;
use crate::questions::{Method, Problem};
use crate::spatial::coarse_start;
use crate::spatial::greedy::Greedy;
use crate::spatial::solver::{GREEDY_TOLERANCE, Solver};

/// Places up to `count` shapes, covering at least `1 - epsilon` of the optimum unless a limit
/// strikes.
///
/// ```
/// use maxcover_solver::{Control, Method, Point, Problem, Shape, Surface, place};
///
/// let points = [(0.0, 3.0), (2.0, 4.0), (4.0, 4.0), (6.0, 3.0)];
/// let problem = Problem {
///     points: points.map(|(x, weight)| Point { x, y: 0.0, weight }).to_vec().into(),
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
    if problem.points.is_empty() {
        return Ok(nothing());
    }
    let Problem {
        shape,
        surface,
        method,
        ..
    } = problem;
    with_input(problem, control, |input, watcher| {
        let instance = &input.instance;
        let mut solver = match method {
            Method::Auto => coarse_start::solver(instance, count, epsilon, watcher)?,
            Method::Shifting => Solver::new(Greedy::new(instance, GREEDY_TOLERANCE)?, count),
        };
        solver.watcher = Some(watcher);
        if count > 0 {
            prove(&mut solver, epsilon, method)?;
        }
        // A limit may end the scheme before it has an answer worth the name.
        if method == Method::Shifting && !solver.is_proven(epsilon) {
            let mut greedy = Greedy::new(instance, GREEDY_TOLERANCE)?;
            greedy.extend_to(count)?;
            solver.answer.consider(&greedy.answer.centers)?;
            solver.bounds.merge(&greedy.bounds);
        }
        let (centers, bound) = (std::mem::take(&mut solver.answer.centers), solver.bound());
        drop(solver);
        output::solution(input, shape.form(), surface, &centers, bound, epsilon)
    })
}
