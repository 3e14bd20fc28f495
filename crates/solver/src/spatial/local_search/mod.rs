//! Step 3: a good answer. Greedy starts it, annealing reshapes it, and exact moves finish it.
//! All of it is seeded and budgeted in steps, so the same question gets the same answer.

mod anneal;
mod colouring;
mod local_demand;
mod moves;
mod patches;
mod transfers;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use geo_types::Coord;

pub(crate) use moves::vicinity;
pub(crate) use patches::Effort;

use crate::base::{Error, Reservation};
use crate::spatial::instance::Instance;

/// Placed shapes, and what they cover.
pub(crate) struct Answer<'a, 'b> {
    pub instance: &'b Instance<'a>,
    pub centers: Vec<Coord>,
    pub weight: i64,
    /// How many shapes cover each point.
    depths: Vec<u32>,
    _memory: Reservation<'a>,
}

impl<'a, 'b> Answer<'a, 'b> {
    pub fn new(instance: &'b Instance<'a>, centers: &[Coord]) -> Result<Self, Error> {
        let memory = instance
            .scene
            .control
            .reserve(instance.demand.len() * size_of::<u32>())?;
        let depths = vec![0; instance.demand.len()];
        let mut answer = Self {
            instance,
            centers: Vec::new(),
            weight: 0,
            depths,
            _memory: memory,
        };
        answer.reset(centers)?;
        Ok(answer)
    }

    pub fn reset(&mut self, centers: &[Coord]) -> Result<(), Error> {
        if !self.centers.is_empty() {
            self.depths.fill(0);
        }
        self.weight = 0;
        self.centers.clear();
        centers.iter().try_for_each(|&center| self.push(center))
    }

    /// Changes to `centers` if they cover more, and tells whether they did.
    pub fn consider(&mut self, centers: &[Coord]) -> Result<bool, Error> {
        let other = Self::new(self.instance, centers)?;
        let is_better = other.weight > self.weight;
        if is_better {
            *self = other;
        }
        Ok(is_better)
    }

    pub fn push(&mut self, center: Coord) -> Result<(), Error> {
        self.lay(center);
        self.centers.push(center);
        self.instance.scene.control.check()
    }

    /// The weight of a point if nothing covers it.
    #[inline(always)]
    pub fn open(&self, index: usize) -> i64 {
        self.weight_at_depth(index, 0)
    }

    #[inline(always)]
    fn weight_at_depth(&self, index: usize, depth: u32) -> i64 {
        self.instance.weights[index] & -i64::from(self.depths[index] == depth)
    }

    /// What a new shape would add.
    pub fn gain(&self, center: Coord) -> i64 {
        self.weight_within(center, 0)
    }

    /// What only this placed shape covers.
    pub fn share(&self, center: Coord) -> i64 {
        self.weight_within(center, 1)
    }

    fn weight_within(&self, center: Coord, depth: u32) -> i64 {
        let mut weight = 0;
        self.instance
            .demand
            .covered(center, |index| weight += self.weight_at_depth(index, depth));
        weight
    }

    /// Covers a shape's points without listing its centre, and returns the gain.
    fn lay(&mut self, center: Coord) -> i64 {
        let (instance, mut gain) = (self.instance, 0);
        instance.demand.covered(center, |index| {
            gain += self.open(index);
            self.depths[index] += 1;
        });
        self.weight += gain;
        gain
    }

    /// Undoes [`Self::lay`], and returns the loss.
    fn lift(&mut self, center: Coord) -> i64 {
        let (instance, mut loss) = (self.instance, 0);
        instance.demand.covered(center, |index| {
            self.depths[index] -= 1;
            loss += self.open(index);
        });
        self.weight -= loss;
        loss
    }

    /// Lays `new` in place of `old` if that covers more, and tells whether it did.
    fn exchange(&mut self, old: &[Coord], new: &[Coord]) -> Result<bool, Error> {
        let before = self.weight;
        self.substitute(old, new)?;
        let is_better = self.weight > before;
        if !is_better {
            self.substitute(new, old)?;
        }
        Ok(is_better)
    }

    fn substitute(&mut self, old: &[Coord], new: &[Coord]) -> Result<(), Error> {
        let control = self.instance.scene.control;
        old.iter()
            .try_for_each(|&center| control.check().map(|()| _ = self.lift(center)))?;
        new.iter()
            .try_for_each(|&center| control.check().map(|()| _ = self.lay(center)))
    }

    /// Adds shapes up to `count`, each time the candidate with the most gain times its bias.
    pub fn fill(&mut self, count: usize, candidates: &[(Coord, f64)]) -> Result<(), Error> {
        let mut queue: BinaryHeap<_> = (0..candidates.len())
            .map(|index| (i64::MAX, Reverse(index)))
            .collect();
        while self.centers.len() < count
            && let Some((known, Reverse(index))) = queue.pop()
        {
            self.instance.scene.control.check()?;
            let (center, bias) = candidates[index];
            match (self.gain(center) as f64 * bias).ceil() as i64 {
                0 => {}
                score if score < known => queue.push((score, Reverse(index))),
                _ => self.push(center)?,
            }
        }
        Ok(())
    }

    /// Removes the shape that matters least, for as long as `wanted` agrees. It is told the count
    /// and the weight that would remain. Returns the removed centres.
    pub fn thin_out(
        &mut self,
        mut wanted: impl FnMut(usize, i64) -> bool,
    ) -> Result<Vec<Coord>, Error> {
        // A share only grows when another shape goes, so an old figure is a lower bound.
        let mut queue: BinaryHeap<_> = (0..self.centers.len())
            .map(|index| (Reverse(0), index))
            .collect();
        let mut removed = Vec::new();
        while let Some((Reverse(known), index)) = queue.pop() {
            self.instance.scene.control.check()?;
            let share = self.share(self.centers[index]);
            if share > known {
                queue.push((Reverse(share), index));
            } else if wanted(queue.len(), self.weight - share) {
                self.lift(self.centers[index]);
                removed.push(self.centers[index]);
            } else {
                queue.push((Reverse(share), index));
                break;
            }
        }
        self.centers = queue
            .into_iter()
            .map(|(_, index)| self.centers[index])
            .collect();
        Ok(removed)
    }
}
