//! The state of a local search that adds, drops and swaps candidates.
//!
//! Each demand knows which candidate alone covers it, and each candidate what it alone covers. One
//! pass over a new candidate then prices its swap with every chosen one (Whitaker 1983).

use super::coverage::Coverage;
use crate::base::{Error, Reservation};

#[derive(Clone, Copy)]
pub(crate) struct Demand {
    /// What the search minimises the uncovered sum of. It need not be the demand's own weight.
    pub weight: i64,
    /// How many chosen candidates cover it.
    pub depth: u32,
    /// The exclusive or of their slots, which at a depth of 1 is the only one.
    pub owner: u32,
}

/// The place of a chosen candidate.
#[derive(Clone, Copy)]
pub(crate) struct Slot<T> {
    pub candidate: T,
    pub cost: i64,
    /// The weight that it alone covers.
    pub loss: i64,
    /// The first step at which it may be dropped.
    pub tabu_until: u64,
    /// Its position among the slots in use.
    position: u32,
    /// How much of its loss the candidate being priced covers.
    refund: i64,
}

/// A candidate to add, and the slot to drop for it.
#[derive(Clone, Copy)]
pub(crate) struct Swap<T> {
    pub add: T,
    pub drop: Option<u32>,
    /// The weight gained, less the price of the added cost.
    pub value: f64,
}

pub(crate) struct State<'a, C: Coverage> {
    pub coverage: &'a C,
    pub demands: Vec<Demand>,
    pub slots: Vec<Slot<C::Candidate>>,
    pub used: Vec<u32>,
    free: Vec<u32>,
    /// The demands that nothing covers, and where each stands in that list.
    pub uncovered: Vec<u32>,
    positions: Vec<u32>,
    /// Their weight.
    pub uncovered_weight: i64,
    pub cost: i64,
    pub step: u64,
    /// Demands visited so far.
    pub work: u64,
    /// A slot with little loss for its cost, and where the scan for a weaker one has got to.
    weakest: Option<u32>,
    cursor: usize,
    touched: Vec<u32>,
    _memory: Reservation<'a>,
}

impl<'a, C: Coverage> State<'a, C> {
    pub fn new(
        coverage: &'a C,
        weight: impl Fn(usize) -> i64,
        chosen: &[C::Candidate],
    ) -> Result<Self, Error> {
        let (control, len) = (coverage.control(), coverage.weights().len());
        let slot_bytes = 2 * (size_of::<Slot<C::Candidate>>() + 12);
        let memory =
            control.reserve(len * (size_of::<Demand>() + 8) + chosen.len() * slot_bytes)?;
        let demand = |index: usize| Demand {
            weight: weight(index),
            depth: 0,
            owner: 0,
        };
        let demands: Vec<Demand> = (0..len).map(demand).collect();
        let mut state = Self {
            coverage,
            uncovered_weight: demands.iter().map(|demand| demand.weight).sum(),
            demands,
            slots: Vec::new(),
            used: Vec::new(),
            free: Vec::new(),
            uncovered: (0..len as u32).collect(),
            positions: (0..len as u32).collect(),
            cost: 0,
            step: 0,
            work: 0,
            weakest: None,
            cursor: 0,
            touched: Vec::new(),
            _memory: memory,
        };
        for &candidate in chosen {
            control.check()?;
            state.add(candidate);
        }
        Ok(state)
    }

    pub fn slot(&self, slot: u32) -> &Slot<C::Candidate> {
        &self.slots[slot as usize]
    }

    pub fn chosen(&self) -> Vec<C::Candidate> {
        Vec::from_iter(self.used.iter().map(|&slot| self.slot(slot).candidate))
    }

    /// Returns the candidate's slot.
    pub fn add(&mut self, candidate: C::Candidate) -> u32 {
        let (coverage, slot) = (self.coverage, self.free.pop());
        let slot = slot.unwrap_or(self.slots.len() as u32);
        let mut gain = 0;
        coverage.covered(candidate, |index| {
            let demand = &mut self.demands[index];
            if demand.depth == 0 {
                gain += demand.weight;
                let position = self.positions[index];
                self.uncovered.swap_remove(position as usize);
                if let Some(&moved) = self.uncovered.get(position as usize) {
                    self.positions[moved as usize] = position;
                }
            } else if demand.depth == 1 {
                self.slots[demand.owner as usize].loss -= demand.weight;
            }
            (demand.depth, demand.owner) = (demand.depth + 1, demand.owner ^ slot);
            self.work += 4;
        });
        let new = Slot {
            candidate,
            cost: coverage.cost(candidate),
            loss: gain,
            tabu_until: 0,
            position: self.used.len() as u32,
            refund: 0,
        };
        match self.slots.get_mut(slot as usize) {
            Some(old) => *old = new,
            None => self.slots.push(new),
        }
        self.used.push(slot);
        self.cost += new.cost;
        self.uncovered_weight -= gain;
        slot
    }

