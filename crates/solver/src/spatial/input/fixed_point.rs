//! Weights in fixed point, rounded up, so that sums are exact and bounds can only be too high.

use crate::base::{Control, Error, parallel};
use crate::cover::fixed_point::{powers, to_fixed};
use crate::spatial::index::DemandIndex;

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
