//! Maximum coverage on a matrix, where the allowed places are a list of sites.

use geo_types::Coord;

use crate::base::Error;
use crate::cover::{Goal, Rules};
use crate::geometry::Features;
use crate::spatial::candidates::Candidates;
use crate::spatial::instance::Instance;
use crate::spatial::solver::Watcher;

/// Centres, and a bound on the weight that as many shapes can cover.
pub(super) type Found = (Vec<Coord>, i64);

/// `None` unless `allowed` makes a matrix.
pub(super) fn among_sites(
    instance: &Instance,
    allowed: &Features,
    count: usize,
    epsilon: f64,
    watcher: Watcher,
) -> Result<Option<Found>, Error> {
    let Some(sites) = Candidates::of_sites(instance, allowed)? else {
        return Ok(None);
    };
    let total = instance.total;
    let goal = Goal {
        watcher: &|uncovered, least| watcher(total - uncovered, total - least),
        ..Goal::within(epsilon)
    };
    let budget = count.min(allowed.points.len()) as i64;
    let found = sites.try_solve(Rules::Budget(budget), goal)?;
    Ok(found.map(|(centers, least)| (centers, total - least)))
}
