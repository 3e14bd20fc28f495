//! Step 1: sort the points into cells, merge repeats, and weigh them in fixed point.

mod cloud;
mod existing;
pub(crate) mod groups;
mod instance;
mod sort;
pub(crate) mod tiles;

use std::borrow::Cow;

use geo_types::{Coord, Rect};

pub(crate) use cloud::Cloud;
pub(crate) use existing::check_positions;
pub(crate) use instance::{Instance, Scene};

use crate::control::Reservation;
use crate::single::Query;
use crate::{Control, Error, Features, Point, parallel};

/// Fixed-point weights sum to less than this power of two, with room to round each one up.
const TOTAL_BITS: i32 = 60;

/// The whole input, with what is needed to report on it in the caller's terms.
pub(crate) struct Census<'a> {
    pub instance: Instance<'a>,
    /// How many input points each point stands for.
    pub rows: Vec<u32>,
    /// Whether `existing` covers each point. Empty if there is none.
    served: Vec<bool>,
    pub total_weight: f64,
    pub existing_weight: f64,
    /// A fixed-point weight is the real one times two to this power, rounded up.
    exponent: i32,
    _memory: Reservation<'a>,
}

/// The box around `points`, of which there is at least one.
pub(crate) fn extent(points: &[Point], control: &Control) -> Result<Rect, Error> {
    let least = |a: Coord, b: Coord| Coord {
        x: if b.x < a.x { b.x } else { a.x },
        y: if b.y < a.y { b.y } else { a.y },
    };
    let join =
        |(low, high): (Coord, Coord), (a, b): (Coord, Coord)| (least(low, a), least(high, b));
    let first = (points[0].position(), -points[0].position());
    let parts: Result<Vec<_>, Error> =
        parallel::map(points.chunks(1 << 18).collect::<Vec<_>>(), |chunk| {
            control.check()?;
            Ok(chunk
                .iter()
                .map(|point| (point.position(), -point.position()))
                .fold(first, join))
        });
    let (low, negated_high) = parts?.into_iter().fold(first, join);
    Ok(Rect::new(low, -negated_high))
}

impl<'a> Census<'a> {
    /// `points` lie within `extent`.
    pub fn new(
        scene: Scene<'a>,
        points: Cow<[Point]>,
        extent: Rect,
        existing: Option<&Features>,
    ) -> Result<Self, Error> {
        let control = scene.control;
        let owned = if matches!(points, Cow::Owned(_)) {
            size_of::<Point>()
        } else {
            0
        };
        let needed = points.len() * (owned + sort::BYTES_PER_POINT);
        if u32::try_from(points.len()).is_err() {
            return Err(Error::OutOfMemory {
                needed,
                limit: needed / points.len() * u32::MAX as usize,
            });
        }
        let mut memory = control.reserve(needed)?;
        let mut sorted = sort::sorted(&points, scene.space, extent, control)?;
        drop(points);
        memory.resize(sorted.len() * (size_of::<Point>() + size_of::<u32>()))?;
        let rows = merge_repeats(&mut sorted, control)?;
        memory.resize(rows.len() * (size_of::<u32>() + 1))?;
        let cloud = Cloud::new(sorted, scene.space, control)?;
        let served = existing
            .map(|existing| existing::served(&cloud, existing, control))
            .transpose()?
            .unwrap_or_default();

        let (mut existing_weight, mut open_weight) = (0.0, 0.0);
        for (index, point) in cloud.points.iter().enumerate() {
            *if served.get(index) == Some(&true) {
                &mut existing_weight
            } else {
                &mut open_weight
            } += point.weight;
        }
        let total_weight = existing_weight + open_weight;
        if !(total_weight * (1.0 + 1e-9_f64)).is_finite() {
            return Err(Error::WeightOverflow);
        }
        let exponent = exponent_for(open_weight);
        let weights = fixed_weights(
            &cloud,
            exponent,
            |index| served.get(index) != Some(&true),
            control,
        )?;
        let instance = Instance::new(scene, cloud, weights, None)?;
        let census = Self {
            instance,
            rows,
            served,
            total_weight,
            existing_weight,
            exponent,
            _memory: memory,
        };
        census.without_unreachable_giants()
    }

