//! Bounds all the small boxes of a tile at once, by convolving a raster of the weight with the shape.
//!
//! The weight is summed into pixels, and along each column of pixels. A box of centres as large as a
//! pixel then costs two look-ups for each column that the shape spans, however many points there
//! are, and neighbouring boxes read neighbouring sums. Each finer level weighs only the boxes that
//! the last left open. The branch and bound then enters only those that the finest leaves.

use std::ops::Range;

use geo_types::Coord;

use crate::base::{Control, Error, Reservation};
use crate::geometry::Body;
use crate::spatial::kernels::{Kernels, Lists, STRIP};

/// How often a pixel on the shape's edge is quartered, to see whether the shape touches it.
const EDGE_DEPTH: u32 = 3;
/// How many points are summed between two checks for a cancel.
const BATCH: usize = 1 << 16;

/// A square of shifts around a frame's origin, and what its boxes must allow for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Square {
    pub half: f64,
    /// Points count up to this excess. Two thirds of it are for the caller's errors.
    pub margin: f64,
}

impl Square {
    /// The side of a box, if the square was quartered `level` times.
    fn pitch(&self, level: usize) -> f64 {
        2.0 * self.half / (1 << level) as f64
    }
}

/// The pixels that a shape can touch from anywhere in one box.
struct Stencil {
    /// The pixels that it extends to each side of the box.
    reach: usize,
    /// The pixels along each side of the raster.
    width: usize,
    /// Each run of pixels in a column, as the offsets of the sums before and after it.
    runs: Vec<[u32; 2]>,
}

impl Stencil {
    fn new(body: Body, square: Square, level: usize, control: &Control) -> Result<Self, Error> {
        let pitch = square.pitch(level);
        // The outermost pixels take the points that are out of reach, so none may touch them.
        let reach = ((1.0 + square.margin) / pitch) as usize + 2;
        // An odd number of cache lines keeps the rows from competing for the same few.
        let width = (((1 << level) + 2 * reach).div_ceil(STRIP) | 1) * STRIP;
        let offset = |pixel: usize| (pixel as f64 - reach as f64) * pitch;
        let mut runs: Vec<[u32; 2]> = Vec::new();
        for column in 0..=2 * reach {
            control.check()?;
            for row in 0..=2 * reach {
                // Half a pixel for the point, and half for the centre.
                let middle = (offset(column), offset(row)).into();
                if touches(body, middle, pitch, square.margin, EDGE_DEPTH) {
                    let [before, after] = [row, row + 1].map(|row| (row * width + column) as u32);
                    match runs.last_mut() {
                        Some(run) if run[1] == before => run[1] = after,
                        _ => runs.push([before, after]),
                    }
                }
            }
        }
        Ok(Self { reach, width, runs })
    }
}

/// False only if no point of the square around `middle` has an excess up to `margin`.
fn touches(body: Body, middle: Coord, half: f64, margin: f64, depth: u32) -> bool {
    let quarter = |(x, y): (f64, f64)| {
        let middle = middle + Coord { x, y } * half;
        touches(body, middle, half / 2.0, margin, depth - 1)
    };
    let corners = [(-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)];
    body.holds(middle, margin + body.norm((half, half).into()))
        && (depth == 0 || body.holds(middle, margin) || corners.into_iter().any(quarter))
}

/// The bounds for one tile, in memory that the next tile reuses.
pub(crate) struct Convolution<'a> {
    control: &'a Control,
    square: Square,
    /// Each with its square and its level.
    stencils: Vec<((Square, usize), Stencil)>,
    /// For each pixel, the weight below it in its column.
    sums: Vec<u32>,
    /// By level, the bound of each box, row by row.
    bounds: Vec<Vec<u32>>,
    /// The finest level that has bounds.
    finest: Option<usize>,
    /// Weights are rounded up to this many bits fewer, so that their sum fits 32.
    dropped_bits: u32,
    memory: Reservation<'a>,
}

