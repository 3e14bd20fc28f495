//! A coarse, flat copy of one patch's demand, on which annealing evaluates its moves.
//!
//! It is in single precision and small enough for the first-level cache, and its gains are only
//! estimates.

use std::ops::Range;

use geo_types::Coord;

use crate::base::Error;
use crate::geometry::{Body, Frame};
use crate::spatial::coarsen;
use crate::spatial::instance::Instance;
use crate::spatial::kernels::{BLOCK, CoarsePoints, Kernels};
use crate::spatial::tuning::local_search as tuning;

/// A centre, as a shift in the copy's frame.
pub(super) type Spot = [f32; 2];

/// Stands for no position: a move from it adds a shape, and a move to it removes one.
pub(super) const AWAY: Spot = [1e4; 2];
/// Buckets along a row of the index, for each unit.
const STEPS: f32 = 4.0;
/// Rows are one unit high, and a move of less than two units touches this many at most.
const MAX_RUNS: usize = 6;
/// For each point of [`CoarsePoints`].
const POINT_BYTES: usize = 16;

#[derive(Clone)]
pub(super) struct LocalDemand<'a> {
    body: Body<'a>,
    kernels: Kernels,
    pub points: CoarsePoints,
    /// The copy's weight for one unit of the instance's.
    pub scale: f64,
    /// The corners of the box that centres stay in. Points lie up to one unit beyond it.
    pub low: Spot,
    pub high: Spot,
    /// For each row and each bucket along it, the first point at or after it.
    starts: Vec<u32>,
    width: usize,
}

pub(super) fn spot(shift: Coord) -> Spot {
    [shift.x as f32, shift.y as f32]
}

impl<'a> LocalDemand<'a> {
    /// Copies the demand around `spots`, grouped by [`coarsen::by_weight`] with `limit` and
    /// `depth`. Nothing is covered at first.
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
        let mut copy = Self {
            body,
            kernels,
            points: CoarsePoints::default(),
            scale,
            low,
            high,
            starts,
            width,
        };

        let (starts, _memory) = coarsen::by_weight(instance, limit, depth)?;
        let bytes = starts.len() * (size_of::<(usize, Spot, u32)>() + POINT_BYTES);
        let _copy_memory = instance.scene.control.reserve(bytes + 2 * copy.bytes())?;
        let mut found = Vec::with_capacity(starts.len());
        for (position, weight) in coarsen::centroids(instance, &starts) {
            let at = spot(frame.point(position, || {
                space
                    .globe
                    .as_ref()
                    .map_or([0.0; 3], |globe| globe.solid(position))
            }));
            if (0..2).all(|axis| at[axis] >= low[axis] - 1.0 && at[axis] <= high[axis] + 1.0) {
                let slot = copy.row(at[1]) * width + copy.step(at[0]);
                copy.starts[slot + 1] += 1;
                found.push((slot, at, (weight as f64 * scale).ceil() as u32));
            }
        }
        for slot in 1..copy.starts.len() {
            copy.starts[slot] += copy.starts[slot - 1];
            if slot % width == 0 {
                copy.starts[slot] = copy.starts[slot].next_multiple_of(BLOCK as u32);
            }
        }
        let size = copy.starts[width * rows] as usize;
        let mut points = CoarsePoints {
            x: vec![-AWAY[0]; size],
            y: vec![0.0; size],
            weights: vec![0; size],
            depths: vec![0; size],
        };
        let mut next = copy.starts.clone();
        for (slot, at, weight) in found {
            let index = next[slot] as usize;
            next[slot] += 1;
            (points.x[index], points.y[index], points.weights[index]) = (at[0], at[1], weight);
        }
        Ok(Self { points, ..copy })
    }

    /// The memory of this copy, which its holder must count.
    pub fn bytes(&self) -> usize {
        self.points.x.len() * POINT_BYTES + size_of_val(&self.starts[..])
    }

    #[inline(always)]
    fn row(&self, y: f32) -> usize {
        (y - self.low[1] + 1.0) as u32 as usize
    }

    #[inline(always)]
    fn step(&self, x: f32) -> usize {
        (((x - self.low[0] + 1.0) * STEPS) as u32 as usize).min(self.width - 2)
    }

    /// The runs of points that shapes at two nearby spots can touch, and how many runs there are.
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

    /// Whether the shape's two positions are too far apart to overlap.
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
            .gain(self.body, &self.points, &runs[..count], from, to)
    }

    /// Moves a shape. One of the spots may be [`AWAY`].
    #[inline]
    pub fn shift(&mut self, from: Spot, to: Spot) {
        if Self::is_jump(from, to) {
            self.shift(from, AWAY);
            return self.shift(AWAY, to);
        }
        let (runs, count) = self.runs(from, to);
        self.kernels
            .step(self.body, &mut self.points, &runs[..count], from, to);
    }
}
