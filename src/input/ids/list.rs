//! Keeps the ids of one column, and puts them in order.

use std::cmp::Ordering;

use pgrx::PgSqlErrorCode::ERRCODE_PROGRAM_LIMIT_EXCEEDED;

use super::{Id, IdType};
use crate::server::{Counted, Report, Result, check_for_interrupts, sort};

/// Ids of one kind.
pub enum Ids {
    Integers(Counted<i64>),
    Uuids(Counted<[u8; 16]>),
    Texts {
        bytes: Counted<u8>,
        /// Where each ends among the bytes.
        ends: Counted<usize>,
    },
}

impl Ids {
    pub fn new(kind: IdType) -> Self {
        match kind {
            IdType::Int2 | IdType::Int4 | IdType::Int8 => Self::Integers(Counted::default()),
            IdType::Uuid => Self::Uuids(Counted::default()),
            IdType::Text | IdType::Padded | IdType::Other(_) => Self::Texts {
                bytes: Counted::default(),
                ends: Counted::default(),
            },
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Integers(values) => values.len(),
            Self::Uuids(values) => values.len(),
            Self::Texts { ends, .. } => ends.len(),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, id: Id) -> Result<()> {
        match (self, id) {
            (Self::Integers(values), Id::Integer(value)) => values.push(value),
            (Self::Uuids(values), Id::Uuid(value)) => values.push(*value),
            (Self::Texts { bytes, ends }, Id::Text(text)) => {
                bytes.push_slice(text)?;
                ends.push(bytes.len())
            }
            _ => unreachable!("a column has one type"),
        }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Id<'_> {
        match self {
            Self::Integers(values) => Id::Integer(values[index]),
            Self::Uuids(values) => Id::Uuid(&values[index]),
            Self::Texts { bytes, ends } => {
                let start = index.checked_sub(1).map_or(0, |before| ends[before]);
                Id::Text(&bytes[start..ends[index]])
            }
        }
    }

    /// The indices in ascending order of id. `tie` orders those whose ids are equal.
    pub fn order(&self, tie: impl Fn(usize, usize) -> Ordering) -> Result<Counted<u32>> {
        let count = u32::try_from(self.len()).map_err(|_| {
            let message = format!("a query has more than {} ids", u32::MAX);
            Report::new(ERRCODE_PROGRAM_LIMIT_EXCEEDED, message)
        })?;
        // Most comparisons end at the prefix, and so do not reach into the list.
        let keys = (0..count).map(|index| (prefix(self.get(index as usize)), index));
        let mut keys = Counted::collect(keys)?;
        sort(&mut keys, |a, b| {
            a.0.cmp(&b.0).then_with(|| {
                let (a, b) = (a.1 as usize, b.1 as usize);
                self.get(a).cmp(&self.get(b)).then_with(|| tie(a, b))
            })
        });
        Counted::collect(keys.iter().map(|key| key.1))
    }

    /// Those at the given indices.
    pub fn select(&self, indices: &[u32]) -> Result<Self> {
        let indices = indices.iter().map(|&index| index as usize);
        Ok(match self {
            Self::Integers(values) => Self::Integers(Counted::collect(indices.map(|i| values[i]))?),
            Self::Uuids(values) => Self::Uuids(Counted::collect(indices.map(|i| values[i]))?),
            Self::Texts { .. } => {
                let mut selected = Self::new(IdType::Text);
                for index in indices {
                    check_for_interrupts()?;
                    selected.push(self.get(index))?;
                }
                selected
            }
        })
    }
}

/// A number that orders ids as far as it differs.
fn prefix(id: Id) -> u64 {
    let bytes = match id {
        Id::Integer(value) => return value.abs_diff(i64::MIN),
        Id::Uuid(bytes) => bytes,
        Id::Text(text) => text,
    };
    let (mut first, length) = ([0; 8], bytes.len().min(8));
    first[..length].copy_from_slice(&bytes[..length]);
    u64::from_be_bytes(first)
}
