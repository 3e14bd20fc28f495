//! Step 5: the shifting scheme, which closes the gap that prices leave.

pub(crate) mod share;
