//! Where the demand is vast beside the shape, the part of the map that is worth cutting up.
//!
//! A quadtree over the centres is opened best first. A shape holds no more of an area than the
//! density times its own area, so most boxes are ruled out while they are still large. Every centre
//! then either has all that it can reach within the window, or covers at most `outside`.

mod tree;

use std::cmp::Reverse;

use geo_types::{Coord, Rect};
use rustc_hash::FxHashSet;

use crate::base::{Error, Reservation};
use crate::geometry::Space;
use crate::geometry::spread::SpreadDemand;
use crate::spatial::instance::Scene;
use crate::spatial::tuning::pieces::{COARSE, WINDOW_SIDE};
use tree::Tree;

/// A box of the quadtree: its face, how often its side is doubled, its column and its row.
type Key = (u8, u32, i64, i64);

pub(crate) struct Window<'a> {
    /// How far a shape reaches along each axis of a projection.
    reach: Coord,
    /// The smallest boxes that are kept, and all boxes that hold one.
    kept: FxHashSet<Key>,
    top_level: u32,
    /// No other centre covers more.
    pub outside: f64,
    /// No centre at all covers more.
    pub ceiling: f64,
    memory: Reservation<'a>,
}

/// About how many coarse pieces there are in this much real length or area.
fn pieces_in(measure: f64, is_area: bool, space: &Space) -> f64 {
    match is_area {
        true => measure / space.map.half_sizes.x / space.map.half_sizes.y / (2.0 * COARSE).powi(2),
        false => space.in_units(measure) / (2.0 * COARSE),
    }
}

impl<'a> Window<'a> {
    /// The most that one shape covers of the whole demand, by the densities alone.
    pub fn whole_ceiling(demand: &SpreadDemand, space: &Space) -> f64 {
        let parts = demand.parts.list.iter().map(|part| match part.is_area {
            true => part.density * part.measure.min(space.area),
            false => part.weight(),
        });
        parts
            .chain(demand.points.iter().map(|point| point.weight))
            .sum()
    }

    /// The heaviest boxes that hold about `budget` coarse pieces, or only `least` if the next are as
    /// heavy as the first. `None` if all the demand is within the budget.
    pub fn new(
        demand: &SpreadDemand,
        scene: Scene<'a>,
        [least, budget]: [f64; 2],
    ) -> Result<Option<Self>, Error> {
        let (space, control, parts) = (scene.space, scene.control, &demand.parts);
        let weighted = parts.list.iter().filter(|part| part.density > 0.0);
        let count = weighted.map(|part| pieces_in(part.measure, part.is_area, space));
        if count.sum::<f64>() <= 2.0 * budget + parts.vertex_count() as f64 {
            return Ok(None);
        }
        let reach = match &space.globe {
            None => space.map.grow.spread((1.0, 1.0).into()),
            // A face's corners have three times the scale of its middle.
            Some(globe) => Coord::from((3.0, 3.0)) * (space.reach / globe.least_radius),
        };
        let mut window = Self {
            reach: reach * (1.01 + space.slack),
            kept: FxHashSet::default(),
            top_level: 0,
            outside: 0.0,
            ceiling: 0.0,
            memory: control.reserve(0)?,
        };
        let mut tree = Tree::new(demand, scene, &mut window)?;
        let (mut count, mut first) = (0.0, f64::INFINITY);
        while let Some((ceiling, Reverse(level), _, size, index)) = tree.queue.pop() {
            let ceiling = f64::from_bits(ceiling);
            let is_level = count >= least && ceiling >= 0.999 * first;
            if (count >= budget || is_level) && ceiling.is_finite() {
                window.outside = ceiling;
                break;
            }
            let node = tree.nodes[index].take().expect("each node is queued once");
            let (face, _, column, row) = node.key;
            if level > 0 {
                for part in 0..4 {
                    let key = (face, level - 1, 2 * column + part % 2, 2 * row + part / 2);
                    tree.add(key, &node, &window)?;
                }
                continue;
            }
            window.ceiling = window.ceiling.max(ceiling);
            count += if ceiling.is_finite() {
                f64::from_bits(size)
            } else {
                0.0
            };
            if first.is_infinite() {
                first = ceiling;
            }
            let above = |level: u32| (face, level, column >> level, row >> level);
            window.kept.extend((0..=window.top_level).map(above));
            (window.memory).resize(4 * size_of::<Key>() * window.kept.capacity())?;
        }
        window.ceiling = window.ceiling.max(window.outside);
        Ok(Some(window))
    }

    /// False only if no centre in the window reaches the box.
    pub fn meets(&self, face: u8, area: Rect) -> bool {
        let [low, high] =
            [area.min() - self.reach, area.max() + self.reach].map(|at| self.slot(at));
        let span = (high[0] - low[0]).max(high[1] - low[1]).max(1);
        let level = span.ilog2().min(self.top_level);
        let slots = |axis: usize| low[axis] >> level..=high[axis] >> level;
        slots(0).any(|column| slots(1).any(|row| self.kept.contains(&(face, level, column, row))))
    }

    /// The column and the row of the smallest box at a position.
    fn slot(&self, at: Coord) -> [i64; 2] {
        [at.x / self.reach.x, at.y / self.reach.y].map(|at| (at / WINDOW_SIDE).floor() as i64)
    }

    /// What the centres of a box can reach.
    fn surroundings(&self, (_, level, column, row): Key) -> Rect {
        let corner = |step: i64, beyond: f64| {
            let at = |slot: i64| ((slot + step) << level) as f64 * WINDOW_SIDE + beyond;
            Coord::from((at(column) * self.reach.x, at(row) * self.reach.y))
        };
        Rect::new(corner(0, -1.0), corner(1, 1.0))
    }
}
