//! The undecided items of each cell from the root down, and the pass that makes one list from another.

use std::ops::Range;

use super::problem::Poses;
use super::sweep::{LANES, Sweep};
use super::view::{Item, View};
use crate::base::{Control, Error, Reservation};
use crate::spatial::tuning::poses::CLUSTER_SIZE;

pub(super) struct Stack<'a> {
    /// Beyond `length`, it has room that a pass writes to before it knows what to keep.
    items: Vec<Item>,
    length: usize,
    /// The parts of clusters that are yet to be sifted, and those that are being.
    opened: [Vec<Item>; 2],
    memory: Reservation<'a>,
}

/// The weight of a list that the poses of a cell cover.
#[derive(Default)]
pub(super) struct Sums {
    /// All of them.
    pub certain: i64,
    /// Beyond that: about what the middle one does, and the most that any does.
    pub middle: i64,
    pub possible: i64,
}

impl<'a> Stack<'a> {
    pub fn new(control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            items: Vec::new(),
            length: 0,
            opened: Default::default(),
            memory: control.reserve(0)?,
        })
    }

    pub fn len(&self) -> usize {
        self.length
    }

    pub fn get(&self, list: Range<usize>) -> &[Item] {
        &self.items[list]
    }

    pub fn truncate(&mut self, length: usize) {
        self.length = length;
    }

    fn make_room(&mut self, more: usize) -> Result<(), Error> {
        if self.length + more >= self.items.len() {
            let length = (self.length + more) * 5 / 4 + LANES;
            self.memory
                .resize((length + 4 * more) * size_of::<Item>())?;
            self.items.reserve_exact(length - self.items.len());
            self.items.resize(length, Item::default());
        }
        Ok(())
    }

    pub fn push(&mut self, items: &[Item]) -> Result<Range<usize>, Error> {
        self.make_room(items.len())?;
        let list = self.length..self.length + items.len();
        self.items[list.clone()].copy_from_slice(items);
        self.length = list.end;
        Ok(list)
    }

    /// Pushes what a cell leaves undecided of a list. Clusters that are large beside the cell give way
    /// to their parts.
    pub fn sift(
        &mut self,
        poses: &Poses,
        kind: usize,
        view: &View,
        sweep: &Sweep,
        list: Range<usize>,
    ) -> Result<Sums, Error> {
        self.make_room(view.len())?;
        let (old, new) = self.items.split_at_mut(self.length);
        let (kernels, [opened, parts]) = (poses.scene().kernels, &mut self.opened);
        let largest = poses
            .on_pieces
            .map_or((CLUSTER_SIZE * sweep.travel) as f32, |_| f32::MAX);
        let (mut sums, mut kept, mut source) = (Sums::default(), 0, &old[list]);
        while !source.is_empty() {
            kernels.vectorize(
                #[inline(always)]
                || {
                    for chunk in source.chunks(LANES) {
                        let mut lanes = [[0.0; LANES]; 3];
                        for (lane, item) in chunk.iter().enumerate() {
                            (lanes[0][lane], lanes[1][lane], lanes[2][lane]) =
                                (item.at.x, item.at.y, item.radius as f64);
                        }
                        let [least, middle, greatest] = sweep.excesses(&lanes);
                        for (lane, item) in chunk.iter().enumerate() {
                            let is_possible = least[lane] <= sweep.tolerance;
                            let is_certain = is_possible & (greatest[lane] <= sweep.tolerance);
                            let is_undecided = is_possible & !is_certain;
                            if is_undecided & (item.radius > largest) {
                                opened.extend_from_slice(view.parts(item));
                                continue;
                            }
                            let weight = item.weight & -(is_undecided as i64);
                            sums.certain += item.weight & -(is_certain as i64);
                            sums.middle +=
                                weight & -((middle[lane] <= 2.0 * sweep.tolerance) as i64);
                            sums.possible += weight;
                            new[kept] = *item;
                            kept += is_undecided as usize;
                        }
                    }
                },
            );
            std::mem::swap(opened, parts);
            opened.clear();
            source = parts;
        }
        self.length += kept;
        if let Some(on) = poses.on_pieces {
            let [middle, possible] = kernels.vectorize(
                #[inline(always)]
                || sweep.weigh(&on.rims[kind], &new[..kept], &view.pieces),
            );
            (sums.middle, sums.possible) = (middle, sums.possible.min(possible));
        }
        Ok(sums)
    }
}
