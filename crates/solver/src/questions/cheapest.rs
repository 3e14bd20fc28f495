//! Which of these sites cover a share of the weight at the least cost?

use super::site_problem::SiteProblem;
use super::siting::{Siting, with_siting};
use crate::base::{Control, Error, Progress, Unserved};
use crate::cover::choice::{self, Costs};
use crate::cover::constrained::{self, Aim, Found, Question};
use crate::output::Choice;

/// Amounts that fixed point rounds may fall short by this fraction, as their sums in SQL can.
const ROUNDING: f64 = 1e-14;
/// An answer of fewer units of cost than this has lost digits to a far dearer site.
const FEW_UNITS: i64 = 1 << 48;

/// Opens sites that cover `share` of the total weight with the existing ones. No cost below
/// `1 - epsilon` of theirs can do that, unless a limit strikes.
pub fn cheapest(
    problem: SiteProblem,
    share: f64,
    separation: f64,
    epsilon: f64,
    control: &Control,
) -> Result<Choice, Error> {
    with_siting(
        problem,
        separation,
        |_| true,
        control,
        |mut siting| {
            let (mut needed, mut start) = (needed_for(&siting, share), Vec::new());
            let mut ceiling = f64::INFINITY;
            loop {
                let costs = siting.put_costs(ceiling)?;
                let Some(found) = cover(&siting, costs, needed, &start, epsilon, control)? else {
                    (needed, start) = any_cover(&mut siting, share, needed, epsilon)?;
                    continue;
                };
                // No better answer has a site that costs more than this one, so the rest can be cut.
                let cost = siting.cost_of(found.chosen.iter().map(|&site| site as usize))?;
                let is_rough = !costs.are_exact() && costs.in_units(cost) < FEW_UNITS;
                if is_rough && cost > 0.0 && 4.0 * cost < ceiling && !control.stopped() {
                    (ceiling, start) = (2.0 * cost, found.chosen);
                    continue;
                }
                return siting.answer(&found.chosen, epsilon, |_, cost| {
                    let bound = costs.real(found.bound).min(cost);
                    let is_least = found.bound == found.objective && bound >= cost * (1.0 - 1e-9);
                    [cost, if is_least { cost } else { bound }]
                });
            }
        },
    )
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
