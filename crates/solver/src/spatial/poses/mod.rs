//! Covering with copies that turn, keep apart or differ in kind.
//!
//! A *pose* is a centre, a rotation and a kind. The demand is indexed once, for an *envelope*: a round
//! shape that holds every copy. The steps are those for a plain shape: greedy, annealing, and column
//! generation, whose pricing problem is a search over *cells* of poses. None of them assumes that a
//! pose which covers more is better, or that distant copies are independent.

mod aim;
mod anneal;
mod candidate;
mod cell;
mod certificate;
mod cliques;
mod cover;
mod exact;
mod fit;
mod footprint;
mod fractions;
mod greedy;
mod incumbent;
mod layout;
mod marks;
mod master;
mod matrix;
mod moves;
mod on_pieces;
mod pricing;
mod problem;
mod search;
mod solver;
mod spread;
mod stack;
mod sweep;
mod view;

pub(crate) use aim::Aim;
pub(crate) use cover::least_to_cover;
pub(crate) use layout::Layout;
pub(crate) use marks::Marks;
pub(crate) use problem::{Apart, Kind, Poses, envelope};
pub(crate) use spread::{OnSpread, Ranked, weight_of};
