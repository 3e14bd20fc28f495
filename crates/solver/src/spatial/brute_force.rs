//! Small instances for unit tests, and their candidates by brute force.

use fastrand::Rng;
use geo_types::{Coord, Rect};

use crate::base::{Control, Vectors};
use crate::geometry::{Shape, Space, Surface};
use crate::spatial::instance::{Instance, Scene, from_points};
use crate::spatial::kernels::Kernels;

pub type Points = [(Coord, i64)];

/// A bit for each point that a unit disk, or a square of side 2, covers at each critical placement.
pub fn critical_sets(points: &Points, is_disk: bool) -> Vec<u64> {
    const INSET: f64 = 1.0 - 1e-12;
    let center = |a: Coord, b: Coord| {
        let (half, middle) = ((b - a) / 2.0, (a + b) / 2.0);
        let aside = (INSET / half.x.hypot(half.y).powi(2) - 1.0).sqrt();
        match is_disk {
            true if a == b => a,
            true => middle + Coord::from((-half.y, half.x)) * aside,
            false => (a.x + INSET, b.y + INSET).into(),
        }
    };
    let holds = |at: Coord| match is_disk {
        true => at.x.hypot(at.y) <= 1.0,
        false => at.x.abs() <= 1.0 && at.y.abs() <= 1.0,
    };
    let pairs = points
        .iter()
        .flat_map(|a| points.iter().map(|b| center(a.0, b.0)));
    let set = |center| {
        (0..points.len())
            .map(move |i| u64::from(holds(points[i].0 - center)) << i)
            .sum()
    };
    let mut sets: Vec<u64> = pairs.map(set).collect();
    sets.sort_unstable();
    sets.dedup();
    let is_maximal = |set: &u64| sets.iter().all(|other| other == set || set & !other != 0);
    sets.iter().copied().filter(is_maximal).collect()
}

/// Points in a box of this size, at the origin.
pub fn scatter(random: &mut Rng, count: usize, size: (f64, f64)) -> Vec<(Coord, i64)> {
    let point = |_| {
        let position = Coord::from((size.0 * random.f64(), size.1 * random.f64()));
        (position, random.i64(1 << 30..1 << 32))
    };
    (0..count).map(point).collect()
}

/// Calls `check` with the instance that [`critical_sets`] describes.
pub fn with_instance(
    points: &Points,
    size: (f64, f64),
    is_disk: bool,
    check: impl FnOnce(&Instance),
) {
    let control = Control::unlimited();
    let shape = match is_disk {
        true => Shape::disk(1.0).unwrap(),
        false => Shape::rectangle(2.0, 2.0, 0.0).unwrap(),
    };
    let extent = Rect::new((0.0, 0.0), size);
    let space = Space::new(&shape, Surface::Plane, extent, &control).unwrap();
    let scene = Scene {
        control: &control,
        space: &space,
        allowed: None,
        kernels: Kernels::new(Vectors::Portable),
    };
    check(&from_points(scene, points).unwrap());
}
