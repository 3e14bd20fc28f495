//! A coarse, flat copy of a few shapes' surroundings, small enough for the first-level cache.

use std::ops::Range;

use geo_types::Coord;

use crate::base::Error;
use crate::geometry::{Body, Frame};
use crate::spatial::coarsen;
use crate::spatial::instance::Instance;
use crate::spatial::kernels::{BLOCK, Kernels, Pieces};
use crate::spatial::tuning::local_search as tuning;

/// A shift in the local's frame.
pub(super) type Spot = [f32; 2];

/// Where a shape that is not on the local stands.
pub(super) const AWAY: Spot = [1e4; 2];
/// Steps of the index along a row, for each unit.
const STEPS: f32 = 4.0;
/// Rows are one unit high, and a move of less than two units touches this many at most.
const MAX_RUNS: usize = 6;

#[derive(Clone)]
pub(super) struct LocalDemand<'a> {
    body: Body<'a>,
    kernels: Kernels,
    pub pieces: Pieces,
    /// The local's weight for each of the instance's.
    pub scale: f64,
    /// The corners of the box that shapes stay in. Pieces lie up to one unit beyond it.
    pub low: Spot,
    pub high: Spot,
    /// For each row and each step along it, the first piece at or after it.
    starts: Vec<u32>,
    width: usize,
}

pub(super) fn spot(shift: Coord) -> Spot {
    [shift.x as f32, shift.y as f32]
}

impl<'a> LocalDemand<'a> {
    /// Groups points as [`coarsen::by_weight`] does. The local starts with no shape on it.
    pub fn new(
        instance: &Instance<'a>,
        frame: &Frame,
        spots: &[Spot],
        limit: i64,
        depth: u32,
    ) -> Result<Self, Error> {
        let space = instance.scene.space;
        let ends = |axis: usize| spots.iter().map(move |spot| spot[axis]);
        let low = [0, 1].map(|axis| ends(axis).fold(f32::MAX, f32::min) - tuning::LEEWAY);
        let high = [0, 1].map(|axis| ends(axis).fold(f32::MIN, f32::max) + tuning::LEEWAY);
        let (width, rows) = (
            ((high[0] - low[0] + 2.0) * STEPS) as usize + 2,
            (high[1] - low[1]) as usize + 3,
        );
        let scale = f64::from(1 << 29) / instance.total.max(1) as f64;
        let (body, kernels, starts) = (
            space.body,
            instance.scene.kernels,
            vec![0; width * rows + 1],
        );
        let mut local = Self {
            body,
            kernels,
            pieces: Pieces::default(),
            scale,
            low,
            high,
            starts,
            width,
        };

        let mut found = Vec::new();
        let (starts, _memory) = coarsen::by_weight(instance, limit, depth)?;
        for (position, weight) in coarsen::centroids(instance, &starts) {
            let at = spot(frame.point(position, || {
                space
                    .globe
                    .as_ref()
                    .map_or([0.0; 3], |globe| globe.solid(position))
            }));
            if (0..2).all(|axis| at[axis] >= low[axis] - 1.0 && at[axis] <= high[axis] + 1.0) {
                let slot = local.row(at[1]) * width + local.step(at[0]);
                local.starts[slot + 1] += 1;
                found.push((slot, at, (weight as f64 * scale).ceil() as u32));
            }
        }
        for slot in 1..local.starts.len() {
            local.starts[slot] += local.starts[slot - 1];
            if slot % width == 0 {
                local.starts[slot] = local.starts[slot].next_multiple_of(BLOCK as u32);
            }
        }
        let size = local.starts[width * rows] as usize;
        let mut pieces = Pieces {
            x: vec![-AWAY[0]; size],
            y: vec![0.0; size],
            weights: vec![0; size],
            depths: vec![0; size],
        };
        let mut next = local.starts.clone();
        for (slot, at, weight) in found {
            let index = next[slot] as usize;
            next[slot] += 1;
            (pieces.x[index], pieces.y[index], pieces.weights[index]) = (at[0], at[1], weight);
        }
        Ok(Self { pieces, ..local })
    }

    #[inline(always)]
    fn row(&self, y: f32) -> usize {
        (y - self.low[1] + 1.0) as u32 as usize
    }

    #[inline(always)]
    fn step(&self, x: f32) -> usize {
        (((x - self.low[0] + 1.0) * STEPS) as u32 as usize).min(self.width - 2)
    }

    /// The pieces that shapes at two nearby spots can touch.
    #[inline(always)]
    fn runs(&self, a: Spot, b: Spot) -> ([Range<usize>; MAX_RUNS], usize) {
        let (a, b) = (if a == AWAY { b } else { a }, if b == AWAY { a } else { b });
        let (first, last) = (
            self.step(a[0].min(b[0]) - 1.0),
            self.step(a[0].max(b[0]) + 1.0),
        );
        let top = self
            .row(a[1].max(b[1]) + 1.0)
            .min(self.starts.len() / self.width - 1);
        let (mut runs, mut count) = ([const { 0..0 }; MAX_RUNS], 0);
        for row in self.row(a[1].min(b[1]) - 1.0)..top + 1 {
            let (start, end) = (
                self.starts[row * self.width + first],
                self.starts[row * self.width + last + 1],
            );
            runs[count] = start as usize / BLOCK * BLOCK..(end as usize).next_multiple_of(BLOCK);
            count += usize::from(start < end);
        }
        (runs, count)
    }

    fn is_jump(from: Spot, to: Spot) -> bool {
        from != AWAY && to != AWAY && (from[0] - to[0]).abs().max((from[1] - to[1]).abs()) > 2.0
    }

    /// What moving a shape would add. One of the spots may be [`AWAY`].
    #[inline]
    pub fn gain(&self, from: Spot, to: Spot) -> i32 {
        if Self::is_jump(from, to) {
            return self.gain(from, AWAY) + self.gain(AWAY, to);
        }
        let (runs, count) = self.runs(from, to);
        self.kernels
            .gain(self.body, &self.pieces, &runs[..count], from, to)
    }

    #[inline]
    pub fn shift(&mut self, from: Spot, to: Spot) {
        if Self::is_jump(from, to) {
            self.shift(from, AWAY);
            return self.shift(AWAY, to);
        }
        let (runs, count) = self.runs(from, to);
        self.kernels
            .step(self.body, &mut self.pieces, &runs[..count], from, to);
    }
}
