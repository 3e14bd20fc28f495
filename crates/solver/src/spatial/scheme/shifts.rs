//! The paper's Algorithms 3 and 4 as they stand: a grid of the full side, in every shift.
//!
//! For each shift, each of the grid's cells is a subproblem whose shapes count only its own demand.
//! The best shift gives the answer, which is within ε of the bound unless a limit strikes.
//!
//! The bound follows the argument of Lemmas 4 and 8. Shifts are a shape's width apart, so a
//! placement is cut along each axis in at most one of the `s` shifts. Kept on its heavier side, it
//! loses at most half its weight for each axis. The shifts' optima therefore sum to at least `s -
//! axes / 2` times the true one. On the globe the grid is one of cubes, and has three axes.

use std::collections::{BTreeMap, BTreeSet};

use geo_types::Coord;
use rustc_hash::{FxHashMap, FxHashSet};

use super::decomposition::Decomposition;
use crate::base::{Control, Error, parallel};
use crate::cover::bounds::target;
use crate::geometry::Body;
use crate::spatial::instance::Instance;
use crate::spatial::solver::Solver;
use crate::spatial::tuning::scheme as tuning;

/// A side that no input spans, which stands for "no grid".
const ENDLESS: i64 = 1 << 50;

/// On each axis, the index of the band that a point lies in. Bands are as wide as the shape, and
/// the grid's lines run between them.
type Band = [i64; 3];

/// Runs every shift, and gives the solver the best answer and the bound.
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
        let band = space.solid(*point).map(|at| (at / width).floor() as i64);
        occupied.extend(band.into_iter().enumerate());
        bands.push(band);
    }
    let components = components(&bands, control)?;
    let side = (6.0 / (inner_square(space.body).powi(2) * epsilon))
        .ceil()
        .min(ENDLESS as f64) as i64;
    // A shift loses nothing unless one of its lines has demand in the bands on both sides. One such
    // lossless shift stands for all of them.
    let lines = occupied
        .iter()
        .filter(|&&(axis, band)| occupied.contains(&(axis, band - 1)));
    let cutting: BTreeSet<i64> = lines.map(|(_, band)| band.rem_euclid(side)).collect();
    let lossless = (0..side).find(|shift| !cutting.contains(shift));
    let cutting = cutting.into_iter().filter(|_| side < ENDLESS);
    let shifts: Vec<i64> = lossless.into_iter().chain(cutting).collect();

    let axes = if space.grid.wraps { 3 } else { 2 };
    // What the cuts leave of epsilon, less a little for rounding.
    let loss = axes as f64 / (2 * side - axes) as f64;
    let within_shift = (0.99 * (epsilon - loss)).max(0.0);
    let mut sum = 0_i128;
    for shifts in shifts.chunks(tuning::SHIFTS_PER_BATCH) {
        let (best, bound) = (solver.covered(), solver.bound());
        let watch = |covered: i64| (solver.watcher)(covered.max(best), bound);
        watch(best);
        let results: Result<Vec<_>, Error> = parallel::map(shifts, |&shift| {
            let subproblems = subproblems(whole, &bands, &components, side, shift)?;
            solve(
                &subproblems,
                count,
                within_shift,
                whole.scene.control,
                watch,
            )
        });
        for (&shift, (centers, bound)) in shifts.iter().zip(results?) {
            solver.incumbent.answer.consider(&centers)?;
            sum += i128::from(bound);
            if Some(shift) == lossless {
                solver.dual.bounds.cap(count, bound);
            }
        }

        if control.stopped() {
            return control.check();
        }
    }
    if lossless.is_none() {
        solver
            .dual
            .bounds
            .cap(count, (2 * sum / i128::from(2 * side - axes)) as i64);
    }
    Ok(())
}

/// The paper's σ (Section 5.1): the side of a square inside the shape, over that of the square
/// around it. The bound does not rest on it, so all polygons take the figure of convex ones.
fn inner_square(body: Body) -> f64 {
    match body {
        Body::Square => 1.0,
        Body::Disk => std::f64::consts::FRAC_1_SQRT_2,
        Body::Polygon(_) => 0.5,
    }
}

/// Labels each point with its connected component of occupied bands. No placement covers points of
/// two components.
fn components(bands: &[Band], control: &Control) -> Result<Vec<u32>, Error> {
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

/// The demand in each of one shift's cells, split further by component.
fn subproblems<'a>(
    whole: &Instance<'a>,
    bands: &[Band],
    components: &[u32],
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
                components[index],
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

/// An answer and a bound within `epsilon` of it, where each shape counts the demand of one
/// subproblem only.
fn solve<'a>(
    subproblems: &[Instance<'a>],
    count: usize,
    epsilon: f64,
    control: &'a Control,
    watch: impl Fn(i64),
) -> Result<(Vec<Coord>, i64), Error> {
    let mut decomposition = Decomposition::open(subproblems, count, vec![0], control)?;
    let mut allocations = decomposition.allocate(false)?;
    while allocations.bound > target(allocations.covered, epsilon)
        && let Some(next) = decomposition.refine(
            &allocations,
            epsilon,
            u32::MAX,
            target(allocations.covered, epsilon),
        )?
    {
        allocations = next;
        watch(allocations.covered);
    }
    Ok((decomposition.centers(&allocations), allocations.bound))
}
