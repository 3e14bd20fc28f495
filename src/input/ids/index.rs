//! Finds an id in a sorted list, once for each pair of `reach`.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use uuid::Uuid;

use super::{Id, Ids};
use crate::server::memory::{self, Reservation};
use crate::server::{Counted, Result, check_for_interrupts};

/// An array serves integers that fill one place in this many. It is then no larger than a hash table.
const SPARSEST: u64 = 8;
const ABSENT: u32 = u32::MAX;

/// Gives the first position of an id.
pub enum Index<'a> {
    Dense { least: i64, positions: Counted<u32> },
    Integers(Table<i64>),
    Uuids(Table<[u8; 16]>),
    Texts(Table<&'a [u8]>),
}

impl<'a> Index<'a> {
    /// `ids` must be in ascending order.
    pub fn new(ids: &'a Ids) -> Result<Self> {
        Ok(match ids {
            Ids::Integers(values) => match **values {
                [least, .., most] if most.abs_diff(least) / SPARSEST < values.len() as u64 => {
                    let length = most.abs_diff(least) as usize + 1;
                    let mut positions = Counted::collect(std::iter::repeat_n(ABSENT, length))?;
                    for (position, value) in values.iter().enumerate().rev() {
                        check_for_interrupts()?;
                        positions[value.abs_diff(least) as usize] = position as u32;
                    }
                    Self::Dense { least, positions }
                }
                _ => Self::Integers(Table::new(values.iter().copied())?),
            },
            Ids::Uuids(values) => Self::Uuids(Table::new(values.iter().copied())?),
            Ids::Texts { .. } => {
                Self::Texts(Table::new((0..ids.len()).map(
                    |index| match ids.get(index) {
                        Id::Text(text) => text,
                        _ => unreachable!("a list has one kind"),
                    },
                ))?)
            }
        })
    }

    #[inline(always)]
    pub fn find(&mut self, id: Id) -> Option<u32> {
        match (&mut *self, id) {
            (Self::Dense { least, positions }, Id::Integer(value)) => {
                let offset = usize::try_from(value.checked_sub(*least)?).ok()?;
                positions.get(offset).copied().filter(|&it| it != ABSENT)
            }
            (Self::Integers(table), Id::Integer(value)) => table.find(value),
            (Self::Uuids(table), Id::Uuid(value)) => table.find(*value),
            (Self::Texts(table), Id::Text(text)) => table.find_text(text),
            _ => self.find_by_text(id),
        }
    }

    /// For an id of another kind than the list's.
    #[inline(never)]
    fn find_by_text(&mut self, id: Id) -> Option<u32> {
        let mut buffer = [0; _];
        let text = id.text(&mut buffer);
        let uuid;
        let converted = match self {
            Self::Texts(table) => return table.find_text(text),
            Self::Uuids(_) => {
                uuid = Uuid::try_parse_ascii(text).ok()?;
                Id::Uuid(uuid.as_bytes())
            }
            _ => Id::Integer(str::from_utf8(text).ok()?.parse().ok()?),
        };
        // Parsing is lenient, and "007" is not the text of 7.
        (converted.text(&mut [0; _]) == text).then(|| self.find(converted))?
    }
}

/// A hash table that remembers its last find, since pairs mostly come in runs.
pub struct Table<K> {
    positions: FxHashMap<K, u32>,
    last: Option<(K, u32)>,
    _memory: Reservation,
}

impl<K: Copy + Eq + Hash> Table<K> {
    fn new(keys: impl ExactSizeIterator<Item = K>) -> Result<Self> {
        // The standard table has a power of two of buckets, at most 7/8 full, and a byte for each.
        let buckets = (keys.len() * 8 / 7 + 1).next_power_of_two();
        let bytes = buckets * (size_of::<(K, u32)>() + 1);
        let _memory = Reservation::new(bytes)?;
        let mut positions = FxHashMap::default();
        let reserved = positions.try_reserve(keys.len());
        reserved.map_err(|_| memory::refused(bytes))?;
        for (key, position) in keys.zip(0..) {
            check_for_interrupts()?;
            positions.entry(key).or_insert(position);
        }
        Ok(Self {
            positions,
            last: None,
            _memory,
        })
    }

    #[inline]
    fn find(&mut self, key: K) -> Option<u32> {
        if self.last.is_none_or(|last| last.0 != key) {
            self.last = Some((key, *self.positions.get(&key)?));
        }
        self.last.map(|last| last.1)
    }
}

impl Table<&[u8]> {
    /// [`Self::find`] for text that does not outlive its row.
    #[inline]
    fn find_text(&mut self, text: &[u8]) -> Option<u32> {
        if self.last.is_none_or(|last| last.0 != text) {
            let (&key, &position) = self.positions.get_key_value(text)?;
            self.last = Some((key, position));
        }
        self.last.map(|last| last.1)
    }
}
