//! Raises the bound of a node: presolve, new dual prices and the fixing of columns, in turn.

use fastrand::Rng;

use super::lagrangian::Appraisal;
use super::node::Node;
use super::rules::Rules;
use super::{presolve, tuning};
use crate::base::Error;

/// A node that its bound does not rule out.
pub(super) struct Tightened<'a> {
    pub node: Node<'a>,
    /// Of the node's last prices.
    pub appraisal: Appraisal,
    /// The best of all its prices.
    pub bound: i64,
}

/// When to stop raising a bound.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// After this many steps in a row that hardly narrow the margin.
    pub patience: usize,
    /// Or once both the bound and the work have reached these.
    pub enough: Option<(i64, u64)>,
}

impl Effort {
    pub const NODE: Self = Self {
        patience: tuning::NODE_PATIENCE,
        enough: None,
    };
}

/// Presolves a node and raises its bound. Gives `None` if no solution of it has an objective up to
/// `cutoff`.
pub(super) fn tighten<'a>(
    node: Node<'a>,
    rules: Rules,
    cutoff: i64,
    Effort { patience, enough }: Effort,
    random: &mut Rng,
    work: &mut u64,
) -> Result<Option<Tightened<'a>>, Error> {
    let limits = rules.limits(cutoff);
    let Some(mut node) = presolve::reduce(node, limits, work)? else {
        return Ok(None);
    };
    let (mut bound, mut margins, mut step) = (0, Vec::<i128>::new(), 0.1);
    loop {
        let scratch = node.matrix.scratch()?;
        let appraisal = node.appraise(rules, limits)?;
        *work += 2 * node.matrix.size() + 40 * node.ids.len() as u64;
        if appraisal.margin < 0 {
            return Ok(None);
        }
        bound = appraisal.bound.max(bound);
        if let Some(edit) = appraisal.fixing(&node) {
            node = node.edited(edit)?;
            drop((appraisal, scratch));
            match presolve::reduce(node, limits, work)? {
                Some(smaller) => node = smaller,
                None => return Ok(None),
            }
            continue;
        }
        // The first prices are the parent's, and tell nothing of this node's progress.
        let lowest = margins.last().filter(|_| margins.len() > 1);
        margins.push(lowest.map_or(appraisal.margin, |&last| last.min(appraisal.margin)));
        let has_stalled = margins.len() > patience + 1
            && margins[margins.len() - 1] as f64
                >= margins[margins.len() - 1 - patience] as f64 * tuning::STALL;
        let is_enough = enough.is_some_and(|enough| bound >= enough.0 && *work >= enough.1);
        // Whole costs often put the program's optimum exactly at the cutoff, and then the margin
        // shrinks without end.
        let is_tied = matches!(rules, Rules::Cover { .. })
            && margins.len() > patience + 1
            && (appraisal.margin as f64) < tuning::TIE * node.cost_price;
        if has_stalled
            || is_enough
            || is_tied
            || node.ids.is_empty()
            || node.matrix.control.stopped()
        {
            return Ok(Some(Tightened {
                node,
                appraisal,
                bound,
            }));
        }
        *work += node.relax(rules, limits, &appraisal, random);
        if matches!(rules, Rules::Cover { .. }) {
            node.steer_weight_price(node.left(limits).uncovered, &mut step);
        }
    }
}
