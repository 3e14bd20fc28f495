//! How small can this many shapes be, and still cover a share of the weight?

use super::Problem;
use crate::base::{Control, Error};
use crate::output::Smallest;

/// Finds a scale within `epsilon` of the least at which `count` copies cover `share`, unless a
/// limit strikes.
pub fn smallest(
    _: Problem,
    _count: usize,
    _share: f64,
    _epsilon: f64,
    _: &Control,
) -> Result<Smallest, Error> {
    Err(Error::Incompatible {
        wrapper: "smallest",
        other: "this build",
    })
}
