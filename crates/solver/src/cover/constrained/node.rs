//! A part of the search space, with the state of its linear program.

use super::model::Model;
use crate::base::{Error, Reservation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    Free,
    Excluded,
    Chosen,
}

pub(super) struct Node<'m> {
    pub fates: Vec<Fate>,
    /// Each row's dual price as a fraction of its weight, and then the price of a place in each
    /// packing row. Any that are not negative give a true bound.
    pub duals: Vec<f64>,
    /// An estimate of each column's value in the linear program.
    pub amounts: Vec<f64>,
    /// Scales the steps of the prices.
    pub pace: f64,
    _memory: Reservation<'m>,
}

impl<'m> Node<'m> {
    /// Every candidate is free, and every row has the price `factor`.
    pub fn root(model: &'m Model<'m>, factor: f64) -> Result<Self, Error> {
        let _memory = Self::reserve(model, model.height())?;
        let mut fates = vec![Fate::Excluded; model.width()];
        for site in model.candidates() {
            fates[site as usize] = Fate::Free;
        }
        Ok(Self {
            fates,
            duals: vec![factor; model.height()],
            amounts: vec![0.0; model.width()],
            pace: super::tuning::FIRST_PACE,
            _memory,
        })
    }

    pub fn copy(&self, model: &'m Model<'m>) -> Result<Self, Error> {
        Ok(Self {
            _memory: Self::reserve(model, self.duals.len())?,
            fates: self.fates.clone(),
            duals: self.duals.clone(),
            amounts: self.amounts.clone(),
            pace: self.pace,
        })
    }

    fn reserve(model: &'m Model<'m>, duals: usize) -> Result<Reservation<'m>, Error> {
        let floats = duals + model.width();
        model
            .matrix
            .control
            .reserve(8 * floats + model.width() + 256)
    }

    pub fn with_fate(&self, fate: Fate) -> impl Iterator<Item = u32> {
        (0..self.fates.len() as u32).filter(move |&site| self.fates[site as usize] == fate)
    }

    /// Excludes the columns that no longer fit beside the chosen ones, and returns what is left of
    /// `budget`. `None` if the chosen break a rule.
    pub fn propagate(&mut self, model: &Model, budget: i64) -> Option<i64> {
        let chosen: Vec<u32> = self.with_fate(Fate::Chosen).collect();
        let left = budget - chosen.iter().map(|&site| model.cost(site)).sum::<i64>();
        let places = model
            .count
            .unwrap_or(usize::MAX)
            .checked_sub(chosen.len())?;
        for &other in chosen.iter().flat_map(|&site| model.conflicts_of(site)) {
            if std::mem::replace(&mut self.fates[other as usize], Fate::Excluded) == Fate::Chosen {
                return None;
            }
        }
        for (sites, most) in &model.quotas {
            if most.checked_sub(chosen.iter().filter(|site| sites.contains(site)).count())? == 0 {
                let fates = self.fates[sites.start as usize..sites.end as usize].iter_mut();
                fates
                    .filter(|fate| **fate == Fate::Free)
                    .for_each(|fate| *fate = Fate::Excluded);
            }
        }
        for (fate, &cost) in self.fates.iter_mut().zip(&model.matrix.costs) {
            if *fate == Fate::Free && (cost > left || places == 0) {
                *fate = Fate::Excluded;
            }
        }
        (left >= 0).then_some(left)
    }
}
