//! Points that truly lie in the demand.

use geo_types::Coord;
use rustc_hash::FxHashSet;

use super::task::Task;
use crate::base::{Error, Reservation};
use crate::geometry::globe::Solid;
use crate::geometry::spread::{bounds, clip};
use crate::geometry::vector::{cross, length};

pub(super) struct Sample<'a> {
    pub points: Vec<Solid>,
    memory: Reservation<'a>,
}

impl<'a> Sample<'a> {
    /// About `spacing` apart in these tiles. Corners go before edges, and those before the inside.
    /// Each point is drawn toward the middle of an exact piece by the fraction `inward`.
    pub fn new(
        task: &Task<'a>,
        tiles: impl Iterator<Item = usize>,
        spacing: f64,
        inward: f64,
    ) -> Result<Self, Error> {
        let control = task.scene.control;
        let mut sample = Self {
            points: Vec::new(),
            memory: control.reserve(0)?,
        };
        let (mut taken, mut found) = (FxHashSet::default(), Vec::new());
        for tile in tiles {
            taken.clear();
            for dimension in 0..3 {
                for piece in task.tiles.pieces(tile) {
                    control.check()?;
                    if dimension == 0 || piece.is_exact() {
                        points_of(task.tiles.members(piece), dimension, spacing, &mut found);
                    }
                    let inward = if piece.is_exact() { inward } else { 0.0 };
                    for at in found.drain(..) {
                        if taken.insert([at.x, at.y].map(|value| (value / spacing).round() as i32))
                        {
                            let at = at + (piece.middle - at) * inward;
                            sample.push(task.tiles.list[tile].chart.to_world.lift(at))?;
                        }
                    }
                }
            }
        }
        Ok(sample)
    }

    pub fn push(&mut self, world: Solid) -> Result<(), Error> {
        self.memory.grow(&mut self.points, 1)?;
        self.points.push(world);
        Ok(())
    }
}

/// The corners of a convex set, or points on its edges, or points inside it.
fn points_of(set: &[Coord], dimension: u32, spacing: f64, found: &mut Vec<Coord>) {
    match (dimension, bounds(set)) {
        (0, _) => found.extend(set),
        (1, _) => {
            for (from, to) in clip::edges(set) {
                let steps = (length(to - from) / spacing).ceil();
                found.extend(
                    (1..steps as u32).map(|step| from + (to - from) * (f64::from(step) / steps)),
                );
            }
        }
        (_, Some(around)) if set.len() > 2 => {
            let steps = |low: f64, high: f64| {
                ((low / spacing).ceil() as i32..=(high / spacing).floor() as i32)
                    .map(|step| f64::from(step) * spacing)
            };
            let (low, high) = (around.min(), around.max());
            let grid = steps(low.y, high.y)
                .flat_map(|y| steps(low.x, high.x).map(move |x| Coord { x, y }));
            let is_inside = |&at: &Coord| {
                let mut sides = clip::edges(set).filter(|edge| edge.0 != edge.1).peekable();
                sides.peek().is_some() && sides.all(|(from, to)| cross(to - from, at - from) > 0.0)
            };
            found.extend(grid.filter(is_inside));
        }
        _ => {}
    }
}
