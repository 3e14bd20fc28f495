//! The sites that cover the most of the faces, within a count or a budget.

use super::{gap, with_map};
use crate::base::{Control, Error};
use crate::output::Choice;
use crate::output::spread::{Drawing, Recount};
use crate::questions::{Allowance, SiteProblem};

/// The fraction of the weight that usually lies between an outline and the polygon around it.
const DRAWING_LOSS: f64 = 1.5e-3;

/// `choose_listed` answers for listed demand, within an epsilon.
pub(in crate::questions) fn choose(
    problem: SiteProblem,
    allowance: Allowance,
    epsilon: f64,
    control: &Control,
    choose_listed: impl Fn(SiteProblem, f64) -> Result<Choice, Error>,
) -> Result<Choice, Error> {
    with_map(problem, control, |asker| {
        let sites = asker.sites;
        let regions = asker.regions(|site| match &sites[site] {
            site if site.existing => Some(Drawing::Returned),
            site if allowance.budget.is_some_and(|budget| site.cost > budget) => None,
            _ => Some(Drawing::Around),
        })?;
        let (mut best, mut bound) = (None::<Recount>, f64::INFINITY);
        let is_exact = asker.map.is_drawn_exactly();
        asker.refine(&regions, epsilon, |detail| {
            let counts = |site: u32| !sites[site as usize].existing;
            let Some(faces) = asker.map.faces(&regions, detail.counting(&counts))? else {
                return Ok(None);
            };
            let mut aim = match (faces.is_coarse, is_exact) {
                (true, _) => epsilon / 3.0,
                (false, true) => epsilon,
                (false, false) => (epsilon - DRAWING_LOSS).max(epsilon / 2.0),
            };
            let mut is_retry = false;
            loop {
                let found = choose_listed(asker.listed(&faces)?, aim)?;
                let recount = asker.recount(&found)?;
                let loss = gap(recount.covered_weight, found.covered_weight);
                let open_weight = asker.map.demand.total_weight - recount.existing_weight;
                bound = bound.min(found.bound).min(open_weight);
                best.take_if(|best| best.covered_weight < recount.covered_weight);
                let gap = gap(best.get_or_insert(recount).covered_weight, bound);
                let may_close = loss < epsilon && !is_retry && !faces.is_coarse;
                if gap <= epsilon || !may_close || control.stopped() {
                    return Ok(Some((Some(gap), faces.is_coarse)));
                }
                (aim, is_retry) = (0.9 * (epsilon - loss), true);
            }
        })?;
        let best = best.expect("refining ends with an answer or an error");
        let covered = best.covered_weight;
        asker.choice(best, epsilon, |_| match gap(covered, bound) {
            0.0 => (covered, 0.0),
            gap => (bound, gap),
        })
    })
}
