//! The order in which starts, searches and bounds are tried, once there is a cover.

use fastrand::Rng;
use geo_types::Coord;

use super::gaps::Report;
use super::layout::Layout;
use super::repair::completed;
use super::task::Task;
use super::{bound, lattice, search, walk};
use crate::base::{Error, parallel};
use crate::cover::{Goal, Rules};
use crate::geometry::spread::SpreadDemand;
use crate::geometry::{Body, Features};
use crate::spatial::candidates::Candidates;
use crate::spatial::set_cover::{self, Cover};
use crate::spatial::tuning::fewest::CLOSE_ENOUGH;
use crate::spatial::tuning::full_cover as tuning;

pub(super) struct Schedule<'a, 'b> {
    pub task: &'b Task<'a>,
    pub existing: &'b [Coord],
    /// The count that the caller is after, or 0 for the least.
    pub enough: usize,
    /// Always passes the exact test.
    pub cover: Cover,
    pub random: Rng,
}

impl Schedule<'_, '_> {
    /// The count at which the search ends.
    fn goal(&self) -> usize {
        match self.enough {
            0 => (self.cover.least as f64 * (1.0 + CLOSE_ENOUGH)) as usize,
            enough if enough < self.cover.least => usize::MAX,
            enough => enough,
        }
    }

    fn is_done(&self) -> bool {
        self.cover.centers.len() <= self.goal() || self.task.scene.control.stopped()
    }

    pub fn run(&mut self, demand: &SpreadDemand, allowed: Option<&Features>) -> Result<(), Error> {
        let task = self.task;
        if self.is_done() {
            return Ok(());
        }
        // Moves need the room that the looser starts leave, so exact fits are only offered.
        let mut start = self.cover.centers.clone();
        for room in [tuning::ROOM, 0.0] {
            let mut starts = vec![walk::centers(task, demand, room)?, self.single(room)?];
            if room == 0.0 && matches!(task.scene.space.body, Body::Square) {
                starts.push(lattice::centers(task, room, &mut self.random)?);
            }
            for centers in starts.iter().filter(|centers| !centers.is_empty()) {
                if self.is_done() {
                    return Ok(());
                }
                if let Some(centers) = completed(task, centers)? {
                    if room > 0.0 && centers.len() < start.len() {
                        start.clone_from(&centers);
                    }
                    self.cover.offer(centers);
                }
            }
        }
        let patience = tuning::patience(start.len());
        start = self.thin_out(&start, patience / 4)?;
        if self.is_done() {
            return Ok(());
        }
        let is_small = start.len() <= tuning::SMALL;
        let is_matrix = allowed.map_or(Ok(false), |allowed| self.solve_on_sites(allowed))?;
        if is_matrix || is_small {
            if !is_matrix {
                self.solve_sample()?;
            }
            if self.cover.centers.len() < start.len() {
                start.clone_from(&self.cover.centers);
            }
            self.thin_out(&start, if is_matrix { patience / 4 } else { patience })?;
        } else {
            let (existing, known) = (self.existing, self.cover.least);
            let (thinned, least) = parallel::join(
                || self.thin_out(&start, patience),
                || bound::by_prices(task, existing, &start, known),
            );
            self.cover.least = known.max(least?);
            thinned?;
        }
        Ok(())
    }

    /// One shape that holds all corners, if there is one.
    fn single(&self, room: f64) -> Result<Vec<Coord>, Error> {
        let tiles = &self.task.tiles;
        if tiles.list.len() > 16 {
            return Ok(Vec::new());
        }
        let corners = tiles.list.iter().enumerate().flat_map(|(index, tile)| {
            let corners = tiles
                .pieces(index)
                .iter()
                .flat_map(|piece| tiles.corners(piece));
            corners.map(|&at| tile.chart.to_world.lift(at))
        });
        Ok(Vec::from_iter(walk::holding(self.task, corners, room)?))
    }

    /// Offers what the search makes of the cover at `centers`, and returns it.
    fn thin_out(&mut self, centers: &[Coord], patience: u64) -> Result<Vec<Coord>, Error> {
        if self.is_done() {
            return Ok(centers.to_vec());
        }
        let mut layout = Layout::new(self.task, centers)?;
        layout.settle();
        search::thin_out(&mut layout, self.goal(), patience, &mut self.random)?;
        self.cover.offer(layout.centers());
        Ok(layout.centers())
    }

    /// Bounds the count by the set cover of a sample, and tries to repair that cover.
    fn solve_sample(&mut self) -> Result<(), Error> {
        let sample = bound::even_sample(self.task, self.cover.centers.len())?;
        let Some(points) = bound::instance(self.task, &sample, self.existing)? else {
            return Ok(());
        };
        let mut relaxed = Cover {
            centers: self.cover.centers.clone(),
            least: self.cover.least.max(1),
        };
        let improved = set_cover::improve(&points, 0, &mut relaxed);
        self.cover.least = relaxed.least;
        improved?;
        if !self.is_done() && relaxed.centers.len() < self.cover.centers.len() {
            let mut layout = Layout::new(self.task, &relaxed.centers)?;
            layout.relax(&layout.ids())?;
            self.offer_completed(&layout.centers())?;
        }
        Ok(())
    }

    /// Row generation: the matrix engine covers a sample from the sites, and the points that its
    /// answer misses join the sample. Returns false if `allowed` makes no matrix.
    fn solve_on_sites(&mut self, allowed: &Features) -> Result<bool, Error> {
        if !allowed.lines.is_empty() || !allowed.polygons.is_empty() {
            return Ok(false);
        }
        let task = self.task;
        let mut sample = bound::even_sample(task, self.cover.centers.len())?;
        // A point of a hull may be no demand, and then the engine's bound is not ours.
        let mut is_demand = true;
        for round in 0..tuning::ROW_GENERATIONS {
            let Some(points) = bound::instance(task, &sample, self.existing)? else {
                break;
            };
            let Some(sites) = Candidates::of_sites(&points, allowed)? else {
                return Ok(round > 0);
            };
            let max_work = tuning::matrix_work(sites.matrix.size());
            let goal = Goal {
                patience: max_work / 2,
                max_work,
                ..Goal::within(CLOSE_ENOUGH)
            };
            let Some((centers, least)) = sites.try_solve(Rules::Cover { spare: 0 }, goal)? else {
                return Ok(round > 0);
            };
            if is_demand {
                self.cover.least = self.cover.least.max(least as usize);
            }
            let (mut layout, before) = (Layout::new(task, &centers)?, sample.points.len());
            for (index, tile) in task.tiles.list.iter().enumerate() {
                let mut missed = Vec::new();
                layout.look(index as u32, None, |finder, rank, target| {
                    let mut report = Report::CLOSED;
                    finder.inspect(target, rank, &task.whole, &mut report);
                    missed.extend(report.witness);
                })?;
                for (at, piece) in missed {
                    is_demand &= task.tiles.pieces(index)[piece].is_exact();
                    sample.push(tile.chart.to_world.lift(at))?;
                }
            }
            drop(layout);
            self.offer_completed(&centers)?;
            if self.is_done() || sample.points.len() == before {
                break;
            }
        }
        Ok(true)
    }

    fn offer_completed(&mut self, centers: &[Coord]) -> Result<(), Error> {
        if let Some(centers) = completed(self.task, centers)? {
            self.cover.offer(centers);
        }
        Ok(())
    }
}
