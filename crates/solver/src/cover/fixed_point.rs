//! Amounts in fixed point, so that sums are exact and free of order.

/// Fixed-point amounts sum to less than this power of two, with room to round each one up.
pub(crate) const TOTAL_BITS: i32 = 60;
/// Amounts with up to six decimals, such as prices, are taken as they were written.
const MOST_PARTS: f64 = 1e6;
/// Allows for the rounding of a product, so that 7% of 100 is 7.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The power of two that brings `total` just below 2 to the power [`TOTAL_BITS`].
pub(crate) fn exponent_for(total: f64) -> i32 {
    if total > 0.0 {
        TOTAL_BITS - 1 - total.log2().floor() as i32
    } else {
        0
    }
}

/// Two factors of two to the power `exponent`, which itself may be out of range.
pub(crate) fn powers(exponent: i32) -> [f64; 2] {
    [exponent / 2, exponent - exponent / 2].map(|half| 2.0_f64.powi(half))
}

/// Scales by the two factors from [`powers`], and rounds up. A positive weight never becomes 0.
#[inline(always)]
pub(crate) fn to_fixed(weight: f64, [first, second]: [f64; 2]) -> i64 {
    let scaled = weight * first * second;
    let whole = scaled as i64;
    whole
        .saturating_add(i64::from((whole as f64) < scaled))
        .max(i64::from(weight > 0.0))
}

/// The fixed point for one kind of amount. Short decimals are exact in it: 0.1 and 0.2 make 0.3.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unit {
    /// A power of ten that makes every amount whole, if there is one.
    parts: Option<f64>,
    exponent: i32,
    scale: [f64; 2],
}

impl Unit {
    /// For `amounts` that are not negative, and of which no sum that matters exceeds `total`.
    pub fn new(mut amounts: impl Iterator<Item = f64>, total: f64) -> Self {
        let parts = amounts.try_fold(1.0, |mut parts: f64, amount| {
            while parts <= MOST_PARTS && nearest(amount * parts) / parts != amount {
                parts *= 10.0;
            }
            (parts <= MOST_PARTS).then_some(parts)
        });
        // Beyond this, a product could round to the wrong whole number.
        let parts = parts.filter(|parts| total * parts < (1_u64 << 48) as f64);
        let exponent = exponent_for(total * parts.unwrap_or(1.0));
        Self {
            parts,
            exponent,
            scale: powers(exponent),
        }
    }

    /// One of the amounts, rounded up.
    #[inline]
    pub fn up(&self, amount: f64) -> i64 {
        to_fixed(self.in_parts(amount), self.scale)
    }

    /// One of the amounts, rounded down.
    pub fn down(&self, amount: f64) -> i64 {
        (self.in_parts(amount) * self.scale[0] * self.scale[1]) as i64
    }

    /// The most that a sum of amounts may be, to be within `limit`.
    pub fn at_most(&self, limit: f64) -> i64 {
        let parts = match (self.parts, self.in_parts(limit)) {
            (Some(parts), nearest) => nearest - f64::from(nearest / parts > limit),
            (None, _) => limit * (1.0 + ROUNDING),
        };
        (parts * self.scale[0] * self.scale[1]) as i64
    }

    /// The least that a sum of amounts must be, for it and `given` to reach `limit`.
    pub fn at_least(&self, limit: f64, given: f64) -> i64 {
        let rest = (limit * (1.0 - ROUNDING) - given).max(0.0);
        to_fixed(rest * self.parts.unwrap_or(1.0), self.scale)
    }

    /// In the caller's terms.
    pub fn real(&self, fixed: i64) -> f64 {
        let [first, second] = powers(-self.exponent);
        fixed as f64 * first * second / self.parts.unwrap_or(1.0)
    }

    /// Whether the amounts need no rounding.
    pub fn is_exact(&self) -> bool {
        self.parts.is_some()
    }

    #[inline]
    fn in_parts(&self, amount: f64) -> f64 {
        self.parts.map_or(amount, |parts| nearest(amount * parts))
    }
}

/// Baseline x86-64 has no instruction for `f64::round`.
#[inline]
fn nearest(value: f64) -> f64 {
    (value + 0.5) as i64 as f64
}
