//! The memory that a solve really takes stays within its limit. This is a program of its own,
//! since it counts every allocation of the process.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;
use geo_types::Coord;
use maxcover_solver::{
    Control, Error, Features, Method, Point, Problem, Shape, Surface, curve, fewest, place,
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

#[test]
fn the_peak_stays_within_the_limit() {
    let (mut rng, mut answers, mut excesses) = (Rng::with_seed(0), 0, Vec::new());
    let shapes = [Shape::disk(1.0), Shape::rectangle(2.0, 1.0, 0.0)].map(Result::unwrap);
    for (extent, has_sites) in [(12., false), (200., false), (200., true), (3000., true)] {
        let point = |_| Point {
            x: rng.f64() * extent,
            y: rng.f64() * extent,
            weight: 0.5 + rng.f64(),
        };
        let points: Vec<Point> = (0..POINTS).map(point).collect();
        let sites = points.iter().step_by(7).map(|p| Coord { x: p.x, y: p.y });
        let sites = Features {
            points: sites.collect(),
            ..Features::default()
        };
        for (name, ask) in QUESTIONS {
            for limit in [100, 200, 600].map(|bytes| bytes * POINTS) {
                let problem = Problem {
                    points: points.as_slice().into(),
                    surface: Surface::Plane,
                    shape: &shapes[rng.usize(..shapes.len())],
                    existing: None,
                    allowed: has_sites.then_some(&sites),
                    method: Method::Auto,
                };
                let before = USED.load(Relaxed);
                PEAK.store(before, Relaxed);
                match ask(problem, &Control::new(1, limit, None)) {
                    Ok(()) => answers += 1,
                    Err(error) => assert!(matches!(error, Error::OutOfMemory { .. }), "{error}"),
                }
                let peak = PEAK.load(Relaxed) - before;
                if peak as f64 > ALLOWANCE * limit as f64 {
                    excesses.push(format!("{name} over {extent}: {peak} bytes of {limit}"));
                }
            }
        }
    }
    assert!(excesses.is_empty(), "{excesses:#?}");
    assert!(answers >= 16, "only {answers} questions were answered");
}
