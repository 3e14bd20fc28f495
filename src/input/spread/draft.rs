//! One row, while it is read and checked.

use geo_types::{Coord, Line};
use maxcover_formats::ewkb;
use maxcover_formats::stored_paths::{self, Found, Sink};
use maxcover_solver::PathKind;

use super::Dimension;
use crate::input::places::Places;
use crate::server::postgis::PostGis;
use crate::server::{Counted, Error, Result, Value, check_for_interrupts, not_finite};

/// How far a chord may lie from its arc, as a share of a line's length or a polygon's width.
const DEVIATION: f64 = 1e-5;
/// For a row that PostGIS must stroke.
const CHORDS_PER_QUADRANT: f64 = 512.0;

/// A path of a [`Draft`]. It is not empty, no vertex equals the next, and a ring ends at its start.
#[derive(Clone, Copy)]
pub struct Run {
    start: usize,
    end: usize,
    pub kind: PathKind,
}

#[derive(Default)]
pub struct Draft {
    /// Finite. Those of a run that was dropped stay.
    pub vertices: Counted<Coord>,
    pub runs: Counted<Run>,
    /// With those that repeat the one before.
    pub given_vertices: usize,
    /// Whether the last shell was empty, which makes its polygon so.
    lacks_shell: bool,
}

impl Draft {
    /// `bytes` are those of `value`.
    pub fn read(&mut self, value: Value, bytes: &[u8], postgis: &PostGis) -> Result<Found> {
        self.clear();
        let Some(found) = stored_paths::read(bytes, f64::INFINITY, self)? else {
            return self.read_through_postgis(value, postgis);
        };
        // Only a first reading tells how closely the chords must follow the arcs.
        if found.has_arcs {
            let deviation = DEVIATION * self.size()?;
            self.clear();
            stored_paths::read(bytes, deviation, self)?;
        }
        Ok(found)
    }

    pub fn vertices_of(&self, run: &Run) -> &[Coord] {
        &self.vertices[run.start..run.end]
    }

    pub fn paths(&self) -> impl Iterator<Item = (PathKind, &[Coord])> {
        self.runs
            .iter()
            .map(|run| (run.kind, self.vertices_of(run)))
    }

    /// The lowest and the highest among the paths, if there are any.
    pub fn dimensions(&self) -> Option<(Dimension, Dimension)> {
        let all = || self.runs.iter().map(|run| Dimension::of(run.kind));
        all().min().zip(all().max())
    }

    /// Drops the lines that have no length, or makes points of them if none has. The paths must
    /// be of one dimension, and this returns the one that they then have.
    pub fn drop_collapsed_lines(&mut self) -> Dimension {
        let has_length = |run: &Run| run.end - run.start > 1;
        if self.runs[0].kind == PathKind::Line {
            match self.runs.iter().any(has_length) {
                true => self.runs.retain(has_length),
                false => self.recast(PathKind::Points),
            }
        }
        Dimension::of(self.runs[0].kind)
    }

    pub fn recast(&mut self, kind: PathKind) {
        self.runs.iter_mut().for_each(|run| run.kind = kind);
    }

    fn clear(&mut self) {
        self.vertices.truncate(0);
        self.runs.truncate(0);
        self.given_vertices = 0;
    }

    /// Twice the area over the perimeter, or else the length.
    fn size(&self) -> Result<f64> {
        let (mut twice_area, mut length) = (0.0, 0.0);
        for (kind, path) in self.paths() {
            let mut enclosed = 0.0;
            for edge in path.windows(2) {
                check_for_interrupts()?;
                let edge = Line::new(edge[0] - path[0], edge[1] - path[0]);
                enclosed += edge.determinant();
                length += edge.dx().hypot(edge.dy());
            }
            match kind {
                PathKind::Shell => twice_area += enclosed.abs(),
                PathKind::Hole => twice_area -= enclosed.abs(),
                PathKind::Points | PathKind::Line => {}
            }
        }
        Ok(if twice_area > 0.0 {
            twice_area / length
        } else {
            length
        })
    }

    #[cold]
    fn read_through_postgis(&mut self, value: Value, postgis: &PostGis) -> Result<Found> {
        self.clear();
        let bytes = postgis.finely_stroked_ewkb("a row", value, CHORDS_PER_QUADRANT)?;
        let places = Places::read("a row", bytes)?;
        let mut add = |kind, path: &[Coord]| {
            path.iter().try_for_each(|&at| self.vertex(at))?;
            self.end(kind)
        };
        for &point in &places.features.points {
            add(PathKind::Points, &[point])?;
        }
        for line in &places.features.lines {
            add(PathKind::Line, &line.0)?;
        }
        for polygon in &places.features.polygons {
            add(PathKind::Shell, &polygon.exterior().0)?;
            let mut holes = polygon.interiors().iter();
            holes.try_for_each(|hole| add(PathKind::Hole, &hole.0))?;
        }
        let given = ewkb::header(postgis.ewkb(value));
        Ok(Found {
            srid: places.srid,
            is_collection: places.type_name == "GeometryCollection",
            is_extended: given.is_ok_and(|given| given.type_name != places.type_name),
            has_arcs: false,
        })
    }

    /// Of the path that has not ended yet.
    #[inline]
    fn start(&self) -> usize {
        self.runs.last().map_or(0, |run| run.end)
    }
}

impl Sink for Draft {
    type Error = Error;

    #[inline]
    fn vertex(&mut self, Coord { x, y }: Coord) -> Result<()> {
        check_for_interrupts()?;
        if !(x.is_finite() && y.is_finite()) {
            return Err(not_finite(x, y));
        }
        self.given_vertices += 1;
        // Adding 0 turns -0 into 0, so that equal vertices have equal bits.
        let at = Coord::from((x + 0.0, y + 0.0));
        match self.vertices[self.start()..].last() {
            Some(&last) if last == at => Ok(()),
            _ => self.vertices.push(at),
        }
    }

    #[inline]
    fn end(&mut self, kind: PathKind) -> Result<()> {
        let start = self.start();
        let is_empty = start == self.vertices.len();
        if kind == PathKind::Shell {
            self.lacks_shell = is_empty;
        }
        if is_empty || (kind == PathKind::Hole && self.lacks_shell) {
            self.vertices.truncate(start);
            return Ok(());
        }
        let first = self.vertices[start];
        if Dimension::of(kind) == Dimension::Polygons && self.vertices.last() != Some(&first) {
            self.vertices.push(first)?;
        }
        let end = self.vertices.len();
        self.runs.push(Run { start, end, kind })
    }
}
