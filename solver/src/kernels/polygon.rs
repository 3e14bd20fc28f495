//! A polygon's test. Look-ups go in a loop of their own, where they do not wait for each other.

use bytemuck::cast_slice_mut;
use pulp::Simd;

use super::boxes::Test;
use super::gauge::{Gauge, Square, relative};
use super::{lanes, lanes_mut};
use crate::geometry::Outline;
use crate::geometry::raster::{self, Raster};

/// Adding this to a small number rounds it, and leaves it in the low bits.
const WHOLE_F64: f64 = (1_u64 << 52) as f64;
const WHOLE_F32: f32 = (1_u32 << 23) as f32;

#[derive(Clone, Copy)]
pub(super) struct Polygon<'a>(pub &'a Outline, pub &'a Raster);

/// The index of the nearest sample along one axis, plus [`WHOLE_F64`].
#[inline(always)]
fn nearest<S: Simd>(simd: S, at: S::f64s) -> S::f64s {
    let steps = simd.mul_f64s(
        simd.add_f64s(at, simd.splat_f64s(raster::EXTENT)),
        simd.splat_f64s(1.0 / raster::STEP),
    );
    let steps = simd.min_f64s(
        simd.max_f64s(steps, simd.splat_f64s(0.0)),
        simd.splat_f64s((raster::SIDE - 1) as f64),
    );
    simd.add_f64s(steps, simd.splat_f64s(WHOLE_F64))
}

#[inline(always)]
fn roughly_nearest<S: Simd>(simd: S, at: S::f32s) -> S::f32s {
    let steps = simd.mul_f32s(
        simd.add_f32s(at, simd.splat_f32s(raster::EXTENT as f32)),
        simd.splat_f32s(1.0 / raster::STEP as f32),
    );
    let steps = simd.min_f32s(
        simd.max_f32s(steps, simd.splat_f32s(0.0)),
        simd.splat_f32s((raster::SIDE - 1) as f32),
    );
    simd.add_f32s(steps, simd.splat_f32s(WHOLE_F32))
}

/// Whether a box is too small for the raster.
#[inline(always)]
fn is_fine(test: &Test) -> bool {
    test.margin < raster::ERROR
}

impl Gauge for Polygon<'_> {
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
        notes: &mut [S::f64s],
    ) {
        let notes = &mut notes[..xs.len()];
        for ((&x, &y), note) in xs.iter().zip(ys).zip(&mut *notes) {
            let [x, y] = relative(simd, x, y, test);
            if is_fine(test) {
                for ((&x, &y), note) in lanes::<_, f64>(&x)
                    .iter()
                    .zip(lanes(&y))
                    .zip(lanes_mut(note))
                {
                    let (distance, error) = self.0.estimate((x, y).into());
                    let is_doubtful = (error > 0.0) & (distance.abs() <= test.margin + error);
                    *note = if is_doubtful {
                        self.0.distance((x, y).into())
                    } else {
                        distance
                    };
                }
            } else {
                let row = simd.sub_f64s(nearest(simd, y), simd.splat_f64s(WHOLE_F64));
                *note = simd.add_f64s(
                    simd.mul_f64s(row, simd.splat_f64s(raster::SIDE as f64)),
                    nearest(simd, x),
                );
            }
        }
        if !is_fine(test) {
            for note in cast_slice_mut::<_, u64>(notes) {
                *note = WHOLE_F64.to_bits() | u64::from(self.1.sample(*note as usize));
            }
        }
    }

    #[inline(always)]
    fn read<S: Simd>(
        self,
        simd: S,
        x: S::u64s,
        y: S::u64s,
        test: &Test,
        note: S::f64s,
    ) -> [S::f64s; 2] {
        if is_fine(test) {
            return [note; 2];
        }
        let units = simd.sub_f64s(note, simd.splat_f64s(WHOLE_F64 + f64::from(raster::ZERO)));
        let (distance, error) = (
            simd.mul_f64s(units, simd.splat_f64s(raster::UNIT)),
            simd.splat_f64s(raster::ERROR),
        );
        // Far from the raster, the bounding box says more.
        let beyond_box =
            simd.sub_f64s(Square.read(simd, x, y, test, note)[0], simd.splat_f64s(1.0));
        [
            simd.max_f64s(simd.sub_f64s(distance, error), beyond_box),
            simd.add_f64s(distance, error),
        ]
    }

    #[inline(always)]
    fn holds<S: Simd>(self, simd: S, x: S::f32s, y: S::f32s) -> S::m32s {
        let row = simd.sub_f32s(roughly_nearest(simd, y), simd.splat_f32s(WHOLE_F32));
        let index = simd.add_f32s(
            simd.mul_f32s(row, simd.splat_f32s(raster::SIDE as f32)),
            roughly_nearest(simd, x),
        );
        let mut samples = simd.transmute_u32s_f32s(index);
        for lane in lanes_mut::<_, u32>(&mut samples) {
            *lane = u32::from(self.1.sample(*lane as usize));
        }
        simd.less_than_or_equal_u32s(samples, simd.splat_u32s(raster::ZERO.into()))
    }
}
