//! Which of several shapes, and where, cover the most?

use super::{Kind, Problem};
use crate::base::{Control, Error};
use crate::output::Solution;

/// Places copies of the kinds, within their counts and the `budget`, covering at least
/// `1 - epsilon` of the optimum unless a limit strikes. There is at least one kind.
pub fn mix(
    _: Problem<&[Kind]>,
    _budget: Option<f64>,
    _epsilon: f64,
    _: &Control,
) -> Result<Solution, Error> {
    Err(Error::Incompatible {
        wrapper: "mix",
        other: "this build",
    })
}
