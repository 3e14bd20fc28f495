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
            .map_or(CLUSTER_SIZE * sweep.travel, |_| f64::MAX);
        let (mut sums, mut kept, mut source) = (Sums::default(), 0, &old[list]);
        while !source.is_empty() {
            let (more, count) = kernels.vectorize(
                #[inline(always)]
                || {
                    pass(sweep, source, largest, &mut new[kept..], |item| {
                        opened.extend_from_slice(view.parts(item))
                    })
                },
            );
            sums.certain += more.certain;
            sums.middle += more.middle;
            sums.possible += more.possible;
            kept += count;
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

/// Copies the undecided items of `source` to `kept` and counts them, but gives those above the radius
/// `largest` to `open`. Which is which cannot be predicted, so it decides by masks and not by branches.
#[inline(always)]
fn pass(
    sweep: &Sweep,
    source: &[Item],
    largest: f64,
    kept: &mut [Item],
    mut open: impl FnMut(&Item),
) -> (Sums, usize) {
    let (tolerance, mut sums, mut count) = (sweep.tolerance, [[0_i64; LANES]; 3], 0);
    for chunk in source.chunks(LANES) {
        let (mut lanes, mut weights) = ([[0.0; LANES]; 3], [0_i64; LANES]);
        for lane in 0..LANES {
            let item = &chunk[lane.min(chunk.len() - 1)];
            (lanes[0][lane], lanes[1][lane], lanes[2][lane]) =
                (item.at.x, item.at.y, item.radius as f64);
            weights[lane] = item.weight & -((lane < chunk.len()) as i64);
        }
        let [least, middle, greatest] = sweep.excesses(&lanes);
        let mut bits = [0_i64; LANES];
        for lane in 0..LANES {
            let mask = |is_set: bool| -(is_set as i64);
            let (possible, inside) = (
                mask(least[lane] <= tolerance),
                mask(greatest[lane] <= tolerance),
            );
            let (undecided, large) = (possible & !inside, mask(lanes[2][lane] > largest));
            let weight = weights[lane] & undecided & !large;
            sums[0][lane] += weights[lane] & possible & inside;
            sums[1][lane] += weight & mask(middle[lane] <= 2.0 * tolerance);
            sums[2][lane] += weight;
            bits[lane] = undecided & ((!large & (1 << lane)) | (large & (1 << (LANES + lane))));
        }
        let (mut all, used) = (0, (1 << chunk.len()) - 1);
        for bit in bits {
            all |= bit;
        }
        let (small, mut large) = (all & used, (all >> LANES) & used);
        for (lane, item) in chunk.iter().enumerate() {
            kept[count] = *item;
            count += (small >> lane) as usize & 1;
        }
        while large != 0 {
            open(&chunk[large.trailing_zeros() as usize]);
            large &= large - 1;
        }
    }
    let total = |lanes: &[i64; LANES]| lanes.iter().sum();
    (
        Sums {
            certain: total(&sums[0]),
            middle: total(&sums[1]),
            possible: total(&sums[2]),
        },
        count,
    )
}
