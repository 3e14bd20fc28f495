//! Step 2: the best single placement.

pub(crate) mod partition;
pub(crate) mod rectangle;
pub(crate) mod sweep;
