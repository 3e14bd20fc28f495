//! The linear program over the poses found so far. Its rows are groups of points, then the count of
//! each kind and the budget, and then cliques, each of which holds at most one copy.

use fastrand::Rng;

use super::footprint::Footprint;
use super::marks::Marks;
use super::problem::Poses;
use crate::base::{Error, Reservation, parallel};
use crate::cover::Quota;
use crate::cover::relaxation::{self, Column, Covering, Master};
use crate::geometry::Pose;
use crate::geometry::separation::{Mark, Role, Spot};
use crate::spatial::pieces::list::Reading;
use crate::spatial::tuning::poses as tuning;
use crate::spatial::tuning::pricing::{IDLE_ROUNDS, SOFTNESS};

pub(super) struct Program<'a, 'b> {
    pub poses: &'b Poses<'a, 'b>,
    /// `None` for a set cover, in which a copy has a fixed price.
    pub quota: Option<&'b Quota>,
    group_of: Vec<u32>,
    pub master: Master<Footprint>,
    /// The factors that poses are priced at: a running mean of the master's (Wentges 1997). New poses
    /// slip between the cliques that have a price at any one time.
    smoothed: Vec<f64>,
    /// The middle of each clique, and for how many rounds it has had no price.
    cliques: Vec<(Spot, u8)>,
    pub marks: Marks<'a>,
    /// No copy covers more, which caps the prices of limits.
    heaviest: f64,
    /// About what a copy is worth.
    usual: f64,
    random: Rng,
    memory: [Reservation<'a>; 2],
}

impl<'a, 'b> Program<'a, 'b> {
    /// Groups begin at `starts`. In the answer `chosen`, one more copy is worth about `price`.
    pub fn new(
        poses: &'b Poses<'a, 'b>,
        quota: Option<&'b Quota>,
        starts: &[u32],
        chosen: &[Pose],
        price: i64,
    ) -> Result<Self, Error> {
        let (instance, control) = (poses.instance, poses.scene().control);
        let memory = control.reserve(4 * instance.demand.len() + 48 * starts.len())?;
        let (mut group_of, mut caps) = (Vec::with_capacity(instance.demand.len()), Vec::new());
        for (group, ends) in starts.windows(2).enumerate() {
            group_of.resize(ends[1] as usize, group as u32);
            caps.push(
                instance.weights[ends[0] as usize..ends[1] as usize]
                    .iter()
                    .sum::<i64>() as f64,
            );
        }
        let heaviest = instance
            .tiles
            .iter()
            .map(|tile| tile.ceiling)
            .fold(1, i64::max) as f64;
        let (first_limit, usual) = (caps.len(), (price as f64).clamp(1.0, heaviest));
        let mut factors = vec![1.0; first_limit];
        if let Some(quota) = quota {
            let has_budget = quota.budget > 0;
            caps.extend(
                quota
                    .counts
                    .iter()
                    .map(|&count| heaviest * count.max(1) as f64),
            );
            caps.push(heaviest * quota.count().max(1) as f64);
            factors.extend(
                quota
                    .counts
                    .iter()
                    .map(|_| if has_budget { 0.0 } else { usual / heaviest }),
            );
            let share = chosen.len() as f64 / quota.count().max(1) as f64;
            factors.push(if has_budget {
                share * usual / heaviest
            } else {
                0.0
            });
        }
        let mut program = Self {
            poses,
            quota,
            group_of,
            smoothed: Vec::new(),
            master: Master {
                caps,
                factors,
                first_limit,
                columns: Vec::new(),
                price: quota.map_or(price as f64, |_| 0.0),
                most: f64::MAX,
            },
            cliques: Vec::new(),
            marks: Marks::new(poses.scene(), poses.separation().range)?,
            heaviest,
            usual,
            random: Rng::with_seed(0),
            memory: [memory, control.reserve(0)?],
        };
        program.smooth(0.0);
        program.add_columns(chosen, 1.0)?;
        // No copy of the answer is to hold more than its price.
        for index in 0..chosen.len() {
            let due = program.price_of_kind(chosen[index].kind);
            let Master {
                columns,
                caps,
                factors,
                ..
            } = &mut program.master;
            let groups = || {
                columns[index]
                    .covering
                    .entries()
                    .filter(|entry| entry.0 < first_limit)
            };
            let weight: f64 = groups().map(|(group, part)| part * caps[group]).sum();
            groups().for_each(|(group, _)| factors[group] = factors[group].min(due / weight));
        }
        Ok(program)
    }

