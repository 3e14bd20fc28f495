//! How few shapes surely cover a share of the weight?
//!
//! The answer takes only what is sure, of `existing` too. The bound grants all that is in doubt.

use super::{Doubtful, Instances, with_instances};
use crate::base::{Control, Error, Limit, parallel};
use crate::output::Fewest;
use crate::questions::Problem;
use crate::questions::reduce_count::{greedy_until, reached_share, reduced, with_least};
use crate::spatial::solver::UNWATCHED;

/// More than the rounding of a share that is a sum of weights.
const SHARE_ERROR: f64 = 1e-12;

pub(in crate::questions) fn fewest(
    problem: Problem,
    share: f64,
    control: &Control,
) -> Result<Fewest, Error> {
    let allowed = problem.allowed;
    with_instances(problem, Doubtful::Wanted, control, |both, watcher| {
        let (input, outer) = (both.input, &both.input.instance);
        let needed = input.needed_for(share);
        let sure = greedy_until(both.inner, needed)?;
        if sure.answer.weight < needed {
            let reachable = reached_share(input, &sure);
            return Err(Error::NotSurelyReached { share, reachable });
        }

        let (granted, at_best) = needed_at_best(both, share);
        let unserved = (0..outer.demand.len()).filter(|&index| !both.is_perhaps_served(index));
        let rest = (granted > 0 && at_best > 0)
            .then(|| outer.part(unserved.map(|index| (index, outer.weights[index])), None))
            .transpose()?;
        let rest = rest.as_ref().unwrap_or(outer);
        let possible = greedy_until(rest, at_best)?;
        let at_best = at_best.min(possible.answer.weight);

        let on_answer = |covered, _| watcher(covered, outer.total);
        let (sure, possible) = parallel::join(
            || reduced(sure, allowed, needed, &on_answer),
            || reduced(possible, allowed, at_best, UNWATCHED),
        );
        let ((sure, _), (possible, bounds)) = (sure?, possible?);
        let bound = bounds.at(rest.scale(), sure.centers.len()) + (outer.total - rest.total);
        let solution = both.solution(&sure.centers, bound, 0.0)?;
        let mut fewest = with_least(solution, possible.least, control);
        if possible.centers.len() < fewest.solution.placements.len() {
            fewest.solution.limit.get_or_insert(Limit::Margin);
        }
        Ok(fewest)
    })
}

/// The weight that `existing` perhaps serves but not surely, and the weight of the other points that
/// new shapes must cover if it does.
fn needed_at_best(both: &Instances, share: f64) -> (i64, i64) {
    let (input, outer) = (both.input, &both.input.instance);
    let (mut fixed, mut real) = (0, 0.0);
    for index in 0..outer.demand.len() {
        if both.is_perhaps_served(index) && !input.is_served(index) {
            (fixed, real) = (fixed + outer.weights[index], real + input.weight(index));
        }
    }
    let rest = if share < 1.0 && real > 0.0 {
        share - real / input.total_weight - SHARE_ERROR
    } else {
        share
    };
    (fixed, input.needed_for(rest).min(outer.total - fixed))
}
