//! The questions for points whose true places are known only to within a margin.
//!
//! Each is asked of two instances with the same weights. The *inner* one has the margin's inner shape,
//! and gives the answer. The *outer* one has its outer shape, and gives the bound.

mod curve;
mod fewest;
mod place;
pub(super) mod tolerance;

pub(super) use curve::curve;
pub(super) use fewest::fewest;
pub(super) use place::place;

use geo_types::Coord;

use super::{Problem, with_served_input};
use crate::base::{Control, Error, parallel};
use crate::geometry::margin::Margin;
use crate::geometry::{Features, Space, Surface};
use crate::output::{self, Solution};
use crate::spatial::index::{DemandIndex, extent};
use crate::spatial::input::Input;
use crate::spatial::instance::{Instance, Scene, from_points};
use crate::spatial::margin::{Certainty, served};
use crate::spatial::solver::Watcher;

/// What the answer makes of a point that `existing` perhaps serves, but not surely.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Doubtful {
    /// Covering it may gain nothing.
    Worthless,
    /// Only a new shape makes sure that it is covered.
    Wanted,
}

struct Instances<'a, 'b, 'c> {
    margin: &'c Margin<'c>,
    surface: Surface,
    /// Its instance is the outer one, in which only what is surely served has no weight.
    input: &'c Input<'a>,
    inner: &'c Instance<'b>,
    /// Whether `existing` perhaps serves each point of the input. Empty if there is none.
    perhaps_served: &'c [bool],
    doubtful: Doubtful,
}

impl Instances<'_, '_, '_> {
    fn is_perhaps_served(&self, index: usize) -> bool {
        self.perhaps_served.get(index) == Some(&true)
    }

    /// The rows for `centers`, with a `bound` from the outer instance.
    fn solution(&self, centers: &[Coord], bound: i64, epsilon: f64) -> Result<Solution, Error> {
        let outer = &self.input.instance;
        let drawn: Result<Vec<_>, Error> = parallel::map(centers, |&center| {
            output::margin::centred(self.margin, self.inner, outer, self.surface, center).map(Some)
        });
        let is_served = |index| {
            self.input.is_served(index)
                || (self.doubtful == Doubtful::Worthless && self.is_perhaps_served(index))
        };
        output::ranked(self.input, drawn?, is_served, bound, epsilon)
    }
}

/// Builds both instances from the points, of which there is at least one, and calls `ask`.
fn with_instances<T: Send>(
    problem: Problem,
    doubtful: Doubtful,
    control: &Control,
    ask: impl FnOnce(&Instances, Watcher) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    let (surface, existing) = (problem.surface, problem.existing);
    let margin = &Margin::new(problem.shape, surface, control)?;
    let problem = Problem {
        shape: &margin.outer,
        ..problem
    };
    let serve = |demand: &DemandIndex, existing: &Features| {
        served(
            margin,
            demand,
            demand.space,
            existing,
            Certainty::Surely,
            control,
        )
    };
    with_served_input(problem, control, serve, |input, watcher| {
        let Instance {
            demand, weights, ..
        } = &input.instance;
        let _flag_memory = control.reserve(existing.map_or(0, |_| demand.len()))?;
        let perhaps_served = &match existing {
            Some(existing) => served(
                margin,
                demand,
                demand.space,
                existing,
                Certainty::Perhaps,
                control,
            )?,
            None => Vec::new(),
        };
        let extent = extent(&demand.points, control)?;
        let space = &Space::new(&margin.inner, surface, extent, control)
            .map_err(|error| margin.explain(error))?;
        let _table_memory = control.reserve(space.body.bytes())?;
        let inner = &{
            let _memory = control.reserve(demand.len() * size_of::<(Coord, i64)>())?;
            let point = |index: usize| {
                let is_worthless =
                    doubtful == Doubtful::Worthless && perhaps_served.get(index) == Some(&true);
                let weight = if is_worthless { 0 } else { weights[index] };
                (demand.points[index], weight)
            };
            let scene = Scene {
                space,
                ..input.instance.scene
            };
            from_points(scene, &control.collect((0..demand.len()).map(point))?)?
        };
        let instances = Instances {
            margin,
            surface,
            input,
            inner,
            perhaps_served,
            doubtful,
        };
        ask(&instances, watcher)
    })
}
