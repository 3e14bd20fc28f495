//! Cases whose fewest shapes are known.

use std::f64::consts::PI;

use geo::{MapCoords, Rotate};
use geo_types::{Coord, Geometry, LineString, Polygon, Rect};
use maxcover_solver::{Control, Error, Features, Shape};

use crate::case::Case;

/// The least radii at which 1, 2, … disks cover the unit square, and whether each is proved. From
/// Nurmela and Östergård, "Covering a square with up to 30 equal circles" (2000).
const RADII: [(f64, bool); 12] = [
    (0.707_106_782, true),
    (0.559_016_994, true),
    (0.503_891_109, true),
    (0.353_553_391, true),
    (0.326_160_584, true),
    (0.298_727_062, false),
    (0.274_291_885, true),
    (0.260_349, false),
    (0.230_681, false),
    (0.218_233_513, false),
    (0.212_54, false),
    (0.202_307, false),
];

pub fn block(width: f64, height: f64) -> Polygon {
    Rect::new((0.0, 0.0), (width, height)).to_polygon()
}

pub fn road(to: (f64, f64)) -> LineString {
    vec![(0.0, 0.0), to].into()
}

pub fn river() -> LineString {
    vec![
        (0.0, 0.0),
        (1500.0, 400.0),
        (2800.0, 100.0),
        (4300.0, 700.0),
    ]
    .into()
}

pub fn on(road: LineString) -> Option<Features> {
    Some(Features {
        lines: vec![road],
        ..Features::default()
    })
}

#[test]
fn a_square_needs_no_more_disks_than_published() {
    for (count, (radius, _)) in (1..).zip(RADII) {
        let side = 7.0_f64.powi(count as i32 % 4);
        let square = block(side, side).rotate_around_center(17.0 * count as f64);
        let square = square.map_coords(|at| at + (4e5, 5e6).into());
        let (found, _) = Case::new([square], Shape::disk(1.01 * radius * side)).counts();
        assert!(found <= count, "{found} for {count}");
    }
}

#[test]
fn radii_just_below_the_proved_ones_need_more() {
    for (count, (radius, _)) in (1..).zip(RADII).filter(|row| row.1.1) {
        let (found, least) =
            Case::new([block(1.0, 1.0)], Shape::disk(radius * (1.0 - 1e-6))).counts();
        assert_eq!(found, count + 1);
        assert!(least <= found);
    }
}

/// The search seldom finds so tight a cover, so its count does not hide a bound that is too high.
#[test]
fn the_bound_allows_the_published_covers() {
    for (count, (radius, _)) in (1..8).zip(RADII) {
        let case = Case::new([block(1.0, 1.0)], Shape::disk(radius * (1.0 + 1e-5)));
        assert!(case.counts().1 <= count, "{count}");
    }
}

#[test]
fn what_a_true_existing_disk_covers_does_not_raise_the_bound() {
    let rim = (0..512).map(|step| Coord::from((f64::from(step) * PI / 256.0).sin_cos()));
    let mut case = Case::new([Polygon::new(rim.collect(), Vec::new())], Shape::disk(1.0));
    case.existing = Some(Features {
        points: vec![Coord::zero()],
        ..Features::default()
    });
    let answer = case.ask(&Control::new(1, usize::MAX, None)).unwrap();
    assert_eq!(answer.count_lower_bound, 0);
}

#[test]
fn the_best_sites_are_chosen() {
    // Only the sites in the middles of the 25 squares of side 2 make a cover without overlap.
    let steps = || (0..21).map(|step| f64::from(step) / 2.0);
    let sites = steps().flat_map(|x| steps().map(move |y| Coord { x, y }));
    let mut case = Case::new([block(10.0, 10.0)], Shape::polygon(block(2.0, 2.0), None));
    case.allowed = Some(Features {
        points: sites.collect(),
        ..Features::default()
    });
    assert_eq!(case.counts(), (25, 25));
}

