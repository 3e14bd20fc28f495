//! Local search on the map: annealing reshapes an answer patch by patch, and exact moves finish it.
//! All of it is seeded and budgeted in steps, so the same question gets the same answer.

mod anneal;
mod colouring;
mod local_demand;
mod moves;
mod patches;
mod transfers;

pub(crate) use moves::vicinity;
pub(crate) use patches::Effort;

use crate::cover::greedy::Selection;
use crate::spatial::instance::Instance;

/// Placed shapes, by their centres, and what they cover.
pub(crate) type Answer<'a, 'b> = Selection<'b, Instance<'a>>;
