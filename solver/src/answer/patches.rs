//! Improves an answer a few neighbouring shapes at a time, with the others held still. Patches
//! that do not touch run in parallel, and only the real points decide what is kept.

use std::collections::BTreeSet;
use std::ops::Range;

use fastrand::Rng;
use geo_types::Coord;

use super::Answer;
use super::anneal::Annealer;
use super::board::{Board, spot};
use super::trades::{Layout, Patch};
use crate::gather::Instance;
use crate::geometry::{Frame, Lattice, Space};
use crate::{Error, parallel};

/// Shapes nearer than this in unit space get in each other's way.
const NEIGHBOURING: f64 = 2.6;
/// More neighbours than this would add nothing but time.
const MAX_CANDIDATES: usize = 256;
/// A patch is flat enough within this angle of its first shape, in radians.
const FLAT_ANGLE: f64 = 0.2;

/// How hard one pass tries.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// The most shapes in a patch.
    pub shapes: usize,
    /// Of annealing, for each shape.
    pub steps: usize,
    /// How often a board halves its cells.
    pub depth: u32,
    /// Of the exact moves after annealing.
    pub tolerance: f64,
    /// What one more shape is worth.
    pub price: i64,
    pub seed: u64,
}

impl<'a> Answer<'a, '_> {
    /// One pass over all shapes. `spares` are places that may deserve a shape.
    pub fn improve(&mut self, spares: &mut Vec<Coord>, effort: &Effort) -> Result<(), Error> {
        let control = self.instance.scene.control;
        let _memory = control.reserve(self.centers.len() * 512)?;
        let mut random = Rng::with_seed(effort.seed);
        let waves = waves(self.instance, &self.centers, effort.shapes, &mut random)?;
        let mut patches = Vec::new();
        for wave in waves {
            let jobs: Vec<_> = wave
                .into_iter()
                .map(|centers| (centers, random.u64(..)))
                .collect();
            let reworked: Result<Vec<_>, Error> = parallel::map(&jobs, |(centers, seed)| {
                control.check()?;
                if control.stopped() {
                    Ok(None)
                } else {
                    control.optional(self.rework(centers, effort, *seed))
                }
            });
            for ((centers, _), reworked) in jobs.into_iter().zip(reworked?) {
                let mut patch = reworked.unwrap_or_else(|| Patch::fixed(centers.clone()));
                if patch.centers != centers && !self.exchange(&centers, &patch.centers)? {
                    patch.centers = centers;
                }
                patches.push(patch);
            }
        }
        self.centers = self.trade(patches, spares)?;
        Ok(())
    }

    /// The best layouts found for as many shapes as `centers`, one fewer and one more.
    fn rework(&self, centers: &[Coord], effort: &Effort, seed: u64) -> Result<Patch, Error> {
        let part = self.surroundings(centers)?;
        let frame = Frame::new(part.scene.space, centers[0]);
        let spots: Vec<_> = centers
            .iter()
            .map(|&center| spot(frame.shift(center)))
            .collect();
        let board = Board::new(
            &part,
            &frame,
            &spots,
            effort.price >> (2 * effort.depth + 2),
            effort.depth,
        )?;
        let mut annealer = Annealer::new(part.scene, frame, board, centers, effort.price, seed);
        let finish = |centers: &[Coord], reaches: f64| {
            let mut answer = Answer::new(&part, centers)?;
            answer.polish(reaches, effort.tolerance)?;
            Ok::<_, Error>(Layout {
                centers: answer.centers,
                weight: answer.weight,
            })
        };
        let anneal = |annealer: &mut Annealer, steps: usize| {
            annealer.run(steps);
            finish(&annealer.centers(), 1.0 / f64::from(1 << effort.depth))
        };

        let mut same = Layout {
            centers: centers.to_vec(),
            weight: Answer::new(&part, centers)?.weight,
        };
        let annealed = if centers.len() == 1 {
            finish(centers, 0.5)?
        } else {
            anneal(&mut annealer, effort.steps)?
        };
        if annealed.weight > same.weight && annealed.centers.len() == centers.len() {
            same = annealed;
        }
        let (mut fewer, mut more) = (annealer.clone(), annealer);
        let has_room = part.total - same.weight > effort.price / 2;
        let fewer = fewer
            .remove_shape(1.8)
            .then(|| anneal(&mut fewer, effort.steps / 2))
            .transpose()?;
        let more = (has_room && more.add_shape(0.4))
            .then(|| anneal(&mut more, effort.steps / 2))
            .transpose()?;
        Ok(Patch::new(same, fewer, more))
    }

    /// The points around these placed shapes that no other shape covers.
    fn surroundings(&self, centers: &[Coord]) -> Result<Instance<'a>, Error> {
        let Instance { cloud, scene, .. } = self.instance;
        let mut near: Vec<Range<usize>> = Vec::new();
        for &center in centers {
            cloud.points_near(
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
            cloud.covered(center, |index| {
                while near[run].end <= index {
                    offset += near[run].len();
                    run += 1;
                }
                own_depths[offset + index - near[run].start] += 1;
            });
        }
        let members = near.into_iter().flatten().zip(own_depths);
        self.instance.part(
            members.map(|(index, own)| (index, self.weight_at_depth(index, own))),
            Some(&[]),
        )
    }
}

