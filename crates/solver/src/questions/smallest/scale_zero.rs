//! Where the copies are as many as the places that matter, they need no size at all.

use geo_types::{Coord, Geometry, Rect};
use rustc_hash::FxHashSet;

use crate::base::{Error, sort};
use crate::geometry::region::Region;
use crate::geometry::{Features, Shape};
use crate::output::{Placement, Solution};
use crate::questions::trial::Task;
use crate::questions::{nothing, with_served_input};
use crate::spatial::index::DemandIndex;
use crate::spatial::input::{self, Input};

/// A copy on each of the heaviest allowed places, if those make the share. `probe` only sets how the
/// points are indexed.
pub(super) fn cover(task: Task, probe: &Shape) -> Result<Option<Solution>, Error> {
    let control = task.control;
    let key = |at: Coord| [at.x, at.y].map(|value| (value + 0.0).to_bits());
    let served = |demand: &DemandIndex, areas: &Features| {
        let mut served = input::served(demand, demand.space, areas, control)?;
        let _memory = control.reserve(3 * size_of_val(task.centers()))?;
        let centers = FxHashSet::from_iter(task.centers().iter().copied().map(key));
        for (served, point) in served.iter_mut().zip(&demand.points) {
            control.check()?;
            *served |= centers.contains(&key(*point));
        }
        Ok(served)
    };
    with_served_input(task.areas_only(probe), control, served, |input, _| {
        let _memory = control.reserve(input.instance.demand.len() * size_of::<u32>())?;
        let places = heaviest(task, input)?;
        places.map(|places| rows(input, &places)).transpose()
    })
}

fn heaviest(task: Task, input: &Input) -> Result<Option<Vec<u32>>, Error> {
    let (control, weights) = (task.control, &input.instance.weights);
    let mut needed = input.needed_for(task.share);
    let most = weights.iter().copied().max().unwrap_or(0);
    if (task.count as i128) * i128::from(most) < i128::from(needed) {
        return Ok(None);
    }
    let _memory = control.reserve(task.problem.allowed.map_or(0, Region::bytes))?;
    let allowed = task
        .problem
        .allowed
        .map(|allowed| Region::new(allowed, control));
    let (allowed, mut places) = (allowed.transpose()?, Vec::with_capacity(weights.len()));
    for (index, &at) in (0..).zip(&input.instance.demand.points) {
        control.check()?;
        let holds = |region: &Region| region.covers(at) || region.touches(Rect::new(at, at));
        places.extend(allowed.as_ref().is_none_or(holds).then_some(index));
    }
    let rank = |&index: &u32| (-weights[index as usize], index);
    sort::unstable(&mut places, &|a, b| rank(a).cmp(&rank(b)), control)?;
    places.truncate(task.count);
    places.retain(|&index| {
        let is_needed = needed > 0;
        needed -= weights[index as usize];
        is_needed
    });
    Ok((needed <= 0).then_some(places))
}

fn rows(input: &Input, places: &[u32]) -> Result<Solution, Error> {
    let control = input.instance.scene.control;
    let _memory = control.reserve(places.len() * size_of::<Placement>())?;
    let mut is_row_counted = input.row_flags();
    let placement = |&index: &u32| {
        let center = input.instance.demand.points[index as usize];
        let weight = input.weight(index as usize);
        Placement {
            outline: Geometry::Point(center.into()),
            center,
            rotation: 0.0,
            kind: 0,
            weight,
            point_count: input.new_rows(index as usize, &mut is_row_counted),
            weight_inside: weight,
        }
    };
    let placements = Vec::from_iter(places.iter().map(placement));
    Ok(Solution {
        covered_weight: placements.iter().fold(0.0, |sum, one| sum + one.weight),
        placements,
        existing_weight: input.existing_weight,
        total_weight: input.total_weight,
        ..nothing()
    })
}
