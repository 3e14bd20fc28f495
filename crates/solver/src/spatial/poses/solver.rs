//! The schedule for one quota: annealing raises the answer beside column generation, which lowers the
//! bound. If they stall on points, the exact search takes over.

use super::aim::Aim;
use super::certificate::Certificate;
use super::exact::Exact;
use super::incumbent::Incumbent;
use super::layout::Layout;
use super::master::Program;
use super::pricing::{Pricing, Rough};
use super::problem::Poses;
use crate::base::{Error, Reservation, parallel};
use crate::cover::Quota;
use crate::cover::bounds::Bounds;
use crate::geometry::{Area, Pose};
use crate::spatial::coarsen;
use crate::spatial::local_search::vicinity;
use crate::spatial::single::scale_up;
use crate::spatial::solver::Watcher;
use crate::spatial::tuning::poses as tuning;
use crate::spatial::tuning::schedule::{GOOD_ENOUGH, pricing_tolerance};
use crate::spatial::tuning::spread::{FOCUS_LEEWAY, FOCUS_LEVEL};

pub(crate) struct Found {
    pub chosen: Vec<Pose>,
    /// For one kind they hold at any count, and otherwise for the quota.
    pub bounds: Bounds,
    /// Where poses are worth nearly their price.
    pub contenders: Vec<Area>,
}

struct Solver<'a, 'b> {
    poses: &'b Poses<'a, 'b>,
    quota: &'b Quota,
    aim: Aim,
    incumbent: Incumbent<'a, 'b>,
    /// On pieces, the answer after its moves there, and about what it covers.
    polished: Option<(Vec<Pose>, i64)>,
    bounds: Bounds,
    contenders: Vec<Area>,
    watcher: Watcher<'b>,
}

impl Poses<'_, '_> {
    /// The answer is no worse than those of `start` that the rules admit.
    pub fn solve(
        &self,
        quota: &Quota,
        aim: Aim,
        start: &[Pose],
        watcher: Watcher,
    ) -> Result<Found, Error> {
        let (instance, control) = (self.instance, self.scene().control);
        let on_points = self.on(instance);
        let (coarse, rough);
        let (mut layout, mut bounds) = (Layout::new(&on_points, quota, start)?, Bounds::default());
        let enough = match aim {
            Aim::Greedy(weight) | Aim::Reach(weight) => weight,
            Aim::Within(..) => i64::MAX,
        };
        let spares = layout.grow(enough, &mut bounds)?;
        if self.on_pieces.is_some() {
            bounds = Bounds::default();
        }
        let is_worked =
            !matches!(aim, Aim::Greedy(_)) && quota.count() > 0 && !instance.tiles.is_empty();
        let coarse_copy = || {
            let (starts, memory) = self.groups(&layout, tuning::GROUPS_PER_COPY as f64)?;
            (3 * starts.len() < instance.demand.len())
                .then(|| Ok((coarsen::coarse_copy(instance, &starts)?, starts, memory)))
                .transpose()
        };
        coarse = if is_worked {
            control.optional(coarse_copy())?.flatten()
        } else {
            None
        };
        rough = self.on(coarse.as_ref().map_or(instance, |coarse| &coarse.0));
        let level = scale_up(price_in(&layout), FOCUS_LEVEL - 1.0);
        let contenders = spares
            .iter()
            .filter(|&&spare| self.on_pieces.is_some() && layout.gain(spare) > level);
        let contenders = contenders
            .map(|spare| vicinity(self.scene().space, spare.center, FOCUS_LEEWAY))
            .collect();
        let mut solver = Solver {
            poses: self,
            quota,
            aim,
            incumbent: Incumbent {
                layout,
                rough: &rough,
                spares,
                passes: 0,
            },
            polished: None,
            bounds,
            contenders,
            watcher,
        };
        if is_worked {
            control.optional(solver.run(Rough {
                poses: &rough,
                starts: coarse.as_ref().map_or(&[], |coarse| &coarse.1),
            }))?;
        }
        control.check()?;
        Ok(Found {
            chosen: solver.polished.map_or_else(
                || solver.incumbent.layout.chosen().to_vec(),
                |polished| polished.0,
            ),
            bounds: solver.bounds,
            contenders: solver.contenders,
        })
    }

