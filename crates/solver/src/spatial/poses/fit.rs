//! Moves a copy until it holds given points and clears given marks, by the Levenberg-Marquardt
//! method on the constraints that it breaks. This finds poses that exist at one spot only.

use geo_types::Coord;

use super::problem::Poses;
use crate::geometry::Pose;
use crate::geometry::separation::Mark;
use crate::geometry::vector::{cross, length};
use crate::spatial::tuning::poses::{FIT_PATIENCE, FIT_STEPS};

/// What a copy must do.
#[derive(Clone, Copy)]
pub(super) struct Wanted<'w> {
    /// Indices in the instance.
    pub points: &'w [u32],
    /// How far inside they must lie, in unit space.
    pub depth: f64,
    /// No cliques.
    pub marks: &'w [Mark],
    pub may_shift: bool,
}

/// How far a constraint is broken, and its slopes along the two axes and the rotation.
type Residual = (f64, [f64; 3]);

impl Poses<'_, '_> {
    /// The allowed pose that comes nearest, from an allowed one, and by how much it falls short in
    /// unit space. That is 0 if it does all.
    pub(super) fn fit(&self, mut pose: Pose, wanted: Wanted) -> (Pose, f64) {
        let (kind, separation) = (&self.kinds[pose.kind], self.separation());
        let (size, lever) = (kind.size(), kind.size() / kind.space.reach);
        let (mut best, mut stalls, mut residuals) = ((pose, f64::INFINITY), 0, Vec::new());
        let mut wall: Option<Coord> = None;
        for _ in 0..FIT_STEPS {
            let worst = self.residuals(pose, wanted, &mut residuals);
            stalls = if worst < 0.9 * best.1 { 0 } else { stalls + 1 };
            if worst < best.1 {
                best = (pose, worst);
            }
            if worst == 0.0 || stalls > FIT_PATIENCE || self.scene().control.check().is_err() {
                break;
            }
            // A constraint that is only just kept would be the next to break.
            residuals.retain(|residual| residual.0 > -0.05 * worst);
            residuals.extend(wall.map(|normal| (0.0, [8.0 * normal.x, 8.0 * normal.y, 0.0])));
            let [shifts, turns] = [wanted.may_shift, kind.turns.is_free()]
                .map(u8::from)
                .map(f64::from);
            let [x, y, turn] = step(&residuals, [shifts, shifts, turns], 0.05 * worst);
            let goal = separation.travel(pose.center, Coord { x, y } * size);
            if wanted.may_shift {
                let Some(center) = self.snap(goal) else { break };
                let back = (center != goal).then(|| separation.offset(goal, center));
                wall = back
                    .filter(|&back| length(back) > 0.0)
                    .map(|back| back / length(back))
                    .or(wall);
                pose.center = center;
            }
            pose.rotation = kind.turns.nearest(pose.rotation + turn * lever);
        }
        best
    }

    /// Lists the residuals, and returns the highest, or 0 if the pose will do.
    fn residuals(&self, pose: Pose, wanted: Wanted, residuals: &mut Vec<Residual>) -> f64 {
        let (space, separation) = (self.space_of(pose), self.separation());
        let (size, mut is_done) = (self.kinds[pose.kind].size(), true);
        residuals.clear();
        for &index in wanted.points {
            let unit = space.unit(pose.center, self.instance.demand.points[index as usize]);
            // It aims within what an answer counts, so that it arrives.
            let excess = space.body.excess(unit) + wanted.depth - space.slack / 4.0;
            is_done &= excess <= space.slack / 2.0 + wanted.depth / 64.0;
            if excess > -0.1 {
                let slope = space.map.shrink.gradient(space.body.outward(unit)) * size;
                let by_turn = cross(slope, space.map.offset_of(unit)) / space.reach;
                residuals.push((excess, [-slope.x, -slope.y, by_turn]));
            }
        }
        let spot = separation.spot(pose.center);
        for mark in wanted.marks {
            let (to, nudge) = (mark.spot.position, 1e-6 * size);
            let offset = separation.offset(pose.center, to);
            let overlap = |step: Coord| separation.overlap(offset - step, pose.kind, mark.role);
            let slope = |step: Coord| (overlap(step) - overlap(-step)) / (2.0 * nudge);
            let depth = (overlap(Coord::zero()) + separation.doubt(pose.center, to)) / size;
            is_done &= !separation.clashes(&spot, pose.kind, mark);
            let slopes = match [slope((nudge, 0.0).into()), slope((0.0, nudge).into()), 0.0] {
                // Two centres coincide, and any way will do.
                [0.0, 0.0, _] => [1.0, 0.0, 0.0],
                slopes => slopes,
            };
            residuals.push((depth + space.slack / 8.0, slopes));
        }
        let worst = residuals
            .iter()
            .map(|residual| residual.0)
            .fold(space.slack / 8.0, f64::max);
        if is_done { 0.0 } else { worst }
    }
}

/// The damped least-squares step along the axes where `free` is 1.
fn step(residuals: &[Residual], free: [f64; 3], damping: f64) -> [f64; 3] {
    let mut rows = [[0.0; 4]; 3];
    for (axis, row) in rows.iter_mut().enumerate() {
        row[axis] = damping + 1e-14;
        for (value, slopes) in residuals {
            let own = slopes[axis] * free[axis];
            (0..3).for_each(|other| row[other] += own * slopes[other] * free[other]);
            row[3] -= own * value.max(0.0);
        }
    }
    // Gauss-Jordan elimination. The matrix is positive definite, and needs no pivoting.
    for pivot in 0..3 {
        let own = rows[pivot];
        for (_, row) in rows
            .iter_mut()
            .enumerate()
            .filter(|(axis, _)| *axis != pivot)
        {
            let factor = row[pivot] / own[pivot];
            (0..4).for_each(|column| row[column] -= factor * own[column]);
        }
    }
    let step = [0, 1, 2].map(|axis| rows[axis][3] / rows[axis][axis]);
    let longest = step.iter().fold(1.0, |most, part| part.abs().max(most));
    step.map(|part| {
        if part.is_finite() {
            part / longest
        } else {
            0.0
        }
    })
}
