//! Cells as candidates: each with the points that it may cover, split level by level, and sifted by
//! the dual prices.

use rustc_hash::FxHashSet;

use super::cell::{Cell, Centers};
use super::certificate::Certificate;
use super::fit::Wanted;
use super::master::Program;
use super::sweep::Sweep;
use crate::base::{Error, Reservation, parallel};
use crate::cover::{Coverage, Quota};
use crate::geometry::separation::{Role, Spot};
use crate::geometry::{Frame, Pose};

/// Candidates that are split side by side.
const BATCH: usize = 2048;
/// A cell with up to this many points undecided is tried for a pose that covers them all.
const FIT_POINTS: usize = 6;
/// With more points in reach of a tile, no matrix of cells could be solved.
const MAX_MEMBERS: usize = 20_000;

pub(super) struct Candidate<'a> {
    pub cell: Cell,
    pub spot: Spot,
    /// How far its centres are from the middle one.
    pub play: f64,
    /// The points with weight that any of its poses may cover, ascending.
    pub members: Box<[u32]>,
    /// No pose of it is worth more.
    worth: i64,
    /// A pose that can stand for all of the cell's.
    pub real: Option<Pose>,
    is_tiny: bool,
    _memory: Reservation<'a>,
}

impl Candidate<'_> {
    /// Whether splitting it can tell more.
    pub fn is_open(&self) -> bool {
        self.real.is_none() && !self.is_tiny && !self.cell.is_single()
    }
}

pub(super) struct Sieve<'a, 'b> {
    program: &'b Program<'a, 'b>,
    certificate: &'b Certificate<'b>,
    /// For each kind, the most that an answer covers beyond the worth of one copy of it.
    others: Vec<i64>,
    cutoff: i64,
}

impl<'a, 'b> Sieve<'a, 'b> {
    pub fn new(program: &'b Program<'a, 'b>, certificate: &'b Certificate, quota: &Quota) -> Self {
        let highest = certificate.highest();
        let others = |kind: usize| match quota.counts[kind] {
            0 => i64::MIN,
            _ => certificate
                .base
                .saturating_add(quota.less_one(kind).most(&highest)),
        };
        Self {
            program,
            certificate,
            others: (0..highest.len()).map(others).collect(),
            cutoff: 0,
        }
    }

    /// From now on, only answers that cover more matter.
    pub fn raise(&mut self, cutoff: i64) {
        self.cutoff = cutoff;
    }

    fn passes(&self, kind: usize, worth: i64) -> bool {
        self.program
            .poses
            .instance
            .round_down(self.others[kind].saturating_add(worth).max(0))
            > self.cutoff
    }

    pub fn keeps(&self, candidate: &Candidate) -> bool {
        self.passes(candidate.cell.pose.kind, candidate.worth)
    }

