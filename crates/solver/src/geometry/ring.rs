//! Quick tests of a ring, which spare most polygons a full check of their validity.
//!
//! A ring here ends at its start, and no vertex equals the next. A test that is cancelled says no.

use geo::kernels::{Kernel, Orientation, RobustKernel};
use geo::{BoundingRect, Intersects};
use geo_types::{Coord, Line};

/// Up to this many edges, comparing every pair is faster than an index.
const FEW_EDGES: usize = 48;

/// Whether a ring is sure not to touch itself. The test is exact, but it says no to a ring that
/// is neither convex nor small.
pub fn is_plainly_simple(ring: &[Coord], is_cancelled: &dyn Fn() -> bool) -> bool {
    ring.len() > 3
        && (is_convex(ring, is_cancelled) || (ring.len() <= FEW_EDGES + 1 && is_simple(ring)))
}

/// Whether a ring only retraces its own steps. A vertex counts as on a line if it is within
/// `tolerance` of it, plus the rounding of its coordinates. This may take a copy of the ring.
pub fn encloses_nothing(ring: &[Coord], tolerance: f64, is_cancelled: &dyn Fn() -> bool) -> bool {
    let (mut twice_area, mut perimeter, mut largest) = (0.0, 0.0, 0.0);
    for edge in ring.windows(2) {
        if is_cancelled() {
            return false;
        }
        twice_area += Line::new(edge[0] - ring[0], edge[1] - ring[0]).determinant();
        perimeter += size(edge[1] - edge[0]);
        largest = size(edge[0]).max(largest);
    }
    let tolerance = tolerance + f64::EPSILON * largest;
    // Far beyond what the tolerance and the rounding of the sum can explain.
    if twice_area.abs() > perimeter * (8.0 * tolerance + 1e-9 * perimeter) {
        return false;
    }
    let is_straight = |a: Coord, b: Coord, c: Coord| {
        let (u, v) = (a - b, c - b);
        let cross = (u.x * v.y - u.y * v.x).abs();
        cross.is_finite() && cross <= tolerance * (size(u) + size(v))
    };
    // Dropping a vertex that is in line with its neighbours changes no area.
    let mut corners: Vec<Coord> = Vec::with_capacity(ring.len());
    for &next in ring {
        if is_cancelled() {
            return false;
        }
        while matches!(corners[..], [.., a, b] if is_straight(a, b, next)) {
            corners.pop();
        }
        corners.push(next);
    }
    corners.len() <= 3
}

/// It turns one way only, and goes around once.
fn is_convex(ring: &[Coord], is_cancelled: &dyn Fn() -> bool) -> bool {
    let (mut way, mut reversals) = (Orientation::Collinear, 0);
    let mut before = ring[ring.len() - 2];
    for edge in ring.windows(2) {
        let (at, after) = (edge[0], edge[1]);
        let reverses = ascends(before, at) != ascends(at, after);
        reversals += usize::from(reverses);
        match turn(before, at, after) {
            _ if reversals > 2 || is_cancelled() => return false,
            Orientation::Collinear if reverses => return false,
            Orientation::Collinear => {}
            turn if way == Orientation::Collinear || way == turn => way = turn,
            _ => return false,
        }
        before = at;
    }
    true
}

/// An edge that turns back on the last also meets one that is no neighbour, but in a triangle.
fn is_simple(ring: &[Coord]) -> bool {
    let count = ring.len() - 1;
    let edge = |index: usize| Line::new(ring[index], ring[index + 1]);
    let meet =
        |a: Line, b: Line| a.bounding_rect().intersects(&b.bounding_rect()) && a.intersects(&b);
    count > 3
        && (2..count).all(|second| {
            let mut others = usize::from(second == count - 1)..second - 1;
            others.all(|first| !meet(edge(first), edge(second)))
        })
}

fn size(vector: Coord) -> f64 {
    vector.x.abs() + vector.y.abs()
}

