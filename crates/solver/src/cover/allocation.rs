//! Allocates a number of shapes among independent subproblems, for the greatest total value.
//!
//! `tables[i][k]` is the value of `k` shapes in subproblem `i`. Tables start at `k = 0` and never
//! fall, but need not be concave, so this is a multiple-choice knapsack problem. The sum of their
//! last values must fit in an `i64`.
//!
//! [`by_program`] is the paper's dynamic program (Section 4.2), and is exact. [`by_hulls`] is its
//! greedy (Section 4.3), which also solves the linear relaxation and so gives a bound.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::base::{Control, Error};

/// How many shapes each subproblem gets. Shapes that would add nothing may be left over.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Allocation {
    pub counts: Vec<usize>,
    pub total: i64,
}

impl Allocation {
    fn new(tables: &[&[i64]], counts: Vec<usize>) -> Self {
        let total = tables.iter().zip(&counts).map(|(table, &k)| table[k]).sum();
        Self { counts, total }
    }
}

/// The best allocation of at most `count` shapes, by the (max, +) dynamic program.
///
/// Reduced-cost fixing goes first. The slope at which the greedy on hulls runs out of shapes is a
/// shape's dual price. At that price each entry of a table falls short of the table's best by its
/// reduced cost, and those of a better allocation sum to less than the greedy's gap. That leaves
/// most tables one choice, and the program only the rest.
pub(crate) fn by_program(
    tables: &[&[i64]],
    count: usize,
    control: &Control,
) -> Result<Allocation, Error> {
    let entries: usize = tables.iter().map(|table| table.len() + 2).sum();
    let _lists = control.reserve(entries * (size_of::<HullEdge>() + size_of::<usize>()))?;
    let hulls = HullGreedy::new(tables, count);
    let (greedy, bound) = hulls.finish(tables);
    let Some(price) = hulls.blocked.filter(|_| greedy.total < bound) else {
        return Ok(greedy);
    };
    // Profits are multiplied by the slope's denominator, which keeps them whole.
    let profit = |table: &[i64], k: usize| {
        i128::from(table[k]) * price.run() as i128 - i128::from(price.rise) * k as i128
    };
    let allowance = i128::from(bound + 1 - greedy.total) * price.run() as i128;
    let mut choices = Vec::with_capacity(tables.len());
    for (table, &best) in tables.iter().zip(&hulls.counts) {
        control.check()?;
        let useful = |&k: &usize| k == 0 || table[k] > table[k - 1];
        let close = |&k: &usize| profit(table, best) - profit(table, k) < allowance;
        choices.push((0..table.len()).filter(useful).filter(close).collect());
    }
    let counts = best_choices(tables, &choices, count, control)?;
    Ok(Allocation::new(tables, counts))
}

/// Picks one of each table's ascending `choices`. The smallest ones must fit within `count`.
fn best_choices(
    tables: &[&[i64]],
    choices: &[Vec<usize>],
    count: usize,
    control: &Control,
) -> Result<Vec<usize>, Error> {
    let mut counts: Vec<usize> = choices.iter().map(|choices| choices[0]).collect();
    let mut spare = count - counts.iter().sum::<usize>();
    let open: Vec<usize> = (0..tables.len())
        .filter(|&part| choices[part].len() > 1)
        .collect();
    let width = spare + 1;
    let _rows = control.reserve(width.saturating_mul(4 * open.len() + 16))?;
    let mut picks: Vec<Vec<u32>> = Vec::with_capacity(open.len());
    // `gains[s]` is the most that `s` spare shapes add in the tables so far.
    let mut gains = vec![0; width];
    for &part in &open {
        let (table, least) = (tables[part], counts[part]);
        let before = gains.clone();
        let mut picked = vec![0; width];
        for &k in choices[part][1..].iter().filter(|&&k| k - least <= spare) {
            control.check()?;
            let (extra, gain) = (k - least, table[k] - table[least]);
            let targets = gains[extra..].iter_mut().zip(&mut picked[extra..]);
            for ((best, pick), rest) in targets.zip(&before) {
                if rest + gain > *best {
                    (*best, *pick) = (rest + gain, extra as u32);
                }
            }
        }
        picks.push(picked);
    }
    for (&part, picked) in open.iter().zip(&picks).rev() {
        let extra = picked[spare] as usize;
        counts[part] += extra;
        spare -= extra;
    }
    Ok(counts)
}

/// The greedy allocation on the tables' upper hulls (Lemma 6), and a bound on the best total.
pub(crate) fn by_hulls(tables: &[&[i64]], count: usize) -> (Allocation, i64) {
    HullGreedy::new(tables, count).finish(tables)
}

