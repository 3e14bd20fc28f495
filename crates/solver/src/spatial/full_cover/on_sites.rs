//! Covers a growing sample from sites, with copies that turn or keep apart. Moves can do little
//! there, since centres are fixed.
//!
//! It is row weighting, as in `cover::weighting`, but a copy that is added evicts those that it
//! clashes with, and rows and columns join as the search goes on.

use std::cmp::Reverse;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::chart::Map;
use super::task::Task;
use super::turning;
use crate::base::{Error, Reservation};
use crate::geometry::Pose;
use crate::geometry::globe::Solid;
use crate::geometry::separation::Spot;

/// For this many steps, a column that was dropped stays out.
const TABU: u64 = 3;

/// A site at one rotation.
struct Column {
    pose: Pose,
    spot: Spot,
    from_world: Map,
    rows: Vec<u32>,
    /// The weight that it alone covers if it is chosen, and else that which it would add.
    score: i64,
    changed_at: u64,
}

struct Row {
    columns: Vec<u32>,
    weight: i64,
    /// How many chosen columns cover it, and the exclusive or of their numbers.
    count: u32,
    owners: u32,
}

pub(super) struct Selection<'a, 'b> {
    task: &'b Task<'a>,
    columns: Vec<Column>,
    rows: Vec<Row>,
    /// The first column of each site, unless `existing` rules it out.
    sites: FxHashMap<[u64; 2], Option<usize>>,
    chosen: Vec<u32>,
    open: Vec<u32>,
    steps: u64,
    pub entries: usize,
    pub work: u64,
    memory: Reservation<'a>,
}

impl<'a, 'b> Selection<'a, 'b> {
    pub fn new(task: &'b Task<'a>) -> Result<Self, Error> {
        Ok(Self {
            task,
            columns: Vec::new(),
            rows: Vec::new(),
            sites: FxHashMap::default(),
            chosen: Vec::new(),
            open: Vec::new(),
            steps: TABU,
            entries: 0,
            work: 0,
            memory: task.scene.control.reserve(0)?,
        })
    }

    pub fn poses(&self) -> Vec<Pose> {
        Vec::from_iter(self.chosen.iter().map(|&id| self.columns[id as usize].pose))
    }

    /// Adds a point to cover, unless no column does.
    pub fn push(&mut self, world: Solid) -> Result<(), Error> {
        let (task, mut sites) = (self.task, Vec::new());
        let allowed = task.scene.allowed.expect("there are sites");
        task.visit_centers(allowed, world, |_| Vec::new(), |site, _| sites.push(site))?;
        // The order of the caller's sites must not matter.
        sites.sort_unstable_by_key(|site| [site.x, site.y].map(f64::to_bits));
        sites.dedup();
        let (number, mut columns) = (self.rows.len() as u32, Vec::new());
        let rotations = Vec::from_iter(turning::spread(task.atlas.turns));
        for site in sites {
            task.scene.control.check()?;
            let key = [site.x, site.y].map(f64::to_bits);
            if !self.sites.contains_key(&key) {
                let first = self.add_site(site.into(), &rotations)?;
                self.sites.insert(key, first);
            }
            let ids = self.sites[&key].map_or(0..0, |first| first..first + rotations.len());
            let holds = |&id: &usize| {
                task.atlas.excess(self.columns[id].from_world.flat(world)) <= task.atlas.tolerance()
            };
            columns.extend(ids.filter(holds).map(|id| id as u32));
            self.work += 20 * rotations.len() as u64;
        }
        let mut row = Row {
            columns,
            weight: 1,
            count: 0,
            owners: 0,
        };
        for &id in &row.columns {
            self.columns[id as usize].rows.push(number);
            if self.chosen.contains(&id) {
                (row.count, row.owners) = (row.count + 1, row.owners ^ id);
            }
        }
        if row.count == 0 && !row.columns.is_empty() {
            self.open.push(number);
        }
        self.entries += row.columns.len();
        self.rows.push(row);
        self.credit(number, 1);
        self.count_memory()
    }

