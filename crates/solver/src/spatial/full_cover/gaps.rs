//! Finds exactly what some shapes leave uncovered of a convex piece, and how it pulls on them.
//!
//! Each disk answers for its Voronoi cell, which it covers if it holds the corners. Polygons are
//! subtracted from the piece one after another, and so are ellipses that turn. The pulls descend the gaps' area, or on lines their
//! squared depth.

use geo_types::Coord;

use super::chart::{Atlas, Map};
use super::convex::{self, Sets};
use super::stencil::{Scratch, Stencil};
use crate::geometry::Body;
use crate::geometry::spread::clip;
use crate::geometry::vector::{cross, dot, length};

/// A shape that is farther from a piece is not pulled by it.
const NEAR: f64 = 0.3;

/// A shape as a tile sees it.
#[derive(Clone, Copy)]
pub(super) struct Seen {
    /// From the tile's chart to the shape's.
    pub view: Map,
    pub stretch: f64,
    /// Where the shape lies on the tile's chart.
    pub at: Coord,
}

/// The move that would close a shape's gaps is about `force / stiffness`.
#[derive(Clone, Copy, Default)]
pub(super) struct Pull {
    pub force: Coord,
    /// The same for a turn, in the units of [`Atlas::leverage`].
    pub torque: f64,
    pub stiffness: f64,
}

impl Pull {
    /// Asks, with this weight, that the shape's point at `unit` move by `depth` in `direction`.
    #[inline]
    pub fn add(&mut self, atlas: &Atlas, unit: Coord, direction: Coord, depth: f64, weight: f64) {
        let leverage = atlas.leverage(unit, direction);
        self.force = self.force + direction * (depth * weight);
        self.torque += leverage * depth * weight;
        self.stiffness += weight * weight * (1.0 + leverage * leverage);
    }
}

/// What is open in a tile, for shapes that are smaller by some inset.
#[derive(Clone, Copy)]
pub(super) struct Report {
    /// About the area of the gaps, and their squared depth.
    pub penalty: f64,
    /// How far a point of a gap lies outside the smaller shapes, as far as that was measured.
    pub depth: f64,
    /// That point and the rank of its piece, if there is a gap.
    pub witness: Option<(Coord, usize)>,
}

impl Report {
    pub const CLOSED: Self = Self {
        penalty: 0.0,
        depth: 0.0,
        witness: None,
    };

    fn note(&mut self, penalty: f64, depth: f64, at: Coord, piece: usize) {
        self.penalty += penalty;
        if self.witness.is_none() || depth > self.depth {
            (self.depth, self.witness) = (depth, Some((at, piece)));
        }
    }
}

/// The shape without a rim.
pub(super) struct Inset<'a> {
    pub rim: f64,
    /// `None` for a disk, and for an ellipse that does not turn.
    pub stencil: Option<Stencil<'a>>,
}

/// A convex set within `radius` of `middle`.
#[derive(Clone, Copy)]
pub(super) struct Target<'s> {
    pub corners: &'s [Coord],
    pub middle: Coord,
    pub radius: f64,
}

pub(super) struct Finder<'a> {
    atlas: Atlas<'a>,
    pub seen: Vec<Seen>,
    /// One for each of `seen`.
    pub pulls: Vec<Pull>,
    pub scratch: Scratch,
    /// The excess of a piece's middle for the shapes that matter to it, and their ranks.
    near: Vec<(f64, usize)>,
    rings: [Vec<Coord>; 2],
    sets: [Sets; 2],
}

impl<'a> Finder<'a> {
    pub fn new(atlas: Atlas<'a>) -> Self {
        Self {
            atlas,
            seen: Vec::new(),
            pulls: Vec::new(),
            scratch: Scratch::default(),
            near: Vec::new(),
            rings: Default::default(),
            sets: Default::default(),
        }
    }

    /// Lists the shapes that come near the target, unless one of them surely covers it.
    fn is_in_doubt(&mut self, target: Target, rim: f64) -> bool {
        self.near.clear();
        self.scratch.work += 2 * self.seen.len() as u64;
        for (rank, seen) in self.seen.iter().enumerate() {
            let excess = self.atlas.excess(seen.view.apply(target.middle)) + rim;
            let radius = target.radius * seen.stretch;
            if excess + radius <= 0.0 {
                return false;
            }
            if excess - rim - radius <= NEAR {
                self.near.push((excess, rank));
            }
        }
        self.near
            .sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        true
    }

    /// Visits the target's part in each disk's Voronoi cell, on that disk's chart, unless it lies
    /// well inside the disks without `rim`. Returns false if no disk is near.
    pub fn cells(
        &mut self,
        target: Target,
        rim: f64,
        mut visit: impl FnMut(usize, &[Coord], &[Coord]),
    ) -> bool {
        if !self.is_in_doubt(target, rim) {
            return true;
        }
        let Some(&(least, _)) = self.near.first() else {
            return false;
        };
        // Any partition is a sound test, so the bisectors need not be exact on the globe.
        self.near
            .retain(|near| near.0 <= least + 2.0 * target.radius);
        let [cell, spare] = &mut self.rings;
        for &(_, rank) in &self.near {
            let Seen { view, at, .. } = self.seen[rank];
            cell.clear();
            cell.extend_from_slice(target.corners);
            for &(_, other) in self.near.iter().filter(|other| other.1 != rank) {
                let other = self.seen[other].at;
                let (normal, middle) = (at - other, (at + other) / 2.0);
                self.scratch.work += 2 + cell.len() as u64 / 2;
                convex::trim(cell, |corner| dot(corner - middle, normal), spare);
                if cell.is_empty() {
                    break;
                }
            }
            spare.clear();
            spare.extend(cell.iter().map(|&corner| view.apply(corner)));
            visit(rank, cell, spare);
        }
        true
    }

