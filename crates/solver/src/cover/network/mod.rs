//! Reduces who reaches whom to a model: takes out what the existing sites settle and what no choice
//! can cover, merges demands that fare alike, drops rules that cannot bind, and goes to fixed point.

mod merge;
mod rows;

use super::constrained::{Counting, Model};
use super::fixed_point::Unit;
use super::{Lists, Matrix, Reach};
use crate::base::{Control, Error, Reservation};
use merge::CHUNK;
use rows::Rows;

/// What a question may do with a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Existing,
    Candidate,
    /// It cannot open.
    Barred,
}

/// Demands and sites, in the caller's units.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'t> {
    pub weights: &'t [f64],
    pub needs: Option<&'t [u32]>,
    pub roles: &'t [Role],
    /// Infinite for no limit.
    pub capacities: &'t [f64],
}

pub(crate) struct Network<'a> {
    /// Every site costs 1, and there is no count.
    pub model: Model<'a>,
    /// Of the model's weights.
    pub unit: Unit,
    /// The weights of its rows, or with fractions the values of its entries, in the caller's units.
    pub real: Vec<f64>,
    pub total_weight: f64,
    /// What existing sites serve outside the model.
    pub settled_weight: f64,
    /// Whether the model and that hold all the weight.
    pub is_whole: bool,
    /// A demand with weight that too few sites reach, and how many do.
    pub unserved: Option<(usize, usize)>,
    _memory: Reservation<'a>,
}

impl<'a> Network<'a> {
    /// `conflicts` lists the sites that are too near to each.
    pub fn new(
        reach: Reach,
        terms: Terms,
        conflicts: Option<Lists<'a>>,
        control: &'a Control,
    ) -> Result<Self, Error> {
        let _site_memory = control.reserve(32 * terms.roles.len())?;
        let capacities = binding_capacities(&reach.columns, terms, control)?;
        let has_capacities = capacities.iter().any(|capacity| capacity.is_finite());
        let total_weight = sum(terms.weights.iter().copied(), control)?;
        let _weight_memory =
            control.reserve(usize::from(has_capacities) * size_of_val(terms.weights))?;
        let trimmed = has_capacities.then(|| trimmed(&reach.columns, terms, &capacities, control));
        let trimmed = trimmed
            .transpose()?
            .filter(|trimmed| trimmed != terms.weights);
        let terms = Terms {
            weights: trimmed.as_deref().unwrap_or(terms.weights),
            ..terms
        };
        let fractions = reach.fractions.as_deref();
        let rows = match fractions.filter(|all| all.iter().any(|&fraction| fraction < 1.0)) {
            Some(fractions) => Rows::of_fractions(&reach.columns, fractions, terms, control)?,
            None => Rows::merged(&reach.columns, terms, &capacities, control)?,
        };
        let unserved = rows.short.and_then(|demand| {
            let reaches = |site: &usize| {
                reach
                    .columns
                    .get(*site)
                    .binary_search(&(demand as u32))
                    .is_ok()
            };
            let sites = (0..terms.roles.len()).filter(reaches).count();
            (sites < terms.needs.map_or(1, |needs| needs[demand] as usize))
                .then_some((demand, sites))
        });
        drop(reach);
        let Rows {
            columns,
            real,
            weights,
            unit,
            counting,
            settled_weight,
            is_whole,
            memory,
            ..
        } = rows;
        let total: i64 = weights.iter().sum();
        let is_used = |site: &usize| !columns.get(*site).is_empty();
        let existing = (0..columns.len())
            .filter(is_used)
            .filter(|&site| terms.roles[site] == Role::Existing);
        let existing = existing.map(|site| site as u32).collect();
        let fixed = |&capacity: &f64| match capacity < unit.real(total) {
            true => unit.up(capacity),
            false => total,
        };
        let counting = match has_capacities {
            true => Counting::Capacities(capacities.iter().map(fixed).collect()),
            false => counting,
        };
        let can_open = |site: usize| is_used(&site) && terms.roles[site] == Role::Candidate;
        let conflicts = conflicts.filter(|lists| {
            let has_rival = |site: usize| {
                lists
                    .get(site)
                    .iter()
                    .any(|&other| can_open(other as usize))
            };
            (0..lists.len())
                .any(|site| can_open(site) && control.check().is_ok() && has_rival(site))
        });
        let costs = vec![1; columns.len()];
        Ok(Self {
            model: Model {
                matrix: Matrix::new(weights, costs, columns, control)?,
                counting,
                existing,
                count: None,
                quotas: Vec::new(),
                conflicts,
            },
            unit,
            real,
            total_weight,
            settled_weight,
            is_whole: is_whole && trimmed.is_none(),
            unserved,
            _memory: memory,
        })
    }
}

/// The capacities, with none for a site that could serve all that it reaches.
fn binding_capacities(columns: &Lists, terms: Terms, control: &Control) -> Result<Vec<f64>, Error> {
    let binding = |(site, &capacity): (usize, &f64)| {
        if capacity.is_infinite() || terms.roles[site] == Role::Barred {
            return Ok(f64::INFINITY);
        }
        let reached = columns
            .get(site)
            .iter()
            .map(|&demand| terms.weights[demand as usize]);
        Ok(if sum(reached, control)? > capacity {
            capacity
        } else {
            f64::INFINITY
        })
    };
    terms.capacities.iter().enumerate().map(binding).collect()
}

/// The weights, with those cut down that far exceed the capacity of all their sites. Such a weight
/// would take the digits that the capacities need in fixed point.
fn trimmed(
    columns: &Lists,
    terms: Terms,
    capacities: &[f64],
    control: &Control,
) -> Result<Vec<f64>, Error> {
    let mut supplies = vec![0.0; terms.weights.len()];
    for site in (0..columns.len()).filter(|&site| terms.roles[site] != Role::Barred) {
        control.check()?;
        for &demand in columns.get(site) {
            supplies[demand as usize] += capacities[site];
        }
    }
    for (supply, &weight) in supplies.iter_mut().zip(terms.weights) {
        let is_vast = *supply > 0.0 && weight > 1024.0 * *supply;
        // A power of two has no digits of its own.
        *supply = if is_vast {
            (supply.log2().ceil() + 1.0).exp2()
        } else {
            weight
        };
    }
    Ok(supplies)
}

/// A compensated sum (Neumaier 1974), so that a share of it is not off by the number of terms.
fn sum(terms: impl Iterator<Item = f64>, control: &Control) -> Result<f64, Error> {
    let (mut sum, mut lost) = (0.0_f64, 0.0);
    for (index, term) in terms.enumerate() {
        if index % CHUNK == 0 {
            control.check()?;
        }
        let next = sum + term;
        lost += sum.max(term) - next + sum.min(term);
        sum = next;
    }
    Ok(sum + lost)
}