    /// Groups of points so light that a light copy of the layout spans about `parts` of them.
    fn groups(&self, layout: &Layout, parts: f64) -> Result<(Vec<u32>, Reservation<'_>), Error> {
        let smallest = self
            .kinds
            .iter()
            .map(|kind| kind.size())
            .fold(f64::MAX, f64::min);
        let depth = (self.scene().space.reach / smallest * parts.sqrt() / 2.0)
            .log2()
            .round();
        coarsen::by_weight(
            self.instance,
            (price_in(layout) as f64 / parts) as i64,
            depth.clamp(3.0, 9.0) as u32,
        )
    }
}

fn contenders(program: &Program, certificate: &Certificate) -> Vec<Area> {
    let mut areas = Vec::new();
    for (kind, peaks) in certificate.peaks.iter().enumerate() {
        let level = scale_up(program.price_of_kind(kind) as i64, FOCUS_LEVEL - 1.0);
        let tiles = (0..peaks.len()).filter(|&tile| peaks[tile] > level);
        areas.extend(tiles.map(|tile| program.poses.instance.area(tile)));
    }
    areas
}

/// About what one more copy would add.
fn price_in(layout: &Layout) -> i64 {
    let mut gains = layout.gains.clone();
    gains.sort_unstable();
    gains.get(gains.len() / 16).copied().unwrap_or(0).max(1)
}

impl<'a, 'b> Solver<'a, 'b> {
    fn covered(&self) -> i64 {
        self.polished
            .as_ref()
            .map_or(self.incumbent.layout.weight(), |polished| polished.1)
    }

    fn bound(&self) -> i64 {
        self.bounds
            .at(self.poses.instance.scale(), self.quota.count())
            .max(self.covered())
    }

    fn is_done(&self, aim: Aim) -> bool {
        (self.watcher)(self.covered(), self.bound());
        self.bound() <= aim.target(self.covered()) || self.poses.scene().control.stopped()
    }

    fn run(&mut self, rough: Rough<'a, 'b>) -> Result<(), Error> {
        let (poses, aim, epsilon) = (self.poses, self.aim, self.aim.epsilon());
        // An answer is annealed, even if it is proven without.
        let good = match aim {
            Aim::Within(_, 0) => Aim::Within(epsilon.min(GOOD_ENOUGH), 0),
            other => other,
        };
        if poses.on_pieces.is_none() && self.is_done(good) {
            return Ok(());
        }
        let layout = &self.incumbent.layout;
        let (starts, memory) = poses.groups(layout, 4.0 / epsilon.max(1e-6))?;
        let mut program = Program::new(
            poses,
            Some(self.quota),
            &starts,
            layout.chosen(),
            price_in(layout),
        )?;
        drop((starts, memory));
        program.add_columns(&self.incumbent.spares, 0.0)?;
        let (mut pricing, mut excesses) = (Pricing::new(program, rough), Vec::<i64>::new());
        // Cells that keep apart are told apart slowly, unless they are sites.
        let is_slow_to_close = poses.separation().applies() && poses.scene().allowed.is_none();
        let mut may_close = self.is_small(is_slow_to_close);
        loop {
            self.pass(&mut pricing)?;
            if self.is_done(aim) {
                // One more pass, which the linear program guides, is cheap beside the proof.
                if !self.is_done(good) {
                    self.incumbent
                        .improve(&pricing.program.support(), epsilon)?;
                }
                return self.polish();
            }
            excesses.push(self.bound() - aim.target(self.covered()));
            let pass = excesses.len() - 1;
            let is_slow =
                |window: usize| pass >= window && excesses[pass] > excesses[pass - window] / 8 * 7;
            let has_stalled =
                is_slow(tuning::STALL_PASSES[usize::from(matches!(aim, Aim::Reach(_)))]);
            let is_due = pass + 1 >= tuning::PASSES_BEFORE_EXACT
                && (is_slow(1) || pass >= 2 * tuning::PASSES_BEFORE_EXACT);
            if poses.on_pieces.is_none()
                && (has_stalled || (is_due && std::mem::take(&mut may_close)))
            {
                self.close_gap(&mut pricing, has_stalled && matches!(aim, Aim::Within(..)))?;
            }
            if has_stalled || self.is_done(aim) {
                return Ok(());
            }
        }
    }

