//! Groups placed shapes into patches, and the patches into batches that can run in parallel.
//!
//! Patches grow breadth first from random shapes. The batches are a greedy colouring of the graph
//! of neighbouring patches, and do not depend on the number of threads.

use std::collections::BTreeSet;

use fastrand::Rng;
use geo_types::Coord;

use crate::base::{Error, parallel};
use crate::geometry::{Frame, Lattice, Space};
use crate::spatial::instance::Instance;
use crate::spatial::tuning::local_search as tuning;

/// For each shape, the indices of those near enough to compete for the same demand.
fn neighbours(instance: &Instance, centers: &[Coord]) -> Result<Vec<Vec<usize>>, Error> {
    let space = instance.scene.space;
    let mut by_cell = BTreeSet::new();
    for (index, &center) in centers.iter().enumerate() {
        let cell = space.grid.locate(space.spot(center).middle).0;
        by_cell.insert((cell.row, cell.column, index));
    }
    let near = |index: usize| {
        instance.scene.control.check()?;
        let center = centers[index];
        let (frame, mut found) = (Frame::new(space, center), Vec::new());
        space.grid.spans(
            Lattice::Cells,
            space
                .grid
                .widen(space.spot(center), tuning::NEIGHBOUR_DISTANCE - 1.0),
            |row, first, last| {
                let others = by_cell
                    .range((row, first, 0)..=(row, last, usize::MAX))
                    .map(|key| key.2);
                let is_near = |other: &usize| {
                    *other != index
                        && space.body.norm(frame.shift(centers[*other]))
                            < tuning::NEIGHBOUR_DISTANCE
                };
                found.extend(others.take(tuning::MAX_NEIGHBOURS_PER_ROW).filter(is_near));
            },
        );
        Ok(found)
    };
    parallel::map(0..centers.len(), near)
}

/// Whether one flat frame can serve both centres.
fn is_flat(space: &Space, a: Coord, b: Coord) -> bool {
    space.globe.as_ref().is_none_or(|globe| {
        let offset = globe.tangent(a).offset(&globe.solid(b));
        offset.x.hypot(offset.y) < tuning::MAX_PATCH_ANGLE * globe.least_radius
    })
}

/// Batches of patches of up to `size` centres each. Every centre is in one patch, and the patches
/// of a batch are not neighbours.
pub(super) fn batches(
    instance: &Instance,
    centers: &[Coord],
    size: usize,
    random: &mut Rng,
) -> Result<Vec<Vec<Vec<Coord>>>, Error> {
    let neighbours = neighbours(instance, centers)?;
    let mut seeds: Vec<usize> = (0..centers.len()).collect();
    random.shuffle(&mut seeds);
    let mut batch_of: Vec<Option<usize>> = vec![None; centers.len()];
    let mut batches: Vec<Vec<Vec<Coord>>> = Vec::new();
    for seed in seeds {
        if batch_of[seed].is_some() {
            continue;
        }
        let (mut patch, mut next, mut taken) = (vec![seed], 0, Vec::new());
        while let Some(&shape) = patch.get(next) {
            for &other in &neighbours[shape] {
                if let Some(batch) = batch_of[other] {
                    taken.push(batch);
                } else if patch.len() < size
                    && !patch.contains(&other)
                    && is_flat(instance.scene.space, centers[seed], centers[other])
                {
                    patch.push(other);
                }
            }
            next += 1;
        }
        let batch = (0..batches.len())
            .find(|batch| !taken.contains(batch))
            .unwrap_or(batches.len());
        batches.resize(batches.len().max(batch + 1), Vec::new());
        for &shape in &patch {
            batch_of[shape] = Some(batch);
        }
        batches[batch].push(patch.into_iter().map(|shape| centers[shape]).collect());
    }
    // Large patches first, so that threads end together.
    for batch in &mut batches {
        batch.sort_by_key(|patch| std::cmp::Reverse(patch.len()));
    }
    Ok(batches)
}
