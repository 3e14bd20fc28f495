//! Reads and checks the rows that are more than a point: several points, lines or polygons.

mod draft;
mod polygons;
mod refusal;
mod rows;

use geo_types::Coord;
use maxcover_solver::PathKind;

use self::draft::Draft;
pub use self::rows::SpreadRows;
use super::source::Source;
use crate::server::postgis::PostGis;
use crate::server::{Result, Value};

/// What a row's weight is spread over.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Dimension {
    Points,
    Lines,
    Polygons,
}

impl Dimension {
    pub fn of(kind: PathKind) -> Self {
        match kind {
            PathKind::Points => Self::Points,
            PathKind::Line => Self::Lines,
            PathKind::Shell | PathKind::Hole => Self::Polygons,
        }
    }

    fn name(self) -> &'static str {
        ["points", "lines", "polygons"][self as usize]
    }

    /// What such a row weighs if there is no weight column.
    pub fn measure(self) -> &'static str {
        ["number of points", "length", "area"][self as usize]
    }
}

/// How a call takes rows that are more than a point.
#[derive(Clone, Copy, PartialEq)]
pub enum Spreading {
    Weighted,
    /// There is no weight column.
    ByMeasure,
    /// They are refused, since what this names takes points only.
    Refused(&'static str),
}

/// What reading a row needs to know of its column.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub geography: bool,
    pub source: &'a Source,
    pub postgis: &'a PostGis,
}

/// What a row turns out to be.
pub enum Outcome {
    Empty,
    Point {
        srid: i32,
        position: Coord,
    },
    /// [`SpreadReader::keep`] adds it.
    Spread {
        srid: i32,
    },
}

/// Gathers rows, one at a time.
pub struct SpreadReader {
    pub rows: SpreadRows,
    spreading: Spreading,
    draft: Draft,
    /// The highest dimension that any row has, and the lowest that any row's type has. They
    /// differ for one row if it has collapsed.
    highest: Dimension,
    lowest: Dimension,
}

impl SpreadReader {
    pub fn new(spreading: Spreading) -> Self {
        Self {
            rows: SpreadRows::new(spreading == Spreading::ByMeasure),
            spreading,
            draft: Draft::default(),
            highest: Dimension::Points,
            lowest: Dimension::Polygons,
        }
    }

    /// `bytes` are those of `value`.
    pub fn read(&mut self, value: Value, bytes: &[u8], column: Column) -> Result<Outcome> {
        let draft = &mut self.draft;
        let found = draft.read(value, bytes, column.postgis)?;
        let Some((lowest, declared)) = draft.dimensions() else {
            return Ok(Outcome::Empty);
        };
        let srid = found.srid;
        // A line or polygon that has shrunk to a point has no measure, where a point counts 1.
        if let [position] = draft.vertices[..]
            && (draft.given_vertices == 1 || self.spreading != Spreading::ByMeasure)
        {
            return Ok(Outcome::Point { srid, position });
        }
        if let Spreading::Refused(taker) = self.spreading {
            return Err(refusal::points_only(taker, declared, found, column));
        }
        if lowest != declared {
            return Err(refusal::mixed_row([lowest, declared], found, column));
        }
        if declared == Dimension::Polygons {
            polygons::check(draft, found, column)?;
        }
        let left = draft.drop_collapsed_lines();
        self.highest = self.highest.max(left);
        self.lowest = self.lowest.min(declared);
        Ok(Outcome::Spread { srid })
    }

    /// Adds the row that was read last.
    pub fn keep(&mut self, weight: f64) -> Result<()> {
        self.rows.push(self.draft.paths(), weight)
    }

    /// Checks the rows as a whole, and gives back the room that was kept for more.
    /// `has_points` is whether there are single points beside them.
    pub fn finish(&mut self, has_points: bool, source: &Source) -> Result<()> {
        self.draft = Draft::default();
        self.rows.shrink();
        if self.spreading != Spreading::ByMeasure {
            return Ok(());
        }
        let lowest = if has_points {
            Dimension::Points
        } else {
            self.lowest
        };
        if lowest < self.highest {
            return Err(refusal::mixed_rows([lowest, self.highest], source));
        }
        self.rows.clear_weights_below(self.highest)
    }

    /// What the rows are or would be weighed by, unless they are all single points.
    pub fn dimension(&self) -> Option<Dimension> {
        (self.rows.len() > 0).then_some(self.highest)
    }
}
