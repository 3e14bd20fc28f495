//! A vector that counts against the memory limit.

use std::ops::{Deref, DerefMut};

use super::memory::{self, Reservation};
use super::report::{Result, check_for_interrupts};

/// How many items are added between two checks for a cancel.
const BATCH: usize = 1 << 16;

/// Fails to grow where a `Vec` would pass the limit or abort.
pub struct Counted<T> {
    items: Vec<T>,
    memory: Reservation,
}

impl<T> Counted<T> {
    pub fn collect(items: impl ExactSizeIterator<Item = T>) -> Result<Self> {
        let mut collected = Self::default();
        collected.extend(items)?;
        Ok(collected)
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) -> Result<()> {
        self.make_room(1)?;
        self.items.push(item);
        Ok(())
    }

    /// For a short slice, one of many.
    #[inline]
    pub fn push_slice(&mut self, items: &[T]) -> Result<()>
    where
        T: Copy,
    {
        self.make_room(items.len())?;
        self.items.extend_from_slice(items);
        Ok(())
    }

    /// For many items at once. It keeps no room for more.
    pub fn extend(&mut self, mut items: impl ExactSizeIterator<Item = T>) -> Result<()> {
        self.reserve(items.len())?;
        while items.len() > 0 {
            check_for_interrupts()?;
            self.items.extend(items.by_ref().take(BATCH));
        }
        Ok(())
    }

    #[inline]
    pub fn truncate(&mut self, length: usize) {
        self.items.truncate(length);
    }

    pub fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        self.items.retain(keep);
    }

    /// Gives back the room that was kept for more items.
    pub fn shrink(&mut self) {
        self.items.shrink_to_fit();
        let shrunk = self.memory.resize(size_of_val(&*self.items));
        shrunk.expect("only growth can pass the limit");
    }

    /// The items, which no longer count against the limit.
    pub fn into_vec(mut self) -> Vec<T> {
        self.shrink();
        self.items
    }

    #[inline(always)]
    fn make_room(&mut self, more: usize) -> Result<()> {
        if self.items.capacity() - self.items.len() < more {
            self.reserve((self.items.len() / 2).max(8).max(more))?;
        }
        Ok(())
    }

    #[cold]
    fn reserve(&mut self, more: usize) -> Result<()> {
        let capacity = self.items.capacity().max(self.items.len() + more);
        let bytes = capacity * size_of::<T>();
        self.memory.resize(bytes)?;
        let reserved = self.items.try_reserve_exact(more);
        reserved.map_err(|_| memory::refused(bytes))
    }
}

impl<T> Default for Counted<T> {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            memory: Reservation::default(),
        }
    }
}

impl<T> Deref for Counted<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Counted<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}
