//! The SQL functions, one file for each or for a family. They share `query_call`, which reads a
//! call's input, `solve`, which runs the solver, and `rows`, which returns its answer.

mod curve;
mod fewest;
mod options;
mod place;
mod place_agg;
mod query_call;
mod rows;
mod shape;
mod solve;
