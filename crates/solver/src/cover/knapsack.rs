//! Bounds on a knapsack by its linear relaxation (Dantzig 1957), in exact integers.
//!
//! At any rate of value to size, items of total size `s` hold at most `rate * s` plus the excess of
//! every item over that rate. Floats only choose the rate, so their rounding cannot break a bound.

/// A value for each unit of size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rate {
    value: i128,
    size: i64,
}

impl Rate {
    /// The value of `size`, rounded down.
    #[inline]
    pub fn times(self, size: i64) -> i128 {
        if size == self.size {
            return self.value;
        }
        let (size, unit) = (i128::from(size), i128::from(self.size));
        let whole = (self.value / unit).saturating_mul(size);
        // Far above any sum of prices, and far enough from overflow to be added to.
        whole.min(1 << 120) + self.value % unit * size / unit
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Item {
    /// Not negative.
    pub value: i128,
    /// Positive.
    pub size: i64,
    pub index: u32,
    ratio: f64,
}

impl Item {
    pub fn new(index: usize, value: i128, size: i64) -> Self {
        // Converting 64 bits is many times quicker.
        let real = i64::try_from(value).map_or_else(|_| value as f64, |value| value as f64);
        Self {
            value,
            size,
            index: index as u32,
            ratio: real / size as f64,
        }
    }
}

/// No items hold more than `rate` times their size, plus `excess`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Knapsack {
    pub rate: Rate,
    excess: i128,
}

impl Knapsack {
    /// Sorts the items by falling ratio. The rate is that of the item at which their total value
    /// and size first become `enough`, where the bound is then tightest.
    pub fn new(items: &mut [Item], enough: impl Fn(i128, i128) -> bool) -> Self {
        items.sort_unstable_by(|a, b| {
            let by_ratio = b.ratio.total_cmp(&a.ratio);
            by_ratio.then_with(|| (b.value, a.index).cmp(&(a.value, b.index)))
        });
        let (mut value, mut size) = (0, 0);
        let critical = items.iter().find(|item| {
            (value, size) = (value + item.value, size + i128::from(item.size));
            enough(value, size)
        });
        let (value, size, ratio) =
            critical.map_or((0, 1, 0.0), |item| (item.value, item.size, item.ratio));
        let rate = Rate { value, size };
        // An item whose ratio is lower by more than any rounding has no excess.
        let above = items
            .iter()
            .take_while(|item| item.ratio >= ratio * (1.0 - 1e-9));
        let excess = above.map(|item| (item.value - rate.times(item.size)).max(0));
        Self {
            rate,
            excess: excess.sum(),
        }
    }

    /// Items of up to this total size hold no more.
    pub fn most_value(&self, size: i64) -> i128 {
        self.rate.times(size) + self.excess
    }

    /// Items of less total size cannot hold `value`. It is at most `limit`.
    pub fn least_size(&self, value: i128, limit: i64) -> i64 {
        let (mut low, mut high) = (0, limit);
        while low < high {
            let middle = low + (high - low) / 2;
            if self.most_value(middle) >= value {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        low
    }
}

/// The most price that demands of up to `spare` weight hold. Each is given as its price and its
/// weight, which is positive.
pub(crate) fn price_within(demands: impl Iterator<Item = (i64, i64)>, spare: i64) -> i128 {
    let mut items = Vec::with_capacity(if spare > 0 { demands.size_hint().0 } else { 0 });
    let fitting = demands.filter(|&(price, weight)| price > 0 && weight <= spare);
    items.extend(fitting.map(|(price, weight)| Item::new(0, price.into(), weight)));
    Knapsack::new(&mut items, |_, size| size >= spare.into()).most_value(spare)
}
