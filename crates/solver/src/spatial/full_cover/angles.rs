//! The rotations at which a pattern is tried. Those that lay the shape's edges along the demand's
//! waste the least at the border.

use std::f64::consts::FRAC_PI_2;

use geo::LinesIter;
use geo_types::Coord;

use super::chart::Atlas;
use super::task::Task;
use super::turning;
use crate::base::Error;
use crate::geometry::spread::{SpreadDemand, clip};
use crate::geometry::vector::length;
use crate::geometry::{Body, Surface};

/// The edges' directions are sorted into this many classes, up to a quarter turn.
const CLASSES: usize = 45;
/// How many of those with the most length are tried.
const DIRECTIONS: usize = 2;

/// Allowed rotations, of which the first is 0.
pub(super) fn likely(task: &Task, demand: &SpreadDemand) -> Result<Vec<f64>, Error> {
    let (atlas, turns) = (&task.atlas, task.atlas.turns);
    let mut rotations = vec![0.0];
    if turns.is_none() {
        return Ok(rotations);
    }
    let own = match atlas.space.body {
        Body::Polygon(outline) => {
            let span = |step: &Coord| length(atlas.space.map.grow.apply(*step) / atlas.space.reach);
            let steps = outline.polygon().lines_iter().map(|edge| edge.delta());
            steps.max_by(|a, b| span(a).total_cmp(&span(b)))
        }
        _ => None,
    };
    let own = own.unwrap_or((1.0, 0.0).into());
    let aligned = directions(task, demand)?.into_iter().flat_map(|step| {
        (0..4).map(move |quarters| atlas.aligning(own, step) + f64::from(quarters) * FRAC_PI_2)
    });
    let even = Vec::from_iter(turning::spread(turns));
    let even = even.iter().copied().step_by(even.len().div_ceil(6));
    for rotation in aligned.chain(even).map(|angle| turns.nearest(angle)) {
        let is_new = |&known: &f64| {
            let apart = (known - rotation).abs();
            apart.min(turns.period - apart) > 1e-12
        };
        if rotations.iter().all(is_new) {
            rotations.push(rotation);
        }
    }
    Ok(rotations)
}

/// The longest edge of each of the commonest directions, as a step on its chart.
fn directions(task: &Task, demand: &SpreadDemand) -> Result<Vec<Coord>, Error> {
    let (atlas, parts) = (&task.atlas, &demand.parts);
    // Lengths are summed as integers, so that the order of the rows does not matter.
    let mut classes = [(0_u128, Coord::zero()); CLASSES];
    let key = |step: Coord| (length(step), step.x, step.y);
    let weighty = (parts.list.iter().enumerate()).filter(|(_, part)| part.density > 0.0);
    for (index, part) in weighty {
        let face = Atlas::face(parts.projection(part.face));
        let edges = |path| clip::edges(path).skip(usize::from(!part.is_area));
        for (from, to) in parts.paths(index).flat_map(edges) {
            task.scene.control.check()?;
            let step = match atlas.surface {
                Surface::Plane => atlas.frame.shrink.apply(to - from),
                Surface::Globe(_) => {
                    let chart = atlas.chart(face.lift((from + to) / 2.0));
                    let [from, to] = [from, to].map(|end| chart.from_world.flat(face.lift(end)));
                    to - from
                }
            };
            let class = (step.y.atan2(step.x) / FRAC_PI_2 * CLASSES as f64).round();
            let (sum, longest) = &mut classes[class.rem_euclid(CLASSES as f64) as usize];
            *sum += u128::from((length(step) * 1e6) as u64);
            if key(step) > key(*longest) {
                *longest = step;
            }
        }
    }
    classes.sort_by_key(|class| std::cmp::Reverse(class.0));
    let commonest = classes[..DIRECTIONS].iter().filter(|class| class.0 > 0);
    Ok(commonest.map(|class| class.1).collect())
}
