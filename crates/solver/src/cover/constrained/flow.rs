//! A maximum flow from open sites to demand, kept up as sites open and close.
//!
//! An augmenting path starts at a site with room, takes demand over from full sites, and ends at
//! demand that is not served. Paths are found by blocking flows (Dinitz 1970). No path need pass
//! through a second site with room, which keeps the searches local.

use super::model::Model;
use crate::base::Error;

const UNSEEN: u32 = u32::MAX;

/// An open site that reaches a row, and what it serves of it.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub site: u32,
    pub amount: i64,
}

#[derive(Clone, Copy)]
struct Station {
    room: i64,
    /// Its distance from the sources in the current search.
    level: u32,
    /// Its first entry that may still lead anywhere.
    cursor: u32,
}

/// One row of a path, and the link that gives way on it.
#[derive(Clone, Copy)]
struct Step {
    site: u32,
    row: usize,
    link: usize,
}

pub(super) struct Flow<'m> {
    model: &'m Model<'m>,
    capacities: &'m [i64],
    links: Vec<Vec<Link>>,
    unserved: Vec<i64>,
    stations: Vec<Station>,
    seen: Vec<u32>,
    path: Vec<Step>,
    pub served: i64,
    pub work: u64,
}

impl<'m> Flow<'m> {
    pub fn new(model: &'m Model<'m>, capacities: &'m [i64]) -> Self {
        let station = Station {
            room: 0,
            level: UNSEEN,
            cursor: 0,
        };
        Self {
            model,
            capacities,
            links: vec![Vec::new(); model.matrix.weights.len()],
            unserved: model.matrix.weights.clone(),
            stations: vec![station; model.width()],
            seen: Vec::new(),
            path: Vec::new(),
            served: 0,
            work: 0,
        }
    }

    pub fn open(&mut self, site: u32) -> Result<(), Error> {
        let mut room = self.capacities[site as usize];
        for &row in self.model.column(site) {
            let amount = room.min(self.unserved[row as usize]);
            self.unserved[row as usize] -= amount;
            self.links[row as usize].push(Link { site, amount });
            room -= amount;
        }
        self.work += 6 * self.model.column(site).len() as u64;
        self.served += self.capacities[site as usize] - room;
        self.stations[site as usize].room = room;
        self.augment(&[site])
    }

    pub fn close(&mut self, site: u32) -> Result<(), Error> {
        let column = self.model.column(site);
        self.work += 8 * column.len() as u64;
        for &row in column {
            let links = &mut self.links[row as usize];
            let own = links.iter().position(|link| link.site == site);
            let mut freed = own.map_or(0, |own| links.swap_remove(own).amount);
            if freed == 0 {
                continue;
            }
            for link in links {
                let station = &mut self.stations[link.site as usize];
                let amount = freed.min(station.room);
                (link.amount, station.room) = (link.amount + amount, station.room - amount);
                freed -= amount;
                if freed > 0 && station.level == UNSEEN {
                    station.level = 0;
                    self.seen.push(link.site);
                }
            }
            self.unserved[row as usize] += freed;
            self.served -= freed;
        }
        let sources = self.sites_that_can_relieve()?;
        self.augment(&sources)
    }

    /// The sites with room from which a path leads to one of those seen.
    fn sites_that_can_relieve(&mut self) -> Result<Vec<u32>, Error> {
        let (mut sources, mut next) = (Vec::new(), 0);
        while let Some(&site) = self.seen.get(next) {
            self.model.matrix.control.check()?;
            next += 1;
            if self.stations[site as usize].room > 0 {
                sources.push(site);
                continue;
            }
            for &row in self.model.column(site) {
                let links = &self.links[row as usize];
                self.work += 2 + links.len() as u64;
                if links
                    .iter()
                    .any(|link| link.site == site && link.amount > 0)
                {
                    for link in links {
                        let level = &mut self.stations[link.site as usize].level;
                        if std::mem::replace(level, 0) == UNSEEN {
                            self.seen.push(link.site);
                        }
                    }
                }
            }
        }
        self.forget();
        Ok(sources)
    }

    fn augment(&mut self, sources: &[u32]) -> Result<(), Error> {
        while self.label(sources)? {
            for &source in sources {
                while self.stations[source as usize].room > 0 && self.push_from(source) {
                    self.model.matrix.control.check()?;
                }
            }
            self.forget();
        }
        self.forget();
        Ok(())
    }

    /// Gives the sites their levels, and tells whether any of them reaches unserved demand.
    fn label(&mut self, sources: &[u32]) -> Result<bool, Error> {
        let mut wanted = 0_i64;
        for &source in sources {
            let station = &mut self.stations[source as usize];
            if station.room > 0 {
                wanted = wanted.saturating_add(station.room);
                station.level = 0;
                self.seen.push(source);
            }
        }
        let (mut found, mut next) = (0_i64, 0);
        while let Some(&site) = self.seen.get(next).filter(|_| found < wanted) {
            self.model.matrix.control.check()?;
            next += 1;
            let level = self.stations[site as usize].level + 1;
            for &row in self.model.column(site) {
                found = found.saturating_add(self.unserved[row as usize]);
                let links = &self.links[row as usize];
                self.work += 2 + links.len() as u64;
                for link in links.iter().filter(|link| link.amount > 0) {
                    let station = &mut self.stations[link.site as usize];
                    if station.level == UNSEEN && station.room == 0 {
                        station.level = level;
                        self.seen.push(link.site);
                    }
                }
            }
        }
        Ok(found > 0)
    }

    fn forget(&mut self) {
        for site in self.seen.drain(..) {
            let station = &mut self.stations[site as usize];
            (station.level, station.cursor) = (UNSEEN, 0);
        }
    }

    /// Sends flow along one path of rising levels, if there is one.
    fn push_from(&mut self, source: u32) -> bool {
        self.path.clear();
        let mut site = source;
        loop {
            let Station { level, cursor, .. } = self.stations[site as usize];
            let Some(&row) = self.model.column(site).get(cursor as usize) else {
                let Some(step) = self.path.pop() else {
                    return false;
                };
                site = step.site;
                continue;
            };
            let (row, links) = (row as usize, &self.links[row as usize]);
            self.work += 4 + links.len() as u64;
            if self.unserved[row] > 0 {
                self.send(source, site, row);
                return true;
            }
            let leads_on = |link: &Link| {
                let other = self.stations[link.site as usize];
                link.amount > 0
                    && other.level == level + 1
                    && (other.cursor as usize) < self.model.column(link.site).len()
            };
            match links.iter().position(leads_on) {
                Some(link) => {
                    self.path.push(Step { site, row, link });
                    site = links[link].site;
                }
                None => self.stations[site as usize].cursor += 1,
            }
        }
    }

    /// Fills the path from `source`, which ends where `last` serves `row`.
    fn send(&mut self, source: u32, last: u32, row: usize) {
        let given_up = self.path.iter();
        let amount = given_up
            .map(|step| self.links[step.row][step.link].amount)
            .fold(self.stations[source as usize].room, i64::min)
            .min(self.unserved[row]);
        let serve = |links: &mut [Link], site: u32| {
            let own = links.iter_mut().find(|link| link.site == site);
            own.expect("an open site is linked to its rows").amount += amount;
        };
        for step in &self.path {
            self.links[step.row][step.link].amount -= amount;
            serve(&mut self.links[step.row], step.site);
        }
        serve(&mut self.links[row], last);
        self.work += 8 * (1 + self.path.len() as u64);
        self.stations[source as usize].room -= amount;
        self.unserved[row] -= amount;
        self.served += amount;
    }
}