    pub fn drop(&mut self, slot: u32) {
        let (coverage, old) = (self.coverage, *self.slot(slot));
        coverage.covered(old.candidate, |index| {
            let demand = &mut self.demands[index];
            (demand.depth, demand.owner) = (demand.depth - 1, demand.owner ^ slot);
            if demand.depth == 0 {
                self.positions[index] = self.uncovered.len() as u32;
                self.uncovered.push(index as u32);
            } else if demand.depth == 1 {
                self.slots[demand.owner as usize].loss += demand.weight;
            }
            self.work += 4;
        });
        self.used.swap_remove(old.position as usize);
        if let Some(&moved) = self.used.get(old.position as usize) {
            self.slots[moved as usize].position = old.position;
        }
        self.free.push(slot);
        self.cost -= old.cost;
        self.uncovered_weight += old.loss;
        self.weakest = self.weakest.filter(|&weakest| weakest != slot);
    }

    /// Returns the slot of the added candidate.
    pub fn apply(&mut self, swap: Swap<C::Candidate>) -> u32 {
        swap.drop.inspect(|&slot| self.drop(slot));
        self.add(swap.add)
    }

    /// Changes to other candidates, and keeps the weights.
    pub fn replace(&mut self, chosen: &[C::Candidate]) -> Result<(), Error> {
        let control = self.coverage.control();
        while let Some(&slot) = self.used.last() {
            control.check()?;
            self.drop(slot);
        }
        chosen
            .iter()
            .try_for_each(|&one| control.check().map(|()| _ = self.add(one)))
    }

    #[inline]
    pub fn add_weight(&mut self, index: usize, weight: i64) {
        let demand = &mut self.demands[index];
        demand.weight += weight;
        match demand.depth {
            0 => self.uncovered_weight += weight,
            1 => self.slots[demand.owner as usize].loss += weight,
            _ => {}
        }
    }

    pub fn is_tabu(&self, slot: u32) -> bool {
        self.slot(slot).tabu_until > self.step
    }

    /// The slot with the least loss for its cost that is not tabu, among the last such slot and
    /// the next `looks` in turn.
    pub fn weakest(&mut self, looks: usize) -> Option<u32> {
        let looks = looks.min(self.used.len());
        for _ in 0..looks {
            self.cursor = if self.cursor + 1 < self.used.len() {
                self.cursor + 1
            } else {
                0
            };
            let slot = self.used[self.cursor];
            let is_weaker = |weakest: u32| {
                let (new, old) = (self.slot(slot), self.slot(weakest));
                (new.loss as f64 * old.cost as f64) < old.loss as f64 * new.cost as f64
            };
            if self.weakest.is_none_or(is_weaker) && !self.is_tabu(slot) {
                self.weakest = Some(slot);
            }
        }
        self.work += 2 * looks as u64;
        self.weakest
    }

    /// The best way to add a candidate within `budget`, where a unit of cost is worth `price`: by
    /// itself, or in place of one that it overlaps or of the weakest.
    #[inline]
    pub fn best_swap(
        &mut self,
        add: C::Candidate,
        budget: i64,
        price: f64,
    ) -> Option<Swap<C::Candidate>> {
        let (coverage, mut gain, mut visits) = (self.coverage, 0, 0);
        // Neighbouring demands mostly share an owner, so refunds are summed in runs.
        let (mut owner, mut run) = (0, 0);
        let (slots, touched) = (&mut self.slots, &mut self.touched);
        let mut end_run = |owner: u32, run: i64| {
            if run > 0 {
                slots[owner as usize].refund += run;
                touched.push(owner);
            }
        };
        coverage.covered(add, |index| {
            let demand = self.demands[index];
            gain += demand.weight & -i64::from(demand.depth == 0);
            if (demand.depth == 1) & (demand.owner != owner) {
                end_run(owner, run);
                (owner, run) = (demand.owner, 0);
            }
            run += demand.weight & -i64::from(demand.depth == 1);
            visits += 2;
        });
        end_run(owner, run);
        self.work += visits + 16;
        let cost = coverage.cost(add);
        let mut best = (self.cost + cost <= budget).then_some(Swap {
            add,
            drop: None,
            value: gain as f64 - price * cost as f64,
        });
        for slot in self.touched.drain(..).chain(self.weakest) {
            let old = &mut self.slots[slot as usize];
            let change = gain + std::mem::take(&mut old.refund) - old.loss;
            let value = change as f64 - price * (cost - old.cost) as f64;
            if best.is_none_or(|best| value > best.value)
                && old.tabu_until <= self.step
                && self.cost + cost - old.cost <= budget
            {
                let drop = Some(slot);
                best = Some(Swap { add, drop, value });
            }
        }
        best
    }
}
