//! Turns the caller's points into an instance, and fixed-point weights back into the caller's.
//!
//! Points are sorted, those at one position are merged, and those that existing shapes cover get a
//! weight of 0. The instance does not depend on the order of the input.

mod existing;
mod fixed_point;
mod multipoints;

use std::borrow::Cow;

use geo_types::Rect;

use crate::base::{Control, Error, Reservation, parallel};
use crate::cover::fixed_point::{TOTAL_BITS, exponent_for, powers, to_fixed};
use crate::geometry::Point;
use crate::spatial::index::{CHUNK, DemandIndex, sort, unzip};
use crate::spatial::instance::{Instance, Scene};
use crate::spatial::single::Query;
pub(crate) use existing::{check_on_map, check_positions, served};
use fixed_point::fixed_weights;
pub(crate) use multipoints::MultiPoints;

/// The whole input, with what is needed to report on it in the caller's terms.
pub(crate) struct Input<'a> {
    pub instance: Instance<'a>,
    /// Each point's weight as the caller gave it. Empty if the fixed-point weights are exact.
    reals: Vec<f64>,
    /// How many input points each point stands for. Empty if none repeats.
    rows: Vec<u32>,
    /// Those input points that share a row.
    pub multipoints: Option<MultiPoints<'a>>,
    /// Whether `existing` covers each point. Empty if there is none.
    served: Vec<bool>,
    pub total_weight: f64,
    pub existing_weight: f64,
    /// A fixed-point weight is the real one times two to this power, rounded up.
    exponent: i32,
    /// The factors that undo it.
    unit: [f64; 2],
    memory: Reservation<'a>,
}

impl<'a> Input<'a> {
    /// `points` lie within `extent`. `served` tells which are covered already, and is empty if none is.
    pub fn new(
        scene: Scene<'a>,
        points: Cow<[Point]>,
        extent: Rect,
        served: impl FnOnce(&DemandIndex) -> Result<Vec<bool>, Error>,
    ) -> Result<Self, Error> {
        let control = scene.control;
        let needed = size_of_val(&*points);
        if u32::try_from(points.len()).is_err() {
            return Err(Error::OutOfMemory {
                needed,
                limit: needed / points.len() * u32::MAX as usize,
            });
        }
        let mut memory = control.reserve(needed)?;
        let mut sorted = match points {
            Cow::Owned(points) => points,
            Cow::Borrowed(points) => control.collect(points.iter().copied())?,
        };
        sort::sort(&mut sorted, scene.space, extent, control)?;
        let rows = merge_repeats(&mut sorted, control)?;
        memory.resize(size_of_val(&rows[..]) + size_of_val(&sorted[..]))?;
        let (positions, reals) = unzip(sorted, control)?;
        memory.resize(size_of_val(&rows[..]) + size_of_val(&reals[..]) + reals.len())?;
        let demand = DemandIndex::new(positions, scene.space, control)?;
        let served = served(&demand)?;

        let [uncovered_weight, existing_weight] = totals(&reals, &served, control)?;
        let total_weight = existing_weight + uncovered_weight;
        if !(total_weight * (1.0 + 1e-9_f64)).is_finite() {
            return Err(Error::WeightOverflow);
        }
        let exponent = exponent_for(uncovered_weight);
        let weights = fixed_weights(
            &reals,
            exponent,
            |index| served.get(index) != Some(&true),
            control,
        )?;
        let instance = Instance::new(scene, demand, weights, None)?;
        let input = Self {
            instance,
            reals,
            rows,
            multipoints: None,
            served,
            total_weight,
            existing_weight,
            exponent,
            unit: powers(-exponent),
            memory,
        };
        input.without_unreachable_weight()?.without_exact_reals()
    }

    /// Frees the real weights if the fixed-point ones tell the same, as they do for whole numbers.
    fn without_exact_reals(mut self) -> Result<Self, Error> {
        let weights = &self.instance.weights;
        let chunks = Vec::from_iter(self.reals.chunks(CHUNK).zip(weights.chunks(CHUNK)));
        let are_exact: Result<Vec<bool>, Error> = parallel::map(chunks, |(reals, weights)| {
            let mut pairs = reals.iter().zip(weights);
            let is_exact = pairs.all(|(&real, &fixed)| self.real(fixed) == real);
            self.instance.scene.control.check().map(|()| is_exact)
        });
        if !are_exact?.contains(&false) {
            self.reals = Vec::new();
            self.memory
                .resize(size_of_val(&self.rows[..]) + self.served.len())?;
        }
        Ok(self)
    }

    /// A point's weight in the caller's units, even if it is served.
    #[inline]
    pub fn weight(&self, index: usize) -> f64 {
        let exact = || self.real(self.instance.weights[index]);
        self.reals.get(index).copied().unwrap_or_else(exact)
    }

