//! Checks an answer's rows and figures against the points, without knowing the optimum.

use geo::{BoundingRect, Distance, Euclidean, Intersects, LinesIter, Validation};
use geo_types::{Coord, Geometry, Line, Polygon, Rect};
use maxcover_solver::{Features, Placement, Solution};

use crate::case::{Case, position};
use crate::model::{Model, ON_EDGE, length};

/// The relative error allowed to sums of weights.
const SUM_ERROR: f64 = 1e-11;

#[track_caller]
pub fn assert_at_most(low: f64, high: f64, what: &str) {
    assert!(
        low <= high + SUM_ERROR * high.abs(),
        "{what}: {low:?} > {high:?}"
    );
}

#[track_caller]
pub fn assert_same(found: f64, expected: f64, what: &str) {
    let same = (found - expected).abs() <= SUM_ERROR * expected.abs();
    assert!(same, "{what}: {found:?}, not {expected:?}");
}

#[track_caller]
pub fn assert_gap(covered: f64, bound: f64, gap: f64) {
    assert!(
        covered <= bound && bound.is_finite(),
        "{covered:?} of {bound:?}"
    );
    let expected = if bound > 0.0 {
        1.0 - covered / bound
    } else {
        0.0
    };
    assert!(
        (gap - expected).abs() <= SUM_ERROR,
        "gap {gap:?}, not {expected:?}"
    );
}

/// For an answer that no limit cut short.
pub fn audit_proven(case: &Case, solution: &Solution) {
    audit(case, solution);
    let Solution { gap, limit, .. } = solution;
    assert!(
        solution.proven && limit.is_none(),
        "gap {gap}, limit {limit:?}"
    );
}

/// For any answer of `place`.
pub fn audit(case: &Case, solution: &Solution) {
    assert!(solution.placements.len() <= case.count);
    assert_eq!(solution.proven, solution.gap <= case.epsilon);
    assert!(
        solution.proven || solution.limit.is_some(),
        "no proof, and no limit"
    );
    audit_rows(case, solution);
}

pub fn audit_rows(case: &Case, solution: &Solution) {
    let model = Model::new(case);
    audit_rows_as(case, solution, |_| model.clone());
}

/// For rows that differ in rotation or in kind.
pub fn audit_rows_as(case: &Case, solution: &Solution, model_of: impl Fn(&Placement) -> Model) {
    assert_gap(solution.covered_weight, solution.upper_bound, solution.gap);
    assert_same(solution.total_weight, case.total_weight(), "total weight");
    let added: Vec<f64> = solution.placements.iter().map(|row| row.weight).collect();
    assert!(added.is_sorted_by(|a, b| a >= b), "rows add {added:?}");
    assert!(
        added.iter().all(|&weight| weight > 0.0),
        "rows add {added:?}"
    );
    assert_same(
        added.iter().sum(),
        solution.covered_weight,
        "sum of the rows",
    );

    let mut taken = Model::new(case).served(case, ON_EDGE);
    let existing_weight = weight_of(case, taken.iter().copied());
    assert_same(solution.existing_weight, existing_weight, "existing weight");
    for row in &solution.placements {
        if let Some(allowed) = &case.allowed {
            assert!(
                allows(allowed, row.center),
                "{:?} is not allowed",
                row.center
            );
        }
        assert_eq!(row.outline.check_validation(), Ok(()));
        let inside = recount(case, &model_of(row), row);
        let fresh = || {
            inside
                .iter()
                .zip(&taken)
                .map(|(&now, &before)| now && !before)
        };
        assert_same(row.weight, weight_of(case, fresh()), "a row's weight");
        assert_eq!(
            row.point_count,
            fresh().filter(|&fresh| fresh).count() as u64
        );
        let weight_inside = weight_of(case, inside.iter().copied());
        assert_same(row.weight_inside, weight_inside, "weight inside");
        taken
            .iter_mut()
            .zip(inside)
            .for_each(|(taken, now)| *taken |= now);
    }
}

