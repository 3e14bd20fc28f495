//! Closes the gap on points, by solving a matrix whose columns are cells.
//!
//! A cell counts every point that any of its poses may cover, and two conflict only if all their
//! centres clash. So the matrix's optimum is a bound. If real poses cover as much, it is the optimum,
//! and otherwise the cells at fault are split. Cells that the dual prices rule out are left out.

use rustc_hash::FxHashMap;

use super::candidate::{Candidate, Sieve};
use super::cell::Centers;
use super::certificate::Certificate;
use super::fit::Wanted;
use super::layout::Layout;
use super::master::Program;
use super::matrix::CellMatrix;
use super::problem::Poses;
use crate::base::Error;
use crate::cover::Quota;
use crate::geometry::Pose;
use crate::geometry::separation::Mark;
use crate::spatial::tuning::poses::MAX_CELLS;

/// Sweeps over the chosen cells, in which each copy moves away from the others.
const FIT_SWEEPS: usize = 40;
/// Cells above this size say next to nothing, and those below that are split only if they are at fault.
const COARSE: f64 = 0.3;
const FINE: f64 = 1e-4;

pub(super) struct Exact<'a, 'b> {
    poses: &'b Poses<'a, 'b>,
    quota: &'b Quota,
    sieve: Sieve<'a, 'b>,
    /// With those that were left out, they hold every pose.
    candidates: Vec<Candidate<'a>>,
    /// All cells are split for as long as that leaves no more.
    room: usize,
}

/// What one matrix showed.
pub(super) struct Step {
    /// Allowed poses, the first of which may well be a better answer.
    pub chosen: Vec<Pose>,
    pub bound: i64,
    /// Whether the next matrix will be another.
    pub has_split: bool,
}

impl<'a, 'b> Exact<'a, 'b> {
    /// For the answers that cover more than `cutoff`. `None` if it would be too large.
    pub fn new(
        program: &'b Program<'a, 'b>,
        certificate: &'b Certificate,
        quota: &'b Quota,
        cutoff: i64,
    ) -> Result<Option<Self>, Error> {
        let (poses, mut sieve) = (program.poses, Sieve::new(program, certificate, quota));
        sieve.raise(cutoff);
        let most = MAX_CELLS[usize::from(poses.separation().applies())];
        let mut exact = Self {
            poses,
            quota,
            sieve,
            candidates: Vec::new(),
            room: most,
        };
        if !exact.sieve.roots(most, &mut exact.candidates)? {
            return Ok(None);
        }
        // Sites are soon all told apart.
        let is_coarse =
            |one: &Candidate| one.cell.centers != Centers::All || poses.size(&one.cell) > COARSE;
        while exact
            .candidates
            .iter()
            .any(|one| one.is_open() && poses.size(&one.cell) > COARSE)
        {
            if exact.candidates.len() > most || poses.scene().control.stopped() {
                return Ok(None);
            }
            exact.split(|_, one| is_coarse(one))?;
        }
        exact.room = if poses.separation().applies() {
            256
        } else {
            most / 16
        };
        Ok(Some(exact))
    }

    /// Tells whether any cell was split.
    fn split(&mut self, mut wanted: impl FnMut(usize, &Candidate) -> bool) -> Result<bool, Error> {
        let flags = Vec::from_iter(
            self.candidates
                .iter()
                .enumerate()
                .map(|(index, one)| one.is_open() && wanted(index, one)),
        );
        self.sieve.split(&mut self.candidates, &flags)?;
        Ok(flags.contains(&true))
    }

