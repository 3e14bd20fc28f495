//! Coarsening: lets one weighted point stand for a group of neighbouring demand points.
//!
//! The three ways to group differ in what they promise.
//!
//! - [`by_weight`] promises nothing, and is quickest, since its groups are runs of the index. It
//!   serves the coarse start, the annealing, and the groups that have one price factor.
//! - [`by_strips`] limits the error in a rectangle's weight.
//! - [`by_distance`] limits how far a point moves, and serves any shape.
//!
//! A bound found on either of the last two can be corrected to hold for the real demand.

use std::hash::Hash;
use std::ops::Range;

use geo_types::Coord;
use rustc_hash::FxHashMap;

use crate::base::{Control, Error, Reservation, parallel};
use crate::geometry::Slot;
use crate::spatial::index::DemandIndex;
use crate::spatial::instance::Instance;
use crate::spatial::single::partition::Strips;
use crate::spatial::single::sweep::Weighted;

/// Cells or groups that one thread takes at a time.
const CHUNK: usize = 1024;

/// Splits each grid cell as a quadtree, at most `depth` times, while a group weighs more than
/// `limit`. The index keeps a cell's points in Morton order, so each group is a run of points.
/// Returns the first point of each group and then the number of points, with the memory for those.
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
                // Morton codes have eight levels. Below them, each point is a group.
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

/// [`by_weight`] with groups so light that each of `count` shapes spans many.
pub(crate) fn for_count<'a>(
    instance: &Instance<'a>,
    count: usize,
    depth: u32,
) -> Result<(Vec<u32>, Reservation<'a>), Error> {
    // The `count`-th highest ceiling of a tile is a few times what the last shape covers, so a
    // group may weigh a small fraction of that.
    let ceiling = {
        let tiles = &instance.tiles;
        let _memory = (instance.scene.control).reserve(tiles.len() * size_of::<i64>())?;
        let mut ceilings: Vec<i64> = tiles.iter().map(|tile| tile.ceiling).collect();
        *ceilings
            .select_nth_unstable(tiles.len().saturating_sub(count.max(1)))
            .1
    };
    by_weight(instance, ceiling >> (2 * depth + 3), depth)
}

/// The centroid and the weight of each group, where `starts` is a run of those from [`by_weight`].
pub(crate) fn centroids(instance: &Instance, starts: &[u32]) -> impl Iterator<Item = (Coord, i64)> {
    starts
        .windows(2)
        .map(|ends| centroid(instance, ends[0] as usize..ends[1] as usize))
}

fn centroid(instance: &Instance, members: Range<usize>) -> (Coord, i64) {
    let (points, weights) = (
        &instance.demand.points[members.clone()],
        &instance.weights[members],
    );
    let (first, weight) = (points[0], weights.iter().sum::<i64>());
    if points.len() == 1 || weight == 0 {
        return (first, weight);
    }
    let scale = 1.0 / weight as f64;
    let pulls = points
        .iter()
        .zip(weights)
        .map(|(point, &weight)| (*point - first) * (weight as f64 * scale));
    (
        first + pulls.fold(Coord::zero(), |sum, pull| sum + pull),
        weight,
    )
}

