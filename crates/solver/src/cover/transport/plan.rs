//! Flows and prices, such that each demand goes only where cost plus price is least.

use super::graph::Graph;
use crate::base::{Error, Reservation};

pub(super) struct Plan<'g> {
    pub graph: &'g Graph<'g>,
    /// Along each arc.
    pub flows: Vec<i64>,
    /// Of each site. None is negative.
    pub prices: Vec<i64>,
    /// Each site's capacity less its load. Negative if it serves too much.
    pub room: Vec<i64>,
    _memory: Reservation<'g>,
}

impl<'g> Plan<'g> {
    /// Each demand goes to the first of its best sites that has room for it, if any has.
    pub fn new(graph: &'g Graph, capacities: &[i64], prices: Vec<i64>) -> Result<Self, Error> {
        let control = graph.control;
        let memory = control.reserve((graph.costs.len() + 2 * prices.len()) * size_of::<i64>())?;
        let mut flows = vec![0; graph.costs.len()];
        let mut room = [capacities, &[i64::MAX]].concat();
        for (demand, &weight) in graph.weights.iter().enumerate() {
            control.check()?;
            let value = |&(arc, site): &(usize, usize)| graph.costs[arc] + prices[site];
            let first = graph.arcs(demand).min_by_key(value).expect("it has an arc");
            let mut best = graph.arcs(demand).filter(|arc| value(arc) == value(&first));
            let fitting = best.find(|&(_, site)| room[site] >= weight);
            let (arc, site) = fitting.unwrap_or(first);
            flows[arc] = weight;
            room[site] -= weight;
        }
        Ok(Self {
            graph,
            flows,
            prices,
            room,
            _memory: memory,
        })
    }
}
