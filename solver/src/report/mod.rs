//! Turns centres into rows: centred, ordered, counted and drawn.
