//! A polygon as a binary space partition, which splits a convex set into convex parts that are
//! wholly inside it or outside (Thibault and Naylor 1987).

use geo::algorithm::buffer::{BufferStyle, LineJoin};
use geo::{Buffer, Contains, LinesIter};
use geo_types::{Coord, MultiPolygon, Polygon};

use super::chart::Map;
use super::convex::{self, Sets};
use crate::base::{Control, Error, Reservation};
use crate::geometry::Body;
use crate::geometry::spread::{bounds, clip};
use crate::geometry::vector::{cross, dot, length};

/// A cell with more edges is halved, which keeps the tree shallow.
const MOST_EDGES: usize = 12;
/// An edge this near a line lies on it.
const ON_LINE: f64 = 1e-12;

#[derive(Clone, Copy)]
enum Node {
    Leaf {
        is_inside: bool,
    },
    /// The first child has the points where `normal · point + offset` is positive.
    Split {
        normal: Coord,
        offset: f64,
        children: [u32; 2],
    },
}

pub(super) struct Stencil<'a> {
    /// The root is the last.
    nodes: Vec<Node>,
    /// The middles of the convex parts of the polygon.
    pub middles: Vec<Coord>,
    tolerance: f64,
    memory: Reservation<'a>,
}

/// Buffers for [`Stencil::split`], and a count of its work.
#[derive(Default)]
pub(super) struct Scratch {
    spare: Vec<Vec<Coord>>,
    pub work: u64,
}

impl<'a> Stencil<'a> {
    /// The body without a rim of `inset`. A point up to `tolerance` outside an edge counts as on it.
    /// A disk is inscribed with this many `corners`, and gives `None` if they are 0.
    pub fn new(
        body: Body,
        corners: u32,
        inset: f64,
        tolerance: f64,
        control: &'a Control,
    ) -> Result<Option<Self>, Error> {
        let polygons: MultiPolygon = match body {
            Body::Disk if corners == 0 => return Ok(None),
            Body::Disk => {
                Polygon::new(convex::regular(corners, 1.0 - inset).collect(), Vec::new()).into()
            }
            Body::Square => Polygon::new(
                convex::square(1.0 - inset).into_iter().collect(),
                Vec::new(),
            )
            .into(),
            Body::Polygon(outline) if inset == 0.0 => outline.polygon().clone(),
            Body::Polygon(outline) => {
                let style = BufferStyle::new(-inset).line_join(LineJoin::Miter(1.0));
                outline.polygon().buffer_with_style(style)
            }
        };
        let mut stencil = Self {
            nodes: Vec::new(),
            middles: Vec::new(),
            tolerance,
            memory: control.reserve(0)?,
        };
        let edges = polygons.lines_iter().map(|edge| [edge.start, edge.end]);
        stencil.build(&polygons, &convex::square(2.0), edges.collect(), 0, control)?;
        Ok(Some(stencil))
    }

