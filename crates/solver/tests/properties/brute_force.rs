//! The optimum for up to 64 points, from every subset of the critical placements.
//!
//! The centres that cover a point form a closed region. Any centre can slide, losing no point, to
//! a place where two borders of these regions or of the allowed ones meet, or along a lone border.

mod globe;

use crate::case::{Case, position};
use crate::critical::{self, Set, set_of};
use crate::model::{Model, ON_EDGE};

pub struct BruteForce {
    weights: Vec<f64>,
    /// What one shape can newly cover, leaving out sets that lie within others.
    sets: Vec<Set>,
}

impl BruteForce {
    /// Every placement is a real one, so no bound may be below these optima. On the globe the
    /// borders are followed in steps, and a placement with next to no room may be missed.
    pub fn exact(case: &Case) -> Self {
        let model = Model::new(case);
        let sets = match model.globe {
            None => plane_sets(case, &model, ON_EDGE),
            Some(_) => globe::sets(case, &model),
        };
        Self::new(case, &model, sets)
    }

    /// Generous with the slack, so no answer on the plane may be above these optima.
    pub fn with_slack(case: &Case) -> Self {
        let model = Model::new(case);
        Self::new(case, &model, plane_sets(case, &model, 10.0 * model.slack))
    }

    fn new(case: &Case, model: &Model, mut sets: Vec<Set>) -> Self {
        let served = set_of(model.served(case, ON_EDGE));
        sets.iter_mut().for_each(|set| *set &= !served);
        sets.sort_unstable_by_key(|&set| (set.count_zeros(), set));
        let mut largest: Vec<Set> = Vec::new();
        for set in sets {
            if largest.iter().all(|other| set & !other != 0) {
                largest.push(set);
            }
        }
        Self {
            weights: case.points.iter().map(|point| point.weight).collect(),
            sets: largest,
        }
    }

    pub fn optimum(&self, count: usize) -> f64 {
        let mut best = 0.0;
        self.extend(0, &self.sets, count, &mut best);
        best
    }

    /// What any number of shapes covers.
    pub fn reachable(&self) -> f64 {
        self.weight(self.sets.iter().fold(0, |all, set| all | set))
    }

    fn extend(&self, covered: Set, sets: &[Set], count: usize, best: &mut f64) {
        let weight = self.weight(covered);
        *best = best.max(weight);
        let gain = |set: &Set| self.weight(set & !covered);
        let mut sets: Vec<Set> = sets.iter().copied().filter(|set| gain(set) > 0.0).collect();
        // Floats that are not negative order as their bits do.
        sets.sort_by_cached_key(|set| !gain(set).to_bits());
        for (i, set) in sets.iter().enumerate() {
            let separately: f64 = sets[i..].iter().take(count).map(gain).sum();
            let together = self.weight(sets[i..].iter().fold(covered, |all, set| all | set));
            if together.min(weight + separately) <= *best {
                break;
            }
            self.extend(covered | set, &sets[i + 1..], count - 1, best);
        }
    }

    fn weight(&self, mut set: Set) -> f64 {
        let mut weight = 0.0;
        while set != 0 {
            weight += self.weights[set.trailing_zeros() as usize];
            set &= set - 1;
        }
        weight
    }
}

fn plane_sets(case: &Case, model: &Model, tolerance: f64) -> Vec<Set> {
    let origins = case.points.iter().map(position);
    let placements = origins.flat_map(|origin| critical::around(origin, case, model, tolerance));
    placements.map(|(_, set)| set).collect()
}

/// The brute force is only as good as its placements, so random ones must not add to them.
#[test]
fn no_random_placement_escapes_the_brute_force() {
    use crate::generate::{KINDS, PLACES, pick, plane, with_allowed};
    use crate::model::edges;
    use geo::Intersects;

    let generate = |rng: &mut fastrand::Rng| {
        let (kind, places) = (pick(rng, &KINDS), pick(rng, &PLACES));
        let case = plane(rng, kind, 1..20);
        if rng.bool() {
            with_allowed(rng, case, places)
        } else {
            case
        }
    };
    let check = |case: &Case| {
        let (model, mut rng) = (Model::new(case), fastrand::Rng::with_seed(0));
        let mut centers = Vec::new();
        for point in case.points.iter().flat_map(|point| [point; 20]) {
            let unit = (4.0 * rng.f64() - 2.0, 4.0 * rng.f64() - 2.0);
            centers.push(position(point) + model.offset_of(unit.into()));
        }
        if let Some(allowed) = &case.allowed {
            centers.retain(|center| allowed.polygons.iter().any(|area| area.intersects(center)));
            let edges = edges(allowed).flat_map(|edge| [edge; 10]);
            centers.extend(edges.map(|edge| edge.start + edge.delta() * rng.f64()));
        }
        let sets = BruteForce::exact(case).sets;
        for center in centers {
            let inside = |point| model.excess(center, position(point)) < -model.slack;
            let set = set_of(case.points.iter().map(inside));
            assert!(set == 0 || sets.iter().any(|known| set & !known == 0));
        }
    };
    crate::seeds::for_seeds(100, generate, check);
}
