//! Cuts points into strips of limited weight: the paper's Algorithm 2 (Lemma 1).
//!
//! The paper assumes distinct coordinates. Here tied points share a line, and get a strip of no
//! width if together they weigh more than the limit.

use super::sweep::Weighted;
use crate::base::{Control, Error};
use crate::spatial::tuning::rectangle as tuning;

/// How many points are handled between two checks for a cancel.
const BATCH: usize = 1 << 16;

/// Sorted lines with at most `limit` weight strictly between neighbours or beyond the ends. There
/// are fewer than `2 * total / limit`. Takes pairs of ordinate and weight, and reorders them.
fn lines(pairs: &mut [(f64, i64)], limit: i64, control: &Control) -> Result<Vec<f64>, Error> {
    let mut lines = Vec::new();
    let mut pending = vec![pairs];
    while let Some(pairs) = pending.pop() {
        control.check()?;
        let total = weight_of(pairs);
        if total > limit.max(0) {
            let (below, line, above) = split_at_median(pairs, total);
            lines.push(line);
            pending.extend([without(below, line), without(above, line)]);
        }
    }
    lines.sort_unstable_by(f64::total_cmp);
    Ok(lines)
}

type Pairs<'a> = &'a mut [(f64, i64)];

fn weight_of(pairs: &[(f64, i64)]) -> i64 {
    pairs.iter().map(|pair| pair.1).sum()
}

/// The weighted median and the pairs to its sides, in linear time. `total` is positive.
fn split_at_median(pairs: Pairs<'_>, total: i64) -> (Pairs<'_>, f64, Pairs<'_>) {
    let (mut range, mut wanted) = (0..pairs.len(), total / 2);
    loop {
        let middle = range.start.midpoint(range.end);
        let (lower, &mut (line, weight), _) = pairs[range.clone()]
            .select_nth_unstable_by(middle - range.start, |a, b| a.0.total_cmp(&b.0));
        let lower = weight_of(lower);
        if wanted < lower {
            range.end = middle;
        } else if wanted >= lower + weight {
            range.start = middle + 1;
            wanted -= lower + weight;
        } else {
            let (below, above) = pairs.split_at_mut(middle);
            return (below, line, above);
        }
    }
}

fn without(pairs: Pairs<'_>, line: f64) -> Pairs<'_> {
    let mut end = pairs.len();
    for i in (0..end).rev() {
        if pairs[i].0 == line {
            end -= 1;
            pairs.swap(i, end);
        }
    }
    &mut pairs[..end]
}

/// The extent and weight of some ordinates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub low: f64,
    pub high: f64,
    weight: i64,
}

impl Span {
    const EMPTY: Self = Self {
        low: f64::INFINITY,
        high: f64::NEG_INFINITY,
        weight: 0,
    };

    #[inline(always)]
    fn add(&mut self, value: f64, weight: i64) {
        // Plain comparisons, which need not look out for NaN.
        self.low = if value < self.low { value } else { self.low };
        self.high = if value > self.high { value } else { self.high };
        self.weight += weight;
    }

    fn must_split(&self, limit: i64) -> bool {
        self.weight > limit && self.low < self.high
    }
}

/// Buckets of equal width over some ordinates.
struct Buckets {
    low: f64,
    per_unit: f64,
    count: usize,
}

impl Buckets {
    #[inline(always)]
    fn of(&self, value: f64) -> usize {
        (((value - self.low) * self.per_unit) as u32 as usize).min(self.count - 1)
    }
}

/// A partition along one axis, whose strips each weigh at most the limit or have no width.
///
/// Buckets of equal width do most of the cutting in one pass. Algorithm 2 splits those that are too
/// heavy.
pub(crate) struct Strips {
    /// Ascending, disjoint and tight around their points.
    pub spans: Vec<Span>,
    buckets: Buckets,
    /// The strip of each bucket's lowest point, and then that of the highest point of all.
    first_strips: Vec<u32>,
}

