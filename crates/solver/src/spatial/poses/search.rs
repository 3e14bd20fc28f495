//! The best pose of one kind, by branch and bound over cells, depth first.
//!
//! It is the search of `single` with rotation as a third axis, and with marks: a cell whose centres
//! all clash with one is dropped, and one whose centres all lie in a clique pays its price. The bound
//! is true even if a limit cuts the search short. The weight of a hit is only an estimate.

use std::cmp::Reverse;
use std::ops::Range;

use super::cell::{Cell, Centers};
use super::fit::Wanted;
use super::marks::Marks;
use super::problem::Poses;
use super::stack::Stack;
use super::sweep::Sweep;
use super::view::View;
use crate::base::{Error, Reservation};
use crate::geometry::separation::{Mark, Role};
use crate::geometry::vector::length;
use crate::geometry::{Area, Frame, Pose};
use crate::spatial::single::{Query, scale_up};
use crate::spatial::tuning::poses as tuning;

/// How many items are handled between two checks of the limits.
const ITEMS_PER_CHECK: usize = 1 << 14;

/// The parts of the area along each axis.
const PARTS: usize = 4;

/// What a pose is worth.
#[derive(Clone, Copy)]
pub(super) struct Terms<'t> {
    pub kind: usize,
    /// Of each point.
    pub weight: &'t dyn Fn(usize) -> i64,
    pub marks: &'t Marks<'t>,
    /// Of each clique among the marks.
    pub prices: &'t [i64],
    /// The fraction of what a cell may add to its middle that the search expects of it. Below 1 it
    /// finds good poses far sooner, and its bound is far weaker.
    pub hope: f64,
    /// Whether the best pose in each part of the area is wanted, and not only the best of all.
    pub by_part: bool,
}

pub(super) struct Outcome {
    /// The best pose found above the floor, and about what it is worth.
    pub best: Option<(Pose, i64)>,
    /// The same for each part of the area.
    pub hits: [Option<(Pose, i64)>; PARTS * PARTS],
    /// No pose in the area is worth more.
    pub bound: i64,
}

#[derive(Clone)]
struct Node {
    cell: Cell,
    /// The items that its poses cover differently, and the marks that matter to some of its centres.
    undecided: Range<usize>,
    marks: Range<usize>,
    /// The weight that all its poses cover, less the prices that all pay.
    certain: i64,
    /// About what its middle is worth.
    middle: i64,
    bound: i64,
}

struct Search<'a, 'b> {
    poses: &'b Poses<'a, 'b>,
    query: &'b Query,
    terms: Terms<'b>,
    /// The lists of each cell from the root down, and of their siblings.
    items: Stack<'a>,
    marks: Vec<Mark>,
    memory: Reservation<'a>,
    outcome: Outcome,
    items_seen: usize,
    small_cells: usize,
    late_cells: usize,
    stopped: bool,
}

impl Poses<'_, '_> {
    pub(super) fn search(&self, query: &Query, terms: Terms) -> Result<Outcome, Error> {
        let (control, mut cells) = (self.scene().control, Vec::new());
        let mut search = Search {
            poses: self,
            query,
            terms,
            items: Stack::new(control)?,
            marks: Vec::new(),
            memory: control.reserve(0)?,
            outcome: Outcome {
                best: None,
                hits: [None; PARTS * PARTS],
                bound: 0,
            },
            items_seen: 0,
            small_cells: 0,
            late_cells: 0,
            stopped: control.stopped(),
        };
        self.cells_in(query.area, terms.kind, &mut cells);
        let (mut members, mut memory, mut runs) = (Vec::new(), control.reserve(0)?, Vec::new());
        for cell in cells {
            self.instance
                .demand
                .points_near(cell.area, |run| runs.push(run));
            members.clear();
            memory.grow(&mut members, runs.iter().map(Range::len).sum())?;
            let weights = runs
                .drain(..)
                .flatten()
                .map(|index| (index as u32, (terms.weight)(index)));
            members.extend(weights.filter(|member| member.1 > 0));
            search.marks.clear();
            let spot = self.separation().spot(cell.pose.center);
            for &mark in self.marks_near(terms.marks, spot, self.play(&cell)) {
                search.memory.grow(&mut search.marks, 1)?;
                search.marks.push(mark);
            }
            let root = Node {
                cell,
                undecided: 0..0,
                marks: 0..search.marks.len(),
                certain: 0,
                middle: 0,
                bound: members.iter().map(|member| member.1).sum(),
            };
            search.items.truncate(0);
            search.in_frame(
                Frame::new(self.scene().space, cell.pose.center),
                root,
                &members,
            )?;
        }
        Ok(search.outcome)
    }
}

