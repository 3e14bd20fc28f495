//! Runs a check on seeded cases, and reports a small case that fails it.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::case::Case;

const SHRINKING_TIME: Duration = Duration::from_secs(10);

pub fn seeds(default: u64) -> Range<u64> {
    let Ok(range) = std::env::var("MAXCOVER_SEEDS") else {
        return 0..default;
    };
    let ends = range.split_once("..");
    ends.and_then(|(first, end)| Some(first.parse().ok()?..end.parse().ok()?))
        .expect("MAXCOVER_SEEDS should look like 0..1000")
}

pub fn for_seeds(count: u64, generate: impl Fn(&mut Rng) -> Case, check: impl Fn(&Case)) {
    let fails = |case: &Case| catch_unwind(AssertUnwindSafe(|| check(case))).is_err();
    for seed in seeds(count) {
        let case = generate(&mut Rng::with_seed(seed));
        let started = Instant::now();
        if fails(&case) {
            let case = shrink(case, fails, started + SHRINKING_TIME);
            match case.points.len() {
                ..=64 => panic!("seed {seed} fails: {case:?}"),
                count => panic!("seed {seed} fails on {count} points"),
            }
        }
    }
}

fn shrink(mut case: Case, fails: impl Fn(&Case) -> bool, deadline: Instant) -> Case {
    let mut run = case.points.len().div_ceil(2);
    while run > 0 {
        let mut start = 0;
        while start + run <= case.points.len() && Instant::now() < deadline {
            let mut smaller = case.clone();
            smaller.points.drain(start..start + run);
            if fails(&smaller) {
                case = smaller;
            } else {
                start += run;
            }
        }
        run /= 2;
    }
    case
}
