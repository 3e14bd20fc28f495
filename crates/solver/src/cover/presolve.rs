//! Presolve: reductions that keep at least one of the best solutions within the limits.
//!
//! A row is *required* if it weighs more than may be left uncovered. The reductions are the
//! classic ones for set cover (Toregas and ReVelle 1973), with rows that are not required merged.

use std::slice::Iter;

use super::matrix::Lists;
use super::node::{Edit, Fate, Node};
use super::rules::Limits;
use super::tuning::{DOMINANCE_PASSES, WORTH_ANOTHER_PASS};
use crate::base::{Control, Error};

/// The reduced node, or `None` if no solution of it is within `limits`. No column of the result
/// costs nothing, or more than the limits leave.
pub(super) fn reduce<'a>(
    mut node: Node<'a>,
    limits: Limits,
    work: &mut u64,
) -> Result<Option<Node<'a>>, Error> {
    let mut is_shrinking = true;
    loop {
        let left = node.left(limits);
        if left.cost < 0 || left.uncovered < 0 {
            return Ok(None);
        }
        let (size, _scratch) = (node.matrix.size(), node.matrix.scratch()?);
        let mut edit = node.edit();
        let must_change = settle_by_cost(&node, left, &mut edit);
        let has_required = edit.weights.iter().any(|&weight| weight > left.uncovered);
        if is_shrinking && has_required {
            choose_lone_columns(&node, left, &mut edit);
        }
        if is_shrinking && (has_required || !node.is_reduced) && !node.matrix.control.stopped() {
            *work += 8 * size;
            reduce_rows(&node, left, &mut edit)?;
            drop_dominated_columns(&node, &mut edit, work)?;
        }
        let changes =
            edit.weights.contains(&0) || edit.fates.iter().any(|&fate| fate != Fate::Free);
        if !(must_change || changes && edit.is_affordable(&node.matrix)) {
            node.is_reduced = true;
            return Ok(Some(node));
        }
        node = node.edited(edit)?;
        *work += 4 * size;
        is_shrinking = (node.matrix.size() as f64) < size as f64 * (1.0 - WORTH_ANOTHER_PASS);
    }
}

/// Chooses columns that cost nothing, and excludes those that cost too much. Tells whether there
/// were any.
fn settle_by_cost(node: &Node, left: Limits, edit: &mut Edit) -> bool {
    for (fate, &cost) in edit.fates.iter_mut().zip(&node.matrix.costs) {
        if cost == 0 {
            *fate = Fate::Chosen;
        } else if cost > left.cost {
            *fate = Fate::Excluded;
        }
    }
    edit.fates.iter().any(|&fate| fate != Fate::Free)
}

/// Chooses the columns that alone cover a required row.
fn choose_lone_columns(node: &Node, left: Limits, edit: &mut Edit) {
    for (row, &weight) in node.matrix.weights.iter().enumerate() {
        if let (true, &[only]) = (weight > left.uncovered, node.matrix.rows.get(row)) {
            edit.fates[only as usize] = Fate::Chosen;
        }
    }
}

/// Merges equal rows, and drops a row that has all the columns of a required one, since it is
/// covered whenever that is.
fn reduce_rows(node: &Node, left: Limits, edit: &mut Edit) -> Result<(), Error> {
    let matrix = &node.matrix;
    let merge = |edit: &mut Edit, row: usize, into: usize| {
        let weight = std::mem::take(&mut edit.weights[row]);
        edit.weights[into] = edit.weights[into].saturating_add(weight);
        edit.prices[into] += edit.prices[row];
    };
    let mut first_with = rustc_hash::FxHashMap::default();
    first_with.reserve(matrix.rows.len());
    for row in 0..matrix.rows.len() {
        matrix.control.check()?;
        let first = *first_with.entry(matrix.rows.get(row)).or_insert(row);
        if first != row {
            merge(edit, row, first);
        }
    }
    drop(first_with);
    if edit.weights.iter().all(|&weight| weight <= left.uncovered) {
        return Ok(());
    }
    let mut subsets = Subsets::new(&matrix.rows, &matrix.columns, matrix.size(), matrix.control)?;
    for row in 0..matrix.rows.len() {
        matrix.control.check()?;
        if edit.weights[row] > left.uncovered {
            let mut rivals = subsets.rivals(row);
            while let Some(other) = subsets.next(row, &mut rivals, |other| edit.weights[other] > 0)
            {
                merge(edit, other, row);
            }
        }
    }
    Ok(())
}

