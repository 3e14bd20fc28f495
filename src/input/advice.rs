//! Warns where a call is probably not read as it was meant, and says why an answer is empty.
//! Nothing here changes an answer.

use std::cell::RefCell;

use geo_types::Coord;
use maxcover_formats::state::Skipped;
use maxcover_solver::Point;
use pgrx::PgLogLevel::{self, NOTICE, WARNING};
use pgrx::PgSqlErrorCode::{ERRCODE_SUCCESSFUL_COMPLETION, ERRCODE_WARNING};

use super::reference_system::{Axes, ReferenceSystem, ScaleError};
use super::source::Source;
use crate::server::postgis::PostGis;
use crate::server::{Report, Result, check_for_interrupts};

/// A shape that reaches this far was hardly sized in degrees.
const METRIC_REACH: f64 = 50.0;
/// The share that counts as all of the weight, allowing for rounding.
const ALL: f64 = 1.0 - 1e-9;
/// How many points are scanned between two checks for a cancel.
const BATCH: usize = 1 << 18;

#[derive(Clone, Copy, PartialEq)]
enum Topic {
    IdAsWeight,
    UnusedNumber,
    Angles,
    Scale,
    NoPoints,
    NothingToCover(Emptiness),
    NoSite(&'static str),
}

/// Why points give no shape.
#[derive(Clone, Copy, PartialEq)]
pub enum Emptiness {
    NowhereAllowed,
    NoWeight,
    AllServed,
    ShareServed,
    OutOfReach,
}

/// Raises each topic once, however many groups or rows a call has.
#[derive(Default)]
pub struct Advice {
    raised: RefCell<Vec<Topic>>,
}

impl Advice {
    fn is_new(&self, topic: Topic) -> bool {
        !self.raised.borrow().contains(&topic)
    }

    fn raise(
        &self,
        topic: Topic,
        level: PgLogLevel,
        report: impl FnOnce() -> Report,
    ) -> Result<()> {
        if !self.is_new(topic) {
            return Ok(());
        }
        self.raised.borrow_mut().push(topic);
        report().send(level)
    }

    /// `rule` says why it was taken.
    pub fn id_as_weight(&self, name: &str, rule: &str, source: &Source) -> Result<()> {
        self.raise(Topic::IdAsWeight, WARNING, || {
            let column = source.weight.as_deref().unwrap_or(name);
            let purpose =
                format!("If that is meant, write {column} AS weight. To count each point once");
            warning(format!(
                "column \"{name}\" is taken as the weight, but looks like an id"
            ))
            .detail(rule)
            .hint(source.hint(&purpose, &source.point, None))
        })
    }

    /// `weight` is the expression that would make the column `name` the weight.
    pub fn unused_number(&self, name: &str, weight: &str, source: &Source) -> Result<()> {
        self.raise(Topic::UnusedNumber, WARNING, || {
            let purpose = "If that is meant, add 1 AS weight. If the column is the weight";
            warning(format!(
                "column \"{name}\" of {} is not used, and each row counts once",
                source.name
            ))
            .detail("No column is named \"weight\".")
            .hint(source.hint(
                purpose,
                &source.point,
                Some(&format!("{weight} AS weight")),
            ))
        })
    }

    /// For geometry whose axes are angles, and geography whose angles are not degrees.
    pub fn check_axes(
        &self,
        system: &ReferenceSystem,
        geography: bool,
        source: &Source,
    ) -> Result<()> {
        let srid = system.srid;
        match (system.axes, geography) {
            (Axes::Planar, _) | (Axes::Degrees, true) => Ok(()),
            (_, false) => self.raise(Topic::Angles, WARNING, || {
                warning(format!(
                    "points in SRID {srid} are longitude and latitude, but are taken as a plane"
                ))
                .detail("Sizes are taken in the angular unit of the SRID.")
                .hint(angles_hint(system, source))
            }),
            (Axes::OtherAngles, true) => self.raise(Topic::Angles, WARNING, || {
                let point = source.transformed(&source.to_geometry(&source.point));
                warning(format!(
                    "geography is taken as degrees, which is not the unit of SRID {srid}"
                ))
                .hint(source.hint_with_wgs84("For true distances", &point))
            }),
        }
    }

