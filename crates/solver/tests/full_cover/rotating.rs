//! Copies that each take their own rotation.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use geo::{Rotate, Translate};
use geo_types::{Coord, MultiPolygon, Polygon};
use maxcover_solver::{Control, Error, Features, Shape, Wrapper};

use crate::case::Case;
use crate::known::{block, river, road};
use crate::random::{case, hurried, spot};

const FREELY: Wrapper = Wrapper::Rotating(None);
const BY_QUARTERS: Wrapper = Wrapper::Rotating(Some(4));

fn sheet(width: f64, height: f64) -> Result<Shape, Error> {
    Shape::rectangle(width, height, 0.0)
}

fn at(site: (f64, f64)) -> Option<Features> {
    Some(Features {
        points: vec![site.into()],
        ..Features::default()
    })
}

#[test]
fn a_strip_map_takes_nine_sheets() {
    for around in [None, Some((7.0, 61.0).into())] {
        let case = Case {
            around,
            ..Case::new([river()], sheet(420.0, 297.0))
        };
        assert_eq!(case.with(FREELY).counts(), (9, 9));
    }
}

#[test]
fn a_straight_line_is_covered_along_the_longest_chord() {
    let triangle = Polygon::new(vec![(0.0, 0.0), (4.0, 0.0), (0.0, 3.0)].into(), Vec::new());
    let shapes = [
        Shape::rectangle(4.0, 3.0, 0.2),
        Shape::ellipse(1.0, 2.5, 0.3),
        Shape::polygon(triangle, None),
    ];
    // Each chord is 5 long.
    for (shape, angle) in shapes.into_iter().zip([1.0_f64, 2.5, -0.7]) {
        let line = road((15.0 * angle.cos(), 15.0 * angle.sin())).translate(5e6, 0.0);
        assert_eq!(Case::new([line], shape).with(FREELY).counts(), (3, 3));
    }
}

#[test]
fn a_slender_shape_follows_a_line() {
    let case = Case::new([road((30.0, 40.0))], sheet(10.0, 0.01));
    assert_eq!(case.with(FREELY).counts(), (5, 5));
}

#[test]
fn tilings_are_found() {
    // Only rows of both portrait and landscape fill this box.
    let mixed = Case::new([block(6.0, 5.0)], sheet(3.0, 2.0));
    assert_eq!(mixed.with(BY_QUARTERS).counts(), (5, 5));
    let portrait = Case::new([block(4.0, 9.0)], sheet(3.0, 2.0));
    assert_eq!(portrait.with(BY_QUARTERS).counts(), (6, 6));
    let slanted = Case::new(
        [block(12.0, 9.0).rotate_around_center(23.0)],
        sheet(4.0, 3.0),
    );
    assert_eq!(slanted.with(FREELY).counts(), (9, 9));
}

#[test]
fn the_parts_of_an_outline_turn_together() {
    let chips =
        |size: f64| [-2.0, 2.0].map(|x| block(size, size).translate(x - size / 2.0, -size / 2.0));
    let targets = chips(1.5).map(|chip| chip.rotate_around_point(40.0, (0.0, 0.0).into()));
    let camera = Shape::polygon(MultiPolygon::from_iter(chips(2.0)), None);
    assert_eq!(Case::new(targets, camera).with(FREELY).counts(), (1, 1));
}

#[test]
fn a_site_reaches_what_any_rotation_does() {
    let from_site = |area: Polygon, site| Case {
        allowed: at(site),
        ..Case::new([area], sheet(3.0, 4.0)).with(FREELY)
    };
    assert_eq!(from_site(block(4.0, 3.0), (2.0, 1.5)).counts(), (1, 1));
    assert_eq!(from_site(block(0.1, 0.1), (2.3, 0.0)).counts(), (1, 1));
    let share = PI * 2.5 * 2.5 / 36.0;
    match from_site(block(6.0, 6.0), (3.0, 3.0)).ask(&Control::new(1, usize::MAX, None)) {
        Err(Error::UnreachableShare { reachable, .. }) => {
            assert!(reachable < share && reachable > 0.97 * share, "{reachable}");
        }
        other => panic!("{other:?}"),
    }
}

/// The demand is made of turned copies, so that many of them cover it.
#[test]
fn the_bound_allows_a_planted_cover() {
    for seed in 0..4 {
        let random = &mut Rng::with_seed(seed);
        let steps = [None, Some(6)][seed as usize % 2];
        let copies = [(); 3].map(|()| {
            let turn = steps.map_or(random.f64(), |steps| {
                f64::from(random.i32(0..steps)) / f64::from(steps)
            });
            let Coord { x, y } = spot(random, 3.0);
            let copy = block(4.99, 0.99).rotate_around_center((TAU * turn).to_degrees());
            copy.translate(x, y)
        });
        let case = Case::new(copies, sheet(5.0, 1.0)).with(Wrapper::Rotating(steps));
        let (found, least) = case.counts();
        assert!(least <= 3 && found <= 4, "{seed}: {found} {least}");
    }
}

#[test]
fn turning_is_no_worse_than_not() {
    // Two unturned ellipses just cover this box.
    let half = 2.0_f64.sqrt();
    let case = Case::new([block(4.0 * half, half)], Shape::ellipse(2.0, 1.0, 0.0));
    let (plain, _) = case.counts();
    assert!(case.with(FREELY).counts().0 <= plain);
    // All corners of this area lie on the ellipse, and most of them outside its inscribed polygon.
    let rim = (0..50).map(|step| (f64::from(step) * TAU / 50.0).sin_cos());
    let area = Polygon::new(rim.map(|(y, x)| (2.0 * x, y)).collect(), Vec::new());
    let case = Case {
        allowed: at((0.0, 0.0)),
        ..Case::new([area], Shape::ellipse(2.0, 1.0, 0.0))
    };
    assert_eq!(case.counts().0, 1);
    assert_eq!(case.with(FREELY).counts().0, 1);
}

#[test]
fn there_is_no_gap_even_when_time_is_up() {
    for seed in (1..32).filter(|seed| seed % 4 != 0) {
        let steps = [None, Some(4), Some(3), Some(360)][seed as usize / 4 % 4];
        let case = case(seed).with(Wrapper::Rotating(steps));
        let answer = hurried(&case);
        assert!(!case.has_gap(&answer, &[]), "{seed}");
        case.check_rules(&answer);
    }
}