    /// The price of a point.
    #[inline(always)]
    pub fn price_of(&self, index: usize) -> i64 {
        self.price_at(index, self.poses.instance.weights[index])
    }

    /// The price of some weight that lies at a point.
    #[inline(always)]
    pub fn price_at(&self, index: usize, weight: i64) -> i64 {
        relaxation::price(weight, self.smoothed[self.group_of[index] as usize])
    }

    /// By how much a column is worth more than its price.
    pub fn profit(&self, column: usize) -> f64 {
        let entries = self.master.columns[column].covering.entries();
        entries
            .map(|(row, part)| part * self.master.caps[row] * self.smoothed[row])
            .sum::<f64>()
            - self.master.price
    }

    /// Scales down the prices of the points in each column from `first` on, until it is worth at most
    /// `allowance` of its kind more than its price.
    pub fn repair(&mut self, first: usize, allowance: impl Fn(usize) -> f64) {
        for index in first..self.master.columns.len() {
            let Master {
                columns,
                caps,
                first_limit,
                ..
            } = &self.master;
            let excess = self.profit(index) - allowance(columns[index].covering.pose.kind);
            let groups = || {
                columns[index]
                    .covering
                    .entries()
                    .filter(|entry| entry.0 < *first_limit)
            };
            let worth: f64 = groups()
                .map(|(group, part)| part * caps[group] * self.smoothed[group])
                .sum();
            for (group, _) in groups().filter(|_| excess > 0.0) {
                self.smoothed[group] *= (1.0 - excess / worth).max(0.0);
            }
        }
    }

    /// Keeps this fraction of the old prices, and takes the rest from the master's.
    pub fn smooth(&mut self, kept: f64) {
        self.smoothed.resize(self.master.factors.len(), 0.0);
        for (smoothed, factor) in self.smoothed.iter_mut().zip(&self.master.factors) {
            *smoothed = (kept * *smoothed + (1.0 - kept) * factor).min(1.0);
        }
    }

    /// What one more copy of a kind is worth.
    pub fn price_of_kind(&self, kind: usize) -> f64 {
        let price = |(row, part): (u32, f32)| {
            -f64::from(part) * self.master.caps[row as usize] * self.smoothed[row as usize]
        };
        self.master.price + self.limits_of(kind).map(price).sum::<f64>()
    }

    /// So low that their sum fits beside any weight.
    pub fn clique_prices(&self) -> Vec<i64> {
        let factors = &self.smoothed[self.first_clique()..];
        let scale = self
            .heaviest
            .min(2.0_f64.powi(61) / factors.iter().sum::<f64>());
        factors
            .iter()
            .map(|factor| (factor * scale) as i64)
            .collect()
    }

    fn first_clique(&self) -> usize {
        self.master.caps.len() - self.cliques.len()
    }

    /// A kind's entries in the rows of its count and of the budget.
    fn limits_of(&self, kind: usize) -> impl Iterator<Item = (u32, f32)> {
        let first = self.master.first_limit;
        self.quota.into_iter().flat_map(move |quota| {
            let by_count = (!quota.is_implied(kind))
                .then(|| (first + kind, 1.0 / quota.counts[kind].max(1) as f64));
            let by_cost = (quota.costs[kind] > 0).then(|| {
                (
                    first + quota.counts.len(),
                    quota.costs[kind] as f64 / quota.budget.max(1) as f64,
                )
            });
            by_count
                .into_iter()
                .chain(by_cost)
                .map(|(row, part)| (row as u32, -part as f32))
        })
    }

    /// The poses that it uses, and how much of each.
    pub fn support(&self) -> Vec<(Pose, f64)> {
        let used = self
            .master
            .columns
            .iter()
            .filter(|column| column.amount > 0.0);
        used.map(|column| (column.covering.pose, column.amount))
            .collect()
    }

    pub fn add_columns(&mut self, poses: &[Pose], amount: f64) -> Result<(), Error> {
        for poses in poses.chunks(512) {
            let columns: Result<Vec<_>, Error> = parallel::map(poses, |&pose| {
                Ok(Column {
                    covering: self.footprint(pose)?,
                    amount,
                })
            });
            self.master.columns.extend(columns?);
            self.count_memory()?;
        }
        Ok(())
    }

