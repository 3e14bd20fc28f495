//! Covers a given set of points with few shapes, and bounds how few can do.
//!
//! Row weighting improves the answer, and singles out the points that are hard to cover. A bound for
//! those holds for all. While their maximal placements are few, the matrix engine solves them
//! exactly, and the points that its answer misses join them. Otherwise column generation bounds them.

mod bound;
mod moves;
#[cfg(test)]
mod tests;

use fastrand::Rng;
use geo_types::Coord;

use crate::base::{Error, parallel};
use crate::cover::Goal;
use crate::cover::bounds::{Bounds, Scale};
use crate::cover::swaps::State;
use crate::cover::{Rules, weighting};
use crate::spatial::candidates::Candidates;
use crate::spatial::coarsen;
use crate::spatial::instance::Instance;
use crate::spatial::tuning::fewest as tuning;
pub(crate) use bound::{CoverBound, SHAPE};
pub(crate) use moves::Moves;

/// An answer to how few shapes will do.
pub(crate) struct Cover {
    pub centers: Vec<Coord>,
    /// No fewer will.
    pub least: usize,
}

impl Cover {
    pub fn is_proven(&self) -> bool {
        self.centers.len() <= self.least
    }

    /// Whether the count is so near its bound that the search should end.
    pub fn is_close(&self) -> bool {
        self.centers.len() as f64 <= self.least as f64 * (1.0 + tuning::CLOSE_ENOUGH)
    }

    /// Whether the last `window` slices of work hardly narrowed the gap. `gaps` has it after each.
    pub fn has_stalled(&self, gaps: &[usize], window: usize) -> bool {
        let least_progress = tuning::LEAST_PROGRESS * self.centers.len() as f64;
        gaps.len() > window
            && (gaps[gaps.len() - 1 - window] as f64 - gaps[gaps.len() - 1] as f64) < least_progress
    }

    /// Rules out the counts that `bounds` do not let cover `needed`.
    pub fn raise_least(&mut self, bounds: &Bounds, scale: Scale, needed: i64) {
        let table = bounds.table(scale, self.centers.len());
        self.least = self
            .least
            .max(table.partition_point(|&bound| bound < needed));
    }

    /// Takes `centers`, which will do, if they are fewer.
    pub fn offer(&mut self, centers: Vec<Coord>) {
        if centers.len() < self.centers.len() {
            self.centers = centers;
        }
    }
}

/// Improves `cover`, which covers every point of `instance`. Its bound is for covers that may leave
/// out `spare` weight, so if that is not 0 the caller may be able to drop some shapes.
pub(crate) fn improve(instance: &Instance, spare: i64, cover: &mut Cover) -> Result<(), Error> {
    let mut search = Search::new(instance, &cover.centers)?;
    let slice = tuning::slice(cover.centers.len(), instance.demand.len());
    search.solve_hard_points(spare, cover, slice)?;
    if cover.is_close() {
        return Ok(());
    }
    search.run(cover, slice)?;
    let mut members = search.hard_points();
    members.extend(finest_sample(instance)?);
    members.sort_unstable();
    members.dedup();
    let hard = CoverBound::instance(instance, &members)?;
    let weights = members.iter().map(|&index| instance.weights[index]);
    let mut bound = CoverBound::new(&hard, weights.collect(), spare, &cover.centers)?;
    // Column generation is judged by its own bound, which at first is below that of the matrix.
    let (mut gaps, mut least) = (Vec::new(), 0);
    while !cover.is_close()
        && !cover.has_stalled(&gaps, tuning::WINDOW)
        && !instance.scene.control.stopped()
    {
        let count = cover.centers.len();
        let (searched, raised) = parallel::join(|| search.run(cover, slice), || bound.raise(count));
        least = searched.and(raised)?.max(least);
        cover.least = cover.least.max(least);
        gaps.push(cover.centers.len().saturating_sub(least));
    }
    Ok(())
}

/// A point of each grid cell, after quartering the cells `depth` times.
fn sample(instance: &Instance, depth: u32) -> Result<impl ExactSizeIterator<Item = usize>, Error> {
    let (starts, memory) = coarsen::by_weight(instance, 0, depth)?;
    Ok((1..starts.len()).map(move |end| {
        // The reservation lasts as long as the list that it counts.
        let _memory = &memory;
        starts[end - 1].midpoint(starts[end]) as usize
    }))
}

/// The finest sample that column generation can afford. It is empty if none is.
fn finest_sample(instance: &Instance) -> Result<Vec<usize>, Error> {
    let (most, deepest) = tuning::SAMPLE_FOR_BOUND;
    let mut finest = Vec::new();
    for depth in tuning::SAMPLE_DEPTH + 1..=deepest {
        match sample(instance, depth)? {
            points if points.len() <= most => finest = points.collect(),
            _ => break,
        }
    }
    Ok(finest)
}

struct Search<'a, 'b> {
    /// Only hard points have weight. The others cost the search for a placement next to nothing.
    state: State<'b, Instance<'a>>,
    random: Rng,
}

impl<'a, 'b> Search<'a, 'b> {
    /// At first the hard points are an even sample.
    fn new(instance: &'b Instance<'a>, centers: &[Coord]) -> Result<Self, Error> {
        let mut state = State::new(instance, |_| 0, centers)?;
        for index in sample(instance, tuning::SAMPLE_DEPTH)? {
            state.add_weight(index, 1);
        }
        Ok(Self {
            state,
            random: Rng::with_seed(0),
        })
    }

    fn hard_points(&self) -> Vec<usize> {
        let demands = &self.state.demands;
        Vec::from_iter((0..demands.len()).filter(|&index| demands[index].weight > 0))
    }

    /// Looks for ever smaller covers, for about this much work.
    fn run(&mut self, cover: &mut Cover, work: u64) -> Result<(), Error> {
        let (until, state) = (self.state.work + work, &mut self.state);
        while !cover.is_proven() && cover.centers.len() > 1 {
            let budget = cover.centers.len() as i64 - 1;
            if !weighting::search(state, &mut Moves, budget, until, &mut self.random)? {
                break;
            }
            state.work += state.used.len() as u64;
            cover.offer(state.chosen());
        }
        Ok(())
    }

    /// Row generation: solves the hard points exactly, and goes on from that answer to cover the
    /// rest, for as long as the matrix is small and the engine can prove its answers.
    fn solve_hard_points(
        &mut self,
        spare: i64,
        cover: &mut Cover,
        slice: u64,
    ) -> Result<(), Error> {
        let instance = self.state.coverage;
        for _ in 0..tuning::ROW_GENERATIONS {
            self.run(cover, slice / 8)?;
            if cover.is_proven() || instance.scene.control.stopped() {
                break;
            }
            let members = self.hard_points().into_iter();
            let hard =
                instance.part(members.map(|index| (index, instance.weights[index])), None)?;
            let Some(candidates) = Candidates::of_map(&hard)? else {
                break;
            };
            let goal = Goal {
                ceiling: cover.centers.len() as i64,
                patience: slice / 4,
                max_work: slice,
                ..Goal::within(0.0)
            };
            let Some((centers, least)) = candidates.try_solve(Rules::Cover { spare }, goal)? else {
                break;
            };
            let least = least as usize;
            cover.least = cover.least.max(least);
            if centers.len() < cover.centers.len() {
                self.state.replace(&centers)?;
            }
            // Further rows would only make the matrix harder.
            if centers.len().min(cover.centers.len()) > least + least / 50 + 1 {
                break;
            }
        }
        Ok(())
    }
}