    fn add_site(&mut self, site: Pose, rotations: &[f64]) -> Result<Option<usize>, Error> {
        let (task, first) = (self.task, self.columns.len());
        let (apart, spot) = (&task.apart, task.mark(site.center).spot);
        let mut existing = apart.existing.near(&spot, task.spacing);
        if existing.any(|mark| apart.separation.clashes(&spot, 0, mark)) {
            return Ok(None);
        }
        for pose in rotations.iter().map(|&rotation| Pose { rotation, ..site }) {
            let from_world = task.atlas.chart_of(pose).from_world;
            self.columns.push(Column {
                pose,
                spot,
                from_world,
                rows: Vec::new(),
                score: 0,
                changed_at: 0,
            });
        }
        self.count_memory().map(|()| Some(first))
    }

    fn count_memory(&mut self) -> Result<(), Error> {
        // Vectors grow by doubling.
        let lists = self.columns.len() * size_of::<Column>() + self.rows.len() * size_of::<Row>();
        self.memory
            .resize(2 * (lists + 8 * self.entries + 40 * self.sites.len()))
    }

    /// Adds this much of a row's weight to the scores that it counts in.
    fn credit(&mut self, row: u32, weight: i64) {
        let row = &self.rows[row as usize];
        let ids = match row.count {
            0 => &row.columns[..],
            1 => std::slice::from_ref(&row.owners),
            _ => &[],
        };
        self.work += 1 + ids.len() as u64;
        ids.iter()
            .for_each(|&id| self.columns[id as usize].score += weight);
    }

    fn toggle(&mut self, id: u32) {
        let rank = self.chosen.iter().position(|&other| other == id);
        match rank {
            Some(rank) => _ = self.chosen.swap_remove(rank),
            None => self.chosen.push(id),
        }
        let rows = std::mem::take(&mut self.columns[id as usize].rows);
        for &number in &rows {
            let weight = self.rows[number as usize].weight;
            self.credit(number, -weight);
            let row = &mut self.rows[number as usize];
            row.count = if rank.is_some() {
                row.count - 1
            } else {
                row.count + 1
            };
            row.owners ^= id;
            self.open.extend((row.count == 0).then_some(number));
            self.credit(number, weight);
        }
        self.open.retain(|&row| self.rows[row as usize].count == 0);
        let column = &mut self.columns[id as usize];
        (column.rows, column.changed_at) = (rows, self.steps);
    }

    /// The chosen columns that are too near to a spot.
    fn in_the_way(&self, spot: Spot) -> impl Iterator<Item = u32> {
        let task = self.task;
        let others = self
            .chosen
            .iter()
            .copied()
            .filter(move |_| task.spacing > 0.0);
        others.filter(move |&id| {
            task.apart
                .separation
                .chord(&spot, &self.columns[id as usize].spot)
                < task.spacing
        })
    }

    /// Searches until at most `count` columns cover all rows, or the work reaches `until`. Tells
    /// whether they do.
    pub fn cover(&mut self, count: usize, until: u64, random: &mut Rng) -> Result<bool, Error> {
        let control = self.task.scene.control;
        while self.work < until && !control.stopped() {
            control.check()?;
            while self.chosen.len() > count {
                let key = |&id: &u32| {
                    let column = &self.columns[id as usize];
                    (
                        column.changed_at == self.steps,
                        column.score,
                        column.changed_at,
                    )
                };
                let idlest = self.chosen.iter().copied().min_by_key(key);
                self.toggle(idlest.expect("some are chosen"));
            }
            if self.open.is_empty() {
                return Ok(true);
            }
            for number in self.open.clone() {
                self.rows[number as usize].weight += 1;
                self.credit(number, 1);
            }
            self.steps += 1;
            let candidates =
                &self.rows[self.open[random.usize(..self.open.len())] as usize].columns;
            let key = |&id: &u32| {
                let column = &self.columns[id as usize];
                let losses = self
                    .in_the_way(column.spot)
                    .map(|other| self.columns[other as usize].score);
                let is_free = column.changed_at + TABU < self.steps;
                (
                    is_free,
                    column.score - losses.sum::<i64>(),
                    Reverse(column.changed_at),
                )
            };
            let best = candidates
                .iter()
                .copied()
                .max_by_key(key)
                .expect("an open row has a column");
            self.work += (candidates.len() * (1 + self.chosen.len())) as u64;
            for other in Vec::from_iter(self.in_the_way(self.columns[best as usize].spot)) {
                self.toggle(other);
            }
            self.toggle(best);
        }
        control.check().map(|()| false)
    }
}
