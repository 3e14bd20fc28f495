//! The demands that a choice of sites can still make a difference to, as the rows of a model.

use rustc_hash::FxHashMap;

use super::merge::{CHUNK, Groups, renumbered};
use super::{Role, Terms, sum};
use crate::base::{Control, Error, Reservation};
use crate::cover::Lists;
use crate::cover::constrained::Counting;
use crate::cover::fixed_point::Unit;

const NO_ROW: u32 = u32::MAX;

pub(super) struct Rows<'a> {
    pub columns: Lists<'a>,
    pub weights: Vec<i64>,
    pub unit: Unit,
    /// Needs or fractions.
    pub counting: Counting,
    /// The weights, or with fractions the values of the entries, in the caller's units.
    pub real: Vec<f64>,
    pub settled_weight: f64,
    pub is_whole: bool,
    /// The first demand with weight that no choice covers any of.
    pub short: Option<usize>,
    /// Stands for `real` and `counting`.
    pub memory: Reservation<'a>,
}

impl<'a> Rows<'a> {
    /// One row for the demands that lack as many sites, and that the same ones reach. An existing
    /// site with a finite capacity stays a column, since new sites change what it serves.
    pub fn merged(
        reach: &Lists,
        terms: Terms,
        capacities: &[f64],
        control: &'a Control,
    ) -> Result<Self, Error> {
        let (weights, demands) = (terms.weights, terms.weights.len());
        let settles =
            |site: usize| terms.roles[site] == Role::Existing && capacities[site].is_infinite();
        let is_used = |site: usize| {
            terms.roles[site] != Role::Barred && !settles(site) && capacities[site] > 0.0
        };
        let _memory = control.reserve(demands * size_of::<u32>())?;
        let mut lacking = terms
            .needs
            .map_or_else(|| vec![1; demands], <[u32]>::to_vec);
        for site in (0..reach.len()).filter(|&site| settles(site)) {
            control.check()?;
            for &demand in reach.get(site) {
                lacking[demand as usize] = lacking[demand as usize].saturating_sub(1);
            }
        }
        let settled = weights.iter().zip(&lacking).filter(|one| *one.1 == 0);
        let settled_weight = sum(settled.map(|one| *one.0), control)?;
        let mut groups = Groups::new(kinds(&lacking, control)?, control)?;
        for site in (0..reach.len()).filter(|&site| is_used(site)) {
            groups.split(reach.get(site))?;
        }

        let is_open = |demand: &usize| weights[*demand] > 0.0 && lacking[*demand] > 0;
        let can_count = |demand: &usize| groups.of(*demand).1 >= lacking[*demand];
        let short = (0..demands)
            .filter(is_open)
            .find(|demand| !can_count(demand));
        let live = || (0..demands).filter(is_open).filter(can_count);
        let total = sum(live().map(|demand| weights[demand]), control)?;
        let limits = capacities
            .iter()
            .copied()
            .filter(|&capacity| capacity < total);
        let amounts = live()
            .map(|demand| weights[demand])
            .take_while(|_| control.check().is_ok());
        let unit = Unit::new(amounts.chain(limits), total);

        let mut memory = control.reserve(24 * groups.len() + 4 * demands)?;
        let mut row_of_group = vec![NO_ROW; groups.len()];
        // Only a group's first demand stands for it, so rows ascend as the demands do.
        let mut row_of = vec![NO_ROW; demands];
        let (mut fixed, mut real) = (
            Vec::with_capacity(groups.len()),
            Vec::with_capacity(groups.len()),
        );
        let (mut needs, mut entries) = (Vec::with_capacity(groups.len()), 0);
        for (visits, demand) in live().enumerate() {
            if visits % CHUNK == 0 {
                control.check()?;
            }
            let (group, degree) = groups.of(demand);
            if row_of_group[group] == NO_ROW {
                (row_of_group[group], row_of[demand]) = (fixed.len() as u32, fixed.len() as u32);
                fixed.push(0);
                real.push(0.0);
                needs.push(lacking[demand]);
                entries += degree as usize;
            }
            let row = row_of_group[group] as usize;
            fixed[row] += unit.up(weights[demand]);
            real[row] += weights[demand];
        }
        drop((groups, row_of_group));
        let row = |_, demand: u32| Some(row_of[demand as usize]).filter(|&row| row != NO_ROW);
        let columns = renumbered(reach, is_used, entries, row, control)?;
        if unit.is_exact() {
            real.iter_mut()
                .zip(&fixed)
                .for_each(|(real, &fixed)| *real = unit.real(fixed));
        }
        fixed.shrink_to_fit();
        real.shrink_to_fit();
        needs.shrink_to_fit();
        memory.resize(12 * real.len())?;
        Ok(Self {
            columns,
            weights: fixed,
            unit,
            counting: Counting::Needs(needs),
            real,
            settled_weight,
            is_whole: short.is_none(),
            short,
            memory,
        })
    }

