use fastrand::Rng;
use geo::{Contains, Distance, Euclidean, LinesIter};
use geo_types::{Coord, LineString, Polygon, Rect};

use super::*;
use crate::base::Control;
use crate::geometry::{Shape, Spheroid, Surface};

fn signed(random: &mut Rng) -> f64 {
    2.0 * random.f64() - 1.0
}

fn star_with_a_hole(random: &mut Rng) -> Polygon {
    let corners = random.u32(6..40);
    let corner = |step: u32| {
        let angle = f64::from(step) / f64::from(corners) * std::f64::consts::TAU;
        Coord::from(angle.sin_cos()) * (0.3 + 0.7 * random.f64())
    };
    let hole = LineString::from(vec![(0.0, 0.0), (0.2, 0.0), (0.0, 0.1)]);
    Polygon::new((0..corners).map(corner).collect(), vec![hole])
}

#[test]
fn outline_tables_agree_with_geo() {
    for seed in 0..6 {
        let random = &mut Rng::with_seed(seed);
        let polygon = star_with_a_hole(random);
        let outline = Outline::new(polygon.clone(), &Control::unlimited()).unwrap();
        for _ in 0..5000 {
            let point = Coord::from((signed(random), signed(random)));
            let distances = polygon
                .lines_iter()
                .map(|edge| Euclidean.distance(point, &edge));
            let expected = distances.fold(f64::MAX, f64::min)
                * if polygon.contains(&point) { -1.0 } else { 1.0 };
            assert!((outline.distance(point) - expected).abs() < 1e-12);
            let (estimate, error) = outline.estimate(point);
            assert!((estimate - expected).abs() <= error + 1e-12);
        }
    }
}

/// Every bound on the globe rests on these margins.
#[test]
fn frames_on_the_globe_stay_within_their_margins() {
    let mut checked = 0;
    for seed in 0..3000 {
        let random = &mut Rng::with_seed(seed);
        let size = 10.0_f64.powf(1.0 + 5.1 * random.f64());
        let shape = if random.bool() {
            Shape::disk(size)
        } else {
            Shape::ellipse(size, size * (0.1 + 0.9 * random.f64()), signed(random))
        }
        .unwrap();
        let position = Coord::from((180.0 * signed(random), 90.0 * signed(random).cbrt()));
        let Ok(space) = Space::new(
            &shape,
            Surface::Globe(Spheroid::WGS84),
            Rect::new(position, position),
            &Control::unlimited(),
        ) else {
            continue;
        };
        let mut area = space.grid.area(Lattice::Tiles, space.grid.tile(position));
        let mut frame = Frame::new(&space, space.center(area.middle));
        for _ in 0..random.u32(..12) {
            area = space.split(area)[random.usize(..4)];
            if random.u32(..4) == 0 {
                frame = Frame::within(&space, area, 0.0);
            }
        }
        let (error, radius, globe) = (
            frame.error(area) + space.slack / 8.0,
            frame.radius(area),
            space.globe.as_ref().unwrap(),
        );
        for _ in 0..8 {
            let offset = Coord::from((
                area.half.x * signed(random).cbrt(),
                area.half.y * signed(random).cbrt(),
            ));
            let center = space.center(area.middle + offset);
            let unit = Coord::from((7.0 * random.f64()).sin_cos());
            let point = globe.travel(center, space.map.offset_of(unit));
            let seen = frame.point(point, || globe.solid(point));
            assert!(
                space.body.excess(seen - frame.shift(center)).abs() <= error,
                "seed {seed}"
            );
            assert!(
                space.body.excess(seen - frame.shift_to(area)).abs() <= error + radius,
                "seed {seed}"
            );
            let at = |x: f64, y: f64| space.unit(space.center(area.middle + (x, y).into()), point);
            let along_x =
                (at(area.half.x, 0.0) - at(-area.half.x, 0.0)) * (offset.x / area.half.x / 2.0);
            let along_y =
                (at(0.0, area.half.y) - at(0.0, -area.half.y)) * (offset.y / area.half.y / 2.0);
            let stray = space.body.norm(at(0.0, 0.0) + along_x + along_y - unit);
            assert!(
                radius > 0.01 || stray <= space.second_order_error(area) + space.slack / 4.0,
                "seed {seed}"
            );
            checked += 1;
        }
    }
    assert!(checked > 15_000);
}
