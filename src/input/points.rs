//! Checks and collects input points.

use geo_types::Coord;
use maxcover_formats::ewkb;
use maxcover_formats::shape_text::Number;
use maxcover_formats::state::Skipped;
use maxcover_formats::stored_point::{self, Stored};
use maxcover_solver::Point;

use super::source::Source;
use super::surface::Space;
use crate::server::Counted;
use crate::server::postgis::PostGis;
use crate::server::{Error, Result, Value, invalid, out_of_range};

/// Valid points in one SRID.
pub struct Points {
    items: Counted<Point>,
    /// Its SRID means nothing until there is a point.
    space: Space,
    pub skipped: Skipped,
}

impl Points {
    pub fn new(geography: bool) -> Self {
        Self {
            items: Counted::default(),
            space: Space { geography, srid: 0 },
            skipped: Skipped::default(),
        }
    }

    pub fn space(&self) -> Space {
        self.space
    }

    pub fn as_slice(&self) -> &[Point] {
        &self.items
    }

    pub fn into_items(self) -> Counted<Point> {
        self.items
    }

    /// Adds one row, unless its weight is NULL or its point is NULL or empty.
    #[inline(always)]
    pub fn add(
        &mut self,
        point: Option<Value>,
        weight: Option<f64>,
        source: &Source,
        postgis: &PostGis,
    ) -> Result<()> {
        let (Some(point), Some(weight)) = (point, weight) else {
            self.skipped.no_point += u64::from(point.is_none());
            self.skipped.no_weight += u64::from(point.is_some());
            return Ok(());
        };
        let located = match stored_point::read(point.bytes()) {
            Stored::Point { srid, position } => Some((srid, position)),
            Stored::Empty => None,
            Stored::Other => read_through_postgis(point, self.space.geography, source, postgis)?,
        };
        let Some((srid, Coord { x, y })) = located else {
            self.skipped.no_point += 1;
            return Ok(());
        };
        if !(x.is_finite() && y.is_finite()) {
            return Err(not_finite(x, y));
        }
        if !(0.0..f64::INFINITY).contains(&weight) {
            return Err(out_of_range("weight", "finite and not negative", weight).into());
        }
        self.adopt(srid)?;
        // Adding 0 turns -0 into 0, so that equal points have equal bits.
        let [x, y, weight] = [x, y, weight].map(|number| number + 0.0);
        self.items.push(Point { x, y, weight })
    }

    /// Adds points that were checked before.
    pub fn extend(
        &mut self,
        srid: i32,
        points: impl ExactSizeIterator<Item = Point>,
        skipped: Skipped,
    ) -> Result<()> {
        self.skipped.no_point = self.skipped.no_point.saturating_add(skipped.no_point);
        self.skipped.no_weight = self.skipped.no_weight.saturating_add(skipped.no_weight);
        if points.len() > 0 {
            self.adopt(srid)?;
            self.items.extend(points)?;
        }
        Ok(())
    }

    /// Gives back the room that was kept for more points.
    pub fn shrink(&mut self) {
        self.items.shrink();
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
}

/// Reads a value that `stored_point` cannot. A geometry with one vertex counts as that point, and
/// one with more is an error.
#[cold]
fn read_through_postgis(
    point: Value,
    geography: bool,
    source: &Source,
    postgis: &PostGis,
) -> Result<Option<(i32, Coord)>> {
    let unreadable = |error| invalid(format!("a point is not usable: {error}"));
    let header = ewkb::header(postgis.ewkb(point)).map_err(unreadable)?;
    let count = postgis.vertex_count(point);
    if count <= 1 {
        let vertices = postgis.vertices(point);
        let found = ewkb::features(vertices).map_err(unreadable)?.points.pop();
        return Ok(found.map(|position| (header.srid, position)));
    }
    let geometry = match geography {
        true => source.to_geometry(&source.point),
        false => source.point.clone(),
    };
    let in_kind = |geometry: String| match geography {
        true => source.to_geography(&geometry),
        false => geometry,
    };
    let refusal = if header.type_name == "MultiPoint" {
        let part = in_kind(format!(
            "({}).geom",
            source.call("ST_DumpPoints", &geometry)
        ));
        let parts = source.call("ST_NPoints", &geometry);
        let share = source
            .weight
            .as_ref()
            .map(|weight| format!("{weight}::float8 / nullif({parts}, 0) AS weight"));
        let purpose = match share {
            Some(_) => "To share each row's weight among its points",
            None => "To count each of its points",
        };
        invalid(format!(
            "expected a point, not a MultiPoint of {count} points"
        ))
        .hint(source.hint(purpose, &format!("{part} AS geom"), share.as_deref()))
    } else {
        // On the globe, PostGIS finds no centroid of a collection.
        let centroid = match header.type_name {
            "GeometryCollection" => in_kind(source.call("ST_Centroid", &geometry)),
            _ => source.call("ST_Centroid", &source.point),
        };
        invalid(format!("expected a point, not a {}", header.type_name))
            .hint(source.hint_with_point("To put each row's weight at its centroid", &centroid))
    };
    Err(refusal.into())
}

#[cold]
pub fn not_finite(x: f64, y: f64) -> Error {
    let (x, y) = (Number(x), Number(y));
    invalid(format!("coordinates must be finite, not POINT({x} {y})")).into()
}

#[cold]
pub fn mixed_srids(one: i32, other: i32) -> Error {
    let (low, high) = (one.min(other), one.max(other));
    invalid(format!("points have mixed SRIDs {low} and {high}"))
        .hint("Bring them to one SRID with ST_Transform or ST_SetSRID.")
        .into()
}
