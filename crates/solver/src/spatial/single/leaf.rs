//! Closes a small box of the search by enumerating its critical placements.
//!
//! Each undecided point is covered on one side of a curve in the box. The curves cut the box into
//! faces, and all centres in a face cover the same points, so trying the corners tries everything.
//! The corners are those of a slightly larger shape, and give only a bound. The box is closed once
//! every face that beats the cutoff has a real, allowed centre that covers as much.

use std::cmp::Reverse;

use geo::Intersects;
use geo_types::{Coord, Line, Rect};

use super::search::{Node, Search};
use super::view::View;
use super::{Goal, Hit};
use crate::base::Error;
use crate::geometry::Body;
use crate::geometry::critical::Corner;
use crate::geometry::region::Piece;
use crate::spatial::kernels::Test;
use crate::spatial::stack::Stack;
use crate::spatial::tuning::box_search as tuning;

/// The corners at which the same points are covered.
struct Face {
    weight: i64,
    /// One bit for each undecided point.
    members: Vec<u64>,
    corners: Vec<Coord>,
}

impl Face {
    /// Turns the corners from shifts into centres to try. Their mean goes first, since it has room
    /// on all sides if the face is convex.
    fn turn_into_centers(&mut self, view: &View) {
        let sum = self
            .corners
            .iter()
            .fold(Coord::zero(), |sum, &corner| sum + corner);
        self.corners.insert(0, sum / self.corners.len() as f64);
        self.corners.truncate(12);
        self.corners
            .iter_mut()
            .for_each(|corner| *corner = view.center(*corner));
    }
}

