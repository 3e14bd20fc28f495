//! Reads the three queries of a function about given sites, and puts them together for the solver.

use maxcover_solver::{
    Control, Demand, Error as Refusal, Point, ServiceArea, SiteProblem, Spread, Surface,
};
use pgrx::PgSqlErrorCode::{ERRCODE_DATATYPE_MISMATCH, ERRCODE_FEATURE_NOT_SUPPORTED};

use super::limits::Limits;
use super::solve::Solver;
use crate::input::demand::{Listed, Mapped, Naming, Needs, Unplaced};
use crate::input::ids::Ids;
use crate::input::positions::Positions;
use crate::input::reach::{Ends, Reach};
use crate::input::sites::{Required, Sites};
use crate::input::spread::SpreadRows;
use crate::server::postgis::PostGis;
use crate::server::worker::Describe;
use crate::server::{Call, Counted, Error, Report, Result, Value, invalid, required};

/// What a function asks of its queries.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub reach: Option<Value<'a>>,
    /// [`Naming::Required`] is for `assign`.
    pub naming: Naming,
    pub has_budget: bool,
    pub separation: f64,
}

/// What is kept of the queries, to explain an answer and to make its rows.
pub struct Input<'a> {
    pub solver: &'a Solver,
    pub sites: Sites,
    /// Of each demand.
    pub ids: Option<Ids>,
    pub unplaced: Option<Unplaced>,
    pub has_needs: bool,
    pub has_reach: bool,
    /// Why nothing can be served, if that shows before any solve.
    pub futility: Option<Futility>,
    spread: SpreadRows,
    surface: Surface,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Futility {
    NoDemand,
    AllSkipped,
    NoWeight,
    NoSites,
    NoPairs,
}

/// The part of the input that the solver takes over, and counts against the limit.
pub struct Load {
    demand: Demand,
    needs: Option<Vec<u32>>,
}

impl Load {
    fn new(demand: Demand, needs: Option<Needs>) -> Self {
        let needs = needs.map(|needs| needs.values.into_vec());
        let needs = needs.filter(|needs| needs.iter().any(|&needs| needs > 1));
        Self { demand, needs }
    }

    fn bytes(&self) -> usize {
        let demand = match &self.demand {
            Demand::OnMap(points) => size_of_val(&**points),
            Demand::Listed { weights, pairs } => {
                let numbers = [&pairs.fractions, &pairs.distances].into_iter().flatten();
                let numbers = numbers.chain([weights]).map(|it| size_of_val(&**it));
                size_of_val(&*pairs.ends) + numbers.sum::<usize>()
            }
        };
        demand + self.needs.as_deref().map_or(0, size_of_val)
    }
}

impl<'a> Input<'a> {
    /// Each such function starts with `demand` and `sites`. The sites are read first, since they
    /// are few and have the most that can be wrong.
    pub fn read(call: &'a Call, question: Question) -> Result<(Self, Load)> {
        let demand = required("demand", call.argument(0))?;
        let sites = required("sites", call.argument(1))?;
        let solver = call.cache(|| Solver::new(PostGis::find(call)));
        let required = Required {
            areas: question.reach.is_none(),
            centers: question.separation > 0.0,
            costs: question.has_budget,
            choice: question.naming != Naming::Required,
        };
        let mut input = Self {
            solver,
            sites: Sites::read(sites, required, &solver.postgis)?,
            ids: None,
            unplaced: None,
            has_needs: false,
            has_reach: question.reach.is_some(),
            futility: None,
            spread: SpreadRows::default(),
            surface: Surface::Plane,
        };
        let load = match question.reach {
            Some(reach) => input.read_listed(demand, reach, question)?,
            None => input.read_mapped(demand, question)?,
        };
        Ok((input, load))
    }

    /// Runs the solver. A refusal that the caller may know more about is left to it.
    pub fn run<T: Send>(
        &self,
        load: Load,
        limits: Limits,
        describe: Describe,
        solve: impl FnOnce(SiteProblem, &Control) -> std::result::Result<T, Refusal> + Send,
    ) -> Result<std::result::Result<T, Refusal>> {
        let handed_over = load.bytes();
        let problem = SiteProblem {
            spread: self.spread.view(),
            demand: load.demand,
            needs: load.needs,
            sites: &self.sites.items,
            surface: self.surface,
        };
        let result = limits.run(handed_over, describe, |control| solve(problem, control))?;
        match (result, &self.sites.space) {
            // Geography is always on the map, so this is about sites that are geometry.
            (Err(refusal @ Refusal::OffTheMap { .. }), Some((_, label))) => {
                Err(Error::from(refusal).within(label))
            }
            (result, _) => Ok(result),
        }
    }

