//! The faces and the points in each region, and the order in which regions add the most.

use super::faces::Faces;
use super::points::Points;
use crate::base::{Control, Error, Reservation};
use crate::cover::Lists;
use crate::cover::greedy::{LazyQueue, ordered};
use crate::geometry::spread::SpreadDemand;

/// The rank of what no region covers.
const UNCOVERED: u32 = u32::MAX;

/// Arrays have what concerns the faces, and then the points.
pub(super) struct Contents<'c> {
    faces: &'c Faces<'c>,
    points: &'c Points<'c>,
    faces_within: Lists<'c>,
    points_within: &'c Lists<'c>,
    /// That of the first region to cover each.
    ranks: [Vec<u32>; 2],
    control: &'c Control,
    _memory: Reservation<'c>,
}

impl<'c> Contents<'c> {
    pub fn new(
        faces: &'c Faces,
        points: &'c Points,
        points_within: &'c Lists,
        control: &'c Control,
    ) -> Result<Self, Error> {
        let counts = [faces.weights.len(), points.order.weights.len()];
        Ok(Self {
            faces,
            points,
            faces_within: faces.sets.transposed(points_within.len(), control)?,
            points_within,
            _memory: control.reserve((counts[0] + counts[1]) * size_of::<u32>())?,
            ranks: counts.map(|count| vec![UNCOVERED; count]),
            control,
        })
    }

    fn members(&self, region: usize) -> [&[u32]; 2] {
        [&self.faces_within, self.points_within].map(|lists| lists.get(region))
    }

    fn weights(&self) -> [&[f64]; 2] {
        [&self.faces.weights, &self.points.order.weights]
    }

    /// What a region adds to those that have a rank.
    pub fn gain(&self, region: usize) -> f64 {
        let (members, weights) = (self.members(region), self.weights());
        let open = (0..2).flat_map(|kind| {
            let members = members[kind].iter().map(|&member| member as usize);
            let open = members.filter(move |&member| self.ranks[kind][member] == UNCOVERED);
            open.map(move |member| weights[kind][member])
        });
        open.fold(0.0, |sum, weight| sum + weight)
    }

    /// Gives a rank to what a region adds.
    pub fn cover(&mut self, region: usize, rank: u32) {
        let lists = [&self.faces_within, self.points_within];
        for (members, ranks) in lists.into_iter().zip(&mut self.ranks) {
            for &member in members.get(region) {
                ranks[member as usize] = ranks[member as usize].min(rank);
            }
        }
    }

    /// The indices of those of `regions` that add weight, each of which adds at least as much as
    /// the next, with what they add. Their ranks count from 0.
    pub fn rank(&mut self, regions: &[usize]) -> Result<Vec<(usize, f64)>, Error> {
        let mut queue = LazyQueue::new(regions.len(), u64::MAX, self.control)?;
        let mut ranked = Vec::new();
        while let Some((index, gain)) =
            queue.pop(|index| Some(ordered(self.gain(regions[index]))).filter(|&gain| gain > 0))?
        {
            self.cover(regions[index], ranked.len() as u32);
            ranked.push((index, f64::from_bits(gain)));
        }
        Ok(ranked)
    }

    /// Whether all that has weight has a rank.
    pub fn is_covered(&self) -> bool {
        let mut kinds = self.weights().into_iter().zip(&self.ranks);
        kinds.all(|(weights, ranks)| {
            (weights.iter().zip(ranks)).all(|(&weight, &rank)| weight == 0.0 || rank != UNCOVERED)
        })
    }

    /// The least rank on each row that has one.
    pub fn first_to_touch(&self, demand: &SpreadDemand) -> impl Iterator<Item = usize> + use<> {
        let of_faces = self.faces.shares.iter().map(|share| {
            let row = demand.parts.list[share.part as usize].row;
            (row, self.ranks[0][share.face as usize])
        });
        let rows = self.points.order.inputs.iter();
        let rows = rows.map(|&point| demand.point_rows[point as usize]);
        let mut firsts = vec![UNCOVERED; demand.row_count];
        for (row, rank) in of_faces.chain(rows.zip(self.ranks[1].iter().copied())) {
            firsts[row as usize] = firsts[row as usize].min(rank);
        }
        let touched = firsts.into_iter().filter(|&rank| rank != UNCOVERED);
        touched.map(|rank| rank as usize)
    }
}
