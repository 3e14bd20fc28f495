//! One piece of a region, and exact tests against it.

use std::cmp::Ordering;

use geo_types::{Coord, Line, Rect};

use super::Piece;
use crate::geometry::orientation::{magnitude, rounded_side, side};

/// Ends this many times farther from the origin than a box are too coarse to compute with there.
pub(super) const FAR: f64 = 2.0;

/// An edge, or a site if its ends are equal.
#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    pub start: Coord,
    pub end: Coord,
    /// 1 if a polygon lies to the left, -1 if to the right, and 0 for roads and sites.
    inside: i8,
}

impl Segment {
    pub fn new(start: Coord, end: Coord, inside: i8) -> Self {
        Self { start, end, inside }
    }

    pub fn piece(&self) -> Piece {
        if self.start == self.end {
            Piece::Site(self.start)
        } else {
            Piece::Edge(Line::new(self.start, self.end))
        }
    }

    pub fn bounds_area(&self) -> bool {
        self.inside != 0
    }

    pub fn bounds(&self) -> Rect {
        Rect::new(self.start, self.end)
    }

    pub fn middle(&self) -> Coord {
        self.start / 2.0 + self.end / 2.0
    }

    /// A total order, to break ties whatever the order of the input.
    pub fn compare(&self, other: &Self) -> Ordering {
        let key = |s: &Self| {
            let ends = [s.start.x, s.start.y, s.end.x, s.end.y];
            (ends.map(f64::to_bits), s.inside)
        };
        key(self).cmp(&key(other))
    }

    /// Whether the segment meets the closed box.
    pub fn touches(&self, area: Rect) -> bool {
        let bounds = self.bounds();
        if !overlap(bounds, area) {
            return false;
        }
        if self.start.x == self.end.x || self.start.y == self.end.y {
            return true;
        }
        let (low, high) = (clamp(area.min(), bounds), clamp(area.max(), bounds));
        // Only the two corners farthest from the line matter.
        let (one, other) = if (self.start.x < self.end.x) == (self.start.y < self.end.y) {
            ((low.x, high.y).into(), (high.x, low.y).into())
        } else {
            (low, high)
        };
        self.side_of(one) * self.side_of(other) <= 0
    }

    /// The part around a box that the segment touches. Positions computed from it are as precise as
    /// the box's own coordinates, however far away the true ends are.
    pub fn around(&self, area: Rect) -> Self {
        let (middle, reach) = (area.center(), 2.0 * (area.width() + area.height()));
        let near = FAR * (magnitude(middle) + reach);
        let bring_near = |end: Coord| {
            if magnitude(end) > near && reach > 0.0 {
                self.leaving(middle, reach, end)
            } else {
                end
            }
        };
        Self::new(bring_near(self.start), bring_near(self.end), self.inside)
    }

    /// Where the segment is `reach` past `middle` on its way to `end`, along its longer axis.
    fn leaving(&self, middle: Coord, reach: f64, end: Coord) -> Coord {
        let along = self.end / 2.0 - self.start / 2.0;
        let steep = along.y.abs() > along.x.abs();
        let flip = |at: Coord| if steep { (at.y, at.x).into() } else { at };
        let (middle, bounds) = (flip(middle), self.bounds());
        let at = |x, y| clamp(flip(Coord { x, y }), bounds);
        let x = middle.x + reach.copysign(flip(end).x - middle.x);
        let (mut low, mut high) = (middle.y - 2.0 * reach, middle.y + 2.0 * reach);
        let below = self.side_of(at(x, low));
        for _ in 0..f64::MANTISSA_DIGITS {
            let y = low.midpoint(high);
            match self.side_of(at(x, y)) {
                0 => return at(x, y),
                side if side == below => low = y,
                _ => high = y,
            }
        }
        at(x, high)
    }

    /// What the segment adds to the winding number of `position`, by a ray to the right.
    pub fn winding_around(&self, position: Coord) -> i32 {
        let rises = self.end.y > position.y;
        if (self.start.y > position.y) == rises || position.x > self.start.x.max(self.end.x) {
            return 0;
        }
        let direction = if rises { 1 } else { -1 };
        if position.x < self.start.x.min(self.end.x) || self.side_of(position) == direction {
            direction * i32::from(self.inside)
        } else {
            0
        }
    }

    fn side_of(&self, position: Coord) -> i32 {
        side(self.start, self.end, position)
    }

    /// Whether PostGIS's rounding keeps `position` on the polygon's side.
    pub fn looks_inside(&self, position: Coord) -> bool {
        rounded_side(self.start, self.end, position) * i32::from(self.inside) >= 0
    }

    /// The normal of length 1 that points into the polygon.
    pub fn inward(&self) -> Coord {
        let along = self.end / 2.0 - self.start / 2.0;
        Coord::from((-along.y, along.x)) / along.x.hypot(along.y) * f64::from(self.inside)
    }

    pub fn nearer_end(&self, position: Coord) -> Coord {
        let distance = |end: Coord| (end.x - position.x).hypot(end.y - position.y);
        if distance(self.end) < distance(self.start) {
            self.end
        } else {
            self.start
        }
    }

    /// The segment's nearest position to `position`, with lengths measured in `units`.
    pub fn nearest(&self, position: Coord, units: Coord) -> Coord {
        if self.start.x == self.end.x || self.start.y == self.end.y {
            return clamp(position, self.bounds());
        }
        let along = in_units(self.end - self.start, units);
        let to = in_units(position - self.start, units);
        let length = along.x.hypot(along.y);
        match (along.x / length * to.x + along.y / length * to.y) / length {
            1.0.. => self.end,
            part if part > 0.0 => clamp(self.start + (self.end - self.start) * part, self.bounds()),
            _ => self.start,
        }
    }
}

pub(super) fn overlap(a: Rect, b: Rect) -> bool {
    a.min().x <= b.max().x
        && b.min().x <= a.max().x
        && a.min().y <= b.max().y
        && b.min().y <= a.max().y
}

pub(super) fn union(a: Rect, b: Rect) -> Rect {
    Rect::new(
        (a.min().x.min(b.min().x), a.min().y.min(b.min().y)),
        (a.max().x.max(b.max().x), a.max().y.max(b.max().y)),
    )
}

pub(super) fn clamp(position: Coord, area: Rect) -> Coord {
    Coord {
        x: position.x.max(area.min().x).min(area.max().x),
        y: position.y.max(area.min().y).min(area.max().y),
    }
}

pub(super) fn in_units(vector: Coord, units: Coord) -> Coord {
    (vector.x / units.x, vector.y / units.y).into()
}
