//! What the poses of one cell make of a point, a cluster of points, or a piece.
//!
//! Positions are in a frame of the envelope, which has the same scale in all directions. A shift
//! moves them all alike, and a turn moves each at right angles to its offset from the centre.

use geo_types::Coord;

use super::cell::Cell;
use super::problem::Poses;
use crate::base::Error;
use crate::cover::Coverage;
use crate::geometry::vector::{cross, dot, length};
use crate::geometry::{Body, Frame, Pose};
use crate::spatial::pieces::Rim;
use crate::spatial::pieces::kernel::{Profile, ROUNDING};
use crate::spatial::pieces::list::{One, Reading};

pub(super) struct Sweep<'a> {
    body: Body<'a>,
    /// Where the middle centre lies in the frame.
    shift: Coord,
    /// The gradients of a point's two coordinates in the kind's unit space, and their lengths.
    axes: [(Coord, f64); 2],
    /// Where the centre lies in unit space.
    origin: Coord,
    /// How far the centre moves along each axis.
    half: Coord,
    /// How far the shape turns either way.
    turn: f64,
    /// How far off a point can be, beyond the first-order effect of those.
    blur: f64,
    /// How far the centre moves in all, with the frame's error.
    pub travel: f64,
    /// The most by which a unit of distance changes an excess.
    steepness: f64,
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

/// The fraction of a piece that is covered from a cell.
pub(super) struct Fraction {
    pub middle: f64,
    pub highest: f64,
    /// A plane above it: its value at the middle, and its rise to the cell's side along each axis.
    pub level: f64,
    pub rises: [f64; 3],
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
    fn unit(&self, offset: Coord) -> Coord {
        self.origin + (dot(self.axes[0].0, offset), dot(self.axes[1].0, offset)).into()
    }

    #[inline(always)]
    fn gradient(&self, normal: Coord) -> Coord {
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
        let offset = at - self.shift;
        let (unit, squared) = (self.unit(offset), dot(offset, offset));
        let sway = |axis| self.sway(axis, offset, radius).iter().sum::<f64>();
        let any_way = || {
            let around = if self.turn > 0.0 {
                self.twist * self.turn * squared.sqrt()
            } else {
                0.0
            };
            self.steepness * (self.travel + radius + around)
        };
        let [least, middle, greatest] = match self.body {
            Body::Square => {
                let (x, y) = (unit.x.abs() - 1.0, unit.y.abs() - 1.0);
                let (across, along) = (sway(self.axes[0]), sway(self.axes[1]));
                [
                    most(x - across, y - along),
                    most(x, y),
                    most(x + across, y + along),
                ]
            }
            Body::Disk => {
                let (distance, mut inward) = (length(unit), any_way());
                let (excess, outward) = (distance - 1.0, inward);
                // An ellipse lies behind its tangent, which bounds a move along it more closely.
                if self.twist > 0.0 && excess > 0.0 && excess < inward {
                    inward = inward.min(sway((self.gradient(unit / distance), self.steepness)));
                }
                [excess - inward, excess, excess + outward]
            }
            Body::Polygon(outline) => {
                let (any_way, (mut excess, mut error)) = (any_way(), outline.estimate(unit));
                if error > any_way / 4.0 && excess.abs() < any_way + error + 4.0 * self.tolerance {
                    (excess, error) = (outline.distance(unit), 0.0);
                }
                [excess - any_way - error, excess, excess + any_way + error]
            }
        };
        let is_far = squared > (self.reach + self.travel + radius).powi(2);
        Excess {
            least: if is_far { 1.0 } else { least },
            middle,
            greatest,
        }
    }

    /// Of a piece that has an extent, and that the edge may cross.
    #[inline]
    pub fn fraction(&self, rim: &Rim, piece: &One, reading: Reading) -> Fraction {
        let wide = |vector: [f32; 2]| Coord::from(vector.map(f64::from));
        let (offset, radius) = (wide(piece.at) - self.shift, f64::from(piece.radius));
        let unit = self.unit(offset);
        let line = |moved: f64| {
            let around = (self.steepness * (radius + moved)) as f32 + ROUNDING;
            rim.line([unit.x as f32, unit.y as f32], around, reading)
        };
        let (normal, depth) = line(self.travel + self.turn * (length(offset) + radius));
        let own_depth = if matches!(rim, Rim::Polygon(..)) {
            line(0.0).1
        } else {
            depth
        };
        let gradient = self.gradient(wide(normal));
        let [first, second] = piece
            .axes
            .map(|axis| dot(gradient, wide(axis)).abs() as f32);
        let profile = Profile::of(first, second, piece.peak);
        let stray = f64::from(piece.blur + ROUNDING) + self.turn * radius;
        let [sway, rest] = self.sway((gradient, length(gradient)), offset, stray);
        let above = profile.above(depth + rest as f32 + ROUNDING, (sway as f32).max(1e-12));
        let [highest, level, slope] = above.map(f64::from);
        let rises = [
            gradient.x * self.half.x,
            gradient.y * self.half.y,
            cross(gradient, offset) * self.turn,
        ];
        Fraction {
            middle: f64::from(profile.behind(own_depth).min(1.0)),
            highest,
            level,
            rises: rises.map(|rise| slope * rise),
        }
    }

    /// The fraction of a piece that the middle pose covers.
    #[inline]
    pub fn covered(&self, rim: &Rim, piece: &One, reading: Reading) -> f64 {
        let excess = self.excess(piece.at.map(f64::from).into(), piece.radius.into());
        if piece.radius == 0.0 || excess.least > self.tolerance || excess.greatest <= 0.0 {
            f64::from(u8::from(excess.least <= self.tolerance))
        } else {
            self.fraction(rim, piece, reading).middle
        }
    }
}

impl Poses<'_, '_> {
    /// Visits, in order, the points or the pieces that a copy meets, each with the fraction of it.
    pub(super) fn held(
        &self,
        pose: Pose,
        reading: Reading,
        mut visit: impl FnMut(usize, f64),
    ) -> Result<(), Error> {
        let Some(on) = self.on_pieces else {
            self.covered(pose, |index| visit(index, 1.0));
            return self.control().check();
        };
        let (cell, frame) = (
            self.cell_at(pose),
            Frame::new(self.scene().space, pose.center),
        );
        let sweep = Sweep::new(self, &frame, &cell);
        on.pieces.each_near(cell.area, |index| {
            let rough = sweep.excess(self.instance.demand.local(&frame, index), on.pieces.radius);
            if rough.least <= sweep.tolerance {
                let piece = on.pieces.placed(&frame, index, 1.0, reading);
                match sweep.covered(&on.rims[pose.kind], &piece, reading) {
                    0.0 => {}
                    fraction => visit(index, fraction),
                }
            }
            Ok(())
        })
    }
}

/// One instruction, where `f64::max` takes three for the sake of NaN.
#[inline(always)]
fn most(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
