//! The arcs from each demand to its sites, with costs in fixed point.
//!
//! One more site, the last, stands for not being served. Every demand reaches it, at a cost above
//! that of any chain of moves, so the cheapest plan serves the most.

use crate::base::{Control, Error, Reservation, parallel};
use crate::cover::Lists;
use crate::cover::fixed_point::{exponent_for, powers};
use crate::cover::reach::{block_size, each_pair};

pub(super) struct Graph<'a> {
    pub control: &'a Control,
    pub weights: Vec<i64>,
    /// The sites of each demand. An arc is a place among the entries.
    pub rows: Lists<'a>,
    pub costs: Vec<i64>,
    _memory: Reservation<'a>,
}

impl<'a> Graph<'a> {
    pub fn new(
        columns: &Lists,
        distance: impl Fn(usize, usize) -> f64 + Sync,
        weights: impl ExactSizeIterator<Item = i64>,
        control: &'a Control,
    ) -> Result<Self, Error> {
        let (demands, sites) = (weights.len(), columns.len());
        let arcs = columns.entry_count() + demands;
        let memory = control.reserve((demands + arcs) * size_of::<i64>())?;
        let row_memory = control.reserve(2 * demands * size_of::<usize>() + 4 * arcs)?;
        let mut starts = vec![0; demands + 1];
        for site in 0..sites {
            control.check()?;
            for &demand in columns.get(site) {
                starts[demand as usize + 1] += 1;
            }
        }
        for demand in 0..demands {
            starts[demand + 1] += starts[demand] + 1;
        }

        let (mut entries, mut distances) = (vec![0; arcs], vec![0.0; arcs]);
        let (mut rest, step) = ((&mut entries[..], &mut distances[..]), block_size(demands));
        let blocks = (0..demands).step_by(step).filter_map(|first| {
            let starts = &starts[first..=demands.min(first + step)];
            let size = ..starts[starts.len() - 1] - starts[0];
            let place = (rest.0.split_off_mut(size)?, rest.1.split_off_mut(size)?);
            Some((first, starts, place))
        });
        let farthest: Result<Vec<f64>, Error> =
            parallel::map(Vec::from_iter(blocks), |(first, starts, place)| {
                let (entries, distances) = place;
                let mut next = Vec::from_iter(starts.iter().map(|start| start - starts[0]));
                let (end, mut farthest) = (first + starts.len() - 1, 0.0_f64);
                each_pair(columns, first..end, control, |site, index, demand| {
                    let arc = &mut next[demand - first];
                    (entries[*arc], distances[*arc]) = (site as u32, distance(site, index));
                    farthest = farthest.max(distances[*arc]);
                    *arc += 1;
                })?;
                for &arc in &next[..end - first] {
                    entries[arc] = sites as u32;
                }
                Ok(farthest)
            });
        let farthest = farthest?.into_iter().fold(0.0, f64::max);

        // A path passes each site at most once, and prices stay below the cost of not serving.
        let spare_bits = (sites + 1).ilog2() as i32 + 2;
        let [first, second] = powers(exponent_for(farthest.min(f64::MAX)) - spare_bits);
        let unknown = 1_i64 << (61 - spare_bits);
        let mut costs: Vec<i64> = bytemuck::cast_vec(distances);
        for demand in 0..demands {
            control.check()?;
            let row = &mut costs[starts[demand]..starts[demand + 1]];
            for cost in row.iter_mut() {
                let scaled = f64::from_bits(*cost as u64) * first * second;
                *cost = if scaled.is_finite() {
                    scaled as i64
                } else {
                    unknown
                };
            }
            row[row.len() - 1] = unknown * (sites as i64 + 1);
        }
        drop(row_memory);
        Ok(Self {
            control,
            weights: weights.collect(),
            rows: Lists::from_parts(starts, entries, control)?,
            costs,
            _memory: memory,
        })
    }

    /// A demand's arcs, each with its site.
    #[inline]
    pub fn arcs(&self, demand: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
        let sites = self.rows.get(demand).iter().map(|&site| site as usize);
        self.rows.range(demand).zip(sites)
    }

    /// The arc from a demand to one of its sites.
    pub fn arc(&self, demand: usize, site: usize) -> usize {
        let before = |&other: &u32| (other as usize) < site;
        self.rows.range(demand).start + self.rows.get(demand).partition_point(before)
    }

    /// Of the demands that some site reaches.
    pub fn reached_weight(&self) -> i64 {
        self.reached().map(|demand| self.weights[demand]).sum()
    }

    fn reached(&self) -> impl Iterator<Item = usize> {
        (0..self.weights.len()).filter(|&demand| self.rows.get(demand).len() > 1)
    }

    /// Lays the weights end to end, cuts them into pieces of size `lot`, and gives each piece to
    /// the demand at a random place in it. There are at most `most` pieces.
    pub fn sample(&self, lot: i64, most: usize) -> Result<Self, Error> {
        let (control, mut random) = (self.control, fastrand::Rng::with_seed(0));
        let most = most.min(self.weights.len());
        let mut memory = control.reserve(most * 2 * size_of::<i64>())?;
        let (mut kept, mut weights) = (Vec::with_capacity(most), Vec::with_capacity(most));
        let (mut end, mut pieces, mut place) = (0, 0, random.i64(0..lot));
        for demand in self.reached() {
            control.check()?;
            let before = pieces;
            end += self.weights[demand];
            while place < end {
                pieces += 1;
                place = pieces * lot + random.i64(0..lot);
            }
            if pieces > before {
                kept.push(demand);
                weights.push((pieces - before) * lot);
            }
        }
        let arcs = kept.iter().map(|&demand| self.rows.get(demand).len()).sum();
        memory.resize((2 * most + arcs) * size_of::<i64>())?;
        let (mut rows, mut costs) = (Lists::new(control)?, Vec::with_capacity(arcs));
        for demand in kept {
            control.check()?;
            rows.push(self.rows.get(demand))?;
            costs.extend_from_slice(&self.costs[self.rows.range(demand)]);
        }
        Ok(Self {
            control,
            weights,
            rows,
            costs,
            _memory: memory,
        })
    }
}
