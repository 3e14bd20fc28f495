//! Puts points in one order, whatever order they came in: by row, by column, along a Morton curve
//! within each cell, and then by value.
//!
//! It is a parallel sample sort. Its buckets fit the cache, and a cancel is noticed between them.

use std::cmp::Ordering;

use geo_types::Rect;

use crate::base::{Control, Error, parallel};
use crate::geometry::{Area, Point, Slot, Space};

/// The points that a bucket is meant to hold.
const BUCKET: usize = 2048;
const MAX_BUCKETS: usize = 2048;
const SAMPLES_PER_BUCKET: usize = 8;
const CHUNK: usize = 1 << 18;
/// A key and a copy of each point, while its bucket is sorted.
const SCRATCH_PER_POINT: usize = size_of::<u64>() + size_of::<Point>();

/// The order of points. Most comparisons need only a 64-bit prefix of the key (row, column, Morton
/// code).
struct Order<'a> {
    space: &'a Space<'a>,
    first: Slot,
    column_bits: u32,
    /// The low bits of a key that its 64-bit prefix leaves out.
    dropped_bits: u32,
}

impl<'a> Order<'a> {
    fn new(space: &'a Space<'a>, extent: Rect) -> Self {
        let (low, high) = (extent.min() / 2.0, extent.max() / 2.0);
        let area = Area {
            middle: space.chart(low + high),
            half: space.map.shrink.spread(high - low),
        };
        let [first, last] = space.grid.corners(area);
        let column_bits = bits(last.column.abs_diff(first.column));
        let key_bits = bits(last.row.abs_diff(first.row)) + column_bits + 16;
        Self {
            space,
            first,
            column_bits,
            dropped_bits: key_bits.saturating_sub(64),
        }
    }

    #[inline(always)]
    fn locate(&self, point: &Point) -> (Slot, u16) {
        self.space.grid.locate(self.space.chart(point.position()))
    }

    #[inline(always)]
    fn prefix(&self, point: &Point) -> u64 {
        let (slot, code) = self.locate(point);
        let (row, column) = (
            (slot.row - self.first.row) as u64,
            (slot.column - self.first.column) as u64,
        );
        if self.dropped_bits == 0 {
            return (row << self.column_bits | column) << 16 | u64::from(code);
        }
        let cell = u128::from(row) << self.column_bits | u128::from(column);
        ((cell << 16 | u128::from(code)) >> self.dropped_bits) as u64
    }

    fn compare(&self, a: &Point, b: &Point) -> Ordering {
        let cells = if a.position() == b.position() {
            Ordering::Equal
        } else {
            self.locate(a).cmp(&self.locate(b))
        };
        cells.then_with(|| by_value(a, b))
    }

    fn sort_bucket(&self, points: &mut [Point]) {
        let mut keys: Vec<u64> = points.iter().map(|point| self.prefix(point)).collect();
        let (least, most) = keys
            .iter()
            .fold((u64::MAX, 0), |(a, b), &key| (a.min(key), b.max(key)));
        let index_bits = bits(points.len() as u64);
        let excess_bits = (bits(most.saturating_sub(least)) + index_bits).saturating_sub(64);
        for (index, key) in keys.iter_mut().enumerate() {
            *key = (*key - least) >> excess_bits << index_bits | index as u64;
        }
        keys.sort_unstable();
        let unsorted = points.to_vec();
        let mut start = 0;
        for ties in keys.chunk_by(|a, b| a >> index_bits == b >> index_bits) {
            let run = &mut points[start..start + ties.len()];
            for (point, key) in run.iter_mut().zip(ties) {
                *point = unsorted[(key & ((1 << index_bits) - 1)) as usize];
            }
            match (ties.len(), excess_bits + self.dropped_bits) {
                (1, _) => {}
                (_, 0) => run.sort_unstable_by(by_value),
                _ => run.sort_unstable_by(|a, b| self.compare(a, b)),
            }
            start += ties.len();
        }
    }
}

fn bits(value: u64) -> u32 {
    64 - value.leading_zeros()
}

fn by_value(a: &Point, b: &Point) -> Ordering {
    a.x.total_cmp(&b.x)
        .then(a.y.total_cmp(&b.y))
        .then(a.weight.total_cmp(&b.weight))
}

/// Minus zero would sort apart from zero.
#[inline(always)]
fn tidy(point: &Point) -> Point {
    Point {
        x: point.x + 0.0,
        y: point.y + 0.0,
        weight: point.weight + 0.0,
    }
}

/// The memory that [`sorted`] needs for each point, its result included.
pub(crate) const BYTES_PER_POINT: usize = size_of::<Point>() + size_of::<u16>();

