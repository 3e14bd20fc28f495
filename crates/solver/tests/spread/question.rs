//! One question about lines and areas.

use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use geo_types::{Coord, LineString, Polygon};
use maxcover_solver::{Control, Path, PathKind, Problem, Solution, Spread, SpreadRow, place};

use crate::case::Case;
use crate::on_points::seeds::seeds;

#[derive(Clone, Debug)]
pub enum Row {
    Points(Vec<Coord>),
    Lines(Vec<LineString>),
    Areas(Vec<Polygon>),
}

impl Row {
    pub fn paths(&self) -> Vec<(PathKind, &[Coord])> {
        let mut paths: Vec<(PathKind, &[Coord])> = Vec::new();
        match self {
            Self::Points(points) => paths.push((PathKind::Points, points)),
            Self::Lines(lines) => paths.extend(lines.iter().map(|l| (PathKind::Line, &*l.0))),
            Self::Areas(areas) => {
                for area in areas {
                    paths.push((PathKind::Shell, &area.exterior().0));
                    paths.extend(area.interiors().iter().map(|h| (PathKind::Hole, &*h.0)));
                }
            }
        }
        paths
    }
}

#[derive(Clone, Debug)]
pub struct Question {
    /// All but the rows that are not single points.
    pub case: Case,
    /// Each with its weight.
    pub rows: Vec<(Row, f64)>,
    pub by_measure: bool,
    /// The rows lie within a few times `size` of here, or are far larger than that.
    pub origin: Coord,
    pub size: f64,
    /// Centres at which the shapes fit some rows exactly.
    pub planted: Vec<Coord>,
}

impl Question {
    pub fn ask<T>(&self, solve: impl FnOnce(Problem) -> T) -> T {
        let (mut vertices, mut paths, mut rows) = (Vec::new(), Vec::new(), Vec::new());
        for &(ref row, weight) in &self.rows {
            for (kind, path) in row.paths() {
                vertices.extend(path);
                let end = vertices.len() as u32;
                paths.push(Path { end, kind });
            }
            let end = paths.len() as u32;
            rows.push(SpreadRow { end, weight });
        }
        solve(Problem {
            spread: Spread {
                vertices: &vertices,
                paths: &paths,
                rows: &rows,
                by_measure: self.by_measure,
            },
            ..self.case.problem()
        })
    }

    pub fn place(&self, epsilon: f64, control: &Control) -> Solution {
        self.ask(|problem| place(problem, self.case.count, epsilon, control).unwrap())
    }

    /// With every list of rows in the opposite order.
    pub fn reversed(&self) -> Self {
        let mut reversed = self.clone();
        reversed.rows.reverse();
        reversed.case.points.reverse();
        for features in [&mut reversed.case.allowed, &mut reversed.case.existing]
            .into_iter()
            .flatten()
        {
            features.points.reverse();
            features.lines.reverse();
            features.polygons.reverse();
        }
        reversed
    }

    pub fn vertices(&self) -> Vec<Coord> {
        let paths = self.rows.iter().flat_map(|row| row.0.paths());
        paths.flat_map(|path| path.1).copied().collect()
    }
}

/// Tries every seed, and then names those that failed and prints the first.
pub fn for_seeds<T: Debug>(count: u64, generate: impl Fn(&mut Rng) -> T, check: impl Fn(&T)) {
    let question = |seed: u64| generate(&mut Rng::with_seed(seed));
    let fails = |&seed: &u64| catch_unwind(AssertUnwindSafe(|| check(&question(seed)))).is_err();
    let failed = Vec::from_iter(seeds(count).filter(fails));
    if let Some(&first) = failed.first() {
        panic!("seeds {failed:?} fail, the first on {:?}", question(first));
    }
}
