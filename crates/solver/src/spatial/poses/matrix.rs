//! Candidate cells as a problem of choosing among sites.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::candidate::Candidate;
use super::marks::Marks;
use super::problem::Poses;
use crate::base::{Control, Error};
use crate::cover::constrained::{self, Aim, Counting, Model, Question};
use crate::cover::{Lists, Matrix, Quota};
use crate::geometry::separation::{Mark, Role};

pub(super) struct CellMatrix<'a> {
    model: Model<'a>,
    budget: i64,
    /// The index among the candidates of each column.
    order: Vec<usize>,
    /// The columns of the best answer.
    start: Vec<u32>,
}

impl<'a> CellMatrix<'a> {
    /// The first `known` candidates are the best answer. `None` if a limit strikes first.
    pub fn new(
        poses: &Poses<'a, '_>,
        quota: &Quota,
        all: &[&Candidate],
        known: usize,
    ) -> Result<Option<Self>, Error> {
        let control = poses.scene().control;
        let conflicts = poses
            .separation()
            .applies()
            .then(|| conflicts(poses, all))
            .transpose()?;
        let order =
            (!control.stopped()).then(|| undominated(all, known, conflicts.as_ref(), control));
        let Some(mut order) = order.filter(|_| !control.stopped()) else {
            return control.check().map(|()| None);
        };
        order.sort_by_key(|&index| all[index].cell.pose.kind);
        Ok(Some(Self {
            model: model(poses, quota, all, &order, conflicts)?,
            budget: if is_free(quota) {
                quota.count() as i64
            } else {
                quota.budget
            },
            start: (0..order.len() as u32)
                .filter(|&column| order[column as usize] < known)
                .collect(),
            order,
        }))
    }

    /// Looks for candidates that count more than `cutoff`, where the best answer covers `covered`.
    /// Returns the indices of the best found, and a bound.
    pub fn solve(
        &self,
        covered: i64,
        cutoff: i64,
        turns: usize,
    ) -> Result<(Vec<usize>, i64), Error> {
        let aim = Aim {
            enough: -cutoff - 1,
            turns,
            start: &self.start,
            ..Aim::within((1.0 - covered as f64 / cutoff.max(1) as f64).clamp(0.0, 0.5))
        };
        let found = constrained::solve(&self.model, Question::Budget(self.budget), aim)?;
        let found = found.expect("no columns at all are a solution");
        let picked = found
            .chosen
            .iter()
            .map(|&column| self.order[column as usize]);
        Ok((picked.collect(), -found.bound))
    }
}

/// Whether only counts limit an answer. The engine then does better with a cost of 1 for all.
fn is_free(quota: &Quota) -> bool {
    quota.costs.iter().all(|&cost| cost == 0)
}

/// For each candidate, those all of whose centres clash with all of its own.
fn conflicts<'a>(poses: &Poses<'a, '_>, all: &[&Candidate]) -> Result<Lists<'a>, Error> {
    let (control, separation) = (poses.scene().control, poses.separation());
    let (mut marks, mut lists) = (
        Marks::new(poses.scene(), separation.range)?,
        Lists::new(control)?,
    );
    for (index, one) in all.iter().enumerate() {
        marks.insert(Mark {
            spot: one.spot,
            role: Role::Clique(index),
        })?;
    }
    let mut list = Vec::new();
    for (own, one) in all.iter().enumerate() {
        if control.stopped() {
            break;
        }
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
fn model<'a>(
    poses: &Poses<'a, '_>,
    quota: &Quota,
    all: &[&Candidate],
    order: &[usize],
    conflicts: Option<Lists>,
) -> Result<Model<'a>, Error> {
    let (control, weights) = (poses.scene().control, &poses.instance.weights);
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
        if quota.counts[kind] < run.len() && !quota.is_implied(kind) && quota.counts.len() > 1 {
            quotas.push((first..end, quota.counts[kind]));
        }
        first = end;
    }
    let costs = order
        .iter()
        .map(|index| quota.costs[kind(index)].max(is_free(quota).into()));
    Ok(Model {
        matrix: Matrix::new(weights.clone(), costs.collect(), columns, control)?,
        counting: Counting::Needs(vec![1; weights.len()]),
        existing: Vec::new(),
        count: None,
        quotas,
        conflicts: conflicts.map(renumbered).transpose()?,
    })
}

/// The indices of the first `kept` candidates, and of those that no other of their kind can replace:
/// one with all their points and no further conflicts.
fn undominated(
    all: &[&Candidate],
    kept: usize,
    conflicts: Option<&Lists>,
    control: &Control,
) -> Vec<usize> {
    let conflicts_of = |index: usize| conflicts.map_or(&[][..], |lists| lists.get(index));
    let holds = |outer: &[u32], inner: &[u32], but: u32| {
        let mut outer = outer.iter();
        inner
            .iter()
            .all(|&one| one == but || outer.find(|&&other| other >= one) == Some(&one))
    };
    let signature = |one: &&Candidate| {
        one.members
            .iter()
            .fold(0_u128, |bits, point| bits | 1 << (point % 128))
    };
    let signatures = Vec::from_iter(all.iter().map(signature));
    let mut order = Vec::from_iter(0..all.len());
    order.sort_by_key(|&index| {
        (
            Reverse(all[index].members.len()),
            conflicts_of(index).len(),
            all[index].real.is_none(),
        )
    });
    let mut holders = FxHashMap::<(usize, u32), Vec<usize>>::default();
    let mut undominated = Vec::new();
    for index in order {
        if control.stopped() {
            break;
        }
        let (kind, members) = (all[index].cell.pose.kind, &all[index].members);
        let holders_of = |&point: &u32| holders.get(&(kind, point)).map_or(&[][..], Vec::as_slice);
        let rivals = members
            .iter()
            .map(holders_of)
            .min_by_key(|holders| holders.len());
        let replaces = |&rival: &usize| {
            signatures[index] & !signatures[rival] == 0
                && conflicts_of(rival).len() <= conflicts_of(index).len()
                && holds(&all[rival].members, members, u32::MAX)
                && holds(conflicts_of(index), conflicts_of(rival), index as u32)
        };
        if index < kept || !rivals.unwrap_or_default().iter().any(replaces) {
            members
                .iter()
                .for_each(|&point| holders.entry((kind, point)).or_default().push(index));
            undominated.push(index);
        }
    }
    undominated
}
