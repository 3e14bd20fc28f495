//! A pose as a column of the linear program.

use super::marks::Marks;
use crate::cover::relaxation::Covering;
use crate::geometry::Pose;
use crate::geometry::separation::{Role, Separation, Spot};

pub(super) struct Footprint {
    pub pose: Pose,
    pub spot: Spot,
    /// Its fraction of each row, which is negative in a limit or a clique.
    pub entries: Vec<(u32, f32)>,
    pub idle_rounds: u8,
}

impl Footprint {
    /// Adds its entries in those of `cliques` that hold it, whose rows start at `first`.
    pub fn enter(&mut self, cliques: &Marks, separation: &Separation, first: usize) {
        for mark in cliques.near(&self.spot, separation.range / 2.0) {
            if let Role::Clique(number) = mark.role
                && separation.sure_depth(&self.spot, self.pose.kind, mark) > 0.0
            {
                self.entries.push(((first + number) as u32, -1.0));
            }
        }
    }
}

impl Covering for Footprint {
    fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.entries
            .iter()
            .map(|&(row, part)| (row as usize, f64::from(part)))
    }

    fn cost(&self) -> f64 {
        1.0
    }
}
