//! Placed copies that keep to the quota and the separation, with a way back to an earlier state.

use super::marks::Marks;
use super::problem::Poses;
use crate::base::{Error, Reservation};
use crate::cover::Quota;
use crate::cover::greedy::{LazyQueue, Selection, ordered};
use crate::geometry::Pose;
use crate::geometry::separation::{Mark, Role};

pub(crate) struct Layout<'a, 'b> {
    pub poses: &'b Poses<'a, 'b>,
    pub quota: &'b Quota,
    selection: Selection<'b, Poses<'a, 'b>>,
    /// What each copy added when it was last placed.
    pub(super) gains: Vec<i64>,
    /// Empty unless the separation applies.
    pub(super) marks: Marks<'a>,
    counts: Vec<usize>,
    cost: i64,
    /// Each copy that was added or, with what it had added, removed since [`Self::begin`].
    changes: Option<Vec<(Pose, Option<i64>)>>,
    memory: Reservation<'a>,
}

impl<'a, 'b> Layout<'a, 'b> {
    /// Has those of `start`, in turn, that the rules admit. Their centres are allowed.
    pub fn new(poses: &'b Poses<'a, 'b>, quota: &'b Quota, start: &[Pose]) -> Result<Self, Error> {
        let mut layout = Self {
            poses,
            quota,
            selection: Selection::new(poses, &[])?,
            gains: Vec::new(),
            marks: Marks::new(poses.scene(), poses.separation().range)?,
            counts: vec![0; quota.counts.len()],
            cost: 0,
            changes: None,
            memory: poses.scene().control.reserve(0)?,
        };
        for &pose in start {
            if layout.admits(pose) && layout.add(pose)? == 0 && poses.on_pieces.is_none() {
                layout.remove(layout.chosen().len() - 1);
            }
        }
        Ok(layout)
    }

    pub fn chosen(&self) -> &[Pose] {
        &self.selection.chosen
    }

    pub fn weight(&self) -> i64 {
        self.selection.weight
    }

    /// The weight of a point if no copy covers it, or else 0.
    #[inline(always)]
    pub fn open(&self, index: usize) -> i64 {
        self.selection.open(index)
    }

    pub fn gain(&self, pose: Pose) -> i64 {
        self.selection.gain(pose)
    }

    pub fn is_full(&self, kind: usize) -> bool {
        self.counts[kind] >= self.quota.counts[kind]
    }

    pub fn has_room(&self, kind: usize) -> bool {
        !self.is_full(kind) && self.cost + self.quota.costs[kind] <= self.quota.budget
    }

    /// The copies and existing centres that a pose is too near to.
    pub(super) fn rivals(&self, pose: Pose) -> impl Iterator<Item = &Mark> {
        let separation = self.poses.separation();
        let spot = separation.applies().then(|| separation.spot(pose.center));
        spot.into_iter().flat_map(move |spot| {
            let near = self.poses.marks_near(&self.marks, spot, 0.0);
            near.filter(move |mark| separation.clashes(&spot, pose.kind, mark))
        })
    }

    pub fn admits(&self, pose: Pose) -> bool {
        self.has_room(pose.kind) && self.rivals(pose).next().is_none()
    }

    /// Where the copy of a mark stands among the chosen. `None` for an existing centre.
    pub(super) fn index_of(&self, mark: &Mark) -> Option<usize> {
        let is_it =
            |pose: &Pose| pose.center == mark.spot.position && Role::Placed(pose.kind) == mark.role;
        self.chosen().iter().rposition(is_it)
    }

    /// Adds a pose that is admitted, and returns the gain.
    pub fn add(&mut self, pose: Pose) -> Result<i64, Error> {
        if self.gains.len() == self.gains.capacity() {
            // With room for the copies of this list that a search keeps.
            self.memory
                .resize(16 * size_of::<Pose>() * self.gains.len())?;
        }
        if self.poses.separation().applies() {
            self.marks.insert(self.poses.mark(pose))?;
        }
        let gain = self.selection.lay(pose);
        self.selection.chosen.push(pose);
        self.gains.push(gain);
        self.counts[pose.kind] += 1;
        self.cost += self.quota.costs[pose.kind];
        self.changes
            .iter_mut()
            .for_each(|changes| changes.push((pose, None)));
        self.poses.scene().control.check().map(|()| gain)
    }

