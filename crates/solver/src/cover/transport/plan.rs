//! Flows and prices, such that each demand goes only where cost plus price is least.

use super::graph::Graph;
use crate::base::{Error, Reservation};

/// The home of a demand that may have any number of parts.
const SPLIT: (u32, u32) = (u32::MAX, 0);

pub(super) struct Plan<'g> {
    pub graph: &'g Graph<'g>,
    /// Along each arc.
    pub flows: Vec<i64>,
    /// For each demand, the site that has all of it and which of its arcs leads there, or [`SPLIT`].
    homes: Vec<(u32, u32)>,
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
        let memory = control.reserve(
            (graph.costs.len() + graph.weights.len() + 2 * prices.len()) * size_of::<i64>(),
        )?;
        let mut flows = vec![0; graph.costs.len()];
        let mut homes = Vec::with_capacity(graph.weights.len());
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
            homes.push(home(graph, demand, arc, site, weight));
        }
        Ok(Self {
            graph,
            flows,
            homes,
            prices,
            room,
            _memory: memory,
        })
    }

    /// Moves part of a demand from the site of one of its arcs to that of another.
    pub fn shift(&mut self, demand: usize, [from, to]: [(usize, usize); 2], amount: i64) {
        self.flows[from.0] -= amount;
        self.room[from.1] += amount;
        self.flows[to.0] += amount;
        self.room[to.1] -= amount;
        self.homes[demand] = home(self.graph, demand, to.0, to.1, self.flows[to.0]);
    }

    /// Visits each site that has a part of the demand, and which of its arcs leads there.
    #[inline]
    pub fn each_part(&self, demand: usize, mut visit: impl FnMut(usize, usize)) {
        let (site, index) = self.homes[demand];
        if (site, index) != SPLIT {
            return visit(site as usize, index as usize);
        }
        for (index, (arc, site)) in self.graph.arcs(demand).enumerate() {
            if self.flows[arc] > 0 {
                visit(site, index);
            }
        }
    }
}

fn home(graph: &Graph, demand: usize, arc: usize, site: usize, flow: i64) -> (u32, u32) {
    if flow > 0 && flow == graph.weights[demand] {
        (site as u32, (arc - graph.rows.range(demand).start) as u32)
    } else {
        SPLIT
    }
}