    fn is_small(&self, is_strict: bool) -> bool {
        self.poses.on_pieces.is_none()
            && self.poses.instance.demand.len() <= tuning::FEW_POINTS[usize::from(is_strict)]
    }

    /// One pass of annealing, beside some rounds of column generation.
    fn pass(&mut self, pricing: &mut Pricing<'a, 'b>) -> Result<(), Error> {
        let (quota, scale, epsilon) = (self.quota, self.poses.instance.scale(), self.aim.epsilon());
        let (target, is_tiny) = (self.aim.target(self.covered()), self.is_small(true));
        let support = if pricing.rounds == 0 {
            Vec::new()
        } else {
            pricing.program.support()
        };
        let (incumbent, bounds, mut last) = (&mut self.incumbent, &mut self.bounds, None);
        let (head_start, least_room) = if is_tiny {
            (6, 0.0)
        } else {
            (0, tuning::LEAST_ROOM * epsilon.max(1e-3))
        };
        let rounds = || {
            // A rough round counts as half.
            let mut left = 2 * tuning::ROUNDS_PER_PASS;
            while left > 0 && !pricing.program.poses.scene().control.stopped() {
                let tolerance = pricing_tolerance(pricing.rounds + head_start, epsilon);
                last = pricing.round(quota, target, tolerance, least_room, bounds)?;
                let is_proven = last.is_some() && bounds.at(scale, quota.count()) <= target;
                left = if is_proven {
                    0
                } else {
                    left.saturating_sub(1 + usize::from(last.is_some()))
                };
                if let Some(certificate) = last.as_ref().filter(|_| self.poses.on_pieces.is_some())
                {
                    self.contenders = contenders(&pricing.program, certificate);
                }
            }
            Ok(())
        };
        let (ended, priced) = parallel::join(|| incumbent.improve(&support, epsilon), rounds);
        self.polish()?;
        pricing.program.add_columns(&priced.and(ended)?, 0.0)
    }

    /// On pieces, moves the answer for their sample points to where it covers most of them.
    fn polish(&mut self) -> Result<(), Error> {
        if self.poses.on_pieces.is_some() {
            let polished = self
                .poses
                .polish_on_pieces(self.quota, self.incumbent.layout.chosen())?;
            if self
                .polished
                .as_ref()
                .is_none_or(|best| polished.1 > best.1)
            {
                self.polished = Some(polished);
            }
        }
        Ok(())
    }

    /// The exact search: until it ends if it `is_last`, and otherwise briefly.
    fn close_gap(&mut self, pricing: &mut Pricing, is_last: bool) -> Result<(), Error> {
        let (target, tolerance) = (
            self.aim.target(self.covered()),
            pricing_tolerance(u8::MAX.into(), self.aim.epsilon()),
        );
        let certificate = pricing.round(self.quota, target, tolerance, 0.0, &mut self.bounds)?;
        let (program, certificate) = (&pricing.program, &certificate.expect("it needs no room"));
        if self.is_done(self.aim) {
            return Ok(());
        }
        let cutoff = |solver: &Self| solver.aim.target(solver.covered());
        let Some(mut exact) = Exact::new(program, certificate, self.quota, cutoff(self))? else {
            return Ok(());
        };
        let (steps, turns) = if is_last {
            (usize::MAX, usize::MAX)
        } else {
            tuning::BRIEF_SEARCH
        };
        for _ in 0..steps {
            let before = self.covered();
            let Some(step) = exact.step(&self.incumbent.layout, cutoff(self), turns)? else {
                break;
            };
            self.bounds.cap(self.quota.count(), step.bound);
            self.incumbent.consider(&step.chosen)?;
            if self.is_done(self.aim) || !(step.has_split || self.covered() > before) {
                break;
            }
        }
        Ok(())
    }
}
