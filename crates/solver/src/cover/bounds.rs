//! Upper bounds on what any number of shapes covers, and when they prove an answer.

/// Keeps a gap within epsilon however the reported sums round.
const CAUTION: f64 = 1e-9;

/// The highest bound that proves `covered` to within `epsilon`.
pub(crate) fn target(covered: i64, epsilon: f64) -> i64 {
    let epsilon = (epsilon - CAUTION).max(0.0);
    covered.saturating_add((covered as f64 * (epsilon / (1.0 - epsilon))) as i64)
}

/// No `k` shapes cover more than `base + k * slope`. Any prices give such a line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub base: i64,
    pub slope: i64,
}

impl Line {
    pub fn at(&self, count: usize) -> i64 {
        self.exactly_at(count).min(i128::from(i64::MAX)) as i64
    }

    fn exactly_at(&self, count: usize) -> i128 {
        i128::from(self.base) + i128::from(self.slope) * count as i128
    }
}

/// The values that covered weight can take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub total: i64,
    /// Divides every weight.
    pub granule: i64,
}

impl Scale {
    /// The lowest bound that `bound` implies.
    pub fn round_down(self, bound: i64) -> i64 {
        let bound = bound.min(self.total);
        bound - bound % self.granule
    }
}

/// All that is known about one scale.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bounds {
    lines: Vec<Line>,
    /// Bounds for one count, which hold for lower counts too.
    caps: Vec<(usize, i64)>,
}

impl Bounds {
    pub fn of(line: Line) -> Self {
        Self {
            lines: vec![line],
            caps: Vec::new(),
        }
    }

    /// The same bounds in the units of `change`, which rounds up, and higher by `offset`.
    pub fn map(&self, change: impl Fn(i64) -> i64, offset: i64) -> Self {
        let line = |line: &Line| Line {
            base: change(line.base).saturating_add(offset),
            slope: change(line.slope),
        };
        let cap = |&(count, cap): &(usize, i64)| (count, change(cap).saturating_add(offset));
        Self {
            lines: self.lines.iter().map(line).collect(),
            caps: self.caps.iter().map(cap).collect(),
        }
    }

    /// No fewer shapes cover `needed`, and `most` do.
    pub fn least_for(&self, scale: Scale, needed: i64, most: usize) -> usize {
        self.table(scale, most)
            .partition_point(|&bound| bound < needed)
            .min(most)
    }

    pub fn add(&mut self, line: Line) {
        // Greedy gives one line for each shape, and long runs of them have one slope.
        if self
            .lines
            .last()
            .is_none_or(|last| line.slope < last.slope || line.base < last.base)
        {
            self.lines.push(line);
        }
    }

    pub fn cap(&mut self, count: usize, bound: i64) {
        self.caps
            .retain(|&(other, cap)| other > count || cap < bound);
        self.caps.push((count, bound));
    }

    pub fn merge(&mut self, other: &Self) {
        self.lines.extend(&other.lines);
        self.caps.extend(&other.caps);
    }

    pub fn at(&self, scale: Scale, count: usize) -> i64 {
        let lines = self.lines.iter().map(|line| line.at(count));
        let caps = self
            .caps
            .iter()
            .filter(|cap| cap.0 >= count)
            .map(|cap| cap.1);
        scale.round_down(
            lines
                .chain(caps)
                .fold(if count == 0 { 0 } else { i64::MAX }, i64::min),
        )
    }

    /// The bounds for 0 to `most` shapes.
    pub fn table(&self, scale: Scale, most: usize) -> Vec<i64> {
        let mut lines = self.lines.clone();
        lines.push(Line {
            base: scale.total,
            slope: 0,
        });
        lines.sort_unstable_by_key(|line| std::cmp::Reverse(line.slope));
        let mut table = vec![0; most + 1];
        envelope(&lines, 1, &mut table[1..]);
        for &(count, cap) in &self.caps {
            table[count.min(most)] = table[count.min(most)].min(cap);
        }
        let mut above = i64::MAX;
        for bound in table.iter_mut().rev() {
            above = above.min(scale.round_down(*bound));
            *bound = above;
        }
        table
    }
}

/// The lowest of `lines` from count `first` on. Flatter lines take over as the count grows.
fn envelope(lines: &[Line], first: usize, table: &mut [i64]) {
    let middle = table.len() / 2;
    let (below, above) = table.split_at_mut(middle);
    let lowest = (0..lines.len()).min_by_key(|&line| lines[line].exactly_at(first + middle));
    if let (Some((bound, above)), Some(lowest)) = (above.split_first_mut(), lowest) {
        *bound = lines[lowest].at(first + middle);
        envelope(&lines[..=lowest], first, below);
        envelope(&lines[lowest..], first + middle + 1, above);
    }
}

/// The greatest common divisor, or 1 if it is too small to matter.
pub(crate) fn granule(weights: &[i64]) -> i64 {
    let twos = weights
        .iter()
        .fold(0, |bits, weight| bits | weight)
        .trailing_zeros()
        .min(62);
    let mut divisor = 0;
    for weight in weights {
        let mut rest = weight >> twos;
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        if divisor == 1 {
            break;
        }
    }
    divisor.max(1) << twos
}
