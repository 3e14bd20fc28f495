//! Where a call's points came from, so that a hint can show a corrected form of its query.

use crate::server::postgis::PostGis;
use crate::server::quote_identifier;

/// How to write a call's rows and columns in SQL.
#[derive(Clone)]
pub struct Source {
    /// The argument that holds the query.
    pub name: &'static str,
    /// An item for `FROM`. `None` for an aggregate, whose query is not known.
    from: Option<String>,
    pub point: String,
    pub weight: Option<String>,
    /// The other columns that the call reads, which a corrected query must keep.
    pub others: Vec<String>,
    /// What must come before PostGIS's names: its schema, if that is not on the path.
    pub postgis: String,
    /// The call's other arguments that must keep to the points' SRID, in words.
    pub same_srid: Option<&'static str>,
}

impl Source {
    pub fn of_aggregate(postgis: &PostGis) -> Self {
        Self {
            name: "points",
            from: None,
            point: "geom".to_owned(),
            weight: Some("weight".to_owned()),
            postgis: postgis.qualifier(),
            others: Vec::new(),
            same_srid: None,
        }
    }

    /// Also gives a name for each of the query's `columns`. The caller picks the point and the
    /// weight among them.
    pub fn of_query(
        name: &'static str,
        from: &str,
        columns: &[&str],
        postgis: &PostGis,
    ) -> (Self, Vec<String>) {
        let repeats = |index: usize| columns[..index].contains(&columns[index]);
        let names: Vec<String> = (0..columns.len())
            .map(|index| match repeats(index) {
                true => format!("column_{}", index + 1),
                false => quote_identifier(columns[index]),
            })
            .collect();
        let from = match (0..columns.len()).any(repeats) {
            true => format!("{from} ({})", names.join(", ")),
            false => from.to_owned(),
        };
        let source = Self {
            name,
            from: Some(from),
            weight: None,
            ..Self::of_aggregate(postgis)
        };
        (source, names)
    }

    /// A hint that starts with `purpose` and ends with SQL, in which `point` replaces the point.
    pub fn hint_with_point(&self, purpose: &str, point: &str) -> String {
        match self.from {
            None => format!("{purpose}, pass this in place of geom: {point}"),
            Some(_) => self.hint(purpose, point, self.weight.as_deref()),
        }
    }

    /// The same for a `point` that moves to SRID 4326.
    pub fn hint_with_wgs84(&self, purpose: &str, point: &str) -> String {
        match self.same_srid {
            Some(others) => {
                self.hint_with_point(&format!("{purpose}, with {others} in SRID 4326"), point)
            }
            None => self.hint_with_point(purpose, point),
        }
    }

    /// A hint that starts with `purpose` and ends with a query for these two expressions.
    pub fn hint(&self, purpose: &str, point: &str, weight: Option<&str>) -> String {
        let others = self.others.iter().map(String::as_str);
        let columns: Vec<&str> = [point].into_iter().chain(weight).chain(others).collect();
        let columns = columns.join(", ");
        match &self.from {
            Some(from) => format!("{purpose}, use the query: SELECT {columns} FROM {from}"),
            None => format!("{purpose}, aggregate the rows of: SELECT {columns} FROM ..."),
        }
    }

    /// What a message calls the points.
    pub fn subject(&self) -> String {
        match self.name {
            "points" => "points".to_owned(),
            name => format!("the points of {name}"),
        }
    }

    /// Casts a geometry expression.
    pub fn to_geography(&self, geometry: &str) -> String {
        format!("{geometry}::{}geography", self.postgis)
    }

    /// Casts a geography expression, or text.
    pub fn to_geometry(&self, value: &str) -> String {
        format!("{value}::{}geometry", self.postgis)
    }

    /// Calls a function of PostGIS.
    pub fn call(&self, function: &str, arguments: &str) -> String {
        format!("{}{function}({arguments})", self.postgis)
    }

    /// A geometry expression made valid. `kept` is any further arguments of `ST_CollectionExtract`.
    pub fn repaired(&self, geometry: &str, kept: &str) -> String {
        // The repair may leave lines, and the members of a collection may still overlap.
        let merged = self.call("ST_UnaryUnion", &self.call("ST_MakeValid", geometry));
        self.call("ST_CollectionExtract", &format!("{merged}{kept}"))
    }

    /// A geometry expression as geography in SRID 4326.
    pub fn transformed(&self, geometry: &str) -> String {
        self.to_geography(&self.call("ST_Transform", &format!("{geometry}, 4326")))
    }
}
