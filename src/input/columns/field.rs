//! Reads one column of each row, and names that column if a value is bad.

use pgrx::PgSqlErrorCode::ERRCODE_NULL_VALUE_NOT_ALLOWED;

use super::NumberType;
use crate::input::ids::{Id, IdType};
use crate::server::{Error, Report, Result, Row, out_of_range};

/// A column that was found, and how to read it.
pub struct Field<T = ()> {
    pub index: usize,
    pub kind: T,
    /// What a message calls it.
    pub label: String,
}

impl<T> Field<T> {
    #[cold]
    pub fn is_null(&self) -> Report {
        let message = format!("{} must not be null", self.label);
        Report::new(ERRCODE_NULL_VALUE_NOT_ALLOWED, message)
    }

    /// The error for a value that breaks the `rule`.
    #[cold]
    pub fn out_of_range(&self, rule: &str, value: f64) -> Error {
        out_of_range(&self.label, rule, value).into()
    }
}

impl Field<NumberType> {
    #[inline(always)]
    pub fn get(&self, row: Row) -> Option<f64> {
        row.get(self.index).map(|value| self.kind.to_float8(value))
    }

    /// A number that must be finite and not negative.
    #[inline]
    pub fn amount(&self, row: Row) -> Result<Option<f64>> {
        match self.get(row) {
            // Adding 0 turns -0 into 0.
            Some(amount @ 0.0..f64::INFINITY) => Ok(Some(amount + 0.0)),
            Some(other) => Err(self.out_of_range("finite and not negative", other)),
            None => Ok(None),
        }
    }
}

impl Field<IdType> {
    #[inline(always)]
    pub fn get<'a>(&self, row: Row<'a>) -> Option<Id<'a>> {
        row.get(self.index).map(|value| self.kind.read(value))
    }

    #[inline]
    pub fn required<'a>(&self, row: Row<'a>) -> Result<Id<'a>> {
        self.get(row).ok_or_else(|| self.is_null().into())
    }
}
