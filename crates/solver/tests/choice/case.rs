//! Small seeded problems about sites, and what any set of their sites covers.

use fastrand::Rng;
use maxcover_solver::{Demand, Pairs, Point, ServiceArea, Site, SiteProblem, Surface};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    Plain,
    Needs,
    Fractions,
    Capacities,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub rule: Rule,
    pub points: Vec<Point>,
    pub needs: Vec<u32>,
    pub sites: Vec<Site>,
    /// For each site, what it wins of each point.
    pub fractions: Vec<Vec<f64>>,
    pub is_listed: bool,
    pub separation: f64,
}

/// Ones, whole numbers with zeros, prices, any floats, or floats of very different sizes.
fn amounts(len: usize, random: &mut Rng) -> Vec<f64> {
    let kind = random.u8(..5);
    let amount = |_| match kind {
        0 => 1.0,
        1 => f64::from(random.u8(..6)),
        2 => f64::from(random.u16(..500)) / 100.0,
        3 => 4.0 * random.f64(),
        _ => random.f64() * 10.0_f64.powi(random.i32(-4..5)),
    };
    (0..len).map(amount).collect()
}

pub fn members(set: u32) -> impl Iterator<Item = usize> + Clone {
    (0..32).filter(move |site| set >> site & 1 == 1)
}

impl Case {
    pub fn new(rule: Rule, random: &mut Rng) -> Self {
        let (width, height) = (random.usize(..=8), random.usize(..=24));
        // On a lattice, many points lie exactly on an edge, and many sites at the separation.
        let spot = |random: &mut Rng| [(); 2].map(|()| f64::from(random.u8(..8)));
        let points = amounts(height, random).into_iter().map(|weight| {
            let [x, y] = spot(random);
            Point { x, y, weight }
        });
        let points: Vec<Point> = points.collect();
        let (has_existing, capacities) = (random.bool(), amounts(width, random));
        let (mut sites, mut fractions) = (Vec::new(), Vec::new());
        for (cost, capacity) in amounts(width, random).into_iter().zip(capacities) {
            let ([x, y], radius) = (spot(random), f64::from(random.u8(2..7)));
            let fraction = |point: &Point| match (point.x - x).powi(2) + (point.y - y).powi(2) {
                square if square > radius * radius => 0.0,
                square if rule == Rule::Fractions => (1.5 - square.sqrt() / radius).min(1.0),
                _ => 1.0,
            };
            fractions.push(points.iter().map(fraction).collect());
            sites.push(Site {
                center: Some((x, y).into()),
                area: Some(ServiceArea::Radius(radius)),
                cost,
                existing: has_existing && random.u8(..4) == 0,
                capacity: (rule == Rule::Capacities && random.u8(..8) > 0)
                    .then_some(4.0 * capacity),
            });
        }
        let most = if rule == Rule::Needs { 3 } else { 1 };
        Self {
            rule,
            needs: points.iter().map(|_| random.u32(1..=most)).collect(),
            points,
            sites,
            fractions,
            is_listed: rule == Rule::Fractions || random.bool(),
            separation: f64::from(random.u8(2..6) * u8::from(random.u8(..3) == 0)),
        }
    }

    /// With only these sites.
    pub fn with_sites(&self, set: u32) -> Self {
        Self {
            sites: members(set).map(|site| self.sites[site].clone()).collect(),
            fractions: members(set)
                .map(|site| self.fractions[site].clone())
                .collect(),
            ..self.clone()
        }
    }

    /// Pairs and points come in a random order.
    pub fn problem(&self, random: &mut Rng) -> SiteProblem<'_> {
        let mut order = Vec::from_iter(0..self.points.len());
        let demand = if self.is_listed {
            let all = (0..self.sites.len())
                .flat_map(|site| order.iter().map(move |&point| [site, point]));
            let mut ends =
                Vec::from_iter(all.filter(|&[site, point]| self.fractions[site][point] > 0.0));
            random.shuffle(&mut ends);
            let fractions = ends
                .iter()
                .map(|&[site, point]| self.fractions[site][point]);
            Demand::Listed {
                weights: self.points.iter().map(|point| point.weight).collect(),
                pairs: Pairs {
                    fractions: (self.rule == Rule::Fractions).then(|| fractions.collect()),
                    ends: ends.iter().map(|ends| ends.map(|end| end as u32)).collect(),
                    distances: None,
                },
            }
        } else {
            random.shuffle(&mut order);
            Demand::OnMap(order.iter().map(|&point| self.points[point]).collect())
        };
        SiteProblem {
            spread: Default::default(),
            demand,
            needs: (self.rule == Rule::Needs)
                .then(|| order.iter().map(|&point| self.needs[point]).collect()),
            sites: &self.sites,
            surface: Surface::Plane,
        }
    }

    pub fn existing(&self) -> u32 {
        let sites = self.sites.iter().enumerate();
        sites
            .map(|(index, site)| u32::from(site.existing) << index)
            .sum()
    }

    pub fn total(&self) -> f64 {
        self.points.iter().map(|point| point.weight).sum()
    }

    pub fn cost(&self, set: u32) -> f64 {
        members(set).map(|site| self.sites[site].cost).sum()
    }

    /// The sets of new sites that keep their distance from each other and from the existing ones.
    pub fn choices(&self) -> impl Iterator<Item = u32> {
        let apart = |one: usize, other: usize| {
            let offset = self.sites[one].center.unwrap() - self.sites[other].center.unwrap();
            one == other || offset.x.powi(2) + offset.y.powi(2) >= self.separation.powi(2)
        };
        (0..1 << self.sites.len()).filter(move |&set| {
            let open = members(set | self.existing());
            set & self.existing() == 0
                && members(set).all(|one| open.clone().all(|other| apart(one, other)))
        })
    }

    /// The weight that each set of sites serves. With capacities it is the least cut.
    pub fn weights(&self) -> Vec<f64> {
        let mut table: Vec<f64> = Vec::new();
        for set in 0..1_u32 << self.sites.len() {
            let won = |point: usize| {
                let fractions = members(set).map(|site| self.fractions[site][point]);
                let counts = fractions.clone().filter(|&part| part > 0.0).count()
                    >= self.needs[point] as usize;
                fractions.fold(0.0, f64::max) * f64::from(counts) * self.points[point].weight
            };
            let cuts = members(set).filter_map(|site| {
                Some(self.sites[site].capacity? + table[set as usize ^ 1 << site])
            });
            table.push(cuts.fold((0..self.points.len()).map(won).sum(), f64::min));
        }
        table
    }
}
