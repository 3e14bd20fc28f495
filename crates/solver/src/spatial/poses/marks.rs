//! A hash grid of the spots that centres must keep away from, or pay to come near.

use rustc_hash::FxHashMap;

use crate::base::{Error, Reservation};
use crate::geometry::separation::{Mark, Spot};
use crate::spatial::instance::Scene;

/// A mark, and at worst a cell of its own in a table that has just doubled.
const BYTES_PER_MARK: usize = 4 * size_of::<Mark>() + 160;

pub(crate) struct Marks<'a> {
    side: f64,
    is_flat: bool,
    cells: FxHashMap<[i64; 3], Vec<Mark>>,
    count: usize,
    /// The most marks that the memory has been counted for.
    room: usize,
    memory: Reservation<'a>,
}

impl<'a> Marks<'a> {
    /// For questions about `range` around a tile.
    pub fn new(scene: Scene<'a>, range: f64) -> Result<Self, Error> {
        Ok(Self {
            side: (2.0 * range + 2.0 * scene.space.reach).min(f64::MAX),
            is_flat: scene.space.globe.is_none(),
            cells: FxHashMap::default(),
            count: 0,
            room: 0,
            memory: scene.control.reserve(0)?,
        })
    }

    fn cell(&self, spot: &Spot, shift: f64) -> [i64; 3] {
        let slot = |at: f64| ((at + shift).clamp(f64::MIN, f64::MAX) / self.side).floor() as i64;
        match self.is_flat {
            true => [slot(spot.position.x), slot(spot.position.y), 0],
            false => spot.solid.map(slot),
        }
    }

    pub fn insert(&mut self, mark: Mark) -> Result<(), Error> {
        if self.count == self.room {
            self.memory.resize((self.room + 16) * BYTES_PER_MARK)?;
            self.room += 16;
        }
        self.count += 1;
        self.cells
            .entry(self.cell(&mark.spot, 0.0))
            .or_default()
            .push(mark);
        Ok(())
    }

    /// The mark must be there.
    pub fn remove(&mut self, mark: &Mark) {
        let key = self.cell(&mark.spot, 0.0);
        let cell = self.cells.get_mut(&key).expect("the mark is there");
        cell.swap_remove(
            cell.iter()
                .rposition(|other| other == mark)
                .expect("the mark is there"),
        );
        self.count -= 1;
        if cell.is_empty() {
            self.cells.remove(&key);
        }
    }

    /// At least the marks within `radius` of a spot, which is no more than a few tiles and ranges.
    pub fn near(&self, spot: &Spot, radius: f64) -> impl Iterator<Item = &Mark> + use<'_, 'a> {
        let (low, mut high) = (self.cell(spot, -radius), self.cell(spot, radius));
        if self.count == 0 {
            high[0] = low[0].saturating_sub(1);
        }
        let along = move |axis: usize| low[axis]..=high[axis];
        let keys = along(0)
            .flat_map(move |x| along(1).flat_map(move |y| along(2).map(move |z| [x, y, z])));
        keys.filter_map(|key| self.cells.get(&key)).flatten()
    }
}
