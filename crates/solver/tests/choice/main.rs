//! `choose` and `cheapest` against a brute force that shares no code with the solver.

mod case;
mod examples;
mod optimum;
mod spread;
