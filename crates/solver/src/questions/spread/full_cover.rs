//! How few shapes leave no gap in lines and areas?

use super::Setting;
use crate::base::Error;
use crate::output::{Fewest, spread};
use crate::spatial::full_cover;

/// Covers every point of every row that has weight.
pub(in crate::questions) fn full_cover(setting: &Setting) -> Result<Fewest, Error> {
    let Setting {
        scene, all, open, ..
    } = *setting;
    let control = scene.control;
    let existing = setting
        .existing
        .map_or(&[][..], |existing| &existing.points);
    let outcome = full_cover::solve(scene, open, existing, setting.allowed, 0)?;
    let (form, surface) = (setting.shape.form(), all.parts.surface);
    let drawn = spread::draw_cover(scene, form, surface, &outcome.members)?;
    let placements = spread::tally(all, open, drawn, control)?;
    let mut solution = spread::solution(all, open, placements, open.total_weight, 0.0, control);
    let Some(least) = outcome.least else {
        let reached = (solution.existing_weight + solution.covered_weight) / all.total_weight;
        return Err(Error::UnreachableShare {
            share: 1.0,
            reachable: reached.min(1.0_f64.next_down()),
        });
    };
    let count_lower_bound = least.min(solution.placements.len());
    solution.proven = count_lower_bound == solution.placements.len();
    solution.limit = control.limit().filter(|_| !solution.proven);
    Ok(Fewest {
        solution,
        count_lower_bound,
    })
}
