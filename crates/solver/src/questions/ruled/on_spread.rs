//! Lines and areas as the demand. Answers are counted by clipping the rows with their outlines.

use super::demand::Demand;
use crate::base::{Control, Error, Progress};
use crate::cover::Quota;
use crate::cover::bounds::{Bounds, Scale};
use crate::geometry::{Pose, Shape, Space};
use crate::output::spread::{draw_poses, tally};
use crate::output::{CurveRow, Fewest, Placement, Solution};
use crate::questions::Problem;
use crate::questions::spread::{Setting, full_cover, with_setting};
use crate::spatial::instance::Scene;
use crate::spatial::poses::{Aim, Apart, Kind, OnSpread, Ranked, envelope};

struct Rows<'a> {
    setting: &'a Setting<'a>,
    shapes: &'a [&'a Shape],
    search: OnSpread<'a>,
}

pub(super) fn with_demand<T: Send>(
    problem: Problem<&[&Shape]>,
    control: &Control,
    ask: &(dyn Fn(&dyn Demand) -> Result<T, Error> + Sync),
) -> Result<T, Error> {
    let (shapes, surface) = (problem.shape, problem.surface);
    // Only a single kind has centres in `existing`.
    with_setting(problem.with_shape(shapes[0]), control, |setting| {
        let (extent, envelope) = (setting.all.extent(control)?, envelope(shapes, surface)?);
        let space = &Space {
            area: shapes.iter().map(|shape| shape.area()).fold(0.0, f64::max),
            ..Space::new(&envelope, surface, extent, control)?
        };
        let scene = Scene {
            space,
            ..setting.scene
        };
        let search = OnSpread {
            scene,
            demand: setting.open,
            kinds: &Kind::all(shapes, shapes, surface, extent, control)?,
            apart: &Apart::new(scene, shapes, surface, setting.existing)?,
        };
        ask(&Rows {
            setting,
            shapes,
            search,
        })
    })
}

impl Rows<'_> {
    fn placements(&self, chosen: &[Pose]) -> Result<Vec<Placement>, Error> {
        let (&Setting { all, open, .. }, control) = (self.setting, self.search.scene.control);
        if chosen.is_empty() {
            return Ok(Vec::new());
        }
        let space = |pose: Pose| self.search.kinds[pose.kind].space.turned(pose.rotation);
        tally(
            all,
            open,
            draw_poses(open, self.shapes, chosen, space, control)?,
            control,
        )
    }
}

impl Demand for Rows<'_> {
    fn scale(&self) -> Scale {
        self.search.scale()
    }

    fn solve(
        &self,
        quota: &Quota,
        aim: Aim,
        start: &[Pose],
        bounds: &mut Bounds,
    ) -> Result<Ranked, Error> {
        let search = &self.search;
        let ranked = |placement: Placement| (placement.pose(), search.fixed(placement.weight));
        let recount =
            |chosen: &[Pose]| Ok(self.placements(chosen)?.into_iter().map(ranked).collect());
        search.solve(quota, aim, start, bounds, &recount, &|covered, bound| {
            search.scene.control.report(Progress {
                covered_weight: search.real(covered),
                upper_bound: search.real(bound),
            });
        })
    }

    fn needed_for(&self, share: f64) -> i64 {
        self.search.fixed(self.setting.needed_for(share))
    }

    fn row(&self, covered: i64, bound: i64, epsilon: f64) -> CurveRow {
        let (total, open) = (self.setting.all.total_weight, self.setting.open);
        let covered = open.whole_if_near(self.search.real(covered));
        let bound = self.search.real(bound).min(open.total_weight).max(covered);
        CurveRow::new(covered, bound, total - open.total_weight, total, epsilon)
    }

    fn solution(&self, chosen: &[Pose], bound: i64, epsilon: f64) -> Result<Solution, Error> {
        Ok(self
            .setting
            .solution(self.placements(chosen)?, self.search.real(bound), epsilon))
    }

    fn without_gaps(&self) -> Option<Result<Fewest, Error>> {
        Some(full_cover(self.setting))
    }
}
