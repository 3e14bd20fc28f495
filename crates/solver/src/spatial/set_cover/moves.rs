//! The swaps of row weighting on the map: a shape near an uncovered point, or else the weakest one,
//! moves to the best place from which it covers that point.

use fastrand::Rng;
use geo_types::Coord;

use crate::base::Error;
use crate::cover::swaps::{State, Swap};
use crate::cover::weighting::Neighbourhood;
use crate::spatial::instance::Instance;
use crate::spatial::local_search::vicinity;
use crate::spatial::single::Query;
use crate::spatial::tuning::fewest as tuning;

/// Outweighs all that the search can pile on other points.
const MUST_COVER: i64 = 1 << 48;
/// Rounds to nothing at these weights, but lets a search give up on a degenerate box.
const TOLERANCE: f64 = 1e-18;
/// The work of a search, beyond that of reading the points near it.
const WORK_PER_SEARCH: u64 = 5000;

pub(crate) struct Moves;

impl<'a> Neighbourhood<Instance<'a>> for Moves {
    fn swap_for(
        &mut self,
        state: &mut State<Instance<'a>>,
        point: usize,
        budget: i64,
        random: &mut Rng,
    ) -> Result<Option<Swap<Coord>>, Error> {
        let instance = state.coverage;
        let (space, demand) = (instance.scene.space, &instance.demand);
        let over_point = space.center(space.chart(demand.points[point]));
        let area = vicinity(space, over_point, 1.0);
        let mut near = 0;
        demand.points_near(area, |points| near += points.len() as u64);

        // Each slot that may be dropped, and the most that a swap with it can gain.
        let mut drops = Vec::new();
        if state.cost < budget {
            drops.push((None, i64::MAX));
        } else {
            let neighbours = neighbours(state, over_point, random);
            drops.extend(neighbours.map(|slot| (Some(slot), state.uncovered_weight)));
            let weakest = state
                .weakest(0)
                .filter(|&slot| drops.iter().all(|one| one.0 != Some(slot)));
            drops.extend(
                weakest.map(|slot| (Some(slot), state.uncovered_weight - state.slot(slot).loss)),
            );
        }
        let (mut best, mut best_value) = (None, -MUST_COVER);
        for (drop, hope) in drops {
            if hope <= best_value {
                continue;
            }
            let (slot, loss) = drop.map_or((u32::MAX, 0), |slot| (slot, state.slot(slot).loss));
            let weight = |index: usize| {
                let other = state.demands[index];
                let is_open = (other.depth == 0) | (other.depth == 1) & (other.owner == slot);
                (other.weight & -i64::from(is_open)) + if index == point { MUST_COVER } else { 0 }
            };
            let query = Query {
                area,
                floor: MUST_COVER + (best_value + loss).max(-1),
                tolerance: TOLERANCE,
                enough: 0,
            };
            if let Some(hit) = instance.search(&query, weight)?.best {
                best_value = hit.weight - MUST_COVER - loss;
                best = Some(Swap {
                    add: hit.center,
                    drop,
                    value: best_value as f64,
                });
            }
            state.work += WORK_PER_SEARCH + 2 * near;
        }
        Ok(best)
    }
}

/// The slots of the few shapes that alone cover the points nearest to a place, give or take chance.
fn neighbours(
    state: &State<Instance>,
    center: Coord,
    random: &mut Rng,
) -> impl Iterator<Item = u32> + use<> {
    let mut nearest = Vec::<(f64, u32)>::new();
    state
        .coverage
        .demand
        .points_within(center, 0.5, |index, unit| {
            let other = state.demands[index];
            if other.depth == 1 && !state.is_tabu(other.owner) {
                let distance = unit.x * unit.x + unit.y * unit.y;
                match nearest.iter_mut().find(|known| known.1 == other.owner) {
                    Some(known) => known.0 = known.0.min(distance),
                    None => nearest.push((distance, other.owner)),
                }
            }
        });
    for (distance, _) in &mut nearest {
        *distance *= 1.0 + 3.0 * random.f64();
    }
    nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
    nearest
        .into_iter()
        .take(tuning::NEIGHBOURS)
        .map(|one| one.1)
}
