//! Gathers the rows of an assignment, and puts them in the order of the input.

use super::table::Best;
use crate::base::{Control, Error, Reservation};
use crate::output::Assignment;
use crate::questions::service::Service;

/// The answer so far, in the service's order of demands.
pub(super) struct Rows<'a> {
    pub service: &'a Service<'a>,
    control: &'a Control,
    rows: Vec<Assignment>,
    memory: Reservation<'a>,
}

impl<'a> Rows<'a> {
    pub fn new(service: &'a Service, control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            service,
            control,
            rows: Vec::new(),
            memory: control.reserve(0)?,
        })
    }

    /// Adds a demand that no capacity divides.
    pub fn whole(&mut self, demand: usize, best: Best) -> Result<(), Error> {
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

    pub fn push(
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

    pub fn in_input_order(self) -> Result<Vec<Assignment>, Error> {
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
