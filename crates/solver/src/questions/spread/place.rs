//! Where do this many shapes cover the most of lines and areas?

use super::full_cover::full_cover;
use super::{weight_of, with_setting};
use crate::base::{Control, Error};
use crate::output::{Fewest, Solution};
use crate::questions::Problem;
use crate::spatial::spread::{Aim, Record, refine};

/// No more than the rest lies between sample points.
const NEARLY_ALL: f64 = 0.9;

pub(in crate::questions) fn place(
    problem: Problem,
    count: usize,
    epsilon: f64,
    control: &Control,
) -> Result<Solution, Error> {
    with_setting(problem, control, |setting| {
        let mut best = Vec::new();
        let mut recount = setting.recounter(|placements| {
            if weight_of(&placements) > weight_of(&best) {
                best = placements;
            }
        });
        let mut record = Record::new(setting.open, &mut recount);
        if count > 0 {
            let task = setting.task(count, f64::INFINITY, epsilon);
            refine(task, &mut record, |search| {
                search.solve(count, Aim::Within(epsilon))
            })?;
        }
        let (bound, covered) = (record.bound(count), record.covered(count));
        drop(recount);
        // Shapes are left over once all sample points are covered, but what lies between may not be.
        let is_nearly_all = (NEARLY_ALL * setting.open.total_weight..bound).contains(&covered);
        if best.len() < count && is_nearly_all && !control.stopped() {
            match control.optional(full_cover(setting)) {
                Ok(Some(Fewest { mut solution, .. })) => {
                    solution.placements.truncate(count);
                    if weight_of(&solution.placements) > weight_of(&best) {
                        best = solution.placements;
                    }
                }
                Ok(None) | Err(Error::UnreachableShare { .. }) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(setting.solution(best, bound, epsilon))
    })
}
