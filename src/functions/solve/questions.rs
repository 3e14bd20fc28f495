//! Puts each question to the solver, and says what is amiss with its answer.

use maxcover_solver::{Control, Curve, Fewest, Form, Problem, Smallest, Solution, Surface};

use super::{Input, Summary, Task};
use crate::functions::limits::{self, least_standing, standing};
use crate::input::advice::Emptiness;
use crate::input::kinds::Kinds;
use crate::server::Result;

/// Up to this many points, starting a thread can take as long as placing a few shapes.
const FEW_POINTS: usize = 200;

/// Whether all that the solver must finish, whatever the time, takes a few milliseconds.
fn is_small(problem: &Problem) -> bool {
    problem.points.len() <= FEW_POINTS
        && problem.spread.rows.is_empty()
        && problem.existing.or(problem.allowed).is_none()
        && problem.shape.wrappers().is_empty()
        && match problem.shape.form() {
            Form::Polygon { .. } => false,
            _ => problem.surface == Surface::Plane,
        }
}

impl Task<'_> {
    /// `None` if no shape can be placed.
    pub fn place(&self, input: Input, count: u32, epsilon: f64) -> Result<Option<Solution>> {
        let (problem, summary) = self.problem(input)?;
        if self.nowhere_allowed()? || count == 0 {
            return Ok(None);
        }
        let solve = |problem: Problem, control: &Control| {
            maxcover_solver::place(problem, count as usize, epsilon, control)
        };
        let briefly = || (self.limits).run_briefly(|control| solve(problem.clone(), control));
        let solution = match is_small(&problem).then(briefly).flatten() {
            Some(solution) => solution,
            None => self.run(problem, limits::coverage, solve)?,
        };
        self.explain_most(&summary, &solution)?;
        Ok(Some(solution))
    }

    pub fn fewest(&self, input: Input, share: f64) -> Result<Fewest> {
        let (problem, summary) = self.problem(input)?;
        // Only the solver knows whether `existing` alone covers the share.
        self.nowhere_allowed()?;
        let fewest = self.run(problem, limits::coverage, |problem, control| {
            maxcover_solver::fewest(problem, share, control)
        })?;
        if share > 0.0 {
            self.explain_solution(&summary, &fewest.solution, share)?;
        }
        if !fewest.solution.proven {
            let (count, least) = (fewest.solution.placements.len(), fewest.count_lower_bound);
            let detail = format!("It has {count} shapes, and at least {least} are needed.");
            self.limits.warn_unproven(fewest.solution.limit, detail)?;
        }
        Ok(fewest)
    }

    /// `None` if no shape can be placed.
    pub fn curve(&self, input: Input, max_count: u32, epsilon: f64) -> Result<Option<Curve>> {
        let (problem, summary) = self.problem(input)?;
        if self.nowhere_allowed()? || max_count == 0 {
            return Ok(None);
        }
        let curve = self.run(problem, limits::coverage, |problem, control| {
            maxcover_solver::curve(problem, max_count as usize, epsilon, control)
        })?;
        if let Some(first) = curve.rows.first() {
            self.explain(&summary, first.covered_weight, first.share, 1.0)?;
        }
        let unproven = (1..).zip(&curve.rows).filter(|(_, row)| !row.proven);
        if let Some((count, row)) = unproven.max_by(|a, b| a.1.gap.total_cmp(&b.1.gap)) {
            let standing = standing(row.covered_weight, row.upper_bound);
            let detail = format!("The gap is widest at count {count}: {standing}.");
            self.limits.warn_unproven(curve.limit, detail)?;
        }
        Ok(Some(curve))
    }

    pub fn smallest(&self, input: Input, count: u64, share: f64, epsilon: f64) -> Result<Smallest> {
        let (problem, summary) = self.problem(input)?;
        self.nowhere_allowed()?;
        let count = usize::try_from(count).unwrap_or(usize::MAX);
        let smallest = self.run(problem, limits::scaling, |problem, control| {
            maxcover_solver::smallest(problem, count, share, epsilon, control)
        })?;
        if smallest.solution.placements.is_empty() && share > 0.0 {
            self.solver.advice.nothing_to_cover(match smallest.scale {
                _ if !summary.has_weight => Emptiness::NoWeight,
                scale if self.has_centers() => Emptiness::ShareServedAt(scale),
                _ => Emptiness::ShareServed,
            })?;
        }
        if !smallest.solution.proven {
            let standing = least_standing("scale", smallest.scale, smallest.scale_lower_bound);
            self.limits
                .warn_unproven(smallest.solution.limit, format!("It has {standing}."))?;
        }
        Ok(smallest)
    }

    fn problem<'a>(&'a self, input: Input<'a>) -> Result<(Problem<'a>, Summary)> {
        let (problem, summary) = self.problem_for(input, std::slice::from_ref(&*self.shape))?;
        Ok((problem.with_shape(&*self.shape), summary))
    }
}

impl Task<'_, Kinds> {
    /// `None` if no shape can be placed.
    pub fn mix(&self, input: Input, epsilon: f64) -> Result<Option<Solution>> {
        let (kinds, budget) = (self.shape.list(), self.shape.budget);
        let (problem, summary) = self.problem_for(input, &self.shape.shapes)?;
        let costs = kinds.iter().filter(|kind| kind.count != Some(0));
        let least_cost = costs.map(|kind| kind.cost).reduce(f64::min);
        if self.nowhere_allowed()? || least_cost.is_none() {
            return Ok(None);
        }
        if budget.is_some() && budget < least_cost {
            let advice = &self.solver.advice;
            return advice
                .nothing_to_cover(Emptiness::OverBudget)
                .map(|()| None);
        }
        let problem = problem.with_shape(&kinds[..]);
        let solution = self.run(problem, limits::coverage, |problem, control| {
            maxcover_solver::mix(problem, budget, epsilon, control)
        })?;
        self.explain_most(&summary, &solution)?;
        Ok(Some(solution))
    }
}
