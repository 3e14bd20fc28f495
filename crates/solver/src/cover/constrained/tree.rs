//! Depth-first branch and bound on single sites, which can be paused.

use std::sync::Arc;

use super::incumbent::Incumbent;
use super::lagrangian::Relaxation;
use super::node::{Fate, Node};
use super::selection::Selection;
use super::tuning;
use crate::base::Error;

/// A node that is yet to be solved.
struct Branch<'m> {
    parent: Arc<Node<'m>>,
    /// How it differs from its parent.
    change: Option<(u32, Fate)>,
    bound: i64,
}

pub(super) struct Tree<'m> {
    open: Vec<Branch<'m>>,
}

impl<'m> Tree<'m> {
    pub fn new(root: Node<'m>, bound: i64) -> Self {
        let root = Branch {
            parent: Arc::new(root),
            change: None,
            bound,
        };
        Self { open: vec![root] }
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
        let mut index = 0_usize;
        let alternate = |_: &mut Branch| {
            index += 1;
            index.is_multiple_of(2)
        };
        let open = self.open.extract_if(.., alternate).collect();
        Self { open }
    }

    /// Undoes [`Self::split`].
    pub fn join(&mut self, other: Self) {
        self.open.extend(other.open);
    }

    /// Looks for solutions that beat the incumbent by more than `epsilon`, for about `limit` work.
    pub fn search(
        &mut self,
        relaxation: &Relaxation<'m>,
        selection: &mut Selection,
        incumbent: &mut Incumbent,
        epsilon: f64,
        limit: u64,
    ) -> Result<(), Error> {
        let (control, first, mut work) = (relaxation.model.matrix.control, selection.work(), 0);
        while work + selection.work() - first < limit && !control.stopped() {
            // A branch stays open until its children are, in case memory runs out.
            let Some(branch) = self.open.last() else {
                break;
            };
            let mut children = None;
            if let Some((node, bound)) =
                branch.solve(relaxation, incumbent.cutoff(epsilon), &mut work)?
            {
                round(&node, selection, incumbent)?;
                children = Branch::children(node, bound, relaxation);
            }
            self.open.pop();
            self.open.extend(children.into_iter().flatten());
        }
        control.check()
    }
}

impl<'m> Branch<'m> {
    /// Its node and bound, unless it has no solution up to `cutoff`.
    fn solve(
        &self,
        relaxation: &Relaxation<'m>,
        cutoff: i64,
        work: &mut u64,
    ) -> Result<Option<(Node<'m>, i64)>, Error> {
        if self.bound > cutoff {
            return Ok(None);
        }
        let mut node = self.parent.copy(relaxation.model)?;
        if let Some((site, fate)) = self.change {
            node.fates[site as usize] = fate;
        }
        node.pace = node.pace.max(tuning::NODE_PACE);
        *work += 2000;
        let bound = relaxation.tighten(&mut node, [cutoff; 2], tuning::AT_A_NODE, work)?;
        Ok(bound.map(|bound| (node, bound.max(self.bound))))
    }

    /// Splits a node on a doubtful site that reaches much, and puts the likelier child last. `None`
    /// if no site is free.
    fn children(node: Node<'m>, bound: i64, relaxation: &Relaxation) -> Option<[Self; 2]> {
        let model = relaxation.model;
        let score = |site: &u32| {
            let amount = node.amounts[*site as usize];
            if amount == 0.0 {
                return 0.0;
            }
            let rows = model.column(*site).iter().map(|&row| row as usize);
            let price = |row: usize| model.matrix.weights[row] as f64 * node.duals[row];
            amount * (1.0 - amount + 0.01) * (1.0 + rows.map(price).sum::<f64>())
        };
        let scores = node.with_fate(Fate::Free).map(|site| (site, score(&site)));
        let (site, _) = scores.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let parent = Arc::new(node);
        Some([Fate::Excluded, Fate::Chosen].map(|fate| Self {
            parent: Arc::clone(&parent),
            change: Some((site, fate)),
            bound,
        }))
    }
}

/// Rounds the linear program of a node. One with no free site is taken as it is.
pub(super) fn round(
    node: &Node,
    selection: &mut Selection,
    incumbent: &mut Incumbent,
) -> Result<(), Error> {
    let (model, amount) = (selection.model, |site: &u32| node.amounts[*site as usize]);
    let mut used: Vec<u32> = node
        .with_fate(Fate::Free)
        .filter(|site| amount(site) > 0.0)
        .collect();
    used.sort_by(|a, b| amount(b).total_cmp(&amount(a)));
    let (likely, rest) = used.split_at(used.partition_point(|site| amount(site) > tuning::LIKELY));
    let start = node.with_fate(Fate::Chosen).chain(likely.iter().copied());
    selection.change_to(&start.collect::<Vec<_>>(), incumbent.outer_limits().cost)?;
    let factor = |site: &u32| {
        (
            *site,
            (0.1 + amount(site)) / model.cost(*site).max(1) as f64,
        )
    };
    incumbent.complete(selection, &rest.iter().map(factor).collect::<Vec<_>>())
}
