//! Which points a shape covers for sure, and which perhaps, if they may be off by a margin.
//!
//! The spaces here are those of the margin's outer shape, which reaches all of them.

use geo_types::Coord;

use crate::base::{Control, Error, parallel};
use crate::geometry::margin::{Margin, clearance};
use crate::geometry::region::Region;
use crate::geometry::vector::{length, rotated};
use crate::geometry::{Features, Frame, Pose, Space};
use crate::spatial::index::DemandIndex;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Certainty {
    /// Wherever the point really is.
    Surely,
    /// At some place where it may be.
    Perhaps,
}

/// The distance by which a point may miss a depth, and count as reaching it.
pub(crate) fn slack(space: &Space) -> f64 {
    space.slack / space.in_units(1.0)
}

/// Visits, in order, at least the points that the shape at `center` perhaps covers. Each comes with
/// its depth up to `limit`, and with its offset from the centre if the depth is less than that.
pub(crate) fn depths(
    margin: &Margin,
    demand: &DemandIndex,
    outer: &Space,
    Pose {
        center, rotation, ..
    }: Pose,
    limit: f64,
    control: &Control,
    mut visit: impl FnMut(usize, f64, Option<Coord>),
) -> Result<(), Error> {
    let space = &outer.turned(rotation);
    let error = Frame::new(space, center).error(space.spot(center)) + space.slack;
    let deep = limit + error * length(space.map.half_sizes);
    demand.points_under(space, center, space.slack, |index, unit| {
        if control.check().is_err() {
            return;
        }
        if margin.depth(outer.map.offset_of(unit), deep) >= deep {
            return visit(index, limit, None);
        }
        let position = demand.points[index];
        let offset = match &space.globe {
            None => position - center,
            Some(globe) => globe.offset(center, position),
        };
        let depth = margin.depth(rotated(offset, -rotation), limit);
        visit(index, depth, (depth < limit).then_some(offset));
    });
    control.check()
}

/// For each point, whether a shape at one of the `existing` points, or one of its polygons, covers it.
pub(crate) fn served(
    margin: &Margin,
    demand: &DemandIndex,
    space: &Space,
    existing: &Features,
    certainty: Certainty,
    control: &Control,
) -> Result<Vec<bool>, Error> {
    let least = match certainty {
        Certainty::Surely => margin.width,
        Certainty::Perhaps => -margin.width,
    } - slack(space);
    let limit = margin.width + 2.0 * slack(space);
    let mut served = vec![false; demand.len()];
    for &center in existing
        .points
        .iter()
        .filter(|&&at| demand.space.is_on_chart(at))
    {
        depths(
            margin,
            demand,
            space,
            center.into(),
            limit,
            control,
            |index, depth, _| {
                served[index] |= depth >= least;
            },
        )?;
    }
    if !existing.polygons.is_empty() {
        let _memory = control.reserve(Region::bytes(existing))?;
        let areas = Region::new(existing, control)?;
        let chunks = Vec::from_iter(served.chunks_mut(64).zip(demand.points.chunks(64)));
        parallel::map::<_, _, Result<(), Error>>(chunks, |(served, points)| {
            for (served, point) in served.iter_mut().zip(points).filter(|pair| !*pair.0) {
                let at = *point;
                let is_near = || is_near_edge(&areas, space, at, margin.distance);
                *served = match certainty {
                    Certainty::Surely => areas.covers(at) && !is_near(),
                    Certainty::Perhaps => areas.covers(at) || is_near(),
                };
            }
            control.check()
        })?;
    }
    Ok(served)
}

/// Whether a move of `distance` may take `position` to an edge of `areas`.
fn is_near_edge(areas: &Region, space: &Space, position: Coord, distance: f64) -> bool {
    // No less than the rounding of the coordinates.
    let distance = distance + slack(space);
    let Some(globe) = &space.globe else {
        return clearance(areas, position, (distance, distance).into()) < 1.0;
    };
    // A degree of longitude is shortest where the move comes nearest to a pole.
    let north = (distance / globe.least_radius).to_degrees();
    let narrowing = (position.y.abs() + north).min(90.0).to_radians().cos();
    let east = north / narrowing;
    [0.0, -360.0, 360.0].into_iter().any(|turn| {
        let at = position + (turn, 0.0).into();
        at.x.abs() - east <= 180.0 && clearance(areas, at, (east, north).into()) < 1.0
    })
}
