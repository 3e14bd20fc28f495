//! Branch and bound over a catalogue, down to the optimum if asked.
//!
//! Shapes are alike, so a branch does not name one. It fixes how many of a family's shapes cover
//! some point, which splits the family in two.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use geo_types::Coord;

use super::catalogue::{self, Placement};
use super::node::{Family, Member, Node};
use crate::base::{Error, Reservation};
use crate::cover::bounds::target;
use crate::cover::relaxation::Budget;
use crate::spatial::instance::Instance;
use crate::spatial::solver::Solver;

/// How many points the catalogue may name at the first effort. Each further one has four times more.
const FIRST_LIMIT: f64 = 1.6e7;
/// The search may look at this many times that.
const SEARCH_PER_LIMIT: usize = 8;
const MAX_RELAXATIONS: usize = 40;

/// Tries to bring the solver's answer and bound within `epsilon`. Enough effort always does.
pub(super) fn close_gap(solver: &mut Solver, epsilon: f64, effort: u32) -> Result<(), Error> {
    let (instance, count) = (solver.instance(), solver.count);
    let limit = FIRST_LIMIT * 4.0_f64.powi(effort as i32);
    // Prices and allowed sites can shorten the list a great deal, but not without end.
    if solver.is_done(epsilon) || catalogue::size(instance) > 30.0 * limit {
        return Ok(());
    }
    let cutoff = cutoff(instance, solver.target(epsilon));
    let Some(catalogue) = catalogue::list(
        instance,
        solver.prices.as_ref(),
        count,
        cutoff,
        limit as usize,
    )?
    else {
        return Ok(());
    };
    let _memory = instance.scene.control.reserve(64 * instance.demand.len())?;
    let members = catalogue.placements.iter().map(|placement| Member {
        placement,
        amount: 0.0,
        worth: 0,
    });
    let price = solver
        .prices
        .as_ref()
        .map_or(solver.price, |prices| prices.of_shape()) as f64;
    let factor = |index: usize| {
        solver.prices.as_ref().map_or(1.0, |prices| {
            prices.of(index) as f64 / instance.weights[index].max(1) as f64
        })
    };
    let root = Node {
        families: vec![Family {
            budget: Budget { count, price },
            members: members.collect(),
        }],
        factors: (0..instance.demand.len()).map(factor).collect(),
    };
    let mut tree = Tree {
        instance,
        weights: instance
            .weights
            .iter()
            .map(|&weight| weight as f64)
            .collect(),
        scale: price.max(0.05 * solver.answer.weight as f64 / count as f64),
        epsilon,
        enough: solver.enough,
        covered: solver.answer.weight,
        centers: Vec::new(),
        work_left: (limit as usize).saturating_mul(SEARCH_PER_LIMIT),
        random: Rng::with_seed(effort.into()),
    };
    let bound = tree.search(root, solver.bound());
    solver.answer.consider(&tree.centers)?;
    solver.bounds.cap(count, bound?.max(catalogue.rest));
    Ok(())
}

/// Bounds up to this meet `target`, once they are rounded down.
fn cutoff(instance: &Instance, target: i64) -> i64 {
    instance.round_down(target) + instance.granule - 1
}

struct Tree<'a, 'b> {
    instance: &'b Instance<'a>,
    weights: Vec<f64>,
    scale: f64,
    epsilon: f64,
    enough: i64,
    covered: i64,
    /// Of the best answer, if this search found it.
    centers: Vec<Coord>,
    work_left: usize,
    random: Rng,
}

/// A node whose last two families share the shapes of one.
struct Fork<'a, 'c> {
    node: Node<'c>,
    bound: i64,
    /// The shares of the last family that remain to be tried, the likeliest last.
    shares: Vec<usize>,
    count: usize,
    _memory: Reservation<'a>,
}

impl<'c> Fork<'_, 'c> {
    fn child(&self, share: usize) -> Node<'c> {
        let mut child = self.node.clone();
        for (family, count) in child
            .families
            .iter_mut()
            .rev()
            .zip([share, self.count - share])
        {
            family.budget.count = count;
        }
        child.families.retain(|family| family.budget.count > 0);
        child
    }

    /// Drops the shares that `prices` rule out.
    fn prune(&mut self, instance: &Instance, prices: &[i64], cutoff: i64) {
        // The two families count for no shapes until a child deals them out.
        let rest = self.node.appraise(instance, prices);
        if let [.., first, last] = &self.node.families[..] {
            self.shares.retain(|&share| {
                rest.saturating_add(last.best(share))
                    .saturating_add(first.best(self.count - share))
                    > cutoff
            });
        }
    }
}