/// An instance with the centroid of each group from [`by_weight`], and the same tiles. Its bounds
/// do not hold for the real demand.
pub(crate) fn coarse_copy<'a>(
    instance: &Instance<'a>,
    starts: &[u32],
) -> Result<Instance<'a>, Error> {
    let (scene, count) = (instance.scene, starts.len() - 1);
    let cell = |position: Coord| scene.space.grid.locate(scene.space.chart(position)).0;
    let memory = scene
        .control
        .reserve(count * (size_of::<Coord>() + size_of::<i64>()))?;
    let (mut points, mut weights) = (vec![Coord::zero(); count], vec![0; count]);
    let chunks: Vec<_> = points
        .chunks_mut(CHUNK)
        .zip(weights.chunks_mut(CHUNK))
        .enumerate()
        .collect();
    parallel::map::<_, _, Result<(), Error>>(chunks, |(chunk, (points, weights))| {
        let starts = &starts[chunk * CHUNK..];
        let groups = centroids(instance, starts).zip(starts);
        for ((point, weight), ((position, sum), &start)) in
            points.iter_mut().zip(weights).zip(groups)
        {
            let first = instance.demand.points[start as usize];
            // Rounding must not take a centroid out of its cell, or the points would be unsorted.
            let stays = position == first || cell(position) == cell(first);
            (*point, *weight) = (if stays { position } else { first }, sum);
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

/// The quadtree that the Morton codes of one cell's points imply.
struct Quadtree<'a> {
    codes: &'a [u16],
    /// The weight before each point.
    sums: &'a [i64],
    limit: i64,
    depth: u32,
}

impl Quadtree<'_> {
    /// Emits the first point of each group within `part`, in order.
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

/// Merges demand so that no placement's weight changes by more than `4 * limit`. The shape must be
/// a square in unit space.
///
/// This is the partition of the paper's Sections 3.2 and 4.4: strips that weigh at most `limit` or
/// have no width, along both axes. A square's four edges cut one strip each.
pub(crate) fn by_strips(instance: &Instance, limit: i64) -> Result<Vec<(Coord, i64)>, Error> {
    let (map, origin) = (instance.scene.space.map, instance.demand.points[0]);
    let in_unit_space = |(position, weight): (Coord, i64)| {
        let Coord { x, y } = map.unit_of(position - origin);
        Weighted { x, y, weight }
    };
    let on_surface = |Weighted { x, y, weight }| (origin + map.offset_of(Coord { x, y }), weight);
    let points: Vec<_> = weighted_points(instance).map(in_unit_space).collect();
    let merged = merge_in_strips(&points, limit, instance.scene.control)?;
    Ok(merged.into_iter().map(on_surface).collect())
}

/// Replaces the points that lie in the same strip along both axes by their centroid.
fn merge_in_strips(
    points: &[Weighted],
    limit: i64,
    control: &Control,
) -> Result<Vec<Weighted>, Error> {
    let columns = Strips::new(points, |point| point.x, limit, control)?;
    let rows = Strips::new(points, |point| point.y, limit, control)?;
    let key = |point: &Weighted| columns.of(point.x) * rows.spans.len() + rows.of(point.y);
    let absorb = |group: &mut Weighted, point: Weighted| {
        group.weight += point.weight;
        let pull = point.weight as f64 / group.weight as f64;
        // Rounding must not carry the centroid out of its strips.
        let towards = |a: f64, b: f64| (a + (b - a) * pull).clamp(a.min(b), a.max(b));
        (group.x, group.y) = (towards(group.x, point.x), towards(group.y, point.y));
    };
    let points = points.iter().copied().filter(|point| point.weight > 0);
    merge_by_key(points, key, absorb, control)
}

/// Merges demand so that no point moves by more than `distance` in unit space. Each moves onto the
/// first point of its small cube.
pub(crate) fn by_distance(instance: &Instance, distance: f64) -> Result<Vec<(Coord, i64)>, Error> {
    let (space, control) = (instance.scene.space, instance.scene.control);
    // The diagonal of a cube is 1.74 of its sides, and a frame on the globe stretches by up to 2%.
    let cube = |&(position, _): &(Coord, i64)| {
        space
            .solid(position)
            .map(|at| (at * 1.8 / distance).floor().to_bits())
    };
    let absorb = |group: &mut (Coord, i64), (_, weight)| group.1 += weight;
    merge_by_key(weighted_points(instance), cube, absorb, control)
}

fn weighted_points(instance: &Instance) -> impl Iterator<Item = (Coord, i64)> {
    let positions = instance.demand.points.iter().copied();
    positions.zip(instance.weights.iter().copied())
}

/// Keeps the first point with each key, in order, and lets it `absorb` the later ones.
fn merge_by_key<P, K: Eq + Hash>(
    points: impl Iterator<Item = P>,
    key: impl Fn(&P) -> K,
    absorb: impl Fn(&mut P, P),
    control: &Control,
) -> Result<Vec<P>, Error> {
    let (mut groups, mut group_of) = (Vec::new(), FxHashMap::default());
    for point in points {
        control.check()?;
        let group = *group_of.entry(key(&point)).or_insert(groups.len());
        match groups.get_mut(group) {
            Some(group) => absorb(group, point),
            None => groups.push(point),
        }
    }
    Ok(groups)
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::spatial::single::partition::tests::for_each_case;
    use crate::spatial::single::sweep::tests::{control, scatter, weight_in};

    #[test]
    fn merging_notices_a_cancel() {
        let (points, control) = (scatter(&mut Rng::with_seed(0), 100, 4), control());
        control.cancel();
        assert_eq!(
            merge_in_strips(&points, 1, &control).err(),
            Some(Error::Cancelled)
        );
    }

    #[test]
    fn merging_changes_no_square_by_more_than_four_strips() {
        for_each_case(|rng, points, total, limit| {
            let merged = merge_in_strips(points, limit, &control()).unwrap();
            assert_eq!(merged.iter().map(|p| p.weight).sum::<i64>(), total);
            let strips = 2 * i128::from(total / (limit + 1)).min(400) + 1;
            assert!(merged.len() as i128 <= strips * strips);
            for a in points.iter().take(100) {
                let b = rng.choice(points).unwrap();
                let aside = rng.choice([-1.0, 1.0]).unwrap();
                let center = (a.x + aside, b.y + aside).into();
                let change = weight_in(points, center, 1.0) - weight_in(&merged, center, 1.0);
                assert!(i128::from(change.abs()) <= 4 * i128::from(limit));
            }
        });
    }
}
