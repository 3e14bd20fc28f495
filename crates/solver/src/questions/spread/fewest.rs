//! How few shapes cover a share of lines and areas, short of all?

use super::{full_cover::full_cover, weight_of, with_setting};
use crate::base::{Control, Error};
use crate::output::{Fewest, Placement};
use crate::questions::Problem;
use crate::spatial::spread::{Aim, Record, Search, Verdict, refine};
use crate::spatial::tuning::fewest::CLOSE_ENOUGH;
use crate::spatial::tuning::spread::REACH_EPSILON;

/// Greedy reaches the share. Then each search tries for it with one shape fewer than the best answer
/// has, until the bound rules that out or the search stalls.
pub(in crate::questions) fn fewest(
    problem: Problem,
    share: f64,
    control: &Control,
) -> Result<Fewest, Error> {
    with_setting(problem, control, |setting| {
        let (total, open) = (setting.all.total_weight, setting.open.total_weight);
        let needed = setting.needed_for(share);
        if share >= 1.0 {
            return full_cover(setting);
        }
        let mut best: Option<Vec<Placement>> = (needed <= 0.0).then(Vec::new);
        let mut recount = setting.recounter(|placements| keep_fewer(&mut best, placements, needed));
        let mut record = Record::new(setting.open, &mut recount);
        if needed > 0.0 {
            let task = setting.task(usize::MAX, needed, REACH_EPSILON);
            refine(task, &mut record, |search| {
                lower_count(search, needed, control)
            })?;
        }
        let reachable = 1.0 - (open - record.covered(usize::MAX)) / total;
        let bounds = record.bounds;
        drop(recount);
        if best.is_none() && setting.allowed.is_none() {
            // What is missing lies between the sample points.
            keep_fewer(&mut best, full_cover(setting)?.solution.placements, needed);
        }
        let placements = best.ok_or(Error::UnreachableShare { share, reachable })?;
        let (count, least) = (placements.len(), bounds.least_for(needed));
        Ok(setting.fewest(placements, bounds.at(count), least))
    })
}

/// Takes the first of `placements` that cover `needed`, if they are fewer or else heavier.
fn keep_fewer(best: &mut Option<Vec<Placement>>, mut placements: Vec<Placement>, needed: f64) {
    let mut sum = 0.0;
    let is_enough = |placement: &Placement| {
        sum += placement.weight;
        sum >= needed
    };
    let Some(last) = placements.iter().position(is_enough) else {
        return;
    };
    placements.truncate(last + 1);
    let rank = |placements: &[Placement]| (placements.len(), -weight_of(placements));
    if best
        .as_ref()
        .is_none_or(|best| rank(&placements) < rank(best))
    {
        *best = Some(placements);
    }
}

fn lower_count(search: &mut Search, needed: f64, control: &Control) -> Result<Verdict, Error> {
    let enough =
        |record: &Record| (0..=record.most()).find(|&count| record.covered(count) >= needed);
    if enough(search.record).is_none() {
        search.greedy(usize::MAX, needed)?;
    }
    if enough(search.record).is_none()
        && let Some(verdict) = search.top_up(needed)?
    {
        return Ok(verdict);
    }
    let mut count = enough(search.record).expect("an answer reaches the share");
    loop {
        let least = search.record.bounds.least_for(needed);
        if count as f64 <= least as f64 * (1.0 + CLOSE_ENOUGH) || control.stopped() {
            return Ok(Verdict::Done);
        }
        let verdict = search.solve(count - 1, Aim::Reach(needed))?;
        match enough(search.record) {
            Some(fewer) if fewer < count => count = fewer,
            _ => return Ok(verdict),
        }
    }
}
