//! A covering problem as the search sees it: the whole input, or any part of it.

use super::Cloud;
use super::tiles::{self, Tile};
use crate::control::Reservation;
use crate::geometry::region::Region;
use crate::geometry::{Area, Lattice, Slot, Space};
use crate::kernels::Kernels;
use crate::single::Stacks;
use crate::{Control, Error};

/// What all parts of one solve share.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub control: &'a Control,
    pub space: &'a Space<'a>,
    pub allowed: Option<&'a Region>,
    pub kernels: Kernels,
}

pub(crate) struct Instance<'a> {
    pub scene: Scene<'a>,
    pub cloud: Cloud<'a>,
    /// In fixed point, so that sums are exact and free of order.
    pub weights: Vec<i64>,
    pub total: i64,
    /// Divides every weight, so bounds round down to it.
    pub granule: i64,
    /// Where centres may lie.
    pub tiles: Vec<Tile>,
    pub stacks: Stacks<'a>,
    _memory: [Reservation<'a>; 2],
}

impl<'a> Instance<'a> {
    /// Centres may lie in the tiles `only`, or else anywhere.
    pub fn new(
        scene: Scene<'a>,
        cloud: Cloud<'a>,
        weights: Vec<i64>,
        only: Option<&[Slot]>,
    ) -> Result<Self, Error> {
        let control = scene.control;
        let memory = control.reserve(8 * (weights.len() + cloud.cell_count()))?;
        let sums = tiles::cell_sums(&cloud, &weights);
        let mut tile_memory = control.reserve(only.map_or(0, <[Slot]>::len) * size_of::<Tile>())?;
        let mut tiles = match only {
            Some(slots) => slots
                .iter()
                .map(|&slot| Tile { slot, ceiling: 0 })
                .collect(),
            None => tiles::around(&cloud, &sums, &mut tile_memory, control)?,
        };
        tiles::weigh(&mut tiles, &cloud, &sums, control)?;
        tiles.shrink_to_fit();
        tile_memory.resize(size_of_val(&tiles[..]))?;
        let (total, granule) = (sums.iter().sum(), granule(&weights));
        let stacks = Stacks::default();
        Ok(Self {
            scene,
            cloud,
            weights,
            total,
            granule,
            tiles,
            stacks,
            _memory: [memory, tile_memory],
        })
    }

    /// The points with these ascending indices, weighing anew.
    pub fn part(
        &self,
        members: impl Iterator<Item = (usize, i64)>,
        only: Option<&[Slot]>,
    ) -> Result<Self, Error> {
        let Scene { space, control, .. } = self.scene;
        let (mut points, mut weights) = (Vec::new(), Vec::new());
        let mut memory = [control.reserve(0)?, control.reserve(0)?];
        for (index, weight) in members.filter(|&(_, weight)| weight > 0) {
            if points.len() == points.capacity() {
                control.check()?;
                memory[0].grow(&mut points, 1)?;
                memory[1].grow(&mut weights, points.capacity() - points.len())?;
            }
            points.push(self.cloud.points[index]);
            weights.push(weight);
        }
        points.shrink_to_fit();
        weights.shrink_to_fit();
        drop(memory);
        Self::new(
            self.scene,
            Cloud::new(points, space, control)?,
            weights,
            only,
        )
    }

    pub fn area(&self, tile: usize) -> Area {
        self.scene
            .space
            .grid
            .area(Lattice::Tiles, self.tiles[tile].slot)
    }

    /// The lowest bound that `bound` implies.
    pub fn round_down(&self, bound: i64) -> i64 {
        let bound = bound.min(self.total);
        bound - bound % self.granule
    }
}

/// The greatest common divisor, or 1 if it is too small to matter.
fn granule(weights: &[i64]) -> i64 {
    let twos = weights
        .iter()
        .fold(0, |bits, weight| bits | weight)
        .trailing_zeros()
        .min(62);
    let mut divisor = 0;
    for weight in weights {
        let mut rest = weight >> twos;
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        if divisor == 1 {
            break;
        }
    }
    divisor.max(1) << twos
}
