//! Demand that a table of pairs connects to the sites.

use fastrand::Rng;
use maxcover_solver::{Assignment, Demand, Pairs, Site, Surface};

use crate::{audited, flow, problem, site, totals};

fn rows(weights: &[f64], pairs: &Pairs, sites: &[Site]) -> Vec<Assignment> {
    let demand = Demand::Listed {
        weights: weights.to_vec(),
        pairs: pairs.clone(),
    };
    audited(problem(demand, sites, Surface::Plane), 1)
}

/// Some pairs repeat. Sites are mostly near their demands, so that chains of moves are long.
fn random_ends(rng: &mut Rng, sites: u32, demands: u32) -> Vec<[u32; 2]> {
    let spread = rng.u32(1..=sites);
    let count = rng.u32(..=4 * demands);
    let pair = |_| {
        let demand = rng.u32(..demands);
        [
            (demand * sites / demands + rng.u32(..spread)) % sites,
            demand,
        ]
    };
    (0..count).map(pair).collect()
}

#[test]
fn each_demand_goes_to_its_best_site() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (sites, demands) = (rng.u32(1..6), rng.u32(1..30));
        let weights = Vec::from_iter((0..demands).map(|_| f64::from(rng.u32(..4))));
        let ends = random_ends(rng, sites, demands);
        let mut column = |values: [f64; 4]| {
            let values = Vec::from_iter(ends.iter().map(|_| values[rng.usize(..4)]));
            rng.bool().then_some(values)
        };
        let pairs = Pairs {
            fractions: column([0.0, 0.25, 0.5, 1.0]),
            distances: column([f64::NAN, -0.0, 1.0, 2.5]),
            ends,
        };
        let value = |column: &Option<Vec<f64>>, pair: usize| column.as_ref().map(|all| all[pair]);
        let mut expected = Vec::new();
        for (demand, &weight) in (0..).zip(&weights) {
            let own = (0..pairs.ends.len()).filter(|&pair| pairs.ends[pair][1] == demand);
            let ranks = own.map(|pair| {
                let distance = value(&pairs.distances, pair).unwrap_or(f64::NAN).min(9.0);
                let fraction = value(&pairs.fractions, pair).unwrap_or(1.0);
                (-fraction, distance, pairs.ends[pair][0])
            });
            let best = ranks.filter(|rank| rank.0 < 0.0);
            let best = best.min_by(|a, b| a.partial_cmp(b).unwrap());
            let served = best.map_or(0.0, |best| -best.0 * weight);
            let row = |site, weight, distance| Assignment {
                demand,
                site,
                weight,
                distance,
            };
            if let Some((_, distance, site)) = best {
                expected.push(row(
                    Some(site),
                    served,
                    (distance < 9.0).then_some(distance),
                ));
            }
            if best.is_none() || served < weight {
                expected.push(row(None, weight - served, None));
            }
        }
        let sites = vec![site(None); sites as usize];
        assert_eq!(rows(&weights, &pairs, &sites), expected, "seed {seed}");
    }
}

