//! The paper's Algorithms 3 and 4 as they stand: cells of the full side, and every shift.
//!
//! Lines are a shape's width apart, so a placement is cut along each axis in at most one of the
//! `s` shifts. Kept on its heavier side, it loses at most half its weight for each axis. The
//! shifts' optima therefore sum to at least `s - axes / 2` times the true one (Lemmas 4 and 8).

use std::collections::{BTreeMap, BTreeSet};

use geo_types::Coord;
use rustc_hash::{FxHashMap, FxHashSet};

use super::decomposition::Decomposition;
use crate::base::{Control, Error, parallel};
use crate::cover::bounds::target;
use crate::geometry::Body;
use crate::spatial::instance::Instance;
use crate::spatial::solver::Solver;

/// Shifts that run side by side.
const BATCH: usize = 4;
/// A side that no input spans, which stands for "no grid".
const ENDLESS: i64 = 1 << 50;

/// A point's place among the lines, on each axis.
type Band = [i64; 3];

/// Leaves the scheme's best answer and its bound with the solver.
pub(crate) fn run(solver: &mut Solver, epsilon: f64) -> Result<(), Error> {
    let (whole, count) = (solver.instance(), solver.count);
    let (space, control) = (whole.scene.space, whole.scene.control);
    let _memory = control.reserve(224 * whole.demand.len())?;
    let width = if space.grid.wraps {
        space.in_units(2.0 * space.reach)
    } else {
        2.0
    } * (1.0 + 4.0 * space.slack);
    let mut bands: Vec<Band> = Vec::with_capacity(whole.demand.len());
    let mut occupied = FxHashSet::default();
    for point in &whole.demand.points {
        control.check()?;
        let band = space
            .solid(point.position())
            .map(|at| (at / width).floor() as i64);
        occupied.extend(band.into_iter().enumerate());
        bands.push(band);
    }
    let islands = islands(&bands, control)?;
    let side = (6.0 / (inner_square(space.body).powi(2) * epsilon))
        .ceil()
        .min(ENDLESS as f64) as i64;
    // Shifts with no line between two bands that hold points cut nothing, and one stands for all.
    let lines = occupied
        .iter()
        .filter(|&&(axis, band)| occupied.contains(&(axis, band - 1)));
    let cutting: BTreeSet<i64> = lines.map(|(_, band)| band.rem_euclid(side)).collect();
    let harmless = (0..side).find(|shift| !cutting.contains(shift));
    let cutting = cutting.into_iter().filter(|_| side < ENDLESS);
    let shifts: Vec<i64> = harmless.into_iter().chain(cutting).collect();

    let axes = if space.grid.wraps { 3 } else { 2 };
    // What the cuts leave of epsilon, less a little for rounding.
    let loss = axes as f64 / (2 * side - axes) as f64;
    let within_shift = (0.99 * (epsilon - loss)).max(0.0);
    let mut sum = 0_i128;
    for shifts in shifts.chunks(BATCH) {
        let (best, bound) = (solver.answer.weight, solver.bound());
        let watch = |covered: i64| {
            _ = solver
                .watcher
                .inspect(|watcher| watcher(covered.max(best), bound))
        };
        watch(best);
        let results: Result<Vec<_>, Error> = parallel::map(shifts, |&shift| {
            let cells = cells(whole, &bands, &islands, side, shift)?;
            solve(&cells, count, within_shift, whole.scene.control, watch)
        });
        for (&shift, (centers, bound)) in shifts.iter().zip(results?) {
            solver.answer.consider(&centers)?;
            sum += i128::from(bound);
            if Some(shift) == harmless {
                solver.bounds.cap(count, bound);
            }
        }

        if control.stopped() {
            return control.check();
        }
    }
    if harmless.is_none() {
        solver
            .bounds
            .cap(count, (2 * sum / i128::from(2 * side - axes)) as i64);
    }
    Ok(())
}

/// The paper's σ: the side of a square inside the shape, over that of the square around it. The
/// bound does not rest on it, so polygons take the figure of convex ones.
fn inner_square(body: Body) -> f64 {
    match body {
        Body::Square => 1.0,
        Body::Disk => std::f64::consts::FRAC_1_SQRT_2,
        Body::Polygon(_) => 0.5,
    }
}

/// Labels the points, such that no placement covers two with different labels.
fn islands(bands: &[Band], control: &Control) -> Result<Vec<u32>, Error> {
    let mut labels: FxHashMap<Band, Option<u32>> = FxHashMap::default();
    for &band in bands {
        control.check()?;
        labels.insert(band, None);
    }
    let label = |(index, &band): (usize, &Band)| {
        let mut frontier = vec![band];
        while let Some([x, y, z]) = frontier.pop() {
            control.check()?;
            if let Some(label @ None) = labels.get_mut(&[x, y, z]) {
                *label = Some(index as u32);
                let around =
                    (0..27).map(|step| [x + step % 3 - 1, y + step / 3 % 3 - 1, z + step / 9 - 1]);
                frontier.extend(around.filter(|band| labels.get(band) == Some(&None)));
            }
        }
        Ok(labels[&band].unwrap_or_default())
    };
    bands.iter().enumerate().map(label).collect()
}

fn cells<'a>(
    whole: &Instance<'a>,
    bands: &[Band],
    islands: &[u32],
    side: i64,
    shift: i64,
) -> Result<Vec<Instance<'a>>, Error> {
    let _memory = whole.scene.control.reserve(16 * bands.len())?;
    let mut members = BTreeMap::<(u32, Band), Vec<usize>>::new();
    for (index, band) in bands
        .iter()
        .enumerate()
        .filter(|&(index, _)| whole.weights[index] > 0)
    {
        whole.scene.control.check()?;
        members
            .entry((
                islands[index],
                band.map(|band| (band - shift).div_euclid(side)),
            ))
            .or_default()
            .push(index);
    }
    members
        .into_values()
        .map(|points| {
            whole.part(
                points
                    .into_iter()
                    .map(|point| (point, whole.weights[point])),
                None,
            )
        })
        .collect()
}

/// An answer within `epsilon` of a bound, for shapes that each count one cell's points only.
fn solve<'a>(
    cells: &[Instance<'a>],
    count: usize,
    epsilon: f64,
    control: &'a Control,
    watch: impl Fn(i64),
) -> Result<(Vec<Coord>, i64), Error> {
    let mut decomposition = Decomposition::open(cells, count, vec![0], control)?;
    let mut balance = decomposition.balance(false)?;
    while balance.bound > target(balance.covered, epsilon)
        && let Some(next) = decomposition.refine(
            &balance,
            epsilon,
            u32::MAX,
            target(balance.covered, epsilon),
        )?
    {
        balance = next;
        watch(balance.covered);
    }
    Ok((decomposition.centers(&balance), balance.bound))
}
