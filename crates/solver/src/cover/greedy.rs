//! A selection of candidates, which grows and shrinks by lazy greedy (Minoux 1978).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::coverage::Coverage;
use crate::base::{Control, Error, Reservation};

/// Yields indices by falling score, where scores never rise. An old score is then an upper bound,
/// so only the index at the top needs a new one. Ties go to the lower index.
pub(crate) struct LazyQueue<'a, S> {
    heap: BinaryHeap<(S, Reverse<usize>)>,
    control: &'a Control,
    _memory: Reservation<'a>,
}

impl<'a, S: Ord + Copy> LazyQueue<'a, S> {
    /// Holds the indices below `len`, none of which scores above `highest`.
    pub fn new(len: usize, highest: S, control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            _memory: control.reserve(len * size_of::<(S, usize)>())?,
            heap: (0..len).map(|index| (highest, Reverse(index))).collect(),
            control,
        })
    }

    /// The best index and its score. One that has no score leaves the queue.
    pub fn pop(
        &mut self,
        mut score: impl FnMut(usize) -> Option<S>,
    ) -> Result<Option<(usize, S)>, Error> {
        while let Some((known, Reverse(index))) = self.heap.pop() {
            self.control.check()?;
            match score(index) {
                Some(score) if score < known => self.heap.push((score, Reverse(index))),
                Some(score) => return Ok(Some((index, score))),
                None => {}
            }
        }
        Ok(None)
    }
}

/// A score for a float that is not negative, whose bits sort as it does.
pub(crate) fn ordered(value: f64) -> u64 {
    value.to_bits()
}

/// Chosen candidates, and what they cover.
pub(crate) struct Selection<'a, C: Coverage> {
    pub coverage: &'a C,
    pub chosen: Vec<C::Candidate>,
    /// The covered weight.
    pub weight: i64,
    /// How many of the chosen cover each demand.
    depths: Vec<u32>,
    _memory: Reservation<'a>,
}

impl<'a, C: Coverage> Selection<'a, C> {
    pub fn new(coverage: &'a C, chosen: &[C::Candidate]) -> Result<Self, Error> {
        let len = coverage.weights().len();
        let mut selection = Self {
            _memory: coverage.control().reserve(len * size_of::<u32>())?,
            coverage,
            chosen: Vec::new(),
            weight: 0,
            depths: vec![0; len],
        };
        selection.reset(chosen)?;
        Ok(selection)
    }

    pub fn reset(&mut self, chosen: &[C::Candidate]) -> Result<(), Error> {
        if !self.chosen.is_empty() {
            self.depths.fill(0);
        }
        self.weight = 0;
        self.chosen.clear();
        chosen
            .iter()
            .try_for_each(|&candidate| self.push(candidate))
    }

    /// Changes to `chosen` if they cover more, and tells whether they did.
    pub fn consider(&mut self, chosen: &[C::Candidate]) -> Result<bool, Error> {
        let other = Self::new(self.coverage, chosen)?;
        let is_better = other.weight > self.weight;
        if is_better {
            *self = other;
        }
        Ok(is_better)
    }

    pub fn push(&mut self, candidate: C::Candidate) -> Result<(), Error> {
        self.lay(candidate);
        self.chosen.push(candidate);
        self.coverage.control().check()
    }

    pub fn cost(&self) -> i64 {
        let costs = self.chosen.iter().map(|&one| self.coverage.cost(one));
        costs.sum()
    }

    /// The weight of a demand if nothing covers it, or else 0.
    #[inline(always)]
    pub fn open(&self, index: usize) -> i64 {
        self.weight_at_depth(index, 0)
    }

    /// The weight of a demand if exactly `depth` of the chosen cover it, or else 0.
    #[inline(always)]
    pub fn weight_at_depth(&self, index: usize, depth: u32) -> i64 {
        self.coverage.weights()[index] & -i64::from(self.depths[index] == depth)
    }

    /// What a new candidate would add.
    pub fn gain(&self, candidate: C::Candidate) -> i64 {
        self.weight_within(candidate, 0)
    }

    /// What only this chosen candidate covers.
    pub fn loss(&self, candidate: C::Candidate) -> i64 {
        self.weight_within(candidate, 1)
    }

    fn weight_within(&self, candidate: C::Candidate, depth: u32) -> i64 {
        let mut weight = 0;
        self.coverage.covered(candidate, |index| {
            weight += self.weight_at_depth(index, depth)
        });
        weight
    }

