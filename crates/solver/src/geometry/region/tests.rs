use std::f64::consts::TAU;

use fastrand::Rng;
use geo::{Distance, Euclidean, Intersects, MapCoords};
use geo_types::{Point, Polygon};

use super::*;

fn control() -> Control {
    Control::new(1, usize::MAX, None)
}

/// Whole numbers put positions on edges, and edges on the raster's lines.
fn position(rng: &mut Rng, whole: bool) -> Coord {
    let mut ordinate = || {
        let value = rng.f64() * 80.0 - 40.0;
        if whole { value.round() } else { value }
    };
    (ordinate(), ordinate()).into()
}

fn star(rng: &mut Rng, center: Coord, radius: f64, corners: usize, whole: bool) -> LineString {
    let corner = |i: usize| {
        let (sin, cos) = (TAU * i as f64 / corners as f64).sin_cos();
        let corner = center + Coord::from((cos, sin)) * (radius * (0.7 + 0.3 * rng.f64()));
        if whole {
            (corner.x.round(), corner.y.round()).into()
        } else {
            corner
        }
    };
    let mut ring: Vec<Coord> = (0..corners).map(corner).collect();
    if rng.bool() {
        ring.reverse();
    }
    ring.into()
}

fn features(rng: &mut Rng, whole: bool) -> Features {
    let mut features = Features::default();
    for _ in 0..rng.usize(0..4) {
        let center = position(rng, true);
        let corners = rng.usize(6..if whole { 24 } else { 300 });
        let shell = star(rng, center, 24.0, corners, whole);
        let hole = rng.bool().then(|| star(rng, center, 9.0, 5, whole));
        let polygon = Polygon::new(shell, hole.into_iter().collect());
        features.polygons.push(polygon);
    }
    for _ in 0..rng.usize(0..4) {
        let road = (0..rng.usize(2..6)).map(|_| position(rng, whole));
        features.lines.push(road.collect());
    }
    features.points = (0..rng.usize(0..30))
        .map(|_| position(rng, whole))
        .collect();
    features
}

fn all_pieces(features: &Features) -> Vec<Piece> {
    let rings = features
        .polygons
        .iter()
        .flat_map(|polygon| polygon.interiors().iter().chain([polygon.exterior()]));
    let lines = rings.chain(&features.lines).flat_map(LineString::lines);
    let edges = lines.filter(|line| line.start != line.end).map(Piece::Edge);
    let sites = features.points.iter().map(|&site| Piece::Site(site));
    edges.chain(sites).collect()
}

fn touches(piece: &Piece, area: Rect) -> bool {
    match piece {
        Piece::Site(site) => area.intersects(site),
        Piece::Edge(edge) => area.intersects(edge),
    }
}

fn for_each_case(mut check: impl FnMut(&mut Rng, bool, &Features, &Region)) {
    for seed in 0..80 {
        let (mut rng, whole) = (Rng::with_seed(seed), seed % 2 == 0);
        let features = features(&mut rng, whole);
        let region = Region::new(&features, &control()).unwrap();
        check(&mut rng, whole, &features, &region);
    }
}

#[test]
fn covers_what_any_polygon_covers() {
    for_each_case(|rng, whole, features, region| {
        let corners = features.polygons.iter().flat_map(|p| p.coords_iter());
        for probe in (0..1500).map(|_| position(rng, whole)).chain(corners) {
            let expected = features.polygons.iter().any(|p| p.intersects(&probe));
            assert_eq!(region.covers(probe), expected, "{probe:?}");
        }
    });
}

#[test]
fn covers_the_same_at_the_ends_of_the_float_range() {
    for_each_case(|rng, whole, features, region| {
        for scale in [2f64.powi(1017), 0.5f64.powi(900)] {
            let scaled = |polygon: &Polygon| polygon.map_coords(|corner| corner * scale);
            let features = Features {
                polygons: features.polygons.iter().map(scaled).collect(),
                ..Features::default()
            };
            let scaled = Region::new(&features, &control()).unwrap();
            for probe in (0..200).map(|_| position(rng, whole)) {
                assert_eq!(scaled.covers(probe * scale), region.covers(probe));
            }
        }
    });
}

#[test]
fn finds_exactly_the_pieces_that_touch_a_box() {
    for_each_case(|rng, whole, features, region| {
        let pieces = all_pieces(features);
        for _ in 0..60 {
            let corner = position(rng, whole);
            let area = Rect::new(corner, corner + position(rng, whole) / 4.0);
            let mut found = Vec::new();
            assert!(region.pieces_in(area, usize::MAX, &mut found));
            assert!(found.iter().all(|piece| touches(piece, area)));
            for piece in &pieces {
                let is_part = |part: &Piece| match (part, piece) {
                    (Piece::Edge(part), Piece::Edge(edge)) => [part.start, part.end]
                        .iter()
                        .all(|&end| Euclidean.distance(end, edge) < 1e-13),
                    _ => part == piece,
                };
                assert!(
                    found.iter().any(is_part) || !touches(piece, area),
                    "{piece:?}"
                );
            }
            let count = found.len();
            for limit in [0, count.saturating_sub(1), count] {
                assert_eq!(region.pieces_in(area, limit, &mut found), count <= limit);
            }
        }
    });
}

