//! Counts what lies inside the outlines, and ranks them.

use geo_types::{Coord, Geometry};

use super::faces::Faces;
use super::points::Points;
use super::regions::Regions;
use crate::base::{Control, Error, Reservation};
use crate::cover::Lists;
use crate::cover::greedy::{LazyQueue, ordered};
use crate::geometry::spread::SpreadDemand;
use crate::output::Placement;

/// The rank of what no placement covers.
const UNCOVERED: u32 = u32::MAX;

/// The shapes that add some of `open`, each of which adds at least as much as the next. A shape
/// touches a row if it holds one of its open points, or some of its open length or area.
pub(crate) fn tally(
    all: &SpreadDemand,
    open: &SpreadDemand,
    drawn: Vec<(Coord, Geometry)>,
    control: &Control,
) -> Result<Vec<Placement>, Error> {
    let bytes = drawn.iter().map(|one| super::draw::bytes(&one.1));
    let _memory = control.reserve(bytes.sum::<usize>() + open.row_count * size_of::<u32>())?;
    let outlines: Vec<&Geometry> = drawn.iter().map(|one| &one.1).collect();
    let regions = Regions::of_outlines(outlines.iter().copied(), all.parts.surface, control)?;
    let inside = |contents: &Contents| -> Result<Vec<f64>, Error> {
        let weight = |shape| control.check().map(|()| contents.gain(shape));
        (0..outlines.len()).map(weight).collect()
    };
    let of_all = (!std::ptr::eq(all, open))
        .then(|| inside(&Contents::new(all, &regions, &outlines, control)?))
        .transpose()?;
    let mut contents = Contents::new(open, &regions, &outlines, control)?;
    let weights_inside = of_all.map_or_else(|| inside(&contents), Ok)?;

    let mut queue = LazyQueue::new(drawn.len(), u64::MAX, control)?;
    let mut drawn: Vec<_> = drawn.into_iter().map(Some).collect();
    let mut placements = Vec::new();
    while let Some((shape, gain)) =
        queue.pop(|shape| Some(ordered(contents.gain(shape))).filter(|&gain| gain > 0))?
    {
        contents.cover(shape, placements.len() as u32);
        let weight = f64::from_bits(gain);
        placements.extend(drawn[shape].take().map(|(center, outline)| Placement {
            outline,
            center,
            weight,
            point_count: 0,
            weight_inside: weights_inside[shape].max(weight),
        }));
    }
    for rank in contents.first_to_touch(open) {
        if rank != UNCOVERED {
            placements[rank as usize].point_count += 1;
        }
    }
    Ok(placements)
}

/// The faces and the points in each shape. Arrays have those of the faces, and then of the points.
struct Contents<'a> {
    faces: Faces<'a>,
    points: Points<'a>,
    members: [Lists<'a>; 2],
    /// The first placement that covers each.
    ranks: [Vec<u32>; 2],
    _memory: Reservation<'a>,
}

impl<'a> Contents<'a> {
    fn new(
        demand: &SpreadDemand,
        regions: &Regions,
        outlines: &[&Geometry],
        control: &'a Control,
    ) -> Result<Self, Error> {
        let faces = Faces::new(&demand.parts, &regions.parts, control)?;
        let points = Points::new(demand, control)?;
        let counts = [faces.weights.len(), demand.points.len()];
        Ok(Self {
            members: [
                faces.sets.transposed(outlines.len(), control)?,
                points.within(outlines)?,
            ],
            _memory: control.reserve((counts[0] + counts[1]) * size_of::<u32>())?,
            ranks: counts.map(|count| vec![UNCOVERED; count]),
            faces,
            points,
        })
    }

    /// What a shape adds to those that have a rank.
    fn gain(&self, shape: usize) -> f64 {
        let weights = [&self.faces.weights, &self.points.order.weights];
        let open = (0..2).flat_map(|kind| {
            let members = self.members[kind].get(shape).iter().map(|&at| at as usize);
            let open = members.filter(move |&member| self.ranks[kind][member] == UNCOVERED);
            open.map(move |member| weights[kind][member])
        });
        open.fold(0.0, |sum, weight| sum + weight)
    }

    fn cover(&mut self, shape: usize, rank: u32) {
        for (members, ranks) in self.members.iter().zip(&mut self.ranks) {
            for &member in members.get(shape) {
                ranks[member as usize] = ranks[member as usize].min(rank);
            }
        }
    }

    /// The least rank on each row.
    fn first_to_touch(&self, demand: &SpreadDemand) -> Vec<u32> {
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
        firsts
    }
}