/// A sorted copy of `points`, which must lie within `extent`.
pub(crate) fn sorted(
    points: &[Point],
    space: &Space,
    extent: Rect,
    control: &Control,
) -> Result<Vec<Point>, Error> {
    let order = Order::new(space, extent);
    if points.len() <= 4 * BUCKET {
        let mut points: Vec<Point> = points.iter().map(tidy).collect();
        let _memory = control.reserve(points.len() * SCRATCH_PER_POINT)?;
        order.sort_bucket(&mut points);
        return Ok(points);
    }
    let splitters = Splitters::new(points, &order);
    let chunks: Vec<&[Point]> = points.chunks(CHUNK).collect();
    let routes: Result<Vec<_>, Error> = parallel::map(&chunks, |chunk| {
        control.check()?;
        Ok(splitters.route(chunk, &order))
    });
    let routes = routes?;

    // Zeroed arrays come untouched from the allocator, and the workers then share the page faults.
    let mut result: Vec<Point> = vec![[0.0; 3]; points.len()]
        .into_iter()
        .map(|[x, y, weight]| Point { x, y, weight })
        .collect();
    let mut outlets: Vec<Vec<_>> = routes.iter().map(|_| Vec::new()).collect();
    let mut rest = &mut result[..];
    let mut sizes = vec![0; splitters.points.len()];
    for (bucket, size) in sizes.iter_mut().enumerate() {
        for (outlets, route) in outlets.iter_mut().zip(&routes) {
            let part = rest
                .split_off_mut(..route.sizes[bucket])
                .expect("the sizes add up");
            *size += part.len();
            outlets.push(part.iter_mut());
        }
    }
    let jobs: Vec<_> = chunks.into_iter().zip(routes).zip(outlets).collect();
    parallel::map::<_, _, Result<(), Error>>(jobs, |((chunk, route), mut outlets)| {
        control.check()?;
        for (point, bucket) in chunk.iter().zip(route.buckets) {
            *outlets[usize::from(bucket)]
                .next()
                .expect("each point has a place") = tidy(point);
        }
        Ok(())
    })?;

    let mut rest = &mut result[..];
    let buckets: Vec<_> = sizes
        .iter()
        .filter_map(|&size| rest.split_off_mut(..size))
        .collect();
    parallel::map::<_, _, Result<(), Error>>(buckets, |bucket| {
        control.check()?;
        // Copies of one point cannot be split, and need no sorting.
        let copies = bucket
            .iter()
            .take_while(|point| **point == bucket[0])
            .count();
        if copies < bucket.len() {
            let _memory = control.reserve(bucket.len() * SCRATCH_PER_POINT)?;
            order.sort_bucket(bucket);
        }
        Ok(())
    })?;
    Ok(result)
}

/// The least point of each bucket but the first.
struct Splitters {
    prefixes: Vec<u64>,
    points: Vec<Point>,
}

/// The bucket of each point in a chunk, and how many each bucket gets.
struct Route {
    buckets: Vec<u16>,
    sizes: Vec<usize>,
}

impl Splitters {
    fn new(points: &[Point], order: &Order) -> Self {
        let buckets = (points.len() / BUCKET).next_power_of_two().min(MAX_BUCKETS);
        let mut random = fastrand::Rng::with_seed(0);
        let mut sample: Vec<Point> = (0..buckets * SAMPLES_PER_BUCKET)
            .map(|_| tidy(&points[random.usize(..points.len())]))
            .collect();
        order.sort_bucket(&mut sample);
        let mut points: Vec<Point> = sample.into_iter().step_by(SAMPLES_PER_BUCKET).collect();
        // A point that fills several buckets gets one to itself: the last of them starts after it.
        for index in (1..points.len()).rev() {
            if points[index] == points[index - 1]
                && points
                    .get(index + 1)
                    .is_none_or(|next| next.position() != points[index].position())
            {
                points[index].weight = points[index].weight.next_up();
            }
        }
        Self {
            prefixes: points.iter().map(|point| order.prefix(point)).collect(),
            points,
        }
    }

    fn route(&self, chunk: &[Point], order: &Order) -> Route {
        /// Searches that run side by side, to hide the wait for each comparison.
        const LANES: usize = 8;
        let mut route = Route {
            buckets: Vec::with_capacity(chunk.len()),
            sizes: vec![0; self.points.len()],
        };
        for points in chunk.chunks(LANES) {
            let (mut prefixes, mut buckets) = ([0; LANES], [0; LANES]);
            for (prefix, point) in prefixes.iter_mut().zip(points) {
                *prefix = order.prefix(point);
            }
            for level in (0..self.prefixes.len().ilog2()).rev() {
                for (bucket, prefix) in buckets.iter_mut().zip(prefixes) {
                    *bucket +=
                        usize::from(self.prefixes[*bucket + (1 << level)] <= prefix) << level;
                }
            }
            for ((point, prefix), mut bucket) in points.iter().zip(prefixes).zip(buckets) {
                if self.prefixes[bucket] == prefix {
                    let point = tidy(point);
                    let first = self.prefixes.partition_point(|&other| other < prefix);
                    let below = self.points[first..=bucket]
                        .partition_point(|other| order.compare(other, &point).is_le());
                    bucket = (first + below).saturating_sub(1);
                }
                route.buckets.push(bucket as u16);
                route.sizes[bucket] += 1;
            }
        }
        route
    }
}
