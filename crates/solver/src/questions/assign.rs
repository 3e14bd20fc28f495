//! Sends each demand to an open site.

mod rows;
mod table;

use super::service::Service;
use super::site_problem::SiteProblem;
use crate::base::{Control, Error, parallel};
use crate::cover::fixed_point::Unit;
use crate::cover::transport;
use crate::geometry::Site;
use crate::output::Assignment;
use crate::spatial::sites::Distances;
use rows::Rows;
use table::{Best, Table};

/// A part of a demand may be rounding error if it is less than this share of it.
const DUST_SHARE: f64 = 1e-6;

/// Treats every site as open, and sends each demand to the nearest that reaches it, or with
/// fractions to the best. With capacities it serves the most weight possible, and of such plans
/// takes one with the least weighted distance.
///
/// The rows are in order of demand and then of site, and what is not served comes last, so their
/// weights sum to the total. Every demand has a row. The problem's `needs` are not read.
pub fn assign(problem: SiteProblem, control: &Control) -> Result<Vec<Assignment>, Error> {
    parallel::with_threads(problem.threads(control), || {
        let sites = problem.sites;
        let (service, reach) = Service::new(problem, control)?;
        let on_map = service.points().map(|points| Distances::new(sites, points));
        let table = Table {
            on_map: on_map.transpose()?,
            reach,
            control,
        };
        let _memory = control.reserve(service.weights.len() * size_of::<Best>())?;
        let best = table.best_sites(service.weights.len())?;
        let mut rows = Rows::new(&service, control)?;
        match Capacities::if_exceeded(sites, &service.weights, &best, control)? {
            Some(capacities) => capacities.share_out(&table, &best, &mut rows)?,
            None => (0..best.len()).try_for_each(|demand| rows.whole(demand, best[demand]))?,
        }
        drop(table);
        rows.in_input_order()
    })
}

/// The capacities, in a fixed point that the weights within reach fit.
struct Capacities {
    unit: Unit,
    limits: Vec<i64>,
    total: f64,
}

impl Capacities {
    /// `None` if every demand can go to its best site.
    fn if_exceeded(
        sites: &[Site],
        weights: &[f64],
        best: &[Best],
        control: &Control,
    ) -> Result<Option<Self>, Error> {
        if sites.iter().all(|site| site.capacity.is_none()) {
            return Ok(None);
        }
        let reached = || {
            weights
                .iter()
                .zip(best)
                .filter(|(_, best)| best.fraction > 0.0)
        };
        let amounts = || reached().map(|(&weight, _)| weight);
        let total: f64 = amounts().sum();
        let binding = |site: &Site| site.capacity.filter(|&capacity| capacity < total);
        let unit = Unit::new(amounts().chain(sites.iter().filter_map(binding)), total);
        let limit = |site| binding(site).map_or(i64::MAX, |capacity| unit.down(capacity));
        let limits: Vec<i64> = sites.iter().map(limit).collect();
        let mut room = limits.clone();
        for (&weight, best) in reached() {
            control.check()?;
            room[best.site as usize] -= unit.up(weight);
        }
        let is_exceeded = room.iter().any(|&room| room < 0);
        Ok(is_exceeded.then_some(Self {
            unit,
            limits,
            total,
        }))
    }

    fn share_out(&self, table: &Table, best: &[Best], rows: &mut Rows) -> Result<(), Error> {
        let (weights, columns, unit) = (&rows.service.weights, &table.reach.columns, self.unit);
        let fixed = |demand: usize| {
            if best[demand].fraction > 0.0 {
                unit.up(weights[demand])
            } else {
                0
            }
        };
        // Thirds do not add up to a whole number in floats, and what is left over is no real part.
        let rounding = if unit.is_exact() {
            0.0
        } else {
            4.0 * f64::EPSILON * self.total + unit.real(weights.len() as i64)
        };
        let distance = |site, index| table.distance(site, index, f64::INFINITY);
        let add = |demand: usize, parts: &[(Option<usize>, i64)]| {
            if parts.is_empty() {
                return rows.whole(demand, best[demand]);
            }
            let dust = rounding.min(DUST_SHARE * weights[demand]);
            for &(site, amount) in parts {
                let weight = if parts.len() == 1 {
                    weights[demand]
                } else {
                    unit.real(amount)
                };
                let before = |&other: &u32| (other as usize) < demand;
                let distance = site.map_or(f64::NAN, |site| {
                    if site == best[demand].site as usize {
                        return best[demand].distance;
                    }
                    distance(site, columns.get(site).partition_point(before))
                });
                if weight > dust {
                    rows.push(demand, site.map(|site| site as u32), weight, distance)?;
                }
            }
            Ok(())
        };
        let fixed = (0..weights.len()).map(fixed);
        transport::solve(columns, distance, fixed, &self.limits, table.control, add)
    }
}
