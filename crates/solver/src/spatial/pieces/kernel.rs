//! How much of a block of pieces a shape can cover, from one centre or from a box of them.
//!
//! Each loop runs over the lanes of a block without a branch, so that the compiler makes vector
//! code of it. The arithmetic is in single precision, and [`ROUNDING`] allows for that.

use super::list::{Block, LANES, Lanes, Reading};
use crate::base::{Control, Error};
use crate::geometry::supports::Supports;
use crate::geometry::{Body, Outline};

/// More than rounding can move a piece in unit space, or change a sum as a fraction of it.
pub(crate) const ROUNDING: f32 = 4e-6;
/// A piece within this radius is smaller than the entries of a polygon's table can resolve.
const TOO_SMALL: f32 = 0.004;
/// Keeps a division finite.
const TINY: f32 = 1e-12;

/// The shape's edge, as the lines that it lies behind.
pub(crate) enum Rim<'a> {
    Disk,
    Square,
    Polygon(&'a Outline, Box<Supports<'a>>),
}

/// For each piece, a line that the shape lies behind as far as that piece can tell.
#[derive(Default)]
struct Lines {
    /// Outward, and of length 1.
    normal: [Lanes; 2],
    /// How far behind the line the piece's middle is: for one centre, and for a box around it.
    depths: [Lanes; 2],
}

/// What one centre covers of each piece.
#[derive(Clone, Copy, Default)]
pub(crate) struct Covered {
    pub fractions: Lanes,
    /// The direction in which the rest of the piece lies.
    pub normal: [Lanes; 2],
}

/// A box of centres in the pieces' frame.
#[derive(Clone, Copy, Default)]
pub(super) struct Test {
    pub shift: [f32; 2],
    pub half: [f32; 2],
    /// How far off a piece's place can be.
    pub error: f32,
}

/// The weight that the centres of a box cover.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    pub from_middle: f64,
    pub possible: f64,
}

impl<'a> Rim<'a> {
    pub fn new(body: Body<'a>, control: &'a Control) -> Result<Self, Error> {
        Ok(match body {
            Body::Disk => Self::Disk,
            Body::Square => Self::Square,
            Body::Polygon(outline) => {
                Self::Polygon(outline, Supports::new(outline, control)?.into())
            }
        })
    }

    /// The shape may move by up to `travel` from `shift`.
    #[inline(always)]
    fn lines(&self, block: &Block, shift: [f32; 2], travel: f32, reading: Reading) -> Lines {
        let mut lines = Lines::default();
        let point = |lane: usize| [block.at[0][lane] - shift[0], block.at[1][lane] - shift[1]];
        let mut set = |lane: usize, (normal, depths): ([f32; 2], [f32; 2])| {
            (lines.normal[0][lane], lines.normal[1][lane]) = (normal[0], normal[1]);
            (lines.depths[0][lane], lines.depths[1][lane]) = (depths[0], depths[1]);
        };
        match self {
            Self::Disk => {
                for lane in 0..LANES {
                    let [x, y] = point(lane);
                    let distance = most((x * x + y * y).sqrt(), TINY);
                    let scale = 1.0 / distance;
                    set(lane, ([x * scale, y * scale], [1.0 - distance; 2]));
                }
            }
            Self::Square => {
                for lane in 0..LANES {
                    set(lane, side_of_square(point(lane)));
                }
            }
            Self::Polygon(outline, supports) => {
                // In loops of their own, look-ups do not wait for each other.
                let (mut slots, mut tangents) = ([0; LANES], [[0.0; LANES]; 3]);
                let mut raises = [[0.0; LANES]; 2];
                for (lane, slot) in slots.iter_mut().enumerate() {
                    *slot = Supports::slot(point(lane)[0], point(lane)[1]);
                }
                for (lane, &slot) in slots.iter().enumerate() {
                    [tangents[0][lane], tangents[1][lane], tangents[2][lane]] =
                        supports.tangent(slot);
                }
                for (lane, &slot) in slots
                    .iter()
                    .enumerate()
                    .filter(|_| reading == Reading::Bound)
                {
                    raises[0][lane] = supports.raise(slot, block.radius[lane]);
                    raises[1][lane] = supports.raise(slot, block.radius[lane] + travel);
                }
                for lane in 0..LANES {
                    let ([x, y], normal) = (point(lane), [tangents[0][lane], tangents[1][lane]]);
                    let depth = tangents[2][lane] - (normal[0] * x + normal[1] * y);
                    let own = (normal, [depth + raises[0][lane], depth + raises[1][lane]]);
                    // The square is the polygon's bounding box.
                    let is_listed = most(x.abs(), y.abs()) < Supports::LIMIT;
                    set(
                        lane,
                        if is_listed {
                            own
                        } else {
                            side_of_square([x, y])
                        },
                    );
                }
                if block
                    .radius
                    .iter()
                    .fold(false, |any, &radius| any | (radius < TOO_SMALL))
                {
                    measure_small(outline, block, shift, travel, &mut lines);
                }
            }
        }
        lines
    }

