//! Turns prices, and the most that a shape in each tile can hold of them, into a bound.

use std::cmp::Reverse;

use crate::base::Error;
use crate::cover::bounds::Line;
use crate::spatial::instance::Instance;

/// The lowest line at `count`. `cell_prices` sums the prices in each cell, and no shape in tile
/// `t` holds more than `peaks[t]`.
///
/// The plain line has the highest peak as its slope. Scaling down the prices around the few tiles
/// above a lower level pays for their excess once, and not `count` times.
pub(crate) fn best_line(
    instance: &Instance,
    cell_prices: &[i64],
    peaks: &[i64],
    count: usize,
) -> Result<Line, Error> {
    let base = instance.total - cell_prices.iter().sum::<i64>();
    let mut ranked: Vec<(i64, usize)> = peaks.iter().copied().zip(0..).collect();
    if ranked.len() > count {
        ranked.select_nth_unstable_by_key(count, |&(peak, tile)| (Reverse(peak), tile));
        ranked.truncate(count + 1);
    }
    ranked.sort_unstable_by_key(|&(peak, tile)| (Reverse(peak), tile));

    // Each cell is scaled to suit the highest peak that reaches it.
    let mut is_scaled = vec![false; cell_prices.len()];
    let (mut scaled, mut scaled_over_peaks) = (0_i64, 0.0);
    let mut best = Line {
        base,
        slope: ranked.first().map_or(0, |top| top.0),
    };
    for &(peak, tile) in ranked.iter().take_while(|(peak, _)| *peak > 0) {
        instance.scene.control.check()?;
        let kept = (peak as f64 * scaled_over_peaks * (1.0 - 1e-9)) as i64;
        let line = Line {
            base: base + scaled - kept,
            slope: peak,
        };
        if line.at(count) < best.at(count) {
            best = line;
        }
        instance.demand.cells_near(instance.area(tile), |_, cells| {
            for cell in cells {
                if !std::mem::replace(&mut is_scaled[cell], true) {
                    scaled += cell_prices[cell];
                    scaled_over_peaks += cell_prices[cell] as f64 / peak as f64;
                }
            }
        });
    }
    Ok(best)
}
