//! The schedule for one quota: annealing raises the answer beside column generation, which lowers the
//! bound. If they stall on points, the exact search takes over.

use super::exact::Exact;
use super::incumbent::Incumbent;
use super::layout::Layout;
use super::master::Program;
use super::pricing::Certificate;
use super::problem::Poses;
use crate::base::{Error, parallel};
use crate::cover::Quota;
use crate::cover::bounds::{Bounds, target};
use crate::geometry::{Area, Pose};
use crate::spatial::coarsen;
use crate::spatial::single::scale_up;
use crate::spatial::solver::Watcher;
use crate::spatial::tuning::poses as tuning;
use crate::spatial::tuning::schedule::{GOOD_ENOUGH, pricing_tolerance};
use crate::spatial::tuning::spread::FOCUS_LEVEL;

/// When a search may end.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Aim {
    /// At once, with the greedy answer, which ends at this weight.
    Greedy(i64),
    /// Once the answer is proven within this epsilon, or the bound is as low as that weight.
    Within(f64, i64),
    /// Once the answer covers this weight or the bound rules that out, or else after a fair try.
    Reach(i64),
}

impl Aim {
    /// The bound that would end the search.
    pub fn target(self, covered: i64) -> i64 {
        match self {
            Self::Greedy(_) => i64::MAX,
            Self::Within(epsilon, enough) => target(covered, epsilon).max(enough),
            Self::Reach(needed) if covered >= needed => i64::MAX,
            Self::Reach(needed) => needed - 1,
        }
    }

