//! Checks that a row's polygons are valid, and drops the rings that have no area.
//!
//! Most rows pass a quick test, and GEOS judges the rest. It knows only straight edges, so it gets
//! geography in a gnomonic projection.

use std::borrow::Cow;

use geo_types::{Coord, Geometry, GeometryCollection, LineString, MultiPolygon, Polygon};
use maxcover_formats::stored_paths::Found;
use maxcover_solver::{Gnomonic, PathKind, encloses_nothing, is_plainly_simple};

use super::Column;
use super::draft::{Draft, Run};
use super::refusal::{self, Fault};
use crate::server::memory::Reservation;
use crate::server::{Error, Result, cancellable, check_for_interrupts};

/// What the copies take that are made on the way to GEOS, and in it.
const BYTES_PER_VERTEX: usize = 128;
const BYTES_PER_RING: usize = 512;
/// How far rounding may move a projected vertex, in radians. That is 6 nm on the Earth.
const ROUNDING: f64 = 1e-15;
/// The share by which two sums of one area may differ.
const SAME_AREA: f64 = 1e-8;
/// Polygons this near a projection's middle are checked in it, and those this far from it are
/// checked against them. These are the tangents of 45° and 87°.
const NEAR: f64 = 1.0;
const FAR: f64 = 20.0;

const HOLE_OUTSIDE: &str = "Hole lies outside shell";

/// The row's paths are rings. They become lines if none has any area.
pub fn check(row: &mut Draft, found: Found, column: Column) -> Result<()> {
    if !column.geography
        && let [ring] = &row.runs[..]
        && let ring = row.vertices_of(ring)
        && cancellable(|is_cancelled| {
            is_plainly_simple(ring, is_cancelled) && !encloses_nothing(ring, 0.0, is_cancelled)
        })?
    {
        return Ok(());
    }
    let bytes = BYTES_PER_VERTEX * row.vertices.len() + BYTES_PER_RING * row.runs.len();
    let _memory = Reservation::new(bytes)?;
    let check = Check { row, found, column };
    let kept = check.rings_with_area()?;
    if kept.is_empty() {
        row.recast(PathKind::Line);
    } else {
        row.runs.truncate(0);
        row.runs.push_slice(&kept)?;
    }
    Ok(())
}

struct Check<'a> {
    row: &'a Draft,
    found: Found,
    column: Column<'a>,
}

