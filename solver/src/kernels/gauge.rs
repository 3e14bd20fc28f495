//! Each shape's test, on a vector of points in unit space.

use pulp::{Simd, WithSimd};

use super::{Kernel, Lanes, lanes, lanes_mut};
use crate::geometry::{Body, Outline};

/// A quantity that grows with a point's excess.
pub(super) trait Gauge: Copy {
    /// The reading of a point with this excess.
    fn level(self, excess: f64) -> f64;

    /// The least and the most that the readings can be. They are exact enough to tell excesses
    /// of `-margin` from those of `margin`.
    fn read<S: Simd>(self, simd: S, x: S::f64s, y: S::f64s, margin: f64) -> [S::f64s; 2];

    /// Roughly, which points are inside.
    fn holds<S: Simd>(self, simd: S, x: S::f32s, y: S::f32s) -> S::m32s;
}

#[derive(Clone, Copy)]
struct Disk;

impl Gauge for Disk {
    #[inline(always)]
    fn level(self, excess: f64) -> f64 {
        (1.0 + excess) * (1.0 + excess).abs()
    }

    #[inline(always)]
    fn read<S: Simd>(self, simd: S, x: S::f64s, y: S::f64s, _: f64) -> [S::f64s; 2] {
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

impl Gauge for Square {
    #[inline(always)]
    fn level(self, excess: f64) -> f64 {
        1.0 + excess
    }

    #[inline(always)]
    fn read<S: Simd>(self, simd: S, x: S::f64s, y: S::f64s, _: f64) -> [S::f64s; 2] {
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

impl Gauge for &Outline {
    #[inline(always)]
    fn level(self, excess: f64) -> f64 {
        excess
    }

    #[inline(always)]
    fn read<S: Simd>(self, _: S, x: S::f64s, y: S::f64s, margin: f64) -> [S::f64s; 2] {
        let (mut least, mut most) = (x, y);
        for (x, y) in lanes_mut::<_, f64>(&mut least)
            .iter_mut()
            .zip(lanes_mut::<_, f64>(&mut most))
        {
            let point = (*x, *y).into();
            let (mut distance, mut error) = self.estimate(point);
            if (error > margin / 3.0) & (distance.abs() <= margin + error) {
                (distance, error) = (self.distance(point), 0.0);
            }
            (*x, *y) = (distance - error, distance + error);
        }
        [least, most]
    }

    #[inline(always)]
    fn holds<S: Simd>(self, simd: S, x: S::f32s, y: S::f32s) -> S::m32s {
        let mut distances = x;
        for (x, y) in lanes_mut::<_, f32>(&mut distances)
            .iter_mut()
            .zip(lanes::<_, f32>(&y))
        {
            *x = self.estimate((f64::from(*x), f64::from(*y)).into()).0 as f32;
        }
        simd.less_than_or_equal_f32s(distances, simd.splat_f32s(0.0))
    }
}

/// Runs `kernel` with the instructions of `simd` switched on.
pub(super) fn dispatch<S: Lanes, K: Kernel>(simd: S, body: Body, kernel: K) -> K::Output {
    struct Call<S, G, K>(S, G, K);

    impl<S: Lanes, G: Gauge, K: Kernel> WithSimd for Call<S, G, K> {
        type Output = K::Output;

        #[inline(always)]
        fn with_simd<T: Simd>(self, _: T) -> K::Output {
            self.2.run(self.0, self.1)
        }
    }

    match body {
        Body::Disk => simd.vectorize(Call(simd, Disk, kernel)),
        Body::Square => simd.vectorize(Call(simd, Square, kernel)),
        Body::Polygon(outline) => simd.vectorize(Call(simd, outline, kernel)),
    }
}
