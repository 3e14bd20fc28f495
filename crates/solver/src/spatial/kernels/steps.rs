//! Evaluates and makes one move of the annealing, on small arrays in single precision.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::membership::Membership;
use super::{Kernel, Kernels, Lanes, lanes};
use crate::geometry::Body;

/// Runs of points start and end at multiples of this.
pub(crate) const BLOCK: usize = 16;

/// A coarse point stands for the demand within about this distance, so no finer test is needed.
const ROUGH: f64 = 0.1;

/// Weighted points, and how many shapes cover each. The weights sum to less than 2³⁰.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct CoarsePoints {
    pub x: Vec<f32>,
    pub y: Vec<f32>,
    pub weights: Vec<u32>,
    pub depths: Vec<u32>,
}

impl Kernels {
    /// How much more of the points in `runs` is covered if a shape moves between the two centres.
    pub fn gain(
        self,
        body: Body,
        points: &CoarsePoints,
        runs: &[Range<usize>],
        from: [f32; 2],
        to: [f32; 2],
    ) -> i32 {
        self.run(
            body,
            Gain {
                points,
                runs,
                ends: [from, to],
            },
        )
    }

    /// Updates the counts of covering shapes for that move.
    pub fn step(
        self,
        body: Body,
        points: &mut CoarsePoints,
        runs: &[Range<usize>],
        from: [f32; 2],
        to: [f32; 2],
    ) {
        self.run(
            body,
            Step {
                points,
                runs,
                ends: [from, to],
            },
        );
    }
}

#[inline(always)]
fn holds<S: Lanes, G: Membership>(
    simd: S,
    membership: G,
    x: S::f32s,
    y: S::f32s,
    center: [f32; 2],
) -> S::m32s {
    membership.holds(
        simd,
        simd.sub_f32s(x, simd.splat_f32s(center[0])),
        simd.sub_f32s(y, simd.splat_f32s(center[1])),
    )
}

struct Gain<'a> {
    points: &'a CoarsePoints,
    runs: &'a [Range<usize>],
    ends: [[f32; 2]; 2],
}

impl Kernel for Gain<'_> {
    type Output = i32;

    fn margin(&self) -> f64 {
        ROUGH
    }

    #[inline(always)]
    fn run<S: Lanes, G: Membership>(self, simd: S, membership: G) -> i32 {
        let (zero, one) = (simd.splat_u32s(0), simd.splat_u32s(1));
        let (mut lost, mut won) = (zero, zero);
        for run in self.runs {
            let xs: &[S::f32s] = cast_slice(&self.points.x[run.clone()]);
            let ys: &[S::f32s] = cast_slice(&self.points.y[run.clone()]);
            let weights: &[S::u32s] = cast_slice(&self.points.weights[run.clone()]);
            let depths: &[S::u32s] = cast_slice(&self.points.depths[run.clone()]);
            for (((&x, &y), &weights), &depths) in xs.iter().zip(ys).zip(weights).zip(depths) {
                let (before, after) = (
                    holds(simd, membership, x, y, self.ends[0]),
                    holds(simd, membership, x, y, self.ends[1]),
                );
                let alone = simd.equal_u32s(depths, simd.select_u32s(before, one, zero));
                let at_stake = simd.select_u32s(alone, weights, zero);
                lost = simd.select_u32s(before, simd.add_u32s(lost, at_stake), lost);
                won = simd.select_u32s(after, simd.add_u32s(won, at_stake), won);
            }
        }
        let gains = simd.sub_u32s(won, lost);
        lanes::<_, i32>(&gains).iter().sum()
    }
}

struct Step<'a> {
    points: &'a mut CoarsePoints,
    runs: &'a [Range<usize>],
    ends: [[f32; 2]; 2],
}

impl Kernel for Step<'_> {
    type Output = ();

    fn margin(&self) -> f64 {
        ROUGH
    }

    #[inline(always)]
    fn run<S: Lanes, G: Membership>(self, simd: S, membership: G) {
        let one = simd.splat_u32s(1);
        for run in self.runs {
            let xs: &[S::f32s] = cast_slice(&self.points.x[run.clone()]);
            let ys: &[S::f32s] = cast_slice(&self.points.y[run.clone()]);
            let depths: &mut [S::u32s] = cast_slice_mut(&mut self.points.depths[run.clone()]);
            for ((&x, &y), depths) in xs.iter().zip(ys).zip(depths) {
                let (before, after) = (
                    holds(simd, membership, x, y, self.ends[0]),
                    holds(simd, membership, x, y, self.ends[1]),
                );
                *depths = simd.select_u32s(after, simd.add_u32s(*depths, one), *depths);
                *depths = simd.select_u32s(before, simd.sub_u32s(*depths, one), *depths);
            }
        }
    }
}
