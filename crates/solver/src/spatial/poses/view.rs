//! The demand that one search sees, in one frame. Many points also come as a tree of clusters, so
//! that a large cell costs the same however dense they are.

use std::ops::Range;

use geo_types::Coord;

use super::problem::Poses;
use super::sweep::Sweep;
use crate::base::{Error, Reservation};
use crate::geometry::Frame;
use crate::geometry::enclosing::box_middle;
use crate::geometry::vector::length;
use crate::spatial::pieces::list::{One, Reading};
use crate::spatial::tuning::poses::{CLUSTERS_FROM, TOP_CLUSTERS};

/// The parts of a cluster. The index's order makes neighbours of them.
const FAN_OUT: usize = 4;

/// A point, a piece or a cluster.
#[derive(Clone, Copy, Default)]
pub(super) struct Item {
    pub at: Coord,
    pub weight: i64,
    pub radius: f32,
    /// Its place in the view. Points and pieces come first.
    pub number: u32,
}

pub(super) struct View<'a> {
    pub frame: Frame<'a>,
    items: Vec<Item>,
    /// The index in the instance of each point or piece.
    indices: Vec<u32>,
    pub pieces: Vec<One>,
    /// The parts of each cluster.
    parts: Vec<Range<u32>>,
    /// The items that are in no cluster.
    top: Range<usize>,
    _memory: Reservation<'a>,
}

impl<'a> View<'a> {
    /// Of the points with these ascending indices and weights that `sweep` may cover.
    pub fn new(
        poses: &Poses<'a, '_>,
        frame: Frame<'a>,
        sweep: &Sweep,
        members: &[(u32, i64)],
    ) -> Result<Self, Error> {
        let (control, count) = (poses.scene().control, members.len());
        let each = 2 * size_of::<Item>() + poses.on_pieces.map_or(0, |_| size_of::<One>());
        let mut view = Self {
            frame,
            _memory: control.reserve(count * each)?,
            items: Vec::with_capacity(count + count / 2),
            indices: Vec::with_capacity(count),
            pieces: Vec::with_capacity(poses.on_pieces.map_or(0, |_| count)),
            parts: Vec::new(),
            top: 0..0,
        };
        for chunk in members.chunks(1 << 12) {
            control.check()?;
            for &(index, weight) in chunk {
                let piece = poses.on_pieces.map(|on| {
                    on.pieces
                        .placed(&frame, index as usize, 1.0, Reading::Bound)
                });
                let (at, radius) = match piece.filter(|piece| piece.radius > 0.0) {
                    Some(piece) => (piece.at.map(f64::from).into(), piece.radius + 1e-6),
                    None => (poses.instance.demand.local(&frame, index as usize), 0.0),
                };
                if sweep.excess(at, radius.into()).least <= sweep.tolerance {
                    let number = view.items.len() as u32;
                    view.items.push(Item {
                        at,
                        weight,
                        radius,
                        number,
                    });
                    view.indices.push(index);
                    view.pieces.extend(piece);
                }
            }
        }
        view.top = 0..view.items.len();
        // A cluster's bound has no slope, so pieces stay apart.
        if view.items.len() >= CLUSTERS_FROM && poses.on_pieces.is_none() {
            while view.top.len() > TOP_CLUSTERS {
                for first in view.top.clone().step_by(FAN_OUT) {
                    control.check()?;
                    view.add_cluster(first..view.top.end.min(first + FAN_OUT));
                }
                view.top = view.top.end..view.items.len();
            }
        }
        Ok(view)
    }

    fn add_cluster(&mut self, parts: Range<usize>) {
        let members = &self.items[parts.clone()];
        let at = box_middle(members.iter().map(|part| part.at));
        let reaches = members
            .iter()
            .map(|part| length(part.at - at) + f64::from(part.radius));
        self.items.push(Item {
            at,
            weight: members.iter().map(|part| part.weight).sum(),
            radius: (reaches.fold(0.0, f64::max) as f32).next_up(),
            number: self.items.len() as u32,
        });
        self.parts.push(parts.start as u32..parts.end as u32);
    }

    pub fn top(&self) -> &[Item] {
        &self.items[self.top.clone()]
    }

    /// Empty but for a cluster.
    #[inline(always)]
    pub fn parts(&self, item: &Item) -> &[Item] {
        match (item.number as usize).checked_sub(self.indices.len()) {
            Some(cluster) => {
                let Range { start, end } = self.parts[cluster];
                &self.items[start as usize..end as usize]
            }
            None => &[],
        }
    }

    /// How many points or pieces it has.
    pub fn len(&self) -> usize {
        self.indices.len()
    }

    /// Adds the index and the weight of each point in `items`.
    pub fn members(&self, items: &[Item], members: &mut Vec<(u32, i64)>) {
        for item in items {
            match self.indices.get(item.number as usize) {
                Some(&index) => members.push((index, item.weight)),
                None => self.members(self.parts(item), members),
            }
        }
    }
}
