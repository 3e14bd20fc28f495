//! Which of these sites cover the most, within a count or a budget?

use super::on_faces;
use super::site_problem::{Allowance, SiteProblem};
use super::siting::with_siting;
use crate::base::{Control, Error, Progress};
use crate::cover::choice;
use crate::cover::constrained::{Aim, Question, UNLIMITED};
use crate::geometry::Site;
use crate::output::Choice;

/// Opens sites within the allowance that cover at least `1 - epsilon` of the optimum, unless a
/// limit strikes.
///
/// ```
/// use maxcover_solver::{Allowance, Control, Demand, Pairs, Site, SiteProblem, Surface, choose};
///
/// let site = |cost| Site { center: None, area: None, cost, existing: false, capacity: None };
/// let pairs = Pairs { ends: vec![[0, 0], [1, 1]], ..Pairs::default() };
/// let problem = SiteProblem {
///     demand: Demand::Listed { weights: vec![2.0, 10.0], pairs },
///     spread: Default::default(),
///     needs: None,
///     sites: &[site(1.0), site(10.0)],
///     surface: Surface::Plane,
/// };
/// let allowance = Allowance { budget: Some(10.0), ..Allowance::default() };
/// let choice = choose(problem, allowance, 0.01, &Control::new(1, 1 << 20, None))?;
/// assert_eq!((choice.opened[0].site, choice.covered_weight), (1, 10.0));
/// # Ok::<(), maxcover_solver::Error>(())
/// ```
pub fn choose(
    problem: SiteProblem,
    allowance: Allowance,
    epsilon: f64,
    control: &Control,
) -> Result<Choice, Error> {
    if !problem.spread.rows.is_empty() {
        let listed = |problem: SiteProblem, epsilon| choose(problem, allowance, epsilon, control);
        return on_faces::choose(problem, allowance, epsilon, control, listed);
    }
    let Allowance {
        count,
        budget,
        separation,
    } = allowance;
    let may_open = |site: &Site| budget.is_none_or(|budget| site.cost <= budget);
    with_siting(problem, separation, may_open, control, |mut siting| {
        let budget = match budget {
            Some(budget) => siting.put_costs(budget)?.budget(budget),
            None => UNLIMITED,
        };
        let count = count
            .and_then(|count| count.try_into().ok())
            .unwrap_or(usize::MAX);
        let budget = choice::limit(&mut siting.network.model, count, budget);
        let aim = Aim {
            watcher: &|objective, bound| {
                control.report(Progress {
                    covered_weight: siting.real(-objective),
                    upper_bound: siting.real(-bound),
                })
            },
            ..Aim::within(epsilon)
        };
        let found = choice::solve(&siting.network.model, Question::Budget(budget), aim)?;
        let found = found.expect("opening nothing keeps to any budget");
        siting.answer(&found.chosen, epsilon, |covered, _| {
            let bound = siting.real(-found.bound).min(siting.network.total_weight);
            [
                covered,
                if found.bound < found.objective {
                    bound.max(covered)
                } else {
                    covered
                },
            ]
        })
    })
}
