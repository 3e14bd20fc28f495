//! Turns a question about given sites into who reaches whom.

#[cfg(test)]
mod tests;

use geo_types::{Coord, Geometry};

use super::site_problem::{Demand, Pairs, SiteProblem};
use crate::base::{Control, Error, Reservation};
use crate::cover::Reach;
use crate::geometry::Site;
use crate::output;
use crate::spatial::sites::{self, PointTree};

/// The demands, in the numbering that [`Reach`] uses. Listed demands keep their own. Points on the
/// map are numbered so that neighbours are near each other, whatever order they came in.
pub(super) struct Service<'a> {
    pub weights: Vec<f64>,
    pub needs: Option<Vec<u32>>,
    sites: &'a [Site],
    /// The points, and the index of each in the input.
    map: Option<(PointTree<'a>, Vec<u32>)>,
    _memory: [Reservation<'a>; 2],
}

impl<'a> Service<'a> {
    pub fn new(problem: SiteProblem<'a>, control: &'a Control) -> Result<(Self, Reach<'a>), Error> {
        let SiteProblem {
            demand,
            needs,
            sites,
            surface,
            ..
        } = problem;
        sites::check(sites, surface, control)?;
        let (weights, needs, map, memory, reach) = match demand {
            Demand::OnMap(points) => {
                let (tree, order) = PointTree::new(points, needs, surface, control)?;
                let memory = [order.memory, sites::prepare_shapes(sites, &tree)?];
                let reach = Reach::plain(sites::columns(sites, &tree, control)?, control)?;
                let map = Some((tree, order.inputs));
                (order.weights, order.needs, map, memory, reach)
            }
            Demand::Listed { weights, pairs } => {
                let needs_bytes = needs.as_ref().map_or(0, Vec::capacity) * size_of::<u32>();
                let memory =
                    control.reserve(weights.capacity() * size_of::<f64>() + needs_bytes)?;
                let Pairs {
                    ends,
                    fractions,
                    distances,
                } = pairs;
                let reach = Reach::of_pairs(sites.len(), ends, fractions, distances, control)?;
                (weights, needs, None, [memory, control.reserve(0)?], reach)
            }
        };
        if !(weights.iter().sum::<f64>() * (1.0 + 1e-9)).is_finite() {
            return Err(Error::WeightOverflow);
        }
        let service = Self {
            weights,
            needs,
            sites,
            map,
            _memory: memory,
        };
        Ok((service, reach))
    }

    /// The demand's index in the input.
    pub fn input_index(&self, demand: usize) -> usize {
        let map = self.map.as_ref();
        map.map_or(demand, |(_, inputs)| inputs[demand] as usize)
    }

    pub fn position(&self, demand: usize) -> Option<Coord> {
        self.points().map(|points| points.positions[demand])
    }

    /// The site's service area, if that is known.
    pub fn outline(&self, site: usize) -> Result<Option<Geometry>, Error> {
        output::service_area(&self.sites[site], self.points())
    }

    pub fn points(&self) -> Option<&PointTree<'a>> {
        self.map.as_ref().map(|(points, _)| points)
    }
}
