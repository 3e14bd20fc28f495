//! Points in the order of a k-d tree's leaves, and the search for those in an area.

use std::ops::Range;

use geo_types::{Coord, Rect};

use super::build::{self, Node, Order};
use crate::base::{Control, Error, Reservation, parallel};
use crate::geometry::globe::{Globe, Solid};
use crate::geometry::{Point, Surface};
use crate::spatial::index;
use crate::spatial::input::check_on_map;

const CHUNK: usize = 1 << 16;

pub(crate) struct PointTree<'a> {
    pub(super) control: &'a Control,
    pub surface: Surface,
    pub globe: Option<Globe>,
    pub positions: Vec<Coord>,
    /// Each point in Earth-centred coordinates. Empty on the plane.
    pub solids: Vec<Solid>,
    /// Each node comes just before its subtrees.
    nodes: Vec<Node>,
    _memory: Reservation<'a>,
}

/// How much of a box lies in an area.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Overlap {
    None,
    Unknown,
    Whole,
}

impl Overlap {
    pub fn possible(may_meet: bool) -> Self {
        if may_meet { Self::Unknown } else { Self::None }
    }
}

impl<'a> PointTree<'a> {
    /// The order of the points does not depend on that of the input.
    pub fn new(
        points: Vec<Point>,
        needs: Option<Vec<u32>>,
        surface: Surface,
        control: &'a Control,
    ) -> Result<(Self, Order<'a>), Error> {
        let globe = match surface {
            Surface::Plane => None,
            Surface::Globe(spheroid) => Some(Globe::new(spheroid)),
        };
        let mut extent = Rect::new(Coord::zero(), Coord::zero());
        if !points.is_empty() {
            extent = index::extent(&points, control)?;
            let corners = [extent.min(), extent.max()].into_iter();
            check_on_map("the points' extent", corners, globe.is_some())?;
        }
        let (nodes, positions, order) = build::arrange(points, needs, extent, control)?;
        let solid_count = if globe.is_some() { positions.len() } else { 0 };
        let bytes = size_of_val(&nodes[..]) + size_of_val(&positions[..]);
        let memory = control.reserve(bytes + solid_count * size_of::<Solid>())?;
        let mut solids = vec![[0.0; 3]; solid_count];
        if let Some(globe) = &globe {
            let jobs = Vec::from_iter(solids.chunks_mut(CHUNK).zip(positions.chunks(CHUNK)));
            parallel::map::<_, _, Result<(), Error>>(jobs, |(solids, positions)| {
                for (solid, &position) in solids.iter_mut().zip(positions) {
                    *solid = globe.solid(position);
                }
                control.check()
            })?;
        }
        let tree = Self {
            control,
            surface,
            globe,
            positions,
            solids,
            nodes,
            _memory: memory,
        };
        Ok((tree, order))
    }

    /// The points of an area. `holds` is asked only where `overlap` does not know.
    #[inline]
    pub(super) fn search(
        &self,
        overlap: impl Fn(Rect) -> Overlap,
        mut holds: impl FnMut(usize) -> bool,
    ) -> Result<Runs<'a>, Error> {
        let mut runs = Runs::new(self.control)?;
        let (mut next, mut first) = (0, 0);
        while let Some(node) = self.nodes.get(next) {
            self.control.check()?;
            let end = first + node.points;
            match overlap(node.bounds) {
                Overlap::None => {}
                Overlap::Whole => runs.push(first..end)?,
                Overlap::Unknown if node.size > 1 => {
                    next += 1;
                    continue;
                }
                Overlap::Unknown => {
                    let bit = |index: u32| u64::from(holds(index as usize)) << (index - first);
                    let mut bits: u64 = (first..end).map(bit).sum();
                    while bits != 0 {
                        let skipped = bits.trailing_zeros();
                        let after = skipped + (bits >> skipped).trailing_ones();
                        runs.push(first + skipped..first + after)?;
                        bits &= u64::MAX << after;
                    }
                }
            }
            (next, first) = (next + node.size as usize, end);
        }
        Ok(runs)
    }
}

/// Ascending indices, as ranges.
pub(super) struct Runs<'a> {
    ranges: Vec<Range<u32>>,
    /// Of the indices.
    pub count: usize,
    memory: Reservation<'a>,
}

impl<'a> Runs<'a> {
    pub fn new(control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            ranges: Vec::new(),
            count: 0,
            memory: control.reserve(0)?,
        })
    }

    #[inline]
    fn push(&mut self, range: Range<u32>) -> Result<(), Error> {
        self.count += range.len();
        match self.ranges.last_mut() {
            Some(last) if last.end == range.start => last.end = range.end,
            _ => {
                self.memory.grow(&mut self.ranges, 1)?;
                self.ranges.push(range);
            }
        }
        Ok(())
    }

    pub fn indices(&self) -> impl Iterator<Item = usize> {
        let indices = self.ranges.iter().cloned().flatten();
        indices.map(|index| index as usize)
    }

    pub fn write(&self, mut place: &mut [u32], control: &Control) -> Result<(), Error> {
        for range in &self.ranges {
            let part = place.split_off_mut(..range.len()).expect("there is room");
            for (chunk, first) in part.chunks_mut(CHUNK).zip(range.clone().step_by(CHUNK)) {
                control.check()?;
                for (offset, entry) in chunk.iter_mut().enumerate() {
                    *entry = first + offset as u32;
                }
            }
        }
        Ok(())
    }
}