    /// About how closely the search must work.
    pub fn epsilon(self) -> f64 {
        match self {
            Self::Within(epsilon, _) => epsilon,
            _ => 0.02,
        }
    }
}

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
            let (starts, _memory) = self.groups(&layout, tuning::GROUPS_PER_COPY as f64)?;
            (3 * starts.len() < instance.demand.len())
                .then(|| coarsen::coarse_copy(instance, &starts))
                .transpose()
        };
        coarse = if is_worked {
            control.optional(coarse_copy())?.flatten()
        } else {
            None
        };
        rough = self.on(coarse.as_ref().unwrap_or(instance));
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
            contenders: Vec::new(),
            watcher,
        };
        if is_worked {
            control.optional(solver.run())?;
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
    fn groups(
        &self,
        layout: &Layout,
        parts: f64,
    ) -> Result<(Vec<u32>, crate::base::Reservation<'_>), Error> {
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

    fn run(&mut self) -> Result<(), Error> {
        let (poses, quota, aim, epsilon) = (self.poses, self.quota, self.aim, self.aim.epsilon());
        // An answer gets a pass of annealing, even if it is proven without.
        let first = match aim {
            Aim::Within(_, 0) => Aim::Within(epsilon.min(GOOD_ENOUGH), 0),
            other => other,
        };
        if poses.on_pieces.is_none() && self.is_done(first) {
            return Ok(());
        }
        let layout = &self.incumbent.layout;
        let (starts, memory) = poses.groups(layout, 4.0 / epsilon.max(1e-6))?;
        let mut program = Program::new(
            poses,
            Some(quota),
            &starts,
            layout.chosen(),
            price_in(layout),
        )?;
        drop((starts, memory));
        program.add_columns(&self.incumbent.spares, 0.0)?;
        let (few_points, few_passes) = tuning::FEW_POINTS;
        let is_small = poses.on_pieces.is_none() && poses.instance.demand.len() <= few_points;
        let tolerance = (epsilon / 5.0).max(1e-3);
        let (mut excesses, mut round, mut has_tried) = (Vec::<i64>::new(), 0, false);
        loop {
            let (pass, target) = (
                excesses.len(),
                aim.target(self.covered()).min(poses.instance.total),
            );
            let support = if pass == 0 {
                Vec::new()
            } else {
                program.support()
            };
            let (incumbent, bounds) = (&mut self.incumbent, &mut self.bounds);
            let mut price = || {
                round += 1;
                program
                    .round(
                        quota,
                        target,
                        pricing_tolerance(round + if is_small { 6 } else { 0 }, epsilon),
                        if is_small {
                            0.0
                        } else {
                            tuning::LEAST_ROOM * epsilon
                        },
                        bounds,
                    )
                    .map(|certificate| {
                        (
                            certificate,
                            program.rough_rounds > 0,
                            bounds.at(poses.instance.scale(), quota.count()) <= target,
                        )
                    })
            };
            let (ended, certificate) = parallel::join(
                || incumbent.improve(&support, tolerance),
                || {
                    // A rough round counts as half.
                    let mut left = 2 * tuning::ROUNDS_PER_PASS;
                    loop {
                        let (certificate, is_rough, is_proven) = price()?;
                        left = left.saturating_sub(if is_rough { 1 } else { 2 });
                        if left == 0 || is_proven {
                            return Ok::<_, Error>(certificate);
                        }
                    }
                },
            );
            self.polish()?;
            let (ended, mut certificate) = (ended?, certificate?);
            self.note_contenders(&program, &certificate);
            if std::env::var_os("TRACE").is_some() {
                eprintln!(
                    "pass {pass} {:?} covered {:.5} bound {:.5} gap {:.4} columns {} rows {} cliques {} used {}",
                    std::time::SystemTime::now()
                        .duration_since(std::time::UNIX_EPOCH)
                        .unwrap()
                        .as_millis()
                        % 100000,
                    self.covered() as f64 / poses.instance.total as f64,
                    self.bound() as f64 / poses.instance.total as f64,
                    1.0 - self.covered() as f64 / self.bound() as f64,
                    program.master.columns.len(),
                    program.master.first_limit,
                    certificate.clique_prices.len(),
                    program.support().len()
                );
            }
            if self.is_done(aim) {
                // One more pass, which the linear program guides, is cheap beside the proof.
                for _ in 0..std::env::var("XP").map_or(1, |v| v.parse().unwrap()) {
                    if !self.is_done(first) {
                        self.incumbent.improve(&program.support(), tolerance)?;
                        self.polish()?;
                    }
                }
                return Ok(());
            }
            excesses.push(self.bound() - aim.target(self.covered()));
            let is_slow =
                |window: usize| pass >= window && excesses[pass] > excesses[pass - window] / 8 * 7;
            let has_stalled = is_slow(if matches!(aim, Aim::Reach(_)) {
                3
            } else {
                tuning::STALL_PASSES
            });
            let is_due = has_stalled
                || (is_small
                    && !has_tried
                    && (is_slow(1) || pass >= 2 * few_passes)
                    && pass + 1 >= few_passes);
            if is_due && poses.on_pieces.is_none() {
                let is_last = has_stalled && matches!(aim, Aim::Within(..));
                if program.rough_rounds > 0 {
                    let tolerance = pricing_tolerance(round, epsilon);
                    certificate = program.round(quota, target, tolerance, 0.0, &mut self.bounds)?;
                }
                self.close_gap(&program, &certificate, is_last)?;
                has_tried = true;
            }
            if has_stalled || self.is_done(aim) {
                return Ok(());
            }
            program.add_columns(&ended, 0.0)?;
        }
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

    fn note_contenders(&mut self, program: &Program, certificate: &Certificate) {
        self.contenders.clear();
        for (kind, peaks) in certificate
            .peaks
            .iter()
            .enumerate()
            .filter(|_| self.poses.on_pieces.is_some())
        {
            let level = scale_up(program.price_of_kind(kind) as i64, FOCUS_LEVEL - 1.0);
            let tiles = (0..peaks.len()).filter(|&tile| peaks[tile] > level);
            self.contenders
                .extend(tiles.map(|tile| self.poses.instance.area(tile)));
        }
    }

    /// The exact search: until it ends if it `is_last`, and otherwise briefly.
    fn close_gap(
        &mut self,
        program: &Program,
        certificate: &Certificate,
        is_last: bool,
    ) -> Result<(), Error> {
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
            if std::env::var_os("TRACE").is_some() {
                eprintln!(
                    "exact {:?} covered {:.5} bound {:.5} cells {}",
                    std::time::SystemTime::now()
                        .duration_since(std::time::UNIX_EPOCH)
                        .unwrap()
                        .as_millis()
                        % 100000,
                    self.covered() as f64 / self.poses.instance.total as f64,
                    self.bound() as f64 / self.poses.instance.total as f64,
                    step.cells
                );
            }
            if self.is_done(self.aim) || !(step.has_split || self.covered() > before) {
                break;
            }
        }
        Ok(())
    }
}
