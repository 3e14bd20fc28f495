//! The columns of a query, and how to find one by its name or type.

use pgrx::PgSqlErrorCode::ERRCODE_UNDEFINED_COLUMN;
use pgrx::pg_sys::{self, Oid};

use super::column::Column;
use super::refusal::{self, Refusal};
use super::{Field, NumberType, Origin};
use crate::input::ids::IdType;
use crate::input::source::Source;
use crate::server::postgis::PostGis;
use crate::server::{Report, Result};

/// The columns of a query. Each that is found is noted in `source`, for hints.
pub struct Header {
    pub(super) columns: Vec<Column>,
    /// Of the first two columns.
    pub(super) origins: [Option<Origin>; 2],
    pub source: Source,
    pub postgis: PostGis,
    /// How many leading columns hold all that were found.
    pub needed: usize,
}

impl Header {
    /// Takes the query's name, each column's name and type, and the query as an item for `FROM`.
    pub fn new(
        name: &'static str,
        columns: Vec<(String, Oid)>,
        origins: [Option<Origin>; 2],
        from: &str,
        postgis: &PostGis,
    ) -> Self {
        let names: Vec<&str> = columns.iter().map(|column| column.0.as_str()).collect();
        let (source, sql) = Source::of_query(name, from, &names, postgis);
        let columns = std::iter::zip(columns, sql).map(|((name, declared_type), sql)| Column {
            name,
            sql,
            declared_type,
            // SAFETY: this only reads the catalog.
            base_type: unsafe { pg_sys::getBaseType(declared_type) },
        });
        Self {
            columns: columns.collect(),
            origins,
            source,
            postgis: *postgis,
            needed: 0,
        }
    }

    /// The one spatial column, if there is any. Its `kind` is whether it is geography.
    pub fn spatial(&mut self) -> Result<Option<Field<bool>>> {
        match self.matching(|column| self.is_spatial(column))[..] {
            [] => Ok(None),
            [only] => {
                let column = &self.columns[only];
                self.source.point.clone_from(&column.sql);
                let geography = column.base_type == self.postgis.geography;
                Ok(Some(self.field(only, geography)))
            }
            [first, second, ..] => {
                let [first, second] = [first, second].map(|index| &self.columns[index]);
                Err(self.refusal().two_points(first, second).into())
            }
        }
    }

    pub fn required_spatial(&mut self) -> Result<Field<bool>> {
        let found = self.spatial()?;
        found.ok_or_else(|| self.refusal().no_point().into())
    }

    pub fn id(&mut self, name: &str) -> Result<Option<Field<IdType>>> {
        self.typed(name, "an id", |column| Some(IdType::of(column.base_type)))
    }

    /// `why` says what needs it.
    pub fn required_id(&mut self, name: &str, why: &str) -> Result<Field<IdType>> {
        let found = self.id(name)?;
        found.ok_or_else(|| self.missing(&format!("\"{name}\""), why).into())
    }

    pub fn number(&mut self, name: &str) -> Result<Option<Field<NumberType>>> {
        self.typed(name, "a number", |column| NumberType::of(column.base_type))
    }

    pub fn boolean(&mut self, name: &str) -> Result<Option<Field>> {
        let is_boolean = |column: &Column| column.base_type == pg_sys::BOOLOID;
        self.typed(name, "boolean", |column| is_boolean(column).then_some(()))
    }

    /// A shape, or its text. Some loaders give that name to the spatial column, which is none.
    pub fn shape(&mut self) -> Result<Option<Field>> {
        let index = self.position("shape")?;
        if index.is_some_and(|index| self.is_spatial(&self.columns[index])) {
            return Ok(None);
        }
        let shape = self.postgis.shape;
        self.typed("shape", "maxcover.shape", |column| {
            (column.base_type == shape || refusal::is_text(column)).then_some(())
        })
    }

    /// The error for a query that has no column of this `name`.
    pub fn missing(&self, name: &str, hint: &str) -> Report {
        let message = format!("{} has no column named {name}", self.source.name);
        let report = self.refusal().bare(message);
        report.code(ERRCODE_UNDEFINED_COLUMN).hint(hint)
    }

    /// The column `name`, which must be of a type that `kind` knows and `wanted` describes.
    fn typed<T>(
        &mut self,
        name: &str,
        wanted: &str,
        kind: impl FnOnce(&Column) -> Option<T>,
    ) -> Result<Option<Field<T>>> {
        let Some(index) = self.position(name)? else {
            return Ok(None);
        };
        let column = &self.columns[index];
        let Some(kind) = kind(column) else {
            let number = refusal::converted(column).filter(|_| wanted == "a number");
            let cure = number.map_or("Cast it".to_owned(), |it| format!("Select {it} AS {name}"));
            let report = self
                .refusal()
                .bare(self.refusal().wrong_type(column, wanted));
            let hint = format!("{cure}, or leave it out if it means something else.");
            return Err(report.hint(hint).into());
        };
        self.source.others.push(column.sql.clone());
        Ok(Some(self.field(index, kind)))
    }

    pub(super) fn position(&self, name: &str) -> Result<Option<usize>> {
        match self.named(name)[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => {
                let query = self.source.name;
                let message = format!("more than one column of {query} is named \"{name}\"");
                Err(self.refusal().bare(message).into())
            }
        }
    }

    /// The columns with just this name, or else with it in another letter case.
    pub(super) fn named(&self, name: &str) -> Vec<usize> {
        match self.matching(|column| column.name == name) {
            none if none.is_empty() => self.matching(|column| column.is_named(name)),
            exact => exact,
        }
    }

    pub(super) fn field<T>(&mut self, index: usize, kind: T) -> Field<T> {
        self.needed = self.needed.max(index + 1);
        let (column, query) = (&self.columns[index].name, self.source.name);
        let label = format!("column \"{column}\" of {query}");
        Field { index, kind, label }
    }

    pub(super) fn refusal(&self) -> Refusal<'_> {
        Refusal {
            columns: &self.columns,
            source: &self.source,
            is_weighted: self.source.name != "sites",
        }
    }

    fn is_spatial(&self, column: &Column) -> bool {
        [self.postgis.geometry, self.postgis.geography].contains(&column.base_type)
    }

    fn matching(&self, wanted: impl Fn(&Column) -> bool) -> Vec<usize> {
        let indices = 0..self.columns.len();
        indices
            .filter(|&index| wanted(&self.columns[index]))
            .collect()
    }
}
