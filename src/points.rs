//! Checks and collects input points.

use geo_types::Coord;
use maxcover_formats::ewkb;
use maxcover_formats::shape_text::Number;
use maxcover_formats::stored_point::{self, Stored};
use maxcover_solver::Point;

use crate::error::{Error, Result, invalid, out_of_range};
use crate::memory::{self, Reservation};
use crate::postgis::PostGis;
use crate::server::Value;
use crate::surface::Space;

/// Valid points in one SRID.
pub struct Points {
    items: Vec<Point>,
    /// Its SRID means nothing until there is a point.
    space: Space,
    memory: Reservation,
}

impl Points {
    pub fn new(geography: bool) -> Self {
        Self {
            items: Vec::new(),
            space: Space { geography, srid: 0 },
            memory: Reservation::default(),
        }
    }

    pub fn space(&self) -> Space {
        self.space
    }

    pub fn as_slice(&self) -> &[Point] {
        &self.items
    }

    /// The points, which no longer count against the limit.
    pub fn into_vec(self) -> Vec<Point> {
        self.items
    }

    /// Adds one row, unless its point is empty.
    #[inline(always)]
    pub fn add(&mut self, point: Value, weight: f64, postgis: &PostGis) -> Result<()> {
        let (srid, Coord { x, y }) = match stored_point::read(point.bytes()) {
            Stored::Point { srid, position } => (srid, position),
            Stored::Empty => return Ok(()),
            Stored::Other => match read_through_postgis(point, postgis)? {
                Some(located) => located,
                None => return Ok(()),
            },
        };
        if !(x.is_finite() && y.is_finite()) {
            return Err(not_finite(x, y));
        }
        if !(0.0..f64::INFINITY).contains(&weight) {
            return Err(out_of_range("weight", "finite and not negative", weight).into());
        }
        self.adopt(srid)?;
        if self.items.len() == self.items.capacity() {
            self.reserve((self.items.len() / 2).max(8))?;
        }
        // Adding 0 turns -0 into 0, so that equal points have equal bits.
        let [x, y, weight] = [x, y, weight].map(|number| number + 0.0);
        self.items.push(Point { x, y, weight });
        Ok(())
    }

    /// Adds points that were checked before.
    pub fn extend(
        &mut self,
        srid: i32,
        points: impl ExactSizeIterator<Item = Point>,
    ) -> Result<()> {
        if points.len() > 0 {
            self.adopt(srid)?;
            self.reserve(points.len())?;
            self.items.extend(points);
        }
        Ok(())
    }

    /// Gives back the room that was kept for more points.
    pub fn shrink(&mut self) -> Result<()> {
        self.items.shrink_to_fit();
        self.memory.resize(size_of_val(self.as_slice()))
    }

    #[inline]
    fn adopt(&mut self, srid: i32) -> Result<()> {
        if srid != self.space.srid {
            if !self.items.is_empty() {
                return Err(mixed_srids(srid, self.space.srid));
            }
            self.space.srid = srid;
        }
        Ok(())
    }

    #[cold]
    fn reserve(&mut self, more: usize) -> Result<()> {
        let capacity = self.items.capacity().max(self.items.len() + more);
        let bytes = capacity * size_of::<Point>();
        self.memory.resize(bytes)?;
        let reserved = self.items.try_reserve_exact(more);
        reserved.map_err(|_| memory::refused(bytes))
    }
}

/// For what the direct reader does not know. Most of that is no point at all.
#[cold]
fn read_through_postgis(point: Value, postgis: &PostGis) -> Result<Option<(i32, Coord)>> {
    let bytes = postgis.ewkb(point);
    let unreadable = |error| invalid(format!("a point is not usable: {error}"));
    let header = ewkb::header(bytes).map_err(unreadable)?;
    let refusal = match header.type_name {
        "Point" | "MultiPoint" => {
            let _memory = Reservation::new(2 * bytes.len())?;
            match ewkb::features(bytes).map_err(unreadable)?.points[..] {
                [] => return Ok(None),
                [position] => return Ok(Some((header.srid, position))),
                ref many => invalid(format!(
                    "expected a point, not a MultiPoint of {} points",
                    many.len()
                ))
                .hint("Split it into rows with ST_Dump."),
            }
        }
        other => invalid(format!("expected a point, not a {other}"))
            .hint("Reduce it to a point with ST_Centroid, or split it into rows with ST_Dump."),
    };
    Err(refusal.into())
}

#[cold]
fn not_finite(x: f64, y: f64) -> Error {
    let (x, y) = (Number(x), Number(y));
    invalid(format!("coordinates must be finite, not POINT({x} {y})")).into()
}

#[cold]
fn mixed_srids(one: i32, other: i32) -> Error {
    let (low, high) = (one.min(other), one.max(other));
    invalid(format!("points have mixed SRIDs {low} and {high}"))
        .hint("Bring them to one SRID with ST_Transform or ST_SetSRID.")
        .into()
}
