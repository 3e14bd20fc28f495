//! The best single placement on pieces, by branch and bound over boxes of centres.
//!
//! It is the search of `single`, with a bound that is smooth in the centre. That closes boxes far
//! sooner on even demand, where all centres are about as good. The weight of a hit is itself a
//! bound, which exceeds the truth by what the pieces leave open.

use std::ops::Range;

use geo_types::Coord;

use super::Pieces;
use super::kernel::{ROUNDING, Sums, Test};
use super::list::{LANES, List};
use crate::base::Error;
use crate::geometry::vector::length;
use crate::geometry::{Area, Frame};
use crate::spatial::instance::Scene;
use crate::spatial::single::{Hit, Outcome, Query};
use crate::spatial::tuning::box_search as tuning;

/// How many blocks are weighed between two checks of the limits.
const BLOCKS_PER_CHECK: usize = 1 << 10;

/// A box of centres.
#[derive(Clone)]
struct Node<'a> {
    area: Area,
    frame: Frame<'a>,
    /// The blocks of the pieces that its centres cover differently.
    undecided: Range<usize>,
    /// The weight that all of its centres cover.
    certain: f64,
    /// No centre in it covers more.
    bound: i64,
    depth: u32,
    /// Whether all its centres are allowed.
    free: bool,
    /// Whether it kept most of its parent's list, so that its parts can share its own.
    kept_most: bool,
}

struct Search<'a, 'b> {
    pieces: &'b Pieces<'a>,
    scene: Scene<'a>,
    list: List<'a>,
    query: &'b Query,
    outcome: Outcome,
    notice: &'b mut dyn FnMut(Hit),
    blocks_seen: usize,
    deep_boxes: usize,
    stopped: bool,
}

impl Pieces<'_> {
    /// As [`Instance::search_noticing`](crate::spatial::instance::Instance::search_noticing).
    pub fn search_noticing(
        &self,
        query: &Query,
        weight: impl Fn(usize) -> i64,
        mut notice: impl FnMut(Hit),
    ) -> Result<Outcome, Error> {
        let (scene, area) = (self.instance.scene, query.area);
        let frame = Frame::new(scene.space, scene.space.center(area.middle));
        let mut root = Node {
            area,
            frame,
            undecided: 0..0,
            certain: 0.0,
            bound: 0,
            depth: 0,
            free: scene.allowed.is_none(),
            kept_most: false,
        };
        let mut search = Search {
            pieces: self,
            scene,
            list: List::new(scene.control)?,
            query,
            outcome: Outcome {
                best: None,
                bound: 0,
            },
            notice: &mut notice,
            blocks_seen: 0,
            deep_boxes: 0,
            stopped: false,
        };
        if search.is_allowed(&mut root) {
            self.each_near(area, |index| match weight(index) {
                0 => Ok(()),
                weight => {
                    root.bound += weight;
                    let one = self.placed(&frame, index, weight as f32, self.reading);
                    search.list.push(one)
                }
            })?;
            root.undecided = search.list.since(0);
            search.branch(&root)?;
        }
        Ok(search.outcome)
    }
}

