//! The undecided items of each cell from the root down, and the pass that makes one list from another.

use std::ops::Range;

use super::problem::Poses;
use super::sweep::{LANES, Sweep};
use super::view::{Item, View};
use crate::base::{Control, Error, Reservation};
use crate::spatial::tuning::poses::CLUSTER_SIZE;

pub(super) struct Stack<'a> {
    /// Beyond `length`, it has room for what a pass keeps.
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
    const BLOCKS: usize = u64::BITS as usize / LANES;
    let (tolerance, mut sums, mut count) = (sweep.tolerance, [[0_i64; LANES]; 3], 0);
    let (mut blocks, mut weights) = ([[[0.0; LANES]; 3]; BLOCKS], [[0_i64; LANES]; BLOCKS]);
    for batch in source.chunks(BLOCKS * LANES) {
        // A whole batch is laid out first, since a vector read just after its parts would stall.
        weights[(batch.len() - 1) / LANES] = [0; LANES];
        for (rank, item) in batch.iter().enumerate() {
            let (block, lane) = (rank / LANES % BLOCKS, rank % LANES);
            let [x, y, radii] = &mut blocks[block];
            (x[lane], y[lane], radii[lane]) = (item.at.x, item.at.y, item.radius as f64);
            weights[block][lane] = item.weight;
        }
        let (mut undecided_bits, mut large_bits) = ([0_i64; LANES], [0_i64; LANES]);
        for block in 0..batch.len().div_ceil(LANES).min(BLOCKS) {
            let [least, middle, greatest] = sweep.excesses(&blocks[block]);
            for lane in 0..LANES {
                let mask = |is_set: bool| -(is_set as i64);
                let possible = mask(least[lane] <= tolerance);
                let inside = mask(greatest[lane] <= tolerance);
                let (undecided, large) =
                    (possible & !inside, mask(blocks[block][2][lane] > largest));
                let weight = weights[block][lane] & undecided & !large;
                sums[0][lane] += weights[block][lane] & possible & inside;
                sums[1][lane] += weight & mask(middle[lane] <= 2.0 * tolerance);
                sums[2][lane] += weight;
                let bit = 1 << lane << (block * LANES);
                undecided_bits[lane] |= undecided & bit;
                large_bits[lane] |= large & bit;
            }
        }
        let all = |bits: [i64; LANES]| bits.iter().fold(0, |all, &bits| all | bits as u64);
        let undecided = all(undecided_bits) & u64::MAX >> (BLOCKS * LANES - batch.len());
        let (mut small, mut large) = (undecided & !all(large_bits), undecided & all(large_bits));
        while small != 0 {
            kept[count] = batch[small.trailing_zeros() as usize];
            (count, small) = (count + 1, small & (small - 1));
        }
        while large != 0 {
            open(&batch[large.trailing_zeros() as usize]);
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
