//! A coarse copy of the pieces, on which column generation is cheap. It proves nothing.
//!
//! Each group of neighbours becomes one parallelogram with the same centroid and second moments. So
//! a shape holds nearly the same weight of both, wherever it stands.

use geo_types::Coord;

use super::list::Reading;
use super::{Extent, Pieces};
use crate::base::{Error, Reservation, parallel};
use crate::geometry::Frame;
use crate::spatial::coarsen;
use crate::spatial::tuning::pieces as tuning;

pub(crate) struct Merged<'a> {
    pub pieces: Pieces<'a>,
    /// The first of the original pieces in each group, and then their number.
    pub starts: Vec<u32>,
    _memory: Reservation<'a>,
}

impl<'a> Pieces<'a> {
    /// The copy for about `count` shapes, or `None` if it would hardly be smaller.
    pub fn merged(&self, count: usize) -> Result<Option<Merged<'a>>, Error> {
        const CHUNK: usize = 1024;
        let (instance, control) = (&self.instance, self.instance.scene.control);
        let (starts, memory) = coarsen::for_count(instance, count, tuning::MERGED_DEPTH)?;
        if starts.len() * tuning::LEAST_SHRINKAGE > instance.demand.len() {
            return Ok(None);
        }
        let mut copy = coarsen::coarse_copy(instance, &starts)?;
        copy.granule = 1;
        let extent_memory = control.reserve(starts.len() * size_of::<Extent>())?;
        let mut extents = vec![Extent::default(); starts.len() - 1];
        let chunks: Vec<_> = extents.chunks_mut(CHUNK).enumerate().collect();
        parallel::map::<_, _, Result<(), Error>>(chunks, |(chunk, extents)| {
            for (group, extent) in (chunk * CHUNK..).zip(extents) {
                control.check()?;
                let members = starts[group] as usize..starts[group + 1] as usize;
                *extent = self.enclosing(copy.demand.points[group], members);
            }
            Ok(())
        })?;
        Ok(Some(Merged {
            pieces: Pieces {
                instance: copy,
                extents,
                reading: Reading::Estimate,
                radius: 2.0 * tuning::COARSE,
                _memory: extent_memory,
                ..*self
            },
            starts,
            _memory: memory,
        }))
    }

    fn enclosing(&self, sample: Coord, members: std::ops::Range<usize>) -> Extent {
        let space = self.instance.scene.space;
        // The pivot is undone so that the sample lies at the origin.
        let (frame, origin) = (Frame::new(space, sample), space.map.unit_of(Coord::zero()));
        let (mut total, mut mean, mut moments) = (0.0, Coord::zero(), [0.0; 3]);
        for index in members {
            let (one, weight) = (
                self.placed(&frame, index, 0.0, Reading::Estimate),
                self.instance.weights[index] as f64,
            );
            let [at, u, v] =
                [one.at, one.axes[0], one.axes[1]].map(|at| Coord::from(at.map(f64::from)));
            (total, mean) = (total + weight, mean + (at - origin) * weight);
            for (vector, weight) in [(at - origin, weight), (u, weight / 3.0), (v, weight / 3.0)] {
                moments[0] += weight * vector.x * vector.x;
                moments[1] += weight * vector.x * vector.y;
                moments[2] += weight * vector.y * vector.y;
            }
        }
        let (mean, [xx, xy, yy]) = (mean / total, moments.map(|moment| moment / total));
        let (xx, xy, yy) = (
            xx - mean.x * mean.x,
            xy - mean.x * mean.y,
            yy - mean.y * mean.y,
        );
        // The columns of the Cholesky factor. A half side has three times the variance along it.
        let first = Coord::from((xx, xy)) / xx.max(1e-24).sqrt();
        let second = Coord::from((0.0, (yy - first.y * first.y).max(0.0).sqrt()));
        Extent {
            offset: frame.step(mean),
            axes: [first, second].map(|axis| frame.step(axis * 3_f64.sqrt())),
            peak: 1.0,
            part: Extent::POINT,
        }
    }
}
