//! One question for the solver.

use std::thread;
use std::time::Duration;

use geo_types::Coord;
use maxcover_solver::{
    Control, Error, Features, Method, Point, Problem, Shape, Solution, Spheroid, Surface, place,
};

pub const GLOBE: Surface = Surface::Globe(Spheroid::WGS84);
pub const METHODS: [Method; 2] = [Method::Auto, Method::Shifting];
/// Turns a search that never ends into a failure.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Debug)]
pub struct Case {
    pub shape: Shape,
    pub count: usize,
    pub epsilon: f64,
    pub method: Method,
    pub surface: Surface,
    pub existing: Option<Features>,
    pub allowed: Option<Features>,
    pub points: Vec<Point>,
}

impl Case {
    /// On the plane, at the defaults.
    pub fn new(points: Vec<Point>, shape: Shape, count: usize) -> Self {
        Self {
            shape,
            count,
            epsilon: 0.05,
            method: Method::Auto,
            surface: Surface::Plane,
            existing: None,
            allowed: None,
            points,
        }
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem {
            points: self.points.as_slice().into(),
            spread: Default::default(),
            surface: self.surface,
            shape: &self.shape,
            existing: self.existing.as_ref(),
            allowed: self.allowed.as_ref(),
            method: self.method,
        }
    }

    pub fn place_under(&self, control: &Control) -> Result<Solution, Error> {
        place(self.problem(), self.count, self.epsilon, control)
    }

    pub fn place(&self) -> Solution {
        self.place_under(&control(1)).unwrap()
    }

    pub fn total_weight(&self) -> f64 {
        self.points.iter().map(|point| point.weight).sum()
    }
}

pub fn control(threads: usize) -> Control {
    Control::new(threads, 1 << 30, Some(PATIENCE))
}

/// Cancels a search that cannot end by itself, once it reports an answer.
pub fn assert_cancels_once_begun(solve: impl FnOnce(&Control) -> Result<Solution, Error> + Send) {
    let control = control(2);
    thread::scope(|scope| {
        let search = scope.spawn(|| solve(&control));
        let begun = || control.progress().filter(|now| now.covered_weight > 0.0);
        while begun().is_none() && !search.is_finished() {
            thread::sleep(Duration::from_millis(5));
        }
        control.cancel();
        assert_eq!(search.join().unwrap(), Err(Error::Cancelled));
        assert!(begun().is_some_and(|now| now.covered_weight <= now.upper_bound));
    });
}

pub fn position(point: &Point) -> Coord {
    (point.x, point.y).into()
}

pub fn weighted(position: Coord, weight: f64) -> Point {
    let Coord { x, y } = position;
    Point { x, y, weight }
}

pub fn points(rows: &[(f64, f64, f64)]) -> Vec<Point> {
    let point = |&(x, y, weight)| Point { x, y, weight };
    rows.iter().map(point).collect()
}

pub fn sites(points: Vec<Coord>) -> Features {
    Features {
        points,
        ..Features::default()
    }
}

pub fn disk(radius: f64) -> Shape {
    Shape::disk(radius).unwrap()
}
