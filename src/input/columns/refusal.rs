//! The errors for a query whose point or weight cannot be identified. Each names the column at
//! fault, and hints at a corrected query.

use pgrx::PgSqlErrorCode::ERRCODE_DATATYPE_MISMATCH;
use pgrx::pg_sys;

use super::column::Column;
use super::identifier::has_name_of_id;
use crate::input::source::Source;
use crate::server::{Report, type_name};

const LONGITUDES: [&str; 4] = ["longitude", "lon", "lng", "long"];
const LATITUDES: [&str; 2] = ["latitude", "lat"];
const XS: [&str; 4] = ["x", "easting", "xcoord", "x_coord"];
const YS: [&str; 4] = ["y", "northing", "ycoord", "y_coord"];
/// Parts of the names that a point in another type goes by.
const POINT_WORDS: [&str; 9] = [
    "geo",
    "wkt",
    "wkb",
    "point",
    "location",
    "position",
    "shape",
    "st_astext",
    "st_asbinary",
];

/// The columns of a refused query.
pub struct Refusal<'a> {
    pub columns: &'a [Column],
    pub source: &'a Source,
    /// Whether the query's rows have a weight, for which a hint should then find a column.
    pub is_weighted: bool,
}

impl Refusal<'_> {
    pub fn no_point(&self) -> Report {
        let source = self.source;
        let pair = |xs: &[&str], ys: &[&str]| Some([self.named(xs)?, self.named(ys)?]);
        let (degrees, planar) = (pair(&LONGITUDES, &LATITUDES), pair(&XS, &YS));
        if let Some([x, y]) = degrees.or(planar) {
            let ordinates = format!("{}, {}", as_number(x), as_number(y));
            let point = match degrees {
                Some(_) => {
                    source.to_geography(&source.call("ST_Point", &format!("{ordinates}, 4326")))
                }
                None => source.call("ST_Point", &ordinates),
            };
            let message = format!(
                "columns \"{}\" and \"{}\"{} are coordinates, not a point",
                x.name,
                y.name,
                self.of_query()
            );
            return self.report(message, "To make points of them", &point, &[x, y]);
        }
        let convertible = self
            .columns
            .iter()
            .filter(|column| !source.others.contains(&column.sql))
            .filter_map(|column| Some((column, self.as_point(column)?)));
        let likeliest = convertible.min_by_key(|(column, _)| {
            let name = column.name.to_ascii_lowercase();
            !POINT_WORDS.iter().any(|word| name.contains(word))
        });
        match likeliest {
            Some((column, point)) => {
                let message = self.wrong_type(column, "geometry or geography");
                self.report(message, "If it holds the points", &point, &[column])
            }
            None => self
                .bare(format!(
                    "{} has no geometry or geography column",
                    source.name
                ))
                .hint("Select one, or make it from coordinates with ST_Point(x, y, srid)."),
        }
    }

    pub fn two_points(&self, first: &Column, second: &Column) -> Report {
        let message = format!(
            "columns \"{}\" and \"{}\"{} could both be the point",
            first.name,
            second.name,
            self.of_query()
        );
        self.report(message, "To take the first", &first.sql, &[])
    }

    pub fn two_weights(&self, point: &Column, first: &Column) -> Report {
        let message = format!("more than one column is named \"{}\"", first.name);
        self.report(message, "To take the first", &point.sql, &[])
    }

    pub fn no_weight(&self, point: &Column) -> Report {
        let (message, purpose) = match self.likely_weight(&[]) {
            Some(column) => (
                format!(
                    "column \"{}\" may be the weight, but is not named \"weight\"",
                    column.name
                ),
                "If it is the weight",
            ),
            None => (
                "no column is named \"weight\"".to_owned(),
                "To count each point once",
            ),
        };
        self.report(message, purpose, &point.sql, &[])
    }

    pub fn weight_is_no_number(&self, point: &Column, weight: &Column) -> Report {
        let hint = match converted(weight) {
            Some(number) => {
                let purpose = "Leave it out if it is no weight. If it is";
                self.source
                    .hint(purpose, &point.sql, Some(&format!("{number} AS weight")))
            }
            None => self
                .source
                .hint("To count each point once", &point.sql, None),
        };
        self.bare(self.wrong_type(weight, "a number for the weight"))
            .hint(hint)
    }

    /// The hint selects `point`, and the likeliest weight among the columns not `used` for it.
    fn report(&self, message: String, purpose: &str, point: &str, used: &[&Column]) -> Report {
        let weight = self
            .likely_weight(used)
            .filter(|_| self.is_weighted)
            .map(|column| match as_number(column) {
                number if number == "weight" => number,
                number => format!("{number} AS weight"),
            });
        self.bare(message)
            .hint(self.source.hint(purpose, point, weight.as_deref()))
    }

    /// An error whose detail lists the columns.
    pub fn bare(&self, message: String) -> Report {
        let describe =
            |column: &Column| format!("{} {}", column.name, type_name(column.declared_type));
        let list: Vec<_> = self.columns.iter().map(describe).collect();
        Report::new(ERRCODE_DATATYPE_MISMATCH, message).detail(format!(
            "The columns of {} are ({}).",
            self.source.name,
            list.join(", ")
        ))
    }

    fn named(&self, names: &[&str]) -> Option<&Column> {
        let has_name = |column: &&Column| names.iter().any(|name| column.is_named(name));
        self.columns.iter().find(has_name)
    }

    /// The column named so, or else the first number that is no id and no coordinate.
    pub fn likely_weight(&self, used: &[&Column]) -> Option<&Column> {
        let coordinates = [&LONGITUDES[..], &LATITUDES, &XS, &YS].concat();
        let is_free = |column: &&Column| {
            !used.iter().any(|other| other.sql == column.sql)
                && !self.source.others.contains(&column.sql)
        };
        let is_amount = |column: &&Column| {
            column.is_amount()
                && !has_name_of_id(&column.name)
                && !coordinates.iter().any(|name| column.is_named(name))
        };
        let named = self.named(&["weight"]).filter(is_free);
        named.or_else(|| self.columns.iter().filter(is_free).find(is_amount))
    }

    fn as_point(&self, column: &Column) -> Option<String> {
        let is_json = [pg_sys::JSONOID, pg_sys::JSONBOID].contains(&column.base_type);
        if is_json || (is_text(column) && column.name.to_ascii_lowercase().contains("json")) {
            let geometry = self.source.call("ST_GeomFromGeoJSON", &column.sql);
            return Some(self.source.to_geography(&geometry));
        }
        let has_cast = [pg_sys::BYTEAOID, pg_sys::POINTOID].contains(&column.base_type);
        (has_cast || is_text(column)).then(|| self.source.to_geometry(&column.sql))
    }

    pub fn wrong_type(&self, column: &Column, wanted: &str) -> String {
        let (name, found) = (&column.name, type_name(column.declared_type));
        format!(
            "column \"{name}\"{} is of type {found}, not {wanted}",
            self.of_query()
        )
    }

    /// Says which query a column is of, where the call has more than one.
    fn of_query(&self) -> String {
        match self.source.name {
            "points" => String::new(),
            name => format!(" of {name}"),
        }
    }
}

pub fn is_text(column: &Column) -> bool {
    [pg_sys::TEXTOID, pg_sys::VARCHAROID, pg_sys::BPCHAROID].contains(&column.base_type)
}

/// An expression that makes a number of a column that is none.
pub fn converted(column: &Column) -> Option<String> {
    let sql = &column.sql;
    match column.base_type {
        pg_sys::MONEYOID => Some(format!("{sql}::numeric")),
        pg_sys::BOOLOID => Some(format!("{sql}::integer")),
        pg_sys::INTERVALOID => Some(format!("extract(epoch FROM {sql})")),
        _ => is_text(column).then(|| format!("{sql}::float8")),
    }
}

pub fn as_number(column: &Column) -> String {
    converted(column).unwrap_or_else(|| column.sql.clone())
}
