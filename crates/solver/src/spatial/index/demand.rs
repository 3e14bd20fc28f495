//! The demand points in the order of their grid cells, and the range queries on them.

use std::ops::Range;

use geo_types::Coord;

use crate::base::{Control, Error, Reservation, parallel};
use crate::geometry::globe::Solid;
use crate::geometry::{Area, Frame, Lattice, Slot, Space};
use crate::spatial::kernels::Kernels;

const CHUNK: usize = 1 << 16;

pub(crate) struct DemandIndex<'a> {
    pub space: &'a Space<'a>,
    pub points: Vec<Coord>,
    /// Where in its cell each point lies, as a Morton code.
    pub codes: Vec<u16>,
    /// Each point in Earth-centred coordinates. Empty on the plane.
    solids: Vec<Solid>,
    /// Each row that has cells, and its first cell.
    rows: Vec<(i64, usize)>,
    /// The column of each cell.
    columns: Vec<i64>,
    /// The first point of each cell, and then the number of points.
    starts: Vec<u32>,
    kernels: Kernels,
    _memory: Reservation<'a>,
}

impl<'a> DemandIndex<'a> {
    /// `points` must be in the order that [`sort`](super::sort::sort) gives.
    pub fn new(
        points: Vec<Coord>,
        space: &'a Space<'a>,
        control: &'a Control,
    ) -> Result<Self, Error> {
        let solid_bytes = if space.globe.is_some() {
            size_of::<Solid>()
        } else {
            0
        };
        let bytes = points.len() * (size_of::<Coord>() + size_of::<u16>() + solid_bytes);
        let mut memory = control.reserve(bytes)?;
        let mut codes = vec![0; points.len()];
        let mut solids = vec![
            [0.0; 3];
            if space.globe.is_some() {
                points.len()
            } else {
                0
            }
        ];
        let mut solid_chunks = solids.chunks_mut(CHUNK);
        let jobs = points
            .chunks(CHUNK)
            .zip(codes.chunks_mut(CHUNK))
            .enumerate();
        let jobs: Vec<_> = jobs.map(|job| (job, solid_chunks.next())).collect();
        let changes: Result<Vec<_>, Error> =
            parallel::map(jobs, |((chunk, (points, codes)), solids)| {
                control.check()?;
                let mut changes: Vec<(Slot, u32)> = Vec::new();
                let mut memory = control.reserve(0)?;
                for (index, (point, code)) in points.iter().zip(codes).enumerate() {
                    let slot;
                    (slot, *code) = space.grid.locate(space.chart(*point));
                    if changes.last().is_none_or(|last| last.0 != slot) {
                        memory.grow(&mut changes, 1)?;
                        changes.push((slot, (chunk * CHUNK + index) as u32));
                    }
                }
                if let (Some(globe), Some(solids)) = (&space.globe, solids) {
                    for (solid, point) in solids.iter_mut().zip(points) {
                        *solid = globe.solid(*point);
                    }
                }
                Ok((changes, memory))
            });
        let changes = changes?;
        let cells = changes
            .iter()
            .map(|(changes, _)| changes.len())
            .sum::<usize>()
            + 1;
        let row_changes = |(changes, _): &(Vec<(Slot, u32)>, _)| {
            changes.chunk_by(|a, b| a.0.row == b.0.row).count()
        };
        let row_count: usize = changes.iter().map(row_changes).sum();
        memory.resize(bytes + 12 * cells + 16 * row_count)?;
        let mut rows: Vec<(i64, usize)> = Vec::with_capacity(row_count);
        let (mut columns, mut starts) = (Vec::with_capacity(cells), Vec::with_capacity(cells));
        for (changes, _memory) in changes {
            control.check()?;
            for (slot, start) in changes {
                if rows.last().is_none_or(|last| last.0 != slot.row) {
                    rows.push((slot.row, columns.len()));
                } else if columns.last() == Some(&slot.column) {
                    continue;
                }
                columns.push(slot.column);
                starts.push(start);
            }
        }
        starts.push(points.len() as u32);
        Ok(Self {
            space,
            points,
            codes,
            solids,
            rows,
            columns,
            starts,
            kernels: Kernels::new(control.vectors()),
            _memory: memory,
        })
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    pub fn cell_count(&self) -> usize {
        self.columns.len()
    }

    pub fn column(&self, cell: usize) -> i64 {
        self.columns[cell]
    }

    /// Each row, with its cells.
    pub fn rows(&self) -> impl Iterator<Item = (i64, Range<usize>)> {
        (0..self.rows.len()).map(|index| (self.rows[index].0, self.cells_of_row(index)))
    }

    fn cells_of_row(&self, index: usize) -> Range<usize> {
        self.rows[index].1
            ..self
                .rows
                .get(index + 1)
                .map_or(self.columns.len(), |next| next.1)
    }

    /// The points of a run of cells.
    #[inline(always)]
    pub fn points_of(&self, cells: Range<usize>) -> Range<usize> {
        self.starts[cells.start] as usize..self.starts[cells.end] as usize
    }

    /// Visits, in order and with their row, runs of the cells that centres in `area` can reach.
    #[inline]
    pub fn cells_near(&self, area: Area, mut visit: impl FnMut(i64, Range<usize>)) {
        let mut next = None;
        self.space
            .grid
            .spans(Lattice::Cells, area, |row, first, last| {
                let index =
                    next.get_or_insert_with(|| self.rows.partition_point(|other| other.0 < row));
                while self.rows.get(*index).is_some_and(|other| other.0 < row) {
                    *index += 1;
                }
                if self.rows.get(*index).is_some_and(|other| other.0 == row) {
                    let cells = self.cells_of_row(*index);
                    let columns = &self.columns[cells.clone()];
                    let start = columns.partition_point(|&column| column < first);
                    let length = columns[start..]
                        .iter()
                        .take_while(|&&column| column <= last)
                        .count();
                    visit(row, cells.start + start..cells.start + start + length);
                }
            });
    }

    /// Visits, in order, runs of the points that centres in `area` can reach.
    #[inline]
    pub fn points_near(&self, area: Area, mut visit: impl FnMut(Range<usize>)) {
        self.cells_near(area, |_, cells| visit(self.points_of(cells)));
    }

    /// Where a point lies in `frame`.
    #[inline(always)]
    pub fn local(&self, frame: &Frame, index: usize) -> Coord {
        frame.point(self.points[index], || self.solids[index])
    }

    /// Visits, in order, the points of the shape at `center` up to an excess of `tolerance`, with
    /// roughly where they lie in its unit space.
    #[inline]
    pub fn points_within(&self, center: Coord, tolerance: f64, visit: impl FnMut(usize, Coord)) {
        self.points_under(self.space, center, tolerance, visit);
    }

    /// As [`Self::points_within`], for any shape that lies within the index's own.
    #[inline]
    pub fn points_under(
        &self,
        space: &Space,
        center: Coord,
        tolerance: f64,
        mut visit: impl FnMut(usize, Coord),
    ) {
        let spot = self.space.spot(center);
        if space.globe.is_none() {
            let map = space.map;
            let unit = |point: &Coord| map.unit_of(*point - center);
            return self.points_near(spot, |range| {
                for first in range.clone().step_by(u64::BITS as usize) {
                    let points = &self.points[first..range.end];
                    let mut held = self.kernels.held(space, center, tolerance, points);
                    while held != 0 {
                        let rank = held.trailing_zeros() as usize;
                        visit(first + rank, unit(&points[rank]));
                        held &= held - 1;
                    }
                }
            });
        }
        let frame = Frame::new(space, center);
        let error = frame.error(spot) + space.slack / 8.0;
        self.points_near(spot, |range| {
            for index in range {
                let unit = self.local(&frame, index);
                let exactly = || {
                    space
                        .body
                        .holds(space.unit(center, self.points[index]), tolerance)
                };
                if space.body.holds(unit, tolerance + error)
                    && (space.body.holds(unit, tolerance - error) || exactly())
                {
                    visit(index, unit);
                }
            }
        });
    }

    /// Visits, in order, the points that the shape at `center` covers.
    #[inline]
    pub fn covered(&self, center: Coord, mut visit: impl FnMut(usize)) {
        self.points_within(center, self.space.slack, |index, _| visit(index));
    }
}