    fn count_memory(&mut self) -> Result<(), Error> {
        let bytes = |column: &Column<Footprint>| {
            3 * size_of_val(column) + 8 * column.covering.entries.capacity()
        };
        self.memory[1]
            .resize(self.master.columns.iter().map(bytes).sum::<usize>() + 192 * self.cliques.len())
    }

    fn footprint(&self, pose: Pose) -> Result<Footprint, Error> {
        let (mut entries, weights) = (Vec::<(u32, f32)>::new(), &self.poses.instance.weights);
        self.poses.held(pose, Reading::Bound, |index, fraction| {
            let group = self.group_of[index];
            let part = (weights[index] as f64 * fraction / self.master.caps[group as usize]) as f32;
            match entries.last_mut() {
                _ if weights[index] == 0 => {}
                Some(last) if last.0 == group => last.1 += part,
                _ => entries.push((group, part)),
            }
        })?;
        entries.extend(self.limits_of(pose.kind));
        let mut footprint = Footprint {
            pose,
            spot: self.poses.separation().spot(pose.center),
            entries,
            idle_rounds: 0,
        };
        footprint.enter(&self.marks, self.poses.separation(), self.first_clique());
        Ok(footprint)
    }

    /// Adds cliques around these middles, and enters the columns in those that hold them.
    pub fn add_cliques(&mut self, middles: &[Spot]) -> Result<(), Error> {
        let (separation, scene) = (self.poses.separation(), self.poses.scene());
        let mut new = Marks::new(scene, separation.range / 2.0)?;
        for &spot in middles {
            let mark = Mark {
                spot,
                role: Role::Clique(self.cliques.len()),
            };
            new.insert(mark).and_then(|()| self.marks.insert(mark))?;
            self.cliques.push((spot, 0));
            self.master.caps.push(self.heaviest);
            self.master.factors.push(0.0);
            self.smoothed.push(0.0);
        }
        let first = self.first_clique();
        for column in &mut self.master.columns {
            scene.control.check()?;
            column.covering.enter(&new, separation, first);
        }
        self.count_memory()
    }

    /// Moves the prices toward the best for the columns in hand.
    pub fn ascend(&mut self, updates: usize) {
        let (first_limit, first_clique) = (self.master.first_limit, self.first_clique());
        let of_groups = if self.quota.is_some() { 1.0 } else { SOFTNESS };
        let of_limits = self.usual / self.heaviest;
        let softness = |row: usize| match row {
            _ if row < first_limit => of_groups,
            _ if row < first_clique => of_limits,
            _ => of_limits * tuning::CLIQUE_SOFTNESS,
        };
        let control = self.poses.scene().control;
        self.master
            .ascend(None, softness, updates, &mut self.random, || {
                control.stopped()
            });
    }

    /// Drops the columns that it has long not used, and the cliques that have long had no price.
    pub fn forget(&mut self) -> Result<(), Error> {
        let (first, mut rows) = (self.first_clique(), Vec::new());
        self.marks = Marks::new(self.poses.scene(), self.poses.separation().range / 2.0)?;
        let old = self
            .master
            .factors
            .split_off(first)
            .into_iter()
            .zip(self.smoothed.split_off(first));
        for ((spot, idle), (factor, smoothed)) in
            std::mem::take(&mut self.cliques).into_iter().zip(old)
        {
            let idle = if factor > 0.0 { 0 } else { idle + 1 };
            rows.push((idle < tuning::CLIQUE_IDLE_ROUNDS).then_some(self.smoothed.len() as u32));
            if idle < tuning::CLIQUE_IDLE_ROUNDS {
                self.marks.insert(Mark {
                    spot,
                    role: Role::Clique(self.cliques.len()),
                })?;
                self.cliques.push((spot, idle));
                self.master.factors.push(factor);
                self.smoothed.push(smoothed);
            }
        }
        self.master.caps.truncate(self.smoothed.len());
        let most = if self.poses.separation().applies() {
            tuning::CLIQUE_IDLE_ROUNDS
        } else {
            IDLE_ROUNDS
        };
        self.master
            .columns
            .retain_mut(|Column { covering, amount }| {
                covering.entries.retain_mut(|(row, _)| {
                    let new = (*row as usize)
                        .checked_sub(first)
                        .map_or(Some(*row), |clique| rows[clique]);
                    new.inspect(|&new| *row = new).is_some()
                });
                covering.idle_rounds = if *amount > 0.0 {
                    0
                } else {
                    covering.idle_rounds + 1
                };
                covering.idle_rounds < most
            });
        self.poses.scene().control.check()
    }
}
