//! What a shape's wrappers allow its copies, and where one copy stands.

use std::f64::consts::TAU;

use geo_types::Coord;

use super::{Form, Wrapper};

/// One copy of a shape.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Pose {
    pub center: Coord,
    /// Beyond the shape's own, in radians counter-clockwise.
    pub rotation: f64,
    /// Which shape it is, where there are several.
    pub kind: usize,
}

impl From<Coord> for Pose {
    fn from(center: Coord) -> Self {
        Self {
            center,
            ..Self::default()
        }
    }
}

/// The rotations that give different copies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Turns {
    /// They lie from 0 up to this, which is 0 for a shape that does not turn.
    pub period: f64,
    /// They are multiples of this, unless it is 0.
    pub step: f64,
}

impl Turns {
    pub const NONE: Self = Self {
        period: 0.0,
        step: 0.0,
    };

    /// `steps` is 0 for any angle.
    fn new(form: &Form, steps: u64) -> Self {
        let symmetries = match *form {
            Form::Disk { .. } => return Self::NONE,
            Form::Ellipse {
                radius_x, radius_y, ..
            } if radius_x == radius_y => return Self::NONE,
            Form::Rectangle { width, height, .. } if width == height => 4,
            Form::Rectangle { .. } | Form::Ellipse { .. } => 2,
            Form::Polygon { .. } => 1,
        };
        // Only a symmetry that is one of the steps makes any of them a repeat.
        match gcd(symmetries, steps) {
            repeats if repeats == steps => Self::NONE,
            repeats => Self {
                period: TAU / repeats as f64,
                step: if steps == 0 { 0.0 } else { TAU / steps as f64 },
            },
        }
    }

    pub fn is_none(self) -> bool {
        self.period == 0.0
    }

    /// Whether any angle will do.
    pub fn is_free(self) -> bool {
        self.period > 0.0 && self.step == 0.0
    }

    /// The allowed rotation that is nearest to `angle`, or gives the same copy as that.
    pub fn nearest(self, angle: f64) -> f64 {
        if self.is_none() {
            0.0
        } else if self.is_free() {
            angle.rem_euclid(self.period) % self.period
        } else {
            let count = (self.period / self.step).round();
            (angle / self.step).round().rem_euclid(count) * self.step + 0.0
        }
    }

    /// The lowest and the highest of them.
    pub fn range(self) -> [f64; 2] {
        [0.0, self.period - self.step]
    }

    /// The lower and the upper half of those in a range that holds more than one.
    pub fn halves(self, [low, high]: [f64; 2]) -> [[f64; 2]; 2] {
        let middle = self.middle([low, high]);
        [[low, middle], [(middle + self.step).min(high), high]]
    }

    /// One of those in a range, about in its middle.
    pub fn middle(self, [low, high]: [f64; 2]) -> f64 {
        match self.step {
            0.0 => low.midpoint(high),
            step => ((low + high) / step / 2.0 - 0.25).round() * step + 0.0,
        }
    }
}

/// The rules of all of a shape's wrappers together, but for its margin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CopyRules {
    pub turns: Turns,
    /// The least distance from a new centre to any other.
    pub spacing: f64,
    pub is_disjoint: bool,
}

impl CopyRules {
    pub fn new(form: &Form, wrappers: &[Wrapper]) -> Self {
        let spacings = wrappers.iter().map(|wrapper| match *wrapper {
            Wrapper::Spaced(distance) => distance,
            _ => 0.0,
        });
        Self {
            turns: Turns::new(form, steps(wrappers)),
            spacing: spacings.fold(0.0, f64::max),
            is_disjoint: wrappers.contains(&Wrapper::Disjoint),
        }
    }

    /// Whether one copy can stand in another's way.
    pub fn keeps_apart(self) -> bool {
        self.spacing > 0.0 || self.is_disjoint
    }

    /// Whether the copies are those of the bare shape.
    pub fn is_plain(self) -> bool {
        self.turns.is_none() && !self.keeps_apart()
    }
}

/// Into how many steps nested rotations divide a full turn, or 0 for any angle.
pub(super) fn steps(wrappers: &[Wrapper]) -> u64 {
    wrappers.iter().fold(1, |all, wrapper| match *wrapper {
        Wrapper::Rotating(Some(steps)) => {
            let steps = u64::from(steps.unsigned_abs());
            (all / gcd(all, steps).max(1)).saturating_mul(steps)
        }
        Wrapper::Rotating(None) => 0,
        _ => all,
    })
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
