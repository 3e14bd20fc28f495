//! The best single square within 1 − ε: the paper's Algorithm 1 and MaxCovCell (Section 3).
//!
//! The paper's running time is O(n log 1/ε) (Theorem 1). "Cell" has its meaning in this file: a
//! part of the demand, twice as wide as the square, that is solved on its own. Unlike the paper,
//! this also returns a bound, and so can skip the cells that weigh too little and start the others
//! on a coarse table.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use geo_types::Coord;

use super::partition::{Span, Strips};
use super::sweep::{Weighted, best_square};
use crate::base::{Control, Error};
use crate::spatial::tuning::rectangle as tuning;

/// Keeps a gap below ε however it is rounded later.
const CAUTION: f64 = 1.0 - 1e-9;

/// A square, and how far from the best it can be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Found {
    pub center: Coord,
    /// What the square covers, up to the rounding of its centre.
    pub weight: i64,
    /// No square covers more.
    pub bound: i64,
}

/// The best square over cells given with their weights, such that every square's points lie in one
/// cell. Returns the cell's index and the centre in the coordinates that `load` gave its points.
/// If the time runs out first, the bound is true but may be further than ε from the weight.
pub(crate) fn best_over_cells<C>(
    cells: &[(i64, C)],
    load: impl Fn(&C, &mut Vec<Weighted>),
    half: f64,
    epsilon: f64,
    control: &Control,
) -> Result<Option<(usize, Found)>, Error> {
    let _queue = control.reserve(cells.len() * size_of::<(i64, usize)>())?;
    let weights = cells.iter().enumerate();
    let mut queue: BinaryHeap<_> = weights.map(|(i, cell)| (cell.0, Reverse(i))).collect();
    let (mut points, mut loaded) = (Vec::new(), control.reserve(0)?);
    let (mut best, mut bound) = (None::<(usize, Found)>, 0);
    while let Some((cell_weight, Reverse(cell))) = queue.pop() {
        let to_beat = best.map(|(_, found)| found.weight);
        if to_beat.is_some_and(|weight| is_close(weight, cell_weight, epsilon) || control.stopped())
        {
            bound = bound.max(cell_weight);
            break;
        }
        points.clear();
        load(&cells[cell].1, &mut points);
        loaded.resize(points.capacity() * size_of::<Weighted>())?;
        let found = best_in_cell(&points, half, epsilon, to_beat.unwrap_or(0), control)?;
        bound = bound.max(found.bound);
        if Some(found.weight) > to_beat {
            best = Some((cell, found));
        }
    }
    control.check()?;
    Ok(best.map(|(cell, found)| (cell, Found { bound, ..found })))
}

/// The paper's MaxCovCell: a square that covers at least `1 - epsilon` of its bound. The running
/// time, but not the answer, needs the points to lie in a cell of side `4 * half`.
///
/// Also ends once the bound is within ε of `to_beat`, which most cells show on a coarse table.
fn best_in_cell(
    points: &[Weighted],
    half: f64,
    epsilon: f64,
    to_beat: i64,
    control: &Control,
) -> Result<Found, Error> {
    if points.len() >= tuning::TABLE_FROM_POINTS {
        let total: i64 = points.iter().map(|point| point.weight).sum();
        // Four squares cover the cell, and a table misjudges a square by at most four strips.
        let fine_enough =
            |known: i64| (known.max(total / 4) as f64 * (epsilon * CAUTION * CAUTION / 4.0)) as i64;
        let coarse = total / points.len().isqrt().min(tuning::FIRST_STRIPS) as i64;
        let mut limit = coarse.max(fine_enough(to_beat));
        while let Some(found) = on_table(points, half, total, limit, control)? {
            let known = found.weight.max(to_beat);
            if is_close(known, found.bound, epsilon) {
                return Ok(found);
            }
            if fine_enough(known) >= limit {
                break;
            }
            limit = fine_enough(known);
        }
    }
    let (center, weight) = best_square(points, half, control)?;
    Ok(Found {
        center,
        weight,
        bound: weight,
    })
}

fn is_close(weight: i64, bound: i64, epsilon: f64) -> bool {
    (bound - weight) as f64 <= epsilon * CAUTION * bound as f64
}

