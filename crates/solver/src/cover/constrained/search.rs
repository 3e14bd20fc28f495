//! The schedule of the search.

use fastrand::Rng;

use super::core::Core;
use super::incumbent::{Incumbent, UNLIMITED};
use super::lagrangian::Relaxation;
use super::model::{Model, Question};
use super::node::Node;
use super::packing::Packing;
use super::selection::Selection;
use super::tree::{self, Tree};
use super::tuning;
use crate::base::{Error, parallel};

/// When the search may end.
#[derive(Clone, Copy)]
pub(crate) struct Aim<'w> {
    /// The gap to prove, as a fraction of the larger of the objective and its bound.
    pub epsilon: f64,
    /// Any solution with this objective or less will do.
    pub enough: i64,
    /// The turns of branching after which the search gives up.
    pub turns: usize,
    /// A solution to start from, perhaps empty.
    pub start: &'w [u32],
    /// Is told the objective and the bound as they change.
    pub watcher: &'w (dyn Fn(i64, i64) + Sync),
}

impl Aim<'_> {
    /// Goes on until `epsilon` is proven.
    pub fn within(epsilon: f64) -> Self {
        Self {
            epsilon,
            enough: -UNLIMITED,
            turns: usize::MAX,
            start: &[],
            watcher: &|_, _| (),
        }
    }
}

pub(crate) struct Found {
    pub chosen: Vec<u32>,
    pub objective: i64,
    /// No solution has a lower objective.
    pub bound: i64,
}

/// `None` if greedy finds no cover, which takes a separation. A limit ends the search early.
pub(crate) fn solve(model: &Model, question: Question, aim: Aim) -> Result<Option<Found>, Error> {
    let (control, mut selection) = (model.matrix.control, Selection::new(model)?);
    let mut incumbent = Incumbent::new(model, question);
    start_greedily(&mut selection, &mut incumbent, aim.start)?;
    if incumbent.objective == UNLIMITED {
        return Ok(None);
    }
    let total = model.matrix.weights.iter().sum::<i64>() - selection.baseline();
    let bound = match question {
        Question::Budget(_) => -total,
        Question::Cover(_) => 0,
    };
    let mut search = Search {
        model,
        aim,
        incumbent,
        bound,
        random: Rng::with_seed(0),
    };
    control.optional(search.improve_and_prove(selection))?;
    control.check()?;
    let Incumbent {
        chosen, objective, ..
    } = search.incumbent;
    let bound = search.bound.min(objective);
    Ok(Some(Found {
        chosen,
        objective,
        bound,
    }))
}

/// Greedy by gain for cost, and under a budget by gain alone too: either can be fooled.
fn start_greedily(
    selection: &mut Selection,
    incumbent: &mut Incumbent,
    start: &[u32],
) -> Result<(), Error> {
    let (model, candidates) = (selection.model, selection.model.candidates());
    let budget = incumbent.outer_limits().cost;
    // Under a count too, each site also takes up its part of the budget.
    let place = model
        .count
        .map_or(0.0, |count| budget as f64 / count as f64);
    let by_ratio = |&site: &u32| (site, 1.0 / (model.cost(site) as f64 + place).max(0.5));
    let by_ratio: Vec<_> = candidates.iter().map(by_ratio).collect();
    selection.change_to(start, budget)?;
    incumbent.complete(selection, &by_ratio)?;
    if matches!(incumbent.question, Question::Budget(_))
        && by_ratio.iter().any(|one| one.1 != by_ratio[0].1)
    {
        selection.change_to(&[], budget)?;
        incumbent.complete(
            selection,
            &Vec::from_iter(candidates.iter().map(|&site| (site, 1.0))),
        )?;
    }
    Ok(())
}

struct Search<'m> {
    model: &'m Model<'m>,
    aim: Aim<'m>,
    incumbent: Incumbent,
    bound: i64,
    random: Rng,
}

impl<'m> Search<'m> {
    fn improve_and_prove(&mut self, mut selection: Selection<'m>) -> Result<(), Error> {
        let (model, epsilon) = (self.model, self.aim.epsilon);
        let mut relaxation = Relaxation {
            model,
            question: self.incumbent.question,
            packing: Packing::new(model)?,
            baseline: selection.baseline(),
        };
        // At full prices, the bound is what the best sites would cover if none overlapped. Where
        // capacities are small that is the optimum, and steps would only creep up on it.
        let cutoff = self.incumbent.cutoff(0.0);
        let full = relaxation.appraise_all(&mut Node::root(model, 1.0)?, cutoff)?;
        self.raise_bound(full.map(|full| full.bound), cutoff);
        if self.is_done(0.0) {
            return Ok(());
        }
        let mut root = Node::root(model, self.first_factor(selection.baseline()))?;
        self.tighten(&mut relaxation, &mut root, &mut selection)?;
        if self.is_done(epsilon.min(tuning::GOOD_ENOUGH)) {
            return Ok(());
        }
        let core = Core::new(&relaxation, &root, &self.incumbent)?;
        let mut lanes = [selection, Selection::new(model)?];
        let mut work = self.first_work();
        let (mut first, mut second) = (self.random.fork(), self.random.fork());
        self.in_two_lanes(
            &mut lanes,
            |selection, incumbent| core.search(selection, incumbent, work, 0, &mut first),
            |selection, incumbent| core.search(selection, incumbent, work, 1, &mut second),
        )?;
        if self.is_done(epsilon) {
            return Ok(());
        }
        // A better incumbent fixes more columns.
        self.tighten(&mut relaxation, &mut root, &mut lanes[0])?;
        let (relaxation, mut tree) = (&relaxation, Tree::new(root, self.bound));
        for turn in (2..).take(self.aim.turns) {
            if self.is_done(epsilon) {
                break;
            }
            let (before, mut random) = (self.incumbent.objective, self.random.fork());
            let searched = self.in_two_lanes(
                &mut lanes,
                |selection, incumbent| tree.search(relaxation, selection, incumbent, epsilon, work),
                |selection, incumbent| core.search(selection, incumbent, work, turn, &mut random),
            );
            self.raise_bound(tree.bound(), self.incumbent.cutoff(epsilon));
            searched?;
            if self.incumbent.objective == before && !self.is_done(epsilon) {
                let mut half = tree.split();
                let searched = self.in_two_lanes(
                    &mut lanes,
                    |selection, incumbent| {
                        tree.search(relaxation, selection, incumbent, epsilon, work)
                    },
                    |selection, incumbent| {
                        half.search(relaxation, selection, incumbent, epsilon, work)
                    },
                );
                tree.join(half);
                self.raise_bound(tree.bound(), self.incumbent.cutoff(epsilon));
                searched?;
            }
            work = (work + work / 4).min(1 << 40);
        }
        Ok(())
    }

