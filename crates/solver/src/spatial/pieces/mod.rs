//! Lines and areas as small pieces, each of which one sample point stands for.
//!
//! A piece's weight lies within a parallelogram, which for a line has no width. The search for
//! answers sees only the sample points. Bounds see the parallelograms: near a piece the shape lies
//! behind a straight line, and the part of a parallelogram behind a line has a closed form. The
//! bound on one placement is then too high only by the square of the pieces' size.

mod cut;
mod fineness;
pub(crate) mod kernel;
pub(crate) mod list;
mod merge;
mod rings;
mod search;
mod window;

use geo_types::Coord;

pub(crate) use cut::{Cut, Plan};
pub(crate) use fineness::{Fineness, Focus};
pub(crate) use kernel::Rim;
pub(crate) use merge::Merged;
pub(crate) use window::Window;

use crate::base::{Error, Reservation};
use crate::cover::fixed_point::{exponent_for, powers, to_fixed};
use crate::geometry::Frame;
use crate::geometry::vector::length;
use crate::spatial::instance::{Instance, Scene, with_origins};
use crate::spatial::tuning::pieces::COARSE;
use list::{LANES, List, One, Reading};

/// Where a piece's weight lies. Vectors are as [`Frame::vector`] takes them.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    /// From the sample point to the middle of the parallelogram.
    offset: [f32; 3],
    /// Half of each of its sides.
    axes: [[f32; 3]; 2],
    /// The highest density within it, over the mean.
    peak: f32,
    /// The index of the part that it was cut from, or [`Self::POINT`].
    pub part: u32,
}

impl Extent {
    /// A row that is a point.
    pub const POINT: u32 = u32::MAX;
}

pub(crate) struct Pieces<'a> {
    /// The sample points. Its own bounds do not hold for the pieces.
    pub instance: Instance<'a>,
    pub extents: Vec<Extent>,
    pub rim: &'a Rim<'a>,
    /// What searches and prices on these pieces give.
    pub reading: Reading,
    /// About how far from its sample point a piece's weight can lie, in unit space.
    pub radius: f64,
    /// A fixed-point weight is the real one times two to this power, rounded up.
    exponent: i32,
    _memory: Reservation<'a>,
}

impl<'a> Pieces<'a> {
    /// The scene's grid must reach farther than the shape by the cut's radius. `None` if there is
    /// no weight.
    pub fn new(scene: Scene<'a>, rim: &'a Rim<'a>, cut: Cut) -> Result<Option<Self>, Error> {
        let (control, count) = (scene.control, cut.len());
        if count == 0 {
            return Ok(None);
        }
        let total: f64 = cut.chunks().flatten().map(|piece| piece.weight).sum();
        if !total.is_finite() {
            return Err(Error::WeightOverflow);
        }
        let exponent = exponent_for(total);
        let scale = powers(exponent);
        let mut memory =
            control.reserve(count * (size_of::<(Coord, i64)>() + size_of::<Extent>()))?;
        let (mut points, mut unsorted) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for chunk in cut.chunks() {
            control.check()?;
            points.extend(
                chunk
                    .iter()
                    .map(|one| (one.sample, to_fixed(one.weight, scale))),
            );
            unsorted.extend(chunk.iter().map(|one| one.extent));
        }
        let radius = match scene.space.globe {
            None => cut.radius,
            Some(_) => (scene
                .space
                .in_units(cut.radius * length(scene.space.map.half_sizes)))
            .min(3.0 * COARSE),
        };
        drop(cut);
        let (mut instance, origins) = with_origins(scene, &points)?;
        // A shape can cover any fraction of a piece.
        instance.granule = 1;
        drop(points);
        memory.resize(count * (2 * size_of::<Extent>() + size_of::<usize>()))?;
        let mut extents = Vec::with_capacity(count);
        for chunk in origins.chunks(1 << 16) {
            control.check()?;
            extents.extend(chunk.iter().map(|&origin| unsorted[origin]));
        }
        drop((unsorted, origins));
        memory.resize(count * size_of::<Extent>())?;
        Ok(Some(Self {
            instance,
            extents,
            rim,
            reading: Reading::Bound,
            radius,
            exponent,
            _memory: memory,
        }))
    }

    /// A fixed-point weight in the caller's units.
    pub fn real(&self, fixed: i64) -> f64 {
        let [first, second] = powers(-self.exponent);
        fixed as f64 * first * second
    }

    /// The inverse of [`Self::real`], but no more than twice the total.
    pub fn fixed(&self, real: f64) -> i64 {
        to_fixed(real.max(0.0), powers(self.exponent)).min(2 * self.instance.total)
    }

    /// The pieces that the shape at `center` meets if it is larger by `growth`, in order, and the
    /// fraction of each.
    pub fn covered(&self, center: Coord, reading: Reading, growth: f32) -> Result<Held<'a>, Error> {
        let Scene {
            space,
            control,
            kernels,
            ..
        } = self.instance.scene;
        let (frame, mut rim) = (Frame::new(space, center), List::new(control)?);
        let (mut held, mut memory) = (Vec::new(), control.reserve(0)?);
        self.each_near(space.spot(center), |index| {
            let at = self.instance.demand.local(&frame, index);
            if space.body.holds(at, self.radius + 0.01) {
                if !space.body.holds(at, -self.radius) {
                    let indices = held.len() as u32;
                    rim.push(One {
                        indices,
                        ..self.placed(&frame, index, 1.0, reading)
                    })?;
                }
                memory.grow(&mut held, 1)?;
                held.push((index as u32, 1.0));
            }
            Ok(())
        })?;
        kernels.vectorize(
            #[inline(always)]
            || {
                for block in rim.blocks() {
                    let fractions = self.rim.cover(block, [0.0; 2], growth, reading).fractions;
                    for lane in (0..LANES).filter(|&lane| block.weight[lane] > 0.0) {
                        held[block.indices[lane] as usize].1 = fractions[lane];
                    }
                }
            },
        );
        held.retain(|one| one.1 > 0.0);
        Ok(Held(held, memory))
    }
}

/// Pieces by their index, each with a fraction.
pub(crate) struct Held<'a>(
    Vec<(u32, f32)>,
    #[expect(dead_code, reason = "it counts the list")] Reservation<'a>,
);

impl std::ops::Deref for Held<'_> {
    type Target = [(u32, f32)];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}