    fn build(
        &mut self,
        polygons: &MultiPolygon,
        cell: &[Coord],
        mut edges: Vec<[Coord; 2]>,
        level: u32,
        control: &Control,
    ) -> Result<u32, Error> {
        control.check()?;
        edges.retain(|&[from, to]| length(to - from) > ON_LINE);
        let line_of = |&[from, to]: &[Coord; 2]| {
            let along = (to - from) / length(to - from);
            (Coord::from((-along.y, along.x)), cross(from, along))
        };
        // An edge with all others on one side leaves the other side whole.
        let on_smaller_side = |&(normal, offset): &(Coord, f64)| {
            let depths = edges.iter().flatten().map(|&end| dot(normal, end) + offset);
            let count = |sign: f64| {
                depths
                    .clone()
                    .filter(|depth| sign * depth > ON_LINE)
                    .count()
            };
            count(1.0).min(count(-1.0))
        };
        let line = match bounds(edges.as_flattened()) {
            Some(all) if edges.len() > MOST_EDGES && level < 24 => {
                Some(if all.width() > all.height() {
                    ((1.0, 0.0).into(), -all.center().x)
                } else {
                    ((0.0, 1.0).into(), -all.center().y)
                })
            }
            _ => edges.iter().map(line_of).min_by_key(on_smaller_side),
        };
        let node = if let Some((normal, offset)) = line {
            let depth = |at: Coord| dot(normal, at) + offset;
            let is_on_line =
                |edge: &[Coord; 2]| edge.iter().all(|&end| depth(end).abs() <= ON_LINE);
            let (mut children, mut half) = ([0; 2], Vec::new());
            for (child, sign) in children.iter_mut().zip([1.0, -1.0]) {
                convex::cut(cell, |at| sign * depth(at), &mut half);
                let others = edges.iter().filter(|edge| !is_on_line(edge));
                let kept = others.filter_map(|&edge| clip::segment(edge, |at| sign * depth(at)));
                *child = self.build(polygons, &half, kept.collect(), level + 1, control)?;
            }
            Node::Split {
                normal,
                offset,
                children,
            }
        } else {
            let is_inside = !cell.is_empty() && polygons.contains(&convex::mean(cell));
            self.middles.extend(is_inside.then(|| convex::mean(cell)));
            Node::Leaf { is_inside }
        };
        self.memory.grow(&mut self.nodes, 1)?;
        self.nodes.push(node);
        Ok(self.nodes.len() as u32 - 1)
    }

    /// Appends the parts of `set` that `view` takes outside the polygon to `outside`, and shows the
    /// others to `inside`.
    pub fn split(
        &self,
        set: &[Coord],
        view: &Map,
        scratch: &mut Scratch,
        outside: &mut Sets,
        inside: &mut impl FnMut(&[Coord]),
    ) {
        self.descend(
            self.nodes.len() as u32 - 1,
            set,
            view,
            scratch,
            outside,
            inside,
        );
    }

    fn descend(
        &self,
        node: u32,
        set: &[Coord],
        view: &Map,
        scratch: &mut Scratch,
        outside: &mut Sets,
        inside: &mut impl FnMut(&[Coord]),
    ) {
        let (normal, offset, children) = match self.nodes[node as usize] {
            Node::Leaf { is_inside: true } => return inside(set),
            Node::Leaf { is_inside: false } => return outside.push(set),
            Node::Split {
                normal,
                offset,
                children,
            } => (normal, offset, children),
        };
        scratch.work += 2 + set.len() as u64 / 2;
        let [x, y, w] = &view.0;
        let pulled = |axis: usize| normal.x * x[axis] + normal.y * y[axis] + offset * w[axis];
        let (a, b, c) = (pulled(0), pulled(1), pulled(2));
        let depth = |at: Coord| match a * at.x + b * at.y + c {
            near if near.abs() <= self.tolerance => 0.0,
            depth => depth,
        };
        let (mut has_first, mut has_second) = (false, false);
        for &corner in set {
            has_first |= depth(corner) > 0.0;
            has_second |= depth(corner) < 0.0;
        }
        if has_first != has_second {
            self.descend(
                children[usize::from(has_second)],
                set,
                view,
                scratch,
                outside,
                inside,
            );
        } else if has_first {
            let mut half = scratch.spare.pop().unwrap_or_default();
            for (child, sign) in children.into_iter().zip([1.0, -1.0]) {
                convex::cut(set, |at| sign * depth(at), &mut half);
                self.descend(child, &half, view, scratch, outside, inside);
            }
            scratch.spare.push(half);
        } else {
            // The polygon is closed, so what lies on the line is outside only if both sides agree.
            let mut rest = Sets::default();
            self.descend(children[0], set, view, scratch, &mut rest, inside);
            for part in rest.iter() {
                self.descend(children[1], part, view, scratch, outside, inside);
            }
        }
    }
}
