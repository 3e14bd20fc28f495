//! Groups of neighbouring points, each of which is one row of the linear program.

use crate::base::{Error, Reservation, parallel};
use crate::spatial::coarsen;
use crate::spatial::index::CHUNK;
use crate::spatial::instance::Instance;

/// Points that share the first part of their group's number. The rest fits a byte.
const RUN: usize = 256;

/// How large groups may be. Smaller ones allow a closer bound, and make a larger program.
#[derive(Clone, Copy)]
pub(crate) struct Grouping {
    /// How often a grid cell may be quartered.
    depth: u32,
    /// A group is not split if it weighs less than this fraction of a shape's price.
    share: f64,
}

impl Grouping {
    /// Enough to prove `epsilon`, where the program has all of that to itself.
    pub fn coarse(epsilon: f64) -> Self {
        let depth = match epsilon {
            0.03.. => 3,
            0.015.. => 4,
            0.002.. => 5,
            _ => 9,
        };
        Self {
            depth,
            share: epsilon,
        }
    }

    /// Leaves more of `epsilon` for other errors. At 0, every point is a group.
    pub fn fine(epsilon: f64) -> Self {
        Self {
            share: epsilon / 4.0,
            ..Self::coarse(epsilon)
        }
    }
}

/// The group of each point. Groups are runs of points, numbered in their order.
pub(super) struct Groups<'a> {
    /// The group of every [`RUN`]th point.
    firsts: Vec<u32>,
    /// For each point, how many groups further on it is.
    offsets: Vec<u8>,
    _memory: Reservation<'a>,
}

impl<'a> Groups<'a> {
    /// With each group's weight. A shape is worth `price`.
    pub fn new(
        instance: &Instance<'a>,
        price: i64,
        Grouping { depth, share }: Grouping,
    ) -> Result<(Self, Vec<f64>), Error> {
        let (points, control) = (instance.demand.len(), instance.scene.control);
        let (starts, _memory) = coarsen::by_weight(instance, (price as f64 * share) as i64, depth)?;
        let _weights_memory = control.reserve(starts.len() * size_of::<f64>())?;
        let mut groups = Self {
            _memory: control.reserve(points + points.div_ceil(RUN) * size_of::<u32>())?,
            firsts: vec![0; points.div_ceil(RUN)],
            offsets: vec![0; points],
        };
        let firsts = groups.firsts.chunks_mut(CHUNK / RUN);
        let chunks = Vec::from_iter(firsts.zip(groups.offsets.chunks_mut(CHUNK)).enumerate());
        parallel::map::<_, _, Result<(), Error>>(chunks, |(chunk, (firsts, offsets))| {
            let mut index = (chunk * CHUNK) as u32;
            let mut group = starts.partition_point(|&start| start <= index) - 1;
            for (first, offsets) in firsts.iter_mut().zip(offsets.chunks_mut(RUN)) {
                *first = group as u32;
                for offset in offsets {
                    *offset = (group as u32 - *first) as u8;
                    index += 1;
                    group += usize::from(starts[group + 1] == index);
                }
            }
            control.check()
        })?;
        let mut weights = vec![0.0; starts.len() - 1];
        let chunks = Vec::from_iter(weights.chunks_mut(RUN).enumerate());
        parallel::map::<_, _, Result<(), Error>>(chunks, |(chunk, weights)| {
            for (weight, ends) in weights.iter_mut().zip(starts[chunk * RUN..].windows(2)) {
                let members = &instance.weights[ends[0] as usize..ends[1] as usize];
                *weight = members.iter().sum::<i64>() as f64;
            }
            control.check()
        })?;
        Ok((groups, weights))
    }

    #[inline(always)]
    pub fn of(&self, point: usize) -> usize {
        self.firsts[point / RUN] as usize + usize::from(self.offsets[point])
    }
}
