//! A column of a query, as it is declared.

use pgrx::pg_sys::{self, Oid};

use super::NumberType;

pub struct Column {
    pub name: String,
    /// How a hint's query refers to it.
    pub sql: String,
    pub declared_type: Oid,
    pub base_type: Oid,
}

impl Column {
    pub fn is_named(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    pub fn is_amount(&self) -> bool {
        NumberType::of(self.base_type).is_some() || self.base_type == pg_sys::MONEYOID
    }
}
