//! A finite list of centres, which turns covering on the map into a matrix.

use std::ops::Range;

use geo_types::Coord;
use rustc_hash::FxHashSet;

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

    pub fn len(&self) -> usize {
        self.centers.len()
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
        let (mut distinct, mut memory) = (FxHashSet::default(), control.reserve(0)?);
        let (mut tests, limit) = (0, tuning::max_tests(instance.demand.len()));
        for &site in allowed
            .points
            .iter()
            .filter(|&&site| space.is_on_chart(site))
        {
            control.check()?;
            if distinct.len() == distinct.capacity() {
                // The table doubles, and is then copied to a list.
                let bytes = 6 * size_of::<Coord>() * distinct.len();
                if if_it_fits(memory.resize(bytes))?.is_none() {
                    return Ok(None);
                }
            }
            if distinct.insert([site.x, site.y].map(|ordinate| (ordinate + 0.0).to_bits())) {
                let count = |near: Range<usize>| tests += near.len();
                instance.demand.points_near(space.spot(site), count);
            }
            if tests > limit {
                return Ok(None);
            }
        }
        // The order of the caller's sites must not change the answer.
        let site = |bits: [u64; 2]| Coord::from(bits.map(f64::from_bits));
        let mut sites: Vec<Coord> = distinct.into_iter().map(site).collect();
        sites.sort_unstable_by(|a, b| a.y.total_cmp(&b.y).then(a.x.total_cmp(&b.x)));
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
