//! Cuts one line or area into pieces.
//!
//! An area is halved across its longer side until each half fills a parallelogram, or is small
//! enough for its bounding box to do. Parallelograms and segments are then divided evenly. Each
//! piece weighs what lies in it, rounded up.

use std::ops::Range;

use geo_types::{Coord, Rect};

use super::cell::Cell;
use super::{Piece, Plan};
use crate::base::{Control, Error, Reservation};
use crate::geometry::spread::{Part, Projection, clip};
use crate::geometry::vector::{cross, dot, length};
use crate::geometry::{Body, Space};
use crate::spatial::pieces::rings::{Rings, Side};
use crate::spatial::pieces::{Extent, Fineness, Focus};
use crate::spatial::tuning::pieces::COARSE;

/// A parallelogram that is this nearly full is divided as if it were, and weighs as much.
const FULL: f64 = 1.0 + 2e-4;
/// A higher peak would make no difference beyond the kernel's rounding.
const HIGHEST_PEAK: f64 = 1e12;

/// Works on one part at a time, in coordinates that start at a corner of its box. On the plane they
/// are scaled to unit space.
pub(super) struct Cutter<'a, 'b> {
    plan: Plan<'b>,
    space: &'b Space<'b>,
    control: &'a Control,
    rings: Rings<'a>,
    pub pieces: Vec<Piece>,
    pub memory: Reservation<'a>,
    pub radius: f64,
    pub is_fine: bool,
    index: usize,
}

impl<'a, 'b> Cutter<'a, 'b> {
    pub fn new(plan: Plan<'b>, space: &'b Space<'b>, control: &'a Control) -> Result<Self, Error> {
        Ok(Self {
            plan,
            space,
            control,
            rings: Rings::new(control)?,
            pieces: Vec::new(),
            memory: control.reserve(0)?,
            radius: 0.0,
            is_fine: true,
            index: 0,
        })
    }

    pub fn part(&mut self, index: usize) -> Result<(), Error> {
        self.index = index;
        let (part, space) = (*self.current(), self.space);
        let local = |at: &Coord| space.chart(*at - part.bounds.min());
        let is_fine = self.plan.focus.is_none().then_some(true);
        self.rings.truncate(0);
        for path in self.plan.demand.parts.paths(index) {
            if part.is_area {
                self.rings.push(path.iter().map(local))?;
                continue;
            }
            for ends in path.windows(2) {
                let half = (local(&ends[1]) - local(&ends[0])) / 2.0;
                let cell = Cell {
                    middle: local(&ends[0]) + half,
                    axes: [half, Coord::zero()],
                };
                self.even(cell, is_fine)?;
            }
        }
        self.area(0..self.rings.len(), is_fine)
    }

    fn current(&self) -> &Part {
        &self.plan.demand.parts.list[self.index]
    }

    fn projection(&self) -> Projection {
        self.plan.demand.parts.projection(self.current().face)
    }

    /// A step in the part's projection.
    fn flat_step(&self, step: Coord) -> Coord {
        match self.space.globe {
            None => self.space.map.grow.apply(step),
            Some(_) => step,
        }
    }

    fn flat(&self, local: Coord) -> Coord {
        self.current().bounds.min() + self.flat_step(local)
    }

    /// The lengths of a cell's axes in unit space, or `None` if it lies outside the window. Settles
    /// whether it is in the focus, once it is small.
    fn measure(&self, cell: &Cell, is_fine: &mut Option<bool>) -> Result<Option<[f64; 2]>, Error> {
        self.control.check()?;
        let (projection, middle) = (self.projection(), self.flat(cell.middle));
        if let Some(window) = self.plan.window.filter(|_| *is_fine != Some(false)) {
            let axes = cell.axes.map(|axis| self.flat_step(axis));
            let half = Cell { middle, axes }.half();
            if !window.meets(projection.face, Rect::new(middle - half, middle + half)) {
                return Ok(None);
            }
        }
        let sizes = cell.axes.map(|axis| match self.space.globe {
            None => length(axis),
            Some(_) => length(
                self.space
                    .map
                    .shrink
                    .apply(projection.on_ground(middle, axis)),
            ),
        });
        if is_fine.is_none() && sizes[0].max(sizes[1]) <= COARSE {
            let holds = |focus: &Focus| focus.holds(self.space.chart(projection.position(middle)));
            *is_fine = self
                .plan
                .focus
                .map(|focus| !focus.is_empty() && holds(focus));
        }
        Ok(Some(sizes))
    }

