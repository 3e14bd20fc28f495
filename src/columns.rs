//! Finds the point and the weight among the columns of a points query.

use std::ffi::CStr;

use maxcover_formats::stored_numeric;
use pgrx::PgSqlErrorCode::ERRCODE_DATATYPE_MISMATCH;
use pgrx::pg_sys::{self, Oid};

use crate::error::Result;
use crate::postgis::PostGis;
use crate::server::{Report, Value, printable};

/// The numeric types.
#[derive(Clone, Copy)]
pub enum WeightType {
    Int2,
    Int4,
    Int8,
    Float4,
    Float8,
    Numeric,
}

impl WeightType {
    fn of(base_type: Oid) -> Option<Self> {
        Some(match base_type {
            pg_sys::INT2OID => Self::Int2,
            pg_sys::INT4OID => Self::Int4,
            pg_sys::INT8OID => Self::Int8,
            pg_sys::FLOAT4OID => Self::Float4,
            pg_sys::FLOAT8OID => Self::Float8,
            pg_sys::NUMERICOID => Self::Numeric,
            _ => return None,
        })
    }

    /// What the cast to float8 gives, and so what the aggregate would get.
    #[inline]
    pub fn to_float8(self, weight: Value) -> f64 {
        let bits = weight.datum().value();
        match self {
            Self::Int2 => f64::from(bits as i16),
            Self::Int4 => f64::from(bits as i32),
            Self::Int8 => bits as i64 as f64,
            Self::Float4 => f64::from(f32::from_bits(bits as u32)),
            Self::Float8 => weight.float8(),
            Self::Numeric => {
                stored_numeric::to_float8(weight.bytes()).unwrap_or_else(|| cast_numeric(weight))
            }
        }
    }
}

#[cold]
fn cast_numeric(numeric: Value) -> f64 {
    // SAFETY: the value is numeric, and the function needs nothing but its argument.
    unsafe { pgrx::direct_function_call(pg_sys::numeric_float8, &[Some(numeric.datum())]) }
        .expect("a cast is not null")
}

/// Where a row holds its point and its weight.
#[derive(Clone, Copy)]
pub struct Columns {
    pub point: usize,
    pub geography: bool,
    pub weight: Option<(usize, WeightType)>,
}

impl Columns {
    /// Takes each column's name and type.
    pub fn find(columns: &[(&CStr, Oid)], postgis: &PostGis) -> Result<Self> {
        // SAFETY: this only reads the catalog.
        let base_type = |index: usize| unsafe { pg_sys::getBaseType(columns[index].1) };
        let is_spatial = |index| [postgis.geometry, postgis.geography].contains(&base_type(index));
        let only = |wanted: &dyn Fn(usize) -> bool| {
            let mut found = (0..columns.len()).filter(|&index| wanted(index));
            found.next().filter(|_| found.next().is_none())
        };
        let found = only(&is_spatial).and_then(|point| {
            let weight = match (point, columns.len()) {
                (0, 1) => None,
                (0, 2) => Some(1),
                _ => Some(only(&|index| columns[index].0 == c"weight")?),
            };
            Some(Self {
                point,
                geography: base_type(point) == postgis.geography,
                weight: match weight {
                    Some(index) => Some((index, WeightType::of(base_type(index))?)),
                    None => None,
                },
            })
        });
        found.ok_or_else(|| mismatch(columns).into())
    }

    /// How many leading columns a row must be unpacked to.
    pub fn needed(&self) -> usize {
        1 + self.point.max(self.weight.map_or(0, |(index, _)| index))
    }
}

fn mismatch(columns: &[(&CStr, Oid)]) -> Report {
    let describe = |&(name, column_type): &(&CStr, Oid)| {
        // SAFETY: the type exists, and its name lives in the current memory context.
        let type_name = unsafe { CStr::from_ptr(pg_sys::format_type_be(column_type)) };
        format!("{} {}", printable(name), printable(type_name))
    };
    let list = columns.iter().map(describe).collect::<Vec<_>>().join(", ");
    let message = format!("cannot tell the point and the weight among the columns ({list})");
    Report::new(ERRCODE_DATATYPE_MISMATCH, message).hint(
        "Return (point), or (point, weight), or exactly one geometry or geography column and one numeric column named \"weight\".",
    )
}
