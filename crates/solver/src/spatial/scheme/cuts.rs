//! Divides the tiles into subproblems, so that each placement belongs to that of its centre.
//!
//! Tiles that reach no common demand point fall into separate subproblems at no loss. A grid may
//! cut the rest further. A point of weight w and dual price λ that is then in reach of several
//! subproblems weighs λ in each, and w − λ is added to the bound once. However many of them cover
//! it, that counts it for at least w, so the subproblems' bounds add up to a true one. This
//! Lagrangian treatment of the cuts is not in the paper.

use geo_types::Coord;

use crate::base::Error;
use crate::cover::bounds::Line;
use crate::geometry::{Body, Frame, Slot};
use crate::spatial::instance::Instance;
use crate::spatial::pricing::Prices;

const NONE: u32 = u32::MAX;

/// A shifted grid, measured in tiles.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cut {
    pub side: i64,
    pub shift: i64,
}

pub(super) struct Division<'a> {
    /// The demand and the tiles of each subproblem.
    pub instances: Vec<Instance<'a>>,
    /// For each subproblem, the Lagrangian bound that the prices give it.
    pub lines: Vec<Line>,
    /// The sum of w − λ over the points in reach of several subproblems.
    pub constant: i64,
    /// Whether there is any such point.
    pub is_cut: bool,
    /// The subproblem of each tile, or `NONE` if it was left out.
    subproblem_of: Vec<u32>,
}

impl<'a> Division<'a> {
    /// Leaves out the tiles in which no placement covers more than `threshold`.
    pub fn new(
        whole: &Instance<'a>,
        prices: &Prices,
        threshold: i64,
        cut: Option<Cut>,
    ) -> Result<Self, Error> {
        let control = whole.scene.control;
        let _memory = control.reserve(16 * whole.demand.len() + 48 * whole.tiles.len())?;
        let kept: Vec<usize> = (0..whole.tiles.len())
            .filter(|&tile| prices.ceiling(tile) > threshold)
            .collect();
        let block = |tile: usize| {
            let at = whole.area(tile).middle / (2.0 * whole.scene.space.grid.side);
            cut.map(|cut| {
                [at.x, at.y].map(|at| (at.floor() as i64 + cut.shift).div_euclid(cut.side))
            })
        };
        // Union-find joins the tiles that reach a common point and lie in one block of the grid.
        let mut parents: Vec<u32> = (0..whole.tiles.len() as u32).collect();
        let (mut first_tile, mut is_shared) = (
            vec![NONE; whole.demand.len()],
            vec![false; whole.demand.len()],
        );
        for &tile in &kept {
            control.check()?;
            let own_block = block(tile);
            let mut joined = NONE;
            in_reach(whole, tile, |point| match first_tile[point] {
                NONE => first_tile[point] = tile as u32,
                other if other == joined => {}
                other if block(other as usize) == own_block => {
                    let (a, b) = (root(&mut parents, other), root(&mut parents, tile as u32));
                    parents[a.max(b) as usize] = a.min(b);
                    joined = other;
                }
                _ => is_shared[point] = true,
            });
        }

        let mut members: Vec<(u32, usize)> = kept
            .iter()
            .map(|&tile| (root(&mut parents, tile as u32), tile))
            .collect();
        members.sort_unstable();
        let shared = (0..whole.demand.len()).filter(|&point| is_shared[point]);
        let constant = shared
            .map(|point| whole.weights[point] - prices.of(point))
            .sum();
        let mut division = Self {
            instances: Vec::new(),
            lines: Vec::new(),
            constant,
            is_cut: is_shared.contains(&true),
            subproblem_of: vec![NONE; whole.tiles.len()],
        };
        let mut last_subproblem = first_tile;
        last_subproblem.fill(NONE);
        for (subproblem, tiles) in (0..).zip(members.chunk_by(|a, b| a.0 == b.0)) {
            let (mut points, mut slots, mut slope) = (Vec::new(), Vec::<Slot>::new(), 0);
            for &(_, tile) in tiles {
                control.check()?;
                in_reach(whole, tile, |point| {
                    points.extend(
                        (std::mem::replace(&mut last_subproblem[point], subproblem) != subproblem)
                            .then_some(point),
                    )
                });
                slots.push(whole.tiles[tile].slot);
                slope = prices.peaks[tile].max(slope);
                division.subproblem_of[tile] = subproblem;
            }
            // Each tile's points come in order, and this sort merges such runs.
            points.sort();
            let weight = |point: usize| {
                if is_shared[point] {
                    prices.of(point)
                } else {
                    whole.weights[point]
                }
            };
            division.lines.push(Line {
                base: points
                    .iter()
                    .map(|&point| weight(point) - prices.of(point))
                    .sum(),
                slope,
            });
            division.instances.push(whole.part(
                points.into_iter().map(|point| (point, weight(point))),
                Some(&slots),
            )?);
        }
        Ok(division)
    }

    /// For each subproblem, those of `centers` that lie in its tiles.
    pub fn split_centers(&self, whole: &Instance, centers: &[Coord]) -> Vec<Vec<Coord>> {
        let (space, mut split) = (whole.scene.space, vec![Vec::new(); self.instances.len()]);
        for &center in centers {
            let slot = space.grid.tile(space.spot(center).middle);
            let tile = whole.tiles.binary_search_by_key(&slot, |tile| tile.slot);
            if let Some(subproblem) = tile
                .ok()
                .and_then(|tile| split.get_mut(self.subproblem_of[tile] as usize))
            {
                subproblem.push(center);
            }
        }
        split
    }
}

/// The root of a tile's set in the union-find forest, with path halving.
fn root(parents: &mut [u32], mut tile: u32) -> u32 {
    while parents[tile as usize] != tile {
        parents[tile as usize] = parents[parents[tile as usize] as usize];
        tile = parents[tile as usize];
    }
    tile
}

/// Visits, in order, every point with weight that a centre in the tile may cover.
fn in_reach(instance: &Instance, tile: usize, mut visit: impl FnMut(usize)) {
    let (space, area) = (instance.scene.space, instance.area(tile));
    let frame = Frame::new(space, space.center(area.middle));
    let (half, margin) = if space.grid.wraps {
        (Coord::zero(), frame.radius(area) + frame.error(area))
    } else {
        (area.half, 0.0)
    };
    let hull = if matches!(space.body, Body::Disk) || space.grid.wraps {
        space.body
    } else {
        Body::Square
    };
    instance.demand.points_near(area, |points| {
        for index in points.filter(|&index| instance.weights[index] > 0) {
            let at = instance.demand.local(&frame, index);
            let beyond = at - (at.x.clamp(-half.x, half.x), at.y.clamp(-half.y, half.y)).into();
            if hull.holds(beyond, margin + 2.0 * space.slack) {
                visit(index);
            }
        }
    });
}
