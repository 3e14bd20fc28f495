//! Reads any numeric type as float8.

use maxcover_formats::stored_numeric;
use pgrx::pg_sys::{self, Oid};

use crate::server::Value;

/// The numeric types.
#[derive(Clone, Copy)]
pub enum NumberType {
    Int2,
    Int4,
    Int8,
    Float4,
    Float8,
    Numeric,
}

impl NumberType {
    pub fn of(base_type: Oid) -> Option<Self> {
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
    pub fn to_float8(self, number: Value) -> f64 {
        let bits = number.datum().value();
        match self {
            Self::Int2 => f64::from(bits as i16),
            Self::Int4 => f64::from(bits as i32),
            Self::Int8 => bits as i64 as f64,
            Self::Float4 => f64::from(f32::from_bits(bits as u32)),
            Self::Float8 => number.float8(),
            Self::Numeric => {
                stored_numeric::to_float8(number.bytes()).unwrap_or_else(|| cast_numeric(number))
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
