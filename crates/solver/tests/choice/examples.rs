//! Amounts at which rounding could change an answer.

use maxcover_solver::{
    Allowance, Choice, Control, Demand, Error, Pairs, Site, SiteProblem, Surface, cheapest, choose,
};

fn sites(costs: &[f64], capacity: Option<f64>) -> Vec<Site> {
    let site = |&cost: &f64| Site {
        center: None,
        area: None,
        cost,
        existing: false,
        capacity,
    };
    costs.iter().map(site).collect()
}

/// Site `i` reaches the demands of `reach[i]`.
fn listed<'a>(weights: &[f64], sites: &'a [Site], reach: &[&[u32]]) -> SiteProblem<'a> {
    let ends = (0..)
        .zip(reach)
        .flat_map(|(site, demands)| demands.iter().map(move |&demand| [site, demand]));
    let pairs = Pairs {
        ends: ends.collect(),
        ..Pairs::default()
    };
    SiteProblem {
        spread: Default::default(),
        demand: Demand::Listed {
            weights: weights.to_vec(),
            pairs,
        },
        needs: None,
        sites,
        surface: Surface::Plane,
    }
}

fn within(problem: SiteProblem, budget: f64) -> Choice {
    let allowance = Allowance {
        budget: Some(budget),
        ..Allowance::default()
    };
    choose(problem, allowance, 0.0, &Control::new(1, usize::MAX, None)).unwrap()
}

fn covering(problem: SiteProblem, share: f64) -> Result<Choice, Error> {
    cheapest(problem, share, 0.0, 0.0, &Control::new(1, usize::MAX, None))
}

#[test]
fn decimal_costs_add_up_as_written() {
    let sites = sites(&[0.1, 0.2], None);
    let problem = listed(&[1.0, 2.0], &sites, &[&[0], &[1]]);
    let choice = within(problem.clone(), 0.3);
    assert_eq!((choice.covered_weight, choice.total_cost), (3.0, 0.3));
    let choice = within(problem, 0.3_f64.next_down());
    assert_eq!((choice.covered_weight, choice.total_cost), (2.0, 0.2));
}

#[test]
fn decimal_weights_fill_a_capacity_exactly() {
    let sites = sites(&[1.0, 1.0], Some(0.3));
    let choice = covering(listed(&[0.1, 0.2], &sites, &[&[0, 1], &[0, 1]]), 1.0).unwrap();
    assert_eq!(choice.total_cost, 1.0);
}

#[test]
fn a_share_is_met_exactly() {
    let (sites, demands) = (sites(&[1.0; 100], None), Vec::from_iter(0..100));
    let reach = Vec::from_iter(demands.chunks(1));
    for weight in [1.0, 0.1, 0.7] {
        for percent in 0..=100 {
            let problem = listed(&[weight; 100], &sites, &reach);
            let choice = covering(problem, f64::from(percent) / 100.0).unwrap();
            assert_eq!(choice.total_cost, f64::from(percent), "weights of {weight}");
        }
    }
}

#[test]
fn a_prohibitive_cost_does_not_blur_the_others() {
    let sites = sites(&[1e300, 3.0, 1.0, 1.5], None);
    let problem = listed(&[1.0, 1.0], &sites, &[&[0, 1], &[0, 1], &[0], &[1]]);
    let choice = covering(problem.clone(), 1.0).unwrap();
    assert_eq!(
        (choice.total_cost, choice.bound, choice.proven),
        (2.5, 2.5, true)
    );
    assert_eq!(within(problem, 2.4).covered_weight, 1.0);
}

#[test]
fn weight_out_of_reach_does_not_blur_the_rest() {
    let sites = sites(&[1.0, 1.0], None);
    let problem = listed(&[1e300, 2e-300, 3e-300], &sites, &[&[1], &[2]]);
    let choice = within(problem, 1.0);
    assert_eq!((choice.covered_weight, choice.proven), (3e-300, true));
}

#[test]
fn the_lightest_demand_counts_at_share_one() {
    let sites = sites(&[1.0, 1.0], None);
    let choice = covering(listed(&[1e30, 1e-30], &sites, &[&[0], &[1]]), 1.0).unwrap();
    assert_eq!(choice.opened[1].weight, 1e-30);
    let refusal = covering(listed(&[1e30, 1e-30], &sites, &[&[0], &[0]]), 1.0);
    assert!(
        matches!(refusal, Err(Error::SitesFallShort { unserved: Some(one), .. }) if one.index == 1)
    );
}

#[test]
fn a_small_capacity_is_not_lost_beside_a_vast_demand() {
    let mut sites = sites(&[1.0, 1.0], Some(2.0));
    sites[1].capacity = Some(3.0);
    let choice = within(listed(&[1e30], &sites, &[&[0], &[0]]), 1.0);
    assert_eq!((choice.covered_weight, choice.bound), (3.0, 3.0));
}

#[test]
fn costs_beyond_float8_are_refused() {
    let sites = sites(&[1e308, 1e308], None);
    let refusal = covering(listed(&[1.0, 1.0], &sites, &[&[0], &[1]]), 1.0);
    assert_eq!(refusal, Err(Error::CostOverflow));
}
