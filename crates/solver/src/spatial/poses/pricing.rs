//! Column generation over poses, which gives the bound.
//!
//! Most rounds look only for new columns, on a rough stand-in for the demand. The real demand is
//! searched in full when the prices promise a proof, and now and then before.

use super::certificate::Certificate;
use super::master::Program;
use super::problem::Poses;
use super::search::Terms;
use crate::base::{Error, parallel};
use crate::cover::Quota;
use crate::cover::bounds::Bounds;
use crate::spatial::index::tiles;
use crate::spatial::single::Query;
use crate::spatial::tuning::poses as tuning;
use crate::spatial::tuning::pricing::MAX_REPAIRS;

/// Tiles that are searched side by side.
const BATCH: usize = 1024;

/// A stand-in for the demand that is quicker to search, and proves nothing.
#[derive(Clone, Copy)]
pub(super) struct Rough<'a, 'b> {
    pub poses: &'b Poses<'a, 'b>,
    /// The first of the real points that each of its own stands for. Empty if they are the same.
    pub starts: &'b [u32],
}

pub(super) struct Pricing<'a, 'b> {
    pub program: Program<'a, 'b>,
    rough: Rough<'a, 'b>,
    /// By how much the best new pose of each tile was last worth too much, in all.
    excess: f64,
    pub rounds: u32,
    /// Rounds since the last that searched for a bound.
    rough_rounds: u32,
}

/// What a search of all tiles looks for.
struct Plan<'p> {
    quota: &'p Quota,
    is_rough: bool,
    tolerance: f64,
    /// For each kind, what a pose is to be worth, and how much more it may be.
    levels: Vec<[i64; 2]>,
}

impl<'a, 'b> Pricing<'a, 'b> {
    pub fn new(program: Program<'a, 'b>, rough: Rough<'a, 'b>) -> Self {
        Self {
            program,
            rough,
            excess: f64::MAX,
            rounds: 0,
            rough_rounds: 0,
        }
    }

    /// Improves the prices, and takes the poses that are worth too much as new columns. While a bound
    /// of `target` leaves less than the fraction `least_room` for the search, most rounds do no more.
    /// The others add their bounds for `quota`, and go no closer than `tolerance` or the target needs.
    pub fn round(
        &mut self,
        quota: &Quota,
        target: i64,
        tolerance: f64,
        least_room: f64,
        bounds: &mut Bounds,
    ) -> Result<Option<Certificate<'a>>, Error> {
        self.improve_prices()?;
        let (program, total) = (&self.program, self.program.poses.instance.total);
        let mut certificate = Certificate::new(program)?;
        let floors = Vec::from_iter(
            (0..quota.counts.len()).map(|kind| (program.price_of_kind(kind) as i64).min(total)),
        );
        let estimate = quota.line(certificate.base, &floors).at(quota.count());
        let headroom = target.min(total).saturating_sub(estimate) as f64 - self.excess;
        // About what all copies together are worth. In a set cover, that is the prices alone.
        let whole = program
            .quota
            .map_or(total - certificate.base, |_| estimate)
            .min(total)
            .max(1) as f64;
        // The longer rough rounds go on, the less room is waited for.
        let is_far = least_room > 0.0
            && headroom < whole * least_room * 0.8_f64.powi(self.rough_rounds as i32);
        // A limit may strike at any time, and should find some bound in hand.
        let (first_bound, loosest) = tuning::FIRST_BOUND;
        let is_rough =
            is_far && self.rounds != first_bound && self.rough_rounds < tuning::ROUGH_ROUNDS;
        let tolerance = match is_far && !is_rough {
            true if self.rounds == first_bound => loosest,
            true => (self.excess / whole).max(least_room).min(loosest),
            false => tolerance,
        };
        (self.rounds, self.rough_rounds) = (
            self.rounds + 1,
            if is_rough { self.rough_rounds + 1 } else { 0 },
        );

