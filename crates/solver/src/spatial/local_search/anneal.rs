//! Simulated annealing of a few shapes on a local.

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
    local: LocalDemand<'a>,
    /// Each shape's spot, and its centre if that is not simply the spot's.
    shapes: Vec<(Spot, Option<Coord>)>,
    /// Only this many, the first, may move.
    pub movable: usize,
    /// Whether some spots on the local are not allowed.
    is_fenced: bool,
    /// What a shape is worth elsewhere, in the local's weights.
    price: f32,
    random: Rng,
}

impl<'a> Annealer<'a> {
    pub fn new(
        scene: Scene<'a>,
        frame: Frame<'a>,
        mut local: LocalDemand<'a>,
        centers: &[Coord],
        price: i64,
        seed: u64,
    ) -> Self {
        let shapes: Vec<_> = centers
            .iter()
            .map(|&center| (spot(frame.shift(center)), Some(center)))
            .collect();
        for shape in &shapes {
            local.shift(AWAY, shape.0);
        }
        let is_fenced = scene.allowed.is_some_and(|allowed| {
            let is_open =
                |&center| allowed.pieces_in(around(scene, center, 2.0), 0, &mut Vec::new());
            !centers.iter().all(is_open)
        });
        let price = (price as f64 * local.scale) as f32;
        Self {
            scene,
            frame,
            local,
            movable: shapes.len(),
            shapes,
            is_fenced,
            price,
            random: Rng::with_seed(seed),
        }
    }

    /// Those that are allowed.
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

    /// The allowed place on the local for a shape that aims at `goal`.
    #[inline]
    fn land(&self, goal: Spot) -> Option<(Spot, Option<Coord>)> {
        let landing = match self.is_fenced {
            true => self
                .allowed_center(goal)
                .map(|center| (spot(self.frame.shift(center)), Some(center)))?,
            false => (goal, None),
        };
        (0..2)
            .all(|axis| (self.local.low[axis]..=self.local.high[axis]).contains(&landing.0[axis]))
            .then_some(landing)
    }

    /// A spot near some heavy piece that nothing covers.
    fn open_spot(&mut self) -> Spot {
        let pieces = &self.local.pieces;
        let samples = [0; 4].map(|_| self.random.usize(..pieces.x.len()));
        let open = |&index: &usize| {
            if pieces.depths[index] == 0 {
                pieces.weights[index]
            } else {
                0
            }
        };
        let index = samples.into_iter().max_by_key(open).unwrap_or(0);
        [pieces.x[index], pieces.y[index]].map(|at| at + self.random.f32() - 0.5)
    }

    /// Adds a shape where it gains most of some tries, if that is at least `worth` times the price.
    pub fn add_shape(&mut self, worth: f32) -> bool {
        let tries = if self.local.pieces.x.is_empty() {
            0
        } else {
            24 + 8 * self.shapes.len()
        };
        let goals: Vec<_> = (0..tries).map(|_| self.open_spot()).collect();
        let gains = goals
            .into_iter()
            .filter_map(|goal| self.land(goal))
            .map(|shape| (self.local.gain(AWAY, shape.0), shape));
        let best = gains
            .max_by_key(|(gain, _)| *gain)
            .filter(|(gain, _)| *gain as f32 >= worth * self.price);
        best.map(|(_, shape)| {
            self.local.shift(AWAY, shape.0);
            self.shapes.push(shape);
            self.focus(shape.0);
        })
        .is_some()
    }

    /// Removes the shape that matters least, if it holds at most `worth` times the price.
    pub fn remove_shape(&mut self, worth: f32) -> bool {
        let losses = self
            .shapes
            .iter()
            .enumerate()
            .map(|(index, shape)| (-self.local.gain(shape.0, AWAY), index));
        let least = losses
            .min()
            .filter(|(loss, _)| *loss as f32 <= worth * self.price);
        let Some((_, index)) = least else {
            return false;
        };
        let spot = self.shapes.swap_remove(index).0;
        self.local.shift(spot, AWAY);
        self.focus(spot);
        true
    }

    fn focus(&mut self, spot: Spot) {
        let distance = |shape: &(Spot, _)| (shape.0[0] - spot[0]).hypot(shape.0[1] - spot[1]);
        self.shapes
            .sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        self.movable = self.shapes.len().min(tuning::RESETTLED_SHAPES);
    }

    /// Takes about `steps` for each shape, and fewer if there are few pieces to tell spots apart.
    /// The first temperature is `heat` times the price.
    pub fn run(&mut self, steps: usize, heat: f32) {
        let weights = self
            .local
            .pieces
            .weights
            .iter()
            .filter(|&&weight| weight > 0);
        let (pieces, total) =
            weights.fold((0, 0), |(count, sum), weight| (count + 1, sum + weight));
        if pieces == 0 || self.shapes.is_empty() {
            return;
        }
        let least_share = (0.03 * self.shapes.len() as f32).min(0.25);
        let density = (pieces as f32 / self.shapes.len() as f32 / 200.0).clamp(least_share, 1.0);
        let sweeps = (steps as f32 * density * if self.is_fenced { 0.25 } else { 1.0 }) as usize
            / tuning::STAGES;
        let first = (heat * self.price)
            .max(tuning::LEAST_HEAT_PER_POINT * self.price.min(total as f32 / pieces as f32));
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
            self.open_spot()
        } else {
            let stride = stride * (0.25 + 0.75 * self.random.f32()).powi(2);
            from.map(|at| at + stride * (2.0 * self.random.f32() - 1.0))
        };
        let Some(landing) = self.land(goal) else {
            return;
        };
        let gain = self.local.gain(from, landing.0) as f32;
        if gain >= 0.0
            || (gain > -8.0 * temperature && self.random.f32() < (gain / temperature).exp())
        {
            self.local.shift(from, landing.0);
            self.shapes[shape] = landing;
        }
    }
}

fn around(scene: Scene, center: Coord, reaches: f64) -> Rect {
    scene.space.centers(vicinity(scene.space, center, reaches))
}
