//! Reads PostGIS's table of SRIDs, for what PROJ cannot be asked.

use std::ffi::{CStr, CString};
use std::ptr;

use pgrx::pg_sys::{self, Datum};

use crate::server::postgis::PostGis;

/// PROJ's names of lengths, in metres. Its US and Indian variants differ by parts in a million.
const UNITS: [(&str, f64); 13] = [
    ("m", 1.0),
    ("km", 1000.0),
    ("dm", 0.1),
    ("cm", 0.01),
    ("mm", 0.001),
    ("kmi", 1852.0),
    ("in", 0.0254),
    ("ft", 0.3048),
    ("yd", 0.9144),
    ("mi", 1609.344),
    ("fath", 1.8288),
    ("ch", 20.1168),
    ("link", 0.201168),
];

/// A row, with empty text for NULL.
#[derive(PartialEq)]
pub struct Definition {
    srid: i32,
    authority: [String; 2],
    wkt: String,
    proj: String,
}

pub fn definition(srid: i32, postgis: &PostGis) -> Option<Definition> {
    first_row(
        postgis,
        srid,
        "@ AS found WHERE srid OPERATOR(pg_catalog.=) $1",
    )
}

impl Definition {
    pub fn says_longitude_latitude(&self) -> bool {
        ["proj=longlat", "proj=latlong"]
            .iter()
            .any(|name| self.proj.contains(name))
            || self.wkt.starts_with("GEOG")
    }

    /// A projection's unit, in metres. A row with only an authority's code has that of the
    /// standard row for the code.
    pub fn linear_unit(&self, postgis: &PostGis) -> Option<f64> {
        const SAME_CODE: &str = "@ AS own JOIN @ AS found \
            ON found.srid OPERATOR(pg_catalog.=) own.auth_srid \
            AND found.auth_name OPERATOR(pg_catalog.=) pg_catalog.upper(own.auth_name) \
            WHERE own.srid OPERATOR(pg_catalog.=) $1";
        let stated = |row: &Self| wkt_unit(&row.wkt).or_else(|| proj_unit(&row.proj));
        let unit = stated(self).or_else(|| stated(&first_row(postgis, self.srid, SAME_CODE)?));
        unit.filter(|&unit| unit.is_normal() && unit > 0.0)
    }
}

/// The first unit after the projection in WKT 1, or among the axes in WKT 2.
fn wkt_unit(wkt: &str) -> Option<f64> {
    let (_, rest) = wkt
        .split_once("PROJECTION[")
        .or_else(|| wkt.split_once("CS[Cartesian"))?;
    let (_, unit) = rest.split_once("UNIT[")?;
    unit.split([',', ']']).nth(1)?.trim().parse().ok()
}

fn proj_unit(proj: &str) -> Option<f64> {
    let option = |name| {
        let mut words = proj.split_whitespace();
        words.find_map(|word| word.trim_start_matches('+').strip_prefix(name))
    };
    match (option("to_meter="), option("units=")) {
        (Some(metres), _) => metres.parse().ok(),
        (None, Some(name)) => {
            let name = name.rsplit('-').next()?;
            UNITS.iter().find(|unit| unit.0 == name).map(|unit| unit.1)
        }
        (None, None) => option("proj=").map(|_| 1.0),
    }
}

/// `from` calls the table `@`, the row `found`, and `srid` its one parameter.
fn first_row(postgis: &PostGis, srid: i32, from: &str) -> Option<Definition> {
    let table = [postgis.quoted_schema().to_bytes(), b".spatial_ref_sys"].concat();
    let query = format!(
        "SELECT found.auth_name, found.auth_srid, found.srtext, found.proj4text FROM {from}"
    );
    let pieces: Vec<&[u8]> = query.split('@').map(str::as_bytes).collect();
    let query = CString::new(pieces.join(&table[..])).expect("a name has no NUL");
    let (mut types, mut values) = ([pg_sys::INT4OID], [Datum::from(srid)]);
    // SAFETY: the query has one parameter, of the type given, and four columns, which are copied
    // before the connection closes. An abort closes it too.
    unsafe {
        pg_sys::SPI_connect();
        let (types, values) = (types.as_mut_ptr(), values.as_mut_ptr());
        pg_sys::SPI_execute_with_args(query.as_ptr(), 1, types, values, ptr::null(), true, 1);
        let found = (pg_sys::SPI_processed > 0).then(|| {
            let rows = &*pg_sys::SPI_tuptable;
            let [name, code, wkt, proj] = [1, 2, 3, 4].map(|column| {
                let text = pg_sys::SPI_getvalue(*rows.vals, rows.tupdesc, column).as_ref();
                text.map_or_else(String::new, |text| {
                    CStr::from_ptr(text).to_string_lossy().into()
                })
            });
            Definition {
                srid,
                authority: [name, code],
                wkt,
                proj,
            }
        });
        pg_sys::SPI_finish();
        found
    }
}
