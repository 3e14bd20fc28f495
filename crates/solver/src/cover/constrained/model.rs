//! A choice among sites, with all its rules, in fixed point.

use std::ops::Range;

use crate::cover::bounds::granule;
use crate::cover::{Lists, Matrix};

/// How open sites turn into covered weight.
pub(crate) enum Counting {
    /// A row counts once this many of its columns are open. All 1 is plain coverage.
    Needs(Vec<u32>),
    /// What each entry of the columns wins. A row counts its best open one, and weighs its best.
    Fractions(Vec<i64>),
    /// The most that each column serves. The covered weight is a maximum flow.
    Capacities(Vec<i64>),
}

pub(crate) struct Model<'a> {
    /// A column for each site. Those that may not open are empty.
    pub matrix: Matrix<'a>,
    pub counting: Counting,
    /// Columns that are always open, and no part of a solution. Only capacities need them.
    pub existing: Vec<u32>,
    /// The most columns that a solution may have, whatever they cost.
    pub count: Option<usize>,
    /// Runs of columns, each with the most of them that a solution may have.
    pub quotas: Vec<(Range<u32>, usize)>,
    /// For each column, the others that may not be open with it.
    pub conflicts: Option<Lists<'a>>,
}

impl Model<'_> {
    /// The columns that a solution may have.
    pub fn candidates(&self) -> Vec<u32> {
        let is_candidate = |site: &u32| {
            !self.column(*site).is_empty() && self.existing.binary_search(site).is_err()
        };
        (0..self.width() as u32).filter(is_candidate).collect()
    }

    pub fn height(&self) -> usize {
        self.matrix.weights.len()
    }

    pub fn width(&self) -> usize {
        self.matrix.costs.len()
    }

    #[inline(always)]
    pub fn column(&self, site: u32) -> &[u32] {
        self.matrix.columns.get(site as usize)
    }

    #[inline(always)]
    pub fn cost(&self, site: u32) -> i64 {
        self.matrix.costs[site as usize]
    }

    /// A column's rows, each with its value in a table that is aligned with the entries.
    #[inline(always)]
    pub fn entries<'s, T: Copy>(
        &'s self,
        site: u32,
        values: &'s [T],
    ) -> impl Iterator<Item = (usize, T)> + 's {
        let values = &values[self.matrix.columns.range(site as usize)];
        let rows = self.column(site).iter().map(|&row| row as usize);
        rows.zip(values.iter().copied())
    }

    pub fn conflicts_of(&self, site: u32) -> &[u32] {
        let lists = self.conflicts.as_ref();
        lists.map_or(&[], |lists| lists.get(site as usize))
    }

    /// The index of the quota that a column counts toward.
    pub fn quota_of(&self, site: u32) -> Option<usize> {
        self.quotas.iter().position(|quota| quota.0.contains(&site))
    }

    /// Divides every covered weight.
    pub fn granule(&self) -> i64 {
        let weights = granule(&self.matrix.weights);
        match &self.counting {
            Counting::Needs(_) => weights,
            Counting::Fractions(values) => granule(values),
            Counting::Capacities(capacities) => granule(&[weights, granule(capacities)]),
        }
    }
}

/// What is asked. Either way the objective is minimised.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Question {
    /// The most weight for this cost. The objective is minus the weight.
    Budget(i64),
    /// The least cost for this weight, which is the objective.
    Cover(i64),
}

/// The most that a solution may cost, and the least that it must cover.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    pub cost: i64,
    pub weight: i64,
}

impl Question {
    /// The limits on a solution whose objective is at most `cutoff`.
    pub(super) fn limits(self, cutoff: i64) -> Limits {
        let (cost, weight) = match self {
            Self::Budget(budget) => (budget, -cutoff),
            Self::Cover(needed) => (cutoff, needed),
        };
        Limits { cost, weight }
    }

    /// `None` if such a solution is not allowed.
    pub(super) fn objective(self, cost: i64, weight: i64) -> Option<i64> {
        match self {
            Self::Budget(budget) => (cost <= budget).then_some(-weight),
            Self::Cover(needed) => (weight >= needed).then_some(cost),
        }
    }
}
