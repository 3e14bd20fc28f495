//! The set cover on the map, against a brute force. A whole solve makes a matrix of any input that
//! a brute force can take, so these tests call it directly.

use fastrand::Rng;

use super::bound::CoverBound;
use super::{Cover, improve};
use crate::spatial::brute_force::{Points, critical_sets, scatter, with_instance};
use crate::spatial::greedy::Greedy;
use crate::spatial::instance::Instance;
use crate::spatial::local_search::Answer;

const AREA: (f64, f64) = (6.0, 4.0);
const POINTS: usize = 15;

/// The fewest sets that leave out at most `spare`, by dynamic programming over all subsets.
fn optimum(points: &Points, sets: &[u64], spare: i64) -> usize {
    let mut counts = vec![POINTS; 1 << POINTS];
    counts[0] = 0;
    for covered in 0..counts.len() {
        for &set in sets {
            let union = covered | set as usize;
            counts[union] = counts[union].min(counts[covered] + 1);
        }
    }
    let left_out = |covered: usize| -> i64 {
        let missing = (0..POINTS).filter(|index| covered >> index & 1 == 0);
        missing.map(|index| points[index].1).sum()
    };
    let enough = (0..counts.len()).filter(|&covered| left_out(covered) <= spare);
    enough.map(|covered| counts[covered]).min().unwrap()
}

/// Calls `check` with seeded instances, each with a spare weight, its optimum and a greedy cover.
fn for_each_case(mut check: impl FnMut(&Instance, i64, usize, Cover)) {
    for seed in 0..100 {
        let random = &mut Rng::with_seed(seed);
        let (points, is_disk) = (scatter(random, POINTS, AREA), random.bool());
        let spare = i64::from(random.bool()) * random.i64(1 << 30..1 << 33);
        let best = optimum(&points, &critical_sets(&points, is_disk), spare);
        with_instance(&points, AREA, is_disk, |instance| {
            let mut greedy = Greedy::new(instance, 0.0).unwrap();
            greedy.extend_to(POINTS).unwrap();
            let centers = greedy.answer.chosen;
            check(instance, spare, best, Cover { centers, least: 0 });
        });
    }
}

#[test]
fn column_generation_bounds_the_fewest_shapes() {
    let mut tight = [0, 0];
    for_each_case(|instance, spare, best, cover| {
        let priced = CoverBound::instance(instance, &Vec::from_iter(0..POINTS)).unwrap();
        let weights = instance.weights.to_vec();
        let mut bound = CoverBound::new(&priced, weights, spare, &cover.centers).unwrap();
        let bounds = (0..20).map(|_| bound.raise(cover.centers.len()).unwrap());
        let least = bounds.max().unwrap();
        assert!(least <= best, "{best} are enough, not {least}");
        tight[usize::from(spare > 0)] += usize::from(least == best);
    });
    assert!(tight[0] >= 40 && tight[1] >= 10, "{tight:?} are tight");
}

#[test]
fn the_search_keeps_a_whole_cover_and_a_true_bound() {
    for_each_case(|instance, spare, best, mut cover| {
        improve(instance, spare, &mut cover).unwrap();
        let covered = Answer::new(instance, &cover.centers).unwrap().weight;
        assert_eq!(covered, instance.total);
        assert!(cover.least <= best);
        assert!(spare > 0 || cover.centers.len() == best);
    });
}
