//! Spatial branch and bound over boxes of centres, depth first with the most promising box first.
//!
//! As a centre moves within a box, a demand point's excess (how far outside the shape it lies)
//! changes by at most the box's radius. So each point is covered from all of the box, from none of
//! it, or is undecided. The covered and the undecided weight together bound the box, and only the
//! undecided points pass to its four parts. A box with few of them is enumerated in `leaf`.
//!
//! The bound returned holds for every placement that the goal was not offered, even if a limit cuts
//! the search short. The paper has no such search.

use std::ops::Range;

use super::{Goal, Hit};
use crate::base::Error;
use crate::geometry::region::Piece;
use crate::geometry::{Area, Frame};
use crate::spatial::instance::{Instance, Scene};
use crate::spatial::kernels::{PADDING, Test};
use crate::spatial::stack::Stack;
use crate::spatial::tuning::box_search as tuning;

/// Boxes shrink below any slack long before this.
const MAX_DEPTH: u32 = 160;
/// How many points are handled between two checks of the limits.
const POINTS_PER_CHECK: usize = 1 << 14;

/// A box of centres.
#[derive(Clone)]
pub(super) struct Node<'a> {
    pub area: Area,
    pub frame: Frame<'a>,
    /// The points that only some of its centres cover.
    pub undecided: Range<usize>,
    /// The weight that all of its centres cover.
    pub certain: i64,
    /// No centre in it covers more.
    pub bound: i64,
    pub depth: u32,
    /// Whether all its centres are allowed.
    pub free: bool,
    /// Whether an enumeration failed to close it, for which the frame's error may be to blame.
    needs_exact_frame: bool,
}

pub(super) struct Search<'a, 'b, G> {
    pub instance: &'b Instance<'a>,
    pub scene: Scene<'a>,
    pub stack: &'b mut Stack<'a>,
    pub goal: &'b mut G,
    /// The most that any closed box could hold.
    bound: i64,
    /// The frame of the stack's convolution and its finest level, if it is this search's.
    pub convolved: Option<(Frame<'a>, u32)>,
    points_seen: usize,
    deep_boxes: usize,
    pub stopped: bool,
}

/// Offers `goal` the placements in `area`, and returns a bound on all that it did not want.
pub(super) fn run<G: Goal>(
    instance: &Instance,
    area: Area,
    weight: impl Fn(usize) -> i64,
    goal: &mut G,
) -> Result<i64, Error> {
    let scene = instance.scene;
    instance.stacks.with(scene.control, |stack| {
        let frame = Frame::new(scene.space, scene.space.center(area.middle));
        let mut search = Search {
            instance,
            scene,
            stack,
            goal,
            bound: 0,
            convolved: None,
            points_seen: 0,
            deep_boxes: 0,
            stopped: scene.control.limit().is_some(),
        };
        let mut root = Node {
            area,
            frame,
            undecided: 0..0,
            certain: 0,
            bound: 0,
            depth: 0,
            free: scene.allowed.is_none(),
            needs_exact_frame: false,
        };
        if search.list_borders(&mut root).is_none() {
            return Ok(0);
        }
        root.undecided =
            search
                .stack
                .load(&instance.demand, scene.control, &frame, area, weight)?;
        root.bound = search.stack.lists.weights[root.undecided.clone()]
            .iter()
            .sum::<u64>() as i64;
        if root.bound <= search.goal.cutoff() {
            return Ok(root.bound);
        }
        root.bound = search.convolve(&root)?;
        if root.bound <= search.goal.cutoff() {
            return Ok(root.bound);
        }
        let margin = search.margin(&frame, area, area, frame.error(area));
        let test = Test {
            shift: frame.shift_to(area),
            margin,
        };
        search.enter(root, test)?;
        Ok(search.bound)
    })
}

/// The indices by falling score. Counting them takes no branches, which a sort would mispredict.
#[inline(always)]
fn best_first(scores: [i64; 4]) -> [usize; 4] {
    let mut order = [0; 4];
    for part in 0..4 {
        let is_ahead = |other: usize| scores[other] > scores[part] - i64::from(other < part);
        order[(0..4)
            .map(|other| usize::from(is_ahead(other)))
            .sum::<usize>()] = part;
    }
    order
}

impl<'a, G: Goal> Search<'a, '_, G> {
    /// The most by which a point's excess can differ between the middle of `part`, which lies in
    /// `area`, and any centre in it. `error` is the frame's.
    #[inline]
    fn margin(&self, frame: &Frame, area: Area, part: Area, error: f64) -> f64 {
        frame.radius_of_part(area, part.half) + error + self.scene.space.slack / 4.0
    }

    /// Drops a box, and keeps its bound.
    pub fn close(&mut self, bound: i64) {
        self.bound = self.bound.max(bound);
    }

    /// Lists the allowed sites and edges in a box, and tells whether that is all of them. `None` if
    /// no centre in it is allowed.
    fn list_borders(&mut self, node: &mut Node) -> Option<bool> {
        let (space, pieces) = (self.scene.space, &mut self.stack.pieces);
        pieces.clear();
        let Some(allowed) = self.scene.allowed.filter(|_| !node.free) else {
            return Some(true);
        };
        if !allowed.pieces_in(space.centers(node.area), tuning::LEAF_PIECES, pieces) {
            return Some(false);
        }
        if pieces.iter().all(|piece| matches!(piece, Piece::Site(_)))
            && allowed.covers(space.center(node.area.middle))
        {
            node.free = true;
            pieces.clear();
        }
        (node.free || !pieces.is_empty()).then_some(true)
    }