    /// Measures the projection at the outermost points, where its error is greatest, and amid them.
    pub fn check_scale(
        &self,
        points: &[Point],
        system: &ReferenceSystem,
        source: &Source,
        postgis: &PostGis,
    ) -> Result<()> {
        if !(system.is_projection() && self.is_new(Topic::Scale)) {
            return Ok(());
        }
        let Some(outermost) = outermost(points)? else {
            return Ok(());
        };
        let middle = outermost
            .iter()
            .fold(Coord::zero(), |sum, &at| sum + at / 8.0);
        let mut worst: Option<(Coord, ScaleError)> = None;
        for at in outermost.into_iter().chain([middle]) {
            let error = system.excess_error(at, postgis)?;
            if error.map(ScaleError::size) > worst.map(|worst| worst.1.size()) {
                worst = error.map(|error| (at, error));
            }
        }
        let Some((Coord { x, y }, ScaleError { length, area })) = worst else {
            return Ok(());
        };
        self.raise(Topic::Scale, WARNING, || {
            let (srid, ground) = (system.srid, 1000.0 / (1.0 + length));
            // Adding 0 turns -0 into 0.
            let [length, area] = [length, area].map(|share| (100.0 * share).round() + 0.0);
            warning(format!("SRID {srid} has a scale error of {length:+}% in length and {area:+}% in area at the points"))
                .detail(format!("Sizes are taken on the map. Near POINT({x:.0} {y:.0}), 1000 m on the map can be {ground:.0} m on the ground."))
                .hint(source.hint_with_wgs84("For sizes in metres on the ground", &source.transformed(&source.point)))
        })
    }

    /// Warns if the first shape covers everything, as one sized in metres does on points in
    /// degrees. `share` is the share of the weight that is covered once it is placed.
    pub fn check_degrees(&self, degrees: LikeDegrees, share: f64, source: &Source) -> Result<()> {
        if share < ALL {
            return Ok(());
        }
        self.raise(Topic::Angles, WARNING, || {
            let point = match degrees {
                LikeDegrees::LongitudeFirst => source.point.clone(),
                LikeDegrees::LatitudeFirst => source.call("ST_FlipCoordinates", &source.point),
            };
            let point = source.to_geography(&source.call("ST_SetSRID", &format!("{point}, 4326")));
            warning(
                "points in SRID 0 look like longitude and latitude, and one shape covers them all",
            )
            .detail("Sizes are taken in the units of the coordinates, which would be degrees.")
            .hint(source.hint_with_wgs84("For sizes in metres", &point))
        })
    }

    pub fn no_points(&self, skipped: Skipped) -> Result<()> {
        self.raise(Topic::NoPoints, NOTICE, || {
            match (skipped.no_point, skipped.no_weight) {
                (0, 0) => nothing_placed("there are no points"),
                (_, 0) => nothing_placed("every point is NULL or empty"),
                (0, _) => nothing_placed("every weight is NULL"),
                _ => nothing_placed("no row has both a point and a weight"),
            }
        })
    }

    /// Says why no site is chosen, or why none serves.
    pub fn no_site(&self, message: &'static str, hint: Option<&str>) -> Result<()> {
        self.raise(Topic::NoSite(message), NOTICE, || match hint {
            Some(hint) => notice(message).hint(hint),
            None => notice(message),
        })
    }

