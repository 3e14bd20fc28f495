//! A static tree of bounding boxes over segments. Unlike a general R-tree it can be cancelled
//! while it is built, and its order does not depend on that of its input.

use std::ops::ControlFlow::{self, Continue};

use geo_types::{Coord, Rect};

use super::segment::{Segment, clamp, in_units, overlap, union};
use crate::base::{Control, Error};

const LEAF_SIZE: usize = 8;

/// Node 1 holds all segments, and nodes `2i` and `2i + 1` hold the halves of node `i`.
#[derive(Debug)]
pub(super) struct Tree {
    segments: Vec<Segment>,
    boxes: Vec<Rect>,
}

struct Nearest<'a> {
    position: Coord,
    within: Rect,
    units: Coord,
    best: Option<(f64, &'a Segment, Coord)>,
}

impl Tree {
    pub fn new(mut segments: Vec<Segment>, control: &Control) -> Result<Self, Error> {
        let mut boxes = vec![Rect::new(Coord::zero(), Coord::zero()); node_count(segments.len())];
        arrange(1, &mut segments, &mut boxes, control)?;
        Ok(Self { segments, boxes })
    }

    pub fn bytes(segments: usize) -> usize {
        segments * size_of::<Segment>() + node_count(segments) * size_of::<Rect>()
    }

    /// Shows `visitor` every segment that touches `area`, and some that lie near it.
    pub fn visit(
        &self,
        area: Rect,
        mut visitor: impl FnMut(&Segment) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.descend(1, &self.segments, area, &mut visitor)
    }

    fn descend(
        &self,
        node: usize,
        segments: &[Segment],
        area: Rect,
        visitor: &mut impl FnMut(&Segment) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if !overlap(self.boxes[node], area) {
            return Continue(());
        }
        if segments.len() <= LEAF_SIZE {
            return segments.iter().try_for_each(visitor);
        }
        let (first, second) = segments.split_at(segments.len() / 2);
        self.descend(2 * node, first, area, visitor)?;
        self.descend(2 * node + 1, second, area, visitor)
    }

    /// Of the segments that touch `within`, the one nearest to `position`, and the place on it.
    pub fn nearest(&self, position: Coord, within: Rect) -> Option<(&Segment, Coord)> {
        let sides = within.max() - within.min();
        let usable = sides.x.is_normal() && sides.y.is_normal();
        let mut search = Nearest {
            position,
            within,
            units: if usable { sides } else { (1.0, 1.0).into() },
            best: None,
        };
        self.approach(1, &self.segments, &mut search);
        search.best.map(|(_, segment, place)| (segment, place))
    }

    fn approach<'a>(&self, node: usize, segments: &'a [Segment], search: &mut Nearest<'a>) {
        let bounds = self.boxes[node];
        if !overlap(bounds, search.within) || !search.improves(search.distance_to_box(bounds)) {
            return;
        }
        if segments.len() <= LEAF_SIZE {
            segments.iter().for_each(|segment| search.offer(segment));
            return;
        }
        let (first, second) = segments.split_at(segments.len() / 2);
        let mut halves = [(2 * node, first), (2 * node + 1, second)];
        let distances = halves.map(|(child, _)| search.distance_to_box(self.boxes[child]));
        if distances[1] < distances[0] {
            halves.reverse();
        }
        for (child, half) in halves {
            self.approach(child, half, search);
        }
    }
}

impl<'a> Nearest<'a> {
    /// The squared distance from the position sought, in the search's units.
    fn distance_to(&self, place: Coord) -> f64 {
        let offset = in_units(place - self.position, self.units);
        offset.x * offset.x + offset.y * offset.y
    }

    fn distance_to_box(&self, area: Rect) -> f64 {
        self.distance_to(clamp(self.position, area))
    }

    fn improves(&self, distance: f64) -> bool {
        self.best.is_none_or(|(best, ..)| distance < best)
    }

    fn offer(&mut self, segment: &'a Segment) {
        if segment.touches(self.within) {
            let near = segment.around(union(self.within, Rect::new(self.position, self.position)));
            let place = near.nearest(self.position, self.units);
            let distance = self.distance_to(place);
            if self.improves(distance) {
                self.best = Some((distance, segment, place));
            }
        }
    }
}

fn node_count(segments: usize) -> usize {
    2 * segments.div_ceil(LEAF_SIZE).next_power_of_two()
}

fn arrange(
    node: usize,
    segments: &mut [Segment],
    boxes: &mut [Rect],
    control: &Control,
) -> Result<(), Error> {
    control.check()?;
    if segments.len() <= LEAF_SIZE {
        segments.sort_unstable_by(Segment::compare);
        if let Some(bounds) = segments.iter().map(Segment::bounds).reduce(union) {
            boxes[node] = bounds;
        }
        return Ok(());
    }
    let middles = segments.iter().map(|s| Rect::new(s.middle(), s.middle()));
    let wide = middles
        .reduce(union)
        .is_some_and(|spread| spread.width() >= spread.height());
    let key = |s: &Segment| if wide { s.middle().x } else { s.middle().y };
    let half = segments.len() / 2;
    segments.select_nth_unstable_by(half, |a, b| {
        key(a).total_cmp(&key(b)).then_with(|| a.compare(b))
    });
    let (first, second) = segments.split_at_mut(half);
    arrange(2 * node, first, boxes, control)?;
    arrange(2 * node + 1, second, boxes, control)?;
    boxes[node] = union(boxes[2 * node], boxes[2 * node + 1]);
    Ok(())
}
