//! Lists the maximal placements, whose points no other placement covers too. Some best answer
//! uses only those, so they make the problem discrete (Church 1984).

use std::cmp::Reverse;
use std::ops::ControlFlow;

use geo_types::Coord;
use rustc_hash::FxHashSet;

use crate::base::{Error, Reservation, parallel};
use crate::spatial::instance::Instance;
use crate::spatial::pricing::Prices;

/// Tiles that are listed side by side.
const BATCH: usize = 32;

struct Placement {
    center: Coord,
    /// The points with weight that it covers, ascending.
    points: Box<[u32]>,
    /// One bit for each remainder of its points, to rule out subsets quickly.
    signature: u128,
}

impl Placement {
    fn contains(&self, other: &Self) -> bool {
        let mut own = self.points.iter();
        other.signature & !self.signature == 0
            && other.points.iter().all(|point| own.any(|own| own == point))
    }
}

pub(crate) struct Catalogue {
    pub centers: Vec<Coord>,
    /// No answer with a placement that is left out covers more.
    pub rest: i64,
}

/// Roughly how many points a full list would name, counting repeats.
pub(crate) fn size(instance: &Instance) -> f64 {
    let tile = |tile: usize| {
        let mut near = 0;
        instance
            .demand
            .points_near(instance.area(tile), |points| near += points.len());
        (near as f64 / 5.0).powi(3) / 8.0
    };
    (0..instance.tiles.len())
        .take_while(|_| !instance.scene.control.stopped())
        .map(tile)
        .sum()
}

/// Lists what `count` shapes could use to cover more than `cutoff`, or gives `None` once that takes
/// naming more than `limit` points. Placements that hold too little price are left out.
pub(crate) fn list(
    instance: &Instance,
    prices: Option<&Prices>,
    count: usize,
    cutoff: i64,
    limit: usize,
) -> Result<Option<Catalogue>, Error> {
    let control = instance.scene.control;
    // One more than its price keeps a point that is free in sight.
    let worth = |index: usize| {
        prices.map_or(instance.weights[index], |prices| prices.of(index))
            + i64::from(instance.weights[index] > 0)
    };
    let others = prices.map_or(i64::MAX, |prices| {
        let slope = prices.peaks.iter().copied().max().unwrap_or(0);
        crate::cover::bounds::Line {
            base: prices.base,
            slope,
        }
        .at(count - 1)
    });
    let floor = cutoff.saturating_sub(others).max(0);
    let tiles: Vec<usize> = (0..instance.tiles.len())
        .filter(|&tile| prices.is_none_or(|prices| floor == 0 || prices.peaks[tile] > floor))
        .collect();

    let (mut placements, mut named, mut memory) = (Vec::new(), 0, control.reserve(0)?);
    let mut rest = if floor > 0 { cutoff } else { 0 };
    for tiles in tiles.chunks(BATCH) {
        let lists: Result<Vec<_>, Error> = parallel::map(tiles, |&tile| {
            list_tile(instance, tile, floor, worth, limit - named)
        });
        for list in lists? {
            let Some(list) = list.filter(|list| named + list.named <= limit) else {
                return Ok(None);
            };
            named += list.named;
            if list.unlisted > floor {
                rest = rest.max(others.saturating_add(list.unlisted));
            }
            placements.extend(list.placements);
        }
        memory.resize(
            placements
                .iter()
                .map(|placement| bytes(&placement.points))
                .sum(),
        )?;
    }
    let placements = maximal(instance, placements)?;
    Ok((!control.stopped()).then_some(Catalogue {
        centers: placements
            .iter()
            .map(|placement| placement.center)
            .collect(),
        rest,
    }))
}

fn bytes(points: &[u32]) -> usize {
    2 * size_of::<Placement>() + 2 * size_of_val(points)
}

struct TileList<'a> {
    placements: Vec<Placement>,
    named: usize,
    /// The most worth of a placement that nothing in the list contains.
    unlisted: i64,
    _memory: Reservation<'a>,
}

fn list_tile<'a>(
    instance: &Instance<'a>,
    tile: usize,
    floor: i64,
    worth: impl Fn(usize) -> i64,
    limit: usize,
) -> Result<Option<TileList<'a>>, Error> {
    let control = instance.scene.control;
    let (mut placements, mut seen, mut points) = (Vec::new(), FxHashSet::default(), Vec::new());
    let (mut named, mut used, mut memory) = (0, 0, control.reserve(0)?);
    let unlisted = instance.enumerate(instance.area(tile), floor, worth, |hit| {
        points.clear();
        instance.demand.covered(hit.center, |index| {
            points.extend((instance.weights[index] > 0).then_some(index as u32))
        });
        named += points.len();
        if named > limit {
            return Ok(ControlFlow::Break(()));
        }
        if !seen.contains(&points[..]) {
            used += bytes(&points);
            memory.resize(used)?;
            let signature = points
                .iter()
                .fold(0, |bits, point| bits | 1 << (point % 128));
            seen.insert(Box::<[u32]>::from(&points[..]));
            placements.push(Placement {
                center: hit.center,
                points: points[..].into(),
                signature,
            });
        }
        control.check().map(ControlFlow::Continue)
    })?;
    if named > limit {
        return Ok(None);
    }
    Ok(Some(TileList {
        placements: maximal(instance, placements)?,
        named,
        unlisted,
        _memory: memory,
    }))
}

/// Drops the placements that another contains.
fn maximal(instance: &Instance, mut placements: Vec<Placement>) -> Result<Vec<Placement>, Error> {
    placements.sort_by_key(|placement| Reverse(placement.points.len()));
    let mut kept: Vec<Placement> = Vec::new();
    let mut holders: rustc_hash::FxHashMap<u32, Vec<u32>> = Default::default();
    for placement in placements {
        instance.scene.control.check()?;
        let holders_of = |point: &u32| holders.get(point).map_or(&[][..], Vec::as_slice);
        // The ends of a set lie on its rim, where few others reach.
        let ends = placement
            .points
            .iter()
            .take(3)
            .chain(placement.points.iter().rev().take(3));
        let rivals = ends.map(holders_of).min_by_key(|holders| holders.len());
        if rivals.is_some_and(|rivals| {
            !rivals
                .iter()
                .any(|&rival| kept[rival as usize].contains(&placement))
        }) {
            for &point in &placement.points {
                holders.entry(point).or_default().push(kept.len() as u32);
            }
            kept.push(placement);
        }
    }
    Ok(kept)
}
