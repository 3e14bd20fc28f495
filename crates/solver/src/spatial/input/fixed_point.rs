//! Weights in fixed point, rounded up, so that sums are exact and bounds can only be too high.

use crate::base::{Control, Error, parallel};
use crate::cover::fixed_point::{powers, to_fixed};
use crate::spatial::index::CHUNK;

/// Each point's fixed-point weight, or 0 where `counts` is false.
pub(super) fn fixed_weights(
    reals: &[f64],
    exponent: i32,
    counts: impl Fn(usize) -> bool + Sync,
    control: &Control,
) -> Result<Vec<i64>, Error> {
    let _memory = control.reserve(reals.len() * size_of::<i64>())?;
    let (mut weights, scale) = (vec![0; reals.len()], powers(exponent));
    let chunks: Vec<_> = weights
        .chunks_mut(CHUNK)
        .zip(reals.chunks(CHUNK))
        .enumerate()
        .collect();
    parallel::map::<_, _, Result<(), Error>>(chunks, |(chunk, (weights, reals))| {
        for (index, (weight, &real)) in weights.iter_mut().zip(reals).enumerate() {
            *weight = if counts(chunk * CHUNK + index) {
                to_fixed(real, scale)
            } else {
                0
            };
        }
        control.check()
    })?;
    Ok(weights)
}