impl<'a> Convolution<'a> {
    pub fn new(control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            control,
            square: Square::default(),
            stencils: Vec::new(),
            sums: Vec::new(),
            bounds: Vec::new(),
            finest: None,
            dropped_bits: 0,
            memory: control.reserve(0)?,
        })
    }

    /// Turns to a tile within `square`, whose points weigh `total`. The shape is that of the last.
    pub(super) fn start(&mut self, square: Square, total: i64) {
        (self.square, self.finest) = (square, None);
        self.dropped_bits = (64 - total.leading_zeros()).saturating_sub(30);
    }

    /// Returns the index of the level's stencil.
    fn make_room(&mut self, body: Body, level: usize) -> Result<usize, Error> {
        let key = (self.square, level);
        if let Some(index) = self.stencils.iter().position(|it| it.0 == key) {
            return Ok(index);
        }
        let stencil = Stencil::new(body, self.square, level, self.control)?;
        let (pixels, levels) = (stencil.width * (stencil.width + 1), level + 1);
        let stencils = self.stencils.iter().map(|it| &it.1).chain([&stencil]);
        let runs = stencils.map(|stencil| stencil.runs.capacity());
        let words = pixels.max(self.sums.len())
            + (1 << (2 * levels.max(self.bounds.len()))) / 3
            + 2 * runs.sum::<usize>();
        self.memory.resize(words * size_of::<u32>())?;
        if self.sums.len() < pixels {
            self.sums = vec![0; pixels];
        }
        for level in self.bounds.len()..levels {
            self.bounds.push(vec![0; 1 << (2 * level)]);
        }
        self.stencils.push((key, stencil));
        Ok(self.stencils.len() - 1)
    }

    /// Bounds the boxes of `level`, which follows the last one, unless they lie in a box that is
    /// known to hold at most `cutoff`. `list` has fewer than 2³¹ points.
    pub(super) fn refine(
        &mut self,
        (kernels, body): (Kernels, Body),
        (lists, list): (&Lists, Range<usize>),
        level: usize,
        cutoff: i64,
    ) -> Result<(), Error> {
        let stencil = self.make_room(body, level)?;
        let cutoff = self.coarsely(cutoff);
        let Stencil { reach, width, runs } = &self.stencils[stencil].1;
        let (side, sums) = (1 << level, &mut self.sums[..width * (width + 1)]);
        sums.fill(0);
        let scale = 1.0 / self.square.pitch(level);
        for first in list.clone().step_by(BATCH) {
            self.control.check()?;
            let batch = first..list.end.min(first + BATCH);
            let raster = (&mut sums[*width..], *width);
            let origin = (side / 2 + reach) as f64;
            kernels.rasterise(lists, batch, raster, [scale, origin], self.dropped_bits);
        }
        kernels.sum_columns(sums, *width);

        let (coarser, finer) = self.bounds.split_at_mut(level);
        let parents = self.finest.map(|_| &coarser[level - 1]);
        for (pair, rows) in finer[0].chunks_exact_mut(2 * side).enumerate() {
            self.control.check()?;
            let parents = parents.map(|parents| &parents[pair * side / 2..][..side / 2]);
            let sums = &sums[2 * pair * width..];
            kernels.convolve((sums, *width), runs, parents, cutoff, rows);
        }
        self.finest = Some(level);
        Ok(())
    }

    /// The highest bound in the raster's own units that is at most `weight`.
    fn coarsely(&self, weight: i64) -> u32 {
        u32::try_from(weight.max(0) >> self.dropped_bits).unwrap_or(u32::MAX)
    }

    /// The share of the finest boxes that may hold more than `cutoff`.
    pub(super) fn open_share(&self, kernels: Kernels, cutoff: i64) -> f64 {
        let (cutoff, bounds) = (self.coarsely(cutoff), self.finest_bounds());
        let open = kernels.vectorize(
            #[inline(always)]
            || bounds.iter().map(|&it| u32::from(it > cutoff)).sum::<u32>(),
        );
        f64::from(open) / bounds.len() as f64
    }

    fn finest_bounds(&self) -> &[u32] {
        self.finest.map_or(&[], |level| &self.bounds[level])
    }

    /// Gives each coarser box the highest bound of its parts. Returns the middle of the best box in
    /// each quarter of the square.
    pub(super) fn pool(&mut self, kernels: Kernels) -> [Coord; 4] {
        let finest = self.finest.unwrap_or(0);
        for level in (0..finest).rev() {
            let (coarser, finer) = self.bounds.split_at_mut(level + 1);
            kernels.pool(&finer[0], &mut coarser[level], 1 << level);
        }
        let parts =
            |(x, y): (usize, usize)| [0, 1, 2, 3].map(|at| (2 * x + at % 2, 2 * y + at / 2));
        parts((0, 0)).map(|quarter| {
            let (x, y) = (2..=finest).fold(quarter, |parent, level| {
                let bound = |&(x, y): &(usize, usize)| self.bounds[level][(y << level) + x];
                parts(parent)
                    .into_iter()
                    .max_by_key(bound)
                    .unwrap_or(parent)
            });
            let at = |index| (index as f64 + 0.5) * self.square.pitch(finest) - self.square.half;
            (at(x), at(y)).into()
        })
    }

    /// A bound for the shifts within `half` of `middle`, which lie in the square. The bounds must
    /// be pooled.
    #[inline]
    pub(super) fn bound(&self, middle: Coord, half: Coord) -> i64 {
        // Boxes of this level are about as large as the one asked for.
        let level = ((1.5 * self.square.half / half.x.max(half.y)) as usize | 1).ilog2();
        let level = self.finest.unwrap_or(0).min(level as usize);
        // The margin covers a sliver beyond each box, so rounding need not bring in its neighbours.
        let (scale, spare) = (1.0 / self.square.pitch(level), self.square.margin / 5.0);
        let span = |middle: f64, half: f64| {
            let index =
                |at: f64| (((at + self.square.half) * scale) as usize).min((1 << level) - 1);
            let half = (half - spare).max(0.0);
            index(middle - half)..index(middle + half) + 1
        };
        let (columns, mut most) = (span(middle.x, half.x), 0);
        for row in span(middle.y, half.y) {
            let bounds = &self.bounds[level][row << level..][columns.clone()];
            most = bounds.iter().copied().fold(most, u32::max);
        }
        self.weight(most)
    }

    /// The bound on the whole square, once pooled.
    pub(super) fn highest(&self) -> i64 {
        self.weight(self.bounds[0][0])
    }

    fn weight(&self, bound: u32) -> i64 {
        i64::from(bound).saturating_mul(1 << self.dropped_bits)
    }
}

#[cfg(test)]
mod tests;