/// An edge of the upper hull of the table with index `part`, between two counts.
#[derive(Clone, Copy, Debug)]
struct HullEdge {
    part: usize,
    from: usize,
    to: usize,
    rise: i64,
}

impl HullEdge {
    fn run(&self) -> usize {
        self.to - self.from
    }

    fn compare_slopes(&self, other: &Self) -> std::cmp::Ordering {
        let cross = |a: &Self, b: &Self| i128::from(a.rise) * b.run() as i128;
        cross(self, other).cmp(&cross(other, self))
    }
}

/// The hulls' edges taken steepest first, until one does not fit.
struct HullGreedy {
    counts: Vec<usize>,
    left_over: usize,
    /// The edge that did not fit.
    blocked: Option<HullEdge>,
}

impl HullGreedy {
    fn new(tables: &[&[i64]], count: usize) -> Self {
        let mut edges = Vec::new();
        for (part, table) in tables.iter().enumerate() {
            push_hull(part, &table[..=count.min(table.len() - 1)], &mut edges);
        }
        edges.sort_unstable_by(|a, b| {
            let place = |edge: &HullEdge| (edge.part, edge.from);
            b.compare_slopes(a).then(place(a).cmp(&place(b)))
        });
        let mut hulls = Self {
            counts: vec![0; tables.len()],
            left_over: count,
            blocked: None,
        };
        for edge in edges {
            if edge.run() > hulls.left_over {
                hulls.blocked = Some(edge);
                break;
            }
            hulls.left_over -= edge.run();
            hulls.counts[edge.part] = edge.to;
        }
        hulls
    }

    /// Places the shapes that are left over. Returns the allocation and the linear relaxation's
    /// value.
    fn finish(&self, tables: &[&[i64]]) -> (Allocation, i64) {
        let reached = Allocation::new(tables, self.counts.clone());
        let Some(edge) = self.blocked else {
            let bound = reached.total;
            return (reached, bound);
        };
        let part = i128::from(edge.rise) * self.left_over as i128 / edge.run() as i128;
        let bound = reached.total + part as i64;

        let mut filled = reached.counts;
        spend(tables, &mut filled, self.left_over);
        // The edge that did not fit may be worth taking shapes from other subproblems.
        let mut forced = self.counts.clone();
        forced[edge.part] = edge.to;
        take_back(tables, &mut forced, edge.run() - self.left_over, edge.part);
        let [filled, forced] = [filled, forced].map(|counts| Allocation::new(tables, counts));
        let better = forced.total > filled.total;
        (if better { forced } else { filled }, bound)
    }
}

/// Appends the rising edges of the table's upper hull. Collinear corners stay, since short edges
/// fit more often.
fn push_hull(part: usize, table: &[i64], edges: &mut Vec<HullEdge>) {
    let first = edges.len();
    let mut from = 0;
    for to in (1..table.len()).filter(|&k| table[k] > table[k - 1]) {
        let edge_from = |from: usize| HullEdge {
            part,
            from,
            to,
            rise: table[to] - table[from],
        };
        while let Some(last) = edges[first..].last()
            && last.compare_slopes(&edge_from(from)).is_lt()
        {
            from = last.from;
            edges.pop();
        }
        edges.push(edge_from(from));
        from = to;
    }
}

/// Hands out `spare` shapes by the steepest steps that fit.
fn spend(tables: &[&[i64]], counts: &mut [usize], mut spare: usize) {
    let best_step = |part: usize, from: usize, spare: usize| {
        let ahead = tables[part][from..].iter().take(spare + 1).enumerate();
        let steps = ahead.skip(1).map(|(run, value)| {
            let slope = (value - tables[part][from]) as f64 / run as f64;
            // Positive floats order as their bits do.
            (slope.to_bits(), Reverse(run), Reverse(part))
        });
        steps.max().filter(|&(slope, ..)| slope > 0)
    };
    let mut steps: BinaryHeap<_> = (0..tables.len())
        .filter_map(|part| best_step(part, counts[part], spare))
        .collect();
    while let Some((_, Reverse(run), Reverse(part))) = steps.pop() {
        if run <= spare {
            counts[part] += run;
            spare -= run;
        }
        steps.extend(best_step(part, counts[part], spare));
    }
}