impl<'a> Search<'a, '_> {
    fn cutoff(&self, cell: &Cell) -> i64 {
        let best = match self.terms.by_part {
            false => self.outcome.best,
            true if cell.area.half.x * PARTS as f64 > 1.01 * self.query.area.half.x => None,
            true => self.outcome.hits[self.part_of(cell.pose)],
        };
        self.query.cutoff(best.map_or(0, |best| best.1))
    }

    fn part_of(&self, pose: Pose) -> usize {
        let Area { middle, half } = self.query.area;
        let offset = self.poses.scene().space.spot(pose.center).middle - middle;
        let part = |offset: f64, half: f64| {
            (((offset / half + 1.0) / 2.0 * PARTS as f64) as usize).min(PARTS - 1)
        };
        part(offset.x, half.x) + PARTS * part(offset.y, half.y)
    }

    fn close(&mut self, node: &Node) {
        self.outcome.bound = self.outcome.bound.max(node.bound);
    }

    /// Searches a cell whose undecided points are `members`.
    fn in_frame(
        &mut self,
        frame: Frame<'a>,
        mut node: Node,
        members: &[(u32, i64)],
    ) -> Result<(), Error> {
        if node.bound <= self.cutoff(&node.cell) {
            self.close(&node);
            return Ok(());
        }
        let view = View::new(
            self.poses,
            frame,
            &Sweep::new(self.poses, &frame, &node.cell),
            members,
        )?;
        node.undecided = self.items.push(view.top())?;
        self.branch(&view, &node, vec![node.cell])
    }

    /// Weighs some parts of a node, and enters those that may beat the cutoff, the best first.
    fn branch(&mut self, view: &View<'a>, node: &Node, cells: Vec<Cell>) -> Result<(), Error> {
        let mut parts = Vec::with_capacity(cells.len());
        for cell in cells {
            if let Some(part) = self.narrowed(view, node, cell)? {
                self.offer(view, &part)?;
                parts.push(part);
            }
        }
        parts.sort_by_key(|part| Reverse(part.bound / 2 + part.middle / 2));
        let lengths = (self.items.len(), self.marks.len());
        for part in parts {
            self.enter(view, &part)?;
            self.items.truncate(lengths.0);
            self.marks.truncate(lengths.1);
        }
        Ok(())
    }

    fn enter(&mut self, view: &View<'a>, node: &Node) -> Result<(), Error> {
        let (poses, cell) = (self.poses, &node.cell);
        let hope = if cell.centers == Centers::All {
            self.terms.hope
        } else {
            1.0
        };
        if scale_up(node.bound - node.middle, hope - 1.0) + node.middle <= self.cutoff(&node.cell) {
            self.close(node);
            return Ok(());
        }
        // Where no point is undecided, only the marks are, and they do not turn.
        let turn = if node.undecided.is_empty() {
            [cell.pose.rotation; 2]
        } else {
            cell.turn
        };
        let cell = &Cell { turn, ..*cell };
        let (space, size) = (poses.scene().space, poses.size(cell));
        let is_small = size < tuning::SMALL_CELL;
        self.small_cells += usize::from(is_small);
        // After a limit, it still finds any weight that is easy to reach.
        self.late_cells += usize::from(self.stopped);
        let is_hard = size < 0.1 || self.late_cells > tuning::MAX_LATE_CELLS;
        if (self.stopped && (self.cutoff(&node.cell) > 0 || is_hard))
            || (is_small && self.small_cells > tuning::MAX_SMALL_CELLS)
        {
            self.close(node);
            return Ok(());
        }
        let kind = &poses.kinds[cell.pose.kind];
        let goal = (size / 4.0).max(kind.space.slack / 16.0) * kind.size() / space.reach;
        let error = view.frame.error(cell.area);
        let nearer = (error > goal).then(|| Frame::within(space, cell.area, goal));
        if let Some(frame) = nearer.filter(|frame| frame.error(cell.area) < error / 4.0) {
            let _memory = poses.scene().control.reserve(32 * view.len())?;
            let mut members = Vec::new();
            view.members(self.items.get(node.undecided.clone()), &mut members);
            return self.in_frame(frame, node.clone(), &members);
        }
        if size < tuning::FIT_CELL && node.undecided.len() <= tuning::FIT_POINTS {
            self.try_fit(view, node)?;
        }
        if node.bound <= self.cutoff(&node.cell) || cell.is_single() || poses.is_tiny(cell) {
            self.close(node);
            return Ok(());
        }
        let mut cells = Vec::with_capacity(4);
        poses.split(cell, &mut cells);
        self.branch(view, node, cells)
    }

    /// A part of a node, with lists of its own. `None` if all its centres clash with a mark.
    fn narrowed(&mut self, view: &View, node: &Node, cell: Cell) -> Result<Option<Node>, Error> {
        let (poses, first_mark, first) = (self.poses, self.marks.len(), self.items.len());
        self.items_seen += node.undecided.len() + node.marks.len() + 32;
        if self.items_seen > ITEMS_PER_CHECK {
            poses.scene().control.check()?;
            (self.items_seen, self.stopped) = (0, poses.scene().control.stopped());
        }
        let (mut paid, mut paid_at_middle) = (0, 0);
        if !node.marks.is_empty() {
            let (spot, play) = (poses.separation().spot(cell.pose.center), poses.play(&cell));
            self.memory.grow(&mut self.marks, node.marks.len())?;
            for at in node.marks.clone() {
                let mark = self.marks[at];
                let depth = poses.separation().sure_depth(&spot, cell.pose.kind, &mark);
                match mark.role {
                    Role::Clique(number) if depth > play => paid += self.terms.prices[number],
                    Role::Clique(_) if depth < -play => {}
                    Role::Clique(number) => {
                        paid_at_middle += self.terms.prices[number] * i64::from(depth > 0.0);
                        self.marks.push(mark);
                    }
                    _ if depth > play => return Ok(None),
                    _ => self.marks.push(mark),
                }
            }
        }
        let sweep = Sweep::new(poses, &view.frame, &cell);
        let sums = self
            .items
            .sift(poses, cell.pose.kind, view, &sweep, node.undecided.clone())?;
        let certain = node.certain + sums.certain - paid;
        Ok(Some(Node {
            cell,
            undecided: first..self.items.len(),
            marks: first_mark..self.marks.len(),
            certain,
            middle: certain + sums.middle - paid_at_middle,
            bound: node.bound.min(certain + sums.possible),
        }))
    }

    /// Offers the middle of a node, or the allowed pose nearest to it.
    fn offer(&mut self, view: &View, node: &Node) -> Result<(), Error> {
        let likely = if node.cell.centers == Centers::Some {
            node.bound
        } else {
            node.middle
        };
        if likely > self.query.floor
            && let Some(pose) = self.poses.pose_in(&node.cell)
        {
            let best = self.outcome.best.map_or(0, |best| best.1);
            let is_rough = view.len() >= tuning::CLUSTERS_FROM
                && self.poses.on_pieces.is_none()
                && likely > best;
            let known = (pose == node.cell.pose && !is_rough).then_some(node.middle);
            self.offer_pose(view, node, pose, known)?;
        }
        Ok(())
    }

    /// The pose lies in the node's cell, or nearly.
    fn offer_pose(
        &mut self,
        view: &View,
        node: &Node,
        pose: Pose,
        known: Option<i64>,
    ) -> Result<(), Error> {
        let (separation, marks) = (self.poses.separation(), &self.marks[node.marks.clone()]);
        let mut obstacles = marks
            .iter()
            .filter(|mark| !matches!(mark.role, Role::Clique(_)))
            .peekable();
        if obstacles.peek().is_some() {
            let spot = separation.spot(pose.center);
            if obstacles.any(|mark| separation.clashes(&spot, pose.kind, mark)) {
                return Ok(());
            }
        }
        let weight = match known {
            Some(weight) => weight,
            None => {
                let lengths = (self.items.len(), self.marks.len());
                let single = self.narrowed(view, node, self.poses.cell_at(pose))?;
                self.items.truncate(lengths.0);
                self.marks.truncate(lengths.1);
                single.map_or(0, |single| single.middle)
            }
        };
        if weight > self.query.floor {
            let part = self.part_of(pose);
            for best in [&mut self.outcome.best, &mut self.outcome.hits[part]] {
                *best = best
                    .filter(|best| best.1 >= weight)
                    .or(Some((pose, weight)));
            }
        }
        Ok(())
    }

    /// Looks for a pose that covers all that is undecided, as at a tie, which no middle ever hits.
    fn try_fit(&mut self, view: &View, node: &Node) -> Result<(), Error> {
        let (poses, items) = (self.poses, self.items.get(node.undecided.clone()));
        let start = poses
            .pose_in(&node.cell)
            .filter(|_| items.iter().all(|item| item.radius == 0.0));
        let (Some(start), mut members) = (start, Vec::new()) else {
            return Ok(());
        };
        view.members(items, &mut members);
        let mut marks = self.marks[node.marks.clone()].to_vec();
        marks.retain(|mark| !matches!(mark.role, Role::Clique(_)));
        let wanted = Wanted {
            points: &Vec::from_iter(members.iter().map(|member| member.0)),
            depth: 0.0,
            marks: &marks,
            may_shift: node.cell.centers != Centers::One,
        };
        let (pose, shortfall) = poses.fit(start, wanted);
        let moved = length(poses.separation().offset(start.center, pose.center));
        let turned = (pose.rotation - start.rotation).abs();
        if shortfall == 0.0
            && moved <= 1.5 * poses.play(&node.cell)
            && turned <= 1.5 * node.cell.half_turn()
        {
            self.offer_pose(view, node, pose, None)?;
        }
        Ok(())
    }
}