fn ascends(from: Coord, to: Coord) -> bool {
    (from.x, from.y) < (to.x, to.y)
}

fn turn(a: Coord, b: Coord, c: Coord) -> Orientation {
    RobustKernel::orient2d(a, b, c)
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use geo::{Area, Validation};
    use geo_types::Polygon;

    use super::*;

    /// On a coarse lattice, where edges often touch, cross and overlap.
    fn lattice_ring(random: &mut Rng) -> Vec<Coord> {
        let count = random.usize(1..9);
        let mut vertex = || Coord::from([(); 2].map(|()| f64::from(random.u8(0..4))));
        let mut ring: Vec<Coord> = (0..count).map(|_| vertex()).collect();
        ring.push(ring[0]);
        ring.dedup();
        ring
    }

    /// Whether the ring winds around any point of a lattice that is finer than its faces.
    fn winds(ring: &[Coord]) -> bool {
        let winding = |at: Coord| -> i32 {
            let crossing = |edge: &[Coord]| {
                let side = turn(edge[0], edge[1], at);
                match (edge[0].y < at.y, edge[1].y < at.y, side) {
                    (true, false, Orientation::CounterClockwise) => 1,
                    (false, true, Orientation::Clockwise) => -1,
                    _ => 0,
                }
            };
            ring.windows(2).map(crossing).sum()
        };
        let place = |step: u32| (f64::from(step % 30), f64::from(step / 30));
        (0..900)
            .map(place)
            .any(|(x, y)| winding((x / 10.0 + 0.013, y / 10.0 + 0.0071).into()) != 0)
    }

    #[test]
    fn small_rings_are_judged_as_geo_and_the_winding_number_judge_them() {
        let (mut simple, mut convex, mut empty) = (0, 0, 0);
        for seed in 0..20_000 {
            let ring = lattice_ring(&mut Rng::with_seed(seed));
            let polygon = Polygon::new(ring.clone().into(), Vec::new());
            let is_valid = polygon.is_valid() && polygon.unsigned_area() > 0.0;
            assert_eq!(is_plainly_simple(&ring, &|| false), is_valid, "{ring:?}");
            let is_empty = encloses_nothing(&ring, 0.0, &|| false);
            assert_eq!(is_empty, !winds(&ring), "{ring:?}");
            simple += usize::from(is_valid);
            convex += usize::from(is_valid && is_convex(&ring, &|| false));
            empty += usize::from(is_empty && ring.len() > 4);
        }
        assert!(convex > 500 && simple > convex + 500 && empty > 50);
    }

    #[test]
    fn rounding_gives_a_flat_ring_no_area_and_takes_none_from_a_sliver() {
        let mut random = Rng::with_seed(1);
        for _ in 0..2000 {
            let origin = Coord::from((random.f64(), -random.f64())) * [1.0, 4e6][random.usize(..2)];
            let way = Coord::from((random.f64() + 0.1, random.f64() - 0.5));
            let mut ring: Vec<Coord> = (0..6).map(|_| origin + way * 90.0 * random.f64()).collect();
            ring.push(ring[0]);
            assert!(encloses_nothing(&ring, 0.0, &|| false), "{ring:?}");
            let aside = origin + way * 45.0 + (0.0, 1e-7).into();
            let sliver = [origin, origin + way * 90.0, aside, origin];
            assert!(!encloses_nothing(&sliver, 0.0, &|| false), "{sliver:?}");
        }
    }

    #[test]
    fn a_large_ring_passes_only_if_it_goes_around_once() {
        let star = |stride: u32| -> Vec<Coord> {
            let angle = |step| f64::from(step * stride % 101) * std::f64::consts::TAU / 101.0;
            (0..=101).map(|step| angle(step).sin_cos().into()).collect()
        };
        assert!(is_plainly_simple(&star(1), &|| false));
        assert!(!is_plainly_simple(&star(2), &|| false));
    }
}