    fn fineness(&self, is_fine: Option<bool>) -> Fineness {
        match is_fine {
            Some(true) => self.plan.fineness,
            _ => Fineness::COARSE,
        }
    }

    /// Cuts what `rings` wind around.
    fn area(&mut self, rings: Range<usize>, mut is_fine: Option<bool>) -> Result<(), Error> {
        let Some(around) = self.rings.bounds(rings.clone()) else {
            return Ok(());
        };
        let (middle, mut area, mut moment) = (around.center(), 0.0, Coord::zero());
        for (from, to) in self.rings.each(rings.clone()).flat_map(clip::edges) {
            let (from, to) = (from - middle, to - middle);
            area += cross(from, to) / 2.0;
            moment = moment + (from + to) * (cross(from, to) / 6.0);
        }
        let size = around.width() + around.height();
        let noise = 8.0 * f64::EPSILON * (length(middle) + size) * size;
        // A cut leaves edges along it that enclose nothing. Only in a needle could they be all.
        if size == 0.0 || (area <= noise && !self.plan.demand.parts.is_needle(self.index)) {
            return Ok(());
        }
        let boxed = Cell::of_box(around);
        let corners = <[Coord; 4]>::try_from(self.rings.vertices(rings.clone())).ok();
        let skewed = corners
            .filter(|_| boxed.area() > area * FULL)
            .and_then(Cell::around);
        let cell = skewed
            .filter(|cell| cell.area() < boxed.area())
            .unwrap_or(boxed);
        if cell.area() <= area * FULL && area > 1e4 * noise {
            return self.even(cell, is_fine);
        }
        let Some(sizes) = self.measure(&boxed, &mut is_fine)? else {
            return Ok(());
        };
        let (longer, peak) = (
            sizes[0].max(sizes[1]),
            (cell.area() / (area + noise).max(noise)).max(1.0),
        );
        let fits =
            |limit: Fineness| longer <= limit.area && longer * (1.0 - 1.0 / peak) <= limit.void;
        let axis = usize::from(sizes[1] > sizes[0]);
        let [low, high] = [around.min(), around.max()].map(|at| [at.x, at.y][axis]);
        let at = low + (high - low) * first_share(longer, self.fineness(is_fine).area);
        if fits(self.fineness(is_fine)) || at <= low || at >= high {
            self.is_fine &= fits(self.plan.fineness);
            // A far sample point would widen the grid's cells.
            let sample = match area > 1e4 * noise && longer <= COARSE / 2.0 {
                true => middle + moment / area,
                false => cell.middle,
            };
            return self.emit(cell, sample, area.max(0.0) + noise, peak);
        }
        let top = self.rings.len();
        for is_above in [false, true] {
            let half = self.rings.cut(rings.clone(), Side { axis, at, is_above })?;
            self.area(half, is_fine)?;
            self.rings.truncate(top);
        }
        Ok(())
    }

