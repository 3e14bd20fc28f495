//! Covers a share of the weight with few shapes, as maximum coverage at nearby counts. Annealing
//! tries for the share with one shape fewer than the best answer has, while column generation
//! rules out the counts below.

use super::pricing::{Grouping, Prices};
use super::scheme;
use super::set_cover::Cover;
use super::solver::{Incumbent, Solver};
use super::tuning::fewest as tuning;
use super::tuning::schedule::FEW_POINTS;
use crate::base::{Error, parallel};

/// Improves `cover`, which covers `needed` weight, until it is close to its bound or stalls.
pub(crate) fn improve(solver: &mut Solver, needed: i64, cover: &mut Cover) -> Result<(), Error> {
    let instance = solver.instance();
    let (control, points) = (instance.scene.control, instance.demand.len());
    let Solver {
        incumbent, dual, ..
    } = solver;
    (0..2).try_for_each(|_| anneal(incumbent, needed, cover))?;
    let (centers, price) = (&incumbent.answer.chosen, incumbent.price.max(1));
    let mut prices = Prices::new(
        instance,
        centers,
        price,
        Grouping::fine(tuning::GROUPING_EPSILON),
    )?
    .softened();
    let (mut gaps, mut round) = (Vec::new(), 0);
    while !cover.is_close()
        && !cover.has_stalled(&gaps, tuning::partial_window(points))
        && !control.stopped()
    {
        let count = cover.centers.len();
        // The prices for one count give the best bound near that count.
        let aim = cover.least.midpoint(count).max(count - count / 8);
        let guide = (round > 0).then(|| (prices.support(), prices.of_shape()));
        let search = || {
            if let Some((support, price)) = guide {
                incumbent.retarget(count - 1, &[])?;
                incumbent.follow(support, price, count - 1, tuning::ANNEALING_EPSILON)?;
                keep_if_enough(incumbent, needed, cover)?;
            }
            (0..tuning::PASSES_PER_SLICE).try_for_each(|_| anneal(incumbent, needed, cover))
        };
        let bound = || {
            for round in round..round + tuning::PARTIAL_ROUNDS_PER_SLICE {
                dual.bounds
                    .add(prices.round(aim, 0, tuning::pricing_tolerance(round))?.line);
            }
            Ok(())
        };
        let (searched, bounded) = parallel::join(search, bound);
        round += tuning::PARTIAL_ROUNDS_PER_SLICE;
        cover.raise_least(&dual.bounds, instance.scale(), needed);
        searched.and(bounded)?;
        prices.add_columns(&Vec::from_iter(
            cover.centers.iter().map(|&center| (center, 0.0)),
        ))?;
        gaps.push(cover.centers.len().saturating_sub(cover.least));
    }
    drop(prices);
    if points <= FEW_POINTS {
        search_exactly(solver, needed, cover)?;
    }
    control.check()
}

/// One pass of annealing, with one shape fewer than `cover` has.
fn anneal(incumbent: &mut Incumbent, needed: i64, cover: &mut Cover) -> Result<(), Error> {
    let count = cover.centers.len().max(2) - 1;
    incumbent.retarget(count, &[])?;
    incumbent.limit_effort(tuning::ANNEALING_LEVEL);
    incumbent.improve(count, tuning::ANNEALING_EPSILON)?;
    keep_if_enough(incumbent, needed, cover)
}

/// Gives the shifting scheme a brief try at one shape fewer, for as long as that succeeds.
fn search_exactly(solver: &mut Solver, needed: i64, cover: &mut Cover) -> Result<(), Error> {
    let (instance, mut before) = (solver.instance(), usize::MAX);
    while cover.centers.len() < before && !cover.is_close() && !instance.scene.control.stopped() {
        before = cover.centers.len();
        solver.retarget(before - 1, &[])?;
        solver.enough = needed - 1;
        solver.run(0.0, tuning::PARTIAL_ROUNDS_PER_SLICE as usize)?;
        if solver.covered() < needed {
            scheme::try_briefly(solver, 0.0)?;
        }
        keep_if_enough(&mut solver.incumbent, needed, cover)?;
        cover.raise_least(&solver.dual.bounds, instance.scale(), needed);
    }
    Ok(())
}

/// Of the answers with as many shapes as `cover` has, looks for a heavier one.
pub(crate) fn make_heavier(
    incumbent: &mut Incumbent,
    needed: i64,
    cover: &mut Cover,
) -> Result<(), Error> {
    incumbent.retarget(cover.centers.len(), &cover.centers)?;
    incumbent.limit_effort(0);
    incumbent.improve(cover.centers.len(), 0.05)?;
    keep_if_enough(incumbent, needed, cover)
}

fn keep_if_enough(incumbent: &mut Incumbent, needed: i64, cover: &mut Cover) -> Result<(), Error> {
    if incumbent.answer.weight >= needed {
        let removed = incumbent.answer.thin_out(|_, weight| weight >= needed)?;
        incumbent.spares.extend(removed);
        cover.centers.clone_from(&incumbent.answer.chosen);
    }
    Ok(())
}
