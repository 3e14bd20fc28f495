//! Rows that are more than a point, as callers give them.

use std::ops::Range;

use geo_types::Coord;

/// Rows whose weight is spread evenly over their points, their length or their area, in any order.
/// On the globe, edges follow great circles.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spread<'a> {
    /// Those of each path in turn. They are finite.
    pub vertices: &'a [Coord],
    /// Those of each row in turn. None is empty.
    pub paths: &'a [Path],
    /// Each has points, or lines, or valid polygons, and no mixture.
    pub rows: &'a [SpreadRow],
    /// Whether a row's weight is for each of its points, or each unit of its length or area.
    pub by_measure: bool,
}

/// A run of vertices.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Path {
    /// Where its vertices end, and those of the next path start.
    pub end: u32,
    /// What they form.
    pub kind: PathKind,
}

/// What the vertices of a path form. A ring may run either way, and need not repeat its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PathKind {
    /// Separate points.
    Points,
    /// A line.
    Line,
    /// The outer ring of a polygon.
    Shell,
    /// A hole in the shell before it.
    Hole,
}

/// A run of paths, with their weight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SpreadRow {
    /// Where its paths end, and those of the next row start.
    pub end: u32,
    /// Finite, and not negative.
    pub weight: f64,
}

impl<'a> Spread<'a> {
    /// Whether any row is a line or an area.
    pub fn has_extent(&self) -> bool {
        self.paths.iter().any(|path| path.kind != PathKind::Points)
    }

    /// The kind and the vertices of each path of a row.
    pub(crate) fn paths_of(
        self,
        row: usize,
    ) -> impl Iterator<Item = (PathKind, &'a [Coord])> + Clone {
        run(self.rows, row, |row| row.end).map(move |path| {
            let vertices = run(self.paths, path, |path| path.end);
            (self.paths[path].kind, &self.vertices[vertices])
        })
    }
}

/// The run that item `index` ends.
pub(super) fn run<T>(items: &[T], index: usize, end: impl Fn(&T) -> u32) -> Range<usize> {
    let start = index.checked_sub(1).map_or(0, |last| end(&items[last]));
    start as usize..end(&items[index]) as usize
}
