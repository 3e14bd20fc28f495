//! The tiles whose centres can reach any demand, each with a quick bound on one placement there.
//!
//! A tile is a box of centres about two grid cells square, and the root of one search for a
//! placement.

use std::collections::BTreeMap;

use super::DemandIndex;
use crate::base::{Control, Error, Reservation, parallel};
use crate::geometry::{Lattice, Slot};

const CHUNK: usize = 1024;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tile {
    pub slot: Slot,
    /// No shape centred in the tile covers more.
    pub ceiling: i64,
}

/// The sum of `values` over each cell's points.
pub(crate) fn cell_sums(demand: &DemandIndex, values: &[i64]) -> Vec<i64> {
    parallel::map(0..demand.cell_count(), |cell| {
        values[demand.points_of(cell..cell + 1)].iter().sum()
    })
}

/// Every tile near a cell that has weight, in order, without its ceiling.
pub(crate) fn around(
    demand: &DemandIndex,
    sums: &[i64],
    memory: &mut Reservation,
    control: &Control,
) -> Result<Vec<Tile>, Error> {
    let grid = demand.space.grid;
    let mut tiles = Vec::new();
    let mut open: BTreeMap<i64, Vec<i64>> = BTreeMap::new();
    let mut close = |row, mut columns: Vec<i64>| {
        columns.sort();
        columns.dedup();
        memory.grow(&mut tiles, columns.len())?;
        tiles.extend(columns.into_iter().map(|column| Tile {
            slot: Slot { row, column },
            ceiling: 0,
        }));
        Ok::<(), Error>(())
    };
    for (row, cells) in demand.rows() {
        while let Some(entry) = open.first_entry().filter(|entry| 2 * entry.key() + 3 < row) {
            close(*entry.key(), entry.remove())?;
        }
        for cell in cells.filter(|&cell| sums[cell] > 0) {
            control.check()?;
            let area = grid.area(
                Lattice::Cells,
                Slot {
                    row,
                    column: demand.column(cell),
                },
            );
            grid.spans(Lattice::Tiles, area, |row, first, last| {
                let columns = open.entry(row).or_default();
                let repeats = usize::from(columns.last() == Some(&first));
                columns.extend((first..=last).skip(repeats));
            });
        }
    }
    open.into_iter()
        .try_for_each(|(row, columns)| close(row, columns))?;
    Ok(tiles)
}

/// Sets the ceilings, and drops the tiles that reach nothing.
pub(crate) fn weigh(
    tiles: &mut Vec<Tile>,
    demand: &DemandIndex,
    sums: &[i64],
    control: &Control,
) -> Result<(), Error> {
    let chunks: Vec<_> = tiles.chunks_mut(CHUNK).collect();
    parallel::map::<_, _, Result<(), Error>>(chunks, |chunk| {
        for tile in chunk {
            tile.ceiling = ceiling(tile.slot, demand, sums);
        }
        control.check()
    })?;
    tiles.retain(|tile| tile.ceiling > 0);
    Ok(())
}

/// A bound on one placement in the tile: the most weight in the cells that one quarter of it
/// reaches. A centre in one quarter cannot reach the cells beyond the opposite sides.
pub(crate) fn ceiling(tile: Slot, demand: &DemandIndex, sums: &[i64]) -> i64 {
    let grid = demand.space.grid;
    let mut quarters = [0; 4];
    demand.cells_near(grid.area(Lattice::Tiles, tile), |row, cells| {
        let (mut west, mut east) = (0, 0);
        for cell in cells {
            let offset = if grid.wraps {
                0
            } else {
                demand.column(cell) - 2 * tile.column
            };
            west += if offset < 2 { sums[cell] } else { 0 };
            east += if offset >= 0 { sums[cell] } else { 0 };
        }
        for (quarters, reaches) in quarters
            .chunks_mut(2)
            .zip([row < 2 * tile.row + 2, row >= 2 * tile.row])
        {
            if reaches {
                quarters[0] += west;
                quarters[1] += east;
            }
        }
    });
    quarters.into_iter().fold(0, i64::max)
}
