//! Turns centres into rows: centred, ordered, counted and drawn.

pub(crate) mod draw;