    /// Covers a candidate's demands without listing it as chosen, and returns the gain.
    pub fn lay(&mut self, candidate: C::Candidate) -> i64 {
        let (coverage, mut gain) = (self.coverage, 0);
        coverage.covered(candidate, |index| {
            gain += self.open(index);
            self.depths[index] += 1;
        });
        self.weight += gain;
        gain
    }

    /// Undoes [`Self::lay`], and returns the loss.
    pub fn lift(&mut self, candidate: C::Candidate) -> i64 {
        let (coverage, mut loss) = (self.coverage, 0);
        coverage.covered(candidate, |index| {
            self.depths[index] -= 1;
            loss += self.open(index);
        });
        self.weight -= loss;
        loss
    }

    /// Lays `new` in place of `old` if that covers more, and tells whether it did.
    pub fn exchange(&mut self, old: &[C::Candidate], new: &[C::Candidate]) -> Result<bool, Error> {
        let before = self.weight;
        self.substitute(old, new)?;
        let is_better = self.weight > before;
        if !is_better {
            self.substitute(new, old)?;
        }
        Ok(is_better)
    }

    /// Lifts `old` and lays `new`.
    pub fn substitute(&mut self, old: &[C::Candidate], new: &[C::Candidate]) -> Result<(), Error> {
        let control = self.coverage.control();
        old.iter()
            .try_for_each(|&one| control.check().map(|()| _ = self.lift(one)))?;
        new.iter()
            .try_for_each(|&one| control.check().map(|()| _ = self.lay(one)))
    }

    /// Adds candidates for as long as the cost stays within `budget`, each time the one with the
    /// most gain for its cost, times its bias.
    pub fn fill(&mut self, budget: i64, candidates: &[(C::Candidate, f64)]) -> Result<(), Error> {
        self.fill_until(budget, i64::MAX, candidates)
    }

    /// The same, but only until `enough` weight is covered.
    pub fn fill_until(
        &mut self,
        budget: i64,
        enough: i64,
        candidates: &[(C::Candidate, f64)],
    ) -> Result<(), Error> {
        let (coverage, mut left) = (self.coverage, budget - self.cost());
        let mut queue = LazyQueue::new(candidates.len(), u64::MAX, coverage.control())?;
        while left > 0 && self.weight < enough {
            let score = |index: usize| {
                let (candidate, bias) = candidates[index];
                let cost = coverage.cost(candidate);
                let gain = if cost <= left {
                    self.gain(candidate)
                } else {
                    0
                };
                (gain > 0).then(|| ordered(gain as f64 * bias / cost as f64))
            };
            let Some((index, _)) = queue.pop(score)? else {
                break;
            };
            left -= coverage.cost(candidates[index].0);
            self.push(candidates[index].0)?;
        }
        Ok(())
    }

    /// Removes the candidates with the least loss for their cost, until the rest fit `budget`.
    pub fn thin_to(&mut self, budget: i64) -> Result<(), Error> {
        let (coverage, mut cost) = (self.coverage, self.cost());
        let is_over = |next, _, _| {
            let before = cost;
            cost -= coverage.cost(next);
            before > budget
        };
        self.remove_while(is_over).map(drop)
    }

    /// Removes the candidate with the least loss for its cost, for as long as `wanted` agrees. It
    /// is told the count and the weight that would remain. Returns the removed candidates.
    pub fn thin_out(
        &mut self,
        mut wanted: impl FnMut(usize, i64) -> bool,
    ) -> Result<Vec<C::Candidate>, Error> {
        self.remove_while(|_, count, weight| wanted(count, weight))
    }

    fn remove_while(
        &mut self,
        mut wanted: impl FnMut(C::Candidate, usize, i64) -> bool,
    ) -> Result<Vec<C::Candidate>, Error> {
        let (coverage, len) = (self.coverage, self.chosen.len());
        let mut queue = LazyQueue::new(len, Reverse(0), coverage.control())?;
        let (mut removed, mut is_kept) = (Vec::new(), vec![true; len]);
        loop {
            let mut loss = 0;
            let score = |index: usize| {
                loss = self.loss(self.chosen[index]);
                let cost = coverage.cost(self.chosen[index]).max(1);
                Some(Reverse(ordered(loss as f64 / cost as f64)))
            };
            match queue.pop(score)? {
                Some((index, _))
                    if wanted(
                        self.chosen[index],
                        len - removed.len() - 1,
                        self.weight - loss,
                    ) =>
                {
                    self.lift(self.chosen[index]);
                    removed.push(self.chosen[index]);
                    is_kept[index] = false;
                }
                _ => break,
            }
        }
        let mut is_kept = is_kept.into_iter();
        self.chosen.retain(|_| is_kept.next() == Some(true));
        Ok(removed)
    }
}
