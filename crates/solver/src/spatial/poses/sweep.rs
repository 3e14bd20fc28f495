//! What the poses of one cell make of a point or a cluster of points.
//!
//! Positions are in a frame of the envelope, which has the same scale in all directions. A shift
//! moves them all alike, and a turn moves each at right angles to its offset from the centre.

use geo_types::Coord;

use super::cell::Cell;
use super::problem::Poses;
use crate::geometry::vector::{cross, dot, length};
use crate::geometry::{Body, Frame};

pub(super) const LANES: usize = 8;
pub(super) type Lanes = [f64; LANES];

pub(super) struct Sweep<'a> {
    body: Body<'a>,
    /// Where the middle centre lies in the frame.
    pub shift: Coord,
    /// The gradients of a point's two coordinates in the kind's unit space, and their lengths.
    pub axes: [(Coord, f64); 2],
    /// Where the centre lies in unit space.
    origin: Coord,
    /// How far the centre moves along each axis.
    pub half: Coord,
    /// How far the shape turns either way.
    pub turn: f64,
    /// How far off a point can be, beyond the first-order effect of those.
    pub blur: f64,
    /// How far the centre moves in all, with the frame's error.
    pub travel: f64,
    /// The most by which a unit of distance changes an excess.
    pub steepness: f64,
    /// The fraction of that which holds for a move around the centre.
    twist: f64,
    reach: f64,
    /// A point may be covered if its excess can be this low.
    pub tolerance: f64,
}

/// The least excess from any pose of a cell, that from its middle, and the greatest.
#[derive(Clone, Copy)]
pub(super) struct Excess {
    pub least: f64,
    pub middle: f64,
    pub greatest: f64,
}

impl<'a> Sweep<'a> {
    pub fn new(poses: &Poses<'_, 'a>, frame: &Frame, cell: &Cell) -> Self {
        let (kind, unit) = (&poses.kinds[cell.pose.kind], poses.scene().space.reach);
        let (map, turn) = (kind.space.map.turned(cell.pose.rotation), cell.half_turn());
        let axes = [(1.0, 0.0), (0.0, 1.0)].map(|axis| map.shrink.gradient(axis.into()) * unit);
        let (half, error) = (frame.half_of(cell.area), frame.error(cell.area));
        Self {
            body: kind.space.body,
            shift: frame.shift_to(cell.area),
            axes: axes.map(|axis| (axis, length(axis))),
            origin: map.unit_of(Coord::zero()),
            half,
            turn,
            blur: error + turn * length(half),
            travel: error + length(half),
            steepness: unit / kind.size(),
            twist: match kind.space.body {
                Body::Disk => 1.0 - kind.size() / kind.space.reach,
                _ => 1.0,
            },
            reach: kind.space.reach / unit * (1.0 + 2.0 * kind.space.slack),
            tolerance: kind.space.slack / 4.0,
        }
    }

    #[inline(always)]
    pub fn unit(&self, offset: Coord) -> Coord {
        Coord {
            x: self.origin.x + dot(self.axes[0].0, offset),
            y: self.origin.y + dot(self.axes[1].0, offset),
        }
    }

    #[inline(always)]
    pub fn gradient(&self, normal: Coord) -> Coord {
        self.axes[0].0 * normal.x + self.axes[1].0 * normal.y
    }

    /// How much a linear function of a point changes within the cell: to the first order, and beyond.
    #[inline(always)]
    fn sway(&self, (gradient, size): (Coord, f64), offset: Coord, radius: f64) -> [f64; 2] {
        let by_shift = gradient.x.abs() * self.half.x + gradient.y.abs() * self.half.y;
        let by_arc = dot(gradient, offset).abs() * (0.5 * self.turn * self.turn);
        [
            by_shift + cross(gradient, offset).abs() * self.turn,
            by_arc + size * (self.blur + radius),
        ]
    }

    /// Of the points within `radius` of `at`. The middle one is that of `at` itself.
    #[inline(always)]
    pub fn excess(&self, at: Coord, radius: f64) -> Excess {
        self.excess_of(self.body, at, radius)
    }

    /// [`Self::excess`] of several at once, in a form that the compiler makes vector code of.
    #[inline(always)]
    pub fn excesses(&self, [x, y, radii]: &[Lanes; 3]) -> [Lanes; 3] {
        let mut all = [[0.0; LANES]; 3];
        macro_rules! of {
            ($body:expr) => {
                for lane in 0..LANES {
                    let one = self.excess_of(
                        $body,
                        Coord {
                            x: x[lane],
                            y: y[lane],
                        },
                        radii[lane],
                    );
                    (all[0][lane], all[1][lane], all[2][lane]) =
                        (one.least, one.middle, one.greatest);
                }
            };
        }
        match self.body {
            Body::Disk => of!(Body::Disk),
            Body::Square => of!(Body::Square),
            polygon => of!(polygon),
        }
        all
    }

    #[inline(always)]
    fn excess_of(&self, body: Body, at: Coord, radius: f64) -> Excess {
        let offset = at - self.shift;
        let (unit, squared) = (self.unit(offset), dot(offset, offset));
        let sway = |[first, rest]: [f64; 2]| first + rest;
        let around = self.twist * self.turn * squared.sqrt();
        let any_way = self.steepness * (self.travel + radius + around);
        let (x, y) = (unit.x.abs() - 1.0, unit.y.abs() - 1.0);
        let across = sway(self.sway(self.axes[0], offset, radius));
        let along = sway(self.sway(self.axes[1], offset, radius));
        let of_square = [
            most(x - across, y - along),
            most(x, y),
            most(x + across, y + along),
        ];
        let [least, middle, greatest] = match body {
            Body::Square => of_square,
            Body::Disk => {
                // An ellipse lies behind its tangent, which bounds a move along it more closely.
                let distance = most(length(unit), 1e-9);
                let tangent = (self.gradient(unit * (1.0 / distance)), self.steepness);
                let (excess, across) = (distance - 1.0, sway(self.sway(tangent, offset, radius)));
                [
                    most(excess - any_way, excess - across),
                    excess,
                    excess + any_way,
                ]
            }
            // The square is the polygon's bounding box. Its table knows no distances far beyond that.
            Body::Polygon(_) if of_square[0] > self.tolerance => of_square,
            Body::Polygon(outline) => {
                let (mut excess, mut error) = outline.estimate(unit);
                if error > any_way / 4.0 && excess.abs() < any_way + error + 4.0 * self.tolerance {
                    (excess, error) = (outline.distance(unit), 0.0);
                }
                [excess - any_way - error, excess, excess + any_way + error]
            }
        };
        let farthest = self.reach + self.travel + radius;
        Excess {
            least: if squared > farthest * farthest {
                1.0
            } else {
                least
            },
            middle,
            greatest,
        }
    }
}

/// One instruction, where `f64::max` takes three for the sake of NaN.
#[inline(always)]
fn most(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