/// Takes `excess` shapes from subproblems other than `kept`, each where that loses least.
fn take_back(tables: &[&[i64]], counts: &mut [usize], excess: usize, kept: usize) {
    let loss = |part: usize, k: usize| {
        (k > 0 && part != kept).then(|| Reverse((tables[part][k] - tables[part][k - 1], part)))
    };
    let mut losses: BinaryHeap<_> = (0..tables.len())
        .filter_map(|part| loss(part, counts[part]))
        .collect();
    // No hull reaches past the whole count, so the other subproblems hold enough.
    for _ in 0..excess {
        if let Some(Reverse((_, part))) = losses.pop() {
            counts[part] -= 1;
            losses.extend(loss(part, counts[part]));
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    fn control() -> Control {
        Control::new(1, usize::MAX, None)
    }

    fn random_table(rng: &mut Rng, step: i64) -> Vec<i64> {
        let mut value = 0;
        let rise = |_| {
            value += if rng.u8(..4) == 0 {
                0
            } else {
                rng.i64(0..=step)
            };
            value
        };
        let length = 1 + step as usize % 3 + 5;
        let mut table: Vec<i64> = (0..length).map(rise).collect();
        table.truncate(rng.usize(1..=length));
        table
    }

    fn exhaustive(tables: &[&[i64]], count: usize) -> i64 {
        let Some((first, rest)) = tables.split_first() else {
            return 0;
        };
        let options = first.iter().enumerate().take(count + 1);
        let totals = options.map(|(k, value)| value + exhaustive(rest, count - k));
        totals.max().unwrap()
    }

    fn assert_feasible(allocation: &Allocation, tables: &[&[i64]], count: usize) {
        assert_eq!(allocation.counts.len(), tables.len());
        assert!(allocation.counts.iter().sum::<usize>() <= count);
        let values = allocation
            .counts
            .iter()
            .zip(tables)
            .map(|(&k, table)| table[k]);
        assert_eq!(values.sum::<i64>(), allocation.total);
    }

    #[test]
    fn the_program_is_exact_and_the_hulls_enclose_it() {
        for seed in 0..6000 {
            let mut rng = Rng::with_seed(seed);
            let step = [1, 5, 1000, 1 << 56][rng.usize(..4)];
            let owned: Vec<_> = (0..rng.usize(0..7))
                .map(|_| random_table(&mut rng, step))
                .collect();
            let tables: Vec<&[i64]> = owned.iter().map(Vec::as_slice).collect();
            let count = rng.usize(0..16);
            let exact = by_program(&tables, count, &control()).unwrap();
            assert_feasible(&exact, &tables, count);
            assert_eq!(exact.total, exhaustive(&tables, count), "seed {seed}");

            let (greedy, bound) = by_hulls(&tables, count);
            assert_feasible(&greedy, &tables, count);
            assert!(greedy.total <= exact.total && exact.total <= bound);
            // Lemma 6: at most one table's worth of shapes is wasted.
            let longest = tables.iter().map(|table| table.len() - 1).max();
            let used = count.saturating_sub(longest.unwrap_or(0));
            assert!(greedy.total as i128 * count as i128 >= bound as i128 * used as i128);
        }
    }

    #[test]
    fn allocates_by_the_papers_table_that_is_not_concave() {
        let table: &[i64] = &[0, 3, 4, 6];
        assert_eq!(by_hulls(&[table, &[0, 1]], 3).0.counts, [3, 0]);
        let exact = |count| by_program(&[table; 2], count, &control()).unwrap().total;
        assert_eq!([1, 2, 3, 4, 5, 6].map(exact), [3, 6, 7, 9, 10, 12]);
        let hulls = |count| {
            let (allocation, bound) = by_hulls(&[table; 2], count);
            (allocation.total, bound)
        };
        assert_eq!([3, 4, 5].map(hulls), [(7, 7), (9, 9), (10, 10)]);
        assert_eq!(by_hulls(&[&[0, 30, 40, 60]], 2).0.total, 40);
    }

    #[test]
    fn a_huge_count_takes_no_memory_and_only_useful_shapes() {
        let tables: [&[i64]; 3] = [&[1, 3, 3], &[0], &[0, 0, 5]];
        let control = Control::new(1, 4096, None);
        let exact = by_program(&tables, 1 << 31, &control).unwrap();
        assert_eq!((&exact.counts[..], exact.total), (&[1, 0, 2][..], 8));
        assert_eq!(by_hulls(&tables, 1 << 31), (exact, 8));
    }

    #[test]
    fn the_program_keeps_to_the_memory_limit() {
        let tables = vec![&[0, 0, 10][..]; 4000];
        let refused = by_program(&tables, 4001, &Control::new(1, 1 << 21, None));
        assert!(matches!(refused, Err(Error::OutOfMemory { .. })));
        assert_eq!(by_program(&tables, 4001, &control()).unwrap().total, 20_000);
    }
}
