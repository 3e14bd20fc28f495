//! A set of open sites that keeps to the count and the separation, and the weight that it covers.

use super::flow::Flow;
use super::links::Link;
use super::model::{Counting, Model};
use crate::base::{Error, Reservation};

/// A row's tables, with the first few of its links.
const BYTES_PER_ROW: usize = 120;
const BYTES_PER_SITE: usize = 96;
/// A list of links can be half empty.
const BYTES_PER_LINK: usize = 2 * size_of::<Link>();

enum Tally<'m> {
    /// How many more open sites each row needs. Negative if it has more than enough.
    Needs(&'m [u32], Vec<i32>),
    /// What each open site wins of each row, and the best of them.
    Fractions(&'m [i64], Vec<Vec<Link>>, Vec<i64>),
    Flow(Flow<'m>),
}

pub(super) struct Selection<'m> {
    pub model: &'m Model<'m>,
    pub chosen: Vec<u32>,
    pub cost: i64,
    /// Beyond what the existing sites serve alone.
    pub weight: i64,
    work: u64,
    tally: Tally<'m>,
    /// Where each open site stands in `chosen`.
    positions: Vec<Option<u32>>,
    /// How many open sites are too near to each.
    blocks: Vec<u32>,
    /// How many more sites each quota has room for.
    places: Vec<usize>,
    /// The links now, and the most that have been counted against the memory limit.
    links: [usize; 2],
    memory: [Reservation<'m>; 2],
}

impl<'m> Selection<'m> {
    /// Starts with the existing sites alone.
    pub fn new(model: &'m Model<'m>) -> Result<Self, Error> {
        let (rows, control) = (model.matrix.weights.len(), model.matrix.control);
        let row_bytes = match model.counting {
            Counting::Needs(_) => size_of::<i32>(),
            _ => BYTES_PER_ROW,
        };
        let memory = control.reserve(rows * row_bytes + model.width() * BYTES_PER_SITE)?;
        let tally = match &model.counting {
            Counting::Needs(needs) => {
                Tally::Needs(needs, needs.iter().map(|&n| n as i32).collect())
            }
            Counting::Fractions(values) => {
                Tally::Fractions(values, vec![Vec::new(); rows], vec![0; rows])
            }
            Counting::Capacities(capacities) => Tally::Flow(Flow::new(model, capacities)),
        };
        let mut selection = Self {
            model,
            chosen: Vec::new(),
            cost: 0,
            weight: 0,
            work: 0,
            tally,
            positions: vec![None; model.width()],
            blocks: vec![0; model.width()],
            places: model.quotas.iter().map(|quota| quota.1).collect(),
            links: [0; 2],
            memory: [memory, control.reserve(0)?],
        };
        for &site in &model.existing {
            selection.lay(site)?;
        }
        selection.maximise()?;
        selection.weight = 0;
        Ok(selection)
    }

    /// What the existing sites serve alone.
    pub fn baseline(&self) -> i64 {
        match &self.tally {
            Tally::Flow(flow) => flow.served - self.weight,
            _ => 0,
        }
    }

    pub fn work(&self) -> u64 {
        match &self.tally {
            Tally::Flow(flow) => self.work + flow.work,
            _ => self.work,
        }
    }

    pub fn is_open(&self, site: u32) -> bool {
        self.positions[site as usize].is_some()
    }

    pub fn is_blocked(&self, site: u32) -> bool {
        self.blocks[site as usize] > 0
    }

    /// The quota that has no room for a site.
    pub fn full_quota(&self, site: u32) -> Option<usize> {
        self.model
            .quota_of(site)
            .filter(|&quota| self.places[quota] == 0)
    }

    /// Whether a further site of this cost keeps to the count and the budget.
    pub fn has_room(&self, cost: i64, budget: i64) -> bool {
        self.cost + cost <= budget && self.model.count.is_none_or(|most| self.chosen.len() < most)
    }

    pub fn admits(&self, site: u32, budget: i64) -> bool {
        !self.is_open(site)
            && !self.is_blocked(site)
            && self.full_quota(site).is_none()
            && self.has_room(self.model.cost(site), budget)
    }

    /// What an open site serves, if there are capacities.
    pub fn load(&self, site: u32) -> Option<i64> {
        match &self.tally {
            Tally::Flow(flow) => Some(flow.load(site)),
            _ => None,
        }
    }

    pub fn open(&mut self, site: u32) -> Result<(), Error> {
        self.insert(site)?;
        self.on_flow(|flow| flow.fill(site))
    }

    pub fn close(&mut self, site: u32) -> Result<(), Error> {
        let before = self.weight;
        self.remove(site)?;
        match self.weight < before {
            true => self.on_flow(|flow| flow.replace(site)),
            false => Ok(()),
        }
    }

    /// Brings the weight up to date after [`Self::insert`], which is quicker for many sites.
    pub fn maximise(&mut self) -> Result<(), Error> {
        self.on_flow(Flow::maximise)
    }

    fn on_flow(
        &mut self,
        change: impl FnOnce(&mut Flow<'m>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if let Tally::Flow(flow) = &mut self.tally {
            let before = flow.served;
            change(flow)?;
            self.weight += flow.served - before;
        }
        Ok(())
    }

    /// Opens a site, which with capacities takes only unserved demand for now.
    pub fn insert(&mut self, site: u32) -> Result<(), Error> {
        self.lay(site)?;
        self.positions[site as usize] = Some(self.chosen.len() as u32);
        self.chosen.push(site);
        self.cost += self.model.cost(site);
        if let Some(quota) = self.model.quota_of(site) {
            self.places[quota] -= 1;
        }
        for &other in self.model.conflicts_of(site) {
            self.blocks[other as usize] += 1;
        }
        Ok(())
    }

    fn remove(&mut self, site: u32) -> Result<(), Error> {
        let position = self.positions[site as usize].take().expect("it is open");
        self.chosen.swap_remove(position as usize);
        if let Some(&moved) = self.chosen.get(position as usize) {
            self.positions[moved as usize] = Some(position);
        }
        self.cost -= self.model.cost(site);
        if let Some(quota) = self.model.quota_of(site) {
            self.places[quota] += 1;
        }
        for &other in self.model.conflicts_of(site) {
            self.blocks[other as usize] -= 1;
        }
        self.lift(site)
    }

    fn lay(&mut self, site: u32) -> Result<(), Error> {
        let (model, column) = (self.model, self.model.column(site));
        self.work += (2 * column.len() + model.conflicts_of(site).len() + 16) as u64;
        self.links[0] += column.len();
        if self.links[0] > self.links[1] && !matches!(self.tally, Tally::Needs(..)) {
            self.memory[1].resize(self.links[0] * BYTES_PER_LINK)?;
            self.links[1] = self.links[0];
        }
        match &mut self.tally {
            Tally::Needs(_, lacking) => {
                for &row in column {
                    lacking[row as usize] -= 1;
                    let is_met = lacking[row as usize] == 0;
                    self.weight += model.matrix.weights[row as usize] & -i64::from(is_met);
                }
            }
            Tally::Fractions(values, links, best) => {
                for (row, amount) in model.entries(site, values) {
                    links[row].push(Link { site, amount });
                    self.weight += (amount - best[row]).max(0);
                    best[row] = amount.max(best[row]);
                }
            }
            Tally::Flow(flow) => {
                let before = flow.served;
                flow.insert(site);
                self.weight += flow.served - before;
            }
        }
        model.matrix.control.check()
    }

    fn lift(&mut self, site: u32) -> Result<(), Error> {
        let (model, column) = (self.model, self.model.column(site));
        self.work += (3 * column.len() + model.conflicts_of(site).len() + 16) as u64;
        self.links[0] -= column.len();
        match &mut self.tally {
            Tally::Needs(_, lacking) => {
                for &row in column {
                    let was_met = lacking[row as usize] == 0;
                    lacking[row as usize] += 1;
                    self.weight -= model.matrix.weights[row as usize] & -i64::from(was_met);
                }
            }
            Tally::Fractions(values, links, best) => {
                for (row, amount) in model.entries(site, values) {
                    links[row].retain(|link| link.site != site);
                    if amount == best[row] {
                        best[row] = links[row].iter().map(|link| link.amount).max().unwrap_or(0);
                        self.weight -= amount - best[row];
                    }
                }
            }
            Tally::Flow(flow) => {
                let before = flow.served;
                flow.remove(site);
                self.weight += flow.served - before;
            }
        }
        model.matrix.control.check()
    }

    /// What a closed site would add, which never rises as others open. A row that needs several
    /// sites credits each with a part of its weight, since the first would otherwise add nothing.
    /// With capacities, a rough gain leaves out what rerouting would add.
    pub fn gain(&mut self, site: u32, is_rough: bool) -> Result<i64, Error> {
        let (model, before) = (self.model, self.weight);
        self.work += 2 * model.column(site).len() as u64;
        Ok(match &self.tally {
            Tally::Needs(needs, lacking) => {
                let rows = model.column(site).iter().map(|&row| row as usize);
                let part = |row: usize| match (model.matrix.weights[row], needs[row]) {
                    (weight, 1) => weight,
                    (weight, needs) => (weight / i64::from(needs)).max(1),
                };
                rows.filter(|&row| lacking[row] > 0).map(part).sum()
            }
            Tally::Fractions(values, _, best) => {
                let entries = model.entries(site, values);
                entries.map(|(row, value)| (value - best[row]).max(0)).sum()
            }
            Tally::Flow(flow) => match flow.direct_gain(site) {
                (gain, is_full) if is_full || is_rough => gain,
                _ => {
                    self.open(site)?;
                    let gain = self.weight - before;
                    self.close(site)?;
                    gain
                }
            },
        })
    }

    /// Changes to `sites`, or to those of them that fit the rules, in their order.
    pub fn change_to(&mut self, sites: &[u32], budget: i64) -> Result<(), Error> {
        let mut sorted = sites.to_vec();
        sorted.sort_unstable();
        for site in self.chosen.clone() {
            if sorted.binary_search(&site).is_err() || self.cost > budget {
                self.remove(site)?;
            }
        }
        for &site in sites {
            if self.admits(site, budget) {
                self.insert(site)?;
            }
        }
        self.maximise()
    }
}
