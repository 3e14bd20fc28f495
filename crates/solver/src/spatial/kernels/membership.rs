//! Each shape's test of which points it covers, on a vector of points in unit space.

use bytemuck::cast;
use pulp::{Simd, WithSimd};

use super::{Kernel, Lanes, Test};
use crate::geometry::Body;
use crate::geometry::raster::{CloseRaster, WideRaster};

/// Gives each point a *reading*: a quantity that grows with its excess and is cheaper to compute,
/// such as the squared distance for a disk.
pub(super) trait Membership: Copy {
    /// The reading of a point with this excess.
    fn level(self, excess: f64) -> f64;

    /// Does the table look-ups for a batch of points ahead of [`Self::read`], if the shape needs
    /// any.
    #[inline(always)]
    fn look_up<S: Simd>(
        self,
        _: S,
        _: &[S::u64s],
        _: &[S::u64s],
        _: &Test,
        _lookups: &mut [S::f64s],
    ) {
    }

    /// The least and the most that the readings can be, from the middle of a box.
    fn read<S: Simd>(
        self,
        simd: S,
        x: S::u64s,
        y: S::u64s,
        test: &Test,
        lookup: S::f64s,
    ) -> [S::f64s; 2];

    /// Which points are inside, in single precision and with no guarantee near the edge.
    fn holds<S: Simd>(self, simd: S, x: S::f32s, y: S::f32s) -> S::m32s;
}

#[derive(Clone, Copy)]
struct Disk;

impl Membership for Disk {
    #[inline(always)]
    fn level(self, excess: f64) -> f64 {
        (1.0 + excess) * (1.0 + excess).abs()
    }

    #[inline(always)]
    fn read<S: Simd>(
        self,
        simd: S,
        x: S::u64s,
        y: S::u64s,
        test: &Test,
        _: S::f64s,
    ) -> [S::f64s; 2] {
        let [x, y] = relative(simd, x, y, test);
        [simd.add_f64s(simd.mul_f64s(x, x), simd.mul_f64s(y, y)); 2]
    }

    #[inline(always)]
    fn holds<S: Simd>(self, simd: S, x: S::f32s, y: S::f32s) -> S::m32s {
        simd.less_than_or_equal_f32s(
            simd.add_f32s(simd.mul_f32s(x, x), simd.mul_f32s(y, y)),
            simd.splat_f32s(1.0),
        )
    }
}

#[derive(Clone, Copy)]
struct Square;

impl Membership for Square {
    #[inline(always)]
    fn level(self, excess: f64) -> f64 {
        1.0 + excess
    }

    #[inline(always)]
    fn read<S: Simd>(
        self,
        simd: S,
        x: S::u64s,
        y: S::u64s,
        test: &Test,
        _: S::f64s,
    ) -> [S::f64s; 2] {
        let [x, y] = relative(simd, x, y, test);
        [simd.max_f64s(simd.abs_f64s(x), simd.abs_f64s(y)); 2]
    }

    #[inline(always)]
    fn holds<S: Simd>(self, simd: S, x: S::f32s, y: S::f32s) -> S::m32s {
        simd.less_than_or_equal_f32s(
            simd.max_f32s(simd.abs_f32s(x), simd.abs_f32s(y)),
            simd.splat_f32s(1.0),
        )
    }
}

/// Points, stored as bits, as seen from the middle of a box.
#[inline(always)]
pub(super) fn relative<S: Simd>(simd: S, x: S::u64s, y: S::u64s, test: &Test) -> [S::f64s; 2] {
    [
        simd.sub_f64s(cast(x), simd.splat_f64s(test.shift.x)),
        simd.sub_f64s(cast(y), simd.splat_f64s(test.shift.y)),
    ]
}

/// Runs `kernel` with the instructions of `simd` switched on.
pub(super) fn dispatch<S: Lanes, K: Kernel>(simd: S, body: Body, kernel: K) -> K::Output {
    struct Call<S, G, K>(S, G, K);

    impl<S: Lanes, G: Membership, K: Kernel> WithSimd for Call<S, G, K> {
        type Output = K::Output;

        #[inline(always)]
        fn with_simd<T: Simd>(self, _: T) -> K::Output {
            self.2.run(self.0, self.1)
        }
    }

    match body {
        Body::Disk => simd.vectorize(Call(simd, Disk, kernel)),
        Body::Square => simd.vectorize(Call(simd, Square, kernel)),
        Body::Polygon(outline) if kernel.margin() >= 3.5 * WideRaster::ERROR => {
            simd.vectorize(Call(simd, outline.wide_raster(), kernel))
        }
        Body::Polygon(outline) if kernel.margin() >= CloseRaster::ERROR => {
            simd.vectorize(Call(simd, outline.close_raster(), kernel))
        }
        Body::Polygon(outline) => simd.vectorize(Call(simd, outline, kernel)),
    }
}
