//! Moves the edges of a ring outward.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use geo_types::{Coord, LineString};

/// Keeps a corner's vertices few when there is next to no room.
const SMALLEST_TURN: f64 = PI / 32.0;

/// How far a ring's edges move to their right.
pub(super) struct Growth {
    pub distance: f64,
    /// How far a corner may stick out.
    pub limit: f64,
    /// The size of the rounding that follows.
    pub grain: f64,
}

impl Growth {
    /// The grown ring may cross itself. It adds to the original's winding number on the strip
    /// within `distance` of it, and nowhere takes from it.
    pub fn apply(&self, ring: &LineString) -> Vec<Coord> {
        let edges: Vec<_> = ring.lines().filter(|edge| edge.start != edge.end).collect();
        let mut grown = Vec::with_capacity(2 * edges.len());
        for (before, after) in edges.iter().zip(edges.iter().cycle().skip(1)) {
            self.push_corner(after.start, before.delta(), after.delta(), &mut grown);
        }
        grown
    }

    fn push_corner(&self, corner: Coord, before: Coord, after: Coord, grown: &mut Vec<Coord>) {
        let outward = |edge: Coord| (-edge.x).atan2(edge.y);
        let at =
            |angle: f64, distance: f64| corner + Coord::from((angle.cos(), angle.sin())) * distance;
        let mitre =
            |from: f64, turn: f64| at(from + turn / 2.0, self.distance / (turn / 2.0).cos());
        let from = outward(before);
        // Rounding hides which way a near reversal turns. It is taken as convex, since a cap on a
        // notch does no harm.
        let needle = PI - 1e-9;
        let turn = (outward(after) - from + needle).rem_euclid(TAU) - needle;
        if turn >= 0.0 {
            let widest = 2.0 * (self.distance / self.limit).min(1.0).acos();
            let steps = (turn / widest.clamp(SMALLEST_TURN, FRAC_PI_2 + 1e-9)).ceil();
            let step = turn / steps.max(1.0);
            grown.extend((0..steps.max(1.0) as usize).map(|i| mitre(from + step * i as f64, step)));
            return;
        }
        let retreat = self.distance * (-turn / 2.0).tan();
        let shorter = before.x.hypot(before.y).min(after.x.hypot(after.y));
        if turn >= -FRAC_PI_2 && retreat <= (shorter / 2.0).max(self.grain) {
            grown.push(mitre(from, turn));
        } else {
            // Where the moved edges meet out of reach, a loop through the corner joins them.
            let ends = [from, from + turn].map(|angle| at(angle, self.distance));
            grown.extend([ends[0], corner, ends[1]]);
        }
    }
}
