//! The tables behind `choose` and `cheapest`, under each rule.

use fastrand::Rng;
use maxcover_solver::{
    Allowance, Control, Demand, Pairs, ServiceArea, Site, SiteProblem, Surface, cheapest, choose,
};

use super::{Tally, scatter};

const DEMANDS: usize = 4000;
const SITES: u32 = 14;

pub fn each_rule(tally: &mut Tally) {
    let rng = &mut Rng::with_seed(3);
    // Random pairs leave few demands to merge, so the search's own tables are most of the memory.
    let ends =
        Vec::from_iter((0..4 * DEMANDS).map(|_| [rng.u32(..SITES), rng.u32(..DEMANDS as u32)]));
    let fractions = Vec::from_iter(ends.iter().map(|_| rng.f64()));
    let points = scatter(rng, DEMANDS, 10.0);
    for rule in [
        "plain",
        "on the map",
        "needs",
        "fractions",
        "capacities",
        "separation",
    ] {
        let site = |index: usize| Site {
            center: Some((points[index].x, points[index].y).into()),
            area: (rule == "on the map").then_some(ServiceArea::Radius(3.0)),
            cost: points[index].weight,
            existing: index == 0,
            capacity: (rule == "capacities").then_some(800.0),
        };
        let sites = Vec::from_iter((0..SITES as usize).map(site));
        let problem = || SiteProblem {
            spread: Default::default(),
            demand: match rule {
                "on the map" => Demand::OnMap(points.clone()),
                _ => Demand::Listed {
                    weights: points.iter().map(|point| point.weight).collect(),
                    pairs: Pairs {
                        ends: ends.clone(),
                        fractions: (rule == "fractions").then(|| fractions.clone()),
                        distances: None,
                    },
                },
            },
            needs: (rule == "needs").then(|| vec![2; DEMANDS]),
            sites: &sites,
            surface: Surface::Plane,
        };
        let separation = f64::from(rule == "separation");
        let allowance = Allowance {
            count: Some(3),
            budget: None,
            separation,
        };
        for is_cover in [false, true] {
            let solve = |control: &Control| match is_cover {
                true => cheapest(problem(), 0.4, separation, 0.0, control),
                false => choose(problem(), allowance, 0.0, control),
            };
            // From the size of the input, until the search has all the memory that it wants.
            let (mut limit, mut is_proven) = (80 * DEMANDS, false);
            while !is_proven {
                tally.measure(rule, limit, |control| {
                    solve(control).map(|choice| is_proven = choice.proven)
                });
                limit += limit / 4;
            }
        }
    }
}
