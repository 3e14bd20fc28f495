//! Conflicts against all pairs, and the tree's order on awkward points.

use fastrand::Rng;
use geographiclib_rs::{Geodesic, InverseGeodesic};

use super::*;
use crate::geometry::Spheroid;

#[test]
fn conflicts_are_the_other_sites_strictly_nearer_than_the_separation() {
    let (control, earth) = (Control::unlimited(), Geodesic::wgs84());
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let surface = [Surface::Plane, Surface::Globe(Spheroid::WGS84)][seed as usize % 2];
        let distance = |a: Coord, b: Coord| match surface {
            Surface::Plane => ((a.x - b.x).powi(2) + (a.y - b.y).powi(2)).sqrt(),
            Surface::Globe(_) => earth.inverse(a.y, a.x, b.y, b.x),
        };
        // A lattice has repeats and ties. The widest takes in the poles and the antimeridian.
        let step = [1e-6, 0.25, 15.0][rng.usize(..3)];
        let site = |_| Site {
            center: Some(
                Coord::from((f64::from(rng.i8(-12..=12)), f64::from(rng.i8(-6..=6)))) * step,
            ),
            area: None,
            cost: 1.0,
            existing: false,
            capacity: None,
        };
        let sites = Vec::from_iter((0..70).map(site));
        let between = |a: usize, b: usize| distance(center(&sites[a]), center(&sites[b]));
        let separation = [between(0, 1), between(0, 1) / 4.0, 0.0, 1e300][seed as usize / 2 % 4];
        let lists = conflicts(&sites, surface, separation, &control).unwrap();
        for site in 0..sites.len() {
            let is_near = |&other: &usize| other != site && between(site, other) < separation;
            let near = (0..sites.len()).filter(is_near).map(|other| other as u32);
            assert_eq!(lists.get(site), Vec::from_iter(near), "seed {seed}");
        }
    }
}

#[test]
fn the_order_of_points_does_not_depend_on_that_of_the_input() {
    let control = Control::unlimited();
    let ordinates: [fn(&mut Rng) -> f64; 5] = [
        |rng| rng.f64(),
        |rng| [0.0, -0.0][rng.usize(..2)],
        |rng| f64::from_bits(1.0_f64.to_bits() + rng.u64(..3)),
        |rng| 2.0_f64.powi(rng.i32(-1070..1023)),
        |rng| f64::from(rng.i8(-1..=1)) * f64::MAX,
    ];
    for seed in 0..25 {
        let rng = &mut Rng::with_seed(seed as u64);
        let demand = |_| {
            let (x, y) = (ordinates[seed % 5](rng), ordinates[seed / 5](rng));
            let weight = rng.u8(..3).into();
            (Point { x, y, weight }, rng.u32(1..4))
        };
        let mut demands = Vec::from_iter((0..3000).map(demand));
        let [first, second] = [(); 2].map(|()| {
            rng.shuffle(&mut demands);
            let (points, needs) = demands.iter().copied().unzip();
            let (tree, order) =
                PointTree::new(points, Some(needs), Surface::Plane, &control).unwrap();
            let (mut inputs, needs) = (order.inputs, order.needs.unwrap());
            let sorted = Vec::from_iter(inputs.iter().map(|&input| demands[input as usize]));
            for (index, (point, need)) in sorted.iter().enumerate() {
                let kept = (tree.positions[index], order.weights[index], needs[index]);
                assert_eq!(kept, (point.position(), point.weight, *need));
            }
            inputs.sort_unstable();
            assert!(inputs.into_iter().eq(0..3000));
            sorted
        });
        assert!(first == second, "seed {seed}");
    }
}
