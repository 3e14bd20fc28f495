//! Copies that turn, keep apart or differ in kind.

use fastrand::Rng;
use geo_types::Coord;
use maxcover_solver::{Features, Kind, Problem, Shape, Wrapper, curve, fewest, mix, place};

use super::{Question, Tally, on_the_plane, scatter};

const PLACE: Question = |p, control| place(p, 8, 0.3, control).map(drop);
const CURVE: Question = |p, control| curve(p, 3, 0.3, control).map(drop);
const FEWEST: Question = |p, control| fewest(p, 0.05, control).map(drop);
pub const MIX: Question = |p, control| {
    let small = Shape::disk(p.shape.reach() / 2.0)?;
    let kinds = [(p.shape, 3.0), (&small, 1.0)].map(|(shape, cost)| Kind {
        shape,
        count: None,
        cost,
    });
    mix(p.with_shape(&kinds[..]), Some(7.0), 0.3, control).map(drop)
};

pub fn each_rule(tally: &mut Tally) {
    let (turning, spaced) = (Wrapper::Rotating(None), Wrapper::Spaced(3.0));
    for (wrapper, count, extent, has_sites, question) in [
        (turning, 10_000, 12.0, false, PLACE),
        (turning, 5000, 2000.0, false, CURVE),
        (Wrapper::Rotating(Some(12)), 5000, 30.0, true, PLACE),
        (spaced, 10_000, 12.0, false, PLACE),
        (spaced, 5000, 30.0, true, FEWEST),
        (Wrapper::Disjoint, 5000, 30.0, false, FEWEST),
        (spaced, 10_000, 30.0, false, MIX),
    ] {
        let points = scatter(&mut Rng::with_seed(2), count, extent);
        let sites = points.iter().step_by(7).map(|p| Coord { x: p.x, y: p.y });
        let sites = Features {
            points: sites.collect(),
            ..Features::default()
        };
        let shape = Shape::rectangle(2.0, 1.0, 0.0).and_then(|bare| bare.wrapped(wrapper));
        let shape = shape.unwrap();
        let problem = Problem {
            allowed: has_sites.then_some(&sites),
            ..on_the_plane(&points, &shape)
        };
        let name = format!("{wrapper:?} on {count} points over {extent}");
        tally.ask_under_rising_limits(&name, question, &problem);
    }
}
