//! Critical placements: the centres in a small box at which two constraints are tight.
//!
//! Each undecided point is covered on one side of a curve, and the curves cut the box into faces.
//! Whatever a centre covers, some corner of its face covers too, so the corners are a finite
//! dominating set of candidates. Curves are moved outward a little, so that rounding cannot make a
//! face vanish.

use geo_types::Coord;

use crate::geometry::Body;
use crate::geometry::unit_map::Linear;
use crate::geometry::vector::{dot, length};

/// A corner, relative to the middle of the box.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corner {
    pub shift: Coord,
    /// Whether it lies on a road or on the edge of an allowed area.
    pub on_border: bool,
}

/// The shifts with `normal · shift = offset`.
#[derive(Clone, Copy, Debug)]
struct Line {
    normal: Coord,
    offset: f64,
    /// For a road or an edge of an allowed area, where it starts and ends along the line.
    ends: Option<(f64, f64)>,
}

impl Line {
    fn along(&self) -> Coord {
        (-self.normal.y, self.normal.x).into()
    }

    fn borders(&self, shift: Coord, noise: f64) -> bool {
        self.ends.is_some_and(|(start, end)| {
            (start - noise..=end + noise).contains(&dot(self.along(), shift))
        })
    }
}

/// The curves that cross one box.
#[derive(Debug, Default)]
pub(crate) struct Arrangement {
    half: f64,
    /// Distances below this are rounding.
    noise: f64,
    /// The radius of all the circles.
    radius: f64,
    circles: Vec<Coord>,
    lines: Vec<Line>,
    corners: Vec<Corner>,
}

impl Arrangement {
    /// Starts over with the box of this half side.
    pub fn reset(&mut self, half: f64, noise: f64) {
        (self.half, self.noise) = (half, noise);
        self.circles.clear();
        self.lines.clear();
        self.corners.clear();
    }

    pub fn curves(&self) -> usize {
        self.circles.len() + self.lines.len()
    }

    /// Adds the curves of a point, for a shape that is larger by `growth`. A shift moves the shape
    /// by its image under `slope`, which only shapes with straight edges may have.
    pub fn add_point(&mut self, body: Body, point: Coord, slope: Option<&Linear>, growth: f64) {
        let reach = 1.5 * (self.half + growth) + self.noise;
        let mut add_line = |normal: Coord, offset: f64| match slope {
            None => self.add_line(normal, offset),
            Some(slope) => {
                let normal = Coord {
                    x: dot(normal, slope.x),
                    y: dot(normal, slope.y),
                };
                self.add_line(normal / length(normal), offset / length(normal));
            }
        };
        match body {
            Body::Disk => {
                self.radius = 1.0 + growth;
                self.circles.push(point);
            }
            Body::Square => {
                for (normal, offset) in [((1.0, 0.0), point.x), ((0.0, 1.0), point.y)] {
                    add_line(normal.into(), offset - 1.0 - growth);
                    add_line(normal.into(), offset + 1.0 + growth);
                }
            }
            Body::Polygon(outline) => outline.edges_near(point, reach, |edge| {
                let (offset, outward) = (point - edge.start, edge.outward());
                add_line(outward, dot(outward, offset) - growth);
                add_line(edge.along, dot(edge.along, offset) + growth);
                add_line(edge.along, dot(edge.along, offset) - edge.length - growth);
            }),
        }
    }

    fn add_line(&mut self, normal: Coord, offset: f64) {
        let crosses = offset.abs() <= self.half * (normal.x.abs() + normal.y.abs());
        let repeats =
            |line: &Line| line.normal == normal && (line.offset - offset).abs() <= self.noise / 4.0;
        if crosses && !self.lines.iter().any(repeats) {
            self.lines.push(Line {
                normal,
                offset,
                ends: None,
            });
        }
    }

    /// Adds a piece of road, or of the edge of an allowed area.
    pub fn add_border(&mut self, start: Coord, end: Coord) {
        self.add_corner(start, true);
        self.add_corner(end, true);
        if length(end - start) > 0.0 {
            let along = (end - start) / length(end - start);
            let normal = (along.y, -along.x).into();
            self.lines.push(Line {
                normal,
                offset: dot(normal, start),
                ends: Some((dot(along, start), dot(along, end))),
            });
        }
    }

    pub fn add_corner(&mut self, shift: Coord, on_border: bool) {
        if shift.x.abs().max(shift.y.abs()) <= self.half + self.noise {
            self.corners.push(Corner { shift, on_border });
        }
    }

    /// Where any two curves or sides of the box meet.
    pub fn corners(&mut self) -> &[Corner] {
        for (normal, offset) in [
            ((1.0, 0.0), 1.0),
            ((1.0, 0.0), -1.0),
            ((0.0, 1.0), 1.0),
            ((0.0, 1.0), -1.0),
        ] {
            self.lines.push(Line {
                normal: normal.into(),
                offset: offset * self.half,
                ends: None,
            });
        }
        for first in 0..self.lines.len() {
            let line = self.lines[first];
            let (foot, along) = (line.normal * line.offset, line.along());
            for second in 0..first {
                // Found along one line, a corner stays on both even where they are nearly parallel.
                let other = self.lines[second];
                let shift = foot
                    + along * ((other.offset - dot(other.normal, foot)) / dot(other.normal, along));
                if shift.x.is_finite() && shift.y.is_finite() {
                    self.add_corner(
                        shift,
                        line.borders(shift, self.noise) || other.borders(shift, self.noise),
                    );
                }
            }
            for circle in 0..self.circles.len() {
                let center = self.circles[circle];
                let aside = dot(line.normal, center) - line.offset;
                for shift in self.chord(center - line.normal * aside, along, aside) {
                    self.add_corner(shift, line.borders(shift, self.noise));
                }
            }
        }
        for first in 0..self.circles.len() {
            for second in 0..first {
                let (center, apart) = (
                    self.circles[first],
                    self.circles[second] - self.circles[first],
                );
                let distance = length(apart);
                if distance > 0.0 {
                    let along = Coord {
                        x: -apart.y,
                        y: apart.x,
                    } / distance;
                    for shift in self.chord(center + apart / 2.0, along, distance / 2.0) {
                        self.add_corner(shift, false);
                    }
                }
            }
        }
        &self.corners
    }

    /// The ends of the chord with this middle and direction, `aside` from its circle's centre.
    fn chord(
        &self,
        middle: Coord,
        along: Coord,
        aside: f64,
    ) -> impl Iterator<Item = Coord> + use<> {
        let squared = (self.radius - aside) * (self.radius + aside);
        let ends = (squared >= 0.0).then(|| {
            [
                middle + along * squared.sqrt(),
                middle - along * squared.sqrt(),
            ]
        });
        ends.into_iter().flatten()
    }
}
