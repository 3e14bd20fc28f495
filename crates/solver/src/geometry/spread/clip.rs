//! Cuts rings and segments by a straight line (Sutherland and Hodgman 1974).
//!
//! What is left of a concave ring may have edges that run along the cut and back. They wind around
//! nothing, so areas stay right.

use std::ops::{Add, Mul, Sub};

/// What can be interpolated.
pub(crate) trait Vertex:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<f64, Output = Self>
{
}

impl<V: Copy + Add<Output = V> + Sub<Output = V> + Mul<f64, Output = V>> Vertex for V {}

/// The edges of a ring that does not repeat its start.
#[inline]
pub(crate) fn edges<V: Copy>(ring: &[V]) -> impl Iterator<Item = (V, V)> + Clone {
    let before = ring.last().into_iter().chain(ring);
    before.copied().zip(ring.iter().copied())
}

/// Emits the ring's part where the linear function `depth` is not negative.
#[inline]
pub(crate) fn ring<V: Vertex>(ring: &[V], depth: impl Fn(V) -> f64, mut emit: impl FnMut(V)) {
    for (from, to) in edges(ring) {
        let (before, after) = (depth(from), depth(to));
        if (before < 0.0 && after > 0.0) || (before > 0.0 && after < 0.0) {
            emit(crossing([from, to], [before, after]));
        }
        if after >= 0.0 {
            emit(to);
        }
    }
}

/// The same for a segment. `None` if no length is left.
#[inline]
pub(crate) fn segment<V: Vertex>(ends: [V; 2], depth: impl Fn(V) -> f64) -> Option<[V; 2]> {
    match ends.map(depth) {
        [from, to] if from >= 0.0 && to >= 0.0 => Some(ends),
        [from, to] if from > 0.0 => Some([ends[0], crossing(ends, [from, to])]),
        [from, to] if to > 0.0 => Some([crossing(ends, [from, to]), ends[1]]),
        _ => None,
    }
}

#[inline]
fn crossing<V: Vertex>([from, to]: [V; 2], [before, after]: [f64; 2]) -> V {
    from + (to - from) * (before / (before - after))
}
