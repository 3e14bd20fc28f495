//! The errors for bad arguments, and the SQLSTATE of each of the solver's refusals.

use maxcover_formats::shape_text::Number;
use maxcover_solver::Error as Refusal;
use pgrx::PgSqlErrorCode::*;

use super::report::{Error, Report, Result};

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        let report = |code| Report::new(code, refusal.to_string());
        Self::from(match refusal {
            Refusal::InvalidSize { name, value } => {
                out_of_range(name, "positive and finite", value)
            }
            Refusal::NotFinite { name, value } => out_of_range(name, "finite", value),
            Refusal::InvalidDistance(value) => {
                out_of_range("distance", "finite and not negative", value)
            }
            Refusal::NoInside { margin } => invalid(format!(
                "a margin of {} leaves the shape no inside",
                Number(margin)
            ))
            .hint("No point could be surely covered. Use a smaller margin, in the units of the shape."),
            Refusal::TooManyWrappers { .. } => report(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
            Refusal::InvalidSteps(_) => report(ERRCODE_INVALID_PARAMETER_VALUE)
                .hint("For any angle, leave steps out."),
            Refusal::TooManySteps => report(ERRCODE_PROGRAM_LIMIT_EXCEEDED)
                .hint("For any angle, leave steps out."),
            Refusal::CenterWithoutKind => report(ERRCODE_INVALID_PARAMETER_VALUE)
                .hint("Pass the areas that they serve, such as the column geom of an earlier answer."),
            Refusal::NoScale { .. } => report(ERRCODE_INVALID_PARAMETER_VALUE)
                .hint("Put the anchor inside the polygon, allow more places, or lower the share."),
            Refusal::RuleFallsShort { reached, .. } => report(ERRCODE_INVALID_PARAMETER_VALUE)
                .hint(format!("Relax the rule, or try a share below {}.", Number(reached))),
            Refusal::Incompatible { .. } => report(ERRCODE_FEATURE_NOT_SUPPORTED),
            Refusal::TooManyVertices { .. } => {
                report(ERRCODE_PROGRAM_LIMIT_EXCEEDED).hint("Simplify it with ST_Simplify.")
            }
            Refusal::ShapeTooLarge { .. } | Refusal::OrientedAtPole { .. } => {
                report(ERRCODE_PROGRAM_LIMIT_EXCEEDED)
                    .hint("Project the points with ST_Transform, and pass them as geometry.")
            }
            Refusal::PolygonTooLarge { .. } => report(ERRCODE_PROGRAM_LIMIT_EXCEEDED)
                .hint("Cut it into smaller polygons, or project the rows with ST_Transform and pass them as geometry."),
            Refusal::AntipodalEdge { .. } => report(ERRCODE_INVALID_PARAMETER_VALUE)
                .hint("Add a vertex between the two, to say which way the edge runs."),
            Refusal::ShapeTooSmall { .. } => report(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE)
                .hint("Use a larger shape, or move the points toward the origin."),
            Refusal::CoordinateOverflow { .. } | Refusal::WeightOverflow => {
                report(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE)
            }
            _ => report(ERRCODE_INVALID_PARAMETER_VALUE),
        })
    }
}

/// A value that cannot be used.
#[track_caller]
pub fn invalid(message: impl Into<String>) -> Report {
    Report::new(ERRCODE_INVALID_PARAMETER_VALUE, message)
}

/// A number that breaks the `rule` for `name`.
#[cold]
#[track_caller]
pub fn out_of_range(name: &str, rule: &str, value: f64) -> Report {
    invalid(format!("{name} must be {rule}, not {}", Number(value)))
}

/// A position that is nowhere.
#[cold]
pub fn not_finite(x: f64, y: f64) -> Error {
    let (x, y) = (Number(x), Number(y));
    invalid(format!("coordinates must be finite, not POINT({x} {y})")).into()
}

/// Refuses NULL for the argument `name`.
#[inline]
pub fn required<T>(name: &str, value: Option<T>) -> Result<T> {
    value.ok_or_else(|| {
        let message = format!("{name} must not be null");
        Report::new(ERRCODE_NULL_VALUE_NOT_ALLOWED, message).into()
    })
}