    /// One row for each demand of which a candidate wins more than the existing sites do. An entry
    /// is worth that difference.
    pub fn of_fractions(
        reach: &Lists,
        fractions: &[f64],
        terms: Terms,
        control: &'a Control,
    ) -> Result<Self, Error> {
        let (weights, demands) = (terms.weights, terms.weights.len());
        let _memory = control.reserve(28 * demands)?;
        let best_of = |role: Role| {
            let mut best = vec![0.0_f64; demands];
            for site in (0..reach.len()).filter(|&site| terms.roles[site] == role) {
                control.check()?;
                for (&demand, &fraction) in
                    reach.get(site).iter().zip(&fractions[reach.range(site)])
                {
                    best[demand as usize] = best[demand as usize].max(fraction);
                }
            }
            Ok::<_, Error>(best)
        };
        let (held, best) = (best_of(Role::Existing)?, best_of(Role::Candidate)?);
        let settled_weight = sum(
            weights
                .iter()
                .zip(&held)
                .map(|(weight, part)| weight * part),
            control,
        )?;
        let most = (0..demands).filter(|&demand| weights[demand] > 0.0);
        let most = most.map(|demand| (demand, held[demand].max(best[demand])));
        let is_whole = most.clone().all(|one| one.1 == 1.0);
        let short = most.clone().find(|one| one.1 == 0.0).map(|one| one.0);

        let value = |demand: usize, fraction: f64| weights[demand] * (fraction - held[demand]);
        let (mut row_of, mut tops) = (vec![NO_ROW; demands], Vec::with_capacity(demands));
        for demand in (0..demands).filter(|&demand| value(demand, best[demand]) > 0.0) {
            row_of[demand] = tops.len() as u32;
            tops.push(value(demand, best[demand]));
        }
        let memory = control.reserve(16 * fractions.len())?;
        let mut real = Vec::with_capacity(fractions.len());
        let row = |entry: usize, demand: u32| {
            let value = value(demand as usize, fractions[entry]);
            (value > 0.0).then(|| {
                real.push(value);
                row_of[demand as usize]
            })
        };
        let is_used = |site: usize| terms.roles[site] == Role::Candidate;
        let columns = renumbered(reach, is_used, fractions.len(), row, control)?;
        let amounts = real.iter().copied().take_while(|_| control.check().is_ok());
        let unit = Unit::new(amounts, sum(tops.iter().copied(), control)?);
        let mut values = Vec::with_capacity(real.len());
        for chunk in real.chunks(CHUNK) {
            control.check()?;
            values.extend(chunk.iter().map(|&value| unit.up(value)));
        }
        Ok(Self {
            columns,
            weights: tops.iter().map(|&top| unit.up(top)).collect(),
            unit,
            counting: Counting::Fractions(values),
            real,
            settled_weight,
            is_whole,
            short,
            memory,
        })
    }
}

/// Numbers the distinct values from 0, as they first occur.
fn kinds(values: &[u32], control: &Control) -> Result<Vec<u32>, Error> {
    let (mut memory, mut numbers) = (control.reserve(0)?, FxHashMap::default());
    let (mut kinds, mut last) = (Vec::new(), None);
    for chunk in values.chunks(CHUNK) {
        control.check()?;
        memory.resize(size_of_val(values) + 32 * numbers.len())?;
        kinds.reserve_exact(values.len() - kinds.len());
        for &value in chunk {
            let next = numbers.len() as u32;
            let known = last.filter(|&(known, _)| known == value);
            let (_, kind) = *last
                .insert(known.unwrap_or_else(|| (value, *numbers.entry(value).or_insert(next))));
            kinds.push(kind);
        }
    }
    Ok(kinds)
}
