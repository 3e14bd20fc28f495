//! The best answer so far for one count, and the means to improve it.

use geo_types::Coord;

use crate::base::Error;
use crate::spatial::local_search::{Answer, Effort};
use crate::spatial::tuning::schedule as tuning;

pub(crate) struct Incumbent<'a, 'b> {
    pub answer: Answer<'a, 'b>,
    /// An estimate of what one more shape is worth.
    pub price: i64,
    /// Places that may deserve a shape.
    pub spares: Vec<Coord>,
    /// The widest tolerance of the exact moves after annealing.
    pub loosest: f64,
    /// Passes of annealing since the count last changed.
    pub(super) passes: u32,
    seed: u64,
}

impl<'a, 'b> Incumbent<'a, 'b> {
    pub fn new(answer: Answer<'a, 'b>, price: i64, spares: Vec<Coord>) -> Self {
        Self {
            answer,
            price,
            spares,
            loosest: 4e-3,
            passes: 0,
            seed: 0,
        }
    }

    /// Changes to `centers`, topped up to `count`, if that covers more.
    pub fn adopt(&mut self, centers: &[Coord], count: usize) -> Result<(), Error> {
        let mut other = Answer::new(self.answer.coverage, centers)?;
        let spares = self.spares.iter().chain(&self.answer.chosen);
        other.fill(
            count as i64,
            &Vec::from_iter(spares.map(|&spare| (spare, 1.0))),
        )?;
        if other.weight > self.answer.weight {
            self.answer = other;
        }
        Ok(())
    }

    /// Drops or adds shapes to have `count`, or changes to `start` if that covers more.
    pub fn retarget(&mut self, count: usize, start: &[Coord]) -> Result<(), Error> {
        if self.answer.chosen.len() > count {
            let removed = self.answer.thin_out(|left, _| left >= count)?;
            self.spares.extend(removed);
        }
        self.top_up(count)?;
        self.answer.consider(start).map(drop)
    }

    /// Gives the shapes that are not in use to spare places.
    fn top_up(&mut self, count: usize) -> Result<(), Error> {
        let spares: Vec<_> = self.spares.iter().map(|&center| (center, 1.0)).collect();
        self.answer.fill(count as i64, &spares)
    }

    /// Keeps the next pass of annealing about as short as pass `level`, without breaking the turns
    /// of patch sizes.
    pub fn limit_effort(&mut self, level: u32) {
        self.passes = self
            .passes
            .min(level + self.passes % tuning::PATCHES.len() as u32);
    }

    /// One pass of annealing, longer and finer each time.
    pub fn improve(&mut self, count: usize, epsilon: f64) -> Result<(), Error> {
        let level = self.passes.min(24);
        self.passes += 1;
        self.seed += 1;
        let (shapes, heat) = tuning::PATCHES[level as usize % tuning::PATCHES.len()];
        let effort = Effort {
            shapes,
            heat,
            steps: (tuning::FIRST_STEPS * tuning::STEP_GROWTH.powi(level as i32)) as usize,
            depth: if level < 3 { 3 } else { 4 },
            tolerance: (epsilon / 10.0).clamp(2e-4, self.loosest),
            price: self.price.max(1),
            seed: self.seed,
        };
        self.answer.improve(&mut self.spares, &effort)?;
        self.top_up(count)
    }

    /// Rounds the linear program's `support`, in which a shape is worth `price`, and anneals the
    /// better of that and the current answer.
    pub fn follow(
        &mut self,
        mut support: Vec<(Coord, f64)>,
        price: i64,
        count: usize,
        epsilon: f64,
    ) -> Result<(), Error> {
        self.price = price.max(self.price / 4);
        let mut rounded = Answer::new(self.answer.coverage, &[])?;
        rounded.fill(count as i64, &support)?;
        if rounded.weight > self.answer.weight {
            self.answer = rounded;
        }
        support.retain(|&(center, _)| self.answer.gain(center) > self.price / 4 * 3);
        self.spares = support.into_iter().map(|(center, _)| center).collect();
        self.improve(count, epsilon)
    }
}