impl Check<'_> {
    /// Fails unless they make valid polygons.
    fn rings_with_area(&self) -> Result<Vec<Run>> {
        let (mut kept, mut is_plain) = (Vec::new(), false);
        for rings in polygons(&self.row.runs) {
            let projection = self.projection(rings)?;
            let tolerance = if projection.is_some() { ROUNDING } else { 0.0 };
            let before = kept.len();
            for ring in rings {
                let outside = || self.refuse(HOLE_OUTSIDE, self.start(ring));
                let flat = self.flat(ring, projection.as_ref())?.ok_or_else(outside)?;
                if cancellable(|is_cancelled| encloses_nothing(&flat, tolerance, is_cancelled))? {
                    continue;
                }
                if ring.kind == PathKind::Hole && kept.len() == before {
                    return Err(outside());
                }
                is_plain = kept.is_empty()
                    && cancellable(|is_cancelled| is_plainly_simple(&flat, is_cancelled))?;
                kept.push(*ring);
            }
        }
        match (is_plain || kept.is_empty(), self.column.geography) {
            (true, _) => {}
            (false, false) => self.on_plane(&kept)?,
            (false, true) => self.on_globe(&kept)?,
        }
        Ok(kept)
    }

    fn on_plane(&self, rings: &[Run]) -> Result<()> {
        if let Some((reason, at)) = self.invalidity(self.as_given(rings)?)? {
            return Err(self.refuse(&reason, at.unwrap_or(self.start(&rings[0]))));
        }
        if self.found.is_collection && polygons(rings).count() > 1 {
            self.require_no_overlap(self.as_given(rings)?, &rings[0])?;
        }
        Ok(())
    }

    /// The polygons of a row may lie all over the globe, so each projection takes those around one.
    fn on_globe(&self, rings: &[Run]) -> Result<()> {
        let all: Vec<&[Run]> = polygons(rings).collect();
        let mut is_checked = vec![false; all.len()];
        for first in 0..all.len() {
            if is_checked[first] {
                continue;
            }
            let projection = self.projection(all[first])?.expect("the row is geography");
            let mut group = Vec::new();
            for (index, rings) in all.iter().enumerate() {
                let Some(polygon) = self.polygon(rings, Some(&projection))? else {
                    continue;
                };
                let distances = polygon
                    .exterior()
                    .coords()
                    .map(|at| at.x * at.x + at.y * at.y);
                let farthest = distances.fold(0.0, f64::max).sqrt();
                is_checked[index] |= farthest < NEAR;
                if farthest < FAR || index == first {
                    group.push(polygon);
                }
            }
            self.in_projection(group, &projection, rings)?;
        }
        Ok(())
    }

    /// `group` holds some of the polygons that `rings` make.
    fn in_projection(
        &self,
        group: Vec<Polygon>,
        projection: &Gnomonic,
        rings: &[Run],
    ) -> Result<()> {
        let Some((reason, at)) = self.invalidity(group.clone())? else {
            return match self.found.is_collection && group.len() > 1 {
                true => self.require_no_overlap(group, &rings[0]),
                false => Ok(()),
            };
        };
        let edges = rings
            .iter()
            .flat_map(|ring| self.row.vertices_of(ring).windows(2));
        let wraps = { edges }.any(|edge| (edge[0].x - edge[1].x).abs() > 180.0);
        let shows_on_plane = !wraps && self.invalidity(self.as_given(rings)?)?.is_some();
        // Edges that only touch may cross once they are rounded, and a polygon that was cut at the
        // antimeridian meets itself there. Neither leaves any doubt of the area.
        if !shows_on_plane && self.has_one_area(group)? {
            return Ok(());
        }
        let at = at.map_or(self.start(&rings[0]), |at| projection.invert(at));
        Err(self.refusal(&reason, at, shows_on_plane))
    }

    fn require_no_overlap(&self, polygons: Vec<Polygon>, first: &Run) -> Result<()> {
        match self.has_one_area(polygons)? {
            true => Ok(()),
            false => Err(self.refuse("Members overlap in the collection", self.start(first))),
        }
    }

    /// Whether neither repairing nor merging the polygons changes their area.
    fn has_one_area(&self, polygons: Vec<Polygon>) -> Result<bool> {
        let [given, changed @ ..] = self.column.postgis.areas(collection(polygons))?;
        Ok(changed
            .iter()
            .all(|area| (area - given).abs() <= SAME_AREA * given))
    }

    /// GEOS's reason, and the place that it ends with.
    fn invalidity(&self, polygons: Vec<Polygon>) -> Result<Option<(String, Option<Coord>)>> {
        let geometry = match self.found.is_collection {
            true => collection(polygons),
            false => MultiPolygon(polygons).into(),
        };
        let text = self.column.postgis.invalidity_of(geometry)?;
        Ok(text.map(|text| {
            let (reason, place) = text.split_once('[').unwrap_or((&text, ""));
            let mut ordinates = place.split([' ', ']']).map(|number| number.parse().ok());
            let at = ordinates.next().flatten().zip(ordinates.next().flatten());
            (reason.to_owned(), at.map(Coord::from))
        }))
    }

    fn refuse(&self, reason: &str, at: Coord) -> Error {
        self.refusal(reason, at, true)
    }

    fn refusal(&self, reason: &str, at: Coord, shows_on_plane: bool) -> Error {
        let longitudes = || self.row.vertices.iter().map(|at| at.x);
        let width = longitudes().fold(f64::MIN, f64::max) - longitudes().fold(f64::MAX, f64::min);
        let is_planar = !self.column.geography || (shows_on_plane && width <= 180.0);
        let fault = Fault {
            reason,
            at,
            is_planar,
        };
        refusal::invalid_polygon(fault, self.found, self.column)
    }

    fn start(&self, ring: &Run) -> Coord {
        self.row.vertices_of(ring)[0]
    }

    /// One that shows a polygon's shell. Geometry needs none.
    fn projection(&self, rings: &[Run]) -> Result<Option<Gnomonic>> {
        if !self.column.geography {
            return Ok(None);
        }
        let shell = self.row.vertices_of(&rings[0]);
        Ok(Some(cancellable(|is_cancelled| {
            Gnomonic::around(shell, is_cancelled)
        })??))
    }

    fn as_given(&self, rings: &[Run]) -> Result<Vec<Polygon>> {
        let all = polygons(rings).filter_map(|rings| self.polygon(rings, None).transpose());
        all.collect()
    }

    /// `None` if the projection does not show all of it.
    fn polygon(&self, rings: &[Run], projection: Option<&Gnomonic>) -> Result<Option<Polygon>> {
        let mut flat = Vec::with_capacity(rings.len());
        for ring in rings {
            let Some(ring) = self.flat(ring, projection)? else {
                return Ok(None);
            };
            flat.push(LineString(ring.into_owned()));
        }
        Ok(Some(Polygon::new(flat.remove(0), flat)))
    }

    /// The same for a ring.
    fn flat(&self, ring: &Run, projection: Option<&Gnomonic>) -> Result<Option<Cow<'_, [Coord]>>> {
        check_for_interrupts()?;
        let vertices = self.row.vertices_of(ring);
        let Some(projection) = projection else {
            return Ok(Some(vertices.into()));
        };
        let mut flat = Vec::with_capacity(vertices.len());
        for &vertex in vertices {
            check_for_interrupts()?;
            let Some(at) = projection.project(vertex) else {
                return Ok(None);
            };
            flat.push(at);
        }
        flat.dedup();
        Ok(Some(flat.into()))
    }
}

/// Each shell, with its holes.
fn polygons(rings: &[Run]) -> impl Iterator<Item = &[Run]> {
    rings.chunk_by(|_, next| next.kind == PathKind::Hole)
}

fn collection(polygons: Vec<Polygon>) -> Geometry {
    Geometry::GeometryCollection(GeometryCollection::from_iter(polygons))
}
