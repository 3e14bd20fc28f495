//! Geometric maximum coverage: place copies of a shape to cover the most weight, and prove how
//! close to the optimum the answer is.
//!
//! The five steps are the modules `gather`, `single`, `answer`, `prices` and `scheme`.
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod answer;
mod bounds;
mod control;
mod error;
mod gather;
mod geometry;
mod head_start;
mod kernels;
mod parallel;
mod prices;
mod problem;
mod questions;
mod report;
mod scheme;
mod shape;
mod single;
mod solver;

pub use control::{Control, Limit, Progress, Vectors};
pub use error::Error;
pub use problem::{
    Curve, CurveRow, Features, Fewest, Method, Placement, Point, Problem, Solution, Spheroid,
    Surface,
};
pub use questions::{curve, fewest, place};
pub use shape::{Form, MAX_VERTICES, Shape};

// TUNING
pub(crate) fn tune(name: &str, default: f64) -> f64 {
    std::env::var(name)
        .ok()
        .and_then(|v| v.parse().ok())
        .unwrap_or(default)
}
pub(crate) fn trace(solver: &solver::Solver, what: &str) {
    static START: std::sync::LazyLock<(std::time::Instant, f64)> =
        std::sync::LazyLock::new(|| (std::time::Instant::now(), tune("TRACE", 0.0)));
    if START.1 > 1.0 || (START.1 > 0.0 && solver.watcher.is_some()) {
        let (w, t) = (solver.answer.weight as f64, solver.instance().total as f64);
        eprintln!(
            "{:7.3} k={} cov {:.6} bound {:.6} ratio {:.5} {what}",
            {
                let s = std::fs::read_to_string("/proc/self/stat").unwrap();
                let f: Vec<_> = s.split(' ').collect();
                (f[13].parse::<f64>().unwrap() + f[14].parse::<f64>().unwrap()) / 100.0
            },
            solver.count,
            w / t,
            solver.bound() as f64 / t,
            solver.bound() as f64 / w
        );
    }
}