/// Weighs squares by whole strips of at most `limit`, or returns `None` if that would cost more
/// than the sweep. The strips that a square covers give an answer, and those that it can touch give
/// a bound. The two differ by at most four strips, as in Lemma 3.
fn on_table(
    points: &[Weighted],
    half: f64,
    total: i64,
    limit: i64,
    control: &Control,
) -> Result<Option<Found>, Error> {
    if total / limit.max(1) > (tuning::MAX_ENTRIES_PER_POINT * points.len()).isqrt() as i64 {
        return Ok(None);
    }
    let crowded_points = control.reserve(2 * points.len() * size_of::<(f64, i64)>())?;
    let columns = Strips::new(points, |point| point.x, limit, control)?;
    let rows = Strips::new(points, |point| point.y, limit, control)?;
    drop(crowded_points);
    let entries = (columns.spans.len() + 1) * (rows.spans.len() + 1);
    let _table = control.reserve(entries * size_of::<i64>())?;
    let table = Table::new(points, &columns, &rows, control)?;

    let side = 2.0 * half;
    let heaviest = |fits: &dyn Fn(&Span, &Span) -> bool| {
        let [across, up] = [&columns, &rows].map(|strips| runs(&strips.spans, fits));
        table.heaviest(&across, &up, control)
    };
    let (bound, ..) = heaviest(&|first, last| last.low - first.high <= side)?;
    let (_, across, up) = heaviest(&|first, last| last.high - first.low <= side)?;
    let (x, xs) = around(&columns.spans, across, half);
    let (y, ys) = around(&rows.spans, up, half);
    let inside = |p: &Weighted| (xs[0] <= p.x) & (p.x <= xs[1]) & (ys[0] <= p.y) & (p.y <= ys[1]);
    let weight = points.iter().map(|p| p.weight * i64::from(inside(p))).sum();
    Ok(Some(Found {
        center: Coord { x, y },
        weight,
        bound: bound.max(weight),
    }))
}

/// The runs of strips whose two ends fit in a square, and that lie in no longer such run.
fn runs(spans: &[Span], fits: &dyn Fn(&Span, &Span) -> bool) -> Vec<Range<usize>> {
    let mut runs = Vec::new();
    let mut end = 0;
    for (start, first) in spans.iter().enumerate() {
        let before = end.max(start);
        end = before + spans[before..].partition_point(|last| fits(first, last));
        if end > before {
            runs.push(start..end);
        }
    }
    runs
}

/// The middle of a run of strips, and the ends of a square there.
fn around(spans: &[Span], run: Range<usize>, half: f64) -> (f64, [f64; 2]) {
    let (low, high) = match &spans[run] {
        [] => (spans[0].low, spans[0].low),
        run => (run[0].low, run[run.len() - 1].high),
    };
    let middle = low.midpoint(high);
    (middle, [low.min(middle - half), high.max(middle + half)])
}

/// Two-dimensional prefix sums of the weight, by strip.
struct Table {
    width: usize,
    sums: Vec<i64>,
}

impl Table {
    const BATCH: usize = 1 << 16;

    fn new(
        points: &[Weighted],
        columns: &Strips,
        rows: &Strips,
        control: &Control,
    ) -> Result<Self, Error> {
        let width = columns.spans.len() + 1;
        let mut sums = vec![0; width * (rows.spans.len() + 1)];
        for batch in points.chunks(Self::BATCH) {
            control.check()?;
            for point in batch {
                sums[(rows.of(point.y) + 1) * width + columns.of(point.x) + 1] += point.weight;
            }
        }
        for start in (width..sums.len()).step_by(width) {
            control.check()?;
            let (below, row) = sums[start - width..start + width].split_at_mut(width);
            let mut before = 0;
            for (sum, below) in row.iter_mut().zip(below) {
                before += *sum;
                *sum = before + *below;
            }
        }
        Ok(Self { width, sums })
    }

