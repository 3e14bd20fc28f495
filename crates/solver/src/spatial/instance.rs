//! A covering problem as the search sees it: the whole input, or any part of it.

use geo_types::Coord;

use crate::base::{Control, Error, Reservation};
use crate::cover::Coverage;
use crate::cover::bounds::{Scale, granule};
use crate::geometry::region::Region;
use crate::geometry::{Area, Lattice, Point, Slot, Space};
use crate::spatial::index::tiles::{self, Tile};
use crate::spatial::index::{DemandIndex, extent, sort, unzip};
use crate::spatial::kernels::Kernels;
use crate::spatial::stack::Stacks;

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
    pub demand: DemandIndex<'a>,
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
        demand: DemandIndex<'a>,
        weights: Vec<i64>,
        only: Option<&[Slot]>,
    ) -> Result<Self, Error> {
        let control = scene.control;
        let memory = control.reserve(8 * (weights.len() + demand.cell_count()))?;
        let sums = tiles::cell_sums(&demand, &weights);
        let mut tile_memory = control.reserve(only.map_or(0, <[Slot]>::len) * size_of::<Tile>())?;
        let mut tiles = match only {
            Some(slots) => slots
                .iter()
                .map(|&slot| Tile { slot, ceiling: 0 })
                .collect(),
            None => tiles::around(&demand, &sums, &mut tile_memory, control)?,
        };
        tiles::weigh(&mut tiles, &demand, &sums, control)?;
        tiles.shrink_to_fit();
        tile_memory.resize(size_of_val(&tiles[..]))?;
        let (total, granule) = (sums.iter().sum(), granule(&weights));
        let stacks = Stacks::default();
        Ok(Self {
            scene,
            demand,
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
            points.push(self.demand.points[index]);
            weights.push(weight);
        }
        points.shrink_to_fit();
        weights.shrink_to_fit();
        drop(memory);
        Self::new(
            self.scene,
            DemandIndex::new(points, space, control)?,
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
        self.scale().round_down(bound)
    }

    pub fn scale(&self) -> Scale {
        Scale {
            total: self.total,
            granule: self.granule,
        }
    }
}

impl Coverage for Instance<'_> {
    type Candidate = Coord;

    fn control(&self) -> &Control {
        self.scene.control
    }

    #[inline(always)]
    fn weights(&self) -> &[i64] {
        &self.weights
    }

    fn cost(&self, _: Coord) -> i64 {
        1
    }

    #[inline(always)]
    fn covered(&self, center: Coord, visit: impl FnMut(usize)) {
        self.demand.covered(center, visit);
    }
}

/// Sorts points that are not the caller's, such as those of a reduced cell.
pub(crate) fn from_points<'a>(
    scene: Scene<'a>,
    points: &[(Coord, i64)],
) -> Result<Instance<'a>, Error> {
    Ok(with_origins(scene, points)?.0)
}

/// As [`from_points`], and with the index in `points` of each point of the instance.
pub(crate) fn with_origins<'a>(
    scene: Scene<'a>,
    points: &[(Coord, i64)],
) -> Result<(Instance<'a>, Vec<usize>), Error> {
    let control = scene.control;
    // The weight field carries each point's index through the sort.
    let tagged = points.iter().enumerate().map(|(index, (at, _))| Point {
        x: at.x,
        y: at.y,
        weight: index as f64,
    });
    let _memory = control.reserve(points.len() * size_of::<Point>())?;
    let mut sorted = control.collect(tagged)?;
    let extent = extent(&sorted, control)?;
    sort::sort(&mut sorted, scene.space, extent, control)?;
    let (positions, tags) = unzip(sorted, control)?;
    let origins = Vec::from_iter(tags.into_iter().map(|tag| tag as usize));
    let weights = control.collect(origins.iter().map(|&origin| points[origin].1))?;
    let demand = DemandIndex::new(positions, scene.space, control)?;
    Ok((Instance::new(scene, demand, weights, None)?, origins))
}
