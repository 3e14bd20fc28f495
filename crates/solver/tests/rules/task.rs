//! One question about copies with rules, or of several kinds.

use geo_types::Coord;
use maxcover_solver::{
    Control, Curve, Error, Fewest, Kind, Placement, Point, Shape, Solution, curve, fewest, mix,
    place,
};

use crate::case::Case;
use crate::question::Question;

/// One copy of a shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    pub center: Coord,
    pub rotation: f64,
    pub kind: usize,
}

impl From<&Placement> for Pose {
    fn from(row: &Placement) -> Self {
        Self {
            center: row.center,
            rotation: row.rotation,
            kind: row.kind,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Task {
    /// Its shape and count are what is placed, unless `mixed` has any.
    pub question: Question,
    /// The shape, count and cost of each kind of a mix.
    pub mixed: Vec<(Shape, Option<u64>, f64)>,
    pub budget: Option<f64>,
    /// Copies that keep the rules, and that some rows were made to fit.
    pub planted: Vec<Pose>,
    /// Under a margin, one set of places where the points may really be.
    pub true_points: Option<Vec<Point>>,
}

impl From<Question> for Task {
    fn from(question: Question) -> Self {
        Self {
            question,
            mixed: Vec::new(),
            budget: None,
            planted: Vec::new(),
            true_points: None,
        }
    }
}

impl From<Case> for Task {
    fn from(case: Case) -> Self {
        let question = Question::new(case.shape.clone(), case.surface, Coord::zero(), 1.0);
        Question { case, ..question }.into()
    }
}

impl Task {
    pub fn case(&self) -> &Case {
        &self.question.case
    }

    pub fn is_on_points(&self) -> bool {
        self.question.rows.is_empty()
    }

    /// Whether centres may lie only on a list of sites.
    pub fn is_on_sites(&self) -> bool {
        let mut allowed = self.case().allowed.iter();
        allowed.any(|places| places.lines.is_empty() && places.polygons.is_empty())
    }

    /// Without a mix, the one shape. Its count is left open, since that depends on the question.
    pub fn kinds(&self) -> Vec<Kind<'_>> {
        let mixed = self.mixed.iter();
        let kinds = mixed.map(|(shape, count, cost)| (shape, *count, *cost));
        let alone = self
            .mixed
            .is_empty()
            .then_some((&self.case().shape, None, 0.0));
        let kind = |(shape, count, cost)| Kind { shape, count, cost };
        kinds.chain(alone).map(kind).collect()
    }

    /// The most copies that `solve` may return.
    pub fn count(&self) -> usize {
        if self.mixed.is_empty() {
            return self.case().count;
        }
        let affordable = |cost: f64| self.budget.map_or(64.0, |all| all / cost + 1e-9).min(64.0);
        let most = |kind: &Kind| kind.count.unwrap_or(64).min(affordable(kind.cost) as u64);
        let kinds = self.kinds();
        let cheapest = kinds.iter().map(|kind| kind.cost).fold(f64::MAX, f64::min);
        (kinds.iter().map(most).sum::<u64>() as usize).min(affordable(cheapest) as usize)
    }

    /// `mix` or `place`.
    pub fn solve(&self, control: &Control) -> Result<Solution, Error> {
        let Case { count, epsilon, .. } = *self.case();
        self.question.ask(|problem| match self.mixed.is_empty() {
            true => place(problem, count, epsilon, control),
            false => {
                let kinds = self.kinds();
                mix(
                    problem.with_shape(&kinds[..]),
                    self.budget,
                    epsilon,
                    control,
                )
            }
        })
    }

    pub fn fewest(&self, share: f64, control: &Control) -> Result<Fewest, Error> {
        self.question.ask(|problem| fewest(problem, share, control))
    }

    pub fn curve(&self, control: &Control) -> Result<Curve, Error> {
        let Case { count, epsilon, .. } = *self.case();
        self.question
            .ask(|problem| curve(problem, count, epsilon, control))
    }
}
