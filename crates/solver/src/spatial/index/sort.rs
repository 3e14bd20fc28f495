//! Puts points in one order, whatever order they came in: by row, by column, along a Morton curve
//! within each cell, and then by value.
//!
//! It is a sample sort, in place. Its buckets fit the cache, and a cancel is noticed between them.

use std::cmp::Ordering;

use geo_types::Rect;

use super::CHUNK;
use crate::base::{Control, Error, parallel};
use crate::geometry::{Area, Point, Slot, Space};

/// The points that a bucket is meant to hold.
const BUCKET: usize = 2048;
const MAX_BUCKETS: usize = 2048;
const SAMPLES_PER_BUCKET: usize = 8;
/// With many more ranges than buckets, few points need to be compared with a splitter.
const RANGES_PER_BUCKET: usize = 32;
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

/// Sorts `points`, which must lie within `extent`.
pub(crate) fn sort(
    points: &mut [Point],
    space: &Space,
    extent: Rect,
    control: &Control,
) -> Result<(), Error> {
    let order = Order::new(space, extent);
    if points.len() <= 4 * BUCKET {
        points.iter_mut().for_each(|point| *point = tidy(point));
        let _memory = control.reserve(points.len() * SCRATCH_PER_POINT)?;
        order.sort_bucket(points);
        return Ok(());
    }
    let sizes = distribute(points, &Splitters::new(points, &order), &order, control)?;
    let mut rest = points;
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
    })
}

/// Brings each point to its bucket, and returns the buckets' sizes.
fn distribute(
    points: &mut [Point],
    splitters: &Splitters,
    order: &Order,
    control: &Control,
) -> Result<Vec<usize>, Error> {
    let _memory = control.reserve(points.len() * size_of::<u16>())?;
    let mut buckets = vec![0_u16; points.len()];
    let chunks = Vec::from_iter(points.chunks_mut(CHUNK).zip(buckets.chunks_mut(CHUNK)));
    let counts: Result<Vec<_>, Error> = parallel::map(chunks, |(points, buckets)| {
        control.check()?;
        let mut counts = vec![0_u32; splitters.points.len()];
        for (point, bucket) in points.iter_mut().zip(buckets) {
            *point = tidy(point);
            *bucket = splitters.bucket_of(point, order);
            counts[usize::from(*bucket)] += 1;
        }
        Ok(counts)
    });
    let counts = counts?;
    let size = |bucket: usize| counts.iter().map(|counts| counts[bucket] as usize).sum();
    let sizes: Vec<usize> = (0..splitters.points.len()).map(size).collect();

    // The part of each bucket that is still to be filled. Every swap puts one point in its place.
    // It does not follow the displaced point, so swaps need not wait for each other's memory.
    let mut end = 0;
    let mut open = Vec::from_iter(sizes.iter().map(|size| {
        end += size;
        end - size..end
    }));
    while open.iter().any(|part| !part.is_empty()) {
        for bucket in 0..open.len() {
            control.check()?;
            for from in open[bucket].clone().take(CHUNK) {
                let to = &mut open[usize::from(buckets[from])].start;
                points.swap(from, *to);
                buckets[from] = buckets[*to];
                *to += 1;
            }
        }
    }
    Ok(sizes)
}

/// The least point of each bucket but the first.
struct Splitters {
    prefixes: Vec<u64>,
    points: Vec<Point>,
    /// Prefixes from that of the second bucket on fall into ranges of two to this power.
    range_bits: u32,
    /// How many splitters come before each range.
    ranks: Vec<u16>,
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
        let prefixes: Vec<u64> = points.iter().map(|point| order.prefix(point)).collect();
        let ranges = RANGES_PER_BUCKET * buckets;
        let range_bits = bits(prefixes[buckets - 1] - prefixes[1]).saturating_sub(ranges.ilog2());
        let mut splitters = Self {
            prefixes,
            points,
            range_bits,
            ranks: Vec::with_capacity(ranges + 1),
        };
        for rank in 1..buckets {
            let range = splitters.range_of(splitters.prefixes[rank]);
            splitters.ranks.resize(range + 1, rank as u16 - 1);
        }
        splitters.ranks.resize(ranges + 1, buckets as u16 - 1);
        splitters
    }

    #[inline(always)]
    fn range_of(&self, prefix: u64) -> usize {
        let range = prefix.saturating_sub(self.prefixes[1]) >> self.range_bits;
        range.min((RANGES_PER_BUCKET * self.points.len() - 1) as u64) as usize
    }

    #[inline(always)]
    fn bucket_of(&self, point: &Point, order: &Order) -> u16 {
        let prefix = order.prefix(point);
        let range = self.range_of(prefix);
        let (mut low, mut high) = (self.ranks[range], self.ranks[range + 1]);
        while low < high {
            let middle = usize::from(low.midpoint(high) + 1);
            let by_value = || order.compare(&self.points[middle], point);
            match self.prefixes[middle].cmp(&prefix).then_with(by_value) {
                Ordering::Greater => high = middle as u16 - 1,
                _ => low = middle as u16,
            }
        }
        low
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Shape, Surface};
    use crate::spatial::index::extent;

    #[test]
    fn agrees_with_a_plain_sort() {
        let (control, shape) = (Control::unlimited(), Shape::disk(1.0).unwrap());
        for seed in 0..12 {
            let mut random = fastrand::Rng::with_seed(seed);
            // Spread out, in one cell, with far outliers, and mostly copies.
            let (size, strays, copies) =
                [(50.0, 0, 0), (1e-3, 0, 0), (9.0, 1, 0), (9.0, 0, 90)][seed as usize % 4];
            let point = |_| {
                let size = if random.u8(..100) < strays {
                    1e11
                } else {
                    size
                };
                let is_copy = random.u8(..100) < copies;
                let mut ordinate = || {
                    if is_copy {
                        0.0
                    } else {
                        (random.f64() - 0.5) * size
                    }
                };
                let (x, y) = (ordinate(), ordinate());
                Point {
                    x,
                    y,
                    weight: random.u8(..3).into(),
                }
            };
            let mut points: Vec<Point> = (0..9000 + 3000 * seed).map(point).collect();
            let extent = extent(&points, &control).unwrap();
            let space = Space::new(&shape, Surface::Plane, extent, &control).unwrap();
            let (order, mut expected) = (Order::new(&space, extent), points.clone());
            expected.sort_by(|a, b| order.compare(a, b));
            sort(&mut points, &space, extent, &control).unwrap();
            assert!(points == expected, "seed {seed}");
        }
    }
}
