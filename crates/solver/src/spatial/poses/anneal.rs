//! Simulated annealing of a whole layout. Copies wander, and now and then one jumps to a promising
//! pose, pushes out those in its way, and lets others take up the room. It is seeded and counted in
//! steps, and ends in its last state.

use std::cmp::Reverse;

use fastrand::Rng;

use super::layout::Layout;
use super::marks::Marks;
use super::moves::Surroundings;
use super::search::Terms;
use crate::base::{Error, Reservation};
use crate::geometry::Pose;
use crate::geometry::vector::length;
use crate::spatial::local_search::vicinity;
use crate::spatial::single::Query;
use crate::spatial::tuning::poses as tuning;

/// How many unused poses are tried for the room that a jump leaves.
const SPARES: usize = 6;
/// How many uncovered points one mending looks at.
const MENDED: usize = 16;
/// The temperature and the stride at which a copy settles after a jump.
const SETTLING: [f64; 2] = [0.0, 0.3];

pub(super) struct Annealer<'a, 'b> {
    pub layout: Layout<'a, 'b>,
    near: Surroundings,
    /// The poses of the pool that would add the most as things stand.
    spares: Vec<Pose>,
    random: Rng,
    _memory: Reservation<'a>,
}

impl<'a, 'b> Annealer<'a, 'b> {
    pub fn new(layout: Layout<'a, 'b>, seed: u64) -> Result<Self, Error> {
        let instance = layout.poses.instance;
        Ok(Self {
            _memory: instance
                .scene
                .control
                .reserve(instance.demand.len() * Surroundings::BYTES)?,
            layout,
            near: Surroundings::default(),
            spares: Vec::new(),
            random: Rng::with_seed(seed),
        })
    }

    /// `heat` is the first temperature, as a fraction of what a copy covers.
    pub fn run(&mut self, pool: &[Pose], heat: f64, sweeps: usize) -> Result<(), Error> {
        let first = heat * self.layout.weight() as f64 / self.layout.chosen().len().max(1) as f64;
        for stage in 0..=tuning::STAGES {
            let progress = stage as f64 / tuning::STAGES as f64;
            let temperature = if progress < 1.0 {
                first * tuning::COOLING.powf(progress)
            } else {
                0.0
            };
            if stage % 4 == 0 {
                self.find_spares(pool)?;
            }
            for _ in 0..sweeps {
                self.sweep(temperature, 0.5 - 0.35 * progress)?;
            }
            for _ in 0..(sweeps * self.layout.chosen().len()).div_ceil(4) + 2 {
                let Some(&pose) = self.random.choice(pool).filter(|_| !self.is_stopped()) else {
                    break;
                };
                self.jump(pose, temperature)?;
            }
        }
        self.sweep(0.0, 0.05)
    }

    fn is_stopped(&self) -> bool {
        self.layout.poses.scene().control.stopped()
    }

    /// Lets each copy wander once.
    pub fn sweep(&mut self, temperature: f64, stride: f64) -> Result<(), Error> {
        for index in 0..self.layout.chosen().len() {
            if self.is_stopped() {
                break;
            }
            self.layout.wander(
                index,
                [temperature, stride],
                &mut self.near,
                &mut self.random,
            )?;
        }
        Ok(())
    }

    /// Lets the copies near some uncovered points move to their best, and one jump to such a point.
    pub fn mend(&mut self) -> Result<(), Error> {
        let (poses, space) = (self.layout.poses, self.layout.poses.scene().space);
        let mut left = Vec::from_iter(
            (0..poses.instance.demand.len()).filter(|&index| self.layout.open(index) > 0),
        );
        self.random.shuffle(&mut left);
        let separation = poses.separation();
        let spots = left
            .iter()
            .take(MENDED)
            .map(|&index| separation.spot(poses.instance.demand.points[index]));
        let spots = Vec::from_iter(spots);
        for index in 0..self.layout.chosen().len() {
            let own = separation.spot(self.layout.chosen()[index].center);
            let distance = spots
                .iter()
                .map(|spot| separation.chord(&own, spot))
                .fold(f64::MAX, f64::min)
                / space.reach;
            if distance < 4.0 && !self.is_stopped() {
                self.layout
                    .wander(index, SETTLING, &mut self.near, &mut self.random)?;
            }
            if distance < 1.5 && !self.is_stopped() {
                self.layout.polish_one(index, 0.5, 0.01)?;
            }
        }
        for spot in spots.iter().take(2) {
            let (layout, none) = (&self.layout, Marks::new(poses.scene(), 0.0)?);
            let query = Query::rough(vicinity(space, spot.position, 1.0));
            let weight = |index| layout.open(index);
            let terms = Terms {
                marks: &none,
                ..layout.terms(0, &weight)
            };
            if let Some((pose, _)) = poses.search(&query, terms)?.best {
                self.jump(pose, 0.0)?;
            }
        }
        Ok(())
    }

