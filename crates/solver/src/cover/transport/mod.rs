//! The transportation problem: serve the most weight that the sites' capacities allow, and of such
//! plans take one with the least weighted distance.
//!
//! Each site has a price, and each demand goes only to sites where distance plus price is least.
//! Such a plan is optimal once no site is over its capacity and every site with a price is full.
//! Successive shortest paths bring that about. They run on the graph of sites, and start from the
//! prices that solve a sample of the demands, so that few demands have to move.

mod graph;
mod moves;
mod paths;
mod plan;

use super::Lists;
use crate::base::{Control, Error};
use graph::Graph;
use moves::Direction;
use plan::Plan;

/// Each sample is this many times smaller than what it is drawn from.
const SHRINK: usize = 4;
/// For each site, the fewest lots in the largest sample, and in the smallest.
const FIRST_LOTS: usize = 32;
const LAST_LOTS: usize = 2;

/// Shows `visit` each demand in turn, with the site and the amount of each of its parts. They come
/// in order of site, and what is not served comes last. A demand without weight has no parts.
///
/// `distance` takes a site and an index into its column. It gives NaN if the distance is
/// unknown, which counts as farther than any other.
pub(crate) fn solve(
    columns: &Lists,
    distance: impl Fn(usize, usize) -> f64 + Sync,
    weights: impl ExactSizeIterator<Item = i64>,
    capacities: &[i64],
    control: &Control,
    mut visit: impl FnMut(usize, &[(Option<usize>, i64)]) -> Result<(), Error>,
) -> Result<(), Error> {
    let graph = Graph::new(columns, distance, weights, control)?;
    let lots = (graph.weights.len() / SHRINK).max(FIRST_LOTS * capacities.len());
    let prices = first_prices(&graph, capacities, lots)?;
    let plan = optimal(&graph, columns, capacities, prices)?;
    let mut parts = Vec::new();
    for demand in 0..graph.weights.len() {
        control.check()?;
        let used = graph.arcs(demand).filter(|&(arc, _)| plan.flows[arc] > 0);
        let part = |(arc, site)| ((site < columns.len()).then_some(site), plan.flows[arc]);
        parts.clear();
        parts.extend(used.map(part));
        visit(demand, &parts)?;
    }
    Ok(())
}

fn optimal<'g>(
    graph: &'g Graph,
    columns: &Lists,
    capacities: &[i64],
    prices: Vec<i64>,
) -> Result<Plan<'g>, Error> {
    let mut plan = Plan::new(graph, capacities, prices)?;
    paths::balance(&mut plan, columns, Direction::Out)?;
    paths::balance(&mut plan, columns, Direction::In)?;
    Ok(plan)
}

/// The prices that solve a sample of equal `lots`. Its capacities are whole lots too, so that no
/// path is left with only a sliver of a demand to move.
fn first_prices(graph: &Graph, capacities: &[i64], lots: usize) -> Result<Vec<i64>, Error> {
    let sites = capacities.len();
    let lot = graph.reached_weight() / lots as i64 + 1;
    let sample = graph.sample(lot, lots)?;
    let prices = if lots / SHRINK >= LAST_LOTS * sites {
        first_prices(&sample, capacities, lots / SHRINK)?
    } else {
        vec![0; sites + 1]
    };
    let mut carry = lot / 2;
    let round = |&capacity: &i64| {
        carry += capacity % lot;
        let extra = carry / lot * lot;
        carry -= extra;
        (capacity / lot * lot).saturating_add(extra)
    };
    let rounded = Vec::from_iter(capacities.iter().map(round));
    let columns = sample.rows.transposed(sites + 1, graph.control)?;
    Ok(optimal(&sample, &columns, &rounded, prices)?.prices)
}
