//! A polygon's signed distance in unit space, sampled so that one look-up reads it.

use geo_types::Coord;

/// A sample of `ZERO + n` stands for a distance of `n * UNIT`.
pub(crate) const ZERO: u16 = 1 << 15;
pub(crate) const UNIT: f64 = 1.0 / 16384.0;

/// The coarse raster, which fits the first-level cache and reaches far beyond the polygon.
pub(crate) type WideRaster = Raster<128>;
/// The fine raster, which reaches only just beyond it.
pub(crate) type CloseRaster = Raster<512>;

#[derive(Clone, Debug)]
pub(crate) struct Raster<const SIDE: usize>(Box<[[u16; SIDE]; SIDE]>);

impl<const SIDE: usize> Raster<SIDE> {
    /// Samples span the square from `-EXTENT` to `EXTENT`.
    pub const EXTENT: f64 = if SIDE < 256 { 1.5 } else { 1.07 };
    pub const STEP: f64 = 2.0 * Self::EXTENT / (SIDE - 1) as f64;
    /// A point is at least as far from the edges as its nearest sample says, less this.
    pub const ERROR: f64 = 0.7072 * Self::STEP + 3.0 * UNIT;
    pub const BYTES: usize = size_of::<[[u16; SIDE]; SIDE]>();

    /// `distance` may err toward zero. An error from `check` ends the work.
    pub fn new<E>(
        distance: impl Fn(Coord) -> f64,
        check: impl Fn() -> Result<(), E>,
    ) -> Result<Self, E> {
        let position = |index: usize| index as f64 * Self::STEP - Self::EXTENT;
        let sample = |row, column| {
            (distance((position(column), position(row)).into()) / UNIT + f64::from(ZERO) + 0.5)
                as u16
        };
        let mut rows = Vec::with_capacity(SIDE);
        for row in 0..SIDE {
            check()?;
            rows.push(std::array::from_fn(|column| sample(row, column)));
        }
        let rows = rows.into_boxed_slice().try_into();
        Ok(Self(rows.expect("there are as many rows as columns")))
    }

    /// The sample whose index is in the low bits of `bits`.
    #[inline(always)]
    pub fn sample(&self, bits: usize) -> u16 {
        self.0.as_flattened()[bits % (SIDE * SIDE)]
    }
}
