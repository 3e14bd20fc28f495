//! Grows a selection by lazy greedy, and thins it out.
//!
//! With capacities, an exact gain or loss is a maximum flow. Where service areas overlap widely
//! that is dear, so both allow it only a fixed amount of work.

use super::incumbent::UNLIMITED;
use super::model::{Counting, Limits};
use super::selection::Selection;
use super::tuning::EXACT_FLOW_WORK;
use crate::base::Error;
use crate::cover::greedy::{LazyQueue, ordered};

/// [`LazyQueue::pop`] with a score that can fail.
pub(super) fn pop_best(
    queue: &mut LazyQueue<u64>,
    mut score: impl FnMut(usize) -> Result<f64, Error>,
) -> Result<Option<usize>, Error> {
    let mut failure = Ok(());
    let best = queue.pop(|index| {
        failure.as_ref().ok()?;
        let score = score(index).map_err(|error| failure = Err(error)).ok()?;
        (score > 0.0).then(|| ordered(score))
    })?;
    failure.map(|()| best.map(|one| one.0))
}

impl Selection<'_> {
    /// The work at which exact flows have had their share.
    pub fn exact_until(&self) -> u64 {
        match self.model.counting {
            Counting::Capacities(_) => self.work() + EXACT_FLOW_WORK,
            _ => u64::MAX,
        }
    }

    /// Opens the candidate with the most gain times its factor, for as long as one fits the cost of
    /// `limits` and their weight is not reached.
    pub fn fill(&mut self, candidates: &[(u32, f64)], limits: Limits) -> Result<(), Error> {
        let (control, until) = (self.model.matrix.control, self.exact_until());
        let mut queue = LazyQueue::new(candidates.len(), u64::MAX, control)?;
        while self.weight < limits.weight && self.has_room(0, limits.cost) {
            let best = pop_best(&mut queue, |index| match candidates[index] {
                (site, _) if !self.admits(site, limits.cost) => Ok(0.0),
                (site, factor) => Ok(self.gain(site, self.work() > until)? as f64 * factor),
            })?;
            match best.map(|index| candidates[index].0) {
                Some(site) if self.work() > until && control.stopped() => self.insert(site)?,
                Some(site) => self.open(site)?,
                None => break,
            }
        }
        if self.work() <= until {
            return Ok(());
        }
        // Rough gains miss the sites that add only by taking demand over.
        self.maximise()?;
        for &(site, _) in candidates {
            let before = self.weight;
            if before >= limits.weight || limits.weight == UNLIMITED && control.stopped() {
                break;
            }
            if self.admits(site, limits.cost) {
                self.open(site)?;
                if self.weight == before {
                    self.close(site)?;
                }
            }
        }
        Ok(())
    }

    /// Closes sites that `needed` can do without, the dearest and least loaded first.
    pub fn thin_out(&mut self, needed: i64) -> Result<(), Error> {
        let (mut sites, until) = (self.chosen.clone(), self.exact_until());
        sites.sort_by_key(|&site| (-self.model.cost(site), self.load(site)));
        for site in sites {
            if self.work() > until {
                break;
            }
            self.close(site)?;
            if self.weight < needed {
                self.open(site)?;
            }
        }
        Ok(())
    }
}
