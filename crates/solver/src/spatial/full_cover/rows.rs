//! Starts from rectangles in rows, which may slide past each other.

use std::f64::consts::FRAC_PI_2;

use geo_types::Coord;

use super::chart::Chart;
use super::convex;
use super::task::Task;
use crate::base::{Error, sort};
use crate::geometry::spread::bounds;

/// How many rows of one orientation are tried below those of the other.
const MOST_MIXED: u32 = 12;

/// A rectangle's middle, and whether it is turned by a quarter.
type Spot = (Coord, bool);

/// Rows from `origin` up, with the axes swapped for columns.
#[derive(Clone, Copy)]
struct Rows {
    is_swapped: bool,
    origin: f64,
    /// The length and the height of a rectangle that is not turned, and of one that is.
    sizes: [Coord; 2],
    /// The first `count` rows are turned if `starts_turned`, and the others if not.
    count: i64,
    starts_turned: bool,
}

impl Rows {
    fn is_turned(&self, row: i64) -> bool {
        (row < self.count) == self.starts_turned
    }

    fn size(&self, row: i64) -> Coord {
        self.sizes[usize::from(self.is_turned(row))]
    }

    /// The height that lies this `part` of the way up a row.
    fn level(&self, row: i64, part: f64) -> f64 {
        let below = if row < self.count { 0 } else { self.count };
        self.origin
            + below as f64 * self.size(0).y
            + ((row - below) as f64 + part) * self.size(row).y
    }

    fn row_at(&self, y: f64) -> i64 {
        let first = if y < self.level(self.count, 0.0) {
            0
        } else {
            self.count
        };
        first + (((y - self.level(first, 0.0)) / self.size(first).y).floor() as i64).max(0)
    }
}

fn swapped(at: Coord, is_swapped: bool) -> Coord {
    if is_swapped { (at.y, at.x).into() } else { at }
}

/// Rectangles in rows or in columns, which on `chart` are squares of this `side`. If they may
/// make a quarter turn, some rows can be turned.
pub(super) fn best_rows(
    task: &Task,
    group: &[usize],
    chart: &Chart,
    side: f64,
    effort: usize,
) -> Result<Vec<Spot>, Error> {
    let (atlas, control) = (&task.atlas, task.scene.control);
    let (mut low, mut high, mut work) = ([f64::MAX; 2], [f64::MIN; 2], 0);
    visit_pieces(task, group, chart, |set| {
        for at in set {
            low = [low[0].min(at.y), low[1].min(at.x)];
            high = [high[0].max(at.y), high[1].max(at.x)];
        }
        work += 8;
        Ok(())
    })?;
    let Coord { x: a, y: b } = atlas.space.map.half_sizes;
    let turned = Coord::from((b / a, a / b)) * side;
    let rows = |axis: usize, lowered: f64, count: u32, starts_turned: bool| Rows {
        is_swapped: axis == 1,
        origin: low[axis] - side * lowered,
        sizes: [(side, side).into(), swapped(turned, axis == 1)],
        count: count.into(),
        starts_turned,
    };
    // Rows start where the demand does, or lower.
    let plain = (0..62_u32).map(|trial| {
        let lowered = f64::from((trial / 2).reverse_bits()) / 2.0_f64.powi(32);
        rows(trial as usize % 2, lowered, 0, true)
    });
    let may_mix = (atlas.turns.nearest(FRAC_PI_2) - FRAC_PI_2).abs() < 1e-12;
    let mixed = (4..4 * (MOST_MIXED + 1))
        .filter(|_| may_mix)
        .map(|trial| rows(trial as usize % 2, 0.0, trial / 4, trial % 4 < 2))
        .filter(|rows| rows.level(rows.count, 0.0) < high[usize::from(rows.is_swapped)]);
    let mut best: Option<Vec<Spot>> = None;
    let trials = plain.clone().take(2).chain(mixed).chain(plain.skip(2));
    for (trial, rows) in trials.enumerate() {
        if trial >= 2 && (work * (trial + 2) > effort || control.stopped()) {
            break;
        }
        let spots = fill_rows(task, group, chart, rows)?;
        // Across a slender shape, one piece can take many rows.
        if !atlas.turns.is_none() {
            work = work.max(8 * spots.len());
        }
        if best.as_ref().is_none_or(|best| spots.len() < best.len()) {
            best = Some(spots);
        }
    }
    Ok(best.unwrap_or_default())
}

fn visit_pieces(
    task: &Task,
    group: &[usize],
    chart: &Chart,
    mut visit: impl FnMut(&mut [Coord]) -> Result<(), Error>,
) -> Result<(), Error> {
    let (tiles, mut set) = (&task.tiles, Vec::new());
    for &tile in group {
        let view = chart.view_of(&tiles.list[tile].chart);
        for piece in tiles.pieces(tile) {
            task.scene.control.check()?;
            set.clear();
            set.extend(tiles.corners(piece).iter().map(|&at| view.apply(at)));
            visit(&mut set)?;
        }
    }
    Ok(())
}

/// Covers each row from one end, which is the best for that row.
fn fill_rows(task: &Task, group: &[usize], chart: &Chart, rows: Rows) -> Result<Vec<Spot>, Error> {
    let (control, tolerance) = (task.scene.control, task.atlas.tolerance() / 4.0);
    let (mut spans, mut memory) = (Vec::new(), control.reserve(0)?);
    let (mut band, mut spare) = (Vec::new(), Vec::new());
    visit_pieces(task, group, chart, |set| {
        set.iter_mut()
            .for_each(|at| *at = swapped(*at, rows.is_swapped));
        let Some(around) = bounds(set) else {
            return Ok(());
        };
        let last = rows.row_at(around.max().y - tolerance);
        for row in rows.row_at(around.min().y + tolerance).min(last)..=last {
            let (floor, height) = (rows.level(row, 0.0), rows.size(row).y);
            convex::cut(set, |at| at.y - floor + tolerance, &mut band);
            convex::trim(
                &mut band,
                |at| floor + height + tolerance - at.y,
                &mut spare,
            );
            memory.grow(&mut spans, 1)?;
            spans.extend(bounds(&band).map(|span| (row, span.min().x, span.max().x)));
        }
        Ok(())
    })?;
    let order = |a: &(i64, f64, f64), b: &(i64, f64, f64)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1));
    sort::unstable(&mut spans, &order, control)?;
    let mut spots = Vec::new();
    for row in spans.chunk_by(|a, b| a.0 == b.0) {
        let mut reached = f64::MIN;
        for &(row, from, to) in row {
            let length = rows.size(row).x;
            while to > reached + tolerance {
                reached = reached.max(from) + length;
                let middle = (reached - length / 2.0, rows.level(row, 0.5)).into();
                spots.push((swapped(middle, rows.is_swapped), rows.is_turned(row)));
            }
        }
    }
    Ok(spots)
}