#[test]
fn ignores_the_order_of_features_and_repeated_sites() {
    for_each_case(|rng, _, features, region| {
        let mut shuffled = features.clone();
        shuffled.points.extend(&features.points);
        rng.shuffle(&mut shuffled.points);
        rng.shuffle(&mut shuffled.lines);
        rng.shuffle(&mut shuffled.polygons);
        let listed = |region: &Region| {
            let mut pieces = Vec::new();
            let plane = Rect::new((f64::MIN, f64::MIN), (f64::INFINITY, f64::INFINITY));
            region.pieces_in(plane, usize::MAX, &mut pieces);
            pieces
        };
        let other = Region::new(&shuffled, &control()).unwrap();
        assert_eq!(listed(region), listed(&other));
    });
}

#[test]
fn snaps_to_the_nearest_allowed_position() {
    for_each_case(|rng, whole, features, region| {
        let pieces = all_pieces(features);
        for _ in 0..60 {
            let probe = position(rng, whole);
            let half = Coord::from((1.0 + 9.0 * rng.f64(), 1.0 + 9.0 * rng.f64()));
            let within = Rect::new(probe - half, probe + half);
            let snapped = region.snap(probe, within);
            if region.covers(probe) {
                assert_eq!(snapped, Some(probe));
                continue;
            }
            let square = |place: Coord| Point::new(place.x / half.x, place.y / half.y);
            let distance = |piece: &Piece, from: Coord| match *piece {
                Piece::Site(site) => Euclidean.distance(square(site), square(from)),
                Piece::Edge(edge) => {
                    let edge = Line::new(square(edge.start), square(edge.end));
                    Euclidean.distance(&edge, &square(from))
                }
            };
            let touching = pieces.iter().filter(|piece| touches(piece, within));
            let nearest = touching.map(|p| distance(p, probe)).reduce(f64::min);
            assert_eq!(snapped.is_some(), nearest.is_some());
            if let Some((snapped, nearest)) = snapped.zip(nearest) {
                assert!((distance(&Piece::Site(snapped), probe) - nearest).abs() < 1e-11);
                let mut roads = features.lines.iter().flat_map(LineString::lines);
                let on_road = roads.any(|road| distance(&Piece::Edge(road), snapped) < 1e-12);
                assert!(on_road || region.covers(snapped) || features.points.contains(&snapped));
            }
        }
    });
}

#[test]
fn far_ends_do_not_blur_an_edge() {
    let mut rng = Rng::with_seed(0);
    for _ in 0..2000 {
        let heading = Coord::from((f64::from(rng.i8(1..9)), f64::from(rng.i8(-8..9))));
        let left = Coord::from((-heading.y, heading.x));
        let far = rng.choice([1e3, 1e9, 1e14]).unwrap();
        let corners = vec![heading * -far, heading * (3.0 * far), left * far];
        let mut features = Features::default();
        if rng.bool() {
            features.lines.push(corners.into());
        } else {
            features.polygons.push(Polygon::new(corners.into(), vec![]));
        }
        let region = Region::new(&features, &control()).unwrap();
        let (foot, half) = (heading * rng.f64(), Coord::from((1e-9, 1e-9)));
        let probe = foot - left * 1e-11;
        let within = Rect::new(probe - half, probe + half);

        let snapped = region.snap(probe, within).unwrap();
        assert!(Euclidean.distance(snapped, foot) < 3e-10);
        assert_eq!(region.covers(snapped), features.lines.is_empty());
        let mut pieces = Vec::new();
        region.pieces_in(within, 1, &mut pieces);
        let [Piece::Edge(edge)] = pieces[..] else {
            panic!("{pieces:?}");
        };
        assert!(Euclidean.distance(foot, &edge) < 1e-14);
        assert!(!within.intersects(&edge.start) && !within.intersects(&edge.end));
    }
}

#[test]
fn indexes_a_large_polygon_and_can_be_cancelled() {
    let mut rng = Rng::with_seed(1);
    let shell = star(&mut rng, Coord::zero(), 40.0, 100_000, false);
    let features = Features {
        polygons: vec![Polygon::new(shell, vec![])],
        ..Features::default()
    };
    let control = control();
    let region = Region::new(&features, &control).unwrap();
    for probe in (0..200).map(|_| position(&mut rng, false)) {
        assert_eq!(
            region.covers(probe),
            features.polygons[0].intersects(&probe)
        );
    }
    control.cancel();
    assert_eq!(
        Region::new(&features, &control).err(),
        Some(Error::Cancelled)
    );
}