    /// The convex parts of the target that no polygon covers.
    pub fn leftovers(&mut self, target: Target, rim: f64, stencil: &Stencil) -> &Sets {
        let is_in_doubt = self.is_in_doubt(target, rim);
        let [open, next] = &mut self.sets;
        open.truncate(0);
        if is_in_doubt {
            open.push(target.corners);
        }
        for &(_, rank) in &self.near {
            next.truncate(0);
            for set in open.iter() {
                let (before, mut is_met) = (next.len(), false);
                stencil.split(
                    set,
                    &self.seen[rank].view,
                    &mut self.scratch,
                    next,
                    &mut |_| is_met = true,
                );
                if !is_met && next.len() > before + 1 {
                    next.truncate(before);
                    next.push(set);
                }
            }
            std::mem::swap(open, next);
        }
        open
    }

    /// Adds the gaps in the piece of this rank to `report`, and their pulls to [`Self::pulls`].
    pub fn inspect(&mut self, target: Target, piece: usize, inset: &Inset, report: &mut Report) {
        let (atlas, rim) = (self.atlas, inset.rim);
        let Some(stencil) = &inset.stencil else {
            let (mut pulls, radius) = (std::mem::take(&mut self.pulls), 1.0 - atlas.margin - rim);
            let is_met = self.cells(target, rim, |rank, cell, unit| {
                let squares = unit.iter().map(|&at| dot(at, at)).enumerate();
                let (farthest, squared) =
                    squares.fold((0, 0.0), |a, b| if b.1 > a.1 { b } else { a });
                let depth = squared.sqrt() - radius;
                if depth > atlas.tolerance() {
                    let penalty = pull_disk(unit, radius, unit[farthest], &mut pulls[rank]);
                    report.note(penalty, depth, cell[farthest], piece);
                }
            });
            if !is_met {
                let depth = NEAR + target.radius;
                report.note(
                    convex::area(target.corners) + depth * depth,
                    depth,
                    target.middle,
                    piece,
                );
            }
            self.pulls = pulls;
            return;
        };
        self.leftovers(target, rim, stencil);
        for gap in self.sets[0].iter() {
            let middle = convex::mean(gap);
            for (excess, rank) in &mut self.near {
                let unit = self.seen[*rank].view.apply(middle);
                *excess = (atlas.excess(unit) + rim).max(f64::MIN_POSITIVE);
            }
            self.scratch.work += 4 * self.near.len() as u64;
            let depth = self.near.iter().map(|near| near.0).fold(1.0, f64::min);
            let limit = (4.0 * depth).min(depth + 0.2);
            for &(excess, rank) in self.near.iter().filter(|near| near.0 <= limit) {
                let (share, unit) = (depth / excess, self.seen[rank].view.apply(middle));
                self.pulls[rank].add(&atlas, unit, outward(atlas.space.body, unit), depth, share);
            }
            let size = depth + convex::radius(gap, middle);
            report.note(convex::area(gap).max(depth * size), depth, middle, piece);
        }
    }
}

/// The direction in which the excess grows.
fn outward(body: Body, unit: Coord) -> Coord {
    const STEP: f64 = 1e-6;
    let here = body.excess(unit);
    let slope = |x: f64, y: f64| (body.excess(unit + Coord { x, y }) - here) / STEP;
    match Coord::from((slope(STEP, 0.0), slope(0.0, STEP))) {
        flat if length(flat) < 0.1 => unit / length(unit).max(1.0),
        slope => slope / length(slope),
    }
}

/// Adds the pull of the part of `cell` that lies outside a disk at the origin, and returns its
/// penalty.
fn pull_disk(cell: &[Coord], radius: f64, farthest: Coord, pull: &mut Pull) -> f64 {
    let (mut area, mut chord) = (0.0, Coord::zero());
    let mut add_outside = |from: Coord, to: Coord| {
        let (a, b) = (from / length(from), to / length(to));
        let (sin, cos) = (cross(a, b), dot(a, b));
        area += (cross(from, to) - radius * radius * sin.atan2(cos)) / 2.0;
        chord = chord + b - a;
    };
    for (from, to) in clip::edges(cell).filter(|edge| cell.len() > 2 && edge.0 != edge.1) {
        let (step, squared) = (to - from, radius * radius);
        if dot(from, from) <= squared && dot(to, to) <= squared {
            continue;
        }
        let nearest = -dot(from, step) / dot(step, step);
        let foot = from + step * nearest;
        let half = ((squared - dot(foot, foot)) / dot(step, step))
            .max(0.0)
            .sqrt();
        let (enters, leaves) = (nearest - half, nearest + half);
        if enters > 0.0 {
            add_outside(from, from + step * enters.min(1.0));
        }
        if leaves < 1.0 {
            add_outside(from + step * leaves.max(0.0), to);
        }
    }
    let depth = length(farthest) - radius;
    // Lines, points and slivers have too little area to pull by.
    let least = depth * if cell.len() > 2 { 0.3 } else { 1.0 };
    let force = if length(chord) > least {
        (chord.y, -chord.x).into()
    } else {
        farthest * (least / length(farthest))
    };
    pull.force = pull.force + force;
    pull.stiffness += length(force) / depth;
    area.max(least * depth / 2.0)
}
