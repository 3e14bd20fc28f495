//! Copies on lines and areas: the search runs on pieces, which get finer where the copies may go
//! until they prove the answer. Any pieces give true bounds.

use super::aim::Aim;
use super::problem::{Apart, Kind, OnPieces, Poses};
use crate::base::Error;
use crate::cover::Quota;
use crate::cover::bounds::{Bounds, Scale, target};
use crate::cover::fixed_point::{exponent_for, powers, to_fixed};
use crate::geometry::Pose;
use crate::geometry::spread::SpreadDemand;
use crate::spatial::instance::Scene;
use crate::spatial::pieces::{Cut, Fineness, Focus, Pieces, Plan, Rim, Window};
use crate::spatial::solver::Watcher;
use crate::spatial::tuning::poses::TURNING_PIECES;
use crate::spatial::tuning::schedule::GOOD_ENOUGH;
use crate::spatial::tuning::spread as tuning;

/// The search works to this fraction of epsilon, since it only estimates what an answer covers.
const CAUTION: f64 = 0.95;
/// So many windows, each wider than the last, are tried by greedy alone.
const ROUGH_WINDOWS: usize = 4;

/// Poses, each with what it adds to those before it, which is at least as much as the next.
pub(crate) type Ranked = Vec<(Pose, i64)>;

/// Counts exactly what copies cover, in the fixed point of [`OnSpread`].
pub(crate) type Recount<'r> = &'r dyn Fn(&[Pose]) -> Result<Ranked, Error>;

pub(crate) struct OnSpread<'a> {
    /// In the space of the envelope, whose area is that of the largest kind.
    pub scene: Scene<'a>,
    pub demand: &'a SpreadDemand<'a>,
    pub kinds: &'a [Kind<'a>],
    pub apart: &'a Apart<'a>,
}