/// Excludes a column if another that costs no more covers all its rows.
fn drop_dominated_columns(node: &Node, edit: &mut Edit, work: &mut u64) -> Result<(), Error> {
    let matrix = &node.matrix;
    let mut subsets = Subsets::new(&matrix.columns, &matrix.rows, matrix.size(), matrix.control)?;
    for column in (0..matrix.columns.len()).rev() {
        matrix.control.check()?;
        if edit.fates[column] != Fate::Free {
            continue;
        }
        if matrix.columns.get(column).is_empty() {
            edit.fates[column] = Fate::Excluded;
        }
        let mut rivals = subsets.rivals(column);
        let is_better = |other: usize| {
            edit.fates[other] != Fate::Excluded && matrix.costs[other] <= matrix.costs[column]
        };
        if let Some(other) = subsets.next(column, &mut rivals, is_better) {
            edit.fates[column] = Fate::Excluded;
            edit.amounts[other] = (edit.amounts[other] + edit.amounts[column]).min(1.0);
        }
    }
    *work += subsets.looks;
    Ok(())
}

/// Finds lists that contain others. It gives up once that has cost several passes over the matrix.
struct Subsets<'m> {
    lists: &'m Lists<'m>,
    /// The lists that hold each entry.
    holders: &'m Lists<'m>,
    /// One bit for each remainder of a list's entries, which rules out most pairs.
    signatures: Vec<u128>,
    work_left: u64,
    /// Signatures compared so far.
    looks: u64,
}

impl<'m> Subsets<'m> {
    fn new(
        lists: &'m Lists,
        holders: &'m Lists,
        size: u64,
        control: &Control,
    ) -> Result<Self, Error> {
        let signature = |index: usize| {
            let bit = |bits: u128, entry: &u32| bits | 1 << (entry % 128);
            control
                .check()
                .map(|()| lists.get(index).iter().fold(0, bit))
        };
        Ok(Self {
            lists,
            holders,
            signatures: (0..lists.len()).map(signature).collect::<Result<_, _>>()?,
            work_left: DOMINANCE_PASSES * size,
            looks: 0,
        })
    }

    /// The lists that hold this one's rarest entry.
    fn rivals(&self, index: usize) -> Iter<'m, u32> {
        let (holders, entries) = (self.holders, self.lists.get(index).iter());
        let rarest = entries
            .filter(|_| self.work_left > 0)
            .map(|&entry| holders.get(entry as usize))
            .min_by_key(|holders| holders.len());
        rarest.unwrap_or_default().iter()
    }

    /// The next of `rivals` that is `wanted` and contains `inner`, other than itself.
    fn next(
        &mut self,
        inner: usize,
        rivals: &mut Iter<u32>,
        wanted: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let bits = self.signatures[inner];
        loop {
            let (signatures, before) = (&self.signatures[..], rivals.len());
            let outer = rivals.find(|&&outer| bits & !signatures[outer as usize] == 0);
            self.looks += (before - rivals.len()) as u64;
            let outer = *outer? as usize;
            if outer != inner && wanted(outer) && self.is_within(inner, outer) {
                return Some(outer);
            }
        }
    }

    fn is_within(&mut self, inner: usize, outer: usize) -> bool {
        let (inner, outer) = (self.lists.get(inner), self.lists.get(outer));
        if inner.len() > outer.len() || inner.last() > outer.last() {
            return false;
        }
        let mut rest = outer.iter();
        let is_within = inner
            .iter()
            .all(|entry| rest.find(|other| *other >= entry) == Some(entry));
        let steps = (outer.len() - rest.len()) as u64;
        self.work_left = self.work_left.saturating_sub(steps);
        is_within
    }
}
