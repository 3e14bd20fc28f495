//! Every nesting works or is refused, and no rule is dropped in silence.

use geo_types::{Coord, LineString, Rect, polygon};
use maxcover_solver::{Error, Shape, Wrapper, smallest};

use crate::audit::{audit, audit_curve, audit_fewest};
use crate::case::{Case, control, disk, points, sites};
use crate::question::{Row, for_seeds};
use crate::rules::{Doubt, Rules};
use crate::task::Task;
use crate::tasks::on_points;

const WRAPPERS: [(&str, Wrapper); 4] = [
    ("rotating", Wrapper::Rotating(Some(4))),
    ("spaced", Wrapper::Spaced(2.5)),
    ("disjoint", Wrapper::Disjoint),
    ("with_margin", Wrapper::Margin(0.01)),
];

fn wrapped(shape: &Shape, wrappers: &[Wrapper]) -> Shape {
    wrappers
        .iter()
        .copied()
        .try_fold(shape.clone(), Shape::wrapped)
        .unwrap()
}

/// Two copies would rather overlap, and one would rather turn.
fn crowded(shape: Shape, has_extent: bool) -> Task {
    let rows = [
        (0., 0., 5.),
        (0.1, 1.7, 4.),
        (1.3, 0.4, 3.),
        (2.3, 0.1, 2.),
        (1.1, 1.3, 1.),
    ];
    let mut task = Task::from(Case::new(points(&rows), shape, 2));
    task.question.case.epsilon = 0.3;
    let centers = (0..16).map(|index| Coord::from((f64::from(index % 4), f64::from(index / 4))));
    task.question.case.allowed = Some(sites(centers.map(|at| at * 0.9).collect()));
    if has_extent {
        let line = LineString::from(vec![(0.0, 0.0), (2.0, 1.0)]);
        let area = Rect::new((0.0, 0.0), (0.5, 2.0)).to_polygon();
        task.question.rows = vec![(Row::Lines(vec![line]), 9.0), (Row::Areas(vec![area]), 9.0)];
    }
    task.true_points = (task.case().shape.margin() > 0.0).then(|| points(&rows));
    task
}

/// The table of what must combine.
fn must_work(question: &str, names: &[&str], has_extent: bool, is_convex: bool) -> bool {
    let served: &[&str] = match (question, has_extent) {
        ("mix" | "smallest", true) => &[],
        ("smallest", false) => &["rotating"],
        ("mix", false) | (_, true) => &["rotating", "spaced"],
        _ if names == ["disjoint"] => return is_convex,
        _ => &["rotating", "spaced", "with_margin"],
    };
    names.iter().all(|name| served.contains(name))
}

fn ask(question: &str, mut task: Task) -> Result<(), Error> {
    let control = &control(1);
    match question {
        "fewest" => audit_fewest(&task, 0.4, control).map(drop),
        "curve" => audit_curve(&task, control).map(drop),
        "smallest" => {
            let answer = task
                .question
                .ask(|problem| smallest(problem, 2, 0.6, 0.3, control))?;
            let (rules, mut layout) = (Rules::new(&task), Vec::new());
            for row in &answer.solution.placements {
                assert!(rules.admits_beside(&layout, row.into(), Doubt::Admit));
                layout.push(row.into());
            }
            Ok(())
        }
        _ => {
            if question == "mix" {
                task.mixed = vec![
                    (disk(0.4), Some(1), 0.0),
                    (task.case().shape.clone(), Some(2), 0.0),
                ];
            }
            task.solve(control).map(|solution| audit(&task, &solution))
        }
    }
}

#[test]
fn each_combination_works_or_is_refused_by_name() {
    let corner = polygon![
        (x: 0., y: 0.), (x: 0., y: 2.), (x: 1., y: 2.), (x: 1., y: 1.), (x: 2., y: 1.), (x: 2., y: 0.),
    ];
    let shapes = [
        (Shape::rectangle(2.0, 1.0, 0.0), true),
        (Shape::polygon(corner, None), false),
    ];
    for (shape, is_convex) in shapes {
        let shape = shape.unwrap();
        for chosen in 0..1 << WRAPPERS.len() {
            let all = WRAPPERS.into_iter().enumerate();
            let some = all.filter(|(index, _)| chosen >> index & 1 == 1);
            let (names, wrappers): (Vec<_>, Vec<_>) = some.map(|(_, wrapper)| wrapper).unzip();
            // Being concave matters to `disjoint` alone.
            if !is_convex && !names.contains(&"disjoint") {
                continue;
            }
            for question in ["place", "fewest", "curve", "mix", "smallest"] {
                for has_extent in [false, true] {
                    let what = format!("{question} with {names:?}, {has_extent}, {is_convex}");
                    println!("{what}");
                    match ask(question, crowded(wrapped(&shape, &wrappers), has_extent)) {
                        Ok(()) => {}
                        Err(Error::Incompatible { wrapper, other }) => {
                            let is_needed = must_work(question, &names, has_extent, is_convex);
                            assert!(
                                !is_needed && names.contains(&wrapper),
                                "{what}: {wrapper}, {other}"
                            );
                        }
                        Err(error) => panic!("{what}: {error}"),
                    }
                }
            }
        }
    }
}

#[test]
fn nestings_that_mean_the_same_give_the_same_rows() {
    use Wrapper::{Rotating, Spaced};
    let check = |task: &Task| {
        let (shape, reach) = (&task.case().shape, task.case().shape.reach());
        let solve = |wrappers: &[Wrapper]| {
            let mut task = task.clone();
            task.question.case.shape = wrapped(shape, wrappers);
            task.solve(&control(1)).unwrap()
        };
        let (near, far) = (Spaced(reach), Spaced(2.0 * reach));
        let [two, three, six] = [2, 3, 6].map(|steps| Rotating(Some(steps)));
        for (nested, simple) in [
            (&[Spaced(0.0), Rotating(Some(1))][..], &[][..]),
            (&[far, near], &[far]),
            (&[two, far, three], &[far, six]),
            (&[Rotating(None), three], &[Rotating(None)]),
        ] {
            assert!(
                solve(nested) == solve(simple),
                "{nested:?} is not {simple:?}"
            );
        }
    };
    for_seeds(8, |rng| on_points(rng, &[], true), check);
}

#[test]
fn a_mix_refuses_existing_centres() {
    let mut task = crowded(disk(1.0), false);
    task.mixed = vec![(disk(1.0), Some(1), 0.0), (disk(2.0), Some(1), 0.0)];
    task.question.case.existing = Some(sites(vec![Coord::zero()]));
    assert_eq!(task.solve(&control(1)), Err(Error::CenterWithoutKind));
}
