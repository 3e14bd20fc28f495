//! Lazy greedy over tiles and kinds. Gains only fall as copies are added, so a tile is searched only
//! when its old bound is the highest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::layout::Layout;
use super::search::Terms;
use crate::base::{Error, parallel};
use crate::cover::bounds::Bounds;
use crate::geometry::Pose;
use crate::spatial::single::{Query, scale_up};
use crate::spatial::tuning::poses::{GREEDY_TOLERANCE, HOPE};

/// How many tiles are searched side by side, whatever the number of threads.
const BATCH: usize = 4;

impl Layout<'_, '_> {
    /// What a copy of a kind takes up of the quota, in comparison with the others.
    pub(super) fn charge(&self, kind: usize) -> f64 {
        (self.quota.costs[kind] as f64 / self.quota.budget.max(1) as f64).max(1e-12)
    }

    /// Adds copies for as long as they add anything and `enough` is not covered. Returns good poses
    /// that it passed over. It adds to `bounds` what it learns, which holds for the points.
    pub fn grow(&mut self, enough: i64, bounds: &mut Bounds) -> Result<Vec<Pose>, Error> {
        let (poses, kinds) = (self.poses, self.quota.counts.len());
        let (instance, control) = (poses.instance, poses.scene().control);
        let _memory = control.reserve(kinds.saturating_mul(instance.tiles.len() * 16))?;
        let tiles = instance
            .tiles
            .iter()
            .zip(0_u32..)
            .map(|(tile, index)| (tile.ceiling, Reverse(index)));
        let mut queues = vec![BinaryHeap::from_iter(tiles); kinds];
        // For each kind, the highest bound of a tile that left its queue with no pose found.
        let mut residues = vec![0; kinds];
        let (mut hits, mut hit_memory) =
            (FxHashMap::<_, (Pose, i64)>::default(), control.reserve(0)?);
        let (mut noted, mut is_sound) = (usize::MAX, true);
        loop {
            let top = |kind: usize| queues[kind].peek().map_or(0, |top| top.0);
            let open = (0..kinds).filter(|&kind| self.has_room(kind) && top(kind) > 0);
            let ratio = |kind: &usize| top(*kind) as f64 / self.charge(*kind);
            let next = open.max_by(|a, b| ratio(a).total_cmp(&ratio(b)));
            let next = next.filter(|_| self.weight() < enough.min(instance.total));
            let ready = next.and_then(|kind| hits.remove(&(kind, queues[kind].peek()?.1.0)));
            let ready =
                ready.filter(|&(pose, weight)| self.admits(pose) && self.gain(pose) >= weight);
            // Copies that stand in the way hide poses that another answer could use.
            is_sound &=
                !control.stopped() && (self.chosen().is_empty() || !poses.separation().applies());
            if is_sound
                && (next.is_none() || ready.is_some())
                && std::mem::replace(&mut noted, self.chosen().len()) != self.chosen().len()
            {
                let peaks = Vec::from_iter((0..kinds).map(|kind| top(kind).max(residues[kind])));
                if kinds == 1 || next.is_none() || self.chosen().is_empty() {
                    bounds.add(self.quota.line(self.weight(), &peaks));
                }
            }
            let Some(kind) = next else { break };
            if let Some((pose, _)) = ready {
                self.add(pose)?;
                continue;
            }
            let contending = scale_up(top(kind), -GREEDY_TOLERANCE);
            let (queue, mut batch) = (&mut queues[kind], Vec::new());
            while batch.len() < BATCH
                && let Some(&(bound, Reverse(tile))) = queue.peek()
                && (batch.is_empty() || (bound >= contending && !hits.contains_key(&(kind, tile))))
            {
                batch.push((bound, tile));
                queue.pop();
            }
            let outcomes: Result<Vec<_>, Error> = parallel::map(&batch, |&(_, tile)| {
                let query = Query {
                    area: instance.area(tile as usize),
                    floor: 0,
                    tolerance: GREEDY_TOLERANCE,
                    enough: contending - 1,
                };
                let outcome = poses.search(&query, self.terms(kind, &|index| self.open(index)))?;
                Ok((
                    outcome.best.map(|(pose, _)| (pose, self.gain(pose))),
                    outcome.bound,
                ))
            });
            for ((known, tile), (hit, bound)) in batch.into_iter().zip(outcomes?) {
                let bound = instance.round_down(bound.min(known));
                let Some((pose, gain)) = hit.filter(|&(pose, gain)| gain > 0 && self.admits(pose))
                else {
                    residues[kind] = residues[kind].max(bound);
                    continue;
                };
                // A bound that no search lowers must not hold up better tiles.
                let is_loose = bound > scale_up(gain, 3.0 * GREEDY_TOLERANCE);
                residues[kind] = residues[kind].max(if is_loose { bound } else { 0 });
                queue.push((if is_loose { gain } else { bound }, Reverse(tile)));
                hits.insert((kind, tile), (pose, gain));
            }
            hit_memory.resize(192 * hits.len())?;
        }
        let mut passed = Vec::from_iter(hits);
        passed.sort_unstable_by_key(|&(key, (_, gain))| (Reverse(gain), key));
        passed.truncate(4 * self.chosen().len() + 16);
        Ok(passed.into_iter().map(|(_, hit)| hit.0).collect())
    }

    /// The terms of one more copy, which must keep from those that are placed.
    pub(super) fn terms<'t>(&'t self, kind: usize, weight: &'t dyn Fn(usize) -> i64) -> Terms<'t> {
        Terms {
            kind,
            weight,
            marks: &self.marks,
            prices: &[],
            hope: if self.poses.kinds[kind].turns.is_none() {
                1.0
            } else {
                HOPE
            },
            by_part: false,
        }
    }
}
