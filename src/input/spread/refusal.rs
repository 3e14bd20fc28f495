//! The errors for rows whose weight cannot be spread, each with a query that mends them.

use geo_types::Coord;
use maxcover_formats::shape_text::Number;
use maxcover_formats::stored_paths::Found;
use pgrx::PgSqlErrorCode::ERRCODE_FEATURE_NOT_SUPPORTED;

use super::{Column, Dimension};
use crate::input::source::Source;
use crate::server::{Error, Report, invalid};

/// Why a polygon is invalid.
pub struct Fault<'a> {
    pub reason: &'a str,
    pub at: Coord,
    /// Whether a repair that takes the row's edges as straight will do.
    pub is_planar: bool,
}

#[cold]
pub fn invalid_polygon(fault: Fault, found: Found, column: Column) -> Error {
    let source = column.source;
    // A place on the globe has been projected and back. Adding 0 turns -0 into 0.
    let [x, y] = [fault.at.x, fault.at.y].map(|ordinate| match column.geography {
        true => Number((ordinate * 1e9).round() / 1e9 + 0.0),
        false => Number(ordinate),
    });
    let report = invalid(format!(
        "a polygon is invalid: {} at POINT({x} {y})",
        fault.reason
    ));
    let (srid, row) = (found.srid, &source.point);
    let only_if =
        |test: &str, repaired: &str| format!("CASE WHEN {test} THEN {repaired} ELSE {row} END");
    if fault.is_planar {
        let mut repaired = changed(found, column, |geometry| source.repaired(geometry, ""));
        if column.geography {
            // It would spoil the valid rows that cross the antimeridian.
            let [east, west] =
                ["ST_XMax", "ST_XMin"].map(|end| source.call(end, &source.to_geometry(row)));
            repaired = only_if(&format!("{east} - {west} <= 180"), &repaired);
        }
        return report
            .hint(source.hint_with_point("To repair it", &repaired))
            .into();
    }
    // ST_MakeValid needs straight edges, which a projection gives only to the rows nearby.
    let projection = format!("'+proj=gnom +lon_0={x} +lat_0={y} +ellps=sphere'");
    let repaired = changed(found, column, |geometry| {
        let flat = source.call("ST_Transform", &format!("{geometry}, {projection}"));
        let flat = source.repaired(&flat, "");
        source.call("ST_Transform", &format!("{flat}, {projection}, {srid}"))
    });
    let place = source.to_geography(&format!("'SRID={srid};POINT({x} {y})'"));
    let is_near = source.call("ST_DWithin", &format!("{row}, {place}, 1"));
    let repaired = only_if(&is_near, &repaired);
    report
        .detail("The edges of geography follow great circles.")
        .hint(source.hint_with_point("To repair it", &repaired))
        .into()
}

#[cold]
pub fn mixed_row(dimensions: [Dimension; 2], found: Found, column: Column) -> Error {
    let ([low, high], source) = (dimensions.map(Dimension::name), column.source);
    let extract = |geometry: &str| source.call("ST_CollectionExtract", geometry);
    let purpose = format!("To spread its weight over the {high} alone");
    invalid(format!("a collection mixes {low} and {high}"))
        .hint(source.hint_with_point(&purpose, &changed(found, column, extract)))
        .into()
}

#[cold]
pub fn mixed_rows([low, high]: [Dimension; 2], source: &Source) -> Error {
    let (query, purpose) = (source.name, "To give each row the same weight");
    invalid(format!(
        "{query} has no weight column, and its rows mix {} and {}",
        low.name(),
        high.name()
    ))
    .detail(format!(
        "Some rows would weigh their {}, and others their {}.",
        low.measure(),
        high.measure()
    ))
    .hint(source.hint(purpose, &source.point, Some("1 AS weight")))
    .into()
}

/// `taker` is what takes points only.
#[cold]
pub fn points_only(taker: &str, dimension: Dimension, found: Found, column: Column) -> Error {
    let source = column.source;
    let centroid = |value: &str| source.call("ST_Centroid", value);
    // On the globe, PostGIS finds no centroid of a collection.
    let centroid = match found.is_collection || found.is_extended {
        true => changed(found, column, centroid),
        false => centroid(&source.point),
    };
    let row = ["several points", "a line", "a polygon"][dimension as usize];
    let message = format!("{taker} takes points only, but a row holds {row}");
    Report::new(ERRCODE_FEATURE_NOT_SUPPORTED, message)
        .hint(source.hint_with_point("To put each row's weight at its centroid", &centroid))
        .into()
}

/// The column after a `change` that takes geometry of the simple types only.
fn changed(found: Found, column: Column, change: impl FnOnce(&str) -> String) -> String {
    let source = column.source;
    let mut geometry = source.point.clone();
    if column.geography {
        geometry = source.to_geometry(&geometry);
    }
    if found.is_extended {
        geometry = source.call("ST_ForceSFS", &geometry);
    }
    match column.geography {
        true => source.to_geography(&change(&geometry)),
        false => change(&geometry),
    }
}
