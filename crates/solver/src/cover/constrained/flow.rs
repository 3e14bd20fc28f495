//! A maximum flow from open sites to demand, kept up as sites open and close.
//!
//! An augmenting path starts at a site with room, takes demand over from full sites, and ends at
//! demand that is not served. Paths are found by blocking flows (Dinitz 1970). No path need pass
//! through a second site with room, which keeps the searches local.

use super::links::Links;
use super::model::Model;
use crate::base::Error;

const UNSEEN: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Vertex {
    /// 0 for a closed site.
    room: i64,
    /// Its distance from the sources in the current search.
    level: u32,
    /// Its first entry that may still lead anywhere.
    cursor: u32,
    /// The last era in which no path from it led to unserved demand.
    dead_in: u64,
}

/// On a path, `site` takes over some of a row from the next site, which has this much of it.
#[derive(Clone, Copy)]
struct Step {
    site: u32,
    row: usize,
    next: u32,
    amount: i64,
}

pub(super) struct Flow<'m> {
    model: &'m Model<'m>,
    capacities: &'m [i64],
    links: Vec<Links>,
    unserved: Vec<i64>,
    vertices: Vec<Vertex>,
    /// Rises whenever demand loses its site, since only that can revive a dead end.
    era: u64,
    seen: Vec<u32>,
    path: Vec<Step>,
    pub served: i64,
    pub work: u64,
}

impl<'m> Flow<'m> {
    pub fn new(model: &'m Model<'m>, capacities: &'m [i64]) -> Self {
        let vertex = Vertex {
            room: 0,
            level: UNSEEN,
            cursor: 0,
            dead_in: 0,
        };
        Self {
            model,
            capacities,
            links: vec![Links::default(); model.height()],
            unserved: model.matrix.weights.clone(),
            vertices: vec![vertex; model.width()],
            era: 1,
            seen: Vec::new(),
            path: Vec::new(),
            served: 0,
            work: 0,
        }
    }

    /// What a closed site could serve without taking any demand over, and whether that fills it.
    pub fn direct_gain(&self, site: u32) -> (i64, bool) {
        let unserved = self
            .model
            .column(site)
            .iter()
            .map(|&row| self.unserved[row as usize]);
        let (unserved, capacity) = (unserved.sum::<i64>(), self.capacities[site as usize]);
        (unserved.min(capacity), unserved >= capacity)
    }

    /// What an open site serves.
    pub fn load(&self, site: u32) -> i64 {
        self.capacities[site as usize] - self.vertices[site as usize].room
    }

    /// Opens a site, which takes only unserved demand. The flow need no longer be a maximum.
    pub fn insert(&mut self, site: u32) {
        let mut room = self.capacities[site as usize];
        for &row in self.model.column(site) {
            let amount = room.min(self.unserved[row as usize]);
            self.unserved[row as usize] -= amount;
            self.links[row as usize].insert(site, amount);
            room -= amount;
        }
        self.work += 6 * self.model.column(site).len() as u64;
        self.served += self.capacities[site as usize] - room;
        let vertex = &mut self.vertices[site as usize];
        (vertex.room, vertex.dead_in) = (room, 0);
    }

    /// Closes a site, whose demand goes only to neighbours with room. The flow need no longer be a
    /// maximum.
    pub fn remove(&mut self, site: u32) {
        self.era += u64::from(self.load(site) > 0);
        self.vertices[site as usize].room = 0;
        for &row in self.model.column(site) {
            let links = &mut self.links[row as usize];
            let mut freed = links.remove(site);
            self.work += 8 + links.all.len() as u64 / 2;
            for position in 0..links.all.len() {
                if freed == 0 {
                    break;
                }
                let room = &mut self.vertices[links.all[position].site as usize].room;
                let amount = freed.min(*room);
                links.add_at(position, amount);
                (*room, freed) = (*room - amount, freed - amount);
            }
            self.unserved[row as usize] += freed;
            self.served -= freed;
        }
    }

    /// Makes the flow a maximum again after any changes.
    pub fn maximise(&mut self) -> Result<(), Error> {
        let sites = 0..self.vertices.len() as u32;
        let sources = Vec::from_iter(sites.filter(|&site| self.vertices[site as usize].room > 0));
        self.work += self.vertices.len() as u64;
        self.augment(&sources)
    }

    /// The same after [`Self::insert`] alone.
    pub fn fill(&mut self, site: u32) -> Result<(), Error> {
        self.augment(&[site])
    }

