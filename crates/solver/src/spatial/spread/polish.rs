//! Moves each shape in turn to where it covers the most of the pieces, by compass search.
//!
//! A search on sample points leaves shapes about a piece away from their best place. Here a piece
//! on the edge counts by its fraction, which changes smoothly with the centre.

use geo_types::Coord;
use rustc_hash::FxHashMap;

use crate::base::{Error, parallel};
use crate::geometry::vector::length;
use crate::geometry::{Frame, Lattice, Slot};
use crate::spatial::instance::Scene;
use crate::spatial::local_search::vicinity;
use crate::spatial::pieces::Pieces;
use crate::spatial::pieces::kernel::{Covered, ROUNDING, least, most, sum};
use crate::spatial::pieces::list::{LANES, List, Reading};
use crate::spatial::tuning::polish as tuning;

/// Returns the centres, in their order.
pub(crate) fn polish(pieces: &Pieces, centers: &[Coord]) -> Result<Vec<Coord>, Error> {
    let control = pieces.instance.scene.control;
    let mut memory = control.reserve(centers.len() * 160)?;
    let neighbours = neighbours(pieces.instance.scene, centers)?;
    memory.resize(centers.len() * 160 + 8 * neighbours.iter().map(Vec::len).sum::<usize>())?;
    let batches = colouring(&neighbours);
    let (mut centers, mut strides) = (centers.to_vec(), vec![tuning::FIRST_STRIDE; centers.len()]);
    for batch in (0..tuning::SWEEPS).flat_map(|_| &batches) {
        let is_unsettled = |shape: &&usize| strides[**shape] >= tuning::LAST_STRIDE;
        let batch: Vec<usize> = batch.iter().filter(is_unsettled).copied().collect();
        let moves: Result<Vec<_>, Error> = parallel::map(&batch, |&shape| {
            if control.stopped() {
                return control.check().map(|()| (centers[shape], 0.0));
            }
            let others = neighbours[shape].iter().map(|&other| centers[other]);
            Surroundings::new(pieces, centers[shape], others)?.climb(strides[shape])
        });
        for (shape, (center, distance)) in batch.into_iter().zip(moves?) {
            let stride = distance.min(tuning::FIRST_STRIDE);
            (centers[shape], strides[shape]) = (center, stride / 2.0);
            for &other in &neighbours[shape] {
                strides[other] = strides[other].max(stride / 2.0);
            }
        }
    }
    Ok(centers)
}

/// For each shape, the nearest others that it may come to overlap.
fn neighbours(scene: Scene, centers: &[Coord]) -> Result<Vec<Vec<usize>>, Error> {
    let space = scene.space;
    let mut tiles = FxHashMap::<Slot, Vec<usize>>::default();
    for (shape, &center) in centers.iter().enumerate() {
        let tile = space.grid.tile(space.spot(center).middle);
        tiles.entry(tile).or_default().push(shape);
    }
    parallel::map(0..centers.len(), |shape| {
        scene.control.check()?;
        let (frame, mut near) = (Frame::new(space, centers[shape]), Vec::new());
        let around = space.grid.widen(space.spot(centers[shape]), 1.0);
        space
            .grid
            .spans(Lattice::Tiles, around, |row, first, last| {
                let slots = (first..=last).filter_map(|column| tiles.get(&Slot { row, column }));
                let others = slots.flat_map(|shapes| shapes.iter().take(4 * tuning::NEIGHBOURS));
                for &other in others.filter(|&&other| other != shape) {
                    let apart = frame.shift(centers[other]);
                    if apart.x.abs().max(apart.y.abs()) < 2.0 + 2.0 * tuning::LEEWAY {
                        near.push((length(apart).to_bits(), other));
                    }
                }
            });
        near.sort_unstable();
        Ok(near
            .iter()
            .take(tuning::NEIGHBOURS)
            .map(|one| one.1)
            .collect())
    })
}

/// Batches in which no shape is another's neighbour.
fn colouring(neighbours: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let (mut batches, mut colours) = (Vec::<Vec<usize>>::new(), Vec::new());
    for (shape, others) in neighbours.iter().enumerate() {
        let is_taken = |colour: &usize| {
            others
                .iter()
                .any(|&other| colours.get(other) == Some(colour))
        };
        let colour = (0..batches.len()).find(|colour| !is_taken(colour));
        let colour = colour.unwrap_or(batches.len());
        batches.resize(batches.len().max(colour + 1), Vec::new());
        batches[colour].push(shape);
        colours.push(colour);
    }
    batches
}

/// The pieces near one shape's edge, and what its neighbours cover of each.
struct Surroundings<'a, 'b> {
    pieces: &'b Pieces<'a>,
    frame: Frame<'a>,
    list: List<'a>,
    taken: Vec<Covered>,
}

