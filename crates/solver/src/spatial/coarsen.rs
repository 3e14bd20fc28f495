//! Coarser copies of the points: runs of neighbours that one centroid can stand for.

use std::ops::Range;

use geo_types::Coord;

use crate::base::{Error, Reservation, parallel};
use crate::geometry::{Point, Slot};
use crate::spatial::index::DemandIndex;
use crate::spatial::instance::Instance;

/// Cells or groups that one thread takes at a time.
const CHUNK: usize = 1024;

/// Splits each cell as a quadtree, at most `depth` times, while a part weighs more than `limit`.
/// Returns the first point of each part and then the number of points, with the memory for those.
pub(crate) fn by_weight<'a>(
    instance: &Instance<'a>,
    limit: i64,
    depth: u32,
) -> Result<(Vec<u32>, Reservation<'a>), Error> {
    let (demand, control) = (&instance.demand, instance.scene.control);
    let parts: Result<Vec<_>, Error> =
        parallel::map(0..demand.cell_count().div_ceil(CHUNK), |chunk| {
            let (mut starts, mut starts_memory) = (Vec::new(), control.reserve(0)?);
            let (mut sums, mut sums_memory) = (Vec::new(), control.reserve(0)?);
            for cell in chunk * CHUNK..demand.cell_count().min((chunk + 1) * CHUNK) {
                control.check()?;
                let (points, mut sum) = (demand.points_of(cell..cell + 1), 0);
                // Below the codes' eight levels, each point is a part.
                let most_parts = if depth > 8 {
                    usize::MAX
                } else {
                    4_usize.pow(depth)
                };
                starts_memory.grow(&mut starts, points.len().min(most_parts))?;
                sums.clear();
                sums_memory.grow(&mut sums, points.len() + 1)?;
                sums.push(0);
                sums.extend(instance.weights[points.clone()].iter().map(|weight| {
                    sum += weight;
                    sum
                }));
                let tree = Quadtree {
                    codes: &demand.codes[points.clone()],
                    sums: &sums,
                    limit,
                    depth,
                };
                tree.split(0..points.len(), 0, &mut |start| {
                    starts.push((points.start + start) as u32)
                });
            }
            Ok((starts, starts_memory))
        });
    let parts = parts?;
    let (mut starts, mut memory) = (Vec::new(), control.reserve(0)?);
    memory.grow(
        &mut starts,
        1 + parts.iter().map(|part| part.0.len()).sum::<usize>(),
    )?;
    parts.iter().for_each(|part| starts.extend(&part.0));
    starts.push(demand.len() as u32);
    Ok((starts, memory))
}

/// The centre of weight of these points, which share a cell, and their weight.
pub(crate) fn centroid(instance: &Instance, members: Range<usize>) -> (Coord, i64) {
    let (points, weights) = (
        &instance.demand.points[members.clone()],
        &instance.weights[members],
    );
    let (first, weight) = (points[0].position(), weights.iter().sum::<i64>());
    if points.len() == 1 || weight == 0 {
        return (first, weight);
    }
    let scale = 1.0 / weight as f64;
    let pulls = points
        .iter()
        .zip(weights)
        .map(|(point, &weight)| (point.position() - first) * (weight as f64 * scale));
    (
        first + pulls.fold(Coord::zero(), |sum, pull| sum + pull),
        weight,
    )
}

/// One point for each group, with the same tiles. Nothing that is found on it proves anything.
pub(crate) fn coarse_copy<'a>(
    instance: &Instance<'a>,
    starts: &[u32],
) -> Result<Instance<'a>, Error> {
    let (scene, count) = (instance.scene, starts.len() - 1);
    let cell = |position: Coord| scene.space.grid.locate(scene.space.chart(position)).0;
    let memory = scene
        .control
        .reserve(count * (size_of::<Point>() + size_of::<i64>()))?;
    let (mut points, mut weights) = (vec![Point::default(); count], vec![0; count]);
    let chunks: Vec<_> = points
        .chunks_mut(CHUNK)
        .zip(weights.chunks_mut(CHUNK))
        .enumerate()
        .collect();
    parallel::map::<_, _, Result<(), Error>>(chunks, |(chunk, (points, weights))| {
        for ((point, weight), ends) in points
            .iter_mut()
            .zip(weights)
            .zip(starts[chunk * CHUNK..].windows(2))
        {
            let first = instance.demand.points[ends[0] as usize].position();
            let (position, sum) = centroid(instance, ends[0] as usize..ends[1] as usize);
            // Rounding must not take it out of its cell.
            let stays = position == first || cell(position) == cell(first);
            ((point.x, point.y), *weight) = (if stays { position } else { first }.x_y(), sum);
        }
        scene.control.check()
    })?;
    drop(memory);
    let _memory = scene
        .control
        .reserve(instance.tiles.len() * size_of::<Slot>())?;
    let slots: Vec<_> = instance.tiles.iter().map(|tile| tile.slot).collect();
    Instance::new(
        scene,
        DemandIndex::new(points, scene.space, scene.control)?,
        weights,
        Some(&slots),
    )
}

struct Quadtree<'a> {
    codes: &'a [u16],
    /// The weight before each point.
    sums: &'a [i64],
    limit: i64,
    depth: u32,
}

impl Quadtree<'_> {
    fn split(&self, mut part: Range<usize>, level: u32, emit: &mut impl FnMut(usize)) {
        if part.len() == 1
            || level == self.depth
            || self.sums[part.end] - self.sums[part.start] <= self.limit
        {
            return emit(part.start);
        }
        if level == 8 {
            // The codes have no more digits.
            return part.for_each(emit);
        }
        let quadrant = |code: u16| code >> (14 - 2 * level);
        while !part.is_empty() {
            let codes = &self.codes[part.clone()];
            let end = part.start
                + codes
                    .partition_point(|&code| quadrant(code) == quadrant(codes[0]))
                    .max(1);
            self.split(part.start..end, level + 1, emit);
            part.start = end;
        }
    }
}
