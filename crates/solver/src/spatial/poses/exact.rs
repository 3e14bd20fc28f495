//! Closes the gap on points, by solving a matrix whose columns are cells.
//!
//! A cell counts every point that any of its poses may cover, and two conflict only if all their
//! centres clash. So the matrix's optimum is a bound. If real poses cover as much, it is the optimum,
//! and otherwise the cells at fault are split. Cells that the dual prices rule out are left out.

use super::candidate::{Candidate, Sieve};
use super::cell::Centers;
use super::fit::Wanted;
use super::layout::Layout;
use super::marks::Marks;
use super::master::Program;
use super::pricing::Certificate;
use super::problem::Poses;
use crate::base::Error;
use crate::cover::constrained::{self, Aim, Counting, Model, Question};
use crate::cover::{Lists, Matrix, Quota};
use crate::geometry::Pose;
use crate::geometry::separation::{Mark, Role};
use crate::spatial::tuning::poses::MAX_CELLS;

/// Sweeps over the chosen cells, in which each copy moves away from the others.
const FIT_SWEEPS: usize = 40;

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
    pub cells: usize,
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
        // Cells as large as the shape say next to nothing, and sites are soon all told apart.
        let is_coarse =
            |one: &Candidate| one.cell.centers != Centers::All || poses.size(&one.cell) > 0.3;
        while exact
            .candidates
            .iter()
            .any(|one| one.is_open() && poses.size(&one.cell) > 0.3)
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

    /// Whether only counts limit an answer. The matrix engine then does better with a cost of 1 for all.
    fn is_free(&self) -> bool {
        self.quota.costs.iter().all(|&cost| cost == 0)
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

    /// `best` is the best answer, and only those above `cutoff` matter, which must not fall.
    pub fn step(&mut self, best: &Layout, cutoff: i64, turns: usize) -> Result<Step, Error> {
        let (poses, control) = (self.poses, self.poses.scene().control);
        self.sieve.raise(cutoff);
        self.candidates.retain(|one| self.sieve.keeps(one));
        let grown =
            |all: &[Candidate]| all.len() + 3 * all.iter().filter(|one| one.is_open()).count();
        while grown(&self.candidates) <= self.room
            && !control.stopped()
            && self.split(|_, one| poses.size(&one.cell) > 1e-4)?
        {}
        let most = MAX_CELLS[usize::from(poses.separation().applies())];
        if !poses.separation().applies() {
            self.room = most.min(self.room + self.room / 2);
        }

        let known: Result<Vec<_>, Error> = best
            .chosen()
            .iter()
            .map(|&pose| self.sieve.of_pose(pose))
            .collect();
        let known = known?;
        let all = Vec::from_iter(known.iter().chain(&self.candidates));
        let conflicts = poses
            .separation()
            .applies()
            .then(|| self.conflicts(&all))
            .transpose()?;
        let mut order =
            super::candidate::undominated(&all, known.len(), conflicts.as_ref(), control)?;
        order.sort_by_key(|&index| all[index].cell.pose.kind);
        let start = Vec::from_iter(
            (0..order.len() as u32).filter(|&column| order[column as usize] < known.len()),
        );
        let aim = Aim {
            enough: -cutoff - 1,
            turns,
            start: &start,
            ..Aim::within(1.0 - best.weight().min(cutoff) as f64 / cutoff.max(1) as f64)
        };
        let model = self.model(&all, &order, conflicts)?;
        let budget = if self.is_free() {
            self.quota.count() as i64
        } else {
            self.quota.budget
        };
        let found = constrained::solve(&model, Question::Budget(budget), aim)?;
        let found = found.expect("no columns at all are a solution");
        let picked = Vec::from_iter(found.chosen.iter().map(|&column| order[column as usize]));
        let cells = Vec::from_iter(picked.iter().map(|&index| all[index]));
        let mut chosen = self.realised(&cells);

        // Cells that count the same points would be picked next, and fail in the same way.
        let is_like = |one: &Candidate, other: &Candidate| {
            one.cell.pose.kind == other.cell.pose.kind
                && one.members == other.members
                && poses.size(&one.cell) >= 0.9 * poses.size(&other.cell)
        };
        let largest = cells
            .iter()
            .filter(|one| one.is_open())
            .map(|one| poses.size(&one.cell))
            .fold(0.0, f64::max);
        let at_fault = Vec::from_iter(
            cells
                .iter()
                .filter(|one| poses.size(&one.cell) >= largest / 4.0),
        );
        let is_picked = |index: usize| {
            picked.contains(&(index + known.len()))
                && poses.size(&all[index + known.len()].cell) >= largest / 4.0
        };
        let has_twins = !poses.separation().applies() || self.candidates.len() < most / 16;
        let flags = Vec::from_iter(self.candidates.iter().enumerate().map(|(index, one)| {
            is_picked(index) || (has_twins && at_fault.iter().any(|other| is_like(one, other)))
        }));
        let has_split = self.split(|index, _| flags[index])?;
        chosen.extend(best.chosen());
        Ok(Step {
            chosen,
            bound: cutoff.max(-found.bound),
            has_split: has_split && self.candidates.len() <= most,
            cells: self.candidates.len() + 1000000 * order.len(),
        })
    }

    /// For each candidate, those all of whose centres clash with all of its own.
    fn conflicts(&self, all: &[&Candidate]) -> Result<Lists<'a>, Error> {
        let (poses, separation) = (self.poses, self.poses.separation());
        let (mut marks, mut lists) = (
            Marks::new(poses.scene(), separation.range)?,
            Lists::new(poses.scene().control)?,
        );
        for (index, one) in all.iter().enumerate() {
            marks.insert(Mark {
                spot: one.spot,
                role: Role::Clique(index),
            })?;
        }
        let mut list = Vec::new();
        for (own, one) in all.iter().enumerate() {
            poses.scene().control.check()?;
            list.clear();
            for mark in marks.near(&one.spot, separation.range) {
                let Role::Clique(other) = mark.role else {
                    continue;
                };
                // Both must come to the same conclusion.
                let (first, second) = (all[own.min(other)], all[own.max(other)]);
                let mark = Mark {
                    spot: second.spot,
                    role: Role::Placed(second.cell.pose.kind),
                };
                if own != other
                    && separation.must_clash(
                        &first.spot,
                        first.cell.pose.kind,
                        &mark,
                        first.play + second.play,
                    )
                {
                    list.push(other as u32);
                }
            }
            list.sort_unstable();
            lists.push(&list)?;
        }
        Ok(lists)
    }

    /// Its columns are the candidates at `order`, which is by kind.
    fn model(
        &self,
        all: &[&Candidate],
        order: &[usize],
        conflicts: Option<Lists>,
    ) -> Result<Model<'a>, Error> {
        let (control, weights) = (self.poses.scene().control, &self.poses.instance.weights);
        let kind = |&index: &usize| all[index].cell.pose.kind;
        let (mut columns, mut column_of) = (Lists::new(control)?, vec![None; all.len()]);
        for (column, &index) in order.iter().enumerate() {
            control.check()?;
            columns.push(&all[index].members)?;
            column_of[index] = Some(column as u32);
        }
        let renumbered = |conflicts: Lists| {
            let mut lists = Lists::new(control)?;
            for &index in order {
                let mut list = Vec::from_iter(
                    conflicts
                        .get(index)
                        .iter()
                        .filter_map(|&other| column_of[other as usize]),
                );
                list.sort_unstable();
                lists.push(&list).and(control.check())?;
            }
            Ok::<_, Error>(lists)
        };
        let (mut quotas, mut first) = (Vec::new(), 0);
        for run in order.chunk_by(|a, b| kind(a) == kind(b)) {
            let (kind, end) = (kind(&run[0]), first + run.len() as u32);
            if self.quota.counts[kind] < run.len()
                && !self.quota.is_implied(kind)
                && self.quota.counts.len() > 1
            {
                quotas.push((first..end, self.quota.counts[kind]));
            }
            first = end;
        }
        let costs = order
            .iter()
            .map(|index| self.quota.costs[kind(index)].max(self.is_free().into()));
        Ok(Model {
            matrix: Matrix::new(weights.clone(), costs.collect(), columns, control)?,
            counting: Counting::Needs(vec![1; weights.len()]),
            existing: Vec::new(),
            count: None,
            quotas,
            conflicts: conflicts.map(renumbered).transpose()?,
        })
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
                space.body.excess(space.unit(
                    pose.center,
                    poses.instance.demand.points[index as usize].position(),
                ))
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