impl<'a> Tree<'a, '_> {
    fn cutoff(&self) -> i64 {
        cutoff(
            self.instance,
            target(self.covered, self.epsilon).max(self.enough),
        )
    }

    /// Returns a bound on the answers under `root`, which is at most `bound`.
    fn search(&mut self, mut root: Node, bound: i64) -> Result<i64, Error> {
        let (instance, control) = (self.instance, self.instance.scene.control);
        let bound = self.tighten(&mut root, bound, 8)?;
        let mut forks = Vec::from_iter(self.fork(root, bound)?);
        while let Some(fork) = forks.last_mut() {
            if self.work_left == 0 || control.stopped() {
                break;
            }
            let Some(share) = fork.shares.pop().filter(|_| fork.bound > self.cutoff()) else {
                forks.pop();
                continue;
            };
            let mut node = fork.child(share);
            let bound = self.tighten(&mut node, fork.bound, 2)?;
            fork.prune(instance, &node.prices(instance), self.cutoff());
            if fork.shares.is_empty() {
                forks.pop();
            }
            forks.extend(self.fork(node, bound)?);
        }
        Ok(forks
            .iter()
            .map(|fork| fork.bound)
            .fold(self.cutoff(), i64::max))
    }

    /// Lowers a node's bound until it closes or stalls, and looks for an answer in it.
    fn tighten(&mut self, node: &mut Node, mut bound: i64, patience: usize) -> Result<i64, Error> {
        let (instance, mut history) = (self.instance, Vec::new());
        for step in 0..MAX_RELAXATIONS * patience {
            instance.scene.control.check()?;
            self.work_left = self.work_left.saturating_sub(node.size());
            let appraisal = node.appraise(instance, &node.prices(instance));
            bound = bound.min(appraisal);
            if bound <= self.cutoff() {
                return Ok(bound);
            }
            if appraisal < i64::MAX {
                node.prune(appraisal - self.cutoff());
            }
            // The first appraisal is the parent's, and tells nothing of this node's progress.
            let excess = appraisal - self.cutoff();
            let lowest = history.last().map_or(i64::MAX, |&last| excess.min(last));
            history.push(lowest);
            let stalls = step > patience && lowest > history[step - patience] / 8 * 7;
            if stalls
                || instance.scene.control.stopped()
                || node.families.iter().all(Family::is_settled)
            {
                break;
            }
            node.relax(instance, &self.weights, self.scale, &mut self.random);
        }
        self.round(node)?;
        Ok(bound)
    }

    /// Greedy, leaning toward what the linear program uses.
    fn round(&mut self, node: &Node) -> Result<(), Error> {
        let count: usize = node.families.iter().map(|family| family.budget.count).sum();
        let members: Vec<&Member> = node.members().collect();
        let mut open = self.instance.weights.clone();
        let gain = |placement: &Placement, open: &[i64]| {
            placement
                .points
                .iter()
                .map(|&point| open[point as usize])
                .sum::<i64>()
        };
        let mut queue: BinaryHeap<_> = (0..members.len())
            .map(|index| (i64::MAX, Reverse(index)))
            .collect();
        let (mut centers, mut covered) = (Vec::new(), 0);
        while centers.len() < count
            && let Some((known, Reverse(index))) = queue.pop()
        {
            self.instance.scene.control.check()?;
            let Member {
                placement, amount, ..
            } = *members[index];
            let gain = gain(placement, &open);
            let score = (gain as f64 * (0.1 + 0.9 * amount)) as i64;
            if score < known {
                queue.push((score, Reverse(index)));
                continue;
            }
            placement
                .points
                .iter()
                .for_each(|&point| open[point as usize] = 0);
            centers.push(placement.center);
            covered += gain;
        }
        if covered > self.covered {
            (self.covered, self.centers) = (covered, centers);
        }
        Ok(())
    }

    /// Splits a family of a node that is still open. Rounding has tried one that has none to split.
    fn fork<'c>(&mut self, mut node: Node<'c>, bound: i64) -> Result<Option<Fork<'a, 'c>>, Error> {
        let open = node.families.iter().position(|family| !family.is_settled());
        let Some(open) = open.filter(|_| bound > self.cutoff()) else {
            return Ok(None);
        };
        let (family, point) = self
            .most_doubtful(&node)
            .map_or((open, None), |(family, point)| (family, Some(point)));
        let Family { budget, members } = node.families.swap_remove(family);
        let favourite = members
            .iter()
            .max_by(|a, b| a.amount.total_cmp(&b.amount))
            .map(|member| member.placement);
        let (with, without): (Vec<_>, Vec<_>) =
            members.into_iter().partition(|member| match point {
                Some(point) => member.placement.points.binary_search(&point).is_ok(),
                None => {
                    favourite.is_some_and(|favourite| std::ptr::eq(favourite, member.placement))
                }
            });
        let amount: f64 = with.iter().map(|member| member.amount).sum();
        let mut shares: Vec<usize> =
            (budget.count.saturating_sub(without.len())..=budget.count.min(with.len())).collect();
        shares.sort_by(|a, b| {
            (*b as f64 - amount)
                .abs()
                .total_cmp(&(*a as f64 - amount).abs())
        });
        node.families.extend([without, with].map(|members| Family {
            budget: Budget { count: 0, ..budget },
            members,
        }));
        let memory = self.instance.scene.control.reserve(2 * node.bytes())?;
        Ok(Some(Fork {
            node,
            bound,
            shares,
            count: budget.count,
            _memory: memory,
        }))
    }

    /// The family and the heavy point that it covers the least whole number of times.
    fn most_doubtful(&self, node: &Node) -> Option<(usize, u32)> {
        let mut best = (0.0, None);
        let mut coverage = vec![(0.0, 0); self.weights.len()];
        for (index, family) in node
            .families
            .iter()
            .enumerate()
            .filter(|(_, family)| !family.is_settled())
        {
            let used = || family.members.iter().filter(|member| member.amount > 0.0);
            for member in used() {
                for &point in &member.placement.points {
                    coverage[point as usize].0 += member.amount;
                    coverage[point as usize].1 += 1;
                }
            }
            let users = used().count();
            for &point in used().flat_map(|member| &member.placement.points) {
                let (times, holders) = std::mem::take(&mut coverage[point as usize]);
                let doubt = (times - f64::round(times)).abs();
                // A point that many placements in use contend for splits the family most evenly.
                let stake = self.weights[point as usize] * (0.1 + node.factors[point as usize]);
                let score = doubt * stake * (1 + holders) as f64;
                if doubt > 0.02 && holders < users && score > best.0 {
                    best = (score, Some((index, point)));
                }
            }
        }
        best.1
    }
}
