//! `assign`, against its definition and against a plain flow of least cost.

mod flow;
mod listed;
mod on_map;

use maxcover_solver::{Assignment, Control, Demand, Site, SiteProblem, Surface, assign};

fn site(capacity: Option<f64>) -> Site {
    Site {
        center: None,
        area: None,
        cost: 1.0,
        existing: false,
        capacity,
    }
}

fn problem(demand: Demand, sites: &[Site], surface: Surface) -> SiteProblem<'_> {
    SiteProblem {
        spread: Default::default(),
        demand,
        needs: None,
        sites,
        surface,
    }
}

/// The rows, once they are seen to be in order, to add up and to keep to the capacities.
fn audited(problem: SiteProblem, threads: usize) -> Vec<Assignment> {
    let weights = match &problem.demand {
        Demand::OnMap(points) => points.iter().map(|point| point.weight).collect(),
        Demand::Listed { weights, .. } => weights.clone(),
    };
    let sites = problem.sites;
    let rows = assign(problem, &Control::new(threads, usize::MAX, None)).unwrap();
    let key = |row: &Assignment| (row.demand, row.site.unwrap_or(u32::MAX));
    assert!(rows.is_sorted_by(|a, b| key(a) < key(b)));
    let parts = Vec::from_iter(rows.chunk_by(|a, b| a.demand == b.demand));
    assert_eq!(parts.len(), weights.len());
    let (total, mut loads) = (weights.iter().sum::<f64>(), vec![0.0; sites.len()]);
    for (parts, weight) in parts.into_iter().zip(weights) {
        let sum: f64 = parts.iter().map(|part| part.weight).sum();
        assert!((sum - weight).abs() <= 1e-14 * total, "{parts:?}");
        assert!(parts.len() == 1 || parts.iter().all(|part| part.weight > 1e-9 * weight));
        for part in parts {
            match part.site {
                Some(site) => loads[site as usize] += part.weight,
                None => assert_eq!(part.distance, None),
            }
        }
    }
    for (site, load) in sites.iter().zip(loads) {
        assert!(
            site.capacity
                .is_none_or(|most| load <= most * (1.0 + 1e-13))
        );
    }
    rows
}

/// The served weight, and its sum with each part times its distance, or times `unknown`.
fn totals(rows: &[Assignment], unknown: f64) -> (f64, f64) {
    let served = rows.iter().filter(|row| row.site.is_some());
    served.fold((0.0, 0.0), |(weight, cost), row| {
        let distance = row.distance.unwrap_or(unknown);
        (weight + row.weight, cost + row.weight * distance)
    })
}