    /// A line that the shape lies behind within `radius` of a point: its outward normal, and how far
    /// behind it the point is.
    #[inline(always)]
    pub fn line(&self, [x, y]: [f32; 2], radius: f32, reading: Reading) -> ([f32; 2], f32) {
        match self {
            Self::Disk => {
                let distance = most((x * x + y * y).sqrt(), TINY);
                ([x / distance, y / distance], 1.0 - distance)
            }
            Self::Polygon(_, supports) if most(x.abs(), y.abs()) < Supports::LIMIT => {
                let slot = Supports::slot(x, y);
                let [a, b, height] = supports.tangent(slot);
                let raise = if reading == Reading::Bound {
                    supports.raise(slot, radius)
                } else {
                    0.0
                };
                ([a, b], height + raise - (a * x + b * y))
            }
            _ => {
                let (normal, [depth, _]) = side_of_square([x, y]);
                (normal, depth)
            }
        }
    }

    /// What the shape covers from `shift`, if it is larger by `growth`.
    #[inline(always)]
    pub fn cover(&self, block: &Block, shift: [f32; 2], growth: f32, reading: Reading) -> Covered {
        let lines = self.lines(block, shift, 0.0, reading);
        let mut fractions = [0.0; LANES];
        for (lane, fraction) in fractions.iter_mut().enumerate() {
            let profile = Profile::new(block, &lines, lane);
            let depth = lines.depths[0][lane] + block.blur[lane] + growth;
            *fraction = least(profile.behind(depth), 1.0);
        }
        Covered {
            fractions,
            normal: lines.normal,
        }
    }

    /// A bit for each piece that the edge can cross from a box, and the weight that lies inside from
    /// all of it. No centre in the box is farther than `travel` from `shift`.
    #[inline(always)]
    pub(super) fn sift(&self, block: &Block, shift: [f32; 2], travel: f32) -> (u32, f32) {
        let (mut depths, mut errors) = ([0.0; LANES], [0.0; LANES]);
        if let Self::Polygon(outline, _) = self {
            for lane in 0..LANES {
                let point = [0, 1].map(|axis| f64::from(block.at[axis][lane] - shift[axis]));
                let (distance, error) = outline.estimate(point.into());
                (depths[lane], errors[lane]) = (-distance as f32, error as f32);
            }
        } else {
            for (lane, depth) in depths.iter_mut().enumerate() {
                let (x, y) = (block.at[0][lane] - shift[0], block.at[1][lane] - shift[1]);
                let is_disk = matches!(self, Self::Disk);
                *depth = 1.0
                    - if is_disk {
                        (x * x + y * y).sqrt()
                    } else {
                        most(x.abs(), y.abs())
                    };
            }
        }
        let (mut undecided, mut certain) = (0, [0.0; LANES]);
        for lane in 0..LANES {
            let margin = travel + block.radius[lane] + errors[lane];
            let is_undecided = (depths[lane].abs() <= margin) & (block.weight[lane] > 0.0);
            undecided |= u32::from(is_undecided) << lane;
            certain[lane] = if depths[lane] > margin {
                block.weight[lane]
            } else {
                0.0
            };
        }
        (undecided, sum(&certain))
    }

    /// Bounds a box in two ways, and takes the lower. One gives each piece the centre that suits it
    /// best. The other puts a plane above each piece's fraction, as a function of the centre, and
    /// takes the highest corner of their sum. Pieces on opposite sides of the shape then cancel.
    #[inline(always)]
    pub(super) fn weigh(&self, blocks: &[Block], test: &Test, reading: Reading) -> Sums {
        let Test { shift, half, error } = *test;
        let travel = (half[0] * half[0] + half[1] * half[1]).sqrt() + error;
        let mut totals = [0.0_f64; 5];
        // Few terms, so that single precision loses little.
        for blocks in blocks.chunks(16) {
            let mut sums = [[0.0; LANES]; 5];
            for block in blocks {
                let lines = self.lines(block, shift, travel, reading);
                for (lane, &weight) in block.weight.iter().enumerate() {
                    let profile = Profile::new(block, &lines, lane);
                    let normal = [lines.normal[0][lane], lines.normal[1][lane]];
                    let sway = normal[0].abs() * half[0] + normal[1].abs() * half[1];
                    let blur = block.blur[lane];
                    let middle = least(profile.behind(lines.depths[0][lane] + blur), 1.0);
                    let depth = lines.depths[1][lane] + blur + error;
                    let [highest, level, slope] = profile.above(depth, most(sway, TINY));
                    sums[0][lane] += weight * middle;
                    sums[1][lane] += weight * highest;
                    sums[2][lane] += weight * level;
                    sums[3][lane] += weight * (slope * normal[0] * half[0]);
                    sums[4][lane] += weight * (slope * normal[1] * half[1]);
                }
            }
            for (total, sums) in totals.iter_mut().zip(&sums) {
                *total += f64::from(sum(sums));
            }
        }
        let [from_middle, highest, level, rise_x, rise_y] = totals;
        Sums {
            from_middle,
            possible: highest.min(level + rise_x.abs() + rise_y.abs()),
        }
    }
}