impl Strips {
    pub fn new(
        points: &[Weighted],
        ordinate: impl Fn(&Weighted) -> f64,
        limit: i64,
        control: &Control,
    ) -> Result<Self, Error> {
        let mut all = Span::EMPTY;
        points.iter().for_each(|p| all.add(ordinate(p), p.weight));
        let strips = ((all.weight / limit.max(1)) as usize).min(points.len());
        let count = (strips * tuning::BUCKETS_PER_STRIP).clamp(1, tuning::MAX_BUCKETS);
        let buckets = Buckets {
            low: all.low,
            per_unit: count as f64 / (all.high - all.low),
            count,
        };
        let mut pieces = vec![Span::EMPTY; count];
        for batch in points.chunks(BATCH) {
            control.check()?;
            for point in batch {
                pieces[buckets.of(ordinate(point))].add(ordinate(point), point.weight);
            }
        }
        if pieces.iter().any(|piece| piece.must_split(limit)) {
            let pairs = points.iter().map(|point| (ordinate(point), point.weight));
            let crowded = pairs.filter(|pair| pieces[buckets.of(pair.0)].must_split(limit));
            let cut = cut_up(crowded.collect(), &buckets, limit, control)?;
            pieces.retain(|piece| !piece.must_split(limit));
            pieces.extend(cut);
            pieces.sort_unstable_by(|a, b| a.low.total_cmp(&b.low));
        }
        let spans = join_neighbours(pieces, limit);
        let mut first_strips = Vec::with_capacity(count + 1);
        for (strip, span) in spans.iter().enumerate() {
            first_strips.resize(buckets.of(span.high) + 1, strip as u32);
        }
        first_strips.resize(count + 1, spans.len().saturating_sub(1) as u32);
        Ok(Self {
            spans,
            buckets,
            first_strips,
        })
    }

    /// The strip of one of the points.
    #[inline(always)]
    pub fn of(&self, value: f64) -> usize {
        let bucket = self.buckets.of(value);
        let [first, last] = [bucket, bucket + 1].map(|b| self.first_strips[b] as usize);
        if value <= self.spans[first].high {
            first
        } else {
            first + self.spans[first..last].partition_point(|span| span.high < value)
        }
    }
}

/// The pieces that Algorithm 2's lines and the buckets' borders make, some of them empty.
fn cut_up(
    mut pairs: Vec<(f64, i64)>,
    buckets: &Buckets,
    limit: i64,
    control: &Control,
) -> Result<Vec<Span>, Error> {
    let lines = lines(&mut pairs, limit, control)?;
    let mut pieces = vec![Span::EMPTY; 2 * lines.len() + buckets.count];
    for (value, weight) in pairs {
        control.check()?;
        let below = lines.partition_point(|&line| line < value);
        let on_line = usize::from(lines.get(below) == Some(&value));
        pieces[2 * below + on_line + buckets.of(value)].add(value, weight);
    }
    Ok(pieces)
}

/// Joins ascending pieces into strips, for as long as each stays within `limit`.
fn join_neighbours(mut pieces: Vec<Span>, limit: i64) -> Vec<Span> {
    pieces.retain(|piece| piece.low <= piece.high);
    pieces.dedup_by(|next, strip| {
        let fits = strip.weight + next.weight <= limit;
        if fits {
            strip.add(next.high, next.weight);
        }
        fits
    });
    pieces
}

#[cfg(test)]
pub(crate) mod tests {
    use fastrand::Rng;

    use super::super::sweep::tests::{control, scatter};
    use super::*;

    pub fn for_each_case(mut check: impl FnMut(&mut Rng, &[Weighted], i64, i64)) {
        for seed in 0..600 {
            let mut rng = Rng::with_seed(seed);
            let count = rng.usize(0..400);
            let points = scatter(&mut rng, count, 4);
            let total: i64 = points.iter().map(|point| point.weight).sum();
            let limit = total / rng.choice([1, 3, 10, 50, i64::MAX]).unwrap();
            check(&mut rng, &points, total, limit);
        }
    }

    #[test]
    fn lines_are_few_and_leave_little_between_them() {
        for_each_case(|_, points, total, limit| {
            let mut pairs: Vec<_> = points.iter().map(|p| (p.x, p.weight)).collect();
            let lines = lines(&mut pairs, limit, &control()).unwrap();
            assert!(lines.is_sorted_by(|a, b| a < b));
            assert!(lines.len() as i128 * i128::from(limit) <= 2 * i128::from(total));
            let fences = [&[f64::NEG_INFINITY], &lines[..], &[f64::INFINITY]].concat();
            for gap in fences.windows(2) {
                let between = points.iter().filter(|p| gap[0] < p.x && p.x < gap[1]);
                assert!(between.map(|p| p.weight).sum::<i64>() <= limit);
            }
        });
    }

    #[test]
    fn strips_are_few_and_within_the_limit_or_thin() {
        for_each_case(|_, points, total, limit| {
            let strips = Strips::new(points, |point| point.y, limit, &control()).unwrap();
            let spans = &strips.spans;
            assert!(spans.is_sorted_by(|a, b| a.high < b.low));
            assert!((spans.len() / 2) as i64 * (limit + 1) <= total);
            let mut weights = vec![0; spans.len()];
            for point in points {
                let strip = strips.of(point.y);
                assert!((spans[strip].low..=spans[strip].high).contains(&point.y));
                weights[strip] += point.weight;
            }
            let mut weighed = spans.iter().zip(weights);
            assert!(weighed.all(|(span, weight)| weight <= limit || span.low == span.high));
        });
    }
}
