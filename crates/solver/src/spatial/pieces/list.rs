//! Pieces as seen from one frame, in blocks that the kernels take at once.

use std::ops::Range;

use geo_types::Coord;

use super::Pieces;
use crate::base::{Control, Error, Reservation};
use crate::geometry::vector::length;
use crate::geometry::{Area, Frame};

/// The same on every processor, so that sums do not depend on its vectors.
pub(crate) const LANES: usize = 16;
pub(crate) type Lanes = [f32; LANES];

/// A piece whose peak is below this counts as filling its parallelogram.
const NEARLY_EVEN: f32 = 1.05;

/// What a fraction of a piece should mean.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reading {
    /// The most that can be covered.
    Bound,
    /// What is likely to be: the weight fills a smaller parallelogram around its centroid.
    Estimate,
}

/// One piece in unit space, or a block of them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Placed<T, I> {
    /// The middle of the parallelogram.
    pub at: [T; 2],
    pub axes: [[T; 2]; 2],
    pub peak: T,
    /// How far the weight can stray from where the parallelogram puts it. 0 on the plane.
    pub blur: T,
    /// How far from the middle it can lie.
    pub radius: T,
    pub weight: T,
    pub indices: I,
}

pub(crate) type One = Placed<f32, u32>;
pub(crate) type Block = Placed<Lanes, [u32; LANES]>;

impl Block {
    /// Unused lanes lie far away and weigh nothing.
    fn empty() -> Self {
        Self {
            at: [[1e6; LANES]; 2],
            radius: [1.0; LANES],
            ..Self::default()
        }
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, one: &One) {
        for axis in 0..2 {
            self.at[axis][lane] = one.at[axis];
            self.axes[0][axis][lane] = one.axes[0][axis];
            self.axes[1][axis][lane] = one.axes[1][axis];
        }
        (self.peak[lane], self.blur[lane]) = (one.peak, one.blur);
        (self.radius[lane], self.weight[lane]) = (one.radius, one.weight);
        self.indices[lane] = one.indices;
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> One {
        let pair = |lanes: &[Lanes; 2]| [lanes[0][lane], lanes[1][lane]];
        One {
            at: pair(&self.at),
            axes: [pair(&self.axes[0]), pair(&self.axes[1])],
            peak: self.peak[lane],
            blur: self.blur[lane],
            radius: self.radius[lane],
            weight: self.weight[lane],
            indices: self.indices[lane],
        }
    }
}

/// A stack of lists, each of which starts a new block.
pub(crate) struct List<'a> {
    blocks: Vec<Block>,
    /// The lanes of the last block that are in use, or 0 if all are.
    used: usize,
    memory: Reservation<'a>,
}

impl<'a> List<'a> {
    pub fn new(control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            blocks: Vec::new(),
            used: 0,
            memory: control.reserve(0)?,
        })
    }

    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// Drops the blocks from `start` on, where the next list begins.
    pub fn restart(&mut self, start: usize) {
        self.blocks.truncate(start);
        self.used = 0;
    }

    /// The blocks from `start` on.
    pub fn since(&self, start: usize) -> Range<usize> {
        start..self.blocks.len()
    }

    #[inline(always)]
    pub fn push(&mut self, one: One) -> Result<(), Error> {
        if self.used == 0 {
            self.memory.grow(&mut self.blocks, 1)?;
            self.blocks.push(Block::empty());
        }
        let last = self.blocks.len() - 1;
        self.blocks[last].set(self.used % LANES, &one);
        self.used = (self.used + 1) % LANES;
        Ok(())
    }

    /// Adds the pieces of an earlier block that have a bit in `lanes`.
    #[inline]
    pub fn copy(&mut self, block: usize, mut lanes: u32) -> Result<(), Error> {
        while lanes != 0 {
            self.push(self.blocks[block].get(lanes.trailing_zeros() as usize % LANES))?;
            lanes &= lanes - 1;
        }
        Ok(())
    }
}

impl Pieces<'_> {
    /// Visits, in order, the pieces that centres in `area` can reach.
    #[inline(always)]
    pub fn each_near(
        &self,
        area: Area,
        mut visit: impl FnMut(usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (control, mut status) = (self.instance.scene.control, Ok(()));
        self.instance.demand.points_near(area, |run| {
            for start in run.clone().step_by(1 << 14) {
                if status.is_ok() {
                    let mut batch = start..run.end.min(start + (1 << 14));
                    status = control
                        .check()
                        .and_then(|()| batch.try_for_each(&mut visit));
                }
            }
        });
        status
    }

    #[inline(always)]
    pub fn placed(&self, frame: &Frame, index: usize, weight: f32, reading: Reading) -> One {
        let (extent, sample) = (
            &self.extents[index],
            self.instance.demand.local(frame, index),
        );
        let (mut axes, mut peak) = (
            [frame.vector(extent.axes[0]), frame.vector(extent.axes[1])],
            extent.peak,
        );
        let mut at = sample + frame.vector(extent.offset);
        let mut blur = frame.distortion(sample, &[extent.offset, extent.axes[0], extent.axes[1]]);
        if reading == Reading::Estimate {
            if peak > NEARLY_EVEN {
                (at, axes) = (sample, axes.map(|axis| axis / f64::from(peak.sqrt())));
            }
            (peak, blur) = (1.0, 0.0);
        }
        let narrow = |vector: Coord| [vector.x as f32, vector.y as f32];
        let radius = length(axes[0] + axes[1]).max(length(axes[0] - axes[1])) + blur;
        One {
            at: narrow(at),
            axes: [narrow(axes[0]), narrow(axes[1])],
            peak,
            blur: blur as f32,
            radius: radius as f32,
            weight,
            indices: index as u32,
        }
    }
}
