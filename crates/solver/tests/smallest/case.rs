//! One question, and the checks that any answer to it must pass.

use geo::Intersects;
use geo_types::{Coord, Polygon, Rect};
use maxcover_solver::{
    Control, Error, Features, Method, Path, PathKind, Point, Problem, Shape, Smallest, Spheroid,
    Spread, SpreadRow, Surface, smallest,
};

pub const GLOBE: Surface = Surface::Globe(Spheroid::WGS84);

#[derive(Clone, Debug)]
pub struct Case {
    pub points: Vec<Point>,
    /// One line or area of weight 1.
    pub row: Option<(PathKind, Vec<Coord>)>,
    pub surface: Surface,
    pub shape: Shape,
    pub count: usize,
    pub share: f64,
    pub epsilon: f64,
    pub existing: Features,
    pub allowed: Option<Features>,
}

impl Case {
    /// Disks on the plane, at share 1 and epsilon 0.
    pub fn new(points: &[(f64, f64, f64)], count: usize) -> Self {
        Self {
            points: Vec::from_iter(points.iter().map(|&(x, y, weight)| Point { x, y, weight })),
            row: None,
            surface: Surface::Plane,
            shape: Shape::disk(1.0).unwrap(),
            count,
            share: 1.0,
            epsilon: 0.0,
            existing: Features::default(),
            allowed: None,
        }
    }

    pub fn of_row(kind: PathKind, vertices: &[(f64, f64)], count: usize) -> Self {
        Self {
            row: Some((kind, vertices.iter().map(|&at| at.into()).collect())),
            epsilon: 0.01,
            ..Self::new(&[], count)
        }
    }

    pub fn solve_under(&self, control: &Control) -> Result<Smallest, Error> {
        let path = |(kind, vertices): &(PathKind, Vec<Coord>)| Path {
            end: vertices.len() as u32,
            kind: *kind,
        };
        let row = |_| SpreadRow {
            end: 1,
            weight: 1.0,
        };
        let problem = Problem {
            points: self.points.as_slice().into(),
            spread: Spread {
                vertices: self.row.as_ref().map_or(&[], |row| &row.1),
                paths: &Vec::from_iter(self.row.iter().map(path)),
                rows: &Vec::from_iter(self.row.iter().map(row)),
                by_measure: false,
            },
            surface: self.surface,
            shape: &self.shape,
            existing: Some(&self.existing),
            allowed: self.allowed.as_ref(),
            method: Method::Auto,
        };
        smallest(problem, self.count, self.share, self.epsilon, control)
    }

    pub fn solve(&self) -> Result<Smallest, Error> {
        self.solve_under(&Control::new(1, 1 << 30, None))
    }

    /// `optimum` is right to the fraction `error`.
    pub fn audit(&self, answer: &Smallest, optimum: f64, error: f64) {
        let (solution, scale, lower) = (&answer.solution, answer.scale, answer.scale_lower_bound);
        let context = format!("{lower} to {scale} for {optimum}: {self:?}");
        assert!(lower <= optimum * (1.0 + error), "false bound, {context}");
        assert!(scale >= optimum * (1.0 - error), "false scale, {context}");
        assert!((lower - scale * (1.0 - solution.gap)).abs() <= 1e-12 * scale);
        assert_eq!(solution.proven, solution.gap <= self.epsilon);
        assert!(solution.placements.len() <= self.count);
        let needed = self.share * solution.total_weight * (1.0 - 1e-9);
        assert!(
            solution.covered_weight + solution.existing_weight >= needed,
            "{context}"
        );
        for placement in &solution.placements {
            let is_site = |allowed: &Features| allowed.points.contains(&placement.center);
            assert!(self.allowed.as_ref().is_none_or(is_site), "{context}");
        }
        let is_inside = |point: &&Point| {
            let mut outlines = solution.placements.iter().map(|one| &one.outline);
            outlines.any(|outline| outline.intersects(&Coord::from((point.x, point.y))))
        };
        let inside: f64 = self
            .points
            .iter()
            .filter(is_inside)
            .map(|point| point.weight)
            .sum();
        assert!(
            self.row.is_some() || inside >= solution.covered_weight,
            "{context}"
        );
    }

    pub fn assert_proves(&self, optimum: f64, error: f64) {
        let answer = self
            .solve()
            .unwrap_or_else(|error| panic!("{error}: {self:?}"));
        self.audit(&answer, optimum, error);
        let (lower, scale) = (answer.scale_lower_bound, answer.scale);
        assert!(
            answer.solution.proven,
            "{lower} to {scale} for {optimum}: {self:?}"
        );
    }
}

pub fn sites(points: &[(f64, f64)]) -> Features {
    Features {
        points: points.iter().map(|&at| at.into()).collect(),
        ..Features::default()
    }
}

pub fn area(low: (f64, f64), high: (f64, f64)) -> Features {
    Features {
        polygons: vec![Rect::new(low, high).to_polygon()],
        ..Features::default()
    }
}

pub fn polygon(corners: &[(f64, f64)]) -> Shape {
    let outline = Polygon::new(corners.to_vec().into(), Vec::new());
    Shape::polygon(outline, Some(Coord::zero())).unwrap()
}
