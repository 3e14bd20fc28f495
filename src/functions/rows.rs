//! Turns answers into the columns that the extension's script declares.

use geo_types::Geometry;
use maxcover_solver::{Curve, Solution};
use pgrx::pg_sys::Datum;

use crate::server::float8;
use crate::server::postgis::PostGis;

/// Rows of `maxcover.placement`.
pub fn placements(
    mut solution: Solution,
    srid: i32,
    postgis: PostGis,
) -> impl Iterator<Item = Vec<Datum>> {
    let placements = std::mem::take(&mut solution.placements);
    (1_i32..).zip(placements).map(move |(id, placement)| {
        vec![
            id.into(),
            postgis.make_geometry(&placement.outline, srid),
            postgis.make_geometry(&Geometry::Point(placement.center.into()), srid),
            float8(placement.weight),
            placement.point_count.into(),
            float8(placement.weight_inside),
            float8(solution.covered_weight),
            float8(solution.existing_weight),
            float8(solution.total_weight),
            float8(solution.upper_bound),
            float8(solution.gap),
            solution.proven.into(),
        ]
    })
}

/// Rows of `maxcover.curve`. Once more shapes add nothing, the last row repeats.
pub fn curve(curve: Curve, max_count: u32) -> impl Iterator<Item = Vec<Datum>> {
    (1..=max_count).map_while(move |count| {
        let row = curve.rows.get(count as usize - 1).or(curve.rows.last())?;
        Some(vec![
            count.cast_signed().into(),
            float8(row.covered_weight),
            float8(row.share),
            float8(row.upper_bound),
            float8(row.gap),
            row.proven.into(),
        ])
    })
}