    /// Searches a box whose list of undecided points is still its parent's.
    fn enter(&mut self, mut node: Node<'a>, test: Test) -> Result<(), Error> {
        let Scene {
            space,
            kernels,
            control,
            ..
        } = self.scene;
        let Some(few_borders) = self.list_borders(&mut node) else {
            return Ok(());
        };
        self.points_seen += node.undecided.len() + 64;
        if self.points_seen > POINTS_PER_CHECK {
            self.points_seen = 0;
            control.check()?;
            self.stopped = control.stopped();
        }

        // A box as large as a tile decides too few points to be worth a new list.
        if node.depth > 0 || test.margin < 0.9 {
            let (parent, start) = (
                node.undecided.clone(),
                (node.undecided.end + 1).next_multiple_of(PADDING),
            );
            let room = self.stack.make_room(start, parent.len(), space.grid.wraps);
            if room.is_err() && self.goal.has_answer() {
                self.close(node.bound);
                return control.optional(room).map(|_| self.stopped = true);
            }
            room?;
            let (undecided, certain) = kernels.sift(
                space.body,
                &mut self.stack.lists,
                parent.clone(),
                test,
                start,
            );
            // A tight cluster stays undecided for many levels, which then share one list.
            if undecided.len() < parent.len() || space.grid.wraps {
                node.undecided = undecided;
            }
            node.certain += certain;
        }
        if space.grid.wraps && (node.depth > 0 || test.margin < 0.9) {
            self.refine_frame(&mut node, test.margin)?;
        }

        if few_borders {
            match self.enumerate_leaf(&node)? {
                Some(true) => return Ok(()),
                Some(false) => node.needs_exact_frame = true,
                None => {}
            }
        }
        if !node.free && !G::WANTS_ALL {
            self.try_nearest_allowed(&node)?;
        }
        if node.depth == MAX_DEPTH
            || (test.margin < space.slack && node.frame.radius(node.area) < space.slack / 64.0)
        {
            self.close(node.bound);
            return Ok(());
        }
        self.branch(&node)
    }

    /// Splits a box in four, offers the middles, and enters the parts that may beat the cutoff.
    fn branch(&mut self, node: &Node<'a>) -> Result<(), Error> {
        let Scene {
            space,
            kernels,
            allowed,
            ..
        } = self.scene;
        let error = node.frame.error(node.area);
        let areas = space.split(node.area);
        let margin = self.margin(&node.frame, node.area, areas[0], error);
        let mut tests = [Test {
            margin,
            ..Test::default()
        }; 4];
        for (test, area) in tests.iter_mut().zip(areas) {
            test.shift = node.frame.shift_to(area);
        }
        let mut sums = kernels.weigh(
            space.body,
            &self.stack.lists,
            node.undecided.clone(),
            &tests,
            space.slack / 2.0 - error,
        );
        if let Some((frame, _)) = self.convolved.as_ref().filter(|it| node.depth < it.1) {
            for (sums, area) in sums.iter_mut().zip(areas) {
                let bound =
                    (self.stack.convolution).bound(frame.shift_to(area), frame.half_of(area));
                sums.possible = sums.possible.min(bound - node.certain);
            }
        }
        let order = best_first(sums.map(|sums| sums.possible + sums.from_middle));
        let mut finished = [false; 4];
        for part in order {
            let weight = node.certain + sums[part].from_middle;
            let is_whole = sums[part].from_middle >= sums[part].possible;
            if weight > self.goal.floor() && (is_whole || !G::WANTS_ALL) {
                let center = space.center(areas[part].middle);
                if node.free || allowed.is_some_and(|allowed| allowed.covers(center)) {
                    self.goal.offer(Hit { center, weight })?;
                    finished[part] = is_whole;
                }
            }
        }
        for (rank, part) in order
            .into_iter()
            .enumerate()
            .filter(|&(_, part)| !finished[part])
        {
            let bound = node.bound.min(node.certain + sums[part].possible);
            // After a limit has struck, the search only follows its best branch a little way.
            let is_late = self.stopped && (rank > 0 || node.depth > 6);
            let is_too_deep = node.depth >= tuning::DEEP
                && self.deep_boxes >= tuning::MAX_DEEP_BOXES
                && self.goal.may_be_loose();
            if bound <= self.goal.cutoff() || ((is_late || is_too_deep) && self.goal.has_answer()) {
                self.close(bound);
            } else {
                self.deep_boxes += usize::from(node.depth >= tuning::DEEP);
                self.enter(
                    Node {
                        area: areas[part],
                        bound,
                        depth: node.depth + 1,
                        ..node.clone()
                    },
                    tests[part],
                )?;
            }
        }
        Ok(())
    }

    /// Moves to a frame around the box, once the old one's error is no longer small beside it.
    fn refine_frame(&mut self, node: &mut Node<'a>, margin: f64) -> Result<(), Error> {
        let space = self.scene.space;
        let goal = if node.needs_exact_frame {
            0.0
        } else {
            margin / 8.0
        }
        .max(space.slack / 16.0);
        let error = node.frame.error(node.area);
        if error <= goal {
            return Ok(());
        }
        let frame = Frame::within(space, node.area, goal);
        if frame.error(node.area) < error / 2.0 {
            let lists = &mut self.stack.lists;
            for at in node.undecided.clone() {
                self.scene.control.check()?;
                lists.place(
                    at,
                    self.instance
                        .demand
                        .local(&frame, lists.indices[at] as usize),
                );
            }
            node.frame = frame;
        }
        Ok(())
    }
}
