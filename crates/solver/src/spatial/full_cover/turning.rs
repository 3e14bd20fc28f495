//! The charts of copies at their own rotations, and the search for a rotation.

use geo_types::Coord;

use super::chart::{Atlas, Chart, Map};
use crate::geometry::globe::Solid;
use crate::geometry::unit_map::Linear;
use crate::geometry::vector::{dot, length, rotated};
use crate::geometry::{Body, Pose, Surface, Turns};

/// How many even rotations a search tries. Fewer steps are all tried.
const SCAN: f64 = 16.0;
/// A shape can follow a torque if one step moves its edge by less than this.
const FINE_STEP: f64 = 0.2;

impl Atlas<'_> {
    /// `chart`, with the axes of the unit space of a copy at this rotation.
    pub fn turned(&self, chart: Chart, rotation: f64) -> Chart {
        if self.turns.is_none() {
            return chart;
        }
        let (map, unit) = (&self.space.map, self.frame.half_sizes.x);
        let linear = |Linear { x, y }| Map([[x.x, y.x, 0.0], [x.y, y.y, 0.0], [0.0, 0.0, 1.0]]);
        let axis = rotated(map.grow.x / map.half_sizes.x, rotation);
        let Coord { x: a, y: b } = map.half_sizes / unit;
        let grow = Linear {
            x: axis * a,
            y: Coord::from((-axis.y, axis.x)) * b,
        };
        let shrink = Linear {
            x: (axis.x / a, -axis.y / b).into(),
            y: (axis.y / a, axis.x / b).into(),
        };
        Chart {
            from_world: linear(shrink).after(&chart.from_world),
            to_world: chart.to_world.after(&linear(grow)),
        }
    }

    /// The unit space of a copy.
    pub fn chart_of(&self, pose: Pose) -> Chart {
        let chart = self.turned(self.chart(self.world(pose.center)), pose.rotation);
        if self.anchor == Coord::zero() {
            return chart;
        }
        Chart {
            from_world: Map::shift(self.anchor).after(&chart.from_world),
            to_world: chart.to_world.after(&Map::shift(-self.anchor)),
        }
    }

    /// The copy at `rotation` and with this chart, once it has turned by about `angle` around the
    /// hinge and moved by `step`.
    pub fn moved(&self, chart: &Chart, rotation: f64, mut step: Coord, angle: f64) -> Pose {
        // Rotations are not reduced by the shape's symmetry, which would flip its chart.
        let angle = match self.turns.step {
            0.0 => angle,
            size => (angle / size).round() * size,
        };
        if angle != 0.0 {
            let (map, arm) = (&self.space.map, self.anchor - self.hinge);
            step = step + map.shrink.apply(rotated(map.grow.apply(arm), angle)) - arm;
        }
        Pose {
            rotation: rotation + angle,
            ..self
                .position(chart.to_world.lift(self.anchor + step))
                .into()
        }
    }

    /// The copy at `rotation` that has `world` at `unit`.
    pub fn pose_with(&self, world: Solid, unit: Coord, rotation: f64) -> Pose {
        let chart = self.turned(self.chart(world), rotation);
        let mut pose = self.moved(&chart, rotation, -unit, 0.0);
        if self.surface != Surface::Plane && self.anchor != unit {
            for _ in 0..8 {
                let chart = self.chart_of(pose);
                pose = self.moved(&chart, rotation, chart.from_world.flat(world) - unit, 0.0);
            }
        }
        pose
    }

    /// How much longer a step on a tile's chart can be on a copy's. 1 if copies do not turn.
    pub fn distortion(&self) -> f64 {
        self.space
            .in_units(self.frame.half_sizes.x.min(self.frame.half_sizes.y))
    }

    /// The most that a view from a tile to a copy lengthens a step within the tile.
    #[inline]
    pub fn stretch(&self, view: &Map) -> f64 {
        if self.turns.is_none() {
            return view.stretch();
        }
        let [[a, b, _], [c, d, _], [g, h, w]] = view.0;
        let largest = (length((a + d, b - c).into()) + length((a - d, b + c).into())) / 2.0;
        let slant = g.abs() + h.abs();
        (largest + 4.0 * slant * self.distortion()) / (w - 2.0 * slant).max(1e-9)
    }

    /// Whether a copy that moves by `skin` may meet a tile of this radius, given the view from it.
    #[inline]
    pub fn may_meet(&self, view: &Map, radius: f64, skin: f64) -> bool {
        let (body, at) = (self.space.body, view.apply(Coord::zero()));
        if self.turns.is_none() {
            let size = if matches!(body, Body::Polygon(_)) {
                1.42
            } else {
                1.0
            };
            return body.norm(at) <= size + radius * view.stretch() + skin;
        }
        let [x, y, [g, h, w]] = view.0;
        let slant = g.abs() + h.abs();
        [(at.x, x), (at.y, y)].iter().all(|&(along, [a, b, _])| {
            let stretch = (length((a, b).into()) + 2.0 * slant) / (w - 2.0 * slant).max(1e-9);
            along.abs() <= 1.0 + radius * stretch + skin
        })
    }

    /// About how far a turn of one radian moves the shape's edge.
    pub fn arm(&self) -> f64 {
        self.distortion().powi(2) * (1.0 + length(self.hinge))
    }

    /// Whether copies can turn a little at a time.
    pub fn turns_finely(&self) -> bool {
        !self.turns.is_none() && self.turns.step * self.arm() < FINE_STEP
    }

    /// How far a turn of `1 / arm` moves the shape's point at `unit` along `direction`.
    #[inline]
    pub fn leverage(&self, unit: Coord, direction: Coord) -> f64 {
        if !self.turns_finely() {
            return 0.0;
        }
        let (Coord { x: a, y: b }, at) = (self.space.map.half_sizes, unit - self.hinge);
        dot(direction, (-at.y * b / a, at.x * a / b).into()) / self.arm()
    }

    /// The rotation at which a step in unit space runs along a step on a tile's chart.
    pub fn aligning(&self, unit: Coord, step: Coord) -> f64 {
        let own = self.space.map.grow.apply(unit);
        step.y.atan2(step.x) - own.y.atan2(own.x)
    }
}

/// Some allowed rotations that are evenly spread, or all of them if they are few.
pub(super) fn spread(turns: Turns) -> impl Iterator<Item = f64> {
    let count = (turns.period / turns.step).round().min(SCAN);
    let count = if turns.is_none() { 1.0 } else { count };
    (0..count as u32).map(move |index| turns.nearest(turns.period * f64::from(index) / count))
}

/// An allowed rotation with a low `cost`, and that cost. The search starts from `hints` and from
/// even rotations, and ends early at a cost of `enough`.
pub(super) fn cheapest(
    turns: Turns,
    hints: impl Iterator<Item = f64>,
    enough: f64,
    mut cost: impl FnMut(f64) -> f64,
) -> (f64, f64) {
    let mut best = (0.0, f64::MAX);
    let mut offer = |angle: f64, best: &mut (f64, f64)| {
        if best.1 > enough {
            let rotation = turns.nearest(angle);
            let cost = cost(rotation);
            if cost < best.1 {
                *best = (rotation, cost);
            }
        }
    };
    for angle in hints.chain(spread(turns)) {
        offer(angle, &mut best);
    }
    let mut stride = turns.period / SCAN / 2.0;
    while stride > (turns.step / 2.0).max(1e-4) {
        for angle in [best.0 - stride, best.0 + stride] {
            offer(angle, &mut best);
        }
        stride /= 2.0;
    }
    best
}
