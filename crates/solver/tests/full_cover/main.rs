//! `fewest` at share 1 on lines and areas leaves no gap, and its bound is true.

mod case;
mod known;
mod random;
mod rotating;
mod spaced;
