//! Distances to an ellipse, and ellipses that keep a distance from it.

use geo_types::Coord;

/// How many ellipses are tried between the one that touches at the ends of the long axis and the one
/// that touches at those of the short axis.
const TRIALS: i32 = 16;

/// The radii of an ellipse at least `margin` inside the given one, and of one at least that far
/// outside. The margin is less than both `radii`.
///
/// For any `t > 0`, the Cauchy-Schwarz inequality puts all within `m` of an ellipse with radii `r`
/// inside the one with radii `sqrt((1 + m / t) (r² + m t))`. Solved for `r`, the same gives an inner
/// one. Of each family this takes the nearest in area.
pub(super) fn offsets(radii: Coord, margin: f64) -> [Coord; 2] {
    let (least, most) = (radii.x.min(radii.y), radii.x.max(radii.y));
    let trials = |low: f64, high: f64| {
        (0..=TRIALS).map(move |step| low * (high / low).powf(f64::from(step) / f64::from(TRIALS)))
    };
    let both = |radius: &dyn Fn(f64) -> f64| Coord::from((radius(radii.x), radius(radii.y)));
    let area = |of: &Coord| (of.x / radii.x) * (of.y / radii.y);
    // Each radius is factored out, so that no square overflows.
    let inner = trials(least - margin, most - margin)
        .map(|t| both(&|r| r * (t / (t + margin) - margin / r * (t / r)).max(0.0).sqrt()));
    let outer = trials(least, most)
        .map(|t| both(&|r| r * ((1.0 + margin / t) * (1.0 + margin / r * (t / r))).sqrt()));
    // Scaling is safe too, and has an inside however the trials round.
    let scaled = |by: f64| radii * ((least + by) / least);
    [
        inner.fold(scaled(-margin), |best, next| {
            if area(&next) > area(&best) {
                next
            } else {
                best
            }
        }),
        outer.fold(scaled(margin), |best, next| {
            if area(&next) < area(&best) {
                next
            } else {
                best
            }
        }),
    ]
}

/// How far inside the upright ellipse a point of the first quadrant lies, or less than 0 outside.
/// Beyond `limit` the result may be too near to 0.
pub(super) fn depth(radii: Coord, point: Coord, limit: f64) -> f64 {
    let Coord { x: a, y: b } = radii;
    let level = 1.0 - (point.x / a).hypot(point.y / b);
    if (level * a.min(b)).abs() >= limit {
        return level * a.min(b);
    }
    // Along the quarter of the edge, the distance falls and then rises.
    let (mut low, mut high) = (0.0_f64, std::f64::consts::FRAC_PI_2);
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = low.midpoint(high);
        let (sin, cos) = f64::sin_cos(middle);
        if (b * sin - point.y) * cos * (b / a) < (a * cos - point.x) * sin {
            low = middle;
        } else {
            high = middle;
        }
    }
    let (sin, cos) = low.sin_cos();
    (a * cos - point.x).hypot(b * sin - point.y).copysign(level)
}
