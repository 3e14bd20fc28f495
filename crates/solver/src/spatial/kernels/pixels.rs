//! The loops of the convolution that bounds a tile. The compiler vectorises them for each width.

use std::ops::Range;

use super::{Kernels, Lists};

/// Boxes in a row that are weighed together. They fill a cache line.
pub(crate) const STRIP: usize = 16;

/// Adding this to a small number rounds it, and leaves it in the low bits.
pub(super) const WHOLE_F64: f64 = (1_u64 << 52) as f64;

impl Kernels {
    /// Adds each point's weight, rounded up to `dropped_bits` fewer, to its pixel in a square
    /// raster. A point beyond the raster goes to the nearest pixel, and one on a border to either.
    pub fn rasterise(
        self,
        lists: &Lists,
        list: Range<usize>,
        (pixels, width): (&mut [u32], usize),
        [scale, origin]: [f64; 2],
        dropped_bits: u32,
    ) {
        const BATCH: usize = 64;
        let last = (width - 1) as f64;
        self.vectorize(
            #[inline(always)]
            || {
                let pixel = |bits: u64| {
                    let at = f64::from_bits(bits) * scale + (origin - 0.5);
                    let at = if at > 0.0 { at } else { 0.0 };
                    (if at < last { at } else { last } + WHOLE_F64).to_bits() as u32
                };
                let (xs, ys) = (&lists.x[list.clone()], &lists.y[list.clone()]);
                let batches = xs.chunks(BATCH).zip(ys.chunks(BATCH));
                let mut indices = [0; BATCH];
                for ((xs, ys), weights) in batches.zip(lists.weights[list].chunks(BATCH)) {
                    for ((index, &x), &y) in indices.iter_mut().zip(xs).zip(ys) {
                        *index = pixel(y) * width as u32 + pixel(x);
                    }
                    for (&index, &weight) in indices.iter().zip(weights) {
                        pixels[index as usize] += (weight >> dropped_bits) as u32 + 1;
                    }
                }
            },
        );
    }

    /// Adds to each row all those before it.
    pub fn sum_columns(self, pixels: &mut [u32], width: usize) {
        self.vectorize(
            #[inline(always)]
            || {
                for start in (width..pixels.len()).step_by(width) {
                    let (before, row) = pixels[start - width..start + width].split_at_mut(width);
                    for (sum, before) in row.iter_mut().zip(before) {
                        *sum = sum.wrapping_add(*before);
                    }
                }
            },
        );
    }

    /// Fills two rows of `bounds` with the weight in each box's `runs` of `sums`. Where a whole
    /// strip of `parents` is at most `cutoff`, their bounds will do.
    pub fn convolve(
        self,
        (sums, width): (&[u32], usize),
        runs: &[[u32; 2]],
        parents: Option<&[u32]>,
        cutoff: u32,
        bounds: &mut [u32],
    ) {
        let (lower, upper) = bounds.split_at_mut(bounds.len() / 2);
        let strips = lower.as_chunks_mut().0.iter_mut();
        let strips = strips.zip(upper.as_chunks_mut().0).enumerate();
        self.vectorize(
            #[inline(always)]
            || {
                for (strip, (lower, upper)) in strips {
                    let parents = parents.map(|all| &all[strip * STRIP / 2..][..STRIP / 2]);
                    if let Some(parents) = parents
                        && parents.iter().fold(0, |a, &b| b.max(a)) <= cutoff
                    {
                        *lower = std::array::from_fn(|at| parents[at / 2]);
                        *upper = *lower;
                    } else {
                        *lower = weigh_strip(&sums[strip * STRIP..], runs);
                        *upper = weigh_strip(&sums[strip * STRIP + width..], runs);
                    }
                }
            },
        );
    }

    /// Sets each of a square of `side` boxes to the highest of its four `parts`.
    pub fn pool(self, parts: &[u32], boxes: &mut [u32], side: usize) {
        self.vectorize(
            #[inline(always)]
            || {
                let rows = boxes.chunks_exact_mut(side);
                for (row, parts) in rows.zip(parts.chunks_exact(4 * side)) {
                    let (lower, upper) = parts.split_at(2 * side);
                    let parts = lower.as_chunks().0.iter().zip(upper.as_chunks().0);
                    for (most, (&[a, b], &[c, d])) in row.iter_mut().zip(parts) {
                        *most = a.max(b).max(c.max(d));
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn weigh_strip(sums: &[u32], runs: &[[u32; 2]]) -> [u32; STRIP] {
    let mut weights = [0_u32; STRIP];
    for &[before, after] in runs {
        let before = &sums[before as usize..before as usize + STRIP];
        let after = &sums[after as usize..after as usize + STRIP];
        for at in 0..STRIP {
            weights[at] = weights[at].wrapping_add(after[at].wrapping_sub(before[at]));
        }
    }
    weights
}