impl<'a> Search<'a, '_> {
    fn cutoff(&self) -> i64 {
        (self.query).cutoff(self.outcome.best.map_or(0, |best| best.weight))
    }

    /// Whether any centre in the box is allowed. Notes if all are.
    fn is_allowed(&self, node: &mut Node) -> bool {
        let (space, Some(allowed)) = (self.scene.space, self.scene.allowed) else {
            return true;
        };
        if node.free || allowed.touches(space.centers(node.area)) {
            return true;
        }
        node.free = allowed.covers(space.center(node.area.middle));
        node.free
    }

    /// A box within that of `node`.
    fn test(&self, node: &Node, area: Area) -> Test {
        let (shift, half) = (node.frame.shift_to(area), node.frame.half_of(area));
        let error = node.frame.error(area) + self.scene.space.slack;
        Test {
            shift: [shift.x as f32, shift.y as f32],
            half: [half.x as f32, half.y as f32],
            error: error as f32 + ROUNDING,
        }
    }

    fn weigh(&mut self, node: &Node, test: &Test) -> Result<Sums, Error> {
        self.blocks_seen += node.undecided.len() + 4;
        if self.blocks_seen > BLOCKS_PER_CHECK {
            self.scene.control.check()?;
            (self.blocks_seen, self.stopped) = (0, self.scene.control.stopped());
        }
        let (rim, blocks) = (self.pieces.rim, &self.list.blocks()[node.undecided.clone()]);
        let sums = self.scene.kernels.vectorize(
            #[inline(always)]
            || rim.weigh(blocks, test, self.pieces.reading),
        );
        Ok(Sums {
            from_middle: node.certain + sums.from_middle,
            possible: (node.certain + sums.possible) * f64::from(1.0 + 2.0 * ROUNDING),
        })
    }

    /// Splits a box in four, offers a centre of each part, and enters those that may be better.
    fn branch(&mut self, node: &Node<'a>) -> Result<(), Error> {
        let mut parts = Vec::with_capacity(4);
        for area in self.scene.space.split(node.area) {
            let mut part = Node {
                area,
                depth: node.depth + 1,
                ..node.clone()
            };
            if self.is_allowed(&mut part) {
                let test = self.test(node, area);
                let sums = self.weigh(node, &test)?;
                part.bound = node.bound.min(sums.possible.ceil() as i64);
                self.offer(&part, sums)?;
                parts.push((sums.from_middle + sums.possible, part, test));
            }
        }
        parts.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, part, test) in parts {
            let is_deep = part.depth >= tuning::DEEP;
            // After a limit, it still finds any weight in reach.
            let is_spent = (self.stopped && self.cutoff() > 0)
                || test.half[0].max(test.half[1]) < ROUNDING
                || (is_deep && self.deep_boxes >= tuning::MAX_DEEP_BOXES);
            if is_spent || part.bound <= self.cutoff() {
                self.outcome.bound = self.outcome.bound.max(part.bound);
            } else {
                self.deep_boxes += usize::from(is_deep);
                self.list.restart(node.undecided.end);
                let part = self.narrowed(part, &test)?;
                self.branch(&part)?;
            }
        }
        Ok(())
    }

    /// Offers the middle of a box, or else the allowed centre nearest to it.
    fn offer(&mut self, node: &Node, mut sums: Sums) -> Result<(), Error> {
        let (space, floor) = (self.scene.space, self.query.floor as f64);
        let mut center = space.center(node.area.middle);
        if let Some(allowed) = self.scene.allowed.filter(|_| !node.free) {
            let within = space.centers(node.area);
            let nearest = (sums.possible > floor).then(|| allowed.snap(center, within));
            let Some(nearest) = nearest
                .flatten()
                .filter(|at| geo::Intersects::intersects(&within, at))
            else {
                return Ok(());
            };
            center = nearest;
            sums = self.weigh(node, &self.test(node, space.spot(center)))?;
        }
        if sums.from_middle > floor {
            let weight = sums.from_middle as i64;
            (self.notice)(Hit { center, weight });
            if self.outcome.best.is_none_or(|best| weight > best.weight) {
                self.outcome.best = Some(Hit { center, weight });
            }
        }
        Ok(())
    }

    /// The box with a list of its own, in a nearer frame if the old one's error has come to matter.
    fn narrowed(&mut self, mut node: Node<'a>, test: &Test) -> Result<Node<'a>, Error> {
        let space = self.scene.space;
        let half = Coord::from(test.half.map(f64::from));
        let nearer = (f64::from(test.error) > (length(half) / 8.0).min(self.query.tolerance / 8.0))
            .then(|| Frame::new(space, space.center(node.area.middle)))
            .filter(|nearer| 2.0 * nearer.error(node.area) < node.frame.error(node.area));
        if std::mem::take(&mut node.kept_most) && nearer.is_none() {
            return Ok(node);
        }
        let travel = space.body.norm(half) as f32 + test.error;
        let start = node.undecided.end;
        for block in node.undecided.clone() {
            if block % BLOCKS_PER_CHECK == 0 {
                self.scene.control.check()?;
            }
            let (rim, pieces) = (self.pieces.rim, &self.list.blocks()[block]);
            let (undecided, certain) = self.scene.kernels.vectorize(
                #[inline(always)]
                || rim.sift(pieces, test.shift, travel),
            );
            node.certain += f64::from(certain);
            let Some(frame) = &nearer else {
                self.list.copy(block, undecided)?;
                continue;
            };
            for lane in (0..LANES).filter(|lane| undecided >> lane & 1 == 1) {
                let old = &self.list.blocks()[block];
                let (index, weight) = (old.indices[lane] as usize, old.weight[lane]);
                (self.list).push(
                    self.pieces
                        .placed(frame, index, weight, self.pieces.reading),
                )?;
            }
        }
        let undecided = self.list.since(start);
        node.kept_most = node.depth > 3 && 4 * undecided.len() > 3 * node.undecided.len();
        (node.undecided, node.frame) = (undecided, nearer.unwrap_or(node.frame));
        Ok(node)
    }
}
