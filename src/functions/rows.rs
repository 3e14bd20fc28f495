//! Turns answers into the columns that the extension's script declares.

use geo_types::Geometry;
use maxcover_solver::{Curve, Placement, Smallest, Solution};
use pgrx::pg_sys::Datum;

use crate::server::float8;
use crate::server::postgis::PostGis;

/// Rows of `maxcover.placement`.
pub fn placements(
    solution: Solution,
    srid: i32,
    postgis: PostGis,
) -> impl Iterator<Item = Vec<Datum>> {
    shapes(solution, srid, postgis, rest_of_placement)
}

/// Rows of `maxcover.mix`. Without `costs`, the cost is NULL.
pub fn mix(
    solution: Solution,
    costs: Option<Vec<f64>>,
    srid: i32,
    postgis: PostGis,
) -> impl Iterator<Item = Vec<Option<Datum>>> {
    shapes(solution, srid, postgis, move |placement, solution| {
        let kind = i32::try_from(placement.kind + 1).expect("an array's index is an int");
        let cost = costs.as_ref().map(|costs| float8(costs[placement.kind]));
        let rest = rest_of_placement(placement, solution).into_iter();
        let rest = rest.chain([kind.into(), float8(placement.rotation)]);
        rest.map(Some).chain([cost])
    })
}

/// Rows of `maxcover.smallest`.
pub fn smallest(
    Smallest {
        solution,
        scale,
        scale_lower_bound,
    }: Smallest,
    srid: i32,
    postgis: PostGis,
) -> impl Iterator<Item = Vec<Datum>> {
    shapes(solution, srid, postgis, move |_, solution| {
        [
            float8(solution.covered_weight),
            float8(solution.total_weight),
            float8(scale),
            float8(scale_lower_bound),
            float8(solution.gap),
            solution.proven.into(),
        ]
    })
}

/// A row for each shape: `id`, `geom`, `center`, `weight` and `point_count`, and then the `rest`.
fn shapes<Column: From<Datum>, Rest: IntoIterator<Item = Column>>(
    mut solution: Solution,
    srid: i32,
    postgis: PostGis,
    rest: impl Fn(&Placement, &Solution) -> Rest,
) -> impl Iterator<Item = Vec<Column>> {
    let placements = std::mem::take(&mut solution.placements);
    (1_i32..).zip(placements).map(move |(id, placement)| {
        let first = [
            id.into(),
            postgis.make_geometry(&placement.outline, srid),
            postgis.make_geometry(&Geometry::Point(placement.center.into()), srid),
            float8(placement.weight),
            placement.point_count.into(),
        ];
        let first = first.into_iter().map(Column::from);
        first.chain(rest(&placement, &solution)).collect()
    })
}

fn rest_of_placement(placement: &Placement, solution: &Solution) -> [Datum; 7] {
    [
        float8(placement.weight_inside),
        float8(solution.covered_weight),
        float8(solution.existing_weight),
        float8(solution.total_weight),
        float8(solution.upper_bound),
        float8(solution.gap),
        solution.proven.into(),
    ]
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
