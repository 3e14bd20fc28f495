//! Where the demand is vast beside the shape, the part of the map that is worth cutting up.
//!
//! A quadtree over the centres is opened best first. A shape holds no more of an area than the
//! density times its own area, so most boxes are ruled out while they are still large. Every centre
//! then either has all that it can reach within the window, or covers at most `outside`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use geo::Intersects;
use geo_types::{Coord, Rect};
use rustc_hash::FxHashSet;

use super::rings::{Rings, Side};
use crate::base::{Error, Reservation};
use crate::cover::greedy::ordered;
use crate::geometry::spread::{Projection, SpreadDemand, clip};
use crate::geometry::vector::length;
use crate::geometry::{Area, Space};
use crate::spatial::instance::Scene;
use crate::spatial::tuning::pieces::{COARSE, WINDOW_SIDE};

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

/// A point, a segment or an area, as far as centres in a box can reach it.
#[derive(Clone)]
struct Item {
    /// The part, or `None` for a point.
    part: Option<usize>,
    density: f64,
    rings: Range<usize>,
}

struct Node<'a> {
    key: Key,
    items: Vec<Item>,
    rings: Rings<'a>,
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
        let mut tree = Tree {
            demand,
            scene,
            queue: BinaryHeap::new(),
            nodes: Vec::new(),
            scratch: Rings::new(control)?,
            memory: control.reserve(0)?,
        };
        tree.plant(&mut window)?;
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

struct Tree<'a, 'b> {
    demand: &'b SpreadDemand<'b>,
    scene: Scene<'a>,
    /// Each open box's ceiling, level, weight, pieces and node. Among equal ceilings the search goes
    /// deep, and away from the edges of the demand.
    queue: BinaryHeap<(u64, Reverse<u32>, u64, u64, usize)>,
    nodes: Vec<Option<Box<Node<'a>>>>,
    scratch: Rings<'a>,
    memory: Reservation<'a>,
}

