//! Where a shape holds given points with the most room, in unit space.

use geo_types::Coord;

use super::vector::{dot, length};
use super::{Body, Outline};
use crate::base::{Control, Error};

/// The shift that gives `points` the most room. For a polygon it is a local optimum near no shift.
pub(crate) fn middle(body: Body, points: &mut [Coord], control: &Control) -> Result<Coord, Error> {
    match body {
        Body::Disk => Ok(smallest_circle(points, control)?.0),
        Body::Square => Ok(box_middle(points.iter().copied())),
        Body::Polygon(outline) => roomiest(outline, points, control),
    }
}

pub(crate) fn box_middle(points: impl Iterator<Item = Coord> + Clone) -> Coord {
    let middle = |axis: fn(Coord) -> f64| {
        let values = points.clone().map(axis);
        values.clone().fold(f64::MAX, f64::min) / 2.0 + values.fold(f64::MIN, f64::max) / 2.0
    };
    (middle(|at| at.x), middle(|at| at.y)).into()
}

/// The centre of the smallest circle around `points`, and the ends of its diameter if two points
/// fix it. Each round takes in the farthest point, and keeps the two or three that matter.
pub(crate) fn smallest_circle(
    points: &[Coord],
    control: &Control,
) -> Result<(Coord, Option<[usize; 2]>), Error> {
    let (mut center, mut radius, mut support) = (points[0], 0.0, vec![0]);
    for _ in 0..64 {
        control.check()?;
        let distances = points
            .iter()
            .map(|&point| dot(point - center, point - center))
            .enumerate();
        let (new, squared) = distances.fold(
            (0, 0.0),
            |best, next| if next.1 > best.1 { next } else { best },
        );
        if squared.sqrt() <= radius + 1e-13 {
            break;
        }
        let mut circles = Vec::new();
        for (rank, &a) in support.iter().enumerate() {
            circles.push(((points[a] + points[new]) / 2.0, vec![a, new]));
            for &b in &support[..rank] {
                let (u, v) = (points[a] - points[new], points[b] - points[new]);
                let normal = u * dot(v, v) - v * dot(u, u);
                let center = points[new]
                    + Coord {
                        x: -normal.y,
                        y: normal.x,
                    } / (2.0 * (u.x * v.y - u.y * v.x));
                circles.extend(
                    (center.x + center.y)
                        .is_finite()
                        .then(|| (center, vec![a, b, new])),
                );
            }
        }
        let reach = |center: Coord| {
            support
                .iter()
                .chain([&new])
                .map(|&point| length(points[point] - center))
                .fold(0.0, f64::max)
        };
        // A tiny penalty for each point lets two points win a tie with three.
        let sized = circles.into_iter().map(|(center, support)| {
            (
                reach(center) + 1e-15 * support.len() as f64,
                center,
                support,
            )
        });
        let Some(smallest) = sized.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            break;
        };
        (radius, center, support) = smallest;
    }
    Ok((center, support.try_into().ok()))
}

/// A nearby shift that keeps `points` farther from the polygon's edges, by pattern search.
pub(crate) fn roomiest(
    outline: &Outline,
    points: &mut [Coord],
    control: &Control,
) -> Result<Coord, Error> {
    const DIRECTIONS: u32 = 12;
    let mut worst_below = |shift, limit| Some(tightest(outline, points, shift, limit)?.1);
    let (mut shift, mut stride) = (Coord::zero(), 0.5);
    let mut worst = worst_below(shift, f64::MAX).unwrap_or(0.0);
    for round in 0..64 {
        control.check()?;
        let angles = (0..DIRECTIONS).map(|step| {
            (f64::from(step) + 0.38 * f64::from(round)) * std::f64::consts::TAU
                / f64::from(DIRECTIONS)
        });
        let mut trials = angles.map(|angle| shift + Coord::from(angle.sin_cos()) * stride);
        match trials.find_map(|trial| Some((trial, worst_below(trial, worst - stride / 16.0)?))) {
            Some(better) => (shift, worst) = better,
            None if stride < 1e-4 => break,
            None => stride /= 2.0,
        }
    }
    midway_along_edge(outline, points, shift, control)
}

/// Points that are hemmed in by two parallel edges have the same room all along them. This moves
/// `shift` to the middle of that stretch.
fn midway_along_edge(
    outline: &Outline,
    points: &mut [Coord],
    shift: Coord,
    control: &Control,
) -> Result<Coord, Error> {
    let mut along = Coord::zero();
    let Some((point, worst)) = tightest(outline, points, shift, f64::MAX) else {
        return Ok(shift);
    };
    outline.edges_near(point, worst.abs() + 1e-12, |edge| along = edge.along);
    let mut keeps_room = |by: f64| {
        let found = tightest(outline, points, shift + along * by, worst + 1e-12);
        control.check().map(|()| found.is_some())
    };
    let mut middle = 0.0;
    for way in [1.0, -1.0] {
        let mut end = 0.0;
        for stride in (0..14).map(|halvings| way * 0.5_f64.powi(halvings)) {
            end += if keeps_room(end + stride)? {
                stride
            } else {
                0.0
            };
        }
        middle += end / 2.0;
    }
    let is_better = middle.abs() > 1e-3 && keeps_room(middle)?;
    Ok(if is_better {
        shift + along * middle
    } else {
        shift
    })
}

/// The shifted point with the greatest excess, and that excess, unless it reaches `limit`.
fn tightest(
    outline: &Outline,
    points: &mut [Coord],
    shift: Coord,
    limit: f64,
) -> Option<(Coord, f64)> {
    let (mut point, mut worst) = (Coord::zero(), f64::MIN);
    for index in 0..points.len() {
        if !outline.holds(points[index] - shift, worst) {
            point = points[index] - shift;
            worst = outline.distance(point);
            // A point that was the worst once is likely to be again, so test it earlier.
            points.swap(index, index / 64);
        }
        if worst >= limit {
            return None;
        }
    }
    Some((point, worst))
}
