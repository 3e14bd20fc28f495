//! Presolve: reductions that keep at least one of the best solutions within the limits.
//!
//! A row is *required* if it weighs more than may be left uncovered. The reductions are the
//! classic ones for set cover (Toregas and ReVelle 1973), with rows that are not required merged.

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
        let size = node.matrix.size();
        let mut edit = node.edit();
        let must_change = settle_columns(&node, left, &mut edit, is_shrinking);
        if is_shrinking && !node.matrix.control.stopped() {
            *work += 8 * size;
            reduce_rows(&node, left, &mut edit)?;
            drop_dominated_columns(&node, &mut edit)?;
        }
        if !must_change && !edit.weights.contains(&0) && !edit.fates.contains(&Fate::Excluded) {
            return Ok(Some(node));
        }
        node = node.edited(edit)?;
        *work += 4 * size;
        is_shrinking = (node.matrix.size() as f64) < size as f64 * (1.0 - WORTH_ANOTHER_PASS);
    }
}

/// Chooses free columns, and excludes those that cost too much. If `force`, it also chooses those
/// that alone cover a required row. Tells whether it did anything.
fn settle_columns(node: &Node, left: Limits, edit: &mut Edit, force: bool) -> bool {
    let matrix = &node.matrix;
    for (fate, &cost) in edit.fates.iter_mut().zip(&matrix.costs) {
        if cost == 0 {
            *fate = Fate::Chosen;
        } else if cost > left.cost {
            *fate = Fate::Excluded;
        }
    }
    for (row, &weight) in matrix.weights.iter().enumerate() {
        if let (true, &[only]) = (force && weight > left.uncovered, matrix.rows.get(row)) {
            edit.fates[only as usize] = Fate::Chosen;
        }
    }
    edit.fates.iter().any(|&fate| fate != Fate::Free)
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
    if edit.weights.iter().all(|&weight| weight <= left.uncovered) {
        return Ok(());
    }
    let mut subsets = Subsets::new(&matrix.rows, &matrix.columns, matrix.size(), matrix.control)?;
    for row in 0..matrix.rows.len() {
        matrix.control.check()?;
        if edit.weights[row] > left.uncovered {
            for other in subsets.rivals(row) {
                if edit.weights[other] > 0 && subsets.is_within(row, other) {
                    merge(edit, other, row);
                }
            }
        }
    }
    Ok(())
}

/// Excludes a column if another that costs no more covers all its rows.
fn drop_dominated_columns(node: &Node, edit: &mut Edit) -> Result<(), Error> {
    let matrix = &node.matrix;
    let mut subsets = Subsets::new(&matrix.columns, &matrix.rows, matrix.size(), matrix.control)?;
    for column in (0..matrix.columns.len()).rev() {
        matrix.control.check()?;
        if edit.fates[column] != Fate::Free {
            continue;
        }
        let better = subsets.rivals(column).find(|&other| {
            edit.fates[other] != Fate::Excluded
                && matrix.costs[other] <= matrix.costs[column]
                && subsets.is_within(column, other)
        });
        if let Some(other) = better {
            edit.fates[column] = Fate::Excluded;
            edit.amounts[other] = (edit.amounts[other] + edit.amounts[column]).min(1.0);
        }
    }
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
        })
    }

    /// The other lists that hold this one's rarest entry.
    fn rivals(&self, index: usize) -> impl Iterator<Item = usize> + use<'m> {
        let (holders, entries) = (self.holders, self.lists.get(index).iter());
        let rarest = entries
            .filter(|_| self.work_left > 0)
            .map(|&entry| holders.get(entry as usize))
            .min_by_key(|holders| holders.len());
        let others = rarest.unwrap_or_default().iter();
        others
            .map(|&other| other as usize)
            .filter(move |&other| other != index)
    }

    fn is_within(&mut self, inner: usize, outer: usize) -> bool {
        if self.signatures[inner] & !self.signatures[outer] != 0 {
            return false;
        }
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