fn weight_of(case: &Case, chosen: impl Iterator<Item = bool>) -> f64 {
    let chosen = case.points.iter().zip(chosen).filter(|(_, chosen)| *chosen);
    chosen.map(|(point, _)| point.weight).sum()
}

/// Which points a row holds. Its outline decides for those within the slack of the edge.
fn recount(case: &Case, model: &Model, row: &Placement) -> Vec<bool> {
    let bounds = row
        .outline
        .bounding_rect()
        .expect("an outline is not empty");
    let (reach, on_globe) = (model.reach(), model.globe.is_some());
    if on_globe {
        let map = Rect::new((-180.0, -90.0), (180.0, 90.0));
        assert!(
            [bounds.min(), bounds.max(), row.center]
                .iter()
                .all(|c| map.intersects(c))
        );
    }
    let holds = |point: Coord| {
        let drawn = bounds.intersects(&point) && st_covers(&row.outline, point);
        if !drawn && !on_globe && length(point - row.center) > 2.0 * reach {
            return false;
        }
        let excess = model.excess(row.center, point);
        if excess.abs() <= model.slack {
            let on_edge = excess <= ON_EDGE && !on_globe;
            assert!(
                drawn || !on_edge,
                "{point:?} is on the edge, and shapes are closed"
            );
            return drawn;
        }
        // Straight lines on the map can only follow the shape closely.
        let judged = !on_globe || !(0.0..1e-4).contains(&excess);
        assert!(
            drawn == (excess < 0.0) || !judged,
            "{point:?} is drawn wrongly at {excess:e}"
        );
        excess < 0.0
    };
    let mut inside: Vec<bool> = case.points.iter().map(position).map(holds).collect();
    if on_globe {
        drop_strays(case, model, row, &mut inside);
    }
    inside
}

/// On the map an outline may bulge over points that are outside by less than the slack and were
/// not counted. Those go, the farthest first, until the row's weight is met.
fn drop_strays(case: &Case, model: &Model, row: &Placement, inside: &mut [bool]) {
    let held = (0..inside.len()).filter(|&i| inside[i]);
    let excesses = held.map(|i| (model.excess(row.center, position(&case.points[i])), i));
    let mut strays: Vec<_> = excesses.filter(|stray| stray.0 > ON_EDGE).collect();
    strays.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (_, stray) in strays {
        if weight_of(case, inside.iter().copied()) > row.weight_inside * (1.0 + SUM_ERROR) {
            inside[stray] = false;
        }
    }
}

pub fn allows(allowed: &Features, center: Coord) -> bool {
    let on_segment = |edge: Line| {
        let rounding = 16.0 * f64::EPSILON * length(edge.start).max(length(edge.end));
        Euclidean.distance(
            Coord::zero(),
            &Line::new(edge.start - center, edge.end - center),
        ) <= rounding
    };
    allowed.points.contains(&center)
        || allowed.polygons.iter().any(|area| area.intersects(&center))
        || allowed
            .lines
            .iter()
            .flat_map(|road| road.lines())
            .any(on_segment)
}

/// PostGIS's test of a point: winding numbers from rounded cross products.
fn st_covers(outline: &Geometry, point: Coord) -> bool {
    let parts: &[Polygon] = match outline {
        Geometry::Polygon(polygon) => std::slice::from_ref(polygon),
        Geometry::MultiPolygon(parts) => &parts.0,
        other => panic!("not an area: {other:?}"),
    };
    let mut crossings = 0;
    for Line { start, end } in parts.iter().flat_map(|part| part.lines_iter()) {
        let (along, to) = (end - start, point - start);
        let cross = along.x * to.y - to.x * along.y;
        if cross == 0.0 && Rect::new(start, end).intersects(&point) {
            return true;
        }
        let straddles = (start.y <= point.y) != (end.y <= point.y);
        crossings += usize::from(straddles && (cross > 0.0) == (along.y > 0.0));
    }
    crossings % 2 == 1
}