    /// Puts the last copy in the place of the one at `index`, and returns that with the loss.
    pub fn remove(&mut self, index: usize) -> (Pose, i64) {
        let (pose, gain) = (
            self.selection.chosen.swap_remove(index),
            self.gains.swap_remove(index),
        );
        if self.poses.separation().applies() {
            self.marks.remove(&self.poses.mark(pose));
        }
        self.counts[pose.kind] -= 1;
        self.cost -= self.quota.costs[pose.kind];
        self.changes
            .iter_mut()
            .for_each(|changes| changes.push((pose, Some(gain))));
        (pose, self.selection.lift(pose))
    }

    /// Lets `better` choose another pose for a copy, given its loss and the layout without it. The
    /// copy moves if the rules admit that, and it loses no more than `allowance`.
    pub fn relocate(
        &mut self,
        index: usize,
        allowance: i64,
        better: impl FnOnce(&Self, Pose, i64) -> Result<Option<Pose>, Error>,
    ) -> Result<(), Error> {
        let (old, loss) = self.remove(index);
        let new = better(self, old, loss);
        let moves = new
            .iter()
            .flatten()
            .find(|&&new| new != old && self.admits(new));
        let gain = moves.map(|&new| self.add(new)).transpose()?;
        if gain.is_none_or(|gain| gain < loss.saturating_sub(allowance)) {
            gain.inspect(|_| _ = self.remove(self.gains.len() - 1));
            self.add(old)?;
        }
        let last = self.gains.len() - 1;
        self.selection.chosen.swap(index, last);
        self.gains.swap(index, last);
        new.map(drop)
    }

    /// Starts to note the changes.
    pub(super) fn begin(&mut self) {
        self.changes = Some(Vec::new());
    }

    /// Keeps the changes since [`Self::begin`], or undoes them.
    pub(super) fn end(&mut self, keeps: bool) -> Result<(), Error> {
        let changes = self.changes.take().filter(|_| !keeps).unwrap_or_default();
        for (pose, gain) in changes.into_iter().rev() {
            if let Some(gain) = gain {
                self.add(pose)?;
                *self.gains.last_mut().expect("it was just added") = gain;
            } else {
                let index = self.chosen().iter().rposition(|&other| other == pose);
                self.remove(index.expect("it was added"));
            }
        }
        Ok(())
    }

    /// Adds candidates for as long as any is admitted, each time that with the most gain times its
    /// factor.
    pub fn fill(&mut self, candidates: &[(Pose, f64)]) -> Result<(), Error> {
        let mut queue = LazyQueue::new(candidates.len(), u64::MAX, self.poses.scene().control)?;
        while let Some((index, _)) = queue.pop(|index| {
            let (pose, factor) = candidates[index];
            let gain = if self.admits(pose) {
                self.gain(pose)
            } else {
                0
            };
            (gain > 0).then(|| ordered(gain as f64 * factor))
        })? {
            self.add(candidates[index].0)?;
        }
        Ok(())
    }
}

impl Poses<'_, '_> {
    /// Those of `chosen` that add anything, each with what it adds to those before it, which is at
    /// least as much as the next.
    pub fn ranked(&self, chosen: &[Pose]) -> Result<Vec<(Pose, i64)>, Error> {
        let (mut selection, mut ranked) = (Selection::new(self, &[])?, Vec::new());
        let mut queue = LazyQueue::new(chosen.len(), i64::MAX, self.scene().control)?;
        while let Some((index, gain)) =
            queue.pop(|index| Some(selection.gain(chosen[index])).filter(|&gain| gain > 0))?
        {
            selection.lay(chosen[index]);
            ranked.push((chosen[index], gain));
        }
        Ok(ranked)
    }
}
