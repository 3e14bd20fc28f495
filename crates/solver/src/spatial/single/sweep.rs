//! The heaviest axis-parallel square, exactly, in O(n log n).
//!
//! A sweep from left to right keeps the weight for each possible bottom edge in a segment tree.
//! This is the exact subroutine that the paper calls for in Section 2.

use geo_types::Coord;

use crate::base::{Control, Error};

/// How many points are swept between two checks for a cancel.
const BATCH: usize = 4096;
/// The longest run that is sorted in one go.
const SORT_RUN: usize = 1 << 15;

/// A point in unit space. Weights are not negative, and their total is below 2^62.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Weighted {
    pub x: f64,
    pub y: f64,
    pub weight: i64,
}

/// A point, and the run of candidate bottom edges whose squares reach it.
struct Event {
    x: f64,
    weight: i64,
    first: u32,
    last: u32,
}

/// The centre and weight of the heaviest closed square of half side `half`. Points fit in a square
/// if their rounded differences do, so rounding can add a point at the edge but never lose one.
pub(crate) fn best_square(
    points: &[Weighted],
    half: f64,
    control: &Control,
) -> Result<(Coord, i64), Error> {
    let per_point = size_of::<Weighted>() + size_of::<Event>() + 4 * size_of::<Prefix>();
    let _memory = control.reserve(points.len() * per_point)?;
    let side = 2.0 * half;
    let mut rising = points.to_vec();
    sort_by(&mut rising, &|point| point.y, control)?;
    let (mut events, bottoms) = events(&rising, side);
    sort_by(&mut events, &|event| event.x, control)?;

    // Some best square has a point on its right edge.
    let mut heights = RangeSums::new(bottoms);
    let (mut best, mut best_right, mut left) = (0, 0.0, 0);
    for (right, event) in events.iter().enumerate() {
        if right % BATCH == 0 {
            control.check()?;
        }
        while event.x - events[left].x > side {
            if left % BATCH == 0 {
                control.check()?;
            }
            heights.add(&events[left], -events[left].weight);
            left += 1;
        }
        heights.add(event, event.weight);
        if heights.largest() > best {
            (best, best_right) = (heights.largest(), event.x);
        }
    }
    rising.retain(|point| point.weight > 0 && (0.0..=side).contains(&(best_right - point.x)));
    Ok((middle(heaviest_run(&rising, side)), best))
}

/// The events of points sorted by height, and the number of distinct heights.
fn events(rising: &[Weighted], side: f64) -> (Vec<Event>, usize) {
    let levels = || rising.chunk_by(|a, b| a.y == b.y).map(|level| level[0].y);
    let mut bottoms = levels().peekable();
    let (mut first, mut count) = (0, 0);
    let mut events = Vec::with_capacity(rising.len());
    for level in rising.chunk_by(|a, b| a.y == b.y) {
        while bottoms.next_if(|y| level[0].y - y > side).is_some() {
            first += 1;
        }
        events.extend(level.iter().map(|point| Event {
            x: point.x,
            weight: point.weight,
            first,
            last: count,
        }));
        count += 1;
    }
    (events, count as usize)
}

/// The heaviest stretch of points sorted by height that is no taller than `side`.
fn heaviest_run(rising: &[Weighted], side: f64) -> &[Weighted] {
    let (mut best, mut best_weight) = (0..0, 0);
    let (mut bottom, mut weight) = (0, 0);
    for (top, point) in rising.iter().enumerate() {
        weight += point.weight;
        while point.y - rising[bottom].y > side {
            weight -= rising[bottom].weight;
            bottom += 1;
        }
        if weight > best_weight {
            (best, best_weight) = (bottom..top + 1, weight);
        }
    }
    &rising[best]
}

fn middle(points: &[Weighted]) -> Coord {
    let of = |ordinate: fn(&Weighted) -> f64| {
        let extreme = |pick| points.iter().map(ordinate).reduce(pick).unwrap_or(0.0);
        extreme(f64::min as fn(_, _) -> _).midpoint(extreme(f64::max))
    };
    (of(|point| point.x), of(|point| point.y)).into()
}

/// A sort that can be cancelled.
fn sort_by<T>(items: &mut [T], key: &impl Fn(&T) -> f64, control: &Control) -> Result<(), Error> {
    control.check()?;
    let order = |a: &T, b: &T| key(a).total_cmp(&key(b));
    if items.len() <= SORT_RUN {
        items.sort_unstable_by(order);
        return Ok(());
    }
    let (lower, _, upper) = items.select_nth_unstable_by(items.len() / 2, order);
    sort_by(lower, key, control)?;
    sort_by(upper, key, control)
}

#[derive(Clone, Copy, Default)]
struct Prefix {
    sum: i64,
    /// The largest sum of any non-empty prefix.
    largest: i64,
}