    /// Raises the root's bound, rounds it and adds cliques in turn, for as long as that helps.
    fn tighten(
        &mut self,
        relaxation: &mut Relaxation<'m>,
        root: &mut Node<'m>,
        selection: &mut Selection,
    ) -> Result<(), Error> {
        let (mut gap, mut stalls) = (f64::INFINITY, 0);
        while stalls < tuning::ROOT_PATIENCE && !self.is_done(self.aim.epsilon) {
            let cutoff = self.incumbent.cutoff(0.0);
            let enough = self.incumbent.cutoff(self.aim.epsilon);
            let bound = relaxation.tighten(root, [enough, cutoff], tuning::AT_THE_ROOT, &mut 0)?;
            if bound.is_some() {
                tree::round(root, selection, &mut self.incumbent)?;
            }
            self.raise_bound(bound, cutoff);
            // The root's own bound, whose progress a better one from elsewhere would hide.
            let own = bound.map_or(0.0, |bound| self.incumbent.objective as f64 - bound as f64);
            let before = std::mem::replace(&mut gap, own);
            stalls = if gap < before * tuning::ROOT_STALL {
                0
            } else {
                stalls + 1
            };
            if self.model.conflicts.is_some() && bound.is_some() {
                let mut merit = vec![f64::NEG_INFINITY; self.model.width()];
                let prices = relaxation.appraise_afresh(root, self.incumbent.objective)?;
                for (site, reduced) in prices.reduced_costs(self.model) {
                    merit[site as usize] = -reduced as f64;
                }
                if relaxation
                    .packing
                    .separate(self.model, &root.amounts, &merit)?
                {
                    root.pace = root.pace.max(tuning::NODE_PACE);
                }
            }
        }
        Ok(())
    }

    /// Runs both on copies of the incumbent, and keeps the better result even if one fails.
    fn in_two_lanes(
        &mut self,
        [left, right]: &mut [Selection<'m>; 2],
        first: impl FnOnce(&mut Selection, &mut Incumbent) -> Result<(), Error> + Send,
        second: impl FnOnce(&mut Selection, &mut Incumbent) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        let (mut one, mut other) = (self.incumbent.clone(), self.incumbent.clone());
        let results = parallel::join(|| first(left, &mut one), || second(right, &mut other));
        self.incumbent.merge(one);
        self.incumbent.merge(other);
        results.0.and(results.1)
    }

    /// Takes in a bound on the solutions up to `cutoff`, or `None` if there are no such solutions.
    fn raise_bound(&mut self, bound: Option<i64>, cutoff: i64) {
        let bound = bound.unwrap_or(i64::MAX).min(cutoff + 1);
        self.bound = self.bound.max(self.incumbent.round_up(bound));
        let objective = self.incumbent.objective;
        (self.aim.watcher)(objective, self.bound.min(objective));
    }

    /// Whether `epsilon` is proven, the solution will do, or a limit has struck.
    fn is_done(&self, epsilon: f64) -> bool {
        self.bound > self.incumbent.cutoff(epsilon)
            || self.incumbent.objective <= self.aim.enough
            || self.model.matrix.control.stopped()
    }

    /// Where nearly all must be covered, prices matter only in their ratios, and need room to rise.
    fn first_factor(&self, baseline: i64) -> f64 {
        let total: i64 = self.model.matrix.weights.iter().sum();
        match self.incumbent.question {
            Question::Budget(_) => 0.5,
            Question::Cover(needed) => {
                (4.0 * (total - baseline - needed) as f64 / total as f64).clamp(0.01, 0.5)
            }
        }
    }

    fn first_work(&self) -> u64 {
        let chosen = self.incumbent.chosen.iter();
        let pass: usize = chosen.map(|&site| self.model.column(site).len() + 16).sum();
        (tuning::FIRST_PASSES * (pass as u64 + 16)).min(tuning::MOST_FIRST_WORK)
    }
}
