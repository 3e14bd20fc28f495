//! Step 2: the best single placement.