/// An array with two operations: add to a range, and read the maximum. It is kept as a complete
/// binary tree over the array's differences, whose largest prefix sum is that maximum.
struct RangeSums {
    nodes: Vec<Prefix>,
}

impl RangeSums {
    fn new(len: usize) -> Self {
        let nodes = vec![Prefix::default(); 2 * (len + 1).next_power_of_two()];
        Self { nodes }
    }

    fn largest(&self) -> i64 {
        self.nodes[1].largest
    }

    fn add(&mut self, run: &Event, weight: i64) {
        let leaves = self.nodes.len() / 2;
        let (mut start, mut end) = (leaves + run.first as usize, leaves + run.last as usize + 1);
        for (leaf, change) in [(start, weight), (end, -weight)] {
            let sum = self.nodes[leaf].sum + change;
            self.nodes[leaf] = Prefix { sum, largest: sum };
        }
        while start > 1 {
            (start, end) = (start / 2, end / 2);
            self.join(start);
            self.join(end);
        }
    }

    #[inline(always)]
    fn join(&mut self, parent: usize) {
        let (left, right) = (self.nodes[2 * parent], self.nodes[2 * parent + 1]);
        self.nodes[parent] = Prefix {
            sum: left.sum + right.sum,
            largest: left.largest.max(left.sum + right.largest),
        };
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use fastrand::Rng;

    use super::*;

    pub fn control() -> Control {
        Control::new(1, usize::MAX, None)
    }

    /// Points from 0 to `extent` whose sums and differences are exact: scattered, on a lattice,
    /// on a line or in clumps, with equal, skewed or huge weights.
    pub fn scatter(rng: &mut Rng, count: usize, extent: u32) -> Vec<Weighted> {
        let ordinates = |rng: &mut Rng| {
            let steps = rng.choice([1, 4, 1 << 20, 1 << 20]).unwrap();
            let draw = |rng: &mut Rng| f64::from(rng.u32(..extent * steps)) / f64::from(steps);
            let (clumps, style) = ([draw(rng), draw(rng)], rng.u8(..8));
            let ordinate = |_| match style {
                0 => clumps[0],
                1 | 2 if rng.u8(..8) > 0 => clumps[rng.usize(..2)] + draw(rng) / 1_048_576.0,
                _ => draw(rng),
            };
            let ordinates = (0..count).map(ordinate);
            ordinates.map(|v| v.min(extent.into())).collect::<Vec<_>>()
        };
        let (xs, ys, style) = (ordinates(rng), ordinates(rng), rng.u8(..4));
        let point = |(x, y)| {
            let weight = match style {
                0 => 1,
                1 => rng.i64(0..10),
                2 => 1 << rng.u32(..30),
                _ => rng.i64(0..(1 << 62) / count as i64),
            };
            Weighted { x, y, weight }
        };
        xs.into_iter().zip(ys).map(point).collect()
    }

    pub fn weight_in(points: &[Weighted], center: Coord, half: f64) -> i64 {
        let inside = |p: &&Weighted| (p.x - center.x).abs().max((p.y - center.y).abs()) <= half;
        points.iter().filter(inside).map(|p| p.weight).sum()
    }

    #[test]
    fn finds_the_best_of_all_critical_squares() {
        for seed in 0..2000 {
            let mut rng = Rng::with_seed(seed);
            let (count, extent) = (rng.usize(0..40), rng.u32(1..9));
            let points = scatter(&mut rng, count, extent);
            let half = rng.choice([1.0, 0.5, 1.125]).unwrap();
            let corners = points
                .iter()
                .flat_map(|a| points.iter().map(|b| (a.x, b.y)));
            let weights =
                corners.map(|(x, y)| weight_in(&points, (x + half, y + half).into(), half));
            let (center, weight) = best_square(&points, half, &control()).unwrap();
            assert_eq!(weight, weights.max().unwrap_or(0), "seed {seed}");
            assert_eq!(weight, weight_in(&points, center, half), "seed {seed}");
        }
    }

    #[test]
    fn finds_a_planted_square_among_many_points_within_its_limits() {
        let lattice = (0..90_000).map(|i| (f64::from(i % 300), f64::from(i / 300)));
        let mut points: Vec<_> = lattice.map(|(x, y)| Weighted { x, y, weight: 1 }).collect();
        points[200 * 300 + 100].weight = 2;
        points[202 * 300 + 102].weight = 2;
        Rng::with_seed(0).shuffle(&mut points);
        let control = control();
        let expected = Ok(((101.0, 201.0).into(), 11));
        assert_eq!(best_square(&points, 1.0, &control), expected);

        let refused = best_square(&points, 1.0, &Control::new(1, 1 << 20, None));
        assert!(matches!(refused, Err(Error::OutOfMemory { .. })));
        control.cancel();
        assert_eq!(best_square(&points, 1.0, &control), Err(Error::Cancelled));
    }
}
