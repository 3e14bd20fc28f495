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

/// With fewer demands than this for each site, a sample says little about the prices.
const SAMPLE_FROM: usize = 8;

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
    let plan = optimal(&graph, columns, capacities)?;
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

fn optimal<'g>(graph: &'g Graph, columns: &Lists, capacities: &[i64]) -> Result<Plan<'g>, Error> {
    let (control, sites) = (graph.control, capacities.len());
    let prices = if graph.weights.len() > SAMPLE_FROM * sites {
        let sample = graph.sample()?;
        let columns = sample.rows.transposed(sites + 1, control)?;
        optimal(&sample, &columns, capacities)?.prices
    } else {
        vec![0; sites + 1]
    };
    let mut plan = Plan::new(graph, capacities, prices)?;
    paths::balance(&mut plan, columns, Direction::Out)?;
    paths::balance(&mut plan, columns, Direction::In)?;
    Ok(plan)
}