    /// `best` is the best answer, and only those above `cutoff` matter, which must not fall. `None` if
    /// a limit strikes first.
    pub fn step(
        &mut self,
        best: &Layout,
        cutoff: i64,
        turns: usize,
    ) -> Result<Option<Step>, Error> {
        let (poses, control) = (self.poses, self.poses.scene().control);
        let (keeps_apart, size) = (poses.separation().applies(), |one: &Candidate| {
            poses.size(&one.cell)
        });
        self.sieve.raise(cutoff);
        self.candidates.retain(|one| self.sieve.keeps(one));
        let grown =
            |all: &[Candidate]| all.len() + 3 * all.iter().filter(|one| one.is_open()).count();
        while grown(&self.candidates) <= self.room
            && !control.stopped()
            && self.split(|_, one| size(one) > FINE)?
        {}
        let most = MAX_CELLS[usize::from(keeps_apart)];
        if !keeps_apart {
            self.room = most.min(self.room + self.room / 2);
        }

        let known: Result<Vec<_>, Error> = best
            .chosen()
            .iter()
            .map(|&pose| self.sieve.of_pose(pose))
            .collect();
        let known = known?;
        let all = Vec::from_iter(known.iter().chain(&self.candidates));
        let Some(matrix) = CellMatrix::new(poses, self.quota, &all, known.len())? else {
            return Ok(None);
        };
        let (picked, bound) = matrix.solve(best.weight(), cutoff, turns)?;
        drop(matrix);
        let cells = Vec::from_iter(picked.iter().map(|&index| all[index]));
        let mut chosen = self.realised(&cells);
        chosen.extend(best.chosen());

        let largest = cells
            .iter()
            .filter(|one| one.is_open())
            .map(|one| size(one))
            .fold(0.0, f64::max);
        let (mut flags, mut at_fault) = (vec![false; all.len()], FxHashMap::default());
        for &index in picked
            .iter()
            .filter(|&&index| size(all[index]) >= largest / 4.0)
        {
            flags[index] = true;
            at_fault.insert(
                (all[index].cell.pose.kind, &all[index].members),
                size(all[index]),
            );
        }
        // Cells that count the same points would be picked next, and fail in the same way.
        for (flag, one) in flags
            .iter_mut()
            .zip(&all)
            .filter(|_| !keeps_apart || all.len() < most / 16)
        {
            control.check()?;
            *flag |= at_fault
                .get(&(one.cell.pose.kind, &one.members))
                .is_some_and(|twin| size(one) >= 0.9 * twin);
        }
        let has_split = self.split(|index, _| flags[known.len() + index])?;
        Ok(Some(Step {
            chosen,
            bound: cutoff.max(bound),
            has_split: has_split && self.candidates.len() <= most,
        }))
    }

    /// Allowed poses that come near to covering what the cells count, and to keeping apart.
    fn realised(&self, cells: &[&Candidate]) -> Vec<Pose> {
        let (poses, separation) = (self.poses, self.poses.separation());
        let mut placed = Vec::from_iter(
            cells
                .iter()
                .filter_map(|&one| Some((one.real.or_else(|| poses.pose_in(&one.cell))?, one))),
        );
        // Each point is left to the copy that holds it deepest.
        let mut claims = Vec::new();
        for (rank, &(pose, one)) in placed.iter().enumerate() {
            let space = poses.space_of(pose);
            let excess = |index: u32| {
                space
                    .body
                    .excess(space.unit(pose.center, poses.instance.demand.points[index as usize]))
            };
            claims.extend(
                one.members
                    .iter()
                    .map(|&index| (index, excess(index), rank)),
            );
        }
        claims.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        claims.dedup_by_key(|claim| claim.0);
        let mut shares = vec![Vec::new(); placed.len()];
        claims
            .into_iter()
            .for_each(|(index, _, rank)| shares[rank].push(index));
        let (mut least, mut stalls) = (f64::INFINITY, 0);
        for _ in 0..FIT_SWEEPS {
            let mut shortfall = 0.0;
            for rank in (0..placed.len()).take_while(|_| !poses.scene().control.stopped()) {
                let (pose, one) = placed[rank];
                let others = placed
                    .iter()
                    .enumerate()
                    .filter(|other| other.0 != rank && separation.applies());
                let radius = 2.0 * poses.kinds[pose.kind].space.reach;
                let is_near = |mark: &Mark| {
                    separation.chord(&one.spot, &mark.spot) < separation.range + radius
                };
                let existing = poses
                    .apart
                    .existing
                    .near(&one.spot, separation.range + radius)
                    .copied();
                let marks = Vec::from_iter(
                    others
                        .map(|(_, other)| poses.mark(other.0))
                        .chain(existing)
                        .filter(is_near),
                );
                let wanted = Wanted {
                    points: &shares[rank],
                    depth: 0.0,
                    marks: &marks,
                    may_shift: one.cell.centers != Centers::One,
                };
                let fitted = poses.fit(pose, wanted);
                (placed[rank].0, shortfall) = (fitted.0, shortfall + fitted.1);
            }
            stalls = if shortfall < 0.9 * least {
                0
            } else {
                stalls + 1
            };
            least = shortfall.min(least);
            if shortfall == 0.0 || stalls > 2 {
                break;
            }
        }
        placed.into_iter().map(|one| one.0).collect()
    }
}