#[test]
fn capacities_give_a_maximum_flow_of_least_distance() {
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let (sites, demands) = (rng.u32(1..12), rng.u32(1..[12, 60, 250][seed as usize % 3]));
        let heaviest = [1, 5, 1000][rng.usize(..3)];
        let weights = Vec::from_iter((0..demands).map(|_| rng.i64(0..=heaviest)));
        let fair = weights.iter().sum::<i64>() * rng.i64(1..5) / i64::from(sites);
        let capacities = (0..sites).map(|_| (rng.u8(..8) > 0).then(|| rng.i64(0..=fair)));
        let capacities = Vec::from_iter(capacities);
        let ends = random_ends(rng, sites, demands);
        let farthest = [0, 2, 1000][rng.usize(..3)];
        let arc =
            |&[site, demand]: &[u32; 2]| (site as usize, demand as usize, rng.i64(0..=farthest));
        let arcs = Vec::from_iter(ends.iter().map(arc));
        let limits = Vec::from_iter(capacities.iter().map(|most| most.unwrap_or(i64::MAX)));
        let (most, least) = flow::most_for_least(&weights, &limits, &arcs);

        let distances = Vec::from_iter(arcs.iter().map(|arc| arc.2 as f64));
        let pairs = Pairs {
            ends,
            fractions: None,
            distances: (farthest > 0).then_some(distances),
        };
        // Tenths are exact in fixed point, and thirds are not.
        for parts in [1.0, 10.0, 3.0, 7e200] {
            let real = |amount: i64| amount as f64 / parts;
            let sites = Vec::from_iter(capacities.iter().map(|most| site(most.map(real))));
            let rows = rows(
                &Vec::from_iter(weights.iter().copied().map(real)),
                &pairs,
                &sites,
            );
            let (served, cost) = totals(&rows, 0.0);
            assert!(
                (served - real(most)).abs() <= 1e-12 * real(most),
                "seed {seed}"
            );
            assert!(
                (cost - real(least)).abs() <= 1e-11 * real(least),
                "seed {seed}"
            );
            for row in &rows {
                let is_pair = |site| pairs.ends.contains(&[site, row.demand]);
                assert!(row.site.is_none_or(is_pair), "seed {seed}");
                assert!(parts > 1.0 || row.weight.fract() == 0.0, "seed {seed}");
            }
        }
    }
}

#[test]
fn a_known_distance_is_preferred_under_capacities() {
    let pairs = Pairs {
        ends: vec![[0, 0], [1, 0]],
        fractions: None,
        distances: Some(vec![f64::NAN, 1e300]),
    };
    let rows = rows(&[5.0], &pairs, &[site(Some(4.0)), site(Some(3.0))]);
    let parts = Vec::from_iter(rows.iter().map(|row| (row.weight, row.distance)));
    assert_eq!(parts, [(2.0, None), (3.0, Some(1e300))]);
}

#[test]
fn a_site_with_more_pairs_than_one_sort_takes_has_each_once() {
    let (demands, rng) = (100_000, &mut Rng::with_seed(0));
    let mut ends = Vec::from_iter((0..3 * demands).map(|pair| [0, pair % demands]));
    rng.shuffle(&mut ends);
    let distances = Vec::from_iter(ends.iter().map(|pair| f64::from(pair[1])));
    for distances in [None, Some(distances)] {
        let pairs = Pairs {
            ends: ends.clone(),
            fractions: None,
            distances,
        };
        let rows = rows(&vec![1.0; demands as usize], &pairs, &[site(Some(1000.0))]);
        let cost = pairs.distances.map_or(0.0, |_| 999.0 * 500.0);
        assert_eq!(totals(&rows, 0.0), (1000.0, cost));
    }
}

#[test]
fn a_full_table_gives_a_maximum_flow_of_least_distance() {
    for seed in 0..24 {
        let rng = &mut Rng::with_seed(seed);
        let weights = Vec::from_iter((0..30).map(|_| rng.i64(0..9)));
        let capacities = Vec::from_iter((0..rng.usize(30..90)).map(|_| rng.i64(0..6)));
        // With a slope, all demands want the same few sites.
        let (slope, noise) = (rng.i64(0..3), [0, 3, 500][seed as usize % 3]);
        let arc = |pair: usize| {
            (
                pair / 30,
                pair % 30,
                slope * (pair / 30) as i64 + rng.i64(0..=noise),
            )
        };
        let arcs = Vec::from_iter((0..30 * capacities.len()).map(arc));
        let (most, least) = flow::most_for_least(&weights, &capacities, &arcs);
        let pairs = Pairs {
            ends: arcs
                .iter()
                .map(|arc| [arc.0 as u32, arc.1 as u32])
                .collect(),
            fractions: None,
            distances: Some(arcs.iter().map(|arc| arc.2 as f64).collect()),
        };
        let sites = Vec::from_iter(capacities.iter().map(|&most| site(Some(most as f64))));
        let weights = Vec::from_iter(weights.iter().map(|&weight| weight as f64));
        let found = totals(&rows(&weights, &pairs, &sites), 0.0);
        assert_eq!(found, (most as f64, least as f64), "seed {seed}");
    }
}
