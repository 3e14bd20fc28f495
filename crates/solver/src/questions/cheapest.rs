//! Which of these sites cover a share of the weight at the least cost?

use super::on_faces;
use super::site_problem::SiteProblem;
use super::siting::{Siting, cost_of, with_siting};
use crate::base::{Control, Error, Progress, Unserved};
use crate::cover::choice::{self, Costs};
use crate::cover::constrained::{self, Aim, Found, Question};
use crate::output::Choice;

/// Amounts that fixed point rounds may fall short by this fraction, as their sums in SQL can.
const ROUNDING: f64 = 1e-14;
/// Rounded costs that are least within this fraction count as the least.
const COST_ROUNDING: f64 = 1e-11;

/// Opens sites that cover `share` of the total weight with the existing ones. No cost below
/// `1 - epsilon` of theirs can do that, unless a limit strikes.
pub fn cheapest(
    problem: SiteProblem,
    share: f64,
    separation: f64,
    epsilon: f64,
    control: &Control,
) -> Result<Choice, Error> {
    if !problem.spread.rows.is_empty() {
        let listed = |problem: SiteProblem, share, epsilon| {
            cheapest(problem, share, separation, epsilon, control)
        };
        return on_faces::cheapest(problem, share, epsilon, control, listed);
    }
    let ask = |mut siting: Siting| {
        let (mut needed, mut best) = (needed_for(&siting, share), Vec::new());
        let (mut least, mut bound, mut ceiling) = (f64::INFINITY, 0.0_f64, f64::INFINITY);
        loop {
            let costs = siting.put_costs(ceiling)?;
            let Some(found) = cover(&siting, costs, needed, &best, epsilon, control)? else {
                (needed, best) = any_cover(&mut siting, share, needed, epsilon)?;
                continue;
            };
            let cost = cost_of(siting.sites, found.chosen.iter().map(|&site| site as usize))?;
            let is_optimal = found.bound == found.objective;
            bound = bound.max(costs.real(found.bound));
            if cost < least {
                (least, best) = (cost, found.chosen);
            }
            // A far dearer site can take the digits that the proof needs. No better answer has
            // one that costs more than all of this answer, so such costs are cut for another try.
            let is_blurred = bound < least * (1.0 - epsilon.max(COST_ROUNDING));
            if is_blurred && 4.0 * least < ceiling && !control.stopped() {
                ceiling = 2.0 * least;
                continue;
            }
            return siting.answer(&best, epsilon, |_, cost| {
                let is_least = is_optimal && bound >= cost * (1.0 - COST_ROUNDING);
                [cost, if is_least { cost } else { bound.min(cost) }]
            });
        }
    };
    with_siting(problem, separation, |_| true, control, ask)
}

/// The weight that new sites must add, in fixed point.
fn needed_for(siting: &Siting, share: f64) -> i64 {
    let network = &siting.network;
    if share >= 1.0 {
        return siting.open_weight() + i64::from(!network.is_whole);
    }
    let needed = network
        .unit
        .at_least(share * network.total_weight, siting.existing_weight());
    // Weight outside the model has no limit in its fixed point.
    needed.min(siting.open_weight() + 1)
}

fn cover(
    siting: &Siting,
    costs: Costs,
    needed: i64,
    start: &[u32],
    epsilon: f64,
    control: &Control,
) -> Result<Option<Found>, Error> {
    let aim = Aim {
        start,
        watcher: &|cost, bound| {
            control.report(Progress {
                covered_weight: costs.real(cost),
                upper_bound: costs.real(bound),
            })
        },
        ..Aim::within(epsilon)
    };
    choice::solve(&siting.network.model, Question::Cover(needed), aim)
}

/// Where greedy finds no cover: sites that are one, with the weight to ask of them, or else the
/// error that says what is within reach.
fn any_cover(
    siting: &mut Siting,
    share: f64,
    needed: i64,
    epsilon: f64,
) -> Result<(i64, Vec<u32>), Error> {
    let model = &mut siting.network.model;
    let mut found = constrained::open_all(model)?;
    if model.conflicts.is_some() {
        let aim = Aim {
            enough: -needed,
            // Only the optimum settles whether a separation allows a share that the sites reach.
            ..Aim::within(if -found.objective >= needed {
                0.0
            } else {
                epsilon
            })
        };
        let budget = choice::limit(model, usize::MAX, constrained::UNLIMITED);
        let apart = choice::solve(model, Question::Budget(budget), aim)?;
        found = apart.expect("opening nothing keeps to any budget");
    }
    let (network, weight) = (&siting.network, -found.objective);
    let reachable = (siting.existing_weight() + siting.real(weight)) / network.total_weight;
    let is_rounded = !network.unit.is_exact() && (share < 1.0 || network.is_whole);
    if weight >= needed || is_rounded && reachable >= share * (1.0 - ROUNDING) {
        return Ok((weight.min(needed), found.chosen));
    }
    Err(Error::SitesFallShort {
        share,
        reachable: reachable.min(share.next_down()),
        proven: found.bound == found.objective,
        unserved: network.unserved.map(|(demand, sites)| Unserved {
            index: siting.service.input_index(demand),
            position: siting.service.position(demand).map(|at| [at.x, at.y]),
            sites,
        }),
    })
}
