//! Warns where a call is probably not read as it was meant, and says why an answer is empty.
//! Nothing here changes an answer.

use std::cell::RefCell;

use geo_types::Coord;
use maxcover_formats::shape_text::Number;
use maxcover_formats::state::Skipped;
use pgrx::PgLogLevel::{self, NOTICE, WARNING};
use pgrx::PgSqlErrorCode::{ERRCODE_SUCCESSFUL_COMPLETION, ERRCODE_WARNING};

use super::positions::{LikeDegrees, Positions};
use super::reference_system::{Axes, ReferenceSystem, ScaleError};
use super::source::Source;
use super::spread::Dimension;
use crate::server::postgis::PostGis;
use crate::server::{Report, Result};

/// The share that counts as all of the weight, allowing for rounding.
const ALL: f64 = 1.0 - 1e-9;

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
    /// At this scale.
    ShareServedAt(f64),
    OutOfReach,
    TooClose,
    OverBudget,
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

    /// `rule` says why it was taken. `spread` is `None` if all rows are single points.
    pub fn id_as_weight(
        &self,
        name: &str,
        rule: &str,
        spread: Option<Dimension>,
        source: &Source,
    ) -> Result<()> {
        self.raise(Topic::IdAsWeight, WARNING, || {
            let column = source.weight.as_deref().unwrap_or(name);
            let purpose = match spread {
                Some(dimension) => format!("weigh each row by its {}", dimension.measure()),
                None => "count each point once".to_owned(),
            };
            let purpose = format!("If that is meant, write {column} AS weight. To {purpose}");
            warning(format!(
                "column \"{name}\" is taken as the weight, but looks like an id"
            ))
            .detail(rule)
            .hint(source.hint(&purpose, &source.point, None))
        })
    }

    /// `weight` is the expression that would make the column `name` the weight.
    pub fn unused_number(
        &self,
        name: &str,
        weight: &str,
        spread: Option<Dimension>,
        source: &Source,
    ) -> Result<()> {
        self.raise(Topic::UnusedNumber, WARNING, || {
            let (reading, same) = match spread {
                Some(dimension) => (
                    format!("weighs its {}", dimension.measure()),
                    "leave the column out",
                ),
                None => ("counts once".to_owned(), "add 1 AS weight"),
            };
            let purpose = format!("If that is meant, {same}. If the column is the weight");
            warning(format!(
                "column \"{name}\" of {} is not used, and each row {reading}",
                source.name
            ))
            .detail("No column is named \"weight\".")
            .hint(source.hint(
                &purpose,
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
        positions: &Positions,
        system: &ReferenceSystem,
        source: &Source,
        postgis: &PostGis,
    ) -> Result<()> {
        if !(system.is_projection() && self.is_new(Topic::Scale)) {
            return Ok(());
        }
        let Some(outermost) = positions.outermost()? else {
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
            Emptiness::ShareServedAt(scale) => notice(format!("existing covers the share at scale {}, so no shape is needed", Number(scale))),
            Emptiness::TooClose => notice("no centre was found that adds weight and keeps its distance from existing, so no shape is placed"),
            Emptiness::OverBudget => nothing_placed("the budget buys none of the shapes"),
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
