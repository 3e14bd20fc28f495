//! Cases whose least scale is known.

use std::f64::consts::FRAC_1_SQRT_2;
use std::time::Duration;

use maxcover_solver::{Control, Error, Features, PathKind, Shape, Wrapper};

use crate::case::{Case, GLOBE, area, polygon, sites};

const BOX: [(f64, f64, f64); 4] = [
    (0.0, 0.0, 1.0),
    (6.0, 0.0, 1.0),
    (6.0, 8.0, 1.0),
    (0.0, 8.0, 1.0),
];
const SQUARE: [(f64, f64); 4] = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)];

/// The corners of the box and one disk, with some changes.
fn on_box(change: impl FnOnce(&mut Case)) -> Case {
    let mut case = Case::new(&BOX, 1);
    change(&mut case);
    case
}

#[test]
fn round_figures_are_exact() {
    for (case, scale, rows) in [
        (on_box(|_| ()), 5.0, 1),
        (on_box(|case| case.count = 2), 3.0, 2),
        (on_box(|case| case.count = usize::MAX), 0.0, 4),
        (on_box(|case| case.share = 0.25), 0.0, 1),
        (on_box(|case| case.share = 0.0), 0.0, 0),
        (on_box(|case| case.points.clear()), 0.0, 0),
        (Case::new(&[(1.0, 1.0, 0.0), (2.0, 2.0, 0.0)], 1), 0.0, 0),
        (
            on_box(|case| case.existing = area((0.0, 0.0), (6.0, 8.0))),
            0.0,
            0,
        ),
        (
            on_box(|case| (case.count, case.existing) = (0, sites(&[(0.0, 0.0)]))),
            10.0,
            0,
        ),
        (
            on_box(|case| (case.count, case.allowed) = (usize::MAX, Some(sites(&[(0.0, 0.0)])))),
            10.0,
            1,
        ),
    ] {
        let answer = case.solve().unwrap();
        case.audit(&answer, scale, 0.0);
        let found = (
            answer.scale,
            answer.scale_lower_bound,
            answer.solution.placements.len(),
        );
        assert_eq!(found, (scale, scale, rows), "{case:?}");
    }
}

#[test]
fn centres_keep_to_an_allowed_area() {
    let answer = on_box(|case| case.allowed = Some(area((6.0, -9.0), (9.0, 9.0))))
        .solve()
        .unwrap();
    assert!(answer.solution.proven && (answer.scale - 6.0_f64.hypot(4.0)).abs() < 1e-7);
}

#[test]
fn what_cannot_be_done_is_refused() {
    let refusal = |change: &dyn Fn(&mut Case)| on_box(change).solve().unwrap_err();
    let unreachable = |reachable| Error::UnreachableShare {
        share: 1.0,
        reachable,
    };
    assert_eq!(refusal(&|case| case.count = 0), unreachable(0.0));
    assert_eq!(
        refusal(&|case| case.allowed = Some(Features::default())),
        unreachable(0.0)
    );
    let wedge = |case: &mut Case| {
        case.shape = polygon(&[(0.0, 0.0), (1.0, -2.0), (1.0, 2.0)]);
        case.allowed = Some(sites(&[(3.0, 4.0)]));
    };
    assert_eq!(refusal(&wedge), unreachable(0.5));
    let vast = |case: &mut Case| (case.surface, case.points[0].x) = (GLOBE, 60.0);
    assert!(matches!(refusal(&vast), Error::ShapeTooLarge { .. }));
    for wrapper in [
        Wrapper::Spaced(1.0),
        Wrapper::Disjoint,
        Wrapper::Margin(0.1),
    ] {
        let wrap = |case: &mut Case| case.shape = case.shape.clone().wrapped(wrapper).unwrap();
        assert!(matches!(refusal(&wrap), Error::Incompatible { .. }));
    }
}

#[test]
fn a_disk_can_nearly_reach_the_limit_of_the_globe() {
    let case = Case {
        surface: GLOBE,
        ..Case::new(&[(170.0, 0.0, 1.0), (-155.0, 0.0, 1.0)], 1)
    };
    case.assert_proves(17.5_f64.to_radians() * 6_378_137.0, 1e-8);
}

#[test]
fn the_unit_square_gets_its_published_radii() {
    for (count, radius) in [(1, FRAC_1_SQRT_2), (2, 0.559_016_994), (3, 0.503_891_109)] {
        let case = Case::of_row(PathKind::Shell, &SQUARE, count);
        let answer = case.solve().unwrap();
        case.audit(&answer, radius, 1e-8);
        assert!(answer.scale <= 1.011 * radius, "{count}: {}", answer.scale);
    }
}

#[test]
fn lines_and_areas_take_shares_and_places() {
    let line = |change: &dyn Fn(&mut Case)| {
        let mut case = Case::of_row(PathKind::Line, &[(0.0, 0.0), (0.12, 0.0)], 2);
        case.epsilon = 0.05;
        change(&mut case);
        case
    };
    let half = Case {
        shape: Shape::rectangle(1.0, 1.0, 0.0).unwrap(),
        share: 0.25,
        epsilon: 0.05,
        ..Case::of_row(PathKind::Shell, &SQUARE, 1)
    };
    for (case, scale) in [
        (line(&|_| ()), 0.03),
        (line(&|case| case.share = 0.5), 0.015),
        (
            line(&|case| case.surface = GLOBE),
            0.03_f64.to_radians() * 6_378_137.0,
        ),
        (line(&|case| case.existing = sites(&[(0.0, 0.0)])), 0.024),
        (
            line(&|case| case.existing = area((-1.0, -1.0), (0.04, 1.0))),
            0.02,
        ),
        (
            line(&|case| case.existing = area((-1.0, -1.0), (1.0, 1.0))),
            0.0,
        ),
        (
            line(&|case| case.allowed = Some(sites(&[(0.0, 0.0), (0.1, 0.0)]))),
            0.05,
        ),
        (half, 0.5),
    ] {
        case.assert_proves(scale, 1e-7);
        let hurried = case.solve_under(&Control::new(1, 1 << 30, Some(Duration::ZERO)));
        case.audit(&hurried.unwrap(), scale, 1e-7);
    }
}