        // The peaks may take most of the room that the target leaves, and repairs the rest. A price
        // near 0 is no measure of how closely to search.
        let used = program
            .support()
            .iter()
            .map(|used| used.1)
            .sum::<f64>()
            .max(1.0);
        let units = Vec::from_iter(
            floors
                .iter()
                .map(|&floor| floor.max((whole / used / 8.0) as i64)),
        );
        let all_units = (quota.most(&units) as f64).min(2.0 * whole).max(1.0);
        let margin = (tuning::ROOM_FOR_PEAKS * headroom / all_units)
            .min(0.25)
            .max(tolerance);
        let levels = floors
            .iter()
            .zip(units)
            .map(|(&floor, unit)| [floor, (unit as f64 * margin) as i64])
            .collect();
        let plan = Plan {
            quota,
            is_rough,
            tolerance,
            levels,
        };
        let mut first = self.search(&plan, &mut certificate)?;
        if is_rough {
            return Ok(None);
        }
        for repairs in 0.. {
            self.program.add_bounds(quota, &certificate, bounds)?;
            // A repair pays for each excess once, where the bound pays for the highest with every copy.
            let instance = self.program.poses.instance;
            let hope = quota.line(certificate.base, &floors).at(quota.count()) as f64
                + margin * all_units
                + 0.4 * self.excess;
            if bounds.at(instance.scale(), quota.count()) <= target
                || hope > target as f64
                || repairs == MAX_REPAIRS
                || first == self.program.master.columns.len()
                || instance.scene.control.stopped()
            {
                break;
            }
            self.program
                .repair(first, |kind| plan.levels[kind][1] as f64 / 2.0);
            certificate = Certificate {
                peaks: certificate.peaks,
                ..Certificate::new(&self.program)?
            };
            first = self.search(&plan, &mut certificate)?;
        }
        Ok(Some(certificate))
    }

    /// Solves the linear program a little further, with the cliques that it breaks.
    fn improve_prices(&mut self) -> Result<(), Error> {
        let (keeps_apart, program) = (self.program.poses.separation().applies(), &mut self.program);
        program.forget()?;
        for _ in (0..tuning::SEPARATIONS).filter(|_| keeps_apart) {
            program.ascend(tuning::UPDATES_PER_ROUND / 2);
            program.add_cliques(&program.overfull_cliques()?)?;
        }
        program.ascend(tuning::UPDATES_PER_ROUND);
        let most = if keeps_apart { tuning::SMOOTHING } else { 0.0 };
        program.smooth(most.min(1.0 - 2.0 / f64::from(self.rounds + 2)));
        Ok(())
    }

    /// Lowers the certificate's peaks that are above their level, which then mean nothing if the plan
    /// is rough. Returns the index of the first new column.
    fn search(&mut self, plan: &Plan, certificate: &mut Certificate) -> Result<usize, Error> {
        let program = &self.program;
        let Rough { poses, starts } = if plan.is_rough {
            self.rough
        } else {
            Rough {
                poses: program.poses,
                starts: &[],
            }
        };
        let (instance, control) = (poses.instance, poses.scene().control);
        let price = |index: usize| {
            program.price_at(
                starts.get(index).map_or(index, |&first| first as usize),
                instance.weights[index],
            )
        };
        let (mut columns, mut ends, mut memory) = (Vec::new(), vec![0], control.reserve(0)?);
        let (real, prices) = (program.poses.instance, &certificate.clique_prices);
        for ((kind, &[floor, margin]), peaks) in
            plan.levels.iter().enumerate().zip(&mut certificate.peaks)
        {
            let hope = match (plan.is_rough, poses.kinds[kind].turns.is_none()) {
                (false, _) => 1.0,
                (true, true) => 2.0 * tuning::HOPE,
                (true, false) => tuning::HOPE,
            };
            let of_tile = |(tile, peak): (usize, &mut i64)| {
                *peak = tiles::ceiling(
                    real.tiles[tile].slot,
                    &real.demand,
                    &certificate.cell_prices,
                )
                .min(*peak);
                if *peak <= floor + margin || plan.quota.counts[kind] == 0 || control.stopped() {
                    return Ok(Vec::new());
                }
                let (area, tolerance) = (real.area(tile), plan.tolerance);
                let query = Query {
                    area,
                    floor: floor + margin / 3,
                    tolerance,
                    enough: floor + margin,
                };
                let found = poses.search(
                    &query,
                    Terms {
                        kind,
                        weight: &price,
                        marks: &program.marks,
                        prices,
                        hope,
                        by_part: plan.is_rough,
                    },
                )?;
                *peak = found.bound.min(*peak);
                Ok(found.hits.into_iter().flatten().map(|hit| hit.0).collect())
            };
            for (first, peaks) in (0..).step_by(BATCH).zip(peaks.chunks_mut(BATCH)) {
                let priced: Result<Vec<Vec<_>>, Error> =
                    parallel::map(Vec::from_iter((first..).zip(peaks)), of_tile);
                for hits in priced?.into_iter().filter(|hits| !hits.is_empty()) {
                    memory.grow(&mut columns, hits.len())?;
                    columns.extend(hits);
                    ends.push(columns.len());
                }
            }
        }
        let first = program.master.columns.len();
        if !control.stopped()
            && control
                .optional(self.program.add_columns(&columns, 0.0))?
                .is_some()
        {
            let best = |ends: &[usize]| {
                (ends[0]..ends[1])
                    .map(|column| self.program.profit(first + column))
                    .fold(0.0, f64::max)
            };
            self.excess = ends.windows(2).map(best).sum();
        }
        control.check().map(|()| first)
    }
}
