//! Finds cliques in which the linear program has put more than one copy.
//!
//! The middles that are tried lie halfway between two of its poses. Each then moves to the middle
//! of those that it holds, so that a new pose cannot leave the clique by a small step.

use geo_types::Coord;

use super::marks::Marks;
use super::master::Program;
use crate::base::Error;
use crate::geometry::enclosing::smallest_circle;
use crate::geometry::separation::{Mark, Role, Spot};
use crate::spatial::tuning::poses::OVERFULL;

/// Poses with less are ignored.
const LEAST_AMOUNT: f64 = 0.01;
/// How many of its neighbours are tried with each pose.
const PARTNERS: usize = 12;
/// New middles are at least this fraction of the separation's range apart.
const LEAST_GAP: f64 = 0.08;

impl Program<'_, '_> {
    pub fn overfull_cliques(&self) -> Result<Vec<Spot>, Error> {
        let (separation, scene) = (self.poses.separation(), self.poses.scene());
        let (columns, range) = (&self.master.columns, separation.range);
        // The marks here are poses, by the index of their column.
        let mut used = Marks::new(scene, range)?;
        let indices = Vec::from_iter(
            (0..columns.len()).filter(|&index| columns[index].amount > LEAST_AMOUNT),
        );
        let _memory = scene.control.reserve(indices.len() * 256)?;
        for &index in &indices {
            used.insert(Mark {
                spot: columns[index].covering.spot,
                role: Role::Clique(index),
            })?;
        }
        let mut found = Vec::new();
        for own in indices.iter().map(|&index| &columns[index].covering) {
            if scene.control.stopped() {
                break;
            }
            let near = used
                .near(&own.spot, range)
                .filter(|mark| separation.chord(&own.spot, &mark.spot) < range);
            let mut near = Vec::from_iter(near.filter_map(|mark| match mark.role {
                Role::Clique(index) => Some(&columns[index]),
                _ => None,
            }));
            near.sort_by(|a, b| b.amount.total_cmp(&a.amount));
            let offset = |spot: &Spot| separation.offset(own.spot.position, spot.position);
            let spot_at =
                |offset: Coord| separation.spot(separation.travel(own.spot.position, offset));
            let held = |spot: Spot| {
                let mark = Mark {
                    spot,
                    role: Role::Clique(0),
                };
                near.iter().filter(move |one| {
                    separation.sure_depth(&one.covering.spot, one.covering.pose.kind, &mark) > 0.0
                })
            };
            let loaded = |spot: Spot| (held(spot).map(|one| one.amount).sum::<f64>(), spot);
            let middles = near
                .iter()
                .take(PARTNERS)
                .map(|other| loaded(spot_at(offset(&other.covering.spot) / 2.0)));
            let Some(best) = middles
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .filter(|best| best.0 > OVERFULL)
            else {
                continue;
            };
            let offsets =
                Vec::from_iter(held(best.1).map(|one| offset(&one.covering.spot) / range));
            let centred = loaded(spot_at(smallest_circle(&offsets, scene.control)?.0 * range));
            found.push(if centred.0 >= best.0 { centred } else { best });
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut taken, mut middles) = (Marks::new(scene, LEAST_GAP * range)?, Vec::new());
        for (_, spot) in found {
            scene.control.check()?;
            if taken
                .near(&spot, LEAST_GAP * range)
                .all(|mark| separation.chord(&spot, &mark.spot) > LEAST_GAP * range)
            {
                taken.insert(Mark {
                    spot,
                    role: Role::Existing,
                })?;
                middles.push(spot);
            }
        }
        Ok(middles)
    }
}
