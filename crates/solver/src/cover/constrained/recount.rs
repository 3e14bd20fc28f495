//! What given sets of sites cover.

use super::model::{Counting, Model};
use super::search::Found;
use super::selection::Selection;
use crate::base::Error;

/// What the model's existing sites serve alone.
pub(crate) fn served_by_existing(model: &Model) -> Result<i64, Error> {
    match model.existing[..] {
        [] => Ok(0),
        _ => Ok(Selection::new(model)?.baseline()),
    }
}

/// What `chosen` add to that.
pub(crate) fn weight_of(model: &Model, chosen: &[u32]) -> Result<i64, Error> {
    let mut selection = Selection::new(model)?;
    chosen.iter().try_for_each(|&site| selection.insert(site))?;
    selection.maximise()?;
    Ok(selection.weight)
}

/// The most weight at any cost, with no separation.
pub(crate) fn open_all(model: &Model) -> Result<Found, Error> {
    let (mut chosen, mut weight) = (Vec::new(), model.matrix.weights.iter().sum());
    // Otherwise the model has only rows that its sites can cover, and greedy finds them.
    if matches!(model.counting, Counting::Capacities(_)) {
        chosen = model.candidates();
        weight = weight_of(model, &chosen)?;
    }
    Ok(Found {
        chosen,
        objective: -weight,
        bound: -weight,
    })
}
