//! A parallel sort that notices a cancel.

use std::cmp::Ordering;

use super::{Control, Error, parallel};

/// Items that are sorted in a few milliseconds.
const AT_ONCE: usize = 1 << 15;

/// Splits at medians until the runs are short.
pub(crate) fn unstable<T: Send>(
    items: &mut [T],
    compare: &(impl Fn(&T, &T) -> Ordering + Sync),
    control: &Control,
) -> Result<(), Error> {
    control.check()?;
    if items.len() <= AT_ONCE {
        items.sort_unstable_by(compare);
        return Ok(());
    }
    let (low, _, high) = items.select_nth_unstable_by(items.len() / 2, compare);
    let (low, high) = parallel::join(
        || unstable(low, compare, control),
        || unstable(high, compare, control),
    );
    low.and(high)
}