    fn find_spares(&mut self, pool: &[Pose]) -> Result<(), Error> {
        let (layout, control) = (&self.layout, self.layout.poses.scene().control);
        let mut ranked = Vec::new();
        for &pose in pool
            .iter()
            .filter(|&&pose| layout.rivals(pose).next().is_none())
        {
            control.check()?;
            ranked.push((
                pose,
                (layout.gain(pose) as f64 / layout.charge(pose.kind)).to_bits(),
            ));
        }
        ranked.sort_by_key(|one| (one.0.kind, Reverse(one.1)));
        self.spares.clear();
        for kind in ranked.chunk_by(|a, b| a.0.kind == b.0.kind) {
            let (first, reach) = (
                self.spares.len(),
                layout.poses.kinds[kind[0].0.kind].space.reach,
            );
            for &(pose, _) in kind {
                let is_apart = |other: &Pose| {
                    length(layout.poses.separation().offset(pose.center, other.center)) > reach
                };
                if self.spares.len() < first + SPARES && self.spares[first..].iter().all(is_apart) {
                    self.spares.push(pose);
                }
            }
        }
        Ok(())
    }

    /// Adds a copy at `pose`, and undoes all that follows from it unless the Metropolis rule agrees.
    pub fn jump(&mut self, pose: Pose, temperature: f64) -> Result<(), Error> {
        let layout = &self.layout;
        let rivals = Vec::from_iter(layout.rivals(pose).take(tuning::MAX_RIVALS + 1).copied());
        let is_movable = |mark| layout.index_of(mark).is_some();
        if rivals.len() > tuning::MAX_RIVALS
            || !rivals.iter().all(is_movable)
            || layout.quota.counts[pose.kind] == 0
        {
            return Ok(());
        }
        let (before, mut candidates) = (layout.weight(), Vec::new());
        self.layout.begin();
        for rival in &rivals {
            let (old, _) = self
                .layout
                .remove(self.layout.index_of(rival).expect("it is placed"));
            candidates.extend(self.pushed(old, pose));
        }
        while !self.layout.has_room(pose.kind) {
            let index = self.victim(pose);
            let (old, _) = self.layout.remove(index);
            let kinds = [(); 3].map(|()| self.random.usize(..self.layout.quota.counts.len()));
            let others = kinds.into_iter().filter(|&kind| kind != old.kind);
            candidates.extend(
                others
                    .map(|kind| Pose {
                        center: old.center,
                        rotation: 0.0,
                        kind,
                    })
                    .chain([old]),
            );
        }
        let first = self.layout.chosen().len();
        self.layout.add(pose)?;
        candidates.extend(&self.spares);
        let factor = |pose: Pose| {
            (
                pose,
                (0.8 + 0.4 * self.random.f64()) / self.layout.charge(pose.kind),
            )
        };
        let candidates = Vec::from_iter(candidates.into_iter().map(factor));
        self.layout.fill(&candidates)?;
        // Settling seldom makes up for more than a part of a copy.
        let (least, count) = (
            temperature * self.random.f64().ln(),
            self.layout.chosen().len(),
        );
        if (self.layout.weight() - before) as f64 > least - 0.25 * before as f64 / count as f64 {
            for index in first..count {
                self.layout
                    .wander(index, SETTLING, &mut self.near, &mut self.random)?;
            }
        }
        self.layout
            .end((self.layout.weight() - before) as f64 >= least)
    }

    /// A rival, moved straight away from `pose` until the two are clear.
    fn pushed(&self, rival: Pose, pose: Pose) -> Option<Pose> {
        let (poses, separation) = (self.layout.poses, self.layout.poses.separation());
        let (mut offset, role) = (
            separation.offset(pose.center, rival.center),
            poses.mark(pose).role,
        );
        let (way, room) = (
            offset / length(offset),
            1e-3 * poses.kinds[rival.kind].size(),
        );
        for _ in 0..4 {
            offset = offset + way * (separation.overlap(offset, rival.kind, role) + room).max(0.0);
        }
        let center = (offset.x + offset.y)
            .is_finite()
            .then(|| separation.travel(pose.center, offset))?;
        let center = poses
            .snap(center)
            .filter(|&center| poses.scene().space.is_on_chart(center))?;
        Some(Pose { center, ..rival })
    }

    /// The copy that makes room for `pose`: of a few, the nearest or the one that adds least.
    fn victim(&mut self, pose: Pose) -> usize {
        let (layout, count) = (&self.layout, self.layout.chosen().len());
        let (separation, by_distance) = (layout.poses.separation(), self.random.bool());
        let spot = separation.spot(pose.center);
        let score = |&index: &usize| {
            let other = layout.chosen()[index];
            match by_distance {
                true => separation.chord(&spot, &separation.spot(other.center)),
                false => layout.gains[index] as f64 / layout.charge(other.kind),
            }
        };
        let helps = |&index: &usize| match layout.chosen()[index].kind {
            kind if layout.is_full(pose.kind) => kind == pose.kind,
            kind => layout.quota.costs[kind] > 0,
        };
        let first = self.random.usize(..count);
        let looks = (first..count).chain(0..first).filter(helps).take(256);
        let scores = looks.map(|index| (score(&index), index));
        scores
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .expect("some copy takes up the room")
            .1
    }
}
