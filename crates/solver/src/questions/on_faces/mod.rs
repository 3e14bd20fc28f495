//! `choose` and `cheapest` for lines and areas. The service areas cut the demand into faces, which
//! are then listed demands.
//!
//! Bounds come from polygons around the true shapes, and answers are recounted in their outlines.
//! Where the faces would be too many, small cells stand in for them, and shrink until the answer is
//! proven.

mod cheapest;
mod choose;

pub(super) use cheapest::cheapest;
pub(super) use choose::choose;

use crate::base::{Control, Error, Unserved, parallel};
use crate::geometry::spread::{ROUNDING, SpreadDemand};
use crate::geometry::{Point, Site, Surface};
use crate::output::Choice;
use crate::output::spread::{Detail, Drawing, Faces, Recount, Regions, SiteMap};
use crate::questions::siting::cost_of;
use crate::questions::{Demand, Pairs, SiteProblem};
use crate::spatial::input::check_on_map;
use crate::spatial::sites;

/// Exact faces are tried first, up to this many pairs of a face and a site.
const EXACT_PAIRS: usize = 6 << 20;
/// The first cells, as a fraction of the width of the usual service area.
const FIRST_GRAIN: f64 = 1.0 / 16.0;

/// One less their ratio, or 0 where only rounding keeps `low` below `high`.
fn gap(low: f64, high: f64) -> f64 {
    if high <= low * (1.0 + ROUNDING) {
        0.0
    } else {
        1.0 - low / high
    }
}

fn with_map<T>(
    problem: SiteProblem,
    control: &Control,
    ask: impl FnOnce(Asker) -> Result<T, Error>,
) -> Result<T, Error> {
    let SiteProblem {
        spread,
        sites,
        surface,
        ..
    } = problem;
    let Demand::OnMap(points) = problem.demand else {
        unreachable!("only demand on the map has further rows");
    };
    let memory = control.reserve(points.capacity() * size_of::<Point>())?;
    sites::check(sites, surface, control)?;
    let positions = (points.iter().map(Point::position)).chain(spread.vertices.iter().copied());
    check_on_map("a row", positions, surface != Surface::Plane)?;
    let threads = control.max_threads();
    let demand = parallel::with_threads(threads, || {
        SpreadDemand::new(&points, spread, surface, control)
    })?;
    drop((points, memory));
    let map = parallel::with_threads(threads, || SiteMap::new(&demand, sites, control))?;
    ask(Asker {
        map,
        sites,
        control,
    })
}

/// Puts questions about faces. Those start their own threads, so it keeps none between its steps.
struct Asker<'a> {
    map: SiteMap<'a>,
    sites: &'a [Site],
    control: &'a Control,
}

/// The gap of the best answer if there is one, and whether smaller cells could lessen it. `None`
/// if the faces were given up.
type Outcome = Option<(Option<f64>, bool)>;

impl<'a> Asker<'a> {
    fn regions(
        &self,
        drawing: impl Fn(usize) -> Option<Drawing> + Sync + Send,
    ) -> Result<Regions<'a>, Error> {
        parallel::with_threads(self.control.max_threads(), || self.map.regions(drawing))
    }

    fn recount(&self, found: &Choice) -> Result<Recount, Error> {
        let chosen = found.opened.iter().map(|one| one.site).collect();
        parallel::with_threads(self.control.max_threads(), || self.map.recount(chosen))
    }

    /// Calls `attempt` until it has an answer that is proven, or that a limit keeps from improving.
    fn refine(
        &self,
        regions: &Regions,
        epsilon: f64,
        mut attempt: impl FnMut(Detail) -> Result<Outcome, Error>,
    ) -> Result<(), Error> {
        let (control, [usual, widest]) = (self.control, regions.widths());
        let (mut grain, mut has_answer, mut was_solved) = (0.0, false, false);
        loop {
            let gives_up = |pairs: usize| match grain {
                0.0 => pairs > EXACT_PAIRS,
                _ => has_answer && control.stopped(),
            };
            let outcome = attempt(Detail::new(grain, &gives_up));
            let coarser = (4.0 * grain).max(FIRST_GRAIN * usual);
            grain = match outcome {
                Ok(Some((gap, is_coarse))) => {
                    (has_answer, was_solved) = (gap.is_some(), true);
                    if gap.is_some_and(|gap| gap <= epsilon || !is_coarse || control.stopped()) {
                        return Ok(());
                    }
                    // The gap shrinks with the cells.
                    grain * gap.map_or(0.0, |gap| 0.6 * epsilon / gap).clamp(0.25, 0.5)
                }
                _ if has_answer => return control.optional(outcome).map(drop),
                Ok(None) => coarser,
                Err(Error::OutOfMemory { .. }) if !was_solved && grain < widest => coarser,
                Err(error) => return Err(error),
            };
        }
    }

    /// The demands are the faces, and then the points.
    fn listed(&self, faces: &Faces) -> Result<SiteProblem<'a>, Error> {
        let (points, sets) = (&self.map.points_within, &faces.sets);
        let weights = [&faces.weights[..], self.map.point_weights()];
        let pairs = sets.entry_count() + points.entry_count();
        // The question counts them from here on.
        (self.control).reserve(8 * (pairs + weights[0].len() + weights[1].len()))?;
        let mut ends = Vec::with_capacity(pairs);
        for face in 0..sets.len() {
            self.control.check()?;
            ends.extend(sets.get(face).iter().map(|&site| [site, face as u32]));
        }
        for site in 0..points.len() {
            self.control.check()?;
            let pair = |&point: &u32| [site as u32, sets.len() as u32 + point];
            ends.extend(points.get(site).iter().map(pair));
        }
        let pairs = Pairs {
            ends,
            ..Pairs::default()
        };
        let weights = weights.concat();
        Ok(SiteProblem {
            demand: Demand::Listed { weights, pairs },
            spread: Default::default(),
            needs: None,
            sites: self.sites,
            surface: self.map.demand.parts.surface,
        })
    }

    /// Puts a refusal about [`Self::listed`] in the caller's terms.
    fn on_map(&self, mut refusal: Error, asked: f64, faces: &Faces) -> Error {
        if let Error::SitesFallShort {
            share, unserved, ..
        } = &mut refusal
        {
            *share = asked;
            *unserved = unserved.and_then(|one| {
                let (at, row) = match one.index.checked_sub(faces.weights.len()) {
                    Some(point) => self.map.point(point),
                    None => faces.outside?,
                };
                Some(Unserved {
                    index: self.map.demand.row_inputs[row as usize] as usize,
                    position: Some([at.x, at.y]),
                    ..one
                })
            });
        }
        refusal
    }

    /// `proof` is told the cost, and gives the bound and the gap.
    fn choice(
        &self,
        best: Recount,
        epsilon: f64,
        proof: impl FnOnce(f64) -> (f64, f64),
    ) -> Result<Choice, Error> {
        let total_cost = cost_of(self.sites, best.opened.iter().map(|one| one.site))?;
        let (bound, gap) = proof(total_cost);
        Ok(Choice {
            opened: best.opened,
            covered_weight: best.covered_weight,
            existing_weight: best.existing_weight,
            total_weight: self.map.demand.total_weight,
            total_cost,
            bound,
            gap,
            proven: gap <= epsilon,
            limit: self.control.limit().filter(|_| gap > epsilon),
        })
    }
}
