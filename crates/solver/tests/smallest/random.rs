//! Seeded cases of a few points, on the plane and the globe.

use std::time::Duration;

use fastrand::Rng;
use maxcover_solver::{Control, Error, Shape, Surface, Wrapper};

use crate::brute_force::{ANGLE_ERROR, optimum};
use crate::case::{Case, GLOBE, area, polygon, sites};

fn seeds(default: u64) -> impl Iterator<Item = Rng> {
    let range = std::env::var("MAXCOVER_SEEDS").unwrap_or(format!("0..{default}"));
    let (first, end) = range.split_once("..").unwrap();
    (first.parse().unwrap()..end.parse().unwrap()).map(Rng::with_seed)
}

fn convex(rng: &mut Rng) -> Shape {
    match rng.u8(..4) {
        0 => Shape::disk(0.5 + rng.f64()).unwrap(),
        1 => Shape::ellipse(2.0, 1.0, rng.f64()).unwrap(),
        2 => Shape::rectangle(2.0, 1.0, f64::from(rng.u8(..2))).unwrap(),
        _ => polygon(&[(-1.0, -1.0), (2.0, -0.5), (0.0, 1.0)]),
    }
}

fn draw(rng: &mut Rng, shape: Shape, has_sites: bool) -> Case {
    let surface = if rng.u8(..3) == 0 {
        GLOBE
    } else {
        Surface::Plane
    };
    // Free centres on the globe stay within 100 m, where it is nearly flat.
    let (corner, size) = match surface {
        Surface::Plane => ((1000.0, -50.0), 10.0),
        _ => ((20.0, 50.0), if has_sites { 1.0 } else { 1e-3 }),
    };
    let is_lattice = rng.u8(..3) == 0 && surface == Surface::Plane;
    let mut along = || if is_lattice { f64::from(rng.u8(..5)) / 4.0 } else { rng.f64() } * size;
    let places = Vec::from_iter((0..12).map(|_| (corner.0 + along(), corner.1 + along())));
    let count = rng.usize(2..=6);
    let points = places[..count]
        .iter()
        .map(|&(x, y)| (x, y, f64::from(rng.u8(..5))));
    let case = Case::new(&Vec::from_iter(points), rng.usize(1..=3));
    Case {
        surface,
        shape,
        share: [1.0, 1.0, 0.75, 0.5][rng.usize(..4)],
        epsilon: [0.0, 0.01][rng.usize(..2)],
        existing: match rng.u8(..4) {
            0 => sites(&places[10..]),
            1 => area(corner, (corner.0 + 0.4 * size, corner.1 + 0.6 * size)),
            _ => Default::default(),
        },
        allowed: has_sites.then(|| sites(&places[5..10])),
        ..case
    }
}

fn error_of(case: &Case) -> f64 {
    match (case.surface, &case.allowed) {
        (Surface::Globe(_), None) => 1e-4,
        _ => 1e-7,
    }
}

#[test]
fn convex_shapes_are_proven_at_the_optimum() {
    for mut rng in seeds(150) {
        let (shape, has_sites) = (convex(&mut rng), rng.bool());
        let case = draw(&mut rng, shape, has_sites);
        case.assert_proves(optimum(&case).unwrap(), error_of(&case));
    }
}

#[test]
fn rotating_shapes_are_proven_near_the_optimum() {
    for mut rng in seeds(25) {
        let steps = [None, Some(3), Some(4)][rng.usize(..3)];
        let shape = match steps {
            Some(_) => convex(&mut rng),
            None => Shape::rectangle(2.0, 1.0, 0.3).unwrap(),
        };
        let has_sites = steps.is_some() && rng.bool();
        let shape = shape.wrapped(Wrapper::Rotating(steps)).unwrap();
        let case = Case {
            epsilon: 0.02,
            ..draw(&mut rng, shape, has_sites)
        };
        let error = steps.map_or(ANGLE_ERROR, |_| error_of(&case));
        case.assert_proves(optimum(&case).unwrap(), error);
    }
}

#[test]
fn shapes_that_lose_points_as_they_grow_have_true_bounds() {
    let hook = [
        (-1.0, -1.0),
        (3.0, -1.0),
        (3.0, 3.0),
        (2.0, 3.0),
        (2.0, 0.5),
        (-1.0, 0.5),
    ];
    let aside = [(1.0, -3.0), (3.0, -3.0), (3.0, 3.0), (1.0, 3.0)];
    let (mut answers, mut proofs) = (0, 0);
    for mut rng in seeds(30) {
        let shape = if rng.bool() {
            polygon(&hook)
        } else {
            polygon(&aside)
        };
        let case = Case {
            epsilon: 0.02,
            ..draw(&mut rng, shape, true)
        };
        match (case.solve(), optimum(&case)) {
            (Ok(answer), Some(optimum)) => {
                case.audit(&answer, optimum, 1e-7);
                answers += 1;
                proofs += usize::from(answer.solution.proven);
            }
            (Err(Error::NoScale { .. }), None) => {}
            other => panic!("{other:?}: {case:?}"),
        }
    }
    assert!(
        answers >= 15 && 10 * proofs >= 8 * answers,
        "{proofs} of {answers}"
    );
}

#[test]
fn any_limit_leaves_a_cover_and_a_true_bound() {
    for mut rng in seeds(25) {
        let (shape, has_sites) = (convex(&mut rng), rng.bool());
        let case = draw(&mut rng, shape, has_sites);
        let optimum = optimum(&case).unwrap();
        for limit in [0, 500, 3000].map(Duration::from_micros) {
            let answer = case.solve_under(&Control::new(2, 1 << 30, Some(limit)));
            case.audit(&answer.unwrap(), optimum, error_of(&case));
        }
        for bytes in [1 << 12, 1 << 14, 1 << 16, 1 << 18] {
            match case.solve_under(&Control::new(1, bytes, None)) {
                Err(Error::OutOfMemory { .. }) => {}
                answer => case.audit(&answer.unwrap(), optimum, error_of(&case)),
            }
        }
    }
}
