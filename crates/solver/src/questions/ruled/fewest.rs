//! How few copies cover a share of the weight?
//!
//! Greedy reaches the share, unless a separation keeps it from that. Then each search tries for it
//! with fewer copies than the best answer has, until the bound rules that out or the search stalls.

use super::demand::{Demand, poses_of};
use crate::base::{Control, Error};
use crate::cover::Quota;
use crate::cover::bounds::Bounds;
use crate::geometry::{Pose, Shape};
use crate::output::{Fewest, Placement};
use crate::questions::reduce_count::with_least;
use crate::spatial::poses::{Aim, Ranked, weight_of};
use crate::spatial::tuning::fewest::CLOSE_ENOUGH;

struct Search<'a> {
    demand: &'a dyn Demand,
    needed: i64,
    best: Ranked,
    bounds: Bounds,
    least: usize,
    control: &'a Control,
}

pub(super) fn fewest(
    demand: &dyn Demand,
    shape: &Shape,
    share: f64,
    control: &Control,
) -> Result<Fewest, Error> {
    if let Some(answer) = (share >= 1.0).then(|| demand.without_gaps()).flatten() {
        return answer;
    }
    let needed = demand.needed_for(share);
    let mut search = Search {
        demand,
        needed,
        best: Vec::new(),
        bounds: Bounds::default(),
        least: 0,
        control,
    };
    let rules = shape.rules();
    if !search.reach(rules.keeps_apart())? {
        let reached = demand
            .row(weight_of(&search.best), 0, 0.0)
            .share
            .min(share.next_down());
        let wrapper = if rules.spacing > 0.0 {
            "spaced"
        } else {
            "disjoint"
        };
        return Err(match rules.keeps_apart() {
            true => Error::RuleFallsShort {
                share,
                wrapper,
                reached,
            },
            false if shape.margin() > 0.0 => Error::NotSurelyReached {
                share,
                reachable: reached,
            },
            false => Error::UnreachableShare {
                share,
                reachable: reached,
            },
        });
    }
    control.optional(search.lower_count())?;
    let bound = search.bounds.at(demand.scale(), search.best.len());
    let solution = demand.solution(&poses_of(&search.best), bound, 0.0)?;
    Ok(with_least(solution, search.least(), control))
}

impl Search<'_> {
    fn is_met(&self) -> bool {
        weight_of(&self.best) >= self.needed
    }

    fn least(&self) -> usize {
        if self.demand.granted() >= self.needed {
            return 0;
        }
        self.least.max(
            self.bounds
                .least_for(self.demand.scale(), self.needed, self.best.len()),
        )
    }

    fn is_done(&self) -> bool {
        self.best.len() as f64 <= self.least() as f64 * (1.0 + CLOSE_ENOUGH)
            || self.control.stopped()
    }

    /// Looks for any answer that covers the share, and tells whether it found one.
    fn reach(&mut self, keeps_apart: bool) -> Result<bool, Error> {
        let (any, needed) = (Quota::UNLIMITED, self.needed);
        if self.is_met()
            || self.try_for(any, Aim::Greedy(needed))?
            || (keeps_apart
                && (self.try_to_cover_all(any)? || self.try_for(any, Aim::Reach(needed))?))
        {
            return Ok(true);
        }
        // What is missing may lie between the sample points.
        let all = match self.demand.without_gaps() {
            None | Some(Err(Error::UnreachableShare { .. } | Error::RuleFallsShort { .. })) => {
                return Ok(false);
            }
            Some(all) => all?.solution.placements,
        };
        let start = Vec::from_iter(all.iter().map(Placement::pose));
        let ranked =
            self.demand
                .solve(&Quota::of(any), Aim::Greedy(0), &start, &mut self.bounds)?;
        Ok(self.offer(ranked))
    }

    fn lower_count(&mut self) -> Result<(), Error> {
        if !self.is_done() && self.needed == self.demand.scale().total {
            self.least = self.demand.least_to_cover(&poses_of(&self.best))?;
            let mut step = (self.best.len() - self.least()).div_ceil(4);
            while step > 0 && !self.is_done() {
                step = step.min(self.best.len() - self.least());
                if !self.try_to_cover_all(self.best.len() - step)? {
                    step /= 2;
                }
            }
        }
        while !self.is_done() && self.try_for(self.best.len() - 1, Aim::Reach(self.needed))? {}
        self.control.check()
    }

    fn first(&self, count: usize) -> Vec<Pose> {
        poses_of(&self.best[..count.min(self.best.len())])
    }

    fn try_for(&mut self, count: usize, aim: Aim) -> Result<bool, Error> {
        let ranked =
            self.demand
                .solve(&Quota::of(count), aim, &self.first(count), &mut self.bounds)?;
        Ok(self.offer(ranked))
    }

    fn try_to_cover_all(&mut self, count: usize) -> Result<bool, Error> {
        let is_all = self.needed == self.demand.scale().total;
        let cover = if is_all {
            self.demand.cover_with(&self.first(count), count)?
        } else {
            None
        };
        Ok(cover.is_some_and(|ranked| self.offer(ranked)))
    }

    /// Takes the first of `ranked` that cover the share, and tells whether there are such. Until
    /// some do, it keeps the heaviest answer.
    fn offer(&mut self, mut ranked: Ranked) -> bool {
        let mut sum = 0;
        let last = ranked.iter().position(|one| {
            sum += one.1;
            sum >= self.needed
        });
        ranked.truncate(last.map_or(usize::MAX, |last| last + 1));
        if last.is_some() || (!self.is_met() && sum > weight_of(&self.best)) {
            self.best = ranked;
        }
        last.is_some()
    }
}
