//! What a cell holds of a line or a ring, and how that is cut.

use std::borrow::Cow;

use geo_types::{Coord, Rect};

use crate::base::{Control, Error, Reservation};
use crate::geometry::spread::{bounds, clip};

/// A line, or a ring that may run along the border of its cell and back.
pub(crate) struct Fragment<'a> {
    /// The part of the demand, or the region. Those of one owner follow one another.
    pub(super) owner: u32,
    /// Its edges, less those of a ring that lie along the border.
    pub(super) inner_edges: u32,
    pub is_area: bool,
    /// Whether it is all of its part.
    pub(super) is_whole: bool,
    pub(super) bounds: Rect,
    pub path: Cow<'a, [Coord]>,
}

impl<'a> Fragment<'a> {
    pub(super) fn new(owner: u32, is_area: bool, path: Cow<'a, [Coord]>) -> Option<Self> {
        Some(Self {
            owner,
            inner_edges: path.len() as u32,
            is_area,
            is_whole: false,
            bounds: bounds(&path).filter(|_| path.len() > 1 + usize::from(is_area))?,
            path,
        })
    }

    pub fn edges(&self) -> impl Iterator<Item = (Coord, Coord)> {
        clip::edges(&self.path).skip(usize::from(!self.is_area))
    }

    /// How often a ring winds around a position, counter-clockwise.
    pub(super) fn winding(&self, at: Coord) -> i32 {
        self.edges().map(|edge| turn_below(edge, at)).sum()
    }
}

/// What an edge adds to the winding number of a position: 1 if it passes below it to the right.
#[inline]
pub(super) fn turn_below((from, to): (Coord, Coord), at: Coord) -> i32 {
    let turn = i32::from(to.x > at.x) - i32::from(from.x > at.x);
    if turn != 0 && height_at([from, to], at.x) < at.y {
        turn
    } else {
        0
    }
}

/// The y of an edge at an x between its ends. It is the same whichever way the edge runs.
#[inline]
pub(super) fn height_at([a, b]: [Coord; 2], x: f64) -> f64 {
    let is_nearer = ((x - a.x).abs(), a.x) < ((x - b.x).abs(), b.x);
    let (near, far) = if is_nearer { (a, b) } else { (b, a) };
    near.y + (far.y - near.y) * ((x - near.x) / (far.x - near.x))
}

/// Whether an edge lies along one side of a box.
#[inline]
pub(super) fn is_on_border((from, to): (Coord, Coord), cell: Rect) -> bool {
    (from.x == to.x && (from.x == cell.min().x || from.x == cell.max().x))
        || (from.y == to.y && (from.y == cell.min().y || from.y == cell.max().y))
}

#[inline]
pub(super) fn ordinate(at: Coord, axis: usize) -> f64 {
    [at.x, at.y][axis]
}

/// One side of a line along an axis. The lower side holds the line itself.
#[derive(Clone, Copy)]
pub(super) struct Side {
    pub axis: usize,
    pub at: f64,
    pub is_upper: bool,
}

impl Side {
    /// Its part of a cell.
    pub fn of(self, cell: Rect) -> Rect {
        let mut corners = [cell.min(), cell.max()];
        let moved = &mut corners[usize::from(!self.is_upper)];
        *[&mut moved.x, &mut moved.y][self.axis] = self.at;
        Rect::new(corners[0], corners[1])
    }

    pub fn widened(self, margin: f64) -> Self {
        let at = self.at + if self.is_upper { -margin } else { margin };
        Self { at, ..self }
    }

    #[inline]
    fn holds(self, at: Coord) -> bool {
        (ordinate(at, self.axis) > self.at) == self.is_upper
    }

    /// Unlike that of [`clip`], it lies exactly on the line.
    fn crossing(self, from: Coord, to: Coord) -> Coord {
        if self.axis == 0 {
            return (self.at, height_at([from, to], self.at)).into();
        }
        let mirrored = [from, to].map(|end| Coord::from((end.y, end.x)));
        (height_at(mirrored, self.at), self.at).into()
    }

    /// Its part of the fragments. That lies within `cell`.
    pub fn clip<'a>(
        self,
        fragments: &'a [Fragment],
        cell: Rect,
        control: &'a Control,
    ) -> Result<Fragments<'a>, Error> {
        let mut kept = Fragments::new(control)?;
        for fragment in fragments {
            let low = ordinate(fragment.bounds.min(), self.axis);
            let high = ordinate(fragment.bounds.max(), self.axis);
            if high > self.at && low < self.at {
                control.check()?;
                self.cut(fragment, cell, &mut kept)?;
            } else if (high > self.at) == self.is_upper {
                let path = Cow::Borrowed(&*fragment.path);
                kept.push(Fragment { path, ..*fragment })?;
            }
        }
        Ok(kept)
    }

    fn cut(self, fragment: &Fragment, cell: Rect, kept: &mut Fragments) -> Result<(), Error> {
        let Fragment { owner, is_area, .. } = *fragment;
        let mut end = |path: Vec<Coord>| {
            let Some(mut piece) = Fragment::new(owner, is_area, path.into()) else {
                return Ok(());
            };
            if is_area {
                let inner = piece.edges().filter(|&edge| !is_on_border(edge, cell));
                piece.inner_edges = inner.count() as u32;
            }
            kept.push(piece)
        };
        let mut path = Vec::with_capacity(fragment.path.len().min(64) + 2);
        let extend = |path: &mut Vec<Coord>, at: Coord| {
            if path.last() != Some(&at) {
                path.push(at);
            }
        };
        if !is_area && self.holds(fragment.path[0]) {
            path.push(fragment.path[0]);
        }
        for (from, to) in fragment.edges() {
            if self.holds(from) != self.holds(to) {
                extend(&mut path, self.crossing(from, to));
                if !is_area && self.holds(from) {
                    end(std::mem::take(&mut path))?;
                }
            }
            if self.holds(to) {
                extend(&mut path, to);
            }
        }
        end(path)
    }
}

/// Fragments whose memory is counted.
pub(super) struct Fragments<'a> {
    pub list: Vec<Fragment<'a>>,
    owned_bytes: usize,
    memory: [Reservation<'a>; 2],
}

impl<'a> Fragments<'a> {
    /// Paths are counted in steps of this many bytes, since most cells have next to none.
    const STEP: usize = 1 << 12;

    pub fn new(control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            list: Vec::new(),
            owned_bytes: 0,
            memory: [control.reserve(0)?, control.reserve(0)?],
        })
    }

    #[inline]
    pub fn push(&mut self, fragment: Fragment<'a>) -> Result<(), Error> {
        if let Cow::Owned(path) = &fragment.path {
            let steps = self.owned_bytes / Self::STEP;
            self.owned_bytes += path.capacity() * size_of::<Coord>();
            if self.owned_bytes / Self::STEP > steps {
                self.memory[1].resize(self.owned_bytes + Self::STEP)?;
            }
        }
        self.memory[0].grow(&mut self.list, 1)?;
        self.list.push(fragment);
        Ok(())
    }
}

pub(super) fn padded(cell: Rect, margin: f64) -> Rect {
    let margin = Coord::from((margin, margin));
    Rect::new(cell.min() - margin, cell.max() + margin)
}
