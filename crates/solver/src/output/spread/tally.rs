//! Counts what lies inside the outlines, and ranks them.

use geo_types::Geometry;

use super::contents::Contents;
use super::faces::Faces;
use super::points::Points;
use super::regions::Regions;
use crate::base::{Control, Error};
use crate::geometry::Pose;
use crate::geometry::spread::SpreadDemand;
use crate::output::Placement;

/// The shapes that add some of `open`, each of which adds at least as much as the next. A shape
/// touches a row if it holds one of its open points, or some of its open length or area.
pub(crate) fn tally(
    all: &SpreadDemand,
    open: &SpreadDemand,
    drawn: Vec<(Pose, Geometry)>,
    control: &Control,
) -> Result<Vec<Placement>, Error> {
    let bytes = drawn.iter().map(|one| super::draw::bytes(&one.1));
    let _memory = control.reserve(bytes.sum::<usize>() + open.row_count * size_of::<u32>())?;
    let outlines: Vec<&Geometry> = drawn.iter().map(|one| &one.1).collect();
    let regions = Regions::of_outlines(outlines.iter().copied(), all.parts.surface, control)?;
    let shapes = Vec::from_iter(0..drawn.len());
    let (mut weights_inside, mut ranked, mut counts) = (Vec::new(), Vec::new(), Vec::new());
    // Without `existing`, one pass does for both.
    for demand in [all, open].into_iter().skip(std::ptr::eq(all, open).into()) {
        let faces = Faces::exact(&demand.parts, &regions.parts, control)?;
        let points = Points::new(demand, control)?;
        let points_within = points.within(&outlines)?;
        let mut contents = Contents::new(&faces, &points, &points_within, control)?;
        if std::ptr::eq(demand, all) {
            let weight = |&shape: &usize| control.check().map(|()| contents.gain(shape));
            weights_inside = shapes.iter().map(weight).collect::<Result<_, _>>()?;
        }
        if std::ptr::eq(demand, open) {
            ranked = contents.rank(&shapes)?;
            counts = vec![0; ranked.len()];
            (contents.first_to_touch(open)).for_each(|rank| counts[rank] += 1);
        }
    }
    let mut drawn: Vec<_> = drawn.into_iter().map(Some).collect();
    let placement = |((shape, weight), point_count): ((usize, f64), u64)| {
        let (pose, outline) = drawn[shape].take()?;
        Some(Placement {
            outline,
            center: pose.center,
            rotation: pose.rotation,
            kind: pose.kind,
            weight,
            point_count,
            weight_inside: weight.max(weights_inside[shape]),
        })
    };
    Ok(ranked
        .into_iter()
        .zip(counts)
        .filter_map(placement)
        .collect())
}
