//! Orders the columns for coordinate ascent. Neighbours form a block and take their sweeps together,
//! while their rows are in the cache. Blocks with no row in common form a wave and run in parallel.

use std::ops::Range;

/// The most columns in a block.
const BLOCK: usize = 256;
/// A block ends once it has this many entries. Smaller blocks make wider waves.
const BLOCK_ENTRIES: u32 = 1 << 14;
/// With fewer blocks than this, threads would cost more than they save.
const PARALLEL_FROM: usize = 6;

/// A column during the ascent.
pub(super) struct Coordinate {
    pub column: usize,
    pub amount: f64,
    /// The change of its amount for each unit of profit.
    pub pace: f64,
    /// Its first and its last row.
    pub rows: [u32; 2],
    pub entries: u32,
}

pub(super) struct Block<'a> {
    pub coordinates: &'a mut [Coordinate],
    pub rows: Range<usize>,
    /// Whether its sweeps take far longer than a look at the clock.
    pub is_large: bool,
}

/// The blocks of each wave are in the order of their rows.
pub(super) fn waves(mut coordinates: &mut [Coordinate]) -> Vec<Vec<Block<'_>>> {
    coordinates.sort_unstable_by_key(|it| (it.rows[0], it.column));
    let mut blocks = Vec::new();
    while let Some(first) = coordinates.first() {
        let (start, mut end, mut length, mut entries) = (first.rows[0] as usize, 0, 0, 0);
        while length < coordinates.len().min(BLOCK) && entries < BLOCK_ENTRIES {
            end = end.max(coordinates[length].rows[1] as usize + 1);
            entries = entries.saturating_add(coordinates[length].entries);
            length += 1;
        }
        blocks.push(Block {
            coordinates: coordinates.split_off_mut(..length).unwrap_or_default(),
            rows: start..end,
            is_large: length == BLOCK || entries >= BLOCK_ENTRIES,
        });
    }
    let is_parallel = blocks.len() >= PARALLEL_FROM;
    let (mut waves, mut oldest) = (Vec::<Vec<Block>>::new(), 0);
    for block in blocks {
        // The waves take turns, so the one whose turn it is has waited longest.
        let fits = |last: &Block| is_parallel && last.rows.end <= block.rows.start;
        match waves
            .get_mut(oldest)
            .filter(|wave| wave.last().is_some_and(fits))
        {
            Some(wave) => wave.push(block),
            None => waves.insert(oldest, vec![block]),
        }
        oldest = (oldest + 1) % waves.len();
    }
    waves
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waves_hold_each_column_once_in_blocks_that_share_no_row() {
        for (seed, span) in [(0, 10), (1, 3000), (2, 100_000)] {
            let mut random = fastrand::Rng::with_seed(seed);
            let coordinate = |column| {
                let first = random.u32(..100_000);
                let rows = [first, first + random.u32(..span)];
                Coordinate {
                    column,
                    amount: 0.0,
                    pace: 1.0,
                    rows,
                    entries: random.u32(..300),
                }
            };
            let mut coordinates: Vec<_> = (0..5000).map(coordinate).collect();
            let (waves, mut columns) = (waves(&mut coordinates), Vec::new());
            assert!(
                span > 10 || waves.len() <= 3,
                "narrow columns run side by side"
            );
            for wave in &waves {
                assert!(wave.is_sorted_by(|a, b| a.rows.end <= b.rows.start));
            }
            for block in waves.iter().flatten() {
                for coordinate in &*block.coordinates {
                    assert!(
                        coordinate
                            .rows
                            .iter()
                            .all(|&row| block.rows.contains(&(row as usize)))
                    );
                    columns.push(coordinate.column);
                }
            }
            columns.sort_unstable();
            assert!(columns.into_iter().eq(0..5000));
        }
    }
}
