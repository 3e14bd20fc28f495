//! Sends each demand to an open site.

use super::THREADS_FROM;
use super::service::Service;
use super::site_problem::{Demand, SiteProblem};
use crate::base::{Control, Error, Reservation, parallel};
use crate::cover::fixed_point::Unit;
use crate::cover::{Reach, reach, transport};
use crate::geometry::Site;
use crate::output::Assignment;
use crate::spatial::sites::Distances;

/// A part of a demand may be rounding error if it is less than this share of it.
const DUST_SHARE: f64 = 1e-6;

/// Treats every site as open, and sends each demand to the nearest that reaches it, or with
/// fractions to the best. With capacities it serves the most weight possible, and of such plans
/// takes one with the least weighted distance.
///
/// The rows are in order of demand and then of site, and what is not served comes last, so their
/// weights sum to the total. Every demand has a row. The problem's `needs` are not read.
pub fn assign(problem: SiteProblem, control: &Control) -> Result<Vec<Assignment>, Error> {
    let size = match &problem.demand {
        Demand::OnMap(points) => points.len(),
        Demand::Listed { pairs, .. } => pairs.ends.len(),
    };
    let threads = if size < THREADS_FROM {
        1
    } else {
        control.max_threads()
    };
    parallel::with_threads(threads, || {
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

/// A demand's best site, if its fraction is above 0.
#[derive(Clone, Copy)]
struct Best {
    site: u32,
    fraction: f64,
    distance: f64,
}

/// The pairs within reach, and their distances.
struct Table<'a> {
    reach: Reach<'a>,
    on_map: Option<Distances<'a>>,
    control: &'a Control,
}

impl Table<'_> {
    /// To the demand at `index` in the site's column, as [`Distances::get`] gives it.
    #[inline]
    fn distance(&self, site: usize, index: usize, enough: f64) -> f64 {
        let columns = &self.reach.columns;
        match (&self.on_map, &self.reach.distances) {
            (Some(on_map), _) => on_map.get(site, columns.get(site)[index] as usize, enough),
            (None, Some(listed)) => listed[columns.range(site).start + index],
            (None, None) => f64::NAN,
        }
    }

    fn best_sites(&self, demands: usize) -> Result<Vec<Best>, Error> {
        let none = Best {
            site: 0,
            fraction: 0.0,
            distance: f64::NAN,
        };
        let (mut best, columns) = (vec![none; demands], &self.reach.columns);
        let tie = self.on_map.as_ref().map_or(0.0, Distances::tie);
        let step = reach::block_size(demands);
        let blocks = Vec::from_iter((0..demands).step_by(step).zip(best.chunks_mut(step)));
        parallel::map::<_, _, Result<(), Error>>(blocks, |(first, best)| {
            reach::each_pair(
                columns,
                first..first + step,
                self.control,
                |site, index, demand| {
                    let (best, entry) =
                        (&mut best[demand - first], columns.range(site).start + index);
                    let fraction = self.reach.fractions.as_ref().map_or(1.0, |all| all[entry]);
                    let distance = self.distance(site, index, best.distance);
                    let is_nearer = distance < best.distance - tie
                        || (best.distance.is_nan() && !distance.is_nan());
                    if fraction > best.fraction || (fraction == best.fraction && is_nearer) {
                        *best = Best {
                            site: site as u32,
                            fraction,
                            distance,
                        };
                    }
                },
            )
        })?;
        Ok(best)
    }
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

/// The answer so far, in the service's order of demands.
struct Rows<'a> {
    service: &'a Service<'a>,
    control: &'a Control,
    rows: Vec<Assignment>,
    memory: Reservation<'a>,
}

impl<'a> Rows<'a> {
    fn new(service: &'a Service, control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            service,
            control,
            rows: Vec::new(),
            memory: control.reserve(0)?,
        })
    }

    /// Adds a demand that no capacity divides.
    fn whole(&mut self, demand: usize, best: Best) -> Result<(), Error> {
        let weight = self.service.weights[demand];
        let served = weight * best.fraction;
        if best.fraction > 0.0 {
            self.push(demand, Some(best.site), served, best.distance)?;
        }
        if best.fraction == 0.0 || served < weight {
            self.push(demand, None, weight - served, f64::NAN)?;
        }
        Ok(())
    }

    fn push(
        &mut self,
        demand: usize,
        site: Option<u32>,
        weight: f64,
        distance: f64,
    ) -> Result<(), Error> {
        self.control.check()?;
        if self.rows.len() == self.rows.capacity() {
            // Each demand that is still to come has a row.
            let more = self.service.weights.len() - demand;
            self.memory.grow(&mut self.rows, more)?;
        }
        self.rows.push(Assignment {
            demand: self.service.input_index(demand) as u32,
            site,
            weight,
            distance: Some(distance).filter(|distance| !distance.is_nan()),
        });
        Ok(())
    }

    fn in_input_order(self) -> Result<Vec<Assignment>, Error> {
        let (rows, demands) = (self.rows, self.service.weights.len());
        if self.service.points().is_none() {
            return Ok(rows);
        }
        let _memory =
            (self.control).reserve(demands * size_of::<usize>() + size_of_val(&rows[..]))?;
        let mut firsts = vec![0; demands];
        for (index, row) in rows.iter().enumerate().rev() {
            self.control.check()?;
            firsts[row.demand as usize] = index;
        }
        let mut sorted = Vec::with_capacity(rows.len());
        for (demand, &first) in firsts.iter().enumerate() {
            self.control.check()?;
            let parts = rows[first..].iter();
            sorted.extend(parts.take_while(|row| row.demand as usize == demand));
        }
        Ok(sorted)
    }
}
