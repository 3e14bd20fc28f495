//! Compass search for each copy on the fractions of the pieces that it covers. The sample points
//! flatter an answer that was fitted to them, and these moves undo that.

use geo_types::Coord;

use super::layout::Layout;
use super::problem::Poses;
use super::sweep::Sweep;
use crate::base::Error;
use crate::cover::Quota;
use crate::geometry::vector::length;
use crate::geometry::{Frame, Pose, enclosing};
use crate::spatial::pieces::list::{One, Reading};

/// The strides of each sweep over the copies, in unit space.
const STRIDES: [[f64; 3]; 2] = [[0.04, 0.02, 0.01], [0.016, 0.005, 0.002]];
/// The most moves at one stride. They keep a copy within [`LEEWAY`].
const MOVES: usize = 3;
const LEEWAY: f64 = 0.25;

impl Poses<'_, '_> {
    /// The moved copies, and about what they cover.
    pub(super) fn polish_on_pieces(
        &self,
        quota: &Quota,
        chosen: &[Pose],
    ) -> Result<(Vec<Pose>, i64), Error> {
        let (weights, control) = (&self.instance.weights, self.scene().control);
        let _memory = control.reserve(weights.len() * (size_of::<f32>() + 2 * size_of::<One>()))?;
        let mut layout = Layout::new(self, quota, chosen)?;
        // The sum of the fractions of each piece. Copies that meet in a piece seldom overlap there.
        let mut depths = vec![0.0_f32; weights.len()];
        let lay = |depths: &mut [f32], pose: Pose, sign: f32| {
            self.held(pose, Reading::Estimate, |index, fraction| {
                depths[index] += sign * fraction as f32
            })
        };
        layout
            .chosen()
            .iter()
            .try_for_each(|&pose| lay(&mut depths, pose, 1.0))?;
        for strides in STRIDES {
            for index in (0..layout.chosen().len()).take_while(|_| !control.stopped()) {
                lay(&mut depths, layout.chosen()[index], -1.0)?;
                layout.relocate(index, i64::MAX, |layout, pose, _| {
                    self.climb(layout, pose, &depths, strides).map(Some)
                })?;
                lay(&mut depths, layout.chosen()[index], 1.0)?;
            }
        }
        for index in (0..layout.chosen().len()).take_while(|_| !control.stopped()) {
            layout.relocate(index, 0, |_, pose, _| self.centred(pose))?;
        }
        let covered = weights
            .iter()
            .zip(depths)
            .map(|(&weight, depth)| weight as f64 * f64::from(depth.min(1.0)));
        Ok((layout.chosen().to_vec(), covered.sum::<f64>() as i64))
    }

    /// The pose in the middle of the pieces that `pose` meets, if that covers as much of each.
    fn centred(&self, pose: Pose) -> Result<Option<Pose>, Error> {
        let (space, mut held, mut kept) = (self.space_of(pose), Vec::new(), Vec::new());
        self.held(pose, Reading::Estimate, |index, fraction| {
            held.push((index, fraction))
        })?;
        let frame = Frame::new(&space, pose.center);
        let mut points = Vec::from_iter(
            held.iter()
                .map(|one| self.instance.demand.local(&frame, one.0)),
        );
        if held.is_empty() || 2 * held.iter().filter(|one| one.1 < 1.0).count() > held.len().isqrt()
        {
            return Ok(None);
        }
        let middle = frame.center(enclosing::middle(
            space.body,
            &mut points,
            self.scene().control,
        )?);
        let Some(goal) = self.snap(middle).map(|center| Pose { center, ..pose }) else {
            return Ok(None);
        };
        self.held(goal, Reading::Estimate, |index, fraction| {
            kept.push((index, fraction))
        })?;
        let mut kept = kept.into_iter();
        let keeps = |one: &(usize, f64)| {
            kept.find(|other| other.0 == one.0)
                .is_some_and(|other| other.1 >= one.1)
        };
        Ok(held.iter().all(keeps).then_some(goal))
    }

    fn climb(
        &self,
        layout: &Layout,
        mut pose: Pose,
        depths: &[f32],
        strides: [f64; 3],
    ) -> Result<Pose, Error> {
        let (on, kind) = (
            self.on_pieces.expect("there are pieces"),
            &self.kinds[pose.kind],
        );
        let (space, cell) = (self.scene().space, self.cell_at(pose));
        let (frame, mut edge) = (Frame::new(space, pose.center), Vec::new());
        let (sweep, leeway) = (
            Sweep::new(self, &frame, &cell),
            LEEWAY * kind.size() / space.reach,
        );
        on.pieces
            .each_near(space.grid.widen(cell.area, leeway), |index| {
                let excess = sweep.excess(
                    self.instance.demand.local(&frame, index),
                    on.pieces.radius + leeway,
                );
                if excess.least <= 0.0 && excess.greatest >= 0.0 && depths[index] < 0.999 {
                    let piece = on.pieces.placed(
                        &frame,
                        index,
                        self.instance.weights[index] as f32,
                        Reading::Estimate,
                    );
                    edge.push((piece, f64::from(1.0 - depths[index])));
                }
                Ok(())
            })?;
        let weight = |pose: Pose| {
            let sweep = Sweep::new(self, &frame, &self.cell_at(pose));
            let covered = |(piece, open): &(One, f64)| {
                f64::from(piece.weight)
                    * sweep
                        .covered(&on.rims[pose.kind], piece, Reading::Estimate)
                        .min(*open)
            };
            edge.iter().map(covered).sum::<f64>()
        };
        let mut best = weight(pose);
        let ways = [
            [1., 0., 0.],
            [-1., 0., 0.],
            [0., 1., 0.],
            [0., -1., 0.],
            [0., 0., 1.],
            [0., 0., -1.],
        ];
        for stride in strides {
            for _ in 0..MOVES {
                let before = best;
                for &[x, y, turn] in &ways[..if kind.turns.is_free() { 6 } else { 4 }] {
                    self.scene().control.check()?;
                    let goal = self
                        .separation()
                        .travel(pose.center, Coord { x, y } * (stride * kind.size()));
                    let rotation = kind
                        .turns
                        .nearest(pose.rotation + turn * stride * kind.size() / kind.space.reach);
                    let is_near = |center: &Coord| length(frame.shift(*center)) <= leeway;
                    let next = self.snap(goal).filter(is_near).map(|center| Pose {
                        center,
                        rotation,
                        ..pose
                    });
                    if let Some((next, weight)) = next
                        .filter(|&next| layout.admits(next))
                        .map(|next| (next, weight(next)))
                        && weight > best
                    {
                        (pose, best) = (next, weight);
                    }
                }
                if best == before {
                    break;
                }
            }
        }
        Ok(pose)
    }
}
