//! Tells from the points' type and SRID whether they lie on a plane or on which spheroid.

use std::f64::consts::FRAC_PI_2;
use std::ffi::CString;
use std::ptr;

use geo_types::Coord;
use maxcover_solver::{Spheroid, Surface};
use pgrx::PgSqlErrorCode::ERRCODE_FEATURE_NOT_SUPPORTED;
use pgrx::pg_sys::{self, Datum};

use crate::error::{Result, invalid};
use crate::postgis::PostGis;
use crate::server::Report;

const WGS84: i32 = 4326;
/// The solver's error bounds for the globe assume this.
const MAX_FLATTENING: f64 = 1.0 / 250.0;

/// The type and SRID of the points.
#[derive(Clone, Copy, PartialEq)]
pub struct Space {
    pub geography: bool,
    pub srid: i32,
}

impl Space {
    pub fn surface(self, postgis: &PostGis) -> Result<Surface> {
        let Self { geography, srid } = self;
        if geography {
            spheroid(postgis, srid).map(Surface::Globe)
        } else if is_longitude_latitude(postgis, srid) {
            let message = format!("points are geometry in SRID {srid}, whose unit is the degree");
            Err(invalid(message)
                .hint("For sizes in metres, cast the points: geom::geography. For sizes in degrees, use ST_SetSRID(geom, 0).")
                .into())
        } else {
            Ok(Surface::Plane)
        }
    }
}

pub fn is_longitude_latitude(postgis: &PostGis, srid: i32) -> bool {
    if srid == 0 || srid == WGS84 {
        return srid == WGS84;
    }
    let query = [
        b"SELECT FROM ",
        postgis.quoted_schema().to_bytes(),
        b".spatial_ref_sys WHERE srid OPERATOR(pg_catalog.=) $1 \
          AND (proj4text OPERATOR(pg_catalog.~) 'proj=(longlat|latlong)' \
            OR srtext OPERATOR(pg_catalog.~) '^GEOG')",
    ];
    let query = CString::new(query.concat()).expect("a name has no NUL");
    let (mut types, mut values) = ([pg_sys::INT4OID], [Datum::from(srid)]);
    // SAFETY: the query has one parameter, of the type given. An abort closes the connection.
    unsafe {
        pg_sys::SPI_connect();
        let (types, values) = (types.as_mut_ptr(), values.as_mut_ptr());
        pg_sys::SPI_execute_with_args(query.as_ptr(), 1, types, values, ptr::null(), true, 1);
        let found = pg_sys::SPI_processed > 0;
        pg_sys::SPI_finish();
        found
    }
}

/// PostGIS takes a spheroid from PROJ or from `spatial_ref_sys`, and shows it nowhere. Measuring
/// a quarter of the equator and of a meridian finds the very one that `ST_DWithin` uses.
fn spheroid(postgis: &PostGis, srid: i32) -> Result<Spheroid> {
    if srid == WGS84 {
        return Ok(Spheroid::WGS84);
    }
    let distance_to = |x, y| postgis.geodesic_distance([Coord::zero(), Coord { x, y }], srid);
    let (equator, meridian) = (distance_to(90.0, 0.0), distance_to(0.0, 90.0));
    // With n = f / (2 - f), meridian / equator = (1 + n^2/4 + n^4/64 + ...) / (1 + n).
    let mut n = 0.0_f64;
    for _ in 0..8 {
        n = equator / meridian * (1.0 + n.powi(2) / 4.0 + n.powi(4) / 64.0) - 1.0;
    }
    let flattening = 2.0 * n / (1.0 + n);
    // Distances are rounded, so a sphere can come out a hair below 0.
    if !(-1e-12..MAX_FLATTENING).contains(&flattening) {
        let message = format!(
            "the spheroid of SRID {srid} has a flattening of 1/{:.0}, and the limit is 1/{:.0}",
            flattening.recip(),
            MAX_FLATTENING.recip()
        );
        return Err(Report::new(ERRCODE_FEATURE_NOT_SUPPORTED, message).into());
    }
    Ok(Spheroid {
        radius: equator / FRAC_PI_2,
        flattening: flattening.max(0.0),
    })
}
