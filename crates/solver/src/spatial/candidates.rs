//! A finite list of centres, which turns covering on the map into a matrix.

use geo_types::Coord;

use crate::base::Error;
use crate::cover::{Goal, engine};
use crate::cover::{Matrix, Rules};
use crate::geometry::Features;
use crate::spatial::catalogue;
use crate::spatial::instance::Instance;
use crate::spatial::tuning::fewest::max_catalogue;
use crate::spatial::tuning::sites as tuning;

pub(crate) struct Candidates<'b> {
    centers: Vec<Coord>,
    pub matrix: Matrix<'b>,
}

impl<'b> Candidates<'b> {
    pub fn new(instance: &'b Instance, centers: Vec<Coord>) -> Result<Self, Error> {
        let matrix = Matrix::of(instance, &centers)?;
        Ok(Self { centers, matrix })
    }

    /// The allowed places, if they are all single sites and their matrix is of moderate size.
    /// Otherwise the search of the map generates only the columns that matter.
    pub fn of_sites(instance: &'b Instance, allowed: &Features) -> Result<Option<Self>, Error> {
        let (space, control) = (instance.scene.space, instance.scene.control);
        if !allowed.lines.is_empty()
            || !allowed.polygons.is_empty()
            || allowed.points.len() > tuning::MAX_SITES
        {
            return Ok(None);
        }
        let _memory = control.reserve(size_of_val(&allowed.points[..]))?;
        // The order of the caller's sites must not change the answer.
        let mut sites = allowed.points.clone();
        sites.retain(|&site| space.is_on_chart(site));
        sites.sort_unstable_by(|a, b| a.y.total_cmp(&b.y).then(a.x.total_cmp(&b.x)));
        sites.dedup();
        let (mut tests, limit) = (0, tuning::max_tests(instance.demand.len()));
        for &site in &sites {
            control.check()?;
            instance
                .demand
                .points_near(space.spot(site), |near| tests += near.len());
            if tests > limit {
                return Ok(None);
            }
        }
        if_it_fits(Self::new(instance, sites))
    }

    /// All maximal placements, if they are few enough.
    pub fn of_map(instance: &'b Instance) -> Result<Option<Self>, Error> {
        let limit = max_catalogue(instance.demand.len());
        if catalogue::size(instance) > limit {
            return Ok(None);
        }
        // The list has each placement many times before it is reduced.
        let listed = if_it_fits(catalogue::list(instance, None, 1, 0, 64 * limit as usize))?;
        match listed.flatten().filter(|catalogue| catalogue.rest == 0) {
            Some(catalogue) => if_it_fits(Self::new(instance, catalogue.centers)),
            None => Ok(None),
        }
    }

    /// [`Self::solve`] for callers that can do without, if there is no memory even to start.
    pub fn try_solve(&self, rules: Rules, goal: Goal) -> Result<Option<(Vec<Coord>, i64)>, Error> {
        if_it_fits(self.solve(rules, goal)).map(Option::flatten)
    }

    /// The best centres found, and a lower bound on the objective. `None` if none keep to the rules.
    pub fn solve(&self, rules: Rules, goal: Goal) -> Result<Option<(Vec<Coord>, i64)>, Error> {
        let outcome = engine::solve(&self.matrix, rules, goal)?;
        Ok(outcome.map(|outcome| {
            let centers = outcome
                .chosen
                .iter()
                .map(|&column| self.centers[column as usize]);
            (centers.collect(), outcome.bound)
        }))
    }
}

/// A matrix that outgrows the memory limit is no error, since the search of the map needs less.
fn if_it_fits<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(Error::OutOfMemory { .. }) => Ok(None),
        result => result.map(Some),
    }
}
