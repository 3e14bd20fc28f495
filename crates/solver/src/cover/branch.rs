//! Depth-first branch and bound, which can be paused and split.
//!
//! Columns on a map have many near copies, so excluding one changes little. A branch therefore
//! names a set of columns: either none of them is chosen, or a new required row asks for one.

use std::sync::Arc;

use fastrand::Rng;

use super::incumbent::Incumbent;
use super::node::{Fate, Node};
use super::tighten::{Effort, Tightened, tighten};
use super::tuning;
use crate::base::Error;

/// A node that is yet to be solved.
struct Branch<'a> {
    parent: Arc<Node<'a>>,
    /// Columns of the parent. If there are none, the branch is the parent itself.
    columns: Vec<u32>,
    has_one: bool,
    bound: i64,
}

pub(super) struct Tree<'a> {
    open: Vec<Branch<'a>>,
    random: Rng,
}

impl<'a> Tree<'a> {
    pub fn new(root: Arc<Node<'a>>, bound: i64) -> Self {
        let root = Branch {
            parent: root,
            columns: Vec::new(),
            has_one: false,
            bound,
        };
        Self {
            open: vec![root],
            random: Rng::with_seed(0),
        }
    }

    /// No solution that the search has yet to see is better. `None` if it has seen them all.
    pub fn bound(&self) -> Option<i64> {
        self.open.iter().map(|branch| branch.bound).min()
    }

    #[cfg(test)]
    pub fn len(&self) -> usize {
        self.open.len()
    }

    /// Moves every other open branch to a new tree.
    pub fn split(&mut self) -> Self {
        let mut goes = false;
        let alternate = |_: &mut Branch| {
            goes = !goes;
            !goes
        };
        Self {
            open: self.open.extract_if(.., alternate).collect(),
            random: self.random.fork(),
        }
    }

    /// Undoes [`Self::split`].
    pub fn join(&mut self, other: Self) {
        self.open.extend(other.open);
    }

    /// Looks for solutions whose objective is at most the `cutoff` of the incumbent, which never
    /// rises. Pauses after about `limit` work, and tells how much it did.
    pub fn search(
        &mut self,
        incumbent: &mut Incumbent,
        cutoff: impl Fn(&Incumbent) -> i64,
        limit: u64,
    ) -> Result<u64, Error> {
        let (control, mut work) = (incumbent.matrix.control, 0);
        while work < limit && !control.stopped() {
            // A branch stays open until its children are, in case memory runs out.
            let Some(branch) = self.open.last() else {
                break;
            };
            let cutoff = cutoff(incumbent);
            let children = match branch.bound <= cutoff {
                true => branch.solve(incumbent, cutoff, &mut self.random, &mut work)?,
                false => None,
            };
            self.open.pop();
            self.open.extend(children.into_iter().flatten());
        }
        control.check().map(|()| work)
    }
}

impl<'a> Branch<'a> {
    /// The branch's children, the likelier last, unless it is closed.
    fn solve(
        &self,
        incumbent: &mut Incumbent,
        cutoff: i64,
        random: &mut Rng,
        work: &mut u64,
    ) -> Result<Option<[Self; 2]>, Error> {
        let (rules, mut edit) = (incumbent.rules, self.parent.edit());
        let spare = rules.limits(cutoff).uncovered;
        match (self.has_one, &self.columns[..]) {
            (true, &[only]) => edit.fates[only as usize] = Fate::Chosen,
            (true, columns) => edit.new_row = Some((spare + 1, columns.to_vec())),
            (false, columns) => columns
                .iter()
                .for_each(|&column| edit.fates[column as usize] = Fate::Excluded),
        }
        *work += 4 * self.parent.matrix.size() + 2000;
        let scratch = self.parent.matrix.scratch()?;
        let node = self.parent.share()?.edited(edit)?;
        drop(scratch);
        let Some(Tightened { node, bound, .. }) =
            tighten(node, rules, cutoff, Effort::NODE, random, work)?
        else {
            return Ok(None);
        };
        incumbent.round(&node)?;
        *work += 4 * incumbent.matrix.size();
        let _scratch = node.matrix.scratch()?;
        let Some((columns, amount)) =
            doubtful_columns(&node, node.left(rules.limits(cutoff)).uncovered)
        else {
            return Ok(None);
        };
        let parent = Arc::new(node);
        Ok(Some([amount < 0.5, amount >= 0.5].map(|has_one| Self {
            parent: Arc::clone(&parent),
            columns: columns.clone(),
            has_one,
            bound: bound.max(self.bound),
        })))
    }
}

/// A set of columns of which the linear program has about half of one, and that amount. It is the
/// columns that two rows share (as in Ryan and Foster 1981), or else one column. `None` if no column is left.
fn doubtful_columns(node: &Node, spare: i64) -> Option<(Vec<u32>, f64)> {
    let matrix = &node.matrix;
    let doubt = |amount: f64| amount.min(1.0 - amount) - 0.02;
    let is_fractional = |column: &usize| doubt(node.amounts[*column]) > 0.0;
    // How much dual price rides on fractional columns in each row.
    let mut stakes = vec![0.0; node.prices.len()];
    for column in (0..node.amounts.len()).filter(is_fractional) {
        for &row in matrix.columns.get(column) {
            stakes[row as usize] += doubt(node.amounts[column]) * node.prices[row as usize];
        }
    }
    let mut rows: Vec<usize> = (0..stakes.len()).filter(|&row| stakes[row] > 0.0).collect();
    rows.sort_by(|&a, &b| stakes[b].total_cmp(&stakes[a]));
    let (mut best, mut best_score) = (None, 0.0);
    let (mut together, mut near) = (vec![0.0; stakes.len()], Vec::new());
    for &row in rows.iter().take(tuning::BRANCHING_ROWS) {
        for &column in matrix.rows.get(row) {
            let amount = node.amounts[column as usize];
            for &other in matrix
                .columns
                .get(column as usize)
                .iter()
                .filter(|_| amount > 0.0)
            {
                near.extend((together[other as usize] == 0.0).then_some(other as usize));
                together[other as usize] += amount;
            }
        }
        for other in near.drain(..) {
            // Long rows lie in the thick of the problem, where a branch settles most. One row alone
            // makes lopsided branches, since the program would nearly as soon cover it.
            let lengths = matrix.rows.get(row).len() * matrix.rows.get(other).len();
            let weight = lengths as f64 * if row == other { 0.1 } else { 1.0 };
            let amount = std::mem::take(&mut together[other]);
            let score = doubt(amount) * stakes[row].min(stakes[other]) * weight;
            if score > best_score {
                (best, best_score) = (Some((row, other, amount)), score);
            }
        }
    }
    if let Some((row, other, amount)) = best {
        let mut columns = matrix.rows.get(row).to_vec();
        columns.retain(|column| matrix.rows.get(other).binary_search(column).is_ok());
        // Rough amounts can break a required row. Asking for it again would never end.
        let is_within = |row: &u32| {
            let own = matrix.rows.get(*row as usize);
            matrix.weights[*row as usize] > spare
                && own
                    .iter()
                    .all(|column| columns.binary_search(column).is_ok())
        };
        let mut rows = columns
            .iter()
            .flat_map(|&column| matrix.columns.get(column as usize));
        if !rows.any(is_within) {
            return Some((columns, amount));
        }
    }
    let score = |column: usize| doubt(node.amounts[column]).max(0.0) + 1e-3 * node.amounts[column];
    let column = (0..node.amounts.len()).max_by(|&a, &b| score(a).total_cmp(&score(b)))?;
    Some((vec![column as u32], node.amounts[column]))
}
