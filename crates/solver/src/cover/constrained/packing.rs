//! Rows that limit how many columns of a set may open: the count, quotas, and cliques of sites that are all
//! too near to each other (Padberg 1973). The Lagrangian gives each a price.

use rustc_hash::FxHashSet;

use super::model::Model;
use super::tuning;
use crate::base::{Error, Reservation};
use crate::cover::Lists;

pub(super) struct Packing<'m> {
    /// The most columns that may open in each row.
    pub limits: Vec<i64>,
    members: Lists<'m>,
    /// The rows of each column.
    rows: Lists<'m>,
    _memory: Reservation<'m>,
}

impl<'m> Packing<'m> {
    /// Starts with the count, as row 0, and the quotas.
    pub fn new(model: &'m Model<'m>) -> Result<Self, Error> {
        let control = model.matrix.control;
        let mut members = Lists::new(control)?;
        if model.count.is_some() {
            members.push(&model.candidates())?;
        }
        for (sites, _) in &model.quotas {
            members.push(&Vec::from_iter(sites.clone()))?;
        }
        let limits = model
            .count
            .into_iter()
            .chain(model.quotas.iter().map(|quota| quota.1));
        let cliques = model.conflicts.as_ref().map_or(0, |_| model.width());
        Ok(Self {
            limits: limits.map(|limit| limit as i64).collect(),
            rows: members.transposed(model.width(), control)?,
            members,
            // Each clique has a few numbers in each copy of the prices.
            _memory: control.reserve(96 * tuning::CLIQUES_PER_SITE * cliques)?,
        })
    }

    #[inline(always)]
    pub fn rows_of(&self, site: u32) -> &[u32] {
        self.rows.get(site as usize)
    }

    /// Adds maximal cliques that hold more than 1 of `amounts`, and tells whether it found any.
    /// Among the sites with no amount, those of high `merit` join first.
    pub fn separate(
        &mut self,
        model: &'m Model<'m>,
        amounts: &[f64],
        merit: &[f64],
    ) -> Result<bool, Error> {
        let (control, before) = (model.matrix.control, self.limits.len());
        let rank = |site: &u32| [amounts[*site as usize], merit[*site as usize]];
        let by_rank = |a: &u32, b: &u32| {
            let ([a, c], [b, d]) = (rank(a), rank(b));
            b.total_cmp(&a).then(d.total_cmp(&c))
        };
        let mut seeds = model.candidates();
        seeds.retain(|&site| amounts[site as usize] > tuning::LEAST_AMOUNT);
        seeds.sort_by(by_rank);
        let mut known: FxHashSet<u64> =
            (0..before).map(|row| hash(self.members.get(row))).collect();
        for seed in seeds {
            if self.limits.len() >= tuning::CLIQUES_PER_SITE * model.width() || control.stopped() {
                break;
            }
            let mut rest = model.conflicts_of(seed).to_vec();
            rest.retain(|&site| !model.column(site).is_empty());
            rest.sort_by(by_rank);
            rest.reverse();
            let (mut clique, mut load) = (vec![seed], amounts[seed as usize]);
            while let Some(site) = rest.pop() {
                control.check()?;
                if amounts[site as usize] == 0.0 && load <= tuning::OVERFULL {
                    break;
                }
                load += amounts[site as usize];
                clique.push(site);
                rest.retain(|other| model.conflicts_of(site).binary_search(other).is_ok());
            }
            clique.sort_unstable();
            if load > tuning::OVERFULL && known.insert(hash(&clique)) {
                self.members.push(&clique)?;
                self.limits.push(1);
            }
        }
        self.rows = self.members.transposed(model.width(), control)?;
        Ok(self.limits.len() > before)
    }
}

/// A collision only loses a clique.
fn hash(clique: &[u32]) -> u64 {
    std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, clique)
}
