//! Answers for weight that no sample point shows, such as a sliver at the limit of `allowed`.

use geo_types::Coord;

use super::{Search, Verdict};
use crate::base::{Error, Reservation, parallel};
use crate::cover::greedy::{LazyQueue, ordered};
use crate::spatial::pieces::Pieces;
use crate::spatial::pieces::list::Reading;
use crate::spatial::single::Query;
use crate::spatial::tuning::spread as tuning;

/// The most of each piece that any one of some shapes covers.
struct Taken<'a, 'b> {
    pieces: &'b Pieces<'a>,
    fractions: Vec<f32>,
    _memory: Reservation<'a>,
}

impl<'a, 'b> Taken<'a, 'b> {
    fn new(pieces: &'b Pieces<'a>) -> Result<Self, Error> {
        let count = pieces.extents.len();
        Ok(Self {
            _memory: (pieces.instance.scene.control).reserve(count * size_of::<f32>())?,
            pieces,
            fractions: vec![0.0; count],
        })
    }

    fn add(&mut self, center: Coord) -> Result<(), Error> {
        for &(piece, fraction) in &*self.pieces.covered(center, Reading::Estimate, 0.0)? {
            let taken = &mut self.fractions[piece as usize];
            *taken = taken.max(fraction);
        }
        Ok(())
    }

    /// What covering this fraction of a piece would add.
    fn gain(&self, piece: usize, fraction: f32) -> f64 {
        let added = (fraction - self.fractions[piece]).max(0.0);
        self.pieces.instance.weights[piece] as f64 * f64::from(added)
    }
}

impl Search<'_, '_, '_> {
    /// Greedy among the linear program's placements. Tells whether that gave a better answer.
    pub(super) fn offer_rounded(
        &mut self,
        support: Vec<(Coord, f64)>,
        count: usize,
    ) -> Result<bool, Error> {
        let (pieces, before) = (self.pieces, self.record.covered(count));
        let (mut taken, mut centers) = (Taken::new(pieces)?, Vec::new());
        let mut queue = LazyQueue::new(support.len(), u64::MAX, pieces.instance.scene.control)?;
        while centers.len() < count {
            let mut status = Ok(());
            let gain = |index: usize| {
                let held = pieces.covered(support[index].0, Reading::Estimate, 0.0);
                let held = held.map_err(|error| status = Err(error)).ok()?;
                let gain: f64 = held
                    .iter()
                    .map(|one| taken.gain(one.0 as usize, one.1))
                    .sum();
                (gain > 0.0).then(|| ordered(gain))
            };
            let best = queue.pop(gain)?;
            let Some((index, _)) = status.map(|()| best)? else {
                break;
            };
            taken.add(support[index].0)?;
            centers.push(support[index].0);
        }
        self.offer(&centers)?;
        Ok(self.record.covered(count) > before * (1.0 + tuning::LEAST_GAIN))
    }

    /// Goes on toward `needed` where greedy on the sample points ended, with a shape for each tile
    /// at a time. `None` once it is reached, and otherwise what might still reach it.
    pub fn top_up(&mut self, needed: f64) -> Result<Option<Verdict>, Error> {
        let (pieces, instance) = (self.pieces, &self.pieces.instance);
        while self.outside == 0.0 {
            let (mut taken, mut centers) = (Taken::new(pieces)?, self.record.centers.clone());
            centers.iter().try_for_each(|&center| taken.add(center))?;
            let hits: Result<Vec<_>, Error> = parallel::map(0..instance.tiles.len(), |tile| {
                let query = Query {
                    tolerance: tuning::START_TOLERANCE,
                    ..Query::rough(instance.area(tile))
                };
                let open = |piece: usize| taken.gain(piece, 1.0) as i64;
                Ok(pieces.search_noticing(&query, open, |_| ())?.best)
            });
            let (before, mut hope) = (self.record.covered(usize::MAX), 0.0);
            for hit in hits?.into_iter().flatten() {
                centers.push(hit.center);
                hope += pieces.real(hit.weight);
            }
            self.offer(&centers)?;
            let covered = self.record.covered(usize::MAX);
            if covered >= needed {
                return Ok(None);
            } else if covered - before <= tuning::LEAST_GAIN * before.max(needed - before) {
                let is_near = before + hope >= needed;
                return Ok(Some(if is_near {
                    Verdict::TooCoarse
                } else {
                    Verdict::Stalled
                }));
            }
        }
        Ok(Some(Verdict::TooNarrow))
    }
}