    /// The same after [`Self::remove`] alone. It searches backward for the sites that can help.
    pub fn replace(&mut self, site: u32) -> Result<(), Error> {
        for &row in self.model.column(site) {
            if self.unserved[row as usize] > 0 {
                self.see_all(row);
            }
        }
        let (mut sources, mut next) = (Vec::new(), 0);
        while let Some(&site) = self.seen.get(next) {
            self.model.matrix.control.check()?;
            next += 1;
            if self.vertices[site as usize].room > 0 {
                sources.push(site);
                continue;
            }
            self.work += 3 * self.model.column(site).len() as u64;
            for &row in self.model.column(site) {
                if self.links[row as usize]
                    .serving()
                    .iter()
                    .any(|link| link.site == site)
                {
                    self.see_all(row);
                }
            }
        }
        self.forget();
        self.augment(&sources)
    }

    fn see_all(&mut self, row: u32) {
        let links = &self.links[row as usize].all;
        self.work += links.len() as u64;
        for link in links {
            if std::mem::replace(&mut self.vertices[link.site as usize].level, 0) == UNSEEN {
                self.seen.push(link.site);
            }
        }
    }

    fn augment(&mut self, sources: &[u32]) -> Result<(), Error> {
        while self.label(sources)? {
            for &source in sources {
                while self.vertices[source as usize].room > 0 && self.push_from(source)? {}
            }
            self.forget();
        }
        for &site in &self.seen {
            self.vertices[site as usize].dead_in = self.era;
        }
        self.forget();
        Ok(())
    }

    /// Gives the sites their levels, and tells whether any of them reaches unserved demand.
    fn label(&mut self, sources: &[u32]) -> Result<bool, Error> {
        let mut wanted = 0_i64;
        for &source in sources {
            let vertex = &mut self.vertices[source as usize];
            if vertex.room > 0 && vertex.dead_in < self.era {
                wanted = wanted.saturating_add(vertex.room);
                vertex.level = 0;
                self.seen.push(source);
            }
        }
        // With several sources, one that has found plenty must not cut the others short.
        let wanted = if self.seen.len() > 1 {
            i64::MAX
        } else {
            wanted
        };
        let (mut found, mut next) = (0_i64, 0);
        while let Some(&site) = self.seen.get(next).filter(|_| found < wanted) {
            self.model.matrix.control.check()?;
            next += 1;
            let level = self.vertices[site as usize].level + 1;
            self.work += 4 * self.model.column(site).len() as u64;
            for &row in self.model.column(site) {
                found = (found + self.unserved[row as usize]).min(1 << 62);
                for link in self.links[row as usize].serving() {
                    let vertex = &mut self.vertices[link.site as usize];
                    if vertex.level == UNSEEN && vertex.room == 0 && vertex.dead_in < self.era {
                        vertex.level = level;
                        self.seen.push(link.site);
                    }
                }
            }
        }
        Ok(found > 0)
    }

    fn forget(&mut self) {
        for site in self.seen.drain(..) {
            let vertex = &mut self.vertices[site as usize];
            (vertex.level, vertex.cursor) = (UNSEEN, 0);
        }
    }

    /// Sends flow along one path of rising levels, if there is one.
    fn push_from(&mut self, source: u32) -> Result<bool, Error> {
        self.path.clear();
        let mut site = source;
        while self.vertices[site as usize].level != UNSEEN {
            self.model.matrix.control.check()?;
            let Vertex { level, cursor, .. } = self.vertices[site as usize];
            let Some(&row) = self.model.column(site).get(cursor as usize) else {
                let Some(step) = self.path.pop() else { break };
                site = step.site;
                continue;
            };
            let row = row as usize;
            self.work += 6;
            if self.unserved[row] > 0 {
                self.send(source, site, row);
                return Ok(true);
            }
            let onward = self.links[row].serving().iter().find(|link| {
                let other = self.vertices[link.site as usize];
                other.level == level + 1
                    && (other.cursor as usize) < self.model.column(link.site).len()
            });
            match onward {
                Some(link) => {
                    self.path.push(Step {
                        site,
                        row,
                        next: link.site,
                        amount: link.amount,
                    });
                    site = link.site;
                }
                None => self.vertices[site as usize].cursor += 1,
            }
        }
        Ok(false)
    }

    /// Fills the path from `source`, which ends where `last` serves `row`.
    fn send(&mut self, source: u32, last: u32, row: usize) {
        let most = self.vertices[source as usize].room.min(self.unserved[row]);
        let amount = self
            .path
            .iter()
            .map(|step| step.amount)
            .fold(most, i64::min);
        for step in &self.path {
            self.links[step.row].add(step.next, -amount);
            self.links[step.row].add(step.site, amount);
        }
        self.links[row].add(last, amount);
        self.work += 16 * (1 + self.path.len() as u64);
        self.vertices[source as usize].room -= amount;
        self.unserved[row] -= amount;
        self.served += amount;
    }
}
