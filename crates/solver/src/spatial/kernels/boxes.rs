//! The three-way test for boxes of centres: a point is covered from everywhere in the box, from
//! nowhere, or is undecided.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use geo_types::Coord;

use super::membership::Membership;
use super::{Kernel, Kernels, Lanes, Test, lanes};
use crate::geometry::Body;

/// Lists start at multiples of this, and are filled up to one with points that weigh nothing.
pub(crate) const PADDING: usize = 8;

/// Points that are looked up together.
const BATCH: usize = 128;

/// Lists of points, one after another. All columns are stored as bits, so that one routine can
/// compact any of them.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Lists {
    pub x: Vec<u64>,
    pub y: Vec<u64>,
    pub weights: Vec<u64>,
    /// Each point's index. Empty unless the search may change its frame.
    pub indices: Vec<u64>,
}

impl Lists {
    #[inline(always)]
    pub fn point(&self, at: usize) -> (Coord, i64) {
        (
            (f64::from_bits(self.x[at]), f64::from_bits(self.y[at])).into(),
            self.weights[at] as i64,
        )
    }

    #[inline(always)]
    pub fn place(&mut self, at: usize, point: Coord) {
        (self.x[at], self.y[at]) = (point.x.to_bits(), point.y.to_bits());
    }

    /// Fills up the list that ends at `end`.
    #[inline(always)]
    pub fn pad(&mut self, end: usize) {
        self.x[end..end + PADDING].fill(1e6_f64.to_bits());
        self.y[end..end + PADDING].fill(0);
        self.weights[end..end + PADDING].fill(0);
    }
}

/// The weight that the centres of a box cover.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Sums {
    /// What the middle of the box covers.
    pub from_middle: i64,
    /// An upper bound on what any centre in it covers.
    pub possible: i64,
}

impl Kernels {
    /// Weighs four boxes. Their middles cover points up to an excess of `tolerance`.
    pub fn weigh(
        self,
        body: Body,
        lists: &Lists,
        list: Range<usize>,
        tests: &[Test; 4],
        tolerance: f64,
    ) -> [Sums; 4] {
        self.run(
            body,
            Weigh {
                lists,
                list: padded(list),
                tests,
                tolerance,
            },
        )
    }

    /// Copies the undecided points of `list` to a new one at `to`, which has room and lies beyond
    /// `list`. Returns the new list, and the weight that is covered from everywhere.
    pub fn sift(
        self,
        body: Body,
        lists: &mut Lists,
        list: Range<usize>,
        test: Test,
        to: usize,
    ) -> (Range<usize>, i64) {
        let (length, certain) = self.run(
            body,
            Sift {
                lists,
                list: padded(list),
                test,
                to,
            },
        );
        lists.pad(to + length);
        (to..to + length, certain)
    }
}

fn padded(list: Range<usize>) -> Range<usize> {
    list.start..list.end.next_multiple_of(PADDING)
}

#[inline(always)]
fn add_where<S: Lanes>(simd: S, sum: S::u64s, chosen: S::m64s, weights: S::u64s) -> S::u64s {
    simd.select_u64s(chosen, simd.add_u64s(sum, weights), sum)
}

#[inline(always)]
fn total<S: Lanes>(sum: S::u64s) -> i64 {
    lanes::<_, u64>(&sum).iter().sum::<u64>() as i64
}

struct Weigh<'a> {
    lists: &'a Lists,
    list: Range<usize>,
    tests: &'a [Test; 4],
    tolerance: f64,
}

