//! How few shapes cover a share of the weight?

use super::reduce_count::{greedy_until, reached_share, reduced, with_least};
use super::{Problem, check_rules, nothing, with_input};
use crate::base::{Control, Error};
use crate::output::{self, Fewest};

/// Covers `share` of the total weight with as few shapes as the search finds. It ends when the
/// count is within 1% of its lower bound, or when neither has moved for a while.
pub fn fewest(problem: Problem, share: f64, control: &Control) -> Result<Fewest, Error> {
    check_rules(&problem)?;
    if !problem.shape.rules().is_plain() && !problem.is_empty() {
        return super::ruled::fewest(problem, share, control);
    }
    if problem.spread.has_extent() {
        return super::spread::fewest(problem, share, control);
    }
    if problem.is_empty() {
        return Ok(Fewest {
            solution: nothing(),
            count_lower_bound: 0,
        });
    }
    if problem.shape.margin() > 0.0 {
        return super::margin::fewest(problem, share, control);
    }
    let Problem {
        shape,
        surface,
        allowed,
        ..
    } = problem;
    with_input(problem, control, |input, watcher| {
        let (instance, needed) = (&input.instance, input.needed_for(share));
        let greedy = greedy_until(instance, needed)?;
        if greedy.answer.weight < needed {
            let reachable = reached_share(input, &greedy);
            return Err(Error::UnreachableShare { share, reachable });
        }
        let (cover, bounds) = reduced(greedy, allowed, needed, watcher)?;
        let bound = bounds.at(instance.scale(), cover.centers.len());
        let solution = output::solution(input, shape.form(), surface, &cover.centers, bound, 0.0)?;
        Ok(with_least(solution, cover.least, control))
    })
}
