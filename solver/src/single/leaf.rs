//! Closes a box in which few placements differ, by trying them all.

use std::cmp::Reverse;

use geo::Intersects;
use geo_types::{Coord, Line, Rect};

use super::search::{Node, Search};
use super::{Goal, Hit};
use crate::Error;
use crate::geometry::Body;
use crate::geometry::region::Piece;
use crate::kernels::Test;

/// With more curves than this in a box, splitting it is cheaper than crossing them.
const FEW_CURVES: usize = 3;
const MOST_CURVES: usize = 96;
/// In a box this small, many points of a lattice may share a few lines.
const SMALL_BOX: f64 = 0.014;

/// Corners that cover the same points.
struct Face {
    weight: i64,
    /// One bit for each undecided point.
    members: Vec<u64>,
    corners: Vec<Coord>,
}

impl<G: Goal> Search<'_, '_, G> {
    /// Whether the box is now closed, or `None` if it holds too much to try.
    pub fn settle(&mut self, node: &Node) -> Result<Option<bool>, Error> {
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
        let half = if space.grid.wraps {
            // Wider than the box, so that a face that only the error brings near can be reached.
            node.frame.radius(node.area) + 2.0 * node.frame.error(node.area)
        } else {
            node.area.half.x.max(node.area.half.y)
        };
        // Deep down, curves that nearly coincide would double the boxes at each level.
        let limit = (FEW_CURVES << (node.depth.saturating_sub(8) / 2).min(5)).min(MOST_CURVES);
        let shares_lines = half <= SMALL_BOX && !matches!(space.body, Body::Disk);
        if half > 0.75 || (node.undecided.len() > limit && !shares_lines) {
            return Ok(None);
        }
        let middle = node.frame.shift_to(node.area);
        let bend = if node.free {
            0.0
        } else {
            node.frame.bend(node.area)
        };
        let growth = space.slack / 4.0 + node.frame.error(node.area) + bend;
        let stack = &mut *self.stack;
        stack.arrangement.reset(half + bend, space.slack / 16.0);
        for at in node.undecided.clone() {
            stack
                .arrangement
                .add_point(space.body, stack.lists.point(at).0 - middle, growth);
            if stack.arrangement.curves() > limit {
                return Ok(None);
            }
        }
        for piece in &stack.pieces {
            let local = |center| node.frame.shift(center) - middle;
            match *piece {
                Piece::Site(site) => stack.arrangement.add_corner(local(site), true),
                Piece::Edge(edge) => {
                    if let Some(edge) = clip(edge, space.centers(node.area)) {
                        stack
                            .arrangement
                            .add_border(local(edge.start), local(edge.end));
                    }
                }
            }
        }
        // A polygon grows by a square at each corner.
        let reach = if matches!(space.body, Body::Polygon(_)) {
            1.42 * growth
        } else {
            growth
        };
        let faces = self.faces(node, middle, reach + space.slack / 8.0);
        self.offer_faces(node, middle, &faces).map(Some)
    }

    /// The allowed faces that beat the cutoff, heaviest first.
    fn faces(&mut self, node: &Node, middle: Coord, tolerance: f64) -> Vec<Face> {
        let (body, cutoff, lists) = (self.scene.space.body, self.goal.cutoff(), &self.stack.lists);
        let (mut faces, mut closed) = (Vec::<Face>::new(), 0);
        let mut members = vec![0; node.undecided.len().div_ceil(64)];
        for corner in self.stack.arrangement.corners() {
            let (shift, mut weight) = (middle + corner.shift, node.certain);
            members.fill(0);
            for (rank, at) in node.undecided.clone().enumerate() {
                let (point, point_weight) = lists.point(at);
                let held = body.holds(point - shift, tolerance);
                weight += i64::from(held) * point_weight;
                members[rank / 64] |= u64::from(held) << (rank % 64);
            }
            let is_allowed = || {
                self.scene
                    .allowed
                    .is_some_and(|allowed| allowed.covers(node.frame.center(shift)))
            };
            if weight <= cutoff {
                closed = closed.max(weight);
            } else if node.free || corner.on_border || is_allowed() {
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
        self.close(closed);
        faces.sort_by_key(|face| Reverse(face.weight));
        faces
    }

    /// Whether every face that matters has a real placement.
    fn offer_faces(&mut self, node: &Node, middle: Coord, faces: &[Face]) -> Result<bool, Error> {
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
            // The mean of the corners has room on all sides, if the face is convex.
            let offsets = face
                .corners
                .iter()
                .fold(Coord::zero(), |sum, &corner| sum + (corner - middle));
            let shifts = [middle + offsets / face.corners.len() as f64]
                .into_iter()
                .chain(face.corners.iter().copied());
            let mut hits = shifts
                .take(12)
                .filter_map(|shift| self.realise(node, node.frame.center(shift)));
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
            false if space.grid.wraps && self.keeps_the_certain(node, center) => f64::INFINITY,
            false => return None,
        };
        let is_held = |&at: &usize| {
            let holds = |error: f64| {
                space
                    .body
                    .holds(lists.point(at).0 - shift, tolerance + error)
            };
            let position = || self.instance.cloud.points[lists.indices[at] as usize].position();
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

    /// Whether the box's decisions hold for this centre.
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
    fn keeps_the_certain(&self, node: &Node, center: Coord) -> bool {
        let (cloud, undecided) = (
            &self.instance.cloud,
            &self.stack.lists.indices[node.undecided.clone()],
        );
        let mut certain = Vec::new();
        cloud.covered(self.scene.space.center(node.area.middle), |index| {
            certain.extend(
                (self.instance.weights[index] > 0
                    && undecided.binary_search(&(index as u64)).is_err())
                .then_some(index),
            );
        });
        let mut missing = &certain[..];
        cloud.covered(center, |index| {
            missing = missing.strip_prefix(&[index]).unwrap_or(missing)
        });
        missing.is_empty()
    }

    /// Without this, a search along roads would have no answer to prune by until its leaves.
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