    pub fn nothing_to_cover(&self, why: Emptiness) -> Result<()> {
        self.raise(Topic::NothingToCover(why), NOTICE, || match why {
            Emptiness::NowhereAllowed => nothing_placed("allowed is empty"),
            Emptiness::NoWeight => nothing_placed("every weight is zero"),
            Emptiness::AllServed => nothing_placed("existing covers all the weight"),
            Emptiness::ShareServed => notice("existing covers the share, so no shape is needed"),
            Emptiness::OutOfReach => nothing_placed("no uncovered weight is within reach of allowed")
                .hint("Check the size of the shape, which is in metres for geography and in the units of the SRID for geometry."),
        })
    }
}

/// The hint for geometry in a longitude/latitude SRID: how to get sizes in metres, or in angles.
pub fn angles_hint(system: &ReferenceSystem, source: &Source) -> String {
    let point = &source.point;
    let flat = source.call("ST_SetSRID", &format!("{point}, 0"));
    let purpose = |unit| format!("For sizes in {unit}, use {flat}. For sizes in metres");
    match system.axes {
        Axes::Degrees => source.hint_with_point(&purpose("degrees"), &source.to_geography(point)),
        _ => source.hint_with_wgs84(&purpose("that unit"), &source.transformed(point)),
    }
}

/// Coordinates with no SRID that are probably degrees, if one shape turns out to cover them all.
#[derive(Clone, Copy)]
pub enum LikeDegrees {
    LongitudeFirst,
    LatitudeFirst,
}

impl LikeDegrees {
    /// `None` unless all points are in the range of degrees. Where the shape is small, full cover
    /// is no sign of a mistake on whole numbers, on a single place or with `existing`, so those
    /// give `None` too.
    pub fn of(points: &[Point], reach: f64, has_existing: bool) -> Option<Self> {
        let is_position = |longitude, latitude: f64| {
            (-180.0..=360.0).contains(&longitude) && latitude.abs() <= 90.0
        };
        let order = if points.iter().all(|at| is_position(at.x, at.y)) {
            Self::LongitudeFirst
        } else if points.iter().all(|at| is_position(at.y, at.x)) {
            Self::LatitudeFirst
        } else {
            return None;
        };
        let mut places = points
            .iter()
            .filter(|at| at.weight > 0.0)
            .map(|at| [at.x, at.y]);
        let first = places.next()?;
        let has_fractions = points
            .iter()
            .any(|at| at.x.fract() != 0.0 || at.y.fract() != 0.0);
        (reach >= METRIC_REACH || (!has_existing && has_fractions && places.any(|at| at != first)))
            .then_some(order)
    }
}

/// The diagonal of the box around the points that have weight.
pub fn extent(points: &[Point]) -> Result<f64> {
    let diagonal = |[east, north, _, _, west, south, ..]: [Coord; 8]| {
        (east.x - west.x).hypot(north.y - south.y)
    };
    Ok(outermost(points)?.map_or(0.0, diagonal))
}

/// The points with weight that lie farthest in each of eight directions.
fn outermost(points: &[Point]) -> Result<Option<[Coord; 8]>> {
    let (mut farthest, mut found) = ([f64::NEG_INFINITY; 8], [Coord::zero(); 8]);
    for batch in points.chunks(BATCH) {
        check_for_interrupts()?;
        for &Point { x, y, weight } in batch {
            let ways = [x, y, x + y, x - y, -x, -y, -x - y, y - x];
            // Few points are farther than all before them, and this test has no branches.
            let is_farther = (0..8).fold(false, |any, way| any | (ways[way] > farthest[way]));
            if is_farther && weight > 0.0 {
                for way in 0..8 {
                    if ways[way] > farthest[way] {
                        (farthest[way], found[way]) = (ways[way], Coord { x, y });
                    }
                }
            }
        }
    }
    Ok(farthest[0].is_finite().then_some(found))
}

#[track_caller]
fn warning(message: impl Into<String>) -> Report {
    Report::new(ERRCODE_WARNING, message)
}

#[track_caller]
fn notice(message: impl Into<String>) -> Report {
    Report::new(ERRCODE_SUCCESSFUL_COMPLETION, message)
}

#[track_caller]
fn nothing_placed(cause: &str) -> Report {
    notice(format!("{cause}, so no shape can be placed"))
}
