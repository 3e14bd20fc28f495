//! The exact weight of points, segments and areas inside a union of circles and polygons.

use geo::{BoundingRect, Distance, Euclidean};
use geo_types::{Coord, Line, LineString, Rect};

use crate::model::length;

#[derive(Clone, Debug)]
pub enum Cover {
    /// A centre and a radius.
    Disk(Coord, f64),
    /// The edges of all its rings.
    Polygon(Vec<Line>),
}

#[derive(Default)]
pub struct Flat {
    pub points: Vec<(Coord, f64)>,
    /// Each with its whole weight.
    pub segments: Vec<(Line, f64)>,
    /// Each with the density of the area to its left.
    pub edges: Vec<(Line, f64)>,
    /// What lies this near to a cover's edge is on it.
    pub on_edge: f64,
}

pub fn cross(a: Coord, b: Coord) -> f64 {
    a.x * b.y - a.y * b.x
}

fn dot(a: Coord, b: Coord) -> f64 {
    a.x * b.x + a.y * b.y
}

fn x_at(line: &Line, y: f64) -> f64 {
    line.start.x + line.dx() * ((y - line.start.y) / line.dy())
}

fn are_apart(a: &Line, b: &Line) -> bool {
    let is_below = |a: [f64; 2], b: [f64; 2]| a[0].max(a[1]) + 1e-9 < b[0].min(b[1]);
    let (ax, bx) = ([a.start.x, a.end.x], [b.start.x, b.end.x]);
    let (ay, by) = ([a.start.y, a.end.y], [b.start.y, b.end.y]);
    is_below(ax, bx) || is_below(bx, ax) || is_below(ay, by) || is_below(by, ay)
}

impl Cover {
    /// Of its bounding box.
    fn diagonal(&self) -> Line {
        let bounds = match *self {
            Self::Disk(at, radius) => {
                let half = Coord::from((radius, radius));
                Rect::new(at - half, at + half)
            }
            Self::Polygon(ref edges) => {
                let corners = LineString::from_iter(edges.iter().map(|edge| edge.start));
                corners.bounding_rect().expect("a polygon has edges")
            }
        };
        Line::new(bounds.min(), bounds.max())
    }

    fn holds(&self, point: Coord, on_edge: f64) -> bool {
        match self {
            Self::Disk(center, radius) => length(point - *center) <= radius + on_edge,
            Self::Polygon(edges) => {
                let spans = |edge: &&Line| (edge.start.y > point.y) != (edge.end.y > point.y);
                let passed = edges.iter().filter(spans);
                let is_on = |edge: &Line| {
                    !are_apart(edge, &Line::new(point, point))
                        && Euclidean.distance(point, edge) <= on_edge
                };
                passed.filter(|edge| x_at(edge, point.y) < point.x).count() % 2 == 1
                    || edges.iter().any(is_on)
            }
        }
    }

    /// Adds the fractions of a line at which it may enter or leave. More do no harm.
    fn cut(&self, line: &Line, fractions: &mut Vec<f64>) {
        let step = line.delta();
        let along = |point: Coord| dot(point - line.start, step) / dot(step, step);
        let mut add = |at: f64| {
            if (0.0..1.0).contains(&at) {
                fractions.push(at);
            }
        };
        match self {
            Self::Disk(center, radius) => {
                let aside = cross(*center - line.start, step) / length(step);
                let half = (radius * radius - aside * aside).sqrt() / length(step);
                add(along(*center) - half);
                add(along(*center) + half);
            }
            Self::Polygon(edges) => {
                for edge in edges.iter().filter(|edge| !are_apart(edge, line)) {
                    let ends = [edge.start, edge.end];
                    let [from, to] = ends.map(|end| cross(end - line.start, step) / length(step));
                    if from * to < 0.0 {
                        add(along(edge.start + edge.delta() * (from / (from - to))));
                    }
                    if from.abs().min(to.abs()) < 1e-9 {
                        ends.map(along).into_iter().for_each(&mut add);
                    }
                }
            }
        }
    }

    /// Adds the heights at which a line crosses the outline.
    fn cross_line(&self, line: &Line, heights: &mut Vec<f64>) {
        let known = heights.len();
        self.cut(line, heights);
        for fraction in &mut heights[known..] {
            *fraction = line.start.y + *fraction * line.dy();
        }
    }

    fn cross_cover(&self, other: &Self, heights: &mut Vec<f64>) {
        match (self, other) {
            (Self::Polygon(edges), cover) | (cover, Self::Polygon(edges)) => {
                edges.iter().for_each(|e| cover.cross_line(e, heights));
            }
            (&Self::Disk(a, r), &Self::Disk(b, s)) => {
                let (step, apart) = (b - a, length(b - a));
                let along = (apart * apart + r * r - s * s) / (2.0 * apart);
                let aside = (r * r - along * along).sqrt();
                let both = [aside, -aside].map(|h| a.y + (along * step.y + h * step.x) / apart);
                heights.extend(both.into_iter().filter(|y| y.is_finite()));
            }
        }
    }

