//! The least scale, against brute force and known values.

mod brute_force;
mod case;
mod known;
mod limits;
mod random;
