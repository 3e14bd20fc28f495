//! Starts from rectangles in rows, which may slide past each other.

use geo_types::Coord;

use super::chart::Chart;
use super::convex;
use super::task::Task;
use crate::base::{Error, sort};
use crate::geometry::spread::bounds;

/// The middles of squares of this `side` in rows or in columns. Each row is covered from one end,
/// which is the best for that row.
pub(super) fn best_rows(
    task: &Task,
    group: &[usize],
    chart: &Chart,
    side: f64,
    effort: usize,
) -> Result<Vec<Coord>, Error> {
    let (tiles, control) = (&task.tiles, task.scene.control);
    let tolerance = task.atlas.tolerance() / 4.0;
    let (mut spans, mut memory) = (Vec::new(), control.reserve(0)?);
    let (mut best, mut work): (Option<Vec<Coord>>, usize) = (None, 0);
    let [mut set, mut band, mut spare] = [(); 3].map(|()| Vec::new());
    let mut lowest = [f64::MAX; 2];
    // The first two trials only find where the demand starts. Then rows start there, or lower.
    for trial in 0..64_u32 {
        if trial >= 4 && (work > effort || control.stopped()) {
            break;
        }
        let axis = trial as usize % 2;
        let swap = |at: Coord| {
            if axis == 0 {
                at
            } else {
                Coord { x: at.y, y: at.x }
            }
        };
        let lowered = f64::from((trial / 2).saturating_sub(1).reverse_bits()) / 2.0_f64.powi(32);
        let origin = lowest[axis] - side * lowered;
        spans.clear();
        for &tile in group {
            let view = chart.view_of(&tiles.list[tile].chart);
            for piece in tiles.pieces(tile) {
                control.check()?;
                set.clear();
                set.extend(tiles.corners(piece).iter().map(|&at| swap(view.apply(at))));
                let Some(around) = bounds(&set) else { continue };
                work += 8;
                if trial < 2 {
                    lowest[axis] = lowest[axis].min(around.min().y);
                    continue;
                }
                let row_of = |y: f64| (((y - origin) / side).floor() as i64).max(0);
                let last = row_of(around.max().y - tolerance);
                for row in row_of(around.min().y + tolerance).min(last)..=last {
                    let floor = origin + row as f64 * side;
                    convex::cut(&set, |at| at.y - floor + tolerance, &mut band);
                    convex::trim(&mut band, |at| floor + side + tolerance - at.y, &mut spare);
                    memory.grow(&mut spans, 1)?;
                    spans.extend(bounds(&band).map(|span| (row, span.min().x, span.max().x)));
                }
            }
        }
        let order =
            |a: &(i64, f64, f64), b: &(i64, f64, f64)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1));
        sort::unstable(&mut spans, &order, control)?;
        let mut spots = Vec::new();
        for row in spans.chunk_by(|a, b| a.0 == b.0) {
            let mut reached = f64::MIN;
            for &(row, from, to) in row {
                while to > reached + tolerance {
                    reached = reached.max(from) + side;
                    spots.push(swap(
                        (reached - side / 2.0, origin + (row as f64 + 0.5) * side).into(),
                    ));
                }
            }
        }
        if trial >= 2 && best.as_ref().is_none_or(|best| spots.len() < best.len()) {
            best = Some(spots);
        }
    }
    Ok(best.unwrap_or_default())
}
