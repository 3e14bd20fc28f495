//! The open boxes of the window's quadtree, each with the demand that its centres can reach.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use geo::Intersects;
use geo_types::{Coord, Rect};

use super::{Key, Window, pieces_in};
use crate::base::{Error, Reservation};
use crate::cover::greedy::ordered;
use crate::geometry::Area;
use crate::geometry::spread::{Projection, SpreadDemand, clip};
use crate::geometry::vector::length;
use crate::spatial::instance::Scene;
use crate::spatial::pieces::rings::{Rings, Side};

/// A point, a segment or an area, as far as centres in a box can reach it.
#[derive(Clone)]
struct Item {
    /// The part, or `None` for a point.
    part: Option<usize>,
    density: f64,
    rings: Range<usize>,
}

pub(super) struct Node<'a> {
    pub key: Key,
    items: Vec<Item>,
    rings: Rings<'a>,
    memory: Reservation<'a>,
}

pub(super) struct Tree<'a, 'b> {
    demand: &'b SpreadDemand<'b>,
    scene: Scene<'a>,
    /// Each open box's ceiling, level, weight, pieces and node. Among equal ceilings the search goes
    /// deep, and away from the edges of the demand.
    pub queue: BinaryHeap<(u64, Reverse<u32>, u64, u64, usize)>,
    pub nodes: Vec<Option<Box<Node<'a>>>>,
    scratch: Rings<'a>,
    memory: Reservation<'a>,
}

impl<'a, 'b> Tree<'a, 'b> {
    /// Also sets the window's top level.
    pub fn new(
        demand: &'b SpreadDemand<'b>,
        scene: Scene<'a>,
        window: &mut Window,
    ) -> Result<Self, Error> {
        let mut tree = Self {
            demand,
            scene,
            queue: BinaryHeap::new(),
            nodes: Vec::new(),
            scratch: Rings::new(scene.control)?,
            memory: scene.control.reserve(0)?,
        };
        tree.plant(window).map(|()| tree)
    }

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
    pub fn add(&mut self, key: Key, parent: &Node, window: &Window) -> Result<(), Error> {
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
