//! Inputs too large for brute force: cancelling, repeating, and a planted optimum.

use std::thread;
use std::time::Duration;

use fastrand::Rng;
use maxcover_solver::{Control, Error};

use crate::case::Case;

fn scatter(points: usize, count: usize) -> Case {
    let mut rng = Rng::with_seed(0);
    Case::new(
        &Vec::from_iter((0..points).map(|_| (rng.f64(), rng.f64(), 1.0))),
        count,
    )
}

#[test]
fn a_running_search_reports_its_scale_and_can_be_cancelled() {
    let (case, control) = (scatter(5000, 60), Control::new(2, 1 << 30, None));
    thread::scope(|scope| {
        let search = scope.spawn(|| case.solve_under(&control));
        while control.progress().is_none() && !search.is_finished() {
            thread::sleep(Duration::from_millis(5));
        }
        control.cancel();
        assert_eq!(search.join().unwrap(), Err(Error::Cancelled));
    });
    let progress = control.progress().unwrap();
    assert!(progress.upper_bound < progress.covered_weight && progress.covered_weight < 1.0);
}

#[test]
fn neither_threads_nor_the_order_of_rows_change_the_answer() {
    for share in [1.0, 0.6] {
        let mut case = Case {
            share,
            epsilon: 0.05,
            ..scatter(600, 5)
        };
        let answer = case.solve().unwrap();
        case.points.reverse();
        assert_eq!(
            case.solve_under(&Control::new(2, 1 << 30, None)),
            Ok(answer)
        );
    }
}

/// The disks that cover a lattice cover its subsets, so its least radius is at most theirs.
#[test]
fn the_linear_program_stays_below_a_known_cover() {
    let side = || (0..=60).map(|step| f64::from(step) / 60.0);
    let lattice = Vec::from_iter(side().flat_map(|x| side().map(move |y| (x, y, 1.0))));
    let case = Case {
        epsilon: 0.12,
        ..Case::new(&lattice, 12)
    };
    let answer = case.solve().unwrap();
    // Twelve disks of this radius cover the whole square (Nurmela and Östergård 2000).
    assert!(answer.solution.proven && answer.scale_lower_bound <= 0.202_307);
}
