//! Simulated annealing of one patch's shapes, on a coarse copy of their demand.
//!
//! A step moves one shape a short way, or now and then to uncovered demand, and is accepted by the
//! Metropolis rule under geometric cooling. The run is seeded and counted in steps. It ends in its
//! last state, which may be worse than its first, so the caller must judge it on the real demand.

use fastrand::Rng;
use geo_types::{Coord, Rect};

use super::local_demand::{AWAY, LocalDemand, Spot, spot};
use super::moves::vicinity;
use crate::geometry::Frame;
use crate::spatial::instance::Scene;
use crate::spatial::tuning::local_search as tuning;

pub(super) struct Annealer<'a> {
    scene: Scene<'a>,
    frame: Frame<'a>,
    demand: LocalDemand<'a>,
    /// Each shape's spot, and its exact centre if that is known. Single precision would move it.
    shapes: Vec<(Spot, Option<Coord>)>,
    /// Only the first `movable` shapes may move.
    pub movable: usize,
    /// Whether some centres near the patch may not be allowed.
    is_restricted: bool,
    /// The dual price of a shape, in the copy's weights.
    price: f32,
    random: Rng,
}

impl<'a> Annealer<'a> {
    pub fn new(
        scene: Scene<'a>,
        frame: Frame<'a>,
        mut demand: LocalDemand<'a>,
        centers: &[Coord],
        price: i64,
        seed: u64,
    ) -> Self {
        let shapes: Vec<_> = centers
            .iter()
            .map(|&center| (spot(frame.shift(center)), Some(center)))
            .collect();
        for shape in &shapes {
            demand.shift(AWAY, shape.0);
        }
        let is_restricted = scene.allowed.is_some_and(|allowed| {
            let has_no_border =
                |&center| allowed.pieces_in(around(scene, center, 2.0), 0, &mut Vec::new());
            !centers.iter().all(has_no_border)
        });
        let price = (price as f64 * demand.scale) as f32;
        Self {
            scene,
            frame,
            demand,
            movable: shapes.len(),
            shapes,
            is_restricted,
            price,
            random: Rng::with_seed(seed),
        }
    }

    /// The shapes' centres, less any that has no allowed position near it.
    pub fn centers(&self) -> Vec<Coord> {
        let center =
            |&(spot, center): &(Spot, Option<Coord>)| center.or_else(|| self.allowed_center(spot));
        self.shapes.iter().filter_map(center).collect()
    }

    fn allowed_center(&self, spot: Spot) -> Option<Coord> {
        let center = self
            .frame
            .center((f64::from(spot[0]), f64::from(spot[1])).into());
        match self.scene.allowed {
            Some(allowed) => allowed.snap(center, around(self.scene, center, 0.25)),
            None => Some(center),
        }
    }

    /// Where a shape that aims at `goal` comes to stand. `None` if nothing near is allowed, or it
    /// would leave the copy.
    #[inline]
    fn nearest_allowed(&self, goal: Spot) -> Option<(Spot, Option<Coord>)> {
        let position = match self.is_restricted {
            true => self
                .allowed_center(goal)
                .map(|center| (spot(self.frame.shift(center)), Some(center)))?,
            false => (goal, None),
        };
        (0..2)
            .all(|axis| {
                (self.demand.low[axis]..=self.demand.high[axis]).contains(&position.0[axis])
            })
            .then_some(position)
    }

    /// A random spot, which favours the surroundings of heavy uncovered points.
    fn uncovered_spot(&mut self) -> Spot {
        let points = &self.demand.points;
        let samples = [0; 4].map(|_| self.random.usize(..points.x.len()));
        let uncovered = |&index: &usize| {
            if points.depths[index] == 0 {
                points.weights[index]
            } else {
                0
            }
        };
        let index = samples.into_iter().max_by_key(uncovered).unwrap_or(0);
        [points.x[index], points.y[index]].map(|at| at + self.random.f32() - 0.5)
    }