impl OnSpread<'_> {
    /// Rounded up, and no more than twice the total.
    pub fn fixed(&self, weight: f64) -> i64 {
        let total = self.demand.total_weight;
        to_fixed(weight.clamp(0.0, 2.0 * total), powers(exponent_for(total)))
    }

    pub fn real(&self, weight: i64) -> f64 {
        let [first, second] = powers(-exponent_for(self.demand.total_weight));
        weight as f64 * first * second
    }

    pub fn scale(&self) -> Scale {
        Scale {
            total: self.fixed(self.demand.total_weight),
            granule: 1,
        }
    }

    /// As [`Poses::solve`], with what it learns added to `bounds`.
    pub fn solve(
        &self,
        quota: &Quota,
        aim: Aim,
        start: &[Pose],
        bounds: &mut Bounds,
        recount: Recount,
        watcher: Watcher,
    ) -> Result<Ranked, Error> {
        let (scene, demand, control) = (self.scene, self.demand, self.scene.control);
        let rims: Result<Vec<_>, Error> = self
            .kinds
            .iter()
            .map(|kind| Rim::new(kind.space.body, control))
            .collect();
        let ceilings = Vec::from_iter(
            self.kinds
                .iter()
                .map(|kind| Window::whole_ceiling(demand, &kind.space)),
        );
        let line = |most: f64| {
            quota.line(
                0,
                &Vec::from_iter(ceilings.iter().map(|ceiling| self.fixed(ceiling.min(most)))),
            )
        };
        bounds.add(line(f64::MAX));
        let shapes = match aim {
            Aim::Within(..) => quota.count() as f64,
            Aim::Greedy(weight) | Aim::Reach(weight) => {
                (quota.count() as f64).min(self.real(weight) / ceilings[0])
            }
        };
        // Copies that keep apart take up more of the map.
        let spread = (self.apart.separation.range / scene.space.reach)
            .clamp(1.0, 8.0)
            .powi(2);
        let mut budgets = tuning::first_window(shapes * spread);
        let (rims, mut best, mut focus) = (rims?, recount(start)?, Focus::new(scene)?);
        if quota.count() == 0 || matches!(aim, Aim::Greedy(weight) if weight <= weight_of(&best)) {
            return Ok(best);
        }
        let (mut error, mut gaps) = (tuning::first_error(aim.epsilon()), Vec::new());
        loop {
            let (covered, is_first) = (weight_of(&best), gaps.is_empty());
            let mut attempt = || {
                let window = Window::new(demand, scene, budgets)?;
                window
                    .iter()
                    .for_each(|window| bounds.add(line(window.ceiling)));
                let outside = window.as_ref().map_or(0.0, |window| window.outside);
                let mut plan = Plan {
                    demand,
                    window: window.as_ref(),
                    fineness: self.fineness(error),
                    focus: Some(&focus),
                };
                let mut cut = Cut::new(plan, scene.space, control)?;
                if cut.len() < tuning::FEW_PIECES && !cut.is_fine {
                    plan.focus = None;
                    cut = control
                        .optional(Cut::new(plan, scene.space, control))?
                        .unwrap_or(cut);
                }
                // Greedy is enough to tell that a window has too little room for the copies.
                let is_short =
                    window.is_some() && best.len() < quota.count() && gaps.len() < ROUGH_WINDOWS;
                let is_rough = (is_first && !cut.is_fine) || is_short;
                let space = &scene.space.clone().reaching_farther(cut.radius);
                let Some(pieces) = &Pieces::new(Scene { space, ..scene }, &Rim::Disk, cut)? else {
                    bounds.add(line(outside));
                    return Ok((Vec::new(), outside, false));
                };
                let outsides = Vec::from_iter(
                    ceilings
                        .iter()
                        .map(|ceiling| pieces.fixed(ceiling.min(outside))),
                );
                let poses = Poses {
                    instance: &pieces.instance,
                    kinds: self.kinds,
                    apart: self.apart,
                    on_pieces: Some(OnPieces {
                        pieces,
                        rims: &rims,
                        outside: &outsides,
                    }),
                };
                let (inward, outward) = (
                    |weight| pieces.fixed(self.real(weight)),
                    |weight| self.fixed(pieces.real(weight)),
                );
                let start = Vec::from_iter(best.iter().map(|one| one.0));
                // The sample flatters an answer that was fitted to it, so this adds what is missing.
                let more = |weight: i64| {
                    let short = inward(weight - covered);
                    Ok::<_, Error>(
                        weight_of(&poses.ranked(&start)?)
                            + short
                            + if is_first { 0 } else { short / 4 },
                    )
                };
                let own = match aim {
                    Aim::Greedy(weight) => Aim::Greedy(more(weight)?),
                    // Coarse pieces only show where to cut finely.
                    Aim::Reach(weight) if is_rough => Aim::Greedy(inward(weight)),
                    _ if is_rough => Aim::Greedy(i64::MAX),
                    Aim::Reach(weight) => Aim::Reach(inward(weight)),
                    Aim::Within(epsilon, _) => Aim::Within(CAUTION * epsilon, 0),
                };
                let found = poses.solve(quota, own, &start, &|weight, bound| {
                    watcher(outward(weight), outward(bound))
                })?;
                bounds.merge(&found.bounds.map(outward, 0));
                let around = |pose: &Pose| {
                    space
                        .grid
                        .widen(space.spot(pose.center), tuning::FOCUS_LEEWAY)
                };
                for area in found.chosen.iter().map(around).chain(found.contenders) {
                    control.check().and_then(|()| focus.add(area))?;
                }
                Ok((recount(&found.chosen)?, outside, is_rough))
            };
            let outcome = if best.is_empty() {
                Some(attempt()?)
            } else {
                control.optional(attempt())?
            };
            let Some((ranked, outside, was_rough)) = outcome else {
                break;
            };
            if weight_of(&ranked) > covered {
                best = ranked;
            }
            let (covered, bound) = (weight_of(&best), bounds.at(self.scale(), quota.count()));
            let excess = match aim {
                Aim::Greedy(weight) => weight - covered,
                _ => bound.saturating_sub(aim.target(covered)),
            };
            let has_stalled = gaps.last().is_some_and(|&last| excess > last / 4 * 3);
            gaps.push(if was_rough { i64::MAX } else { excess });
            let is_narrow = outside > 0.0
                && (best.len() < quota.count()
                    || best.last().is_none_or(|last| self.fixed(outside) > last.1));
            let is_pressed = control.stopped() && !matches!(aim, Aim::Greedy(_));
            let is_final = !was_rough
                || matches!(aim, Aim::Greedy(_))
                || bound <= target(covered, GOOD_ENOUGH);
            if (excess <= 0 && is_final)
                || is_pressed
                || (has_stalled && !(is_narrow && gaps.len() < 8))
            {
                break;
            } else if is_narrow {
                budgets = budgets.map(|budget| 4.0 * budget);
            } else if !was_rough && error > tuning::LEAST_ERROR {
                error /= tuning::REFINEMENT;
            }
        }
        control.check().map(|()| best)
    }

    /// Fine enough for every kind.
    fn fineness(&self, error: f64) -> Fineness {
        let of_kind = |kind: &Kind| {
            let (own, half) = (
                Fineness::new(error, &kind.space, &self.demand.parts),
                kind.space.map.half_sizes,
            );
            let scale = (half.x * half.y).sqrt() / self.scene.space.reach;
            // A cell must shrink to the size of the pieces, which is dear with a third axis.
            let sizes = match kind.turns.is_free() {
                true => [
                    own.area * TURNING_PIECES,
                    own.area,
                    own.void * TURNING_PIECES.powi(2),
                ],
                false => [own.area, own.line, own.void],
            };
            sizes.map(|size| size * scale)
        };
        let least = |a: [f64; 3], b: [f64; 3]| [0, 1, 2].map(|index| a[index].min(b[index]));
        let [area, line, void] = self.kinds.iter().map(of_kind).fold([f64::MAX; 3], least);
        Fineness { area, line, void }
    }
}

pub(crate) fn weight_of(ranked: &[(Pose, i64)]) -> i64 {
    ranked.iter().map(|one| one.1).sum()
}
