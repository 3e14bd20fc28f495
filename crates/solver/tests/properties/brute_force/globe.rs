//! Critical placements on the globe, found by walking each border and bisecting its crossings.

use std::f64::consts::TAU;

use geo::{Intersects, LinesIter};
use geo_types::Coord;

use crate::case::{Case, position};
use crate::critical::{Set, set_of};
use crate::model::{Model, direction, edges, length};

const STEPS: usize = 6;
const BISECTIONS: usize = 12;
/// How far inside its border a walk stays, in unit space, so that rounding cannot lose the point.
const INSET: f64 = 1e-6;
/// Points count from this excess down, which leaves out the error of geodesics.
const INSIDE: f64 = -1e-8;

pub fn sets(case: &Case, model: &Model) -> Vec<Set> {
    let points: Vec<Coord> = case.points.iter().map(position).collect();
    let covers = |center: Coord, point: Coord| model.excess(center, point) <= INSIDE;
    // Centres along a path over [0, 1]: at steps, and just inside each border that it crosses.
    let walk = |path: &dyn Fn(f64) -> Coord| {
        let steps = (0..=STEPS).map(|step| step as f64 / STEPS as f64);
        let mut centers: Vec<Coord> = steps.map(path).collect();
        for &point in &points {
            let inside: Vec<bool> = centers[..=STEPS]
                .iter()
                .map(|&c| covers(c, point))
                .collect();
            for step in (0..STEPS).filter(|&step| inside[step] != inside[step + 1]) {
                let mut ends = [step, step + 1].map(|step| step as f64 / STEPS as f64);
                for _ in 0..BISECTIONS {
                    let middle = ends[0].midpoint(ends[1]);
                    ends[usize::from(covers(path(middle), point) != inside[step])] = middle;
                }
                centers.push(path(ends[usize::from(!inside[step])]));
            }
        }
        centers
    };

    let mut centers = Vec::new();
    for &point in &points {
        let center_for = |unit: Coord| center_with(model, point, model.offset_of(unit));
        let Some(polygon) = &model.polygon else {
            for quarter in [0.0, 0.25, 0.5, 0.75] {
                let rim = |part: f64| direction(TAU * (quarter + part / 4.0)) * (1.0 - INSET);
                centers.extend(walk(&|part| center_for(rim(part))));
            }
            continue;
        };
        for edge in polygon.lines_iter() {
            let aside = Coord::from((-edge.dy(), edge.dx())) * (INSET / length(edge.delta()));
            let left = model.unit_excess(edge.start + edge.delta() / 2.0 + aside) < 0.0;
            let start = edge.start + if left { aside } else { -aside };
            let rim = |part: f64| start + edge.delta() * part.clamp(1e-4, 1.0 - 1e-4);
            centers.extend(walk(&|part| center_for(rim(part))));
        }
    }
    if let Some(allowed) = &case.allowed {
        centers.retain(|center| allowed.polygons.iter().any(|area| area.intersects(center)));
        centers.extend(&allowed.points);
        for edge in edges(allowed) {
            centers.extend(walk(&|part| edge.start + edge.delta() * part));
        }
    }
    let covered = |&center: &Coord| set_of(points.iter().map(|&point| covers(center, point)));
    centers.iter().map(covered).collect()
}

/// A centre from which `point` lies at the distance of `offset`, and at its azimuth too unless a
/// pole is near. North turns along the way, so the bearing back from the point is corrected.
fn center_with(model: &Model, point: Coord, offset: Coord) -> Coord {
    let angle = |vector: Coord| vector.y.atan2(vector.x);
    let mut back = angle(-offset);
    let center = |back: f64| model.moved(point, direction(back) * length(offset));
    for _ in 0..if model.is_disk { 0 } else { 12 } {
        let error = angle(offset) - angle(model.offset_between(center(back), point));
        back += error;
        if error.sin().abs() < INSET / 100.0 {
            break;
        }
    }
    center(back)
}