    /// Cuts a cell that is full.
    fn even(&mut self, cell: Cell, mut is_fine: Option<bool>) -> Result<(), Error> {
        let Some(sizes) = self.measure(&cell, &mut is_fine)? else {
            return Ok(());
        };
        let is_area = self.current().is_area;
        let limit = |fineness: Fineness| {
            if is_area {
                fineness.area
            } else {
                fineness.line
            }
        };
        let axis = usize::from(sizes[1] > sizes[0]);
        if sizes[axis] <= limit(self.fineness(is_fine)) {
            self.is_fine &= sizes[axis] <= limit(self.plan.fineness);
            let has_sides = !matches!(self.space.body, Body::Disk);
            let sample = match is_area && has_sides && sizes[axis] <= COARSE / 2.0 {
                true => self.staggered(&cell),
                false => cell.middle,
            };
            return self.emit(cell, sample, cell.area(), 1.0);
        }
        let first = first_share(sizes[axis], limit(self.fineness(is_fine)));
        for (share, shift) in [(first, first - 1.0), (1.0 - first, first)] {
            let mut part = cell;
            part.middle = cell.middle + cell.axes[axis] * shift;
            part.axes[axis] = cell.axes[axis] * share;
            self.even(part, is_fine)?;
        }
        Ok(())
    }

    /// A point of the cell. Along a row of equal cells, such points are evenly spread across it, so
    /// that a straight edge does not gain or lose the whole row at once.
    fn staggered(&self, cell: &Cell) -> Coord {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let at = self.space.chart(self.current().bounds.min()) + cell.middle;
        let shift = |along: Coord| {
            let turns = (GOLDEN * dot(at, along) / (2.0 * dot(along, along))).rem_euclid(1.0);
            if turns.is_finite() {
                2.0 * turns - 1.0
            } else {
                0.0
            }
        };
        cell.middle + cell.axes[0] * shift(cell.axes[1]) + cell.axes[1] * shift(cell.axes[0])
    }

    /// `area` is that of the piece in local coordinates, and means nothing for a segment.
    fn emit(&mut self, cell: Cell, sample: Coord, area: f64, mut peak: f64) -> Result<(), Error> {
        let (part, projection, space) = (*self.current(), self.projection(), self.space);
        let (middle, step) = (self.flat(cell.middle), self.flat_step(cell.axes[0]));
        let steps = [cell.middle - sample, cell.axes[0], cell.axes[1]];
        let (vectors, measure, radius);
        if space.globe.is_none() {
            let half_sizes = space.map.half_sizes;
            vectors = steps.map(|step| [step.x as f32, step.y as f32, 0.0]);
            measure = match part.is_area {
                true => area * half_sizes.x * half_sizes.y,
                false => 2.0 * step.x.hypot(step.y),
            };
            radius =
                length(steps[0]) + length(steps[1] + steps[2]).max(length(steps[1] - steps[2]));
        } else {
            let tangents = steps.map(|step| projection.tangent(middle, step));
            let lengths = tangents.map(|[x, y, z]| (x * x + y * y + z * z).sqrt());
            vectors = tangents.map(|tangent| tangent.map(|value| value as f32));
            // The projection's scale changes by less than twice the distance, in its own units.
            let size = length(cell.half()) + length(steps[0]);
            peak *= 1.0 + 3.0 * size;
            measure = (1.0 + 2.0 * size * size)
                * match part.is_area {
                    true => {
                        area * projection.area_scale(self.flat(if peak > FULL + 3.0 * size {
                            sample
                        } else {
                            cell.middle
                        }))
                    }
                    false => 2.0 * lengths[1],
                };
            radius =
                lengths.iter().sum::<f64>() * (1.0 + 3.0 * size) / length(space.map.half_sizes);
        }
        self.radius = self.radius.max(radius);
        self.memory.grow(&mut self.pieces, 1)?;
        self.pieces.push(Piece {
            sample: projection.position(self.flat(sample)),
            weight: (part.density * measure).max(f64::MIN_POSITIVE),
            extent: Extent {
                offset: vectors[0],
                axes: [vectors[1], vectors[2]],
                peak: (peak.min(HIGHEST_PEAK) as f32).next_up(),
                part: self.index as u32,
            },
        });
        Ok(())
    }
}

/// Where to split something of `size`, so that it ends in the fewest equal parts within `limit`.
fn first_share(size: f64, limit: f64) -> f64 {
    let parts = (size / limit).ceil().max(2.0);
    (parts / 2.0).floor() / parts
}