impl<'a> Tree<'a, '_> {
    fn node(&self, key: Key) -> Result<Node<'a>, Error> {
        Ok(Node {
            key,
            items: Vec::new(),
            rings: Rings::new(self.scene.control)?,
            memory: self.scene.control.reserve(0)?,
        })
    }

    /// Queues the four boxes around the origin of each projection.
    fn plant(&mut self, window: &mut Window) -> Result<(), Error> {
        let (parts, control) = (&self.demand.parts, self.scene.control);
        let mut roots = Vec::new();
        for projection in Projection::all(parts.surface) {
            let mut root = self.node((projection.face, 0, 0, 0))?;
            for (index, part) in parts.list.iter().enumerate() {
                control.check()?;
                if part.face != projection.face || part.density == 0.0 {
                    continue;
                } else if part.is_area {
                    root.push(Some(index), part.density, parts.paths(index))?;
                    continue;
                }
                for ends in parts.paths(index).flat_map(|path| path.windows(2)) {
                    root.push(Some(index), part.density, [ends].into_iter())?;
                }
            }
            for point in &self.demand.points {
                control.check()?;
                let is_near = |at: &Coord| self.scene.space.globe.is_none() || length(*at) < 2.0;
                if let Some(at) = projection.flat(point.position()).filter(is_near) {
                    root.push(None, point.weight, [&[at][..]].into_iter())?;
                }
            }
            if let Some(around) = root.rings.bounds(0..root.rings.len()) {
                let slots = [around.min(), around.max()].map(|at| window.slot(at));
                let farthest = slots
                    .as_flattened()
                    .iter()
                    .fold(0, |most, at| at.abs().max(most));
                window.top_level = window.top_level.max((farthest + 2).ilog2() + 1);
                roots.push(root);
            }
        }
        for root in roots {
            for part in 0..4 {
                let key = (root.key.0, window.top_level, part % 2 - 1, part / 2 - 1);
                self.add(key, &root, window)?;
            }
        }
        Ok(())
    }

    /// Queues a box within `parent`, if it has any weight in reach.
    fn add(&mut self, key: Key, parent: &Node, window: &Window) -> Result<(), Error> {
        let (Scene { space, control, .. }, parts) = (self.scene, &self.demand.parts);
        let (area, projection) = (window.surroundings(key), parts.projection(key.0));
        if !self.may_be_allowed(area, projection) {
            return Ok(());
        }
        let (mut node, mut ceiling, mut total, mut size) = (self.node(key)?, 0.0, 0.0, 0.0);
        for item in &parent.items {
            control.check()?;
            let rings = self.clipped(&parent.rings, item.rings.clone(), area)?;
            if rings.is_empty() {
                continue;
            }
            let rings = || self.scratch.each(rings.clone());
            let is_area = item.part.is_some_and(|part| parts.list[part].is_area);
            let measure = match item.part {
                None => 1.0,
                Some(part) if is_area && parts.is_needle(part) => parts.list[part].measure,
                Some(_) if is_area => rings().map(|ring| projection.area(ring)).sum(),
                // A segment is a ring that goes out and back.
                Some(_) => (rings().flat_map(clip::edges))
                    .map(|(from, to)| projection.length(from, to) / 2.0)
                    .sum(),
            };
            if measure > 0.0 {
                ceiling += item.density
                    * if is_area {
                        measure.min(space.area)
                    } else {
                        measure
                    };
                total += item.density * measure;
                size += 1.0
                    + item
                        .part
                        .map_or(0.0, |_| pieces_in(measure, is_area, space));
                node.push(item.part, item.density, rings())?;
            }
        }
        if total > 0.0 {
            // A shape at the border of a face reaches demand that this box knows nothing of.
            let farthest = [area.min(), area.max()].map(|at| at.x.abs().max(at.y.abs()));
            let is_at_border = space.globe.is_some() && farthest[0].max(farthest[1]) >= 1.0;
            let ceiling = if is_at_border {
                f64::INFINITY
            } else {
                ceiling * (1.0 + 1e-6)
            };
            self.memory
                .resize((self.nodes.len() + 1) * (128 + size_of::<Node>()))?;
            let index = self.nodes.len();
            self.queue.push((
                ordered(ceiling),
                Reverse(key.1),
                ordered(total),
                ordered(size),
                index,
            ));
            self.nodes.push(Some(Box::new(node)));
        }
        Ok(())
    }

    /// Puts what lies of `rings` within `area` on the scratch stack.
    fn clipped(
        &mut self,
        from: &Rings,
        rings: Range<usize>,
        area: Rect,
    ) -> Result<Range<usize>, Error> {
        self.scratch.truncate(0);
        let Some(around) = from
            .bounds(rings.clone())
            .filter(|around| around.intersects(&area))
        else {
            return Ok(0..0);
        };
        for ring in from.each(rings) {
            self.scratch.push(ring.iter().copied())?;
        }
        let mut rest = 0..self.scratch.len();
        let sides = |rect: Rect| [rect.min().x, rect.min().y, rect.max().x, rect.max().y];
        for (side, (at, own)) in sides(area).into_iter().zip(sides(around)).enumerate() {
            let (axis, is_above) = (side % 2, side < 2);
            if (own < at) == is_above {
                self.scene.control.check()?;
                rest = self.scratch.cut(rest, Side { axis, at, is_above })?;
            }
        }
        Ok(rest)
    }

    /// False only if no allowed centre reaches what the centres of a box do.
    fn may_be_allowed(&self, area: Rect, projection: Projection) -> bool {
        let (space, Some(allowed)) = (self.scene.space, self.scene.allowed) else {
            return true;
        };
        let centers = if space.globe.is_none() {
            Rect::new(area.min() - space.map.pivot, area.max() - space.map.pivot)
        } else {
            // No angle is larger than the distance on a face.
            let angle = (length(area.max() - area.min()) / 2.0).to_degrees();
            let middle = Area::point(projection.position(area.center()));
            let cap = space.grid.widen(middle, angle / space.grid.reach);
            if cap.middle.x.abs() + cap.half.x >= 180.0 {
                return true;
            }
            space.centers(cap)
        };
        allowed.touches(centers) || allowed.covers(centers.center())
    }
}

impl Node<'_> {
    fn push<'r>(
        &mut self,
        part: Option<usize>,
        density: f64,
        rings: impl Iterator<Item = &'r [Coord]>,
    ) -> Result<(), Error> {
        let first = self.rings.len();
        for ring in rings {
            self.rings.push(ring.iter().copied())?;
        }
        self.memory.grow(&mut self.items, 1)?;
        self.items.push(Item {
            part,
            density,
            rings: first..self.rings.len(),
        });
        Ok(())
    }
}
