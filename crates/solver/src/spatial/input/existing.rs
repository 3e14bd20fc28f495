//! Finds the points that are covered before any shape is placed.

use geo::CoordsIter;
use geo_types::Coord;

use crate::base::{Control, Error, parallel};
use crate::geometry::region::Region;
use crate::geometry::{Features, Space};
use crate::spatial::index::DemandIndex;

/// Refuses positions that are not finite, or on the globe are not longitudes and latitudes.
pub(crate) fn check_positions(
    name: &'static str,
    features: &Features,
    on_globe: bool,
) -> Result<(), Error> {
    let lines = features.lines.iter().flat_map(CoordsIter::coords_iter);
    let rings = features.polygons.iter().flat_map(CoordsIter::coords_iter);
    let positions = features.points.iter().copied().chain(lines).chain(rings);
    check_on_map(name, positions, on_globe)
}

/// As [`check_positions`], for bare positions.
pub(crate) fn check_on_map(
    name: &'static str,
    mut positions: impl Iterator<Item = Coord>,
    on_globe: bool,
) -> Result<(), Error> {
    let (most_x, most_y) = if on_globe {
        (180.0, 90.0)
    } else {
        (f64::MAX, f64::MAX)
    };
    match positions.find(|at| !(at.x.abs() <= most_x && at.y.abs() <= most_y)) {
        Some(at) => Err(Error::OffTheMap {
            name,
            x: at.x,
            y: at.y,
        }),
        None => Ok(()),
    }
}

/// For each demand point, whether the shape of `space` at one of the `existing` points, or one of its polygons,
/// covers it.
pub(crate) fn served(
    demand: &DemandIndex,
    space: &Space,
    existing: &Features,
    control: &Control,
) -> Result<Vec<bool>, Error> {
    let mut served = vec![false; demand.len()];
    for &center in &existing.points {
        control.check()?;
        if demand.space.is_on_chart(center) {
            demand.points_under(space, center, space.slack, |index, _| served[index] = true);
        }
    }
    if !existing.polygons.is_empty() {
        let _memory = control.reserve(Region::bytes(existing))?;
        let areas = Region::new(existing, control)?;
        let chunks: Vec<_> = served
            .chunks_mut(1024)
            .zip(demand.points.chunks(1024))
            .collect();
        parallel::map::<_, _, Result<(), Error>>(chunks, |(served, points)| {
            for (served, point) in served.iter_mut().zip(points) {
                *served = *served || areas.covers(*point);
            }
            control.check()
        })?;
    }
    Ok(served)
}