    /// Where centres are restricted and some weights are left with few digits, rescales to the
    /// demand that can be reached. Weight out of reach could otherwise take all the fixed-point
    /// precision.
    fn without_unreachable_weight(mut self) -> Result<Self, Error> {
        let Instance {
            scene,
            weights,
            demand,
            ..
        } = &self.instance;
        if scene.allowed.is_none()
            || weights
                .iter()
                .all(|&weight| weight == 0 || weight >> (TOTAL_BITS / 3) > 0)
        {
            return Ok(self);
        }
        let mut reached = vec![false; weights.len()];
        for tile in 0..self.instance.tiles.len() {
            let unreached =
                |reached: &[bool], index: usize| i64::from(!reached[index] && weights[index] > 0);
            let query = Query::rough(self.instance.area(tile));
            while let Some(hit) = self
                .instance
                .search(&query, |index| unreached(&reached, index))?
                .best
            {
                demand.covered(hit.center, |index| reached[index] = weights[index] > 0);
            }
        }
        let reached_weights = self
            .reals
            .iter()
            .zip(&reached)
            .filter(|(_, reached)| **reached);
        self.exponent = exponent_for(reached_weights.map(|(weight, _)| weight).sum());
        self.unit = powers(-self.exponent);
        let weights = fixed_weights(
            &self.reals,
            self.exponent,
            |index| reached[index],
            scene.control,
        )?;
        self.instance = Instance::new(*scene, self.instance.demand, weights, None)?;
        Ok(self)
    }

    /// A flag for each row of several points, for [`Self::new_rows`].
    pub fn row_flags(&self) -> Vec<bool> {
        vec![false; self.multipoints.as_ref().map_or(0, |rows| rows.row_count)]
    }

    /// How many rows have a point here, less those that have been counted at another.
    pub fn new_rows(&self, index: usize, is_counted: &mut [bool]) -> u64 {
        let mut rows = self.rows.get(index).map_or(1, |&rows| rows.into());
        if let Some(multipoints) = &self.multipoints {
            for row in multipoints.rows_at(self.instance.demand.points[index]) {
                rows -= u64::from(std::mem::replace(&mut is_counted[row], true));
            }
        }
        rows
    }

    pub fn is_served(&self, index: usize) -> bool {
        self.served.get(index) == Some(&true)
    }

    /// A fixed-point weight in the caller's units.
    pub fn real(&self, fixed: i64) -> f64 {
        fixed as f64 * self.unit[0] * self.unit[1]
    }

    /// The fixed-point weight that new shapes must cover for `share` of the total to be covered.
    pub fn needed_for(&self, share: f64) -> i64 {
        let is_lost = |index: usize| {
            self.instance.weights[index] == 0 && !self.is_served(index) && self.weight(index) > 0.0
        };
        if share >= 1.0 {
            return self.instance.total + i64::from((0..self.instance.demand.len()).any(is_lost));
        }
        // 7% of 100 is 7, though the product rounds up.
        let weight = share * self.total_weight * (1.0 - 4.0 * f64::EPSILON) - self.existing_weight;
        let needed = to_fixed(weight.max(0.0), powers(self.exponent));
        if (0..self.instance.demand.len()).any(is_lost) {
            needed
        } else {
            needed.min(self.instance.total)
        }
    }
}

/// The weight that is not `served`, and the weight that is.
fn totals(weights: &[f64], served: &[bool], control: &Control) -> Result<[f64; 2], Error> {
    let chunks = Vec::from_iter(weights.chunks(CHUNK).enumerate());
    let sums: Result<Vec<_>, Error> = parallel::map(chunks, |(chunk, weights)| {
        let (mut open, mut covered) = (0.0, 0.0);
        for (index, weight) in (chunk * CHUNK..).zip(weights) {
            match served.get(index) {
                Some(true) => covered += weight,
                _ => open += weight,
            }
        }
        control.check().map(|()| [open, covered])
    });
    let add = |a: [f64; 2], b: [f64; 2]| [a[0] + b[0], a[1] + b[1]];
    Ok(sums?.into_iter().fold([0.0; 2], add))
}

/// Adds up neighbours at one position, and returns how many went into each, if any repeat.
fn merge_repeats(points: &mut Vec<Point>, control: &Control) -> Result<Vec<u32>, Error> {
    let repeats: Result<Vec<bool>, Error> =
        parallel::map(0..points.len().div_ceil(CHUNK), |chunk| {
            let mut pairs = points[chunk * CHUNK..].windows(2).take(CHUNK);
            let repeats = pairs.any(|pair| pair[0].position() == pair[1].position());
            control.check().map(|()| repeats)
        });
    if !repeats?.contains(&true) {
        return Ok(Vec::new());
    }
    let _memory = control.reserve(points.len() * size_of::<u32>())?;
    let mut rows = Vec::with_capacity(points.len());
    for index in 0..points.len() {
        if index % CHUNK == 0 {
            control.check()?;
        }
        let (point, kept) = (points[index], rows.len());
        if kept > 0 && points[kept - 1].position() == point.position() {
            points[kept - 1].weight += point.weight;
            rows[kept - 1] += 1;
        } else {
            points[kept] = point;
            rows.push(1);
        }
    }
    points.truncate(rows.len());
    points.shrink_to_fit();
    rows.shrink_to_fit();
    Ok(rows)
}
