//! What `choose` and `cheapest` share: from a question to a model, and from a solution to rows.

use super::service::Service;
use super::site_problem::SiteProblem;
use crate::base::{Control, Error, Reservation, parallel};
use crate::cover::choice::{self, Costs};
use crate::cover::constrained::{self, ranking};
use crate::cover::fixed_point::Unit;
use crate::cover::network::{Network, Role, Terms};
use crate::geometry::Site;
use crate::output::{Choice, Opened};
use crate::spatial::sites::conflicts;

pub(super) struct Siting<'a> {
    pub sites: &'a [Site],
    pub service: Service<'a>,
    pub network: Network<'a>,
    /// What existing sites serve within the model, in its fixed point.
    baseline: i64,
    control: &'a Control,
}

/// Builds the model of the sites that `may_open`, and calls `ask` with threads to hand.
pub(super) fn with_siting<T: Send>(
    problem: SiteProblem,
    separation: f64,
    may_open: impl Fn(&Site) -> bool + Send,
    control: &Control,
    ask: impl FnOnce(Siting) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    let SiteProblem { sites, surface, .. } = problem;
    parallel::with_threads(problem.threads(control), move || {
        let (service, reach) = Service::new(problem, control)?;
        let conflicts = (separation > 0.0).then(|| conflicts(sites, surface, separation, control));
        let conflicts = conflicts.transpose()?;
        let _memory = control.reserve(sites.len() * (size_of::<Role>() + size_of::<f64>()))?;
        let role = |(index, site): (usize, &Site)| {
            let near = conflicts.as_ref().map_or(&[][..], |lists| lists.get(index));
            control.check().map(|()| match site.existing {
                true => Role::Existing,
                false if near.iter().any(|&other| sites[other as usize].existing) => Role::Barred,
                false if may_open(site) => Role::Candidate,
                false => Role::Barred,
            })
        };
        let roles: Vec<Role> = sites
            .iter()
            .enumerate()
            .map(role)
            .collect::<Result<_, _>>()?;
        let terms = Terms {
            weights: &service.weights,
            needs: service.needs.as_deref(),
            roles: &roles,
            capacities: &Vec::from_iter(
                sites
                    .iter()
                    .map(|site| site.capacity.unwrap_or(f64::INFINITY)),
            ),
        };
        let network = Network::new(reach, terms, conflicts, control)?;
        ask(Siting {
            sites,
            service,
            baseline: constrained::served_by_existing(&network.model)?,
            network,
            control,
        })
    })
}

impl Siting<'_> {
    pub fn existing_weight(&self) -> f64 {
        let weight = self.network.settled_weight + self.real(self.baseline);
        weight.min(self.network.total_weight)
    }

    /// What new sites would add if they served all that the model holds.
    pub fn open_weight(&self) -> i64 {
        choice::total(&self.network.model) - self.baseline
    }

    /// A weight in the caller's units.
    pub fn real(&self, weight: i64) -> f64 {
        self.network.unit.real(weight)
    }

    /// Gives each candidate its cost, but no more than `ceiling`.
    pub fn put_costs(&mut self, ceiling: f64) -> Result<Costs, Error> {
        Costs::put_on(&mut self.network.model, |site| {
            self.sites[site].cost.min(ceiling)
        })
    }

    /// The rows for `chosen`. `bound` is told their weight and their cost, and gives the bound.
    pub fn answer(
        &self,
        chosen: &[u32],
        epsilon: f64,
        bound: impl FnOnce(f64, f64) -> [f64; 2],
    ) -> Result<Choice, Error> {
        let (network, control) = (&self.network, self.control);
        let ranked = ranking::rank(&network.model, chosen, &network.real, network.unit)?;
        let draw = |&(site, weight): &(u32, f64)| {
            control.check()?;
            let (site, outline) = (site as usize, self.service.outline(site as usize)?);
            let vertices = outline.as_ref().map_or(0, geo::CoordsIter::coords_count);
            let memory = control.reserve(256 + 16 * vertices)?;
            Ok((
                Opened {
                    site,
                    outline,
                    weight,
                },
                memory,
            ))
        };
        let drawn: Result<Vec<(Opened, Reservation)>, Error> = parallel::map(&ranked, draw);
        let opened: Vec<Opened> = drawn?.into_iter().map(|one| one.0).collect();

        let (existing_weight, total_weight) = (self.existing_weight(), network.total_weight);
        let weight = constrained::weight_of(&network.model, chosen)?;
        let covered_weight =
            if network.is_whole && weight == self.open_weight() && existing_weight == 0.0 {
                total_weight
            } else if network.unit.is_exact() {
                self.real(weight)
            } else {
                opened
                    .iter()
                    .fold(0.0, |sum, one| sum + one.weight)
                    .min(total_weight)
            };
        let total_cost = cost_of(self.sites, opened.iter().map(|one| one.site))?;
        let [answer, bound] = bound(covered_weight, total_cost);
        let gap = match answer.max(bound) {
            0.0 => 0.0,
            larger => 1.0 - answer.min(bound) / larger,
        };
        Ok(Choice {
            opened,
            covered_weight,
            existing_weight,
            total_weight,
            total_cost,
            bound,
            gap,
            proven: gap <= epsilon,
            limit: control.limit().filter(|_| gap > epsilon),
        })
    }
}

/// What the chosen sites cost together. Short decimals add up as they were written.
pub(super) fn cost_of(
    sites: &[Site],
    chosen: impl Iterator<Item = usize> + Clone,
) -> Result<f64, Error> {
    let costs = chosen.map(|site| sites[site].cost);
    let total = costs.clone().fold(0.0, |sum, cost| sum + cost);
    let unit = Unit::new(costs.clone(), total.min(f64::MAX));
    match (total.is_finite(), unit.is_exact()) {
        (true, true) => Ok(unit.real(costs.map(|cost| unit.up(cost)).sum())),
        (true, false) => Ok(total),
        (false, _) => Err(Error::CostOverflow),
    }
}
