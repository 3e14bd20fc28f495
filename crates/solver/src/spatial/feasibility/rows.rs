//! Some of the points, each with a value. They are known by position, since the order of the points
//! changes with the scale.

use geo_types::Coord;
use rustc_hash::FxHashMap;

use crate::base::{Control, Error, Reservation};
use crate::spatial::instance::Instance;

type Key = [u64; 2];

pub(super) struct Rows<'a, T> {
    values: FxHashMap<Key, T>,
    memory: Reservation<'a>,
}

impl<'a, T: Copy> Rows<'a, T> {
    pub fn new(control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            values: FxHashMap::default(),
            memory: control.reserve(0)?,
        })
    }

    /// Those that have weight in `instance`, by ascending index.
    pub fn within(&self, instance: &Instance) -> Result<Vec<(usize, T)>, Error> {
        let mut rows = Vec::new();
        for (index, point) in instance.demand.points.iter().enumerate() {
            instance.scene.control.check()?;
            let value = self.values.get(&key(point));
            rows.extend(
                value
                    .filter(|_| instance.weights[index] > 0)
                    .map(|&value| (index, value)),
            );
        }
        Ok(rows)
    }

    /// Keeps these rows, and no others.
    pub fn replace(&mut self, instance: &Instance, rows: &[(usize, T)]) -> Result<(), Error> {
        // A hash table is at least 7/16 full, and the caller's list may be twice its length.
        self.memory.resize(4 * rows.len() * size_of::<(Key, T)>())?;
        let entry = |&(index, value): &(usize, T)| (key(&instance.demand.points[index]), value);
        self.values = rows.iter().map(entry).collect();
        Ok(())
    }
}

fn key(point: &Coord) -> Key {
    [point.x, point.y].map(f64::to_bits)
}

/// Adds `more` to ascending `rows`. A row that is there already keeps its value.
pub(super) fn merge<T>(rows: &mut Vec<(usize, T)>, more: impl IntoIterator<Item = (usize, T)>) {
    rows.extend(more);
    rows.sort_by_key(|row| row.0);
    rows.dedup_by_key(|row| row.0);
}

/// From each run of points between two `starts`, the one with weight whose `need` is the highest,
/// if that is positive.
pub(super) fn neediest(
    instance: &Instance,
    starts: &[u32],
    mut need: impl FnMut(usize) -> f64,
) -> Result<Vec<usize>, Error> {
    let mut chosen = Vec::new();
    for ends in starts.windows(2) {
        instance.scene.control.check()?;
        let members = (ends[0] as usize..ends[1] as usize).filter(|&at| instance.weights[at] > 0);
        let needs = members.map(|index| (need(index), index));
        let best = needs
            .filter(|one| one.0 > 0.0)
            .max_by(|a, b| a.0.total_cmp(&b.0));
        chosen.extend(best.map(|best| best.1));
    }
    Ok(chosen)
}
