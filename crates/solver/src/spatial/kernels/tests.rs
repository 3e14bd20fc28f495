use geo_types::{Coord, polygon};

use super::*;
use crate::geometry::Shape;

/// Runs `check` for each shape and each width, portable first, and compares what it returns.
fn widths_agree<T: PartialEq + std::fmt::Debug>(
    check: impl Fn(Kernels, crate::geometry::Body, &mut fastrand::Rng) -> T,
) {
    let corner =
        polygon![(x: 0., y: 0.), (x: 9., y: 0.), (x: 9., y: 3.), (x: 3., y: 4.), (x: 2., y: 9.)];
    let shapes = [
        Shape::disk(1.0),
        Shape::rectangle(1.0, 1.0, 0.0),
        Shape::polygon(corner, None),
    ];
    for shape in shapes.map(Result::unwrap) {
        for seed in 0..40 {
            let run = |vectors| {
                check(
                    Kernels::new(vectors),
                    shape.body(&crate::base::Control::unlimited()).unwrap(),
                    &mut fastrand::Rng::with_seed(seed),
                )
            };
            let portable = run(Vectors::Portable);
            assert_eq!(run(Vectors::Avx2), portable);
            assert_eq!(run(Vectors::Avx512), portable);
        }
    }
}

fn position(random: &mut fastrand::Rng) -> Coord {
    (random.f64() * 3.0 - 1.5, random.f64() * 3.0 - 1.5).into()
}

#[test]
fn boxes_are_weighed_and_sifted_alike_at_every_width() {
    widths_agree(|kernels, body, random| {
        let length = random.usize(0..200);
        let mut lists = Lists {
            x: vec![0; 512],
            y: vec![0; 512],
            weights: vec![0; 512],
            indices: (0..512).collect(),
        };
        for at in 0..length {
            lists.place(at, position(random));
            lists.weights[at] = random.u64(1..1 << 50);
        }
        lists.pad(length);
        let tests = [0; 4].map(|_| Test {
            shift: position(random) / 2.0,
            margin: random.f64().powi(3) / 3.0,
        });
        let sums = kernels.weigh(body, &lists, 0..length, &tests, 0.0);
        let (undecided, certain) = kernels.sift(body, &mut lists, 0..length, tests[0], 256);

        let within = |excess| -> i64 {
            let points = (0..length).map(|at| lists.point(at));
            points
                .filter(|(at, _)| body.excess(*at - tests[0].shift) <= excess)
                .map(|(_, weight)| weight)
                .sum()
        };
        assert!(certain <= within(-tests[0].margin));
        assert!(sums[0].from_middle <= within(0.0));
        assert!(sums[0].possible >= within(tests[0].margin));
        let kept: Vec<_> = undecided
            .map(|at| (lists.point(at), lists.indices[at]))
            .collect();
        assert_eq!(
            sums[0].possible,
            certain + kept.iter().map(|((_, weight), _)| weight).sum::<i64>()
        );
        (sums, certain, kept)
    });
}

#[test]
fn steps_gain_what_they_cover_at_every_width() {
    widths_agree(|kernels, body, random| {
        let mut points = CoarsePoints::default();
        for _ in 0..8 * BLOCK {
            let at = position(random);
            points.x.push(at.x as f32);
            points.y.push(at.y as f32);
            points.weights.push(random.u32(..1000));
            points.depths.push(random.u32(..2));
        }
        let covered = |points: &CoarsePoints| -> i32 {
            points
                .weights
                .iter()
                .zip(&points.depths)
                .map(|(weight, depth)| (weight * depth.min(&1)) as i32)
                .sum()
        };
        let runs = [0..3 * BLOCK, 4 * BLOCK..8 * BLOCK];
        let mut from = [1e4; 2];
        for _ in 0..5 {
            let to = [random.f32() - 0.5, random.f32() - 0.5];
            let expected = covered(&points) + kernels.gain(body, &points, &runs, from, to);
            kernels.step(body, &mut points, &runs, from, to);
            assert_eq!(covered(&points), expected);
            from = to;
        }
        points
    });
}
