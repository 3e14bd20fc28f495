//! The SQL functions, one file for each or for a family. They share `query_call`, which reads a
//! call's input, `solve`, which runs the solver, and `rows`, which returns its answer. Those about
//! given sites have `site_call` and `site_choice` instead. All keep to `limits`.

mod assign;
mod cheapest;
mod choose;
mod curve;
mod fewest;
mod limits;
mod mix;
mod options;
mod place;
mod place_agg;
mod query_call;
mod rows;
mod shape;
mod site_call;
mod site_choice;
mod smallest;
mod solve;