/// Near a polygon's corners its table is too coarse for the smallest pieces. This decides those that
/// the true distance can.
fn measure_small(
    outline: &Outline,
    block: &Block,
    shift: [f32; 2],
    travel: f32,
    lines: &mut Lines,
) {
    for lane in 0..LANES {
        let (radius, depth) = (block.radius[lane] + 2.0 * ROUNDING, lines.depths[0][lane]);
        let is_in_doubt = depth.abs() < 8.0 * TOO_SMALL || depth > 2.0;
        if radius < TOO_SMALL && is_in_doubt && block.weight[lane] > 0.0 {
            let point = [0, 1].map(|axis| f64::from(block.at[axis][lane] - shift[axis]));
            let excess = outline.distance(point.into()) as f32;
            for (depths, radius) in lines.depths.iter_mut().zip([radius, radius + travel]) {
                if excess.abs() > radius {
                    depths[lane] = -4.0_f32.copysign(excess);
                }
            }
        }
    }
}

/// The nearest side of the square from -1 to 1.
#[inline(always)]
fn side_of_square([x, y]: [f32; 2]) -> ([f32; 2], [f32; 2]) {
    let is_across = f32::from(x.abs() >= y.abs());
    let normal = [is_across.copysign(x), (1.0 - is_across).copysign(y)];
    (normal, [1.0 - most(x.abs(), y.abs()); 2])
}

/// A parallelogram seen along a line's normal. Its weight is spread as a trapezium.
#[derive(Clone, Copy)]
pub(crate) struct Profile {
    /// How far its two half sides extend along the normal.
    long: f32,
    short: f32,
    peak: f32,
    /// `1 / (2 * long)`, and `1 / (4 * short)`.
    per_long: f32,
    per_short: f32,
}

impl Profile {
    #[inline(always)]
    fn new(block: &Block, lines: &Lines, lane: usize) -> Self {
        let along = |axis: &[Lanes; 2]| {
            (axis[0][lane] * lines.normal[0][lane] + axis[1][lane] * lines.normal[1][lane]).abs()
        };
        Self::of(
            along(&block.axes[0]),
            along(&block.axes[1]),
            block.peak[lane],
        )
    }

    /// From how far each half side extends along the normal.
    #[inline(always)]
    pub fn of(first: f32, second: f32, peak: f32) -> Self {
        let long = most(most(first, second), TINY);
        let short = most(least(first, second), TINY);
        Self {
            long,
            short,
            peak,
            per_long: 0.5 / long,
            per_short: 0.25 / short,
        }
    }

    /// The fraction behind the line, if all of it has the peak density. It may exceed 1.
    #[inline(always)]
    pub fn behind(self, depth: f32) -> f32 {
        let tip = most(self.long + self.short - depth.abs(), 0.0);
        let corner = least(tip, 2.0 * self.short);
        let tail = (corner * corner * self.per_short + (tip - corner)) * self.per_long;
        self.peak * if depth < 0.0 { tail } else { 1.0 - tail }
    }

    /// For depths within `sway` of `depth`: the highest fraction, and the value at `depth` and the
    /// slope of a straight line that no fraction exceeds.
    #[inline(always)]
    pub fn above(self, depth: f32, sway: f32) -> [f32; 3] {
        let (low, uncapped) = (
            least(self.behind(depth - sway), 1.0),
            self.behind(depth + sway),
        );
        let high = least(uncapped, 1.0);
        let (rise, steepest) = (high - low, self.peak * self.per_long);
        let slope = rise * 0.5 / sway;
        // The line is the chord, raised by what the limit on the slope or on the curvature allows.
        let by_slope = rise * most(1.0 - slope / most(steepest, TINY), 0.0);
        let is_convex = depth + sway <= self.long - self.short;
        let by_curvature = if is_convex {
            0.0
        } else {
            steepest * self.per_short * sway * sway
        };
        let lift = least(by_slope, by_curvature + (uncapped - high));
        let is_smooth = lift < 0.35 * rise;
        let level = if is_smooth {
            low + 0.5 * rise + lift
        } else {
            high
        };
        [high, level, if is_smooth { slope } else { 0.0 }]
    }
}

/// In an order that vectors of any width keep.
#[inline(always)]
pub(crate) fn sum(lanes: &Lanes) -> f32 {
    let halves: [f32; 8] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 8]);
    let [a, b, c, d] = std::array::from_fn(|lane| halves[lane] + halves[lane + 4]);
    (a + c) + (b + d)
}

/// One instruction, where `f32::min` takes three for the sake of NaN.
#[inline(always)]
pub(crate) fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(crate) fn most(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}
