//! Successive shortest paths on the graph of sites, where an edge is the cheapest move of a demand.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::moves::{Direction, Move, Moves};
use super::plan::Plan;
use crate::base::Error;
use crate::cover::Lists;

/// The search's tables, and its queue, which holds a site a few times.
const BYTES_PER_SITE: usize = 160;

/// [`Direction::Out`] raises prices until no site is over its capacity. [`Direction::In`] then
/// lowers them until every site is full or has no price, and overloads none.
pub(super) fn balance(plan: &mut Plan, columns: &Lists, direction: Direction) -> Result<(), Error> {
    let count = plan.prices.len();
    let _memory = plan.graph.control.reserve(count * BYTES_PER_SITE)?;
    let mut search = Search {
        direction,
        moves: Moves::new(plan, columns, direction)?,
        labels: vec![UNSEEN; count],
        seen: Vec::new(),
        queue: BinaryHeap::new(),
    };
    let mut path = Vec::new();
    for site in 0..count {
        while search.imbalance(site, plan) > 0 {
            let end = search.shortest_path(site, plan, &mut path)?;
            while search.augment(site, end, &mut path, plan)? {}
        }
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct Label {
    distance: i64,
    /// The site that the search came from, and which of its links it took.
    from: u32,
    link: u32,
}

const UNSEEN: Label = Label {
    distance: i64::MAX,
    from: 0,
    link: 0,
};

/// One edge of a path, with its cheapest move.
struct Step {
    from: usize,
    link: usize,
    to: usize,
    cheapest: Move,
}

struct Search<'m> {
    direction: Direction,
    moves: Moves<'m>,
    labels: Vec<Label>,
    seen: Vec<usize>,
    /// The distance, the count of edges and the site. Of equal paths, the one with fewest edges.
    queue: BinaryHeap<Reverse<(i64, u32, u32)>>,
}

impl Search<'_> {
    /// The weight that has to leave the site, or to come to it.
    fn imbalance(&self, site: usize, plan: &Plan) -> i64 {
        match self.direction {
            Direction::Out => -plan.room[site],
            Direction::In if plan.prices[site] > 0 => plan.room[site],
            Direction::In => 0,
        }
    }

    /// What it costs to end a path at the site, if one can end there.
    #[inline]
    fn ending(&self, site: usize, plan: &Plan) -> Option<i64> {
        match self.direction {
            Direction::Out => (plan.room[site] > 0).then_some(0),
            Direction::In => Some(plan.prices[site]),
        }
    }

    /// Dijkstra's search from `start`. Changes the prices so that the path is free, and returns
    /// its end.
    fn shortest_path(
        &mut self,
        start: usize,
        plan: &mut Plan,
        path: &mut Vec<Step>,
    ) -> Result<usize, Error> {
        let sign = if self.direction == Direction::Out {
            1
        } else {
            -1
        };
        let (mut length, mut end) = (self.ending(start, plan).unwrap_or(i64::MAX), start);
        self.labels[start].distance = 0;
        self.seen.push(start);
        self.queue.push(Reverse((0, 0, start as u32)));
        while let Some(Reverse((distance, edges, site))) = self.queue.pop()
            && distance < length
        {
            let site = site as usize;
            if distance > self.labels[site].distance {
                continue;
            }
            plan.graph.control.check()?;
            let base = distance - sign * plan.prices[site];
            for link in 0..self.moves.of(site, plan)?.floors.len() {
                let links = self.moves.of(site, plan)?;
                let (next, floor) = links.floors[link];
                let offset = base + sign * plan.prices[next];
                let useful = self.labels[next]
                    .distance
                    .min(length)
                    .saturating_sub(offset);
                if floor >= useful {
                    continue;
                }
                let Some(cheapest) = links.cheapest(link, plan).filter(|at| at.cost < useful)
                else {
                    continue;
                };
                let distance = offset + cheapest.cost;
                if self.labels[next].distance == UNSEEN.distance {
                    self.seen.push(next);
                }
                self.labels[next] = Label {
                    distance,
                    from: site as u32,
                    link: link as u32,
                };
                self.queue.push(Reverse((distance, edges + 1, next as u32)));
                if let Some(last) = self
                    .ending(next, plan)
                    .filter(|last| distance + last < length)
                {
                    (length, end) = (distance + last, next);
                }
            }
        }
        path.clear();
        let mut to = end;
        while to != start {
            let (from, link) = (self.labels[to].from as usize, self.labels[to].link as usize);
            let cheapest = self.moves.of(from, plan)?.cheapest(link, plan);
            path.push(Step {
                from,
                link,
                to,
                cheapest: cheapest.expect("the search took this move"),
            });
            to = from;
        }
        self.queue.clear();
        for site in self.seen.drain(..) {
            let label = std::mem::replace(&mut self.labels[site], UNSEEN);
            plan.prices[site] += sign * (length - label.distance).max(0);
        }
        Ok(end)
    }

    /// Moves as much as it can along the path. Returns whether the path is still free and needed,
    /// as it often is when distances tie.
    fn augment(
        &mut self,
        start: usize,
        end: usize,
        path: &mut [Step],
        plan: &mut Plan,
    ) -> Result<bool, Error> {
        plan.graph.control.check()?;
        let mut amount = plan.room[start].abs();
        if self.direction == Direction::Out {
            amount = amount.min(plan.room[end]);
        }
        for step in path.iter() {
            amount = amount.min(plan.flows[step.cheapest.arc(plan)]);
        }
        for step in path.iter() {
            let (giver, taker) = match self.direction {
                Direction::Out => (step.from, step.to),
                Direction::In => (step.to, step.from),
            };
            let demand = step.cheapest.demand as usize;
            let (leaves, joins) = (step.cheapest.arc(plan), plan.graph.arc(demand, taker));
            plan.shift(demand, [(leaves, giver), (joins, taker)], amount);
            if plan.flows[joins] == amount {
                self.moves.arrive(demand, joins, taker, plan)?;
            }
        }
        if self.imbalance(start, plan) <= 0 || self.ending(end, plan).is_none() {
            return Ok(false);
        }
        for step in path {
            let links = self.moves.of(step.from, plan)?;
            // New links may have come before this one.
            while links.floors[step.link].0 != step.to {
                step.link += 1;
            }
            match links.cheapest(step.link, plan) {
                Some(next) if next.cost == step.cheapest.cost => step.cheapest = next,
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}
