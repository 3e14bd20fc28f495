//! How few shapes leave no gap in lines and areas?

use super::Setting;
use crate::base::Error;
use crate::output::{Fewest, spread};
use crate::spatial::full_cover::{self, Question, Verdict};
use crate::spatial::instance::Scene;

impl<'a> Setting<'a> {
    /// Whether `enough` shapes cover all, or how few do if that is 0.
    pub(super) fn cover_question(&self, enough: usize) -> Question<'a, 'a> {
        Question {
            scene: self.scene,
            shape: self.shape,
            demand: self.open,
            existing: self.existing,
            allowed: self.allowed,
            enough,
        }
    }
}

/// Covers every point of every row that has weight.
pub(in crate::questions) fn full_cover(setting: &Setting) -> Result<Fewest, Error> {
    let Setting {
        scene,
        all,
        open,
        shape,
        ..
    } = *setting;
    let (control, mut space) = (scene.control, scene.space.clone());
    if !shape.rules().turns.is_none() {
        space = space.for_any_rotation(all.extent(control)?)?;
    }
    let scene = Scene {
        space: &space,
        ..scene
    };
    let outcome = full_cover::solve(Question {
        scene,
        ..setting.cover_question(0)
    })?;
    let drawn = spread::draw_cover(scene, shape.form(), all.parts.surface, &outcome.members)?;
    let placements = spread::tally(all, open, drawn, control)?;
    let mut solution = spread::solution(all, open, placements, open.total_weight, 0.0, control);
    let reached = (solution.existing_weight + solution.covered_weight) / all.total_weight;
    let (share, reached) = (1.0, reached.min(1.0_f64.next_down()));
    let least = match outcome.verdict {
        Verdict::Covered { least } => least,
        Verdict::OutOfReach => {
            return Err(Error::UnreachableShare {
                share,
                reachable: reached,
            });
        }
        Verdict::TooCrowded => {
            return Err(Error::RuleFallsShort {
                share,
                wrapper: "spaced",
                reached,
            });
        }
    };
    let count_lower_bound = least.min(solution.placements.len());
    solution.proven = count_lower_bound == solution.placements.len();
    solution.limit = control.limit().filter(|_| !solution.proven);
    Ok(Fewest {
        solution,
        count_lower_bound,
    })
}
