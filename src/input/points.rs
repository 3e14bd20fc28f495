//! Checks and collects input rows: single points, and those that are spread out.

use geo_types::Coord;
use maxcover_formats::state::{Body, Skipped};
use maxcover_formats::stored_point::{self, Stored};
use maxcover_solver::{Point, Spread};

use super::source::Source;
use super::spread::{Column, Dimension, Outcome, SpreadReader, SpreadRows, Spreading};
use super::surface::Space;
use crate::server::Counted;
use crate::server::postgis::PostGis;
use crate::server::{Error, Result, Value, invalid, not_finite, out_of_range};

/// Valid rows in one SRID.
pub struct Points {
    items: Counted<Point>,
    spread: SpreadReader,
    /// Its SRID means nothing until there is a row.
    space: Space,
    pub skipped: Skipped,
}

/// What became of a row.
#[derive(Clone, Copy, PartialEq)]
pub enum Added {
    Nothing,
    Point,
    Spread,
}

impl Points {
    pub fn new(geography: bool, spreading: Spreading) -> Self {
        Self {
            items: Counted::default(),
            spread: SpreadReader::new(spreading),
            space: Space { geography, srid: 0 },
            skipped: Skipped::default(),
        }
    }

    pub fn space(&self) -> Space {
        self.space
    }

    /// The rows that are single points.
    pub fn as_slice(&self) -> &[Point] {
        &self.items
    }

    /// The other rows.
    pub fn spread(&self) -> Spread<'_> {
        self.spread.rows.view()
    }

    /// The highest among the other rows, if there are any.
    pub fn spread_dimension(&self) -> Option<Dimension> {
        self.spread.dimension()
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty() && self.spread.rows.len() == 0
    }

    pub fn into_rows(self) -> (Counted<Point>, SpreadRows) {
        (self.items, self.spread.rows)
    }

    /// Adds one row, unless its weight is NULL or its point is NULL or empty.
    #[inline(always)]
    pub fn add(
        &mut self,
        point: Option<Value>,
        weight: Option<f64>,
        source: &Source,
        postgis: &PostGis,
    ) -> Result<Added> {
        let (Some(point), Some(weight)) = (point, weight) else {
            self.skipped.no_point += u64::from(point.is_none());
            self.skipped.no_weight += u64::from(point.is_some());
            return Ok(Added::Nothing);
        };
        let bytes = point.bytes();
        match stored_point::read(bytes) {
            Stored::Point { srid, position } => self.add_point(srid, position, weight),
            Stored::Empty => Ok(self.skip_empty()),
            Stored::Other => self.add_other(point, bytes, weight, source, postgis),
        }
    }

    /// Moves the rows of `other` here.
    pub fn absorb(&mut self, mut other: Self) -> Result<()> {
        let size = |rows: &Self| rows.items.len() + rows.spread().vertices.len();
        if size(&other) > size(self) {
            std::mem::swap(self, &mut other);
        }
        self.skipped.no_point = self.skipped.no_point.saturating_add(other.skipped.no_point);
        self.skipped.no_weight = self
            .skipped
            .no_weight
            .saturating_add(other.skipped.no_weight);
        if other.is_empty() {
            return Ok(());
        }
        self.adopt(other.space.srid)?;
        self.items.extend(other.items.iter().copied())?;
        let Spread {
            vertices,
            paths,
            rows,
            ..
        } = other.spread();
        let (vertices, paths) = (vertices.iter().copied(), paths.iter().copied());
        self.spread
            .rows
            .extend(vertices, paths, rows.iter().copied())
    }

    /// The rows of an aggregate's state, which were checked before.
    pub fn restore(space: Space, body: Body, skipped: Skipped) -> Result<Self> {
        let mut spread = SpreadReader::new(Spreading::Weighted);
        spread
            .rows
            .extend(body.vertices(), body.paths(), body.rows())?;
        Ok(Self {
            items: Counted::collect(body.points())?,
            spread,
            space,
            skipped,
        })
    }

    /// Checks the rows as a whole, and gives back the room that was kept for more.
    pub fn finish(&mut self, source: &Source) -> Result<()> {
        self.items.shrink();
        self.spread.finish(!self.items.is_empty(), source)
    }

    #[inline(always)]
    fn add_point(&mut self, srid: i32, Coord { x, y }: Coord, weight: f64) -> Result<Added> {
        if !(x.is_finite() && y.is_finite()) {
            return Err(not_finite(x, y));
        }
        self.admit(srid, weight)?;
        // Adding 0 turns -0 into 0, so that equal points have equal bits.
        let [x, y, weight] = [x, y, weight].map(|number| number + 0.0);
        self.items.push(Point { x, y, weight })?;
        Ok(Added::Point)
    }

    /// `bytes` are those of `value`, which `stored_point` cannot read.
    #[inline(never)]
    fn add_other(
        &mut self,
        value: Value,
        bytes: &[u8],
        weight: f64,
        source: &Source,
        postgis: &PostGis,
    ) -> Result<Added> {
        let column = Column {
            geography: self.space.geography,
            source,
            postgis,
        };
        match self.spread.read(value, bytes, column)? {
            Outcome::Empty => Ok(self.skip_empty()),
            Outcome::Point { srid, position } => self.add_point(srid, position, weight),
            Outcome::Spread { srid } => {
                self.admit(srid, weight)?;
                self.spread.keep(weight + 0.0)?;
                Ok(Added::Spread)
            }
        }
    }

    fn skip_empty(&mut self) -> Added {
        self.skipped.no_point += 1;
        Added::Nothing
    }

    #[inline(always)]
    fn admit(&mut self, srid: i32, weight: f64) -> Result<()> {
        if !(0.0..f64::INFINITY).contains(&weight) {
            return Err(out_of_range("weight", "finite and not negative", weight).into());
        }
        self.adopt(srid)
    }

    #[inline]
    fn adopt(&mut self, srid: i32) -> Result<()> {
        if srid != self.space.srid {
            if !self.is_empty() {
                return Err(mixed_srids(srid, self.space.srid));
            }
            self.space.srid = srid;
        }
        Ok(())
    }
}

#[cold]
pub fn mixed_srids(one: i32, other: i32) -> Error {
    let (low, high) = (one.min(other), one.max(other));
    invalid(format!("points have mixed SRIDs {low} and {high}"))
        .hint("Bring them to one SRID with ST_Transform or ST_SetSRID.")
        .into()
}
