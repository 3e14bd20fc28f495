//! Deals the tiles into cells, so that each placement belongs to the cell of its centre.
//!
//! Tiles that reach no common point are separate cells at no loss. A point that a cut leaves in
//! reach of several cells counts its price in each, and the rest of its weight once.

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
    pub cells: Vec<Instance<'a>>,
    /// For each cell, the line that the prices give.
    pub lines: Vec<Line>,
    /// The weight of shared points that no cell counts.
    pub constant: i64,
    /// Whether any point is shared.
    pub is_cut: bool,
    /// The cell of each tile.
    cell_of: Vec<u32>,
}

impl<'a> Division<'a> {
    /// Leaves out the tiles in which no shape covers more than `light`.
    pub fn new(
        whole: &Instance<'a>,
        prices: &Prices,
        light: i64,
        cut: Option<Cut>,
    ) -> Result<Self, Error> {
        let control = whole.scene.control;
        let _memory = control.reserve(16 * whole.demand.len() + 48 * whole.tiles.len())?;
        let heavy: Vec<usize> = (0..whole.tiles.len())
            .filter(|&tile| prices.ceiling(tile) > light)
            .collect();
        let block = |tile: usize| {
            let at = whole.area(tile).middle / (2.0 * whole.scene.space.grid.side);
            cut.map(|cut| {
                [at.x, at.y].map(|at| (at.floor() as i64 + cut.shift).div_euclid(cut.side))
            })
        };
        let mut leaders: Vec<u32> = (0..whole.tiles.len() as u32).collect();
        let (mut first_tile, mut is_shared) = (
            vec![NONE; whole.demand.len()],
            vec![false; whole.demand.len()],
        );
        for &tile in &heavy {
            control.check()?;
            let own_block = block(tile);
            let mut joined = NONE;
            in_reach(whole, tile, |point| match first_tile[point] {
                NONE => first_tile[point] = tile as u32,
                other if other == joined => {}
                other if block(other as usize) == own_block => {
                    let (a, b) = (
                        leader(&mut leaders, other),
                        leader(&mut leaders, tile as u32),
                    );
                    leaders[a.max(b) as usize] = a.min(b);
                    joined = other;
                }
                _ => is_shared[point] = true,
            });
        }

        let mut families: Vec<(u32, usize)> = heavy
            .iter()
            .map(|&tile| (leader(&mut leaders, tile as u32), tile))
            .collect();
        families.sort_unstable();
        let shared = (0..whole.demand.len()).filter(|&point| is_shared[point]);
        let constant = shared
            .map(|point| whole.weights[point] - prices.of(point))
            .sum();
        let mut division = Self {
            cells: Vec::new(),
            lines: Vec::new(),
            constant,
            is_cut: is_shared.contains(&true),
            cell_of: vec![NONE; whole.tiles.len()],
        };
        let mut last_cell = first_tile;
        last_cell.fill(NONE);
        for (cell, family) in (0..).zip(families.chunk_by(|a, b| a.0 == b.0)) {
            let (mut points, mut slots, mut slope) = (Vec::new(), Vec::<Slot>::new(), 0);
            for &(_, tile) in family {
                control.check()?;
                in_reach(whole, tile, |point| {
                    points.extend(
                        (std::mem::replace(&mut last_cell[point], cell) != cell).then_some(point),
                    )
                });
                slots.push(whole.tiles[tile].slot);
                slope = prices.peaks[tile].max(slope);
                division.cell_of[tile] = cell;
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
            division.cells.push(whole.part(
                points.into_iter().map(|point| (point, weight(point))),
                Some(&slots),
            )?);
        }
        Ok(division)
    }

    /// For each cell, those of `centers` that belong to it.
    pub fn deal(&self, whole: &Instance, centers: &[Coord]) -> Vec<Vec<Coord>> {
        let (space, mut dealt) = (whole.scene.space, vec![Vec::new(); self.cells.len()]);
        for &center in centers {
            let slot = space.grid.tile(space.spot(center).middle);
            let tile = whole.tiles.binary_search_by_key(&slot, |tile| tile.slot);
            if let Some(cell) = tile
                .ok()
                .and_then(|tile| dealt.get_mut(self.cell_of[tile] as usize))
            {
                cell.push(center);
            }
        }
        dealt
    }
}

fn leader(leaders: &mut [u32], mut tile: u32) -> u32 {
    while leaders[tile as usize] != tile {
        leaders[tile as usize] = leaders[leaders[tile as usize] as usize];
        tile = leaders[tile as usize];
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