    fn read_listed(&mut self, demand: Value, reach: Value, question: Question) -> Result<Load> {
        let Solver {
            advice, postgis, ..
        } = self.solver;
        if let Some((space, _)) = self
            .sites
            .space
            .as_ref()
            .filter(|_| question.separation > 0.0)
        {
            let (surface, system) = self.solver.surface(*space, &self.sites.source)?;
            let sites = self.sites.items.iter();
            let centers = sites.map(|site| site.center.expect("a separation requires it"));
            let centers = centers.map(|at| Point {
                x: at.x,
                y: at.y,
                weight: 1.0,
            });
            let centers = Counted::collect(centers)?;
            let centers = Positions::new(&centers, Spread::default())?;
            advice.check_axes(&system, space.geography, &self.sites.source)?;
            advice.check_scale(&centers, &system, &self.sites.source, postgis)?;
            self.surface = surface;
        }
        let demand = Listed::read(demand, advice, postgis)?;
        self.has_needs = demand.needs.is_some();
        self.require_one_rule(false, question)?;
        let ends = Ends {
            sites: &self.sites.ids,
            demands: &demand.ids,
            repeats: self.has_needs,
        };
        let reach = Reach::read(reach, ends, question.naming == Naming::Required, postgis)?;
        self.require_one_rule(reach.has_fractions(), question)?;

        let futility = self.futility(demand.weights.iter().copied(), demand.skipped);
        self.futility = futility.or(reach.is_empty().then_some(Futility::NoPairs));
        self.ids = Some(demand.ids);
        let (weights, pairs) = (demand.weights.into_vec(), reach.into_pairs());
        Ok(Load::new(Demand::Listed { weights, pairs }, demand.needs))
    }

    fn read_mapped(&mut self, demand: Value, question: Question) -> Result<Load> {
        let Solver {
            advice, postgis, ..
        } = self.solver;
        let has_capacity = self.sites.has_capacity;
        let mut demand = Mapped::read(demand, question.naming, has_capacity, advice, postgis)?;
        self.has_needs = demand.needs.is_some();
        self.require_one_rule(false, question)?;
        if demand.points.len() + demand.spread.len() > 0 {
            self.require_same_space(&demand)?;
            demand.source.same_srid = Some("sites");
            self.surface = self.surface_of(&demand)?;
        }
        let weights = demand.points.iter().map(|point| point.weight);
        let weights = weights.chain(demand.spread.view().rows.iter().map(|row| row.weight));
        self.futility = self.futility(weights, demand.skipped);
        (self.ids, self.unplaced, self.spread) = (demand.ids, demand.unplaced, demand.spread);
        let points = demand.points.into_vec();
        Ok(Load::new(Demand::OnMap(points), demand.needs))
    }

    fn futility(&self, weights: impl Iterator<Item = f64>, skipped: bool) -> Option<Futility> {
        let mut weights = weights.peekable();
        Some(match weights.peek().is_none() {
            true if skipped => Futility::AllSkipped,
            true => Futility::NoDemand,
            _ if weights.all(|weight| weight == 0.0) => Futility::NoWeight,
            _ if self.sites.items.is_empty() => Futility::NoSites,
            _ => return None,
        })
    }

    fn require_one_rule(&self, has_fractions: bool, question: Question) -> Result<()> {
        let needs = "column \"needs\" of demand";
        let rules = [
            (
                question.naming == Naming::Required && self.has_needs,
                "assign",
            ),
            (self.sites.has_capacity, "column \"capacity\" of sites"),
            (has_fractions, "column \"fraction\" of reach"),
            (self.has_needs, needs),
        ];
        let given: Vec<_> = rules.iter().filter(|it| it.0).map(|it| it.1).collect();
        let [first, .., last] = given[..] else {
            return Ok(());
        };
        let hint = match first {
            "assign" => "Leave the column out. assign sends each part of a demand to one site.",
            _ => "Leave one of them out. A call takes only one of capacity, fraction and needs.",
        };
        let message = format!("{first} and {last} do not go together");
        Err(Report::new(ERRCODE_FEATURE_NOT_SUPPORTED, message)
            .hint(hint)
            .into())
    }

    fn require_same_space(&self, demand: &Mapped) -> Result<()> {
        let Some((space, label)) = &self.sites.space else {
            return Ok(());
        };
        let (srid, other, source) = (demand.space.srid, &demand.label, &demand.source);
        if space.srid != srid {
            let own = space.srid;
            let message = format!("SRID {own} of {label} differs from SRID {srid} of {other}");
            let hint = "Bring them to one SRID with ST_Transform or ST_SetSRID.";
            return Err(invalid(message).hint(hint).into());
        }
        if space.geography && !demand.space.geography {
            let message = format!("{label} is geography, but {other} is geometry");
            let hint = source.hint_with_point("To match them", &source.to_geography(&source.point));
            return Err(Report::new(ERRCODE_DATATYPE_MISMATCH, message)
                .hint(hint)
                .into());
        }
        Ok(())
    }

    /// Also warns of sizes that are probably misread.
    fn surface_of(&self, demand: &Mapped) -> Result<Surface> {
        let Mapped {
            points,
            spread,
            space,
            source,
            ..
        } = demand;
        let sizes = self.sites.items.iter().filter_map(|site| match &site.area {
            Some(ServiceArea::Radius(radius)) => Some(*radius),
            Some(ServiceArea::Shape(shape)) => Some(shape.reach()),
            _ => None,
        });
        let smallest = sizes.min_by(f64::total_cmp);
        // Polygons have no size to misread, so their coordinates may be in any unit.
        if smallest.is_none() && !space.geography {
            return Ok(Surface::Plane);
        }
        let Solver {
            advice, postgis, ..
        } = self.solver;
        let (surface, system) = self.solver.surface(*space, source)?;
        advice.check_axes(&system, space.geography, source)?;
        let positions = Positions::new(points, spread.view())?;
        advice.check_scale(&positions, &system, source, postgis)?;
        if let (0, Some(smallest)) = (space.srid, smallest)
            && let Some(degrees) = positions.like_degrees(smallest, false)
            && positions.extent()? <= smallest
        {
            advice.check_degrees(degrees, 1.0, source)?;
        }
        Ok(surface)
    }
}
