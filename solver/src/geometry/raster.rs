//! A polygon's signed distance in unit space, sampled so that one look-up reads it.

use geo_types::Coord;

pub(crate) const SIDE: usize = 512;
/// Samples lie this far apart, and the first at `-EXTENT`.
pub(crate) const STEP: f64 = 2.0 * EXTENT / (SIDE - 1) as f64;
pub(crate) const EXTENT: f64 = 1.03;
/// A sample of `ZERO + n` stands for a distance of `n * UNIT`.
pub(crate) const ZERO: u16 = 1 << 15;
pub(crate) const UNIT: f64 = 1.0 / 16384.0;
/// A point is at least as far from the edges as its nearest sample says, less this.
pub(crate) const ERROR: f64 = 0.7072 * STEP + UNIT;

#[derive(Clone, Debug)]
pub(crate) struct Raster(Box<[u16; SIDE * SIDE]>);

impl Raster {
    /// `distance` may err toward zero.
    pub fn new(distance: impl Fn(Coord) -> f64) -> Self {
        let position = |index: usize| index as f64 * STEP - EXTENT;
        let sample = |index: usize| {
            let distance = distance((position(index % SIDE), position(index / SIDE)).into());
            (distance / UNIT + f64::from(ZERO) + 0.5) as u16
        };
        let samples: Box<[u16]> = (0..SIDE * SIDE).map(sample).collect();
        Self(
            samples
                .try_into()
                .expect("there is one sample for each place"),
        )
    }

    /// The sample whose index is in the low bits of `bits`.
    #[inline(always)]
    pub fn sample(&self, bits: usize) -> u16 {
        self.0[bits % (SIDE * SIDE)]
    }
}
