//! Finds the point and the weight among the columns of a points query.

mod identifier;
mod refusal;

use maxcover_formats::stored_numeric;
use pgrx::pg_sys::{self, Oid};

pub use identifier::Origin;
use refusal::Refusal;

use super::source::Source;
use crate::server::postgis::PostGis;
use crate::server::{Result, Value};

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

/// A column of a query.
struct Column {
    name: String,
    /// How a hint's query refers to it.
    sql: String,
    declared_type: Oid,
    base_type: Oid,
}

impl Column {
    fn is_named(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }
}

/// Where a row holds its point and its weight.
pub struct Columns {
    pub point: usize,
    pub geography: bool,
    pub weight: Option<(usize, WeightType)>,
    pub source: Source,
    /// The weight's name, if only its position makes it the weight.
    unnamed_weight: Option<String>,
}

impl Columns {
    /// Takes each column's name and type, and the query as an item for `FROM`.
    pub fn find(columns: Vec<(String, Oid)>, from: &str, postgis: &PostGis) -> Result<Self> {
        let names: Vec<&str> = columns.iter().map(|column| column.0.as_str()).collect();
        let (mut source, sql) = Source::of_query(from, &names, postgis);
        let columns: Vec<Column> = std::iter::zip(columns, sql)
            .map(|((name, declared_type), sql)| Column {
                name,
                sql,
                declared_type,
                // SAFETY: this only reads the catalog.
                base_type: unsafe { pg_sys::getBaseType(declared_type) },
            })
            .collect();
        let (point, weight) = choose(&columns, &source, postgis)?;
        let weight_column = weight.map(|(index, _)| &columns[index]);
        source.point.clone_from(&columns[point].sql);
        source.weight = weight_column.map(|column| column.sql.clone());
        let unnamed_weight = weight_column.filter(|column| !column.is_named("weight"));
        Ok(Self {
            point,
            geography: columns[point].base_type == postgis.geography,
            weight,
            source,
            unnamed_weight: unnamed_weight.map(|column| column.name.clone()),
        })
    }

    /// How many leading columns a row must be unpacked to.
    pub fn needed(&self) -> usize {
        1 + self.point.max(self.weight.map_or(0, |(index, _)| index))
    }

    /// The weight's name, if it was probably meant as an id. `second` is where column 2 is from.
    pub fn id_as_weight(&self, second: Option<Origin>) -> Option<&str> {
        let is_id =
            |name: &&str| identifier::has_name_of_id(name) || second.is_some_and(Origin::is_key);
        self.unnamed_weight.as_deref().filter(is_id)
    }
}

/// The indices of the point and the weight.
fn choose(
    columns: &[Column],
    source: &Source,
    postgis: &PostGis,
) -> Result<(usize, Option<(usize, WeightType)>)> {
    let refusal = Refusal { columns, source };
    let matching = |wanted: &dyn Fn(&Column) -> bool| -> Vec<usize> {
        (0..columns.len())
            .filter(|&index| wanted(&columns[index]))
            .collect()
    };
    let spatial_types = [postgis.geometry, postgis.geography];
    let point = match matching(&|column| spatial_types.contains(&column.base_type))[..] {
        [only] => only,
        [] => return Err(refusal.no_point().into()),
        [first, second, ..] => {
            return Err(refusal.two_points(&columns[first], &columns[second]).into());
        }
    };
    let mut named = matching(&|column| column.name == "weight");
    if named.is_empty() {
        named = matching(&|column| column.is_named("weight"));
    }
    let weight = match (point, columns.len(), &named[..]) {
        (0, 1, _) => return Ok((point, None)),
        (0, 2, _) => 1,
        (_, _, &[only]) => only,
        (_, _, []) => return Err(refusal.no_weight(&columns[point]).into()),
        (_, _, &[first, ..]) => {
            return Err(refusal.two_weights(&columns[point], &columns[first]).into());
        }
    };
    match WeightType::of(columns[weight].base_type) {
        Some(weight_type) => Ok((point, Some((weight, weight_type)))),
        None => Err(refusal
            .weight_is_no_number(&columns[point], &columns[weight])
            .into()),
    }
}
