//! For each pair of sites, the demands that could move from one to the other, cheapest first.
//!
//! A move's cost leaves out the prices, so the order never changes. A site's moves are listed when
//! a search first comes to it, and those of a demand that has left are dropped when they are met.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::plan::Plan;
use crate::base::{Error, Reservation};
use crate::cover::Lists;

/// Whether a search looks for moves out of the sites that it comes to, or into them.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Out,
    In,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Move {
    pub cost: i64,
    pub demand: u32,
    /// Which of the demand's arcs it leaves.
    leaves: u32,
}

impl Move {
    fn new(plan: &Plan, demand: usize, from: usize, to: usize) -> Self {
        Self {
            cost: plan.graph.costs[to] - plan.graph.costs[from],
            demand: demand as u32,
            leaves: (from - plan.graph.rows.range(demand).start) as u32,
        }
    }

    /// The arc that it leaves.
    pub fn arc(&self, plan: &Plan) -> usize {
        plan.graph.rows.range(self.demand as usize).start + self.leaves as usize
    }
}

/// The moves between one site and each of its neighbours.
#[derive(Default)]
pub(super) struct Links {
    /// Each neighbour in order, and a cost that none of its moves is below.
    pub floors: Vec<(usize, i64)>,
    heaps: Vec<BinaryHeap<Reverse<Move>>>,
}

/// A floor and a heap, with room to grow.
const LINK_BYTES: usize = 2 * (size_of::<(usize, i64)>() + size_of::<Vec<Move>>());

impl Links {
    /// The cheapest move that is still possible.
    #[inline]
    pub fn cheapest(&mut self, link: usize, plan: &Plan) -> Option<Move> {
        let heap = &mut self.heaps[link];
        while heap
            .peek()
            .is_some_and(|top| plan.flows[top.0.arc(plan)] == 0)
        {
            heap.pop();
        }
        let top = heap.peek().map(|top| top.0);
        self.floors[link].1 = top.map_or(i64::MAX, |top| top.cost);
        top
    }

    /// Returns the bytes by which it grew.
    fn push(&mut self, neighbour: usize, new: Move, plan: &Plan) -> usize {
        let mut bytes = 0;
        let link = self.floors.partition_point(|floor| floor.0 < neighbour);
        if self.floors.get(link).is_none_or(|at| at.0 != neighbour) {
            self.floors.insert(link, (neighbour, i64::MAX));
            self.heaps.insert(link, BinaryHeap::new());
            bytes += LINK_BYTES;
        }
        let heap = &mut self.heaps[link];
        if heap.len() == heap.capacity() {
            // A demand that comes and goes would otherwise fill the heap with copies.
            let (before, mut moves) = (heap.capacity(), std::mem::take(heap).into_vec());
            moves.retain(|old| plan.flows[old.0.arc(plan)] > 0);
            if moves.len() <= 1 << 16 {
                moves.sort_unstable();
                moves.dedup();
            }
            moves.reserve_exact(moves.len() / 2 + 2);
            bytes += (moves.capacity() - before) * size_of::<Move>();
            *heap = moves.into();
        }
        heap.push(Reverse(new));
        self.floors[link].1 = self.floors[link].1.min(new.cost);
        bytes
    }
}

pub(super) struct Moves<'m> {
    direction: Direction,
    columns: &'m Lists<'m>,
    sites: Vec<Option<Links>>,
    /// For each neighbour of the site that is being listed, its count of moves and then its link.
    scratch: Vec<usize>,
    bytes: usize,
    memory: Reservation<'m>,
}

impl<'m> Moves<'m> {
    pub fn new(plan: &Plan<'m>, columns: &'m Lists, direction: Direction) -> Result<Self, Error> {
        let count = plan.prices.len();
        let bytes = count * (size_of::<Links>() + size_of::<usize>());
        let memory = plan.graph.control.reserve(bytes)?;
        Ok(Self {
            direction,
            columns,
            sites: (0..count).map(|_| None).collect(),
            scratch: vec![0; count],
            bytes,
            memory,
        })
    }