    /// Adds a shape at the best of some random spots, if it gains at least `worth` times the price
    /// there. Returns whether it did.
    pub fn add_shape(&mut self, worth: f32) -> bool {
        let tries = if self.demand.points.x.is_empty() {
            0
        } else {
            24 + 8 * self.shapes.len()
        };
        let goals: Vec<_> = (0..tries).map(|_| self.uncovered_spot()).collect();
        let gains = goals
            .into_iter()
            .filter_map(|goal| self.nearest_allowed(goal))
            .map(|shape| (self.demand.gain(AWAY, shape.0), shape));
        let best = gains
            .max_by_key(|(gain, _)| *gain)
            .filter(|(gain, _)| *gain as f32 >= worth * self.price);
        best.map(|(_, shape)| {
            self.demand.shift(AWAY, shape.0);
            self.shapes.push(shape);
            self.free_nearest(shape.0);
        })
        .is_some()
    }

    /// Removes the shape whose loss is least, if that is at most `worth` times the price. Returns
    /// whether it did.
    pub fn remove_shape(&mut self, worth: f32) -> bool {
        let losses = self
            .shapes
            .iter()
            .enumerate()
            .map(|(index, shape)| (-self.demand.gain(shape.0, AWAY), index));
        let least = losses
            .min()
            .filter(|(loss, _)| *loss as f32 <= worth * self.price);
        let Some((_, index)) = least else {
            return false;
        };
        let spot = self.shapes.swap_remove(index).0;
        self.demand.shift(spot, AWAY);
        self.free_nearest(spot);
        true
    }

    /// Lets only the shapes nearest to `spot` move.
    fn free_nearest(&mut self, spot: Spot) {
        let distance = |shape: &(Spot, _)| (shape.0[0] - spot[0]).hypot(shape.0[1] - spot[1]);
        self.shapes
            .sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        self.movable = self.shapes.len().min(tuning::RESETTLED_SHAPES);
    }

    /// Takes about `steps` for each shape, and fewer where the demand is too sparse to tell spots
    /// apart. The first temperature is at least `heat` times the price.
    pub fn run(&mut self, steps: usize, heat: f32) {
        let weights = self
            .demand
            .points
            .weights
            .iter()
            .filter(|&&weight| weight > 0);
        let (points, total) =
            weights.fold((0, 0), |(count, sum), weight| (count + 1, sum + weight));
        if points == 0 || self.shapes.is_empty() {
            return;
        }
        let least_density = (0.03 * self.shapes.len() as f32).min(0.25);
        let density = (points as f32 / self.shapes.len() as f32 / 200.0).clamp(least_density, 1.0);
        let sweeps = (steps as f32 * density * if self.is_restricted { 0.25 } else { 1.0 })
            as usize
            / tuning::STAGES;
        let first = (heat * self.price)
            .max(tuning::LEAST_HEAT_PER_POINT * self.price.min(total as f32 / points as f32));
        for stage in 0..tuning::STAGES {
            let progress = stage as f32 / (tuning::STAGES - 1) as f32;
            let temperature = first * tuning::COOLING.powf(progress);
            for sweep in 0..sweeps.max(1) {
                if sweep % 16 == 0 && self.scene.control.stopped() {
                    return;
                }
                for shape in 0..self.movable {
                    self.try_move(shape, temperature, 0.5 - 0.35 * progress);
                }
            }
        }
    }

    #[inline]
    fn try_move(&mut self, shape: usize, temperature: f32, stride: f32) {
        let from = self.shapes[shape].0;
        let goal = if self.random.u32(..tuning::JUMP_ODDS) == 0 {
            self.uncovered_spot()
        } else {
            let stride = stride * (0.25 + 0.75 * self.random.f32()).powi(2);
            from.map(|at| at + stride * (2.0 * self.random.f32() - 1.0))
        };
        let Some(position) = self.nearest_allowed(goal) else {
            return;
        };
        let gain = self.demand.gain(from, position.0) as f32;
        if gain >= 0.0
            || (gain > -8.0 * temperature && self.random.f32() < (gain / temperature).exp())
        {
            self.demand.shift(from, position.0);
            self.shapes[shape] = position;
        }
    }
}

fn around(scene: Scene, center: Coord, reaches: f64) -> Rect {
    scene.space.centers(vicinity(scene.space, center, reaches))
}
