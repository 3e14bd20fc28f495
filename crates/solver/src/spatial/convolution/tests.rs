use fastrand::Rng;
use geo_types::polygon;

use super::*;
use crate::base::Vectors;
use crate::geometry::Shape;
use crate::spatial::kernels::PADDING;

const SQUARE: Square = Square {
    half: 1.0,
    margin: 1e-9,
};
const POINTS: usize = 400;

fn shapes() -> [Shape; 3] {
    let frame = polygon!(
        exterior: [(x: 0., y: 0.), (x: 9., y: 1.), (x: 4., y: 4.), (x: 9., y: 9.), (x: 0., y: 7.)],
        interiors: [[(x: 1., y: 2.), (x: 3., y: 3.), (x: 1., y: 6.)]],
    );
    [
        Shape::disk(1.0),
        Shape::rectangle(1.0, 1.0, 0.0),
        Shape::polygon(frame, None),
    ]
    .map(Result::unwrap)
}

/// Up to `limit` from the origin. Half of all lie on the borders of pixels.
fn position(random: &mut Rng, limit: f64) -> Coord {
    let on_borders = random.bool();
    let mut ordinate = || match (2.0 * random.f64() - 1.0) * limit {
        at if on_borders => (at * 16.0).round() / 16.0,
        at => at,
    };
    (ordinate(), ordinate()).into()
}

fn scatter(random: &mut Rng) -> Lists {
    let column = || vec![0; POINTS + PADDING];
    let (x, y, weights, indices) = (column(), column(), column(), Vec::new());
    let (mut lists, bits) = (
        Lists {
            x,
            y,
            weights,
            indices,
        },
        random.u32(12..52),
    );
    for at in 0..POINTS {
        lists.place(at, position(random, 2.5));
        lists.weights[at] = random.u64(1 << (bits - 4)..1 << bits);
    }
    lists
}

fn weight_within(lists: &Lists, body: Body, shift: Coord, excess: f64) -> i64 {
    let points = (0..POINTS).map(|at| lists.point(at));
    let held = points.filter(|&(point, _)| body.excess(point - shift) <= excess);
    held.map(|(_, weight)| weight).sum()
}

#[test]
fn bounds_hold_every_shift_and_are_close_where_they_matter() {
    let control = Control::unlimited();
    for shape in shapes() {
        let body = shape.body(&control).unwrap();
        let widths = [Vectors::Portable, Vectors::Avx2, Vectors::Avx512];
        let mut convolutions =
            widths.map(|it| (Kernels::new(it), Convolution::new(&control).unwrap()));
        for seed in 0..12 {
            let random = &mut Rng::with_seed(seed);
            let lists = &scatter(random);
            let total = lists.weights.iter().sum::<u64>() as i64;
            let (finest, cutoff) = (random.usize(5..=7), total / 100 * random.i64(0..16));
            for (kernels, convolution) in &mut convolutions {
                convolution.start(SQUARE, total);
                for level in 5..=finest {
                    convolution
                        .refine((*kernels, body), (lists, 0..POINTS), level, cutoff)
                        .unwrap();
                    convolution.pool(*kernels);
                }
            }
            let [(_, convolution), others @ ..] = &convolutions;
            assert!(
                others
                    .iter()
                    .all(|other| other.1.bounds == convolution.bounds)
            );
            let rounding = (POINTS as i64) << convolution.dropped_bits;
            for _ in 0..200 {
                let shift = position(random, 1.0);
                let weight = weight_within(lists, body, shift, SQUARE.margin / 2.0);
                let bound = convolution.bound(shift, Coord::zero());
                assert!(
                    weight <= bound && bound <= convolution.highest(),
                    "seed {seed}"
                );
                let near = weight_within(lists, body, shift, 3.1 * SQUARE.pitch(finest));
                assert!(bound <= cutoff.max(near + rounding), "seed {seed}");

                let half = Coord::from((random.f64().powi(3), random.f64().powi(3)));
                let middle = shift + half * random.choice([-1.0, 0.3, 1.0]).unwrap();
                assert!(weight <= convolution.bound(middle, half), "seed {seed}");
            }
        }
    }
}