/// For each shape, those that it gets in the way of.
fn neighbours(instance: &Instance, centers: &[Coord]) -> Result<Vec<Vec<usize>>, Error> {
    let space = instance.scene.space;
    let mut by_cell = BTreeSet::new();
    for (index, &center) in centers.iter().enumerate() {
        let cell = space.grid.locate(space.spot(center).middle).0;
        by_cell.insert((cell.row, cell.column, index));
    }
    let near = |(index, &center): (usize, &Coord)| {
        instance.scene.control.check()?;
        let (frame, mut found) = (Frame::new(space, center), Vec::new());
        space.grid.spans(
            Lattice::Cells,
            space.grid.widen(space.spot(center), NEIGHBOURING - 1.0),
            |row, first, last| {
                let others = by_cell
                    .range((row, first, 0)..=(row, last, usize::MAX))
                    .map(|key| key.2);
                let is_near = |other: &usize| {
                    *other != index && space.body.norm(frame.shift(centers[*other])) < NEIGHBOURING
                };
                found.extend(others.take(MAX_CANDIDATES).filter(is_near));
            },
        );
        Ok(found)
    };
    centers.iter().enumerate().map(near).collect()
}

fn is_flat(space: &Space, a: Coord, b: Coord) -> bool {
    space.globe.as_ref().is_none_or(|globe| {
        let offset = globe.tangent(a).offset(&globe.solid(b));
        offset.x.hypot(offset.y) < FLAT_ANGLE * globe.least_radius
    })
}

/// Deals the shapes into patches of up to `size`, and those into waves of patches that do not touch.
fn waves(
    instance: &Instance,
    centers: &[Coord],
    size: usize,
    random: &mut Rng,
) -> Result<Vec<Vec<Vec<Coord>>>, Error> {
    let neighbours = neighbours(instance, centers)?;
    let mut seeds: Vec<usize> = (0..centers.len()).collect();
    random.shuffle(&mut seeds);
    let mut wave_of: Vec<Option<usize>> = vec![None; centers.len()];
    let mut waves: Vec<Vec<Vec<Coord>>> = Vec::new();
    for seed in seeds {
        if wave_of[seed].is_some() {
            continue;
        }
        let (mut patch, mut next, mut taken) = (vec![seed], 0, Vec::new());
        while let Some(&shape) = patch.get(next) {
            for &other in &neighbours[shape] {
                if let Some(wave) = wave_of[other] {
                    taken.push(wave);
                } else if patch.len() < size
                    && !patch.contains(&other)
                    && is_flat(instance.scene.space, centers[seed], centers[other])
                {
                    patch.push(other);
                }
            }
            next += 1;
        }
        let wave = (0..waves.len())
            .find(|wave| !taken.contains(wave))
            .unwrap_or(waves.len());
        waves.resize(waves.len().max(wave + 1), Vec::new());
        for &shape in &patch {
            wave_of[shape] = Some(wave);
        }
        waves[wave].push(patch.into_iter().map(|shape| centers[shape]).collect());
    }
    // Large patches first, so that threads end together.
    for wave in &mut waves {
        wave.sort_by_key(|patch| std::cmp::Reverse(patch.len()));
    }
    Ok(waves)
}