impl Kernel for Weigh<'_> {
    type Output = [Sums; 4];

    fn margin(&self) -> f64 {
        self.tests[0].margin
    }

    #[inline(always)]
    fn run<S: Lanes, G: Membership>(self, simd: S, membership: G) -> [Sums; 4] {
        let Self {
            lists,
            list,
            tests,
            tolerance,
        } = self;
        let xs: &[S::u64s] = cast_slice(&lists.x[list.clone()]);
        let ys: &[S::u64s] = cast_slice(&lists.y[list.clone()]);
        let weights: &[S::u64s] = cast_slice(&lists.weights[list]);
        let edge = simd.splat_f64s(membership.level(tolerance));
        let (mut from_middle, mut possible) = ([simd.splat_u64s(0); 4], [simd.splat_u64s(0); 4]);
        let mut lookups = [[0.0; BATCH]; 4];
        let size = BATCH / S::F64_LANES;
        for ((xs, ys), weights) in xs
            .chunks(size)
            .zip(ys.chunks(size))
            .zip(weights.chunks(size))
        {
            for (test, lookups) in tests.iter().zip(&mut lookups) {
                membership.look_up(simd, xs, ys, test, cast_slice_mut(lookups));
            }
            for (at, ((&x, &y), &weights)) in xs.iter().zip(ys).zip(weights).enumerate() {
                for part in 0..4 {
                    let lookup = cast_slice::<f64, S::f64s>(&lookups[part])[at % size];
                    let [least, most] = membership.read(simd, x, y, &tests[part], lookup);
                    let outer = simd.splat_f64s(membership.level(tests[part].margin));
                    possible[part] = add_where(
                        simd,
                        possible[part],
                        simd.less_than_or_equal_f64s(least, outer),
                        weights,
                    );
                    from_middle[part] = add_where(
                        simd,
                        from_middle[part],
                        simd.less_than_or_equal_f64s(most, edge),
                        weights,
                    );
                }
            }
        }
        let mut sums = [Sums::default(); 4];
        for part in 0..4 {
            sums[part] = Sums {
                from_middle: total::<S>(from_middle[part]),
                possible: total::<S>(possible[part]),
            };
        }
        sums
    }
}

struct Sift<'a> {
    lists: &'a mut Lists,
    list: Range<usize>,
    test: Test,
    to: usize,
}

impl Kernel for Sift<'_> {
    type Output = (usize, i64);

    fn margin(&self) -> f64 {
        self.test.margin
    }

    #[inline(always)]
    fn run<S: Lanes, G: Membership>(self, simd: S, membership: G) -> (usize, i64) {
        let Self {
            lists,
            list,
            test,
            to,
        } = self;
        let (xs, new_xs) = lists.x.split_at_mut(to);
        let (ys, new_ys) = lists.y.split_at_mut(to);
        let (weights, new_weights) = lists.weights.split_at_mut(to);
        let (indices, new_indices) = lists.indices.split_at_mut_checked(to).unwrap_or_default();
        let xs: &[S::u64s] = cast_slice(&xs[list.clone()]);
        let ys: &[S::u64s] = cast_slice(&ys[list.clone()]);
        let weights: &[S::u64s] = cast_slice(&weights[list.clone()]);
        let indices: &[S::u64s] = indices.get(list).map_or(&[], cast_slice);
        let inner = simd.splat_f64s(membership.level(-test.margin));
        let outer = simd.splat_f64s(membership.level(test.margin));
        let (mut length, mut certain) = (0, simd.splat_u64s(0));
        let (mut lookups, size) = ([0.0; BATCH], BATCH / S::F64_LANES);
        for (at, ((&x, &y), &weights)) in xs.iter().zip(ys).zip(weights).enumerate() {
            if at % size == 0 {
                let batch = at..xs.len().min(at + size);
                membership.look_up(
                    simd,
                    &xs[batch.clone()],
                    &ys[batch],
                    &test,
                    cast_slice_mut(&mut lookups),
                );
            }
            let [least, most] = membership.read(
                simd,
                x,
                y,
                &test,
                cast_slice::<f64, S::f64s>(&lookups)[at % size],
            );
            let inside = simd.less_than_or_equal_f64s(most, inner);
            let undecided = simd.and_m64s(
                simd.less_than_or_equal_f64s(least, outer),
                simd.not_m64s(simd.or_m64s(inside, simd.equal_u64s(weights, simd.splat_u64s(0)))),
            );
            certain = add_where(simd, certain, inside, weights);
            if let Some(&indices) = indices.get(at) {
                simd.keep(undecided, indices, &mut new_indices[length..]);
            }
            simd.keep(undecided, x, &mut new_xs[length..]);
            simd.keep(undecided, y, &mut new_ys[length..]);
            length += simd.keep(undecided, weights, &mut new_weights[length..]);
        }
        (length, total::<S>(certain))
    }
}