impl<'a, 'b> Surroundings<'a, 'b> {
    fn new(
        pieces: &'b Pieces<'a>,
        center: Coord,
        others: impl Iterator<Item = Coord>,
    ) -> Result<Self, Error> {
        let (instance, band) = (&pieces.instance, tuning::LEEWAY + pieces.radius);
        let Scene {
            space,
            control,
            kernels,
            ..
        } = instance.scene;
        let (frame, mut list) = (Frame::new(space, center), List::new(control)?);
        pieces.each_near(vicinity(space, center, tuning::LEEWAY), |index| {
            let at = instance.demand.local(&frame, index);
            if space.body.holds(at, band) && !space.body.holds(at, -band) {
                let weight = instance.weights[index] as f32;
                list.push(pieces.placed(&frame, index, weight, Reading::Estimate))?;
            }
            Ok(())
        })?;
        let _memory = control.reserve(list.blocks().len() * size_of::<Covered>())?;
        let mut taken = vec![Covered::default(); list.blocks().len()];
        for other in others {
            control.check()?;
            let mut shift = frame.shift(other);
            // Where north turns much between the two, the other needs a frame of its own.
            let mut theirs = List::new(control)?;
            if frame.error(space.spot(other)) > tuning::FRAME_ERROR {
                let frame = Frame::new(space, other);
                for index in list.blocks().iter().flat_map(|block| block.indices) {
                    theirs.push(pieces.placed(&frame, index as usize, 1.0, Reading::Estimate))?;
                }
                shift = Coord::zero();
            }
            let blocks = if theirs.blocks().is_empty() {
                list.blocks()
            } else {
                theirs.blocks()
            };
            let shift = [shift.x as f32, shift.y as f32];
            kernels.vectorize(
                #[inline(always)]
                || {
                    for (block, taken) in blocks.iter().zip(&mut taken) {
                        unite(
                            taken,
                            &pieces.rim.cover(block, shift, ROUNDING, Reading::Estimate),
                        );
                    }
                },
            );
        }
        Ok(Self {
            pieces,
            frame,
            list,
            taken,
        })
    }

    /// What the shape adds of these pieces from `shift`, if it is larger by `growth`.
    fn gain(&self, shift: Coord, growth: f32) -> f64 {
        let shift = [shift.x as f32, shift.y as f32];
        self.pieces.instance.scene.kernels.vectorize(
            #[inline(always)]
            || {
                let mut gains = [0.0; LANES];
                for (block, taken) in self.list.blocks().iter().zip(&self.taken) {
                    let covered = self
                        .pieces
                        .rim
                        .cover(block, shift, growth, Reading::Estimate);
                    for (lane, gain) in gains.iter_mut().enumerate() {
                        *gain += block.weight[lane] * added(taken, &covered, lane);
                    }
                }
                f64::from(sum(&gains))
            },
        )
    }

    /// The best allowed centre found nearby, and how far away it is.
    fn climb(&self, mut stride: f64) -> Result<(Coord, f64), Error> {
        let Scene {
            space,
            allowed,
            control,
            ..
        } = self.pieces.instance.scene;
        let within = space.centers(vicinity(space, self.frame.origin, tuning::LEEWAY));
        // A point on the very edge counts where the shape stands, and no move may risk it.
        let (mut best, mut best_gain) = (Coord::zero(), self.gain(Coord::zero(), ROUNDING));
        let (mut snapped, mut heading, mut failures) = (None, 0, 0);
        let last = (stride / 16.0).max(tuning::LAST_STRIDE).min(stride);
        while stride >= last {
            control.check()?;
            let [x, y] = [[1., 0.], [0., 1.], [-1., 0.], [0., -1.]][heading % 4];
            let mut shift = best + Coord { x, y } * stride;
            let center = allowed.and_then(|allowed| allowed.snap(self.frame.center(shift), within));
            if allowed.is_some() {
                shift = center.map_or(best, |center| self.frame.shift(center));
            }
            let is_new = length(shift - best) > stride / 8.0 && length(shift) <= tuning::LEEWAY;
            match is_new.then(|| self.gain(shift, -ROUNDING)) {
                Some(gain) if gain > best_gain * (1.0 + 1e-6) => {
                    (best, best_gain, snapped, failures) = (shift, gain, center, 0)
                }
                _ => (heading, failures) = (heading + 1, failures + 1),
            }
            if failures == 4 {
                (stride, failures) = (stride / 2.0, 0);
            }
        }
        Ok(match length(best) {
            0.0 if last > tuning::LAST_STRIDE => (self.frame.origin, last),
            0.0 => (self.frame.origin, 0.0),
            distance => (
                snapped.unwrap_or_else(|| self.frame.center(best)),
                distance.max(last),
            ),
        })
    }
}

/// The fraction of a piece that `new` covers and `old` does not. Edges that face the same way
/// overlap all they can, opposite ones as little as they can, and crossing ones as if by chance.
#[inline(always)]
fn added(old: &Covered, new: &Covered, lane: usize) -> f32 {
    let (theirs, mine) = (old.fractions[lane], new.fractions[lane]);
    let cosine =
        old.normal[0][lane] * new.normal[0][lane] + old.normal[1][lane] * new.normal[1][lane];
    let extreme = if cosine > 0.0 {
        least(theirs, mine)
    } else {
        most(theirs + mine - 1.0, 0.0)
    };
    mine - (theirs * mine + cosine.abs() * (extreme - theirs * mine))
}

#[inline(always)]
fn unite(old: &mut Covered, new: &Covered) {
    for lane in 0..LANES {
        let (gain, leads) = (
            added(old, new, lane),
            new.fractions[lane] > old.fractions[lane],
        );
        for axis in 0..2 {
            old.normal[axis][lane] = if leads {
                new.normal[axis][lane]
            } else {
                old.normal[axis][lane]
            };
        }
        old.fractions[lane] += gain;
    }
}