    #[inline]
    pub fn of(&mut self, site: usize, plan: &Plan) -> Result<&mut Links, Error> {
        if self.sites[site].is_none() {
            self.sites[site] = Some(self.list(site, plan)?);
        }
        Ok(self.sites[site].get_or_insert_default())
    }

    /// Notes that a demand now has a part on `arc`, which leads to `site`.
    pub fn arrive(
        &mut self,
        demand: usize,
        arc: usize,
        site: usize,
        plan: &Plan,
    ) -> Result<(), Error> {
        let before = self.bytes;
        for (to, other) in plan.graph.arcs(demand).filter(|&(to, _)| to != arc) {
            let (owner, neighbour) = match self.direction {
                Direction::Out => (site, other),
                Direction::In => (other, site),
            };
            if let Some(links) = &mut self.sites[owner] {
                self.bytes += links.push(neighbour, Move::new(plan, demand, arc, to), plan);
            }
        }
        if self.bytes > before {
            self.memory.resize(self.bytes)?;
        }
        Ok(())
    }

    fn list(&mut self, site: usize, plan: &Plan) -> Result<Links, Error> {
        let (column, direction) = (self.columns.get(site), self.direction);
        let (scratch, mut neighbours) = (&mut self.scratch, Vec::new());
        each_move(site, column, direction, plan, |neighbour, _, _, _| {
            neighbours.extend((scratch[neighbour] == 0).then_some(neighbour));
            scratch[neighbour] += 1;
        })?;
        neighbours.sort_unstable();
        let with_room = |count: usize| count + count / 8 + 1;
        let sizes = neighbours.iter().map(|&other| with_room(scratch[other]));
        self.bytes += sizes.clone().sum::<usize>() * size_of::<Move>() + sizes.len() * LINK_BYTES;
        self.memory.resize(self.bytes)?;
        let mut lists: Vec<Vec<_>> = sizes.map(Vec::with_capacity).collect();
        for (link, &neighbour) in neighbours.iter().enumerate() {
            scratch[neighbour] = link;
        }
        each_move(
            site,
            column,
            direction,
            plan,
            |neighbour, demand, leaves, joins| {
                let from = plan.graph.rows.range(demand).start + leaves;
                let to = joins.unwrap_or_else(|| plan.graph.arc(demand, site));
                let new = Move::new(plan, demand, from, to);
                lists[scratch[neighbour]].push(Reverse(new));
            },
        )?;
        let mut links = Links::default();
        for (neighbour, list) in neighbours.into_iter().zip(lists) {
            plan.graph.control.check()?;
            scratch[neighbour] = 0;
            let heap = BinaryHeap::from(list);
            let floor = heap.peek().map_or(i64::MAX, |top| top.0.cost);
            links.floors.push((neighbour, floor));
            links.heaps.push(heap);
        }
        Ok(links)
    }
}

/// Visits each move out of or into `site`: the site at its other end, the demand, which of its
/// arcs it leaves, and the arc that it joins if that leads to the other end.
#[inline]
fn each_move(
    site: usize,
    column: &[u32],
    direction: Direction,
    plan: &Plan,
    mut visit: impl FnMut(usize, usize, usize, Option<usize>),
) -> Result<(), Error> {
    for demand in column.iter().map(|&demand| demand as usize) {
        plan.graph.control.check()?;
        plan.each_part(demand, |holder, index| match direction {
            Direction::In if holder != site => visit(holder, demand, index, None),
            Direction::Out if holder == site => {
                let others = plan.graph.arcs(demand).filter(|&(_, other)| other != site);
                others.for_each(|(arc, other)| visit(other, demand, index, Some(arc)));
            }
            _ => {}
        });
    }
    Ok(())
}