#[test]
fn small_cases_are_solved() {
    assert_eq!(
        Case::new([river()], Shape::rectangle(420.0, 297.0, 0.0)).counts(),
        (11, 11)
    );
    assert_eq!(Case::new([block(2e4, 2e4)], Shape::disk(5e3)).counts().0, 9);
    let mut masts = Case::new([road((1e5, 0.0))], Shape::disk(6e3));
    masts.allowed = on(road((1e5, 0.0)));
    assert_eq!(masts.counts(), (9, 9));
}

#[test]
fn exact_fits_are_found() {
    assert_eq!(
        Case::new([block(10.0, 10.0)], Shape::rectangle(5.0, 5.0, 0.0)).counts(),
        (4, 4)
    );
    let turned = block(0.7, 0.9).rotate_around_center(30.0);
    assert_eq!(
        Case::new([turned], Shape::rectangle(0.1, 0.3, PI / 6.0)).counts(),
        (21, 21)
    );
    for end in [(1e5, 0.0), (6e4, -8e4)] {
        assert_eq!(Case::new([road(end)], Shape::disk(5e3)).counts().0, 10);
    }
    let corners = vec![
        (0., 0.),
        (10., 0.),
        (10., 5.),
        (5., 5.),
        (5., 10.),
        (0., 10.),
    ];
    let bend = Polygon::new(corners.into(), Vec::new());
    assert_eq!(
        Case::new([bend.clone()], Shape::rectangle(5.0, 5.0, 0.0)).counts(),
        (3, 3)
    );
    assert_eq!(
        Case::new([bend.clone()], Shape::polygon(bend, None)).counts(),
        (1, 1)
    );
}

#[test]
fn a_shape_is_centred_and_rows_without_weight_are_left() {
    let mut case = Case::new([block(2.0, 4.0)], Shape::disk(9.0));
    case.rows.push((road((1e3, 1e3)).into(), 0.0));
    case.rows.push((Geometry::Point((-50.0, 0.0).into()), 0.0));
    let answer = case.ask(&Control::new(1, usize::MAX, None)).unwrap();
    let [placement] = &answer.solution.placements[..] else {
        panic!("{answer:?}")
    };
    let Coord { x, y } = placement.center;
    assert!((x - 1.0).hypot(y - 2.0) < 1e-9, "{x} {y}");
}

#[test]
fn demand_out_of_reach_is_an_error_with_the_share_within_reach() {
    let site = Features {
        points: vec![(5.0, 2.0).into()],
        ..Features::default()
    };
    let middle = || on(vec![(0.0, 2.0), (10.0, 2.0)].into());
    // Disks of radius 2 only graze the long sides.
    for (allowed, radius, share) in [
        (Some(site), 1.0, PI / 40.0),
        (middle(), 1.0, 0.5),
        (middle(), 2.0, 1.0),
    ] {
        let case = Case {
            allowed,
            ..Case::new([block(10.0, 4.0)], Shape::disk(radius))
        };
        match case.ask(&Control::new(1, usize::MAX, None)) {
            Err(Error::UnreachableShare { reachable, .. }) => {
                assert!(
                    reachable < share && reachable > 0.97 * share,
                    "{reachable} for {share}"
                );
            }
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn absurd_counts_meet_the_memory_limit() {
    let rows: [Geometry; 2] = [block(1e7, 1e7).into(), road((1e9, 1e9)).into()];
    let dashes = (0..200)
        .map(|y| LineString::from(vec![(0.0, f64::from(9 * y)), (900.0, f64::from(9 * y))]));
    let cases = rows.map(|row| Case::new([row], Shape::disk(1.0)));
    for case in cases
        .into_iter()
        .chain([Case::new(dashes, Shape::disk(1.0))])
    {
        let answer = case.ask(&Control::new(1, 8 << 20, None));
        assert!(
            matches!(answer, Err(Error::OutOfMemory { .. })),
            "{answer:?}"
        );
    }
}