    /// Weight that no allowed centre reaches could dwarf all the rest, and leave it no digits.
    fn without_unreachable_giants(mut self) -> Result<Self, Error> {
        let Instance {
            scene,
            weights,
            cloud,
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
                cloud.covered(hit.center, |index| reached[index] = weights[index] > 0);
            }
        }
        let reached_weights = cloud
            .points
            .iter()
            .zip(&reached)
            .filter(|(_, reached)| **reached);
        self.exponent = exponent_for(reached_weights.map(|(point, _)| point.weight).sum());
        let weights = fixed_weights(cloud, self.exponent, |index| reached[index], scene.control)?;
        self.instance = Instance::new(*scene, self.instance.cloud, weights, None)?;
        Ok(self)
    }

    pub fn is_served(&self, index: usize) -> bool {
        self.served.get(index) == Some(&true)
    }

    /// A fixed-point weight in the caller's units.
    pub fn real(&self, fixed: i64) -> f64 {
        let [first, second] = powers(-self.exponent);
        fixed as f64 * first * second
    }

    /// The fixed-point weight that new shapes must cover for `share` of the total to be covered.
    pub fn needed_for(&self, share: f64) -> i64 {
        let is_lost = |index: usize| {
            self.instance.weights[index] == 0
                && !self.is_served(index)
                && self.instance.cloud.points[index].weight > 0.0
        };
        if share >= 1.0 {
            return self.instance.total + i64::from((0..self.rows.len()).any(is_lost));
        }
        // 7% of 100 is 7, though the product rounds up.
        let weight = share * self.total_weight * (1.0 - 4.0 * f64::EPSILON) - self.existing_weight;
        let needed = to_fixed(weight.max(0.0), powers(self.exponent));
        if (0..self.rows.len()).any(is_lost) {
            needed
        } else {
            needed.min(self.instance.total)
        }
    }
}

fn exponent_for(total: f64) -> i32 {
    if total > 0.0 {
        TOTAL_BITS - 1 - total.log2().floor() as i32
    } else {
        0
    }
}

/// Two factors of two to the power `exponent`, which itself may be out of range.
fn powers(exponent: i32) -> [f64; 2] {
    [exponent / 2, exponent - exponent / 2].map(|half| 2.0_f64.powi(half))
}

#[inline(always)]
fn to_fixed(weight: f64, [first, second]: [f64; 2]) -> i64 {
    let scaled = weight * first * second;
    let whole = scaled as i64;
    whole
        .saturating_add(i64::from((whole as f64) < scaled))
        .max(i64::from(weight > 0.0))
}

fn fixed_weights(
    cloud: &Cloud,
    exponent: i32,
    counts: impl Fn(usize) -> bool + Sync,
    control: &Control,
) -> Result<Vec<i64>, Error> {
    const CHUNK: usize = 1 << 17;
    let _memory = control.reserve(cloud.len() * size_of::<i64>())?;
    let (mut weights, scale) = (vec![0; cloud.len()], powers(exponent));
    let chunks: Vec<_> = weights
        .chunks_mut(CHUNK)
        .zip(cloud.points.chunks(CHUNK))
        .enumerate()
        .collect();
    parallel::map::<_, _, Result<(), Error>>(chunks, |(chunk, (weights, points))| {
        for (index, (weight, point)) in weights.iter_mut().zip(points).enumerate() {
            *weight = if counts(chunk * CHUNK + index) {
                to_fixed(point.weight, scale)
            } else {
                0
            };
        }
        control.check()
    })?;
    Ok(weights)
}

/// Adds up neighbours at one position, and returns how many went into each.
fn merge_repeats(points: &mut Vec<Point>, control: &Control) -> Result<Vec<u32>, Error> {
    let mut rows = Vec::with_capacity(points.len());
    for index in 0..points.len() {
        if index % (1 << 18) == 0 {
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

/// Sorts points that are not the caller's, such as those of a reduced cell.
pub(crate) fn gather<'a>(scene: Scene<'a>, points: &[(Coord, i64)]) -> Result<Instance<'a>, Error> {
    // The weight field carries each point's index through the sort.
    let tagged = points.iter().enumerate().map(|(index, (at, _))| Point {
        x: at.x,
        y: at.y,
        weight: index as f64,
    });
    let _memory = scene
        .control
        .reserve(points.len() * (size_of::<Point>() + sort::BYTES_PER_POINT))?;
    let tagged: Vec<Point> = tagged.collect();
    let sorted = sort::sorted(
        &tagged,
        scene.space,
        extent(&tagged, scene.control)?,
        scene.control,
    )?;
    let weights = sorted
        .iter()
        .map(|point| points[point.weight as usize].1)
        .collect();
    Instance::new(
        scene,
        Cloud::new(sorted, scene.space, scene.control)?,
        weights,
        None,
    )
}