    /// The mean x of each part of the outline that passes through a slab, from left to right.
    fn sides(&self, low: f64, high: f64, sides: &mut Vec<f64>) {
        let middle = low.midpoint(high);
        sides.clear();
        match self {
            Self::Disk(center, radius) if (middle - center.y).abs() < *radius => {
                let half = |y: f64| (radius.powi(2) - (y - center.y).powi(2)).max(0.0).sqrt();
                let chord = (half(high) - half(low)).hypot(high - low);
                let angle = 2.0 * (chord / (2.0 * radius)).min(1.0).asin();
                let bulge = radius * radius * (angle - angle.sin()) / 2.0;
                let mean = half(low).midpoint(half(high)) + bulge / (high - low);
                sides.extend([center.x - mean, center.x + mean]);
            }
            Self::Disk(..) => {}
            Self::Polygon(edges) => {
                let spans = |edge: &&Line| (edge.start.y > middle) != (edge.end.y > middle);
                sides.extend(edges.iter().filter(spans).map(|edge| x_at(edge, middle)));
                sides.sort_by(f64::total_cmp);
            }
        }
    }
}

impl Flat {
    pub fn holds(&self, covers: &[Cover], point: Coord) -> bool {
        covers.iter().any(|cover| cover.holds(point, self.on_edge))
    }

    pub fn weight_in(&self, covers: &[Cover]) -> f64 {
        let is_in = |point: Coord| self.holds(covers, point);
        let points = self.points.iter().filter(|point| is_in(point.0));
        let mut weight = points.map(|point| point.1).sum::<f64>() + self.area_weight_in(covers);
        let mut cuts = Vec::new();
        let boxes = Vec::from_iter(covers.iter().map(Cover::diagonal));
        let is_near = |line: &Line| boxes.iter().any(|one| !are_apart(one, line));
        for (line, whole) in self.segments.iter().filter(|one| is_near(&one.0)) {
            cuts.clear();
            cuts.extend([0.0, 1.0]);
            covers.iter().for_each(|cover| cover.cut(line, &mut cuts));
            cuts.sort_by(f64::total_cmp);
            for pair in cuts.windows(2) {
                if is_in(line.start + line.delta() * pair[0].midpoint(pair[1])) {
                    weight += whole * (pair[1] - pair[0]);
                }
            }
        }
        weight
    }

    /// Cuts the plane into level slabs in which nothing starts, ends or crosses an outline. Within
    /// one, the area between two curves is its height times the difference of their mean x.
    fn area_weight_in(&self, covers: &[Cover]) -> f64 {
        if self.edges.is_empty() {
            return 0.0;
        }
        let mut heights = Vec::from_iter(self.edges.iter().map(|edge| edge.0.start.y));
        for (index, cover) in covers.iter().enumerate() {
            match cover {
                Cover::Disk(center, radius) => {
                    heights.extend([center.y - radius, center.y + radius]);
                }
                Cover::Polygon(edges) => heights.extend(edges.iter().map(|edge| edge.start.y)),
            }
            let diagonal = cover.diagonal();
            for (edge, _) in self.edges.iter().filter(|e| !are_apart(&e.0, &diagonal)) {
                cover.cross_line(edge, &mut heights);
            }
            for other in &covers[..index] {
                cover.cross_cover(other, &mut heights);
            }
        }
        heights.sort_by(f64::total_cmp);
        heights.dedup();

        let (mut weight, mut sides, mut spans) = (0.0, Vec::new(), Vec::<[f64; 2]>::new());
        for slab in heights.windows(2) {
            spans.clear();
            for cover in covers {
                cover.sides(slab[0], slab[1], &mut sides);
                spans.extend(sides.as_chunks().0);
            }
            if spans.is_empty() {
                continue;
            }
            spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
            let mut reached = f64::NEG_INFINITY;
            for span in &mut spans {
                *span = span.map(|x| x.max(reached));
                reached = span[1];
            }
            let middle = slab[0].midpoint(slab[1]);
            for (edge, density) in &self.edges {
                if (edge.start.y > middle) != (edge.end.y > middle) {
                    let x = x_at(edge, middle);
                    let to_left = spans.iter().map(|span| x.clamp(span[0], span[1]) - span[0]);
                    let area = to_left.sum::<f64>() * (slab[1] - slab[0]);
                    weight += density * area * edge.dy().signum();
                }
            }
        }
        weight
    }
}
