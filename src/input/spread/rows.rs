//! Holds checked rows in the form that the solver takes.

use geo_types::Coord;
use maxcover_solver::{Path, PathKind, Spread, SpreadRow};
use pgrx::PgSqlErrorCode::ERRCODE_PROGRAM_LIMIT_EXCEEDED;

use super::Dimension;
use crate::server::{Counted, Report, Result, check_for_interrupts};

/// The most vertices that are copied between two checks for a cancel.
const BATCH: usize = 1 << 16;

/// Owns a [`Spread`].
#[derive(Default)]
pub struct SpreadRows {
    vertices: Counted<Coord>,
    paths: Counted<Path>,
    rows: Counted<SpreadRow>,
    by_measure: bool,
}

impl SpreadRows {
    pub(super) fn new(by_measure: bool) -> Self {
        Self {
            by_measure,
            ..Self::default()
        }
    }

    pub fn view(&self) -> Spread<'_> {
        Spread {
            vertices: &self.vertices,
            paths: &self.paths,
            rows: &self.rows,
            by_measure: self.by_measure,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Adds a row, whose rings end at their start.
    pub(super) fn push<'a>(
        &mut self,
        paths: impl Iterator<Item = (PathKind, &'a [Coord])>,
        weight: f64,
    ) -> Result<()> {
        for (index, (kind, mut vertices)) in paths.enumerate() {
            match Dimension::of(kind) {
                // All of a row's points make one path.
                Dimension::Points if index > 0 => self.paths.truncate(self.paths.len() - 1),
                Dimension::Polygons => vertices = &vertices[..vertices.len() - 1],
                _ => {}
            }
            for batch in vertices.chunks(BATCH) {
                check_for_interrupts()?;
                self.vertices.push_slice(batch)?;
            }
            let end = index_of(self.vertices.len())?;
            self.paths.push(Path { end, kind })?;
        }
        let end = self.paths.len() as u32;
        self.rows.push(SpreadRow { end, weight })
    }

    /// Adds the parts of another [`Spread`].
    pub fn extend(
        &mut self,
        vertices: impl ExactSizeIterator<Item = Coord>,
        paths: impl ExactSizeIterator<Item = Path>,
        rows: impl ExactSizeIterator<Item = SpreadRow>,
    ) -> Result<()> {
        index_of(self.vertices.len() + vertices.len())?;
        let (first_vertex, first_path) = (self.vertices.len() as u32, self.paths.len() as u32);
        self.vertices.extend(vertices)?;
        self.paths.extend(paths.map(|path| Path {
            end: first_vertex + path.end,
            ..path
        }))?;
        self.rows.extend(rows.map(|row| SpreadRow {
            end: first_path + row.end,
            ..row
        }))
    }

    /// A line has no area, and a point no length.
    pub(super) fn clear_weights_below(&mut self, dimension: Dimension) -> Result<()> {
        for row in self.rows.iter_mut() {
            check_for_interrupts()?;
            if Dimension::of(self.paths[row.end as usize - 1].kind) < dimension {
                row.weight = 0.0;
            }
        }
        Ok(())
    }

    pub(super) fn shrink(&mut self) {
        self.vertices.shrink();
        self.paths.shrink();
        self.rows.shrink();
    }
}

/// There are never more paths or rows than vertices, so only these need the check.
#[inline]
fn index_of(vertex_count: usize) -> Result<u32> {
    u32::try_from(vertex_count).map_err(|_| {
        let message = format!("the rows have more than {} vertices", u32::MAX);
        Report::new(ERRCODE_PROGRAM_LIMIT_EXCEEDED, message)
            .hint("Simplify them with ST_SimplifyPreserveTopology.")
            .into()
    })
}
