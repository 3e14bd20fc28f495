//! Reads the query `demand`: as rows on the map, or as a list of ids for `reach`.

mod listed;
mod mapped;

pub use listed::Listed;
pub use mapped::{Mapped, Naming, Unplaced};

use super::columns::{Field, Header, NumberType};
use crate::server::{Counted, Result, Row};

/// The column `needs`, and its value for each demand.
pub struct Needs {
    field: Field<NumberType>,
    pub values: Counted<u32>,
}

impl Needs {
    fn find(header: &mut Header) -> Result<Option<Self>> {
        let values = Counted::default();
        Ok(header.number("needs")?.map(|field| Self { field, values }))
    }

    #[inline]
    fn add(&mut self, row: Row) -> Result<()> {
        let needs = self.field.get(row).unwrap_or(1.0);
        if !(needs >= 1.0 && needs.fract() == 0.0) {
            return Err(self.field.out_of_range("a whole number from 1 up", needs));
        }
        // The cast saturates, and no demand is reached that often.
        self.values.push(needs as u32)
    }
}

/// The items at the given indices.
fn select<T: Copy>(items: &[T], indices: &[u32]) -> Result<Counted<T>> {
    Counted::collect(indices.iter().map(|&index| items[index as usize]))
}
