//! Weights in fixed point, rounded up, so that sums are exact and bounds can only be too high.

use crate::base::{Control, Error, parallel};
use crate::spatial::index::DemandIndex;

/// Fixed-point weights sum to less than this power of two, with room to round each one up.
pub(super) const TOTAL_BITS: i32 = 60;

/// The power of two that brings `total` just below 2 to the power [`TOTAL_BITS`].
pub(super) fn exponent_for(total: f64) -> i32 {
    if total > 0.0 {
        TOTAL_BITS - 1 - total.log2().floor() as i32
    } else {
        0
    }
}

/// Two factors of two to the power `exponent`, which itself may be out of range.
pub(super) fn powers(exponent: i32) -> [f64; 2] {
    [exponent / 2, exponent - exponent / 2].map(|half| 2.0_f64.powi(half))
}

/// Scales by the two factors from [`powers`], and rounds up. A positive weight never becomes 0.
#[inline(always)]
pub(super) fn to_fixed(weight: f64, [first, second]: [f64; 2]) -> i64 {
    let scaled = weight * first * second;
    let whole = scaled as i64;
    whole
        .saturating_add(i64::from((whole as f64) < scaled))
        .max(i64::from(weight > 0.0))
}

/// Each point's fixed-point weight, or 0 where `counts` is false.
pub(super) fn fixed_weights(
    demand: &DemandIndex,
    exponent: i32,
    counts: impl Fn(usize) -> bool + Sync,
    control: &Control,
) -> Result<Vec<i64>, Error> {
    const CHUNK: usize = 1 << 17;
    let _memory = control.reserve(demand.len() * size_of::<i64>())?;
    let (mut weights, scale) = (vec![0; demand.len()], powers(exponent));
    let chunks: Vec<_> = weights
        .chunks_mut(CHUNK)
        .zip(demand.points.chunks(CHUNK))
        .enumerate()
        .collect();
    parallel::map::<_, _, Result<(), Error>>(chunks, |(chunk, (weights, points))| {
        for (index, (weight, point)) in weights.iter_mut().zip(points).enumerate() {
            *weight = if counts(chunk * CHUNK + index) {
                to_fixed(point.weight, scale)
            } else {
                0
            };
        }
        control.check()
    })?;
    Ok(weights)
}
