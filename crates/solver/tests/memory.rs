//! The memory that a solve really takes stays within its limit. This is a program of its own,
//! since it counts every allocation of the process.

#[path = "memory/assign.rs"]
mod assign;
#[path = "memory/choice.rs"]
mod choice;
#[path = "memory/faces.rs"]
mod faces;
#[path = "memory/rules.rs"]
mod rules;
#[path = "memory/spread.rs"]
mod spread;

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;
use geo_types::{Coord, Polygon};
use maxcover_solver::{
    Control, Error, Features, Method, Point, Problem, Shape, Spheroid, Surface, curve, fewest,
    place, smallest,
};

const POINTS: usize = 10_000;
/// For small lists, which the solver does not count.
const ALLOWANCE: f64 = 1.15;

static USED: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

fn count(freed: usize, taken: usize) {
    USED.fetch_sub(freed, Relaxed);
    PEAK.fetch_max(USED.fetch_add(taken, Relaxed) + taken, Relaxed);
}

// SAFETY: every call goes on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(0, layout.size());
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(layout.size(), 0);
        unsafe { System.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(layout.size(), size);
        unsafe { System.realloc(block, layout, size) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

type Question = fn(Problem, &Control) -> Result<(), Error>;

const QUESTIONS: [(&str, Question); 4] = [
    ("one", |p, control| place(p, 1, 0.0, control).map(drop)),
    ("many", |p, control| place(p, 500, 0.1, control).map(drop)),
    ("fewest", |p, control| fewest(p, 0.1, control).map(drop)),
    ("curve", |p, control| curve(p, 12, 0.1, control).map(drop)),
];

fn scatter(rng: &mut Rng, count: usize, extent: f64) -> Vec<Point> {
    let point = |_| Point {
        x: rng.f64() * extent,
        y: rng.f64() * extent,
        weight: 0.5 + rng.f64(),
    };
    (0..count).map(point).collect()
}

fn on_the_plane<'a>(points: &'a [Point], shape: &'a Shape) -> Problem<'a> {
    Problem {
        points: points.into(),
        spread: Default::default(),
        surface: Surface::Plane,
        shape,
        existing: None,
        allowed: None,
        method: Method::Auto,
    }
}

#[derive(Default)]
struct Tally {
    answers: usize,
    excesses: Vec<String>,
}

impl Tally {
    /// Returns whether there was an answer.
    fn ask(&mut self, name: &str, question: Question, problem: Problem, limit: usize) -> bool {
        self.measure(name, limit, |control| question(problem, control))
    }

    fn measure(
        &mut self,
        name: &str,
        limit: usize,
        solve: impl FnOnce(&Control) -> Result<(), Error>,
    ) -> bool {
        let before = USED.load(Relaxed);
        PEAK.store(before, Relaxed);
        let outcome = solve(&Control::new(1, limit, None));
        let peak = PEAK.load(Relaxed) - before;
        if peak as f64 > ALLOWANCE * limit as f64 {
            self.excesses
                .push(format!("{name}: {peak} bytes of {limit}"));
        }
        assert!(
            matches!(outcome, Ok(()) | Err(Error::OutOfMemory { .. })),
            "{outcome:?}"
        );
        self.answers += usize::from(outcome.is_ok());
        outcome.is_ok()
    }

    /// An allocation that is not counted shows most under a limit that only just admits it.
    fn ask_under_rising_limits(&mut self, name: &str, question: Question, problem: &Problem) {
        let (mut limit, mut answers) = (1 << 18, 0);
        while answers < 5 {
            // A shape keeps its tables, so each solve gets a copy that has none.
            let shape = &problem.shape.clone();
            answers += usize::from(self.ask(
                name,
                question,
                Problem {
                    shape,
                    ..problem.clone()
                },
                limit,
            ));
            limit += limit / 5;
        }
    }
}

fn each_question(tally: &mut Tally) {
    let mut rng = Rng::with_seed(0);
    let shapes = [Shape::disk(1.0), Shape::rectangle(2.0, 1.0, 0.0)].map(Result::unwrap);
    for (extent, has_sites) in [(12., false), (200., false), (200., true), (3000., true)] {
        let points = scatter(&mut rng, POINTS, extent);
        let sites = points.iter().step_by(7).map(|p| Coord { x: p.x, y: p.y });
        let sites = Features {
            points: sites.collect(),
            ..Features::default()
        };
        for (name, question) in QUESTIONS {
            for limit in [100, 200, 600].map(|bytes| bytes * POINTS) {
                let problem = Problem {
                    allowed: has_sites.then_some(&sites),
                    ..on_the_plane(&points, &shapes[rng.usize(..shapes.len())])
                };
                tally.ask(&format!("{name} over {extent}"), question, problem, limit);
            }
        }
    }
    assert!(
        tally.answers >= 16,
        "only {} questions were answered",
        tally.answers
    );
}

fn each_kind_of_table(tally: &mut Tally) {
    let mut rng = Rng::with_seed(1);
    let few: Question = |p, control| place(p, 3, 0.3, control).map(drop);
    let all: Question = |p, control| place(p, usize::MAX, 0.3, control).map(drop);
    let (disk, square) = (
        Shape::disk(1.0).unwrap(),
        Shape::rectangle(1.0, 1.0, 0.0).unwrap(),
    );
    let [small, one_cell, dense, sparse] =
        [(300, 20.0), (40_000, 1.9), (40_000, 8.0), (25_000, 2000.0)]
            .map(|(count, extent)| scatter(&mut rng, count, extent));

    for corners in [3, 300] {
        let corner =
            |index| (std::f64::consts::TAU * f64::from(index) / f64::from(corners)).sin_cos();
        let outline = Polygon::new((0..corners).map(corner).collect(), Vec::new());
        let polygon = Shape::polygon(outline, None).unwrap();
        tally.ask_under_rising_limits("polygon", few, &on_the_plane(&small, &polygon));
    }
    tally.ask_under_rising_limits("one cell", few, &on_the_plane(&one_cell, &disk));
    tally.ask_under_rising_limits("coarse copy", few, &on_the_plane(&dense, &disk));
    tally.ask_under_rising_limits("many tiles", few, &on_the_plane(&sparse, &disk));
    tally.ask_under_rising_limits("many outlines", all, &on_the_plane(&sparse[..2000], &disk));
    let cover: Question = |p, control| fewest(p, 1.0, control).map(drop);
    let most: Question = |p, control| fewest(p, 0.995, control).map(drop);
    let [crowded, loose] = [4.0, 60.0].map(|extent| scatter(&mut rng, 3000, extent));
    for (name, question) in [("set cover", cover), ("partial cover", most)] {
        tally.ask_under_rising_limits(name, question, &on_the_plane(&crowded, &disk));
        for limit in [2 << 20, 4 << 20, 8 << 20] {
            tally.ask(name, question, on_the_plane(&loose, &disk), limit);
        }
    }
    let radius: Question = |p, control| smallest(p, 9, 1.0, 0.2, control).map(drop);
    let half: Question = |p, control| smallest(p, 2, 0.5, 0.3, control).map(drop);
    for (name, question) in [("least scale", radius), ("least scale for a share", half)] {
        tally.ask_under_rising_limits(name, question, &on_the_plane(&dense[..8000], &disk));
    }
    let shifting = Problem {
        method: Method::Shifting,
        ..on_the_plane(&dense, &square)
    };
    tally.ask_under_rising_limits("shifting", few, &shifting);
    let wide = Shape::disk(50_000.0).unwrap();
    let existing = Features {
        points: small.iter().map(|p| Coord { x: p.x, y: p.y }).collect(),
        ..Features::default()
    };
    let globe = Problem {
        surface: Surface::Globe(Spheroid::WGS84),
        existing: Some(&existing),
        ..on_the_plane(&dense[..10_000], &wide)
    };
    tally.ask_under_rising_limits("globe", few, &globe);
}

/// One test, since two would run at once and count each other's memory.
#[test]
fn the_peak_stays_within_the_limit() {
    let mut tally = Tally::default();
    each_question(&mut tally);
    each_kind_of_table(&mut tally);
    choice::each_rule(&mut tally);
    faces::each_question(&mut tally);
    assign::each_kind_of_site(&mut tally);
    spread::each_kind_of_row(&mut tally);
    rules::each_rule(&mut tally);
    assert!(tally.excesses.is_empty(), "{:#?}", tally.excesses);
}