impl<'a, G: Goal> Search<'a, '_, G> {
    /// Whether the box is now closed, or `None` if it holds too many curves to try.
    pub fn enumerate_leaf(&mut self, node: &Node<'a>) -> Result<Option<bool>, Error> {
        if !node.free
            && self
                .stack
                .pieces
                .iter()
                .all(|piece| matches!(piece, Piece::Site(_)))
        {
            return self.try_sites(node).map(Some);
        }
        let space = self.scene.space;
        // Curves that nearly coincide would double the boxes at each level, so deep boxes may hold
        // more.
        let few = if G::WANTS_ALL {
            tuning::LEAF_CURVES_FOR_ALL
        } else {
            tuning::LEAF_CURVES
        };
        let mut limit =
            (few << (node.depth.saturating_sub(8) / 2).min(5)).min(tuning::MAX_LEAF_CURVES);
        let is_straight = !matches!(space.body, Body::Disk);
        if node.undecided.len() > limit && !(is_straight && node.depth > 2) {
            return Ok(None);
        }
        let Stack {
            lists,
            arrangement,
            pieces,
            ..
        } = &mut *self.stack;
        let mut view = View::new(node, &self.instance.demand, lists);
        if view.half > 0.75 || (node.undecided.len() > limit && view.half > tuning::SMALL_BOX) {
            return Ok(None);
        }
        if is_straight
            && view.half <= tuning::CLOSE_BOX
            && view.error > space.slack / 8.0
            && node.undecided.len() <= tuning::MAX_LEAF_CURVES
        {
            (view, limit) = (view.closer(), tuning::MAX_LEAF_CURVES);
        }
        let growth = space.slack / 4.0 + view.error;
        arrangement.reset(view.half, space.slack / 16.0);
        for (point, slope, _) in view.points() {
            arrangement.add_point(space.body, point, slope, growth);
            if arrangement.curves() > limit {
                return Ok(None);
            }
        }
        for piece in &*pieces {
            match *piece {
                Piece::Site(site) => arrangement.add_corner(view.shift(site), true),
                Piece::Edge(edge) => {
                    if let Some(edge) = clip(edge, space.centers(node.area)) {
                        arrangement.add_border(view.shift(edge.start), view.shift(edge.end));
                    }
                }
            }
        }
        // A polygon's edges move outward and meet in square corners, up to √2 times as far out.
        let tolerance = growth
            * if matches!(space.body, Body::Polygon(_)) {
                1.42
            } else {
                1.0
            }
            + space.slack / 8.0;

        let (cutoff, mut faces, mut closed) = (self.goal.cutoff(), Vec::<Face>::new(), 0);
        let mut members = vec![0; node.undecided.len().div_ceil(64)];
        for &Corner { shift, on_border } in arrangement.corners() {
            let mut weight = node.certain;
            members.fill(0);
            for (rank, (point, slope, point_weight)) in view.points().enumerate() {
                let held = space.body.holds(
                    point - slope.map_or(shift, |slope| slope.apply(shift)),
                    tolerance,
                );
                weight += i64::from(held) * point_weight;
                members[rank / 64] |= u64::from(held) << (rank % 64);
            }
            let is_allowed = || {
                self.scene
                    .allowed
                    .is_some_and(|allowed| allowed.covers(view.center(shift)))
            };
            if weight <= cutoff {
                closed = closed.max(weight);
            } else if node.free || on_border || is_allowed() {
                match faces
                    .iter_mut()
                    .find(|face| face.weight == weight && face.members == members)
                {
                    Some(face) => face.corners.push(shift),
                    None => faces.push(Face {
                        weight,
                        members: members.clone(),
                        corners: vec![shift],
                    }),
                }
            }
        }
        faces.sort_by_key(|face| Reverse(face.weight));
        for face in &mut faces {
            face.turn_into_centers(&view);
        }
        self.close(closed);
        self.offer_faces(node, &faces).map(Some)
    }

    /// Offers a real placement for each face that beats the cutoff and that no other dominates.
    /// Returns whether all had one. `faces` come heaviest first.
    fn offer_faces(&mut self, node: &Node, faces: &[Face]) -> Result<bool, Error> {
        for (rank, face) in faces.iter().enumerate() {
            let includes = |other: &Face| {
                face.members
                    .iter()
                    .zip(&other.members)
                    .all(|(own, other)| own & !other == 0)
            };
            if face.weight <= self.goal.cutoff() {
                self.close(face.weight);
                break;
            } else if faces[..rank].iter().any(includes) {
                continue;
            }
            let mut hits = face
                .corners
                .iter()
                .filter_map(|&center| self.realise(node, center));
            let Some(hit) = hits.find(|hit| hit.weight >= face.weight) else {
                return Ok(false);
            };
            self.goal.offer(hit)?;
        }
        Ok(true)
    }

    /// What the allowed centre nearest to `center` is sure to cover.
    fn realise(&self, node: &Node, center: Coord) -> Option<Hit> {
        let (space, lists) = (self.scene.space, &self.stack.lists);
        let center = self.nearest_allowed(node, center)?;
        let (shift, tolerance) = (node.frame.shift(center), 0.8 * space.slack);
        let error = match self.contains(node, center) {
            true => node.frame.error(node.area),
            false if space.grid.wraps && self.covers_all_certain(node, center) => f64::INFINITY,
            false => return None,
        };
        let is_held = |&at: &usize| {
            let holds = |error: f64| {
                space
                    .body
                    .holds(lists.point(at).0 - shift, tolerance + error)
            };
            let position = || self.instance.demand.points[lists.indices[at] as usize];
            holds(-error)
                || (error > 0.0
                    && holds(error)
                    && space.body.holds(space.unit(center, position()), tolerance))
        };
        let held = node
            .undecided
            .clone()
            .filter(is_held)
            .map(|at| lists.point(at).1);
        Some(Hit {
            center,
            weight: node.certain + held.sum::<i64>(),
        })
    }

    fn nearest_allowed(&self, node: &Node, center: Coord) -> Option<Coord> {
        self.scene.allowed.map_or(Some(center), |allowed| {
            allowed.snap(center, self.scene.space.centers(node.area))
        })
    }

    /// Whether the centre lies in the box, so that the points decided for the box are decided for
    /// it.
    fn contains(&self, node: &Node, center: Coord) -> bool {
        let space = self.scene.space;
        if space.grid.wraps {
            return space.centers(node.area).intersects(&center);
        }
        let distance = space
            .body
            .norm(node.frame.shift(center) - node.frame.shift_to(node.area));
        distance <= node.frame.radius(node.area) + space.slack / 4.0
    }

    /// Whether a centre outside the box covers all that the whole box does.
    fn covers_all_certain(&self, node: &Node, center: Coord) -> bool {
        let (demand, undecided) = (
            &self.instance.demand,
            &self.stack.lists.indices[node.undecided.clone()],
        );
        let mut certain = Vec::new();
        demand.covered(self.scene.space.center(node.area.middle), |index| {
            certain.extend(
                (self.instance.weights[index] > 0
                    && undecided.binary_search(&(index as u64)).is_err())
                .then_some(index),
            );
        });
        let mut missing = &certain[..];
        demand.covered(center, |index| {
            missing = missing.strip_prefix(&[index]).unwrap_or(missing)
        });
        missing.is_empty()
    }

    /// Offers the allowed centre nearest to the box's middle. Without this, a search along roads
    /// would have no incumbent to prune by until it reached its leaves.
    pub fn try_nearest_allowed(&mut self, node: &Node) -> Result<(), Error> {
        let nearest = self.nearest_allowed(node, self.scene.space.center(node.area.middle));
        match nearest
            .filter(|&center| self.contains(node, center))
            .and_then(|center| self.realise(node, center))
        {
            Some(hit) if hit.weight > self.goal.floor() => self.goal.offer(hit),
            _ => Ok(()),
        }
    }

    /// Tries each site of a box in which only sites are allowed. Returns whether that closes it.
    fn try_sites(&mut self, node: &Node) -> Result<bool, Error> {
        let (space, error) = (self.scene.space, node.frame.error(node.area));
        let site = |piece: &Piece| match *piece {
            Piece::Site(site) => self
                .contains(node, site)
                .then(|| (site, node.frame.shift(site))),
            Piece::Edge(_) => None,
        };
        let sites: Vec<_> = self.stack.pieces.iter().filter_map(site).collect();
        let mut settled = true;
        for sites in sites.chunks(4) {
            let tests = [0, 1, 2, 3].map(|at| Test {
                shift: sites[at % sites.len()].1,
                margin: space.slack / 4.0 + error,
            });
            let (lists, tolerance) = (&self.stack.lists, space.slack / 2.0 - error);
            let sums = self.scene.kernels.weigh(
                space.body,
                lists,
                node.undecided.clone(),
                &tests,
                tolerance,
            );
            for (&(center, _), sums) in sites.iter().zip(sums) {
                let (weight, bound) = (
                    node.certain + sums.from_middle,
                    node.certain + sums.possible,
                );
                if weight > self.goal.floor() {
                    self.goal.offer(Hit { center, weight })?;
                }
                if bound <= self.goal.cutoff() {
                    self.close(bound);
                } else {
                    settled &= weight >= bound;
                }
            }
        }
        Ok(settled)
    }
}

/// The part of `edge` within `area`.
fn clip(edge: Line, area: Rect) -> Option<Line> {
    let (mut start, mut end) = (edge.start, edge.end);
    let axes: [fn(Coord) -> f64; 2] = [|at| at.x, |at| at.y];
    for axis in axes {
        if axis(start) > axis(end) {
            (start, end) = (end, start);
        }
        let (low, high) = (axis(area.min()), axis(area.max()));
        if axis(end) < low || axis(start) > high {
            return None;
        }
        // Halves, and the nearer end as the base, keep far ends from overflow and from rounding.
        let slope = (end / 2.0 - start / 2.0) / (axis(end) / 2.0 - axis(start) / 2.0);
        let base = if (low - axis(start)).abs() < (axis(end) - high).abs() {
            start
        } else {
            end
        };
        let crossing = |level: f64| base + slope * (level - axis(base));
        start = if axis(start) < low {
            crossing(low)
        } else {
            start
        };
        end = if axis(end) > high {
            crossing(high)
        } else {
            end
        };
    }
    Some(Line::new(start, end))
}
