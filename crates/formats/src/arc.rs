//! Replaces a circular arc with chords.
//!
//! `ST_CurveToLine` does that too, but it cannot be held to a memory limit, and at a given angle
//! it leaves a shallow arc two chords, which lose a quarter of the area beneath it.

use std::f64::consts::PI;

use geo_types::Coord;

/// The most that a chord spans. Lengths then fall short by less than 0.001%.
const GREATEST_ANGLE: f64 = PI / 256.0;
/// From one of an arc's three points to the next.
const MOST_CHORDS: u32 = 4096;

/// The vertices that follow `start`. The chords keep within `deviation` of the arc, and the arc's
/// reverse has the same ones. An arc that ends at its start is a circle.
pub(crate) fn stroke(
    [start, middle, end]: [Coord; 3],
    deviation: f64,
) -> impl Iterator<Item = Coord> {
    // An arc spans twice the angle under which it is seen from the rest of its circle.
    let angle = |from: Coord, to: Coord, eye: Coord| {
        let (a, b) = (from - eye, to - eye);
        match a.x * b.y - a.y * b.x {
            _ if start == end => PI,
            0.0 => 0.0,
            cross => 2.0 * cross.atan2(a.x * b.x + a.y * b.y),
        }
    };
    let first = chords(start, middle, angle(start, middle, end), deviation);
    first.chain(chords(middle, end, angle(middle, end, start), deviation))
}

/// Works from the chord and not from the centre, which is ill-defined for a shallow arc.
fn chords(from: Coord, to: Coord, angle: f64, deviation: f64) -> impl Iterator<Item = Coord> {
    let is_reversed = (from.x, from.y) > (to.x, to.y);
    let (origin, chord, half) = match is_reversed {
        true => (to, from - to, -angle / 2.0),
        false => (from, to - from, angle / 2.0),
    };
    let radius = chord.x.hypot(chord.y) / (2.0 * half.sin().abs());
    let step = GREATEST_ANGLE.min((8.0 * deviation / radius).sqrt());
    let count = ((angle.abs() / step).ceil() as u32).clamp(1, MOST_CHORDS);
    let between = (1..count).map(move |index| {
        let index = if is_reversed { count - index } else { index };
        let part = half * f64::from(index) / f64::from(count);
        let (sin, cos) = (part - half).sin_cos();
        let turned = Coord::from((chord.x * cos - chord.y * sin, chord.x * sin + chord.y * cos));
        origin + turned * (part.sin() / half.sin())
    });
    between.chain([to])
}