    /// Adds the cells of all tiles, and tells whether they are at most so many, and not too large.
    pub fn roots(&self, most: usize, candidates: &mut Vec<Candidate<'a>>) -> Result<bool, Error> {
        let (poses, mut cells, mut members) = (self.program.poses, Vec::new(), Vec::new());
        for (kind, peaks) in self.certificate.peaks.iter().enumerate() {
            for tile in (0..peaks.len()).filter(|&tile| self.passes(kind, peaks[tile])) {
                let area = poses.instance.area(tile);
                members.clear();
                poses.instance.demand.points_near(area, |run| {
                    members.extend(
                        run.filter(|&index| poses.weights()[index] > 0)
                            .map(|index| index as u32),
                    );
                });
                poses.cells_in(area, kind, &mut cells);
                for cell in cells.drain(..) {
                    candidates.extend(self.candidate(cell, &members)?);
                }
                if candidates.len() > most || members.len() > MAX_MEMBERS {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Replaces each flagged candidate by its parts, until a limit strikes.
    pub fn split(&self, candidates: &mut Vec<Candidate<'a>>, flags: &[bool]) -> Result<(), Error> {
        let (poses, mut flags) = (self.program.poses, flags.iter());
        let mut parents =
            Vec::from_iter(candidates.extract_if(.., |_| flags.next() == Some(&true)));
        while !parents.is_empty() && !poses.control().stopped() {
            let batch = parents.split_off(parents.len().saturating_sub(BATCH));
            let parts: Result<Vec<Vec<_>>, Error> = parallel::map(&batch, |parent| {
                let mut cells = Vec::new();
                poses.split(&parent.cell, &mut cells);
                cells
                    .into_iter()
                    .filter_map(|cell| self.candidate(cell, &parent.members).transpose())
                    .collect()
            });
            candidates.extend(parts?.into_iter().flatten());
        }
        candidates.append(&mut parents);
        if !poses.separation().applies() {
            // Where a pose is free to go anywhere, one that covers the same points is as good.
            let (mut seen, mut is_kept) = (FxHashSet::default(), vec![false; candidates.len()]);
            for is_real in [true, false] {
                for (index, one) in candidates
                    .iter()
                    .enumerate()
                    .filter(|one| one.1.real.is_some() == is_real)
                {
                    poses.control().check()?;
                    let key = (one.cell.pose.kind, &one.members[..]);
                    is_kept[index] = if is_real {
                        seen.insert(key)
                    } else {
                        !seen.contains(&key)
                    };
                }
            }
            let mut is_kept = is_kept.into_iter();
            candidates.retain(|_| is_kept.next() == Some(true));
        }
        Ok(())
    }

    /// What a pose really covers.
    pub fn of_pose(&self, pose: Pose) -> Result<Candidate<'a>, Error> {
        let (poses, mut members) = (self.program.poses, Vec::new());
        poses.covered(pose, |index| {
            members.extend((poses.weights()[index] > 0).then_some(index as u32))
        });
        self.with_members(poses.cell_at(pose), members, i64::MAX, Some(pose))
    }

    fn with_members(
        &self,
        cell: Cell,
        members: Vec<u32>,
        worth: i64,
        real: Option<Pose>,
    ) -> Result<Candidate<'a>, Error> {
        let poses = self.program.poses;
        Ok(Candidate {
            // With room for the lists that it is in, and for its place in a matrix.
            _memory: poses
                .scene()
                .control
                .reserve(3 * size_of::<Candidate>() + 8 * members.len())?,
            spot: poses.separation().spot(cell.pose.center),
            play: poses.play(&cell),
            is_tiny: poses.is_tiny(&cell),
            cell,
            members: members.into(),
            worth,
            real,
        })
    }

    /// A cell that may cover no more than `among`. `None` if no answer that matters has a pose in it.
    fn candidate(&self, cell: Cell, among: &[u32]) -> Result<Option<Candidate<'a>>, Error> {
        let (poses, kind) = (self.program.poses, cell.pose.kind);
        let (space, separation) = (poses.scene().space, poses.separation());
        poses.control().check()?;
        let goal = (poses.size(&cell) / 8.0) * poses.kinds[kind].size() / space.reach;
        let frame = Frame::within(space, cell.area, goal);
        let sweep = Sweep::new(poses, &frame, &cell);
        let (mut members, mut undecided, mut worth) = (Vec::new(), 0, 0);
        for &index in among {
            let excess = sweep.excess(poses.instance.demand.local(&frame, index as usize), 0.0);
            if excess.least <= sweep.tolerance {
                members.push(index);
                undecided += usize::from(excess.greatest > sweep.tolerance);
                worth += self.program.price_of(index as usize);
            }
        }
        if separation.applies() {
            let (spot, play) = (separation.spot(cell.pose.center), poses.play(&cell));
            for mark in poses.marks_near(&self.program.marks, spot, 0.0) {
                match mark.role {
                    Role::Clique(number) if separation.sure_depth(&spot, kind, mark) > play => {
                        worth -= self.certificate.clique_prices[number];
                    }
                    Role::Existing if separation.must_clash(&spot, kind, mark, play) => {
                        return Ok(None);
                    }
                    _ => {}
                }
            }
        }
        if members.is_empty() || !self.passes(kind, worth) {
            return Ok(None);
        }
        // Under a separation, only a pose at the very same centre is as good as another.
        let may_stand_in = !separation.applies() || cell.centers == Centers::One;
        let is_worth_trying = may_stand_in && (undecided <= FIT_POINTS || poses.size(&cell) < 1e-3);
        let real = is_worth_trying
            .then(|| poses.pose_in(&cell))
            .flatten()
            .and_then(|start| {
                let wanted = Wanted {
                    points: &members,
                    depth: 0.0,
                    marks: &[],
                    may_shift: cell.centers != Centers::One,
                };
                let (pose, shortfall) = if undecided == 0 {
                    (start, 0.0)
                } else {
                    poses.fit(start, wanted)
                };
                (shortfall == 0.0).then_some(pose)
            });
        self.with_members(cell, members, worth, real).map(Some)
    }
}
