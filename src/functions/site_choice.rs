//! What `choose` and `cheapest` share: their rows, and the reasons why there are none.

use geo_types::Geometry;
use maxcover_solver::Choice;
use pgrx::pg_sys::Datum;

use super::site_call::{Futility, Input};
use crate::input::ids::Id;
use crate::server::{Result, RowStore, float8, varlena_from};

/// An id as `bigint` and as `text`.
#[inline]
pub fn id_columns(id: Id) -> [Option<Datum>; 2] {
    let key = varlena_from(id.text(&mut [0; _]));
    [id.integer().map(Datum::from), Some(key)]
}

pub fn add_rows(rows: &mut RowStore, choice: &Choice, input: &Input) -> Result<()> {
    let (sites, srid) = (&input.sites, input.sites.srid());
    let geometry = |geometry: &Geometry| input.solver.postgis.make_geometry(geometry, srid);
    rows.extend((1_i32..).zip(&choice.opened), |(id, opened)| {
        let site = &sites.items[opened.site];
        let [site_id, site_key] = id_columns(sites.ids.get(opened.site));
        [
            Some(id.into()),
            site_id,
            site_key,
            opened.outline.as_ref().map(geometry),
            site.center.map(|at| geometry(&Geometry::Point(at.into()))),
            Some(float8(site.cost)),
            Some(float8(opened.weight)),
            Some(float8(choice.covered_weight)),
            Some(float8(choice.existing_weight)),
            Some(float8(choice.total_weight)),
            Some(float8(choice.total_cost)),
            Some(float8(choice.bound)),
            Some(float8(choice.gap)),
            Some(choice.proven.into()),
        ]
    })
}

pub fn explain_futility(futility: Futility, input: &Input) -> Result<()> {
    let message = match futility {
        Futility::NoDemand => "demand has no rows, so no site is chosen",
        Futility::AllSkipped if input.has_reach => "every weight is NULL, so no site is chosen",
        Futility::AllSkipped => {
            "no row of demand has both a point and a weight, so no site is chosen"
        }
        Futility::NoWeight => "every weight is zero, so no site is chosen",
        Futility::NoSites => "sites has no rows, so no site is chosen",
        Futility::NoPairs => "reach has no rows, so no site is chosen",
    };
    input.solver.advice.no_site(message, None)
}
