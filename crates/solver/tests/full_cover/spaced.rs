//! Centres that must keep apart.

use std::time::Duration;

use geo_types::Coord;
use maxcover_solver::{Control, Error, Features, Shape, Wrapper};

use crate::case::Case;
use crate::known::{block, river, road};
use crate::random::case;

fn points(positions: impl IntoIterator<Item = (f64, f64)>) -> Option<Features> {
    Some(Features {
        points: positions.into_iter().map(Coord::from).collect(),
        ..Features::default()
    })
}

#[test]
fn exact_fits_are_found() {
    for (side, columns, rows) in [(2.0, 2, 2), (0.1, 7, 9)] {
        let area = block(side * columns as f64, side * rows as f64);
        let case = Case::new([area], Shape::rectangle(side, side, 0.0));
        let count = columns * rows;
        assert_eq!(case.with(Wrapper::Spaced(side)).counts(), (count, count));
    }
    // The last disk has half a stretch to cover, and must not lie in its middle.
    let case = Case::new([road((21.0, 28.0))], Shape::disk(5.0));
    assert_eq!(case.with(Wrapper::Spaced(10.0)).counts(), (4, 4));
}

#[test]
fn centres_are_pushed_apart() {
    // Left alone, four disks would lie about 0.5 apart.
    for (around, size) in [(None, 1.0), (Some((180.0, -20.0).into()), 1e4)] {
        let case = Case {
            around,
            ..Case::new([block(size, size)], Shape::disk(0.45 * size))
        };
        assert_eq!(case.with(Wrapper::Spaced(0.6 * size)).counts().0, 4);
    }
}

#[test]
fn the_spacing_holds_against_existing_centres_and_on_sites() {
    let mut case = Case::new([road((2.5, 0.0))], Shape::disk(1.0)).with(Wrapper::Spaced(1.9));
    case.existing = points([(0.0, 0.0)]);
    for allowed in [None, points([(1.75, 0.0), (1.95, 0.0), (3.0, 0.0)])] {
        case.allowed = allowed;
        let answer = case.ask(&Control::new(1, usize::MAX, None)).unwrap();
        let [row] = &answer.solution.placements[..] else {
            panic!("{answer:?}")
        };
        case.check_rules(&answer);
        let open = Case::new(
            [geo_types::LineString::from(vec![(1.0, 0.0), (2.5, 0.0)])],
            Shape::disk(1.0),
        );
        assert!(!open.has_gap(&answer, &[]), "{:?}", row.center);
    }
}

#[test]
fn sites_that_keep_apart_are_found() {
    // Staggered rows of sites, 1.8 by 1.2, cover the plane and lie 1.5 apart.
    let steps = || (-3..17).map(|step| 0.3 * f64::from(step));
    let mut case = Case::new([block(4.0, 4.0)], Shape::disk(1.0)).with(Wrapper::Spaced(1.4));
    case.allowed = points(steps().flat_map(|x| steps().map(move |y| (x, y))));
    assert!(case.counts().0 <= 12);
}

#[test]
fn too_wide_a_spacing_is_an_error_with_the_share_reached() {
    // Disks 4 apart hold at most 6 of this road.
    let case = Case::new([road((10.0, 0.0))], Shape::disk(1.0)).with(Wrapper::Spaced(4.0));
    match case.ask(&Control::new(1, usize::MAX, None)) {
        Err(Error::RuleFallsShort {
            wrapper, reached, ..
        }) => {
            assert!(
                wrapper == "spaced" && (0.45..=0.6).contains(&reached),
                "{reached}"
            );
        }
        other => panic!("{other:?}"),
    }
}

#[test]
fn both_rules_nest_whatever_the_threads() {
    let case = Case::new([river()], Shape::rectangle(420.0, 297.0, 0.0));
    let case = case
        .with(Wrapper::Spaced(490.0))
        .with(Wrapper::Rotating(None));
    let [one, two] =
        [1, 2].map(|threads| case.ask(&Control::new(threads, usize::MAX, None)).unwrap());
    assert_eq!(one, two);
    assert_eq!(one.solution.placements.len(), 9);
    assert!(!case.has_gap(&one, &[]));
    case.check_rules(&one);
}

#[test]
fn a_cover_keeps_the_spacing_even_when_time_is_up() {
    let mut covers = 0;
    for seed in 0..24 {
        let case = case(seed);
        let spacing = Wrapper::Spaced(0.3 * case.shape.reach());
        let case = case.with(spacing);
        match case.ask(&Control::new(1, usize::MAX, Some(Duration::ZERO))) {
            Ok(answer) => {
                assert!(!case.has_gap(&answer, &[]), "{seed}");
                case.check_rules(&answer);
                covers += 1;
            }
            Err(error) => assert!(matches!(error, Error::RuleFallsShort { .. }), "{seed}"),
        }
    }
    assert!(covers >= 12, "{covers}");
}
