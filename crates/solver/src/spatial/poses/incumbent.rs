//! The best answer so far, and the passes of local search that improve it.

use fastrand::Rng;

use super::anneal::Annealer;
use super::layout::Layout;
use super::problem::Poses;
use crate::base::Error;
use crate::cover::Coverage;
use crate::geometry::Pose;
use crate::spatial::tuning::local_search::SPARSE_POINTS;
use crate::spatial::tuning::poses as tuning;

pub(super) struct Incumbent<'a, 'b> {
    pub layout: Layout<'a, 'b>,
    /// What annealing runs on: the layout's points, or a coarse copy of them.
    pub rough: &'b Poses<'a, 'b>,
    /// Poses that may deserve a copy, beside those of the linear program.
    pub spares: Vec<Pose>,
    pub passes: usize,
}

impl<'a, 'b> Incumbent<'a, 'b> {
    /// Changes to the poses of `start` that the rules admit, if they cover more.
    pub fn consider(&mut self, start: &[Pose]) -> Result<(), Error> {
        let other = Layout::new(self.layout.poses, self.layout.quota, start)?;
        if other.weight() > self.layout.weight() {
            self.layout = other;
        }
        Ok(())
    }

    /// One pass, longer each time. `support` is the linear program's, and `epsilon` sets how closely
    /// exact moves search. Returns the poses that it ended with, better or not.
    pub fn improve(&mut self, support: &[(Pose, f64)], epsilon: f64) -> Result<Vec<Pose>, Error> {
        let (poses, quota, pass) = (self.layout.poses, self.layout.quota, self.passes);
        self.passes += 1;
        let mut start = Layout::new(self.rough, quota, self.layout.chosen())?;
        let mut pool = Vec::from_iter(
            support
                .iter()
                .map(|used| used.0)
                .chain(self.spares.iter().copied()),
        );
        let plainly = Vec::from_iter(
            pool.iter()
                .map(|&pose| (pose, 1.0 / start.charge(pose.kind))),
        );
        start.fill(&plainly)?;
        if !support.is_empty() {
            let mut rounded = Layout::new(self.rough, quota, &[])?;
            let mut random = Rng::with_seed(pass as u64);
            let mut noise = || if pass > 2 { 0.5 + random.f64() } else { 1.0 };
            let factor = |&(pose, amount): &(Pose, f64)| {
                (pose, noise() * amount.sqrt() / start.charge(pose.kind))
            };
            rounded.fill(&Vec::from_iter(support.iter().map(factor)))?;
            rounded.fill(&plainly)?;
            // Another start now and then finds what no move leads to.
            if rounded.weight() > start.weight() || pass % 2 == 1 {
                pool.extend(start.chosen());
                start = rounded;
            }
        }
        let [first, most] = tuning::SWEEPS;
        let mut annealer = Annealer::new(start, pass as u64)?;
        annealer.run(
            &pool,
            tuning::HEATS[pass % tuning::HEATS.len()],
            most.min(first + 2 * pass),
        )?;
        // Among few points the best poses are too small for annealing to hit, but cheap to search for.
        // Nor does it often find a better rotation that is far from the present one.
        let is_sparse = |&pose: &Pose| {
            let mut count = 0;
            poses.covered(pose, |_| count += 1);
            count < SPARSE_POINTS / 2
        };
        let mut layout = annealer.layout;
        if poses.kinds.iter().any(|kind| !kind.turns.is_none())
            || layout.chosen().iter().rev().take(8).all(is_sparse)
        {
            for index in (0..layout.chosen().len()).take_while(|_| !poses.scene().control.stopped())
            {
                layout.polish_one(index, 0.6, (epsilon / 5.0).max(1e-3))?;
            }
        }
        if !std::ptr::eq(self.rough.instance, poses.instance) {
            let mut annealer =
                Annealer::new(Layout::new(poses, quota, layout.chosen())?, pass as u64)?;
            annealer.sweep(0.0, 0.06)?;
            layout = annealer.layout;
        }
        let ended = layout.chosen().to_vec();
        // The worse answer may still be the better one in places.
        self.consider(&ended)?;
        if self.layout.weight() > layout.weight() {
            let mut annealer = Annealer::new(
                Layout::new(poses, quota, self.layout.chosen())?,
                pass as u64,
            )?;
            for &pose in ended
                .iter()
                .take_while(|_| !poses.scene().control.stopped())
            {
                annealer.jump(pose, 0.0)?;
            }
            self.layout = annealer.layout;
        }
        Ok(ended)
    }
}
