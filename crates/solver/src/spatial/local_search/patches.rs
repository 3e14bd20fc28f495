//! Local search by patches: re-optimises a few neighbouring shapes while the others stay fixed.
//!
//! Each patch is annealed on a coarse copy of its demand, and then finished by exact moves. It is
//! also tried with one shape fewer and one more, so that shapes can transfer between patches.
//! Patches that do not touch run in parallel. A change is kept only if it covers more of the real
//! demand.

use std::ops::Range;

use fastrand::Rng;
use geo_types::Coord;

use super::Answer;
use super::anneal::Annealer;
use super::colouring::batches;
use super::local_demand::{LocalDemand, spot};
use super::transfers::{Layout, Patch};
use crate::base::{Error, parallel};
use crate::geometry::Frame;
use crate::spatial::instance::Instance;
use crate::spatial::tuning::local_search as tuning;

/// How hard one pass tries.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// The most shapes in a patch.
    pub shapes: usize,
    /// Annealing steps for each shape.
    pub steps: usize,
    /// The first temperature, as a fraction of `price`.
    pub heat: f32,
    /// How often the coarse copy may quarter a grid cell.
    pub depth: u32,
    /// The relative tolerance of the exact moves that follow annealing.
    pub tolerance: f64,
    /// The dual price of a shape: what one more would add.
    pub price: i64,
    pub seed: u64,
}

impl<'a> Answer<'a, '_> {
    /// One pass over all shapes. `spares` are unused candidates that a shape may transfer to.
    pub fn improve(&mut self, spares: &mut Vec<Coord>, effort: &Effort) -> Result<(), Error> {
        let control = self.coverage.scene.control;
        let _memory = control.reserve(self.chosen.len() * 512)?;
        let mut random = Rng::with_seed(effort.seed);
        let batches = batches(self.coverage, &self.chosen, effort.shapes, &mut random)?;
        let mut patches = Vec::new();
        for batch in batches {
            let jobs: Vec<_> = batch
                .into_iter()
                .map(|centers| (centers, random.u64(..)))
                .collect();
            let results = parallel::map_in_turn(&jobs, |(centers, seed)| {
                control.check()?;
                if control.stopped() {
                    Ok(None)
                } else {
                    control.optional(self.reoptimise(centers, effort, *seed))
                }
            });
            for ((centers, _), result) in jobs.into_iter().zip(results) {
                let mut patch = result?.unwrap_or_else(|| Patch::fixed(centers.clone()));
                if patch.centers != centers && !self.exchange(&centers, &patch.centers)? {
                    patch.centers = centers;
                }
                patches.push(patch);
            }
        }
        self.chosen = self.transfer(patches, spares)?;
        Ok(())
    }

    /// The best layouts found for as many shapes as `centers`, one fewer and one more.
    fn reoptimise(&self, centers: &[Coord], effort: &Effort, seed: u64) -> Result<Patch, Error> {
        let part = self.surroundings(centers)?;
        let frame = Frame::new(part.scene.space, centers[0]);
        let spots: Vec<_> = centers
            .iter()
            .map(|&center| spot(frame.shift(center)))
            .collect();
        let demand = LocalDemand::new(
            &part,
            &frame,
            &spots,
            effort.price >> (2 * effort.depth + 2),
            effort.depth,
        )?;
        // Two annealers live at once, each with a clone.
        let _memory = part.scene.control.reserve(3 * demand.bytes())?;
        let annealer = |centers: &[Coord]| {
            Annealer::new(
                part.scene,
                frame,
                demand.clone(),
                centers,
                effort.price,
                seed,
            )
        };
        let finish = |centers: &[Coord], moved: usize, reaches: f64| {
            let mut answer = Answer::new(&part, centers)?;
            answer.polish_first(moved, reaches, effort.tolerance)?;
            Ok::<_, Error>(Layout {
                centers: answer.chosen,
                weight: answer.weight,
            })
        };
        // Among few points the best positions are too small for annealing to hit, but cheap to
        // search for.
        let is_sparse = part.demand.len() < tuning::SPARSE_POINTS * centers.len();
        let reaches = if is_sparse {
            0.75
        } else {
            1.0 / f64::from(1 << effort.depth)
        };
        let anneal = |mut annealer: Annealer, steps: usize| {
            annealer.run(steps, effort.heat);
            finish(&annealer.centers(), annealer.movable, reaches)
        };

        let mut same = finish(centers, 0, 0.0)?;
        let annealed = if centers.len() == 1 {
            finish(centers, 1, reaches.max(0.5))?
        } else {
            anneal(annealer(centers), effort.steps)?
        };
        if annealed.weight > same.weight && annealed.centers.len() == centers.len() {
            same = annealed;
        }

        let (mut fewer, mut more) = (annealer(&same.centers), annealer(&same.centers));
        let has_room =
            centers.len() < self.chosen.len() && part.total - same.weight > effort.price / 2;
        let fewer = fewer
            .remove_shape(tuning::MAX_REMOVAL_LOSS)
            .then(|| anneal(fewer, effort.steps / 2))
            .transpose()?;
        let more = (has_room && more.add_shape(tuning::LEAST_ADDITION_GAIN))
            .then(|| anneal(more, effort.steps / 2))
            .transpose()?;
        Ok(Patch::new(same, fewer, more))
    }

    /// The demand around these placed shapes that no other shape covers.
    fn surroundings(&self, centers: &[Coord]) -> Result<Instance<'a>, Error> {
        let Instance { demand, scene, .. } = self.coverage;
        let mut near: Vec<Range<usize>> = Vec::new();
        for &center in centers {
            demand.points_near(
                scene.space.grid.widen(scene.space.spot(center), 0.8),
                |points| near.push(points),
            );
        }
        near.sort_unstable_by_key(|points| points.start);
        near.dedup_by(|next, run| {
            let joins = next.start <= run.end;
            run.end = if joins {
                run.end.max(next.end)
            } else {
                run.end
            };
            joins
        });
        let size: usize = near.iter().map(Range::len).sum();
        let _memory = scene.control.reserve(size * size_of::<u32>())?;
        let mut own_depths = vec![0; size];
        for &center in centers {
            scene.control.check()?;
            let (mut run, mut offset) = (0, 0);
            demand.covered(center, |index| {
                while near[run].end <= index {
                    offset += near[run].len();
                    run += 1;
                }
                own_depths[offset + index - near[run].start] += 1;
            });
        }
        let members = near.into_iter().flatten().zip(own_depths);
        self.coverage.part(
            members.map(|(index, own)| (index, self.weight_at_depth(index, own))),
            Some(&[]),
        )
    }
}
