//! A limit ends the search with a true bound, and cancelling ends it with an error.

use std::time::Duration;

use geo_types::{Coord, Rect};
use maxcover_solver::{Control, Error, Surface, curve, fewest, place};

use crate::audit::{assert_bound, audit_rows};
use crate::case::{assert_cancels_once_begun, control, disk};
use crate::layouts::anything;
use crate::question::{Question, Row, for_seeds};
use crate::recount::Recount;
use crate::search::Search;

/// A field that many disks nearly fill, whose optimum no search proves.
fn hopeless() -> Question {
    let mut question = Question::new(disk(1.0), Surface::Plane, Coord::zero(), 1.0);
    let field = Rect::new((-5.0, -5.0), (5.0, 5.0)).to_polygon();
    question.rows.push((Row::Areas(vec![field]), 1.0));
    question.with_count(32)
}

#[test]
fn bounds_are_true_wherever_time_or_memory_runs_out() {
    let check = |question: &Question| {
        let (recount, count) = (Recount::new(question), question.case.count);
        let found = Search::new(&recount).best(count, &[]);
        let times = [0, 2, 20].map(|limit| (1 << 30, limit));
        let sizes = [14, 17, 19, 21].map(|power| (1 << power, 50));
        for (bytes, milliseconds) in times.into_iter().chain(sizes) {
            let control = Control::new(1, bytes, Some(Duration::from_millis(milliseconds)));
            match question.ask(|problem| place(problem, count, 0.0, &control)) {
                Err(Error::OutOfMemory { needed, limit }) => {
                    assert!(limit == bytes && needed > limit && bytes < 1 << 30);
                }
                answer => {
                    let solution = answer.unwrap();
                    audit_rows(&recount, &solution);
                    assert_bound(&recount, found, solution.upper_bound);
                }
            }
        }
    };
    for_seeds(6, |rng| anything(rng, 3), check);
}

#[test]
fn a_cancelled_control_gives_no_answer() {
    let control = control(2);
    control.cancel();
    hopeless().ask(|problem| {
        assert_eq!(
            place(problem.clone(), 9, 0.1, &control),
            Err(Error::Cancelled)
        );
        assert_eq!(
            curve(problem.clone(), 9, 0.1, &control),
            Err(Error::Cancelled)
        );
        for share in [0.9, 1.0] {
            assert_eq!(
                fewest(problem.clone(), share, &control),
                Err(Error::Cancelled)
            );
        }
    });
}

#[test]
fn a_running_search_reports_progress_and_can_be_cancelled() {
    let question = hopeless();
    let count = question.case.count;
    assert_cancels_once_begun(|control| question.ask(|p| place(p, count, 0.0, control)));
}