    /// The heaviest block of one run each way, with its columns and rows.
    fn heaviest(
        &self,
        across: &[Range<usize>],
        up: &[Range<usize>],
        control: &Control,
    ) -> Result<(i64, Range<usize>, Range<usize>), Error> {
        let mut best = (0, 0..0, 0..0);
        for rows in up {
            control.check()?;
            let [bottom, top] = [rows.start, rows.end].map(|row| &self.sums[row * self.width..]);
            for columns in across {
                let before = |column: usize| top[column] - bottom[column];
                let weight = before(columns.end) - before(columns.start);
                if weight > best.0 {
                    best = (weight, columns.clone(), rows.clone());
                }
            }
        }
        Ok(best)
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::collections::BTreeMap;
    use std::time::Duration;

    use fastrand::Rng;

    use super::super::sweep::tests::{control, scatter, weight_in};
    use super::*;

    fn assert_encloses(points: &[Weighted], found: Found, epsilon: f64, seed: u64) {
        let (_, optimum) = best_square(points, 1.0, &control()).unwrap();
        assert_eq!(
            weight_in(points, found.center, 1.0),
            found.weight,
            "seed {seed}"
        );
        assert!(
            found.weight <= optimum && optimum <= found.bound,
            "seed {seed}"
        );
        let gap = (found.bound - found.weight) as f64;
        assert!(gap <= epsilon * found.bound as f64, "seed {seed}");
    }

    /// The cells of the four shifted grids of side 4.
    fn cells(points: &[Weighted]) -> Vec<(i64, Vec<Weighted>)> {
        let mut cells = BTreeMap::<_, (i64, Vec<_>)>::new();
        for shift in [(0, 0), (0, 2), (2, 0), (2, 2)] {
            for &point in points {
                let place = (
                    (point.x as i32 + shift.0) / 4,
                    (point.y as i32 + shift.1) / 4,
                );
                let cell = cells.entry((shift, place)).or_default();
                cell.0 += point.weight;
                cell.1.push(point);
            }
        }
        cells.into_values().collect()
    }

    fn load(cell: &impl AsRef<[Weighted]>, points: &mut Vec<Weighted>) {
        points.extend(cell.as_ref());
    }

    #[test]
    fn a_table_alone_is_within_four_strips() {
        for seed in 0..600 {
            let mut rng = Rng::with_seed(seed);
            let points = scatter(&mut rng, 500, 4);
            let total: i64 = points.iter().map(|point| point.weight).sum();
            let limit = total / rng.i64(5..60);
            let found = on_table(&points, 1.0, total, limit, &control());
            let found = found.unwrap().expect("the table is small");
            assert_encloses(&points, found, 1.0, seed);
            assert!(found.bound - found.weight <= 4 * limit, "seed {seed}");
        }
    }

    #[test]
    fn a_cell_is_solved_within_epsilon() {
        for seed in 0..400 {
            let mut rng = Rng::with_seed(seed);
            let count = rng.choice([0, 1, 30, 100, 1000, 1000, 6000]).unwrap();
            let points = scatter(&mut rng, count, 4);
            let epsilon = [0.0, 0.01, 0.1, 0.5, 0.99][seed as usize % 5];
            let found = best_in_cell(&points, 1.0, epsilon, 0, &control()).unwrap();
            assert_encloses(&points, found, epsilon, seed);
        }
    }

    #[test]
    fn algorithm_1_keeps_its_guarantee_on_its_own() {
        for seed in 0..240 {
            let mut rng = Rng::with_seed(seed);
            let (count, extent) = (rng.usize(1..3000), rng.u32(3..20));
            let points = scatter(&mut rng, count, extent);
            let epsilon = [0.0, 0.01, 0.1, 0.5][seed as usize % 4];
            let cells = cells(&points);
            let best = best_over_cells(&cells, load, 1.0, epsilon, &control());
            let (cell, found) = best.unwrap().unwrap();
            assert_eq!(weight_in(&cells[cell].1, found.center, 1.0), found.weight);
            // The square may reach out of its cell, and cover more there.
            let weight = weight_in(&points, found.center, 1.0);
            assert_encloses(&points, Found { weight, ..found }, epsilon, seed);
        }
    }

    #[test]
    fn cells_that_cannot_win_are_never_loaded() {
        let point = |x, weight| Weighted { x, y: 0.5, weight };
        let cells = cells(&[point(0.5, 100), point(20.5, 90), point(40.5, 3)]);
        let loads = Cell::new(0);
        let counting = |cell: &Vec<_>, points: &mut Vec<_>| {
            loads.set(loads.get() + 1);
            load(cell, points);
        };
        let best = best_over_cells(&cells, counting, 1.0, 0.0, &control());
        assert_eq!((best.unwrap().unwrap().1.bound, loads.get()), (100, 1));
        assert_eq!(
            best_over_cells(&cells[..0], load, 1.0, 0.0, &control()),
            Ok(None)
        );
    }

    #[test]
    fn the_bound_stays_true_when_the_time_is_up() {
        let point = |x, weight| Weighted { x, y: 0.5, weight };
        let cells = cells(&[point(0.5, 6), point(3.5, 6), point(40.5, 9)]);
        let late = Control::new(1, usize::MAX, Some(Duration::ZERO));
        let (_, found) = best_over_cells(&cells, load, 1.0, 0.0, &late)
            .unwrap()
            .unwrap();
        assert!(found.weight == 6 && found.bound >= 9);
    }
}
