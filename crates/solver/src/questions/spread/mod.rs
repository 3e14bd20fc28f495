//! The questions on the map, where demand includes lines or areas.

mod curve;
mod fewest;
mod full_cover;
mod place;
mod smallest;

use std::borrow::Cow;

use geo_types::Coord;

pub(super) use curve::curve;
pub(super) use fewest::fewest;
pub(super) use full_cover::full_cover;
pub(super) use place::place;
pub(super) use smallest::{attempt, without_shapes};

use super::reduce_count::with_least;
use super::{Problem, check_places};
use crate::base::{Control, Error, parallel};
use crate::geometry::region::Region;
use crate::geometry::spread::SpreadDemand;
use crate::geometry::{Features, Shape, Space, Surface};
use crate::output::spread::{bytes, draw, solution, tally, unserved};
use crate::output::{Fewest, Placement, Solution, centre_on_pieces};
use crate::spatial::input::check_on_map;
use crate::spatial::instance::Scene;
use crate::spatial::kernels::Kernels;
use crate::spatial::pieces::Pieces;
use crate::spatial::spread::Task;

/// A problem whose rows are checked and projected.
pub(super) struct Setting<'a> {
    pub scene: Scene<'a>,
    pub shape: &'a Shape,
    pub existing: Option<&'a Features>,
    pub allowed: Option<&'a Features>,
    pub all: &'a SpreadDemand<'a>,
    /// What `existing` leaves uncovered. Rows keep their numbers.
    pub open: &'a SpreadDemand<'a>,
}

impl<'a> Setting<'a> {
    fn task(&self, count: usize, enough: f64, epsilon: f64) -> Task<'a> {
        Task {
            scene: self.scene,
            demand: self.open,
            allowed: self.allowed,
            count,
            enough,
            epsilon,
        }
    }

    /// The weight that new shapes must cover for `share` of the total to be covered.
    pub fn needed_for(&self, share: f64) -> f64 {
        // Clipping rounds, and half of a square is to be covered by half of a square.
        let share = if share < 1.0 {
            share * (1.0 - 1e-12)
        } else {
            1.0
        };
        self.open.total_weight - (1.0 - share) * self.all.total_weight
    }

    /// Centres, draws and counts each answer that the search offers, and hands its rows to `keep`.
    fn recounter(
        &self,
        mut keep: impl FnMut(Vec<Placement>) + Send,
    ) -> impl FnMut(&Pieces, &[Coord]) -> Result<Vec<(Coord, f64)>, Error> + Send {
        let (
            &Self {
                scene, all, open, ..
            },
            form,
        ) = (self, self.shape.form());
        let mut kept = None;
        move |pieces, centers| {
            let centred: Result<Vec<Coord>, Error> = parallel::map(centers, |&center| {
                let centred = centre_on_pieces(pieces, &open.parts, center);
                Ok(scene.control.optional(centred)?.unwrap_or(center))
            });
            let placements = tally(
                all,
                open,
                draw(open, scene, form, &centred?)?,
                scene.control,
            )?;
            let ranked = placements
                .iter()
                .map(|one| (one.center, one.weight))
                .collect();
            // The rows that are kept take about as much as the latest.
            drop(kept.take());
            kept = Some(
                scene
                    .control
                    .reserve(placements.iter().map(|one| bytes(&one.outline)).sum())?,
            );
            keep(placements);
            Ok(ranked)
        }
    }

    pub fn solution(&self, placements: Vec<Placement>, bound: f64, epsilon: f64) -> Solution {
        solution(
            self.all,
            self.open,
            placements,
            bound,
            epsilon,
            self.scene.control,
        )
    }

    /// No fewer than `least` shapes cover the share.
    fn fewest(&self, placements: Vec<Placement>, bound: f64, least: usize) -> Fewest {
        with_least(
            self.solution(placements, bound, 0.0),
            least,
            self.scene.control,
        )
    }
}

fn weight_of(placements: &[Placement]) -> f64 {
    placements.iter().map(|one| one.weight).sum()
}

/// Calls `ask` with threads to hand.
pub(super) fn with_setting<T: Send>(
    problem: Problem,
    control: &Control,
    ask: impl FnOnce(&Setting) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    let Problem {
        points,
        spread,
        surface,
        shape,
        existing,
        allowed,
        ..
    } = problem;
    let on_globe = surface != Surface::Plane;
    check_places(existing, allowed, on_globe)?;
    let positions = points.iter().map(|point| Coord::from((point.x, point.y)));
    let positions = positions.chain(spread.vertices.iter().copied());
    check_on_map("a row", positions, on_globe)?;
    parallel::with_threads(control.max_threads(), || {
        let owned = control.reserve(match &points {
            Cow::Owned(points) => size_of_val(&points[..]),
            Cow::Borrowed(_) => 0,
        })?;
        let all = SpreadDemand::new(&points, spread, surface, control)?;
        drop((points, owned));
        let space = Space::new(shape, surface, all.extent(control)?, control)?;
        let _memory = control.reserve(space.body.bytes() + allowed.map_or(0, Region::bytes))?;
        let region = allowed.map(|allowed| Region::new(allowed, control));
        let region = region.transpose()?;
        let scene = Scene {
            control,
            space: &space,
            allowed: region.as_ref(),
            kernels: Kernels::new(control.vectors()),
        };
        let open = existing.map(|existing| unserved(&all, scene, shape.form(), existing));
        let open = open.transpose()?;
        ask(&Setting {
            scene,
            shape,
            existing,
            allowed,
            all: &all,
            open: open.as_ref().unwrap_or(&all),
        })
    })
}
