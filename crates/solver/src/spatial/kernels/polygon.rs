//! A polygon's test of which points it covers: from a raster of distances while the box of centres
//! is large beside the raster's error, and exactly after that.

use bytemuck::cast_slice_mut;
use pulp::Simd;

use super::membership::{Membership, relative};
use super::pixels::WHOLE_F64;
use super::{Test, lanes, lanes_mut};
use crate::geometry::Outline;
use crate::geometry::raster::{Raster, UNIT, ZERO};

/// As [`WHOLE_F64`], in single precision.
const WHOLE_F32: f32 = (1_u32 << 23) as f32;

impl<const SIDE: usize> Raster<SIDE> {
    /// The index of the nearest sample along one axis, plus [`WHOLE_F64`].
    #[inline(always)]
    fn nearest<S: Simd>(simd: S, at: S::u64s, shift: f64) -> S::f64s {
        let at = simd.add_f64s(bytemuck::cast(at), simd.splat_f64s(Self::EXTENT - shift));
        let steps = simd.max_f64s(
            simd.mul_f64s(at, simd.splat_f64s(1.0 / Self::STEP)),
            simd.splat_f64s(0.0),
        );
        simd.add_f64s(
            simd.min_f64s(steps, simd.splat_f64s((SIDE - 1) as f64)),
            simd.splat_f64s(WHOLE_F64),
        )
    }

    /// As [`Self::nearest`], in single precision.
    #[inline(always)]
    fn roughly_nearest<S: Simd>(simd: S, at: S::f32s) -> S::f32s {
        let at = simd.add_f32s(at, simd.splat_f32s(Self::EXTENT as f32));
        let steps = simd.max_f32s(
            simd.mul_f32s(at, simd.splat_f32s(1.0 / Self::STEP as f32)),
            simd.splat_f32s(0.0),
        );
        simd.add_f32s(
            simd.min_f32s(steps, simd.splat_f32s((SIDE - 1) as f32)),
            simd.splat_f32s(WHOLE_F32),
        )
    }
}

/// A reading is a sample plus [`WHOLE_F64`].
impl<const SIDE: usize> Membership for &Raster<SIDE> {
    #[inline(always)]
    fn level(self, excess: f64) -> f64 {
        excess / UNIT + f64::from(ZERO) + WHOLE_F64
    }

    #[inline(always)]
    fn look_up<S: Simd>(
        self,
        simd: S,
        xs: &[S::u64s],
        ys: &[S::u64s],
        test: &Test,
        lookups: &mut [S::f64s],
    ) {
        let lookups = &mut lookups[..xs.len()];
        for ((&x, &y), lookup) in xs.iter().zip(ys).zip(&mut *lookups) {
            let row = simd.sub_f64s(
                Raster::<SIDE>::nearest(simd, y, test.shift.y),
                simd.splat_f64s(WHOLE_F64),
            );
            *lookup = simd.add_f64s(
                simd.mul_f64s(row, simd.splat_f64s(SIDE as f64)),
                Raster::<SIDE>::nearest(simd, x, test.shift.x),
            );
        }
        // In a loop of their own, look-ups do not wait for each other.
        for lookup in cast_slice_mut::<_, u64>(lookups) {
            *lookup = WHOLE_F64.to_bits() | u64::from(self.sample(*lookup as usize));
        }
    }

    #[inline(always)]
    fn read<S: Simd>(
        self,
        simd: S,
        _: S::u64s,
        _: S::u64s,
        _: &Test,
        lookup: S::f64s,
    ) -> [S::f64s; 2] {
        let error = simd.splat_f64s(Raster::<SIDE>::ERROR / UNIT);
        [simd.sub_f64s(lookup, error), simd.add_f64s(lookup, error)]
    }

    #[inline(always)]
    fn holds<S: Simd>(self, simd: S, x: S::f32s, y: S::f32s) -> S::m32s {
        let row = simd.sub_f32s(
            Raster::<SIDE>::roughly_nearest(simd, y),
            simd.splat_f32s(WHOLE_F32),
        );
        let index = simd.add_f32s(
            simd.mul_f32s(row, simd.splat_f32s(SIDE as f32)),
            Raster::<SIDE>::roughly_nearest(simd, x),
        );
        let mut samples = simd.transmute_u32s_f32s(index);
        for lane in lanes_mut::<_, u32>(&mut samples) {
            *lane = u32::from(self.sample(*lane as usize));
        }
        simd.less_than_or_equal_u32s(samples, simd.splat_u32s(ZERO.into()))
    }
}

/// A reading is the distance, or an estimate of it that is on the same side of both margins.
impl Membership for &Outline {
    #[inline(always)]
    fn level(self, excess: f64) -> f64 {
        excess
    }

    #[inline(always)]
    fn look_up<S: Simd>(
        self,
        simd: S,
        xs: &[S::u64s],
        ys: &[S::u64s],
        test: &Test,
        lookups: &mut [S::f64s],
    ) {
        for ((&x, &y), lookup) in xs.iter().zip(ys).zip(lookups) {
            let [x, y] = relative(simd, x, y, test);
            for ((&x, &y), lookup) in lanes::<_, f64>(&x)
                .iter()
                .zip(lanes(&y))
                .zip(lanes_mut(lookup))
            {
                let (distance, error) = self.estimate((x, y).into());
                let is_doubtful = (error > 0.0) & (distance.abs() <= test.margin + error);
                *lookup = if is_doubtful {
                    self.distance((x, y).into())
                } else {
                    distance
                };
            }
        }
    }

    #[inline(always)]
    fn read<S: Simd>(
        self,
        _: S,
        _: S::u64s,
        _: S::u64s,
        _: &Test,
        lookup: S::f64s,
    ) -> [S::f64s; 2] {
        [lookup; 2]
    }

    #[inline(always)]
    fn holds<S: Simd>(self, simd: S, x: S::f32s, y: S::f32s) -> S::m32s {
        self.wide_raster().holds(simd, x, y)
    }
}
