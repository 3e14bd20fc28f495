//! A node of the discrete search: families of placements, each with its own number of shapes.

use std::cmp::Reverse;

use fastrand::Rng;

use super::catalogue::Placement;
use crate::cover::relaxation::{self, Budget, Column, Covering, Relaxation};
use crate::spatial::instance::Instance;

/// Price updates between two looks at all placements.
const UPDATES: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Member<'c> {
    pub placement: &'c Placement,
    /// How much of a shape the linear program puts there.
    pub amount: f64,
    /// The sum of its points' prices.
    pub worth: i64,
}

impl Covering for &Placement {
    fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.points.iter().map(|&point| (point as usize, 1.0))
    }
}

#[derive(Clone)]
pub(super) struct Family<'c> {
    /// At most this many shapes go to the members.
    pub budget: Budget,
    pub members: Vec<Member<'c>>,
}

impl Family<'_> {
    /// Whether every member gets a shape.
    pub fn is_settled(&self) -> bool {
        self.members.len() <= self.budget.count
    }

    /// Prices the members and sorts them, the worthiest first.
    pub fn appraise(&mut self, prices: &[i64]) {
        for member in &mut self.members {
            member.worth = member
                .placement
                .points
                .iter()
                .map(|&point| prices[point as usize])
                .sum();
        }
        self.members.sort_by_key(|member| Reverse(member.worth));
    }

    /// The most price that `count` appraised members hold.
    pub fn best(&self, count: usize) -> i64 {
        self.members
            .iter()
            .take(count)
            .fold(0, |sum, member| sum.saturating_add(member.worth))
    }
}

#[derive(Clone)]
pub(super) struct Node<'c> {
    pub families: Vec<Family<'c>>,
    /// Each point's price as a share of its weight.
    pub factors: Vec<f64>,
}

impl Node<'_> {
    pub fn bytes(&self) -> usize {
        let family =
            |family: &Family| size_of_val(family) + family.members.capacity() * size_of::<Member>();
        size_of_val(&self.factors[..]) + self.families.iter().map(family).sum::<usize>()
    }

    /// How many points its members name.
    pub fn size(&self) -> usize {
        self.members()
            .map(|member| member.placement.points.len() + 8)
            .sum::<usize>()
            + 8 * self.factors.len()
    }

    pub fn members(&self) -> impl Iterator<Item = &Member<'_>> {
        self.families.iter().flat_map(|family| &family.members)
    }

    pub fn prices(&self, instance: &Instance) -> Vec<i64> {
        instance
            .weights
            .iter()
            .zip(&self.factors)
            .map(|(&weight, &factor)| relaxation::price(weight, factor))
            .collect()
    }

    /// The bound that `prices` give.
    pub fn appraise(&mut self, instance: &Instance, prices: &[i64]) -> i64 {
        self.families.iter_mut().fold(
            instance.total - prices.iter().sum::<i64>(),
            |bound, family| {
                family.appraise(prices);
                bound.saturating_add(family.best(family.budget.count))
            },
        )
    }

    /// Drops the appraised members whose use would cost `surplus` of the bound or more.
    pub fn prune(&mut self, surplus: i64) {
        for family in self
            .families
            .iter_mut()
            .filter(|family| !family.is_settled())
        {
            let last = family.members[family.budget.count - 1].worth;
            family.members.truncate(
                family
                    .members
                    .partition_point(|member| last - member.worth < surplus),
            );
        }
    }

    /// Moves the prices toward the best, on the members in use and the most promising others.
    pub fn relax(&mut self, instance: &Instance, weights: &[f64], scale: f64, random: &mut Rng) {
        let (mut columns, mut owners) = (Vec::new(), Vec::new());
        for (budget, family) in self.families.iter().enumerate() {
            let mut newcomers = 8 + 2 * family.budget.count;
            let step = 1 + family
                .members
                .partition_point(|member| member.worth as f64 >= family.budget.price)
                / newcomers;
            let phase = random.usize(..step);
            for (rank, member) in family.members.iter().enumerate() {
                // The worthiest are often near copies of each other, so take a spread of them too.
                let is_new = member.amount == 0.0
                    && newcomers > 0
                    && (rank < family.budget.count + 4 || rank % step == phase);
                if is_new || member.amount > 0.0 {
                    newcomers -= usize::from(is_new);
                    columns.push(Column {
                        covering: member.placement,
                        budget,
                        amount: member.amount,
                    });
                    owners.push(rank);
                }
            }
        }
        let mut budgets: Vec<Budget> = self.families.iter().map(|family| family.budget).collect();
        let mut relaxation = Relaxation {
            weights,
            factors: &mut self.factors,
            budgets: &mut budgets,
            most: 1.0,
            scale,
        };
        relaxation.ascend(&mut columns, UPDATES, random, || {
            instance.scene.control.stopped()
        });
        for (family, budget) in self.families.iter_mut().zip(budgets) {
            family.budget = budget;
        }
        for (column, rank) in columns.iter().zip(owners) {
            self.families[column.budget].members[rank].amount = column.amount;
        }
    }
}
