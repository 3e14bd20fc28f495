//! Column generation over poses, which gives the bound.
//!
//! Most rounds look only for new columns, on a rough stand-in for the demand. The real demand is
//! searched in full when the prices promise a proof, and now and then before.

use super::certificate::Certificate;
use super::master::Program;
use super::problem::Poses;
use super::search::Terms;
use crate::base::{Error, Reservation, parallel};
use crate::cover::Quota;
use crate::cover::bounds::Bounds;
use crate::spatial::index::tiles;
use crate::spatial::single::Query;
use crate::spatial::tuning::poses as tuning;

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
        use super::master::knob;
        let (program, is_first) = (&mut self.program, self.rounds == 0);
        let (total, keeps_apart) = (
            program.poses.instance.total,
            program.poses.separation().applies(),
        );
        program.forget()?;
        for _ in (0..knob("SEP", tuning::SEPARATIONS as f64) as usize).filter(|_| keeps_apart) {
            program.ascend(tuning::UPDATES_PER_ROUND / 2);
            program.add_cliques(&program.overfull_cliques()?)?;
        }
        program.ascend(tuning::UPDATES_PER_ROUND);
        program.smooth(if is_first || !keeps_apart {
            0.0
        } else {
            knob("SM", tuning::SMOOTHING).min(1.0 - 2.0 / f64::from(self.rounds + 2))
        });

        let floors = Vec::from_iter(
            (0..quota.counts.len()).map(|kind| (program.price_of_kind(kind) as i64).min(total)),
        );
        let used = program
            .support()
            .iter()
            .map(|used| used.1)
            .sum::<f64>()
            .max(1.0);
        let (cell_prices, _memory) = cell_prices(program.poses, &|index| program.price_of(index))?;
        let clique_prices = program.clique_prices();
        let base = total - cell_prices.iter().sum::<i64>() + clique_prices.iter().sum::<i64>();
        let estimate = quota.line(base, &floors).at(quota.count());
        let usual = estimate.min(total) as f64 / used;
        let headroom = (target.min(total).saturating_sub(estimate) as f64 - self.excess) / used;
        // The longer rough rounds go on, the less room is waited for.
        let is_far = least_room > 0.0
            && headroom < usual * least_room * 0.8_f64.powi(self.rough_rounds as i32);
        // A limit may strike at any time, and should find some bound in hand.
        let is_rough = is_far
            && self.rounds != tuning::FIRST_BOUND.0
            && self.rough_rounds < tuning::ROUGH_ROUNDS;
        let tolerance = match is_far && !is_rough {
            true if self.rounds == tuning::FIRST_BOUND.0 => tuning::FIRST_BOUND.1,
            true => (self.excess / (usual * used))
                .max(least_room)
                .min(tuning::FIRST_BOUND.1),
            false => tolerance,
        };
        // The peaks may take most of the room that the target leaves. A price near 0 is no measure of
        // how closely to search.
        let margin = |floor: f64| {
            (floor.max(usual / 4.0) * tolerance)
                .max((0.9 * headroom).min(floor.max(usual / 2.0) / 4.0))
        };
        let levels = floors
            .iter()
            .map(|&floor| [floor, margin(floor as f64) as i64])
            .collect();
        (self.rounds, self.rough_rounds) = (
            self.rounds + 1,
            if is_rough { self.rough_rounds + 1 } else { 0 },
        );
        let plan = Plan {
            quota,
            is_rough,
            tolerance,
            levels,
        };
        let (peaks, memory) = self.search(&plan, &cell_prices, &clique_prices)?;
        if std::env::var_os("TRACE").is_some() {
            eprintln!(
                "  round {} rough {is_rough} tol {tolerance:.3} floor {:.3} viol {:.4} est {:.5} cols {} cliques {}",
                std::fs::read_to_string("/proc/self/stat")
                    .unwrap()
                    .split(' ')
                    .nth(13)
                    .unwrap(),
                floors[0] as f64 / usual,
                self.excess / total as f64,
                estimate as f64 / total as f64,
                self.program.master.columns.len(),
                clique_prices.len()
            );
        }
        if is_rough {
            return Ok(None);
        }
        let certificate = Certificate {
            base,
            peaks,
            clique_prices,
            _memory: memory,
        };
        self.program
            .add_bounds(quota, &certificate, &cell_prices, bounds)?;
        Ok(Some(certificate))
    }

    /// Returns a bound for each kind and each tile, which means nothing if the plan is rough.
    fn search(
        &mut self,
        plan: &Plan,
        real_cell_prices: &[i64],
        prices: &[i64],
    ) -> Result<(Vec<Vec<i64>>, Reservation<'a>), Error> {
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
        let own = (!starts.is_empty())
            .then(|| cell_prices(poses, &price))
            .transpose()?;
        let cell_prices = own.as_ref().map_or(real_cell_prices, |own| &own.0);
        let memory = control.reserve((40 + 8 * plan.levels.len()) * instance.tiles.len())?;
        let (mut peaks, mut columns, mut ends, mut column_memory) =
            (Vec::new(), Vec::new(), vec![0], control.reserve(0)?);
        for (kind, &[floor, margin]) in plan.levels.iter().enumerate() {
            let hope = if poses.kinds[kind].turns.is_free() {
                tuning::HOPE
            } else {
                super::master::knob("H2", 2.0 * tuning::HOPE)
            };
            let of_tile = |tile: usize| {
                let ceiling =
                    tiles::ceiling(instance.tiles[tile].slot, &instance.demand, cell_prices);
                if ceiling <= floor || plan.quota.counts[kind] == 0 || control.stopped() {
                    return Ok((ceiling, Vec::new()));
                }
                let (area, tolerance) = (instance.area(tile), plan.tolerance);
                let query = Query {
                    area,
                    floor: floor + margin / 3,
                    tolerance,
                    enough: floor + margin,
                };
                let hope = if plan.is_rough { hope } else { 1.0 };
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
                Ok((
                    found.bound,
                    found.hits.into_iter().flatten().map(|hit| hit.0).collect(),
                ))
            };
            let mut own = Vec::with_capacity(instance.tiles.len());
            for first in (0..instance.tiles.len()).step_by(BATCH) {
                let priced: Result<Vec<_>, Error> =
                    parallel::map(first..instance.tiles.len().min(first + BATCH), of_tile);
                for (peak, hits) in priced? {
                    own.push(peak);
                    column_memory.grow(&mut columns, hits.len())?;
                    ends.extend((!hits.is_empty()).then_some(columns.len() + hits.len()));
                    columns.extend(hits);
                }
            }
            peaks.push(own);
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
        control.check().map(|()| (peaks, memory))
    }
}

/// The sum of `price` over each grid cell.
fn cell_prices<'a>(
    poses: &Poses<'a, '_>,
    price: &impl Fn(usize) -> i64,
) -> Result<(Vec<i64>, Reservation<'a>), Error> {
    let (demand, control) = (&poses.instance.demand, poses.scene().control);
    let memory = control.reserve(16 * demand.cell_count())?;
    let of_cell = |cell: usize| {
        control
            .check()
            .map(|()| demand.points_of(cell..cell + 1).map(price).sum::<i64>())
    };
    Ok((
        (0..demand.cell_count())
            .map(of_cell)
            .collect::<Result<_, _>>()?,
        memory,
    ))
}
