//! The linear program over the poses found so far. Its rows are groups of points, then the count of
//! each kind and the budget, and then cliques, each of which holds at most one copy.

use fastrand::Rng;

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

pub(super) struct Footprint {
    pub pose: Pose,
    pub spot: Spot,
    entries: Vec<(u32, f32)>,
    /// How many of the entries are not of cliques.
    lasting: usize,
    idle_rounds: u8,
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

pub(super) struct Program<'a, 'b> {
    pub poses: &'b Poses<'a, 'b>,
    /// `None` for a set cover, in which a copy has a fixed price.
    pub quota: Option<&'b Quota>,
    group_of: Vec<u32>,
    pub master: Master<Footprint>,
    /// The middle of each clique, and for how many rounds it has had no price.
    cliques: Vec<(Spot, u8)>,
    pub marks: Marks<'a>,
    /// No copy covers more, which caps the prices of limits.
    heaviest: f64,
    /// About what a copy is worth.
    usual: f64,
    /// By how much the best new pose of each tile was last worth too much, in all.
    pub excess: i64,
    /// Rounds since the last that searched for a bound.
    pub rough_rounds: usize,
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
        let memory = control.reserve(4 * instance.demand.len() + 40 * starts.len())?;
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
            excess: instance.total,
            rough_rounds: 0,
            random: Rng::with_seed(0),
            memory: [memory, control.reserve(0)?],
        };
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
        relaxation::price(
            self.poses.instance.weights[index],
            self.master.factors[self.group_of[index] as usize],
        )
    }

    /// What one more copy of a kind is worth.
    pub fn price_of_kind(&self, kind: usize) -> f64 {
        let price = |(row, part): (u32, f32)| {
            -f64::from(part) * self.master.caps[row as usize] * self.master.factors[row as usize]
        };
        self.master.price + self.limits_of(kind).map(price).sum::<f64>()
    }

    /// So low that their sum fits beside any weight.
    pub fn clique_prices(&self) -> Vec<i64> {
        let factors = &self.master.factors[self.first_clique()..];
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
        Ok(Footprint {
            pose,
            spot: self.poses.separation().spot(pose.center),
            lasting: entries.len(),
            entries,
            idle_rounds: 0,
        })
    }

    /// Adds cliques around these middles, and enters all columns in the cliques that hold them.
    pub fn add_cliques(&mut self, middles: &[Spot]) -> Result<(), Error> {
        let (separation, scene) = (self.poses.separation(), self.poses.scene());
        self.cliques.extend(middles.iter().map(|&spot| (spot, 0)));
        self.master
            .caps
            .extend(middles.iter().map(|_| self.heaviest));
        self.master.factors.extend(middles.iter().map(|_| 0.0));
        self.marks = Marks::new(scene, separation.range / 2.0)?;
        for (number, &(spot, _)) in self.cliques.iter().enumerate() {
            self.marks.insert(Mark {
                spot,
                role: Role::Clique(number),
            })?;
        }
        let first = self.first_clique();
        for Column { covering, .. } in &mut self.master.columns {
            scene.control.check()?;
            covering.entries.truncate(covering.lasting);
            for mark in self.marks.near(&covering.spot, separation.range / 2.0) {
                if let Role::Clique(number) = mark.role
                    && separation.sure_depth(&covering.spot, covering.pose.kind, mark) > 0.0
                {
                    covering.entries.push(((first + number) as u32, -1.0));
                }
            }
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
    /// [`Self::add_cliques`] must follow.
    pub fn forget(&mut self) {
        self.master.columns.retain_mut(|column| {
            let idle = &mut column.covering.idle_rounds;
            *idle = if column.amount > 0.0 { 0 } else { *idle + 1 };
            *idle < IDLE_ROUNDS
        });
        let first = self.first_clique();
        let factors = self.master.factors.split_off(first);
        for ((spot, idle), factor) in std::mem::take(&mut self.cliques).into_iter().zip(factors) {
            let idle = if factor > 0.0 { 0 } else { idle + 1 };
            if idle < IDLE_ROUNDS {
                self.cliques.push((spot, idle));
                self.master.factors.push(factor);
            }
        }
        self.master.caps.truncate(self.master.factors.len());
    }
}
