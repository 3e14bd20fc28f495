//! Tells from the points' type and SRID whether they lie on a plane or on which spheroid.

use std::f64::consts::FRAC_PI_2;

use geo_types::Coord;
use maxcover_solver::{Spheroid, Surface};
use pgrx::PgSqlErrorCode::ERRCODE_FEATURE_NOT_SUPPORTED;

use super::advice::angles_hint;
use super::reference_system::ReferenceSystem;
use super::source::Source;
use crate::server::postgis::{PostGis, WGS84};
use crate::server::{Report, Result, invalid};

/// The solver's error bounds for the globe assume this.
const MAX_FLATTENING: f64 = 1.0 / 250.0;

/// The type and SRID of the points.
#[derive(Clone, Copy, PartialEq)]
pub struct Space {
    pub geography: bool,
    pub srid: i32,
}

impl Space {
    /// `system` is that of the SRID.
    pub fn surface(
        self,
        system: &ReferenceSystem,
        source: &Source,
        postgis: &PostGis,
    ) -> Result<Surface> {
        let Self { geography, srid } = self;
        if geography {
            spheroid(postgis, srid).map(Surface::Globe)
        } else if system.is_refused() {
            let message = format!(
                "{} are geometry in SRID {srid}, whose unit is {}",
                source.subject(),
                system.angle()
            );
            Err(invalid(message).hint(angles_hint(system, source)).into())
        } else {
            Ok(Surface::Plane)
        }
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
