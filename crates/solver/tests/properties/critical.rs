//! Critical placements on the plane, in closed form.

use geo::{BoundingRect, Intersects, LinesIter, MapCoords};
use geo_types::{Coord, Line, Rect};

use crate::case::{Case, position};
use crate::model::{Model, edges, length};

/// A bit for each point.
pub type Set = u64;

/// Part of the border of a region of centres, in unit space.
#[derive(Clone, Copy)]
enum Border {
    Circle(Coord),
    Segment(Line),
}

/// The centres on one point's border, and those on allowed features that cover it, in unit space
/// around that point. That keeps the arithmetic precise however far apart the points are.
///
/// Each comes with a bit for every point that it covers.
pub fn around(origin: Coord, case: &Case, model: &Model, tolerance: f64) -> Vec<(Coord, Set)> {
    let unit = |place: Coord| model.unit_of(place - origin);
    let points: Vec<Coord> = case.points.iter().map(|p| unit(position(p))).collect();
    let bounds = model.polygon.as_ref().and_then(BoundingRect::bounding_rect);
    let bounds = bounds.unwrap_or(Rect::new((-1.0, -1.0), (1.0, 1.0)));
    let margin = Coord::from((0.1, 0.1));
    let bounds = Rect::new(bounds.min() - margin, bounds.max() + margin);

    let own = borders(Coord::zero(), model);
    let near = points.iter().filter(|&&point| length(point) < 3.2);
    let others: Vec<Border> = near.flat_map(|&point| borders(point, model)).collect();
    let mut centers: Vec<Coord> = own.iter().map(Border::start).collect();
    for border in &own {
        centers.extend(others.iter().flat_map(|other| meetings(border, other)));
    }
    if let Some(allowed) = &case.allowed {
        let areas: Vec<_> = allowed
            .polygons
            .iter()
            .map(|a| a.map_coords(unit))
            .collect();
        centers.retain(|center| areas.iter().any(|area| area.intersects(center)));
        centers.extend(allowed.points.iter().map(|&site| unit(site)));
        for edge in edges(allowed).map(|edge| edge.map_coords(unit)) {
            let road = Border::Segment(edge);
            centers.extend([edge.start, edge.end]);
            centers.extend(own.iter().flat_map(|border| meetings(&road, border)));
        }
    }
    let covers = |unit: Coord| bounds.intersects(&unit) && model.unit_excess(unit) <= tolerance;
    centers.retain(|&center| covers(-center));
    let covered = |&center: &Coord| set_of(points.iter().map(|&point| covers(point - center)));
    centers.iter().map(|at| (*at, covered(at))).collect()
}

pub fn set_of(members: impl IntoIterator<Item = bool>) -> Set {
    let bits = members.into_iter().enumerate();
    bits.map(|(i, member)| Set::from(member) << i).sum()
}

fn borders(point: Coord, model: &Model) -> Vec<Border> {
    let mirrored = |edge: Line| Border::Segment(edge.map_coords(|corner| point - corner));
    match &model.polygon {
        None => vec![Border::Circle(point)],
        Some(polygon) => polygon.lines_iter().map(mirrored).collect(),
    }
}

impl Border {
    fn start(&self) -> Coord {
        match *self {
            Self::Circle(center) => center + Coord::from((1.0, 0.0)),
            Self::Segment(edge) => edge.start,
        }
    }
}

/// Where two borders meet or nearly do. With a segment first, the results lie on it.
fn meetings(first: &Border, second: &Border) -> Vec<Coord> {
    let cross = |a: Coord, b: Coord| a.x * b.y - a.y * b.x;
    let along = |edge: Line, part: f64| edge.start + edge.delta() * part.clamp(0.0, 1.0);
    let foot = |edge: Line, place: Coord| {
        let (to, delta) = (place - edge.start, edge.delta());
        (to.x * delta.x + to.y * delta.y) / length(delta).powi(2)
    };
    let half_chord = |distance: f64| (1.0 - distance * distance).max(0.0).sqrt();
    let mut places = match (*first, *second) {
        (Border::Circle(a), Border::Circle(b)) => {
            let distance = length(b - a);
            let aside =
                Coord::from((a.y - b.y, b.x - a.x)) * (half_chord(distance / 2.) / distance);
            vec![(a + b) / 2.0 + aside, (a + b) / 2.0 - aside]
        }
        (Border::Segment(edge), Border::Circle(center))
        | (Border::Circle(center), Border::Segment(edge)) => {
            let span = length(edge.delta());
            let part = half_chord(cross(edge.delta(), center - edge.start) / span) / span;
            let middle = foot(edge, center);
            vec![along(edge, middle - part), along(edge, middle + part)]
        }
        (Border::Segment(a), Border::Segment(b)) => {
            let part = cross(b.start - a.start, b.delta()) / cross(a.delta(), b.delta());
            let touching = along(a, foot(a, b.start));
            let mut places = vec![along(a, part)];
            places.retain(|_| (0.0..=1.0).contains(&part));
            places.extend((length(touching - b.start) < 1e-3).then_some(touching));
            places
        }
    };
    places.retain(|place| place.x.is_finite() && place.y.is_finite());
    places
}
