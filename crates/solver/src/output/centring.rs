//! Moves a placed shape to the middle of the demand that it covers, and loses none of that.
//!
//! The search leaves points on a shape's very edge. The middle gives them room: it is that of the
//! smallest enclosing circle for a disk or an ellipse, that of the bounding box for a rectangle,
//! and a local optimum of the distance to the edges for a polygon.

mod on_pieces;

use geo_types::Coord;

pub(crate) use on_pieces::centre_on_pieces;

use crate::base::{Control, Error};
use crate::geometry::vector::{dot, length};
use crate::geometry::{Body, Frame, Outline};
use crate::spatial::index::DemandIndex;
use crate::spatial::instance::{Instance, Scene};
use crate::spatial::local_search::vicinity;

/// On the globe the middle is found in a flat frame, and again from there.
const PASSES_ON_GLOBE: usize = 3;

/// The positions that a shape is to be in the middle of.
trait Members {
    fn len(&self) -> usize;

    fn position(&self, rank: usize) -> Coord;

    fn local(&self, frame: &Frame, rank: usize) -> Coord;

    /// The centres to try in turn if the middle will not do.
    fn short_of(&self, frame: &Frame, middle: Coord) -> [Coord; 2];
}

/// Points of the demand, by their index.
struct Covered<'a>(&'a DemandIndex<'a>, &'a [u32]);

impl Members for Covered<'_> {
    fn len(&self) -> usize {
        self.1.len()
    }

    fn position(&self, rank: usize) -> Coord {
        self.0.points[self.1[rank] as usize].position()
    }

    fn local(&self, frame: &Frame, rank: usize) -> Coord {
        self.0.local(frame, self.1[rank] as usize)
    }

    fn short_of(&self, frame: &Frame, middle: Coord) -> [Coord; 2] {
        [0.5, 0.2].map(|fraction| frame.center(frame.shift(middle) * fraction))
    }
}

/// An allowed centre that still covers all the weight that `center` does, with as much room as
/// could be found.
pub(super) fn centre(instance: &Instance, center: Coord) -> Result<Coord, Error> {
    let (scene, demand) = (instance.scene, &instance.demand);
    let (mut members, mut memory) = (Vec::new(), scene.control.reserve(0)?);
    demand.covered(center, |index| {
        members.extend((instance.weights[index] > 0).then_some(index as u32))
    });
    memory.resize(12 * members.len())?;
    let keeps_all = |goal: Coord| {
        let mut missing = &members[..];
        demand.covered(goal, |index| {
            missing = missing.strip_prefix(&[index as u32]).unwrap_or(missing)
        });
        Ok(missing.is_empty())
    };
    toward_middle(scene, center, &Covered(demand, &members), keeps_all)
}

fn toward_middle(
    scene: Scene,
    mut center: Coord,
    members: &impl Members,
    keeps_all: impl Fn(Coord) -> Result<bool, Error>,
) -> Result<Coord, Error> {
    let (space, control) = (scene.space, scene.control);
    let _memory = control.reserve(size_of::<Coord>() * members.len())?;
    let position = |rank: usize| members.position(rank);
    for _ in 0..if space.grid.wraps { PASSES_ON_GLOBE } else { 1 } {
        control.check()?;
        let frame = Frame::new(space, center);
        let mut points: Vec<Coord> = (0..members.len())
            .map(|rank| members.local(&frame, rank))
            .collect();
        let is_upright = !space.grid.wraps && space.map.shrink.x.y == 0.0;
        // Where the middle is a plain mean, it is taken from the input, so that round figures stay
        // round.
        let middle = match (space.body, &points[..]) {
            (_, []) => break,
            (Body::Polygon(outline), _) => frame.center(roomiest(outline, &mut points, control)?),
            (_, [_]) => position(0),
            (Body::Square, _) if is_upright => box_middle((0..members.len()).map(position)),
            (Body::Square, _) => frame.center(box_middle(points.iter().copied())),
            (Body::Disk, _) => match smallest_circle(&points, control)? {
                (_, Some([a, b])) if !space.grid.wraps => position(a) / 2.0 + position(b) / 2.0,
                (shift, _) => frame.center(shift),
            },
        };
        let allowed = |goal: Coord| match scene.allowed {
            Some(allowed) => allowed.snap(goal, space.centers(vicinity(space, center, 2.0))),
            None => Some(goal),
        };
        let others = std::iter::once_with(|| members.short_of(&frame, middle)).flatten();
        let mut goals = [middle].into_iter().chain(others).filter_map(allowed);
        let kept = |goal: Coord| {
            keeps_all(goal)
                .map(|keeps| keeps.then_some(goal))
                .transpose()
        };
        match goals.find_map(kept).transpose()? {
            Some(better) if length(frame.shift(better)) > 0.01 => center = better,
            Some(better) => return Ok(better),
            None => break,
        }
    }
    Ok(center)
}

fn box_middle(points: impl Iterator<Item = Coord> + Clone) -> Coord {
    let middle = |axis: fn(Coord) -> f64| {
        let values = points.clone().map(axis);
        values.clone().fold(f64::MAX, f64::min) / 2.0 + values.fold(f64::MIN, f64::max) / 2.0
    };
    (middle(|at| at.x), middle(|at| at.y)).into()
}

/// The centre of the smallest circle around `points`, and the ends of its diameter if two points
/// fix it. Each round takes in the farthest point, and keeps the two or three that matter.
fn smallest_circle(
    points: &[Coord],
    control: &Control,
) -> Result<(Coord, Option<[usize; 2]>), Error> {
    let (mut center, mut radius, mut support) = (points[0], 0.0, vec![0]);
    for _ in 0..64 {
        control.check()?;
        let distances = points
            .iter()
            .map(|&point| dot(point - center, point - center))
            .enumerate();
        let (new, squared) = distances.fold(
            (0, 0.0),
            |best, next| if next.1 > best.1 { next } else { best },
        );
        if squared.sqrt() <= radius + 1e-13 {
            break;
        }
        let mut circles = Vec::new();
        for (rank, &a) in support.iter().enumerate() {
            circles.push(((points[a] + points[new]) / 2.0, vec![a, new]));
            for &b in &support[..rank] {
                let (u, v) = (points[a] - points[new], points[b] - points[new]);
                let normal = u * dot(v, v) - v * dot(u, u);
                let center = points[new]
                    + Coord {
                        x: -normal.y,
                        y: normal.x,
                    } / (2.0 * (u.x * v.y - u.y * v.x));
                circles.extend(
                    (center.x + center.y)
                        .is_finite()
                        .then(|| (center, vec![a, b, new])),
                );
            }
        }
        let reach = |center: Coord| {
            support
                .iter()
                .chain([&new])
                .map(|&point| length(points[point] - center))
                .fold(0.0, f64::max)
        };
        // A tiny penalty for each point lets two points win a tie with three.
        let sized = circles.into_iter().map(|(center, support)| {
            (
                reach(center) + 1e-15 * support.len() as f64,
                center,
                support,
            )
        });
        let Some(smallest) = sized.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            break;
        };
        (radius, center, support) = smallest;
    }
    Ok((center, support.try_into().ok()))
}

/// A nearby shift that keeps `points` farther from the polygon's edges, by pattern search.
fn roomiest(outline: &Outline, points: &mut [Coord], control: &Control) -> Result<Coord, Error> {
    const DIRECTIONS: u32 = 12;
    let mut worst_below = |shift: Coord, limit: f64| {
        let mut worst = f64::MIN;
        for index in 0..points.len() {
            if !outline.holds(points[index] - shift, worst) {
                worst = outline.distance(points[index] - shift);
                // A point that was the worst once is likely to be again, so test it earlier.
                points.swap(index, index / 64);
            }
            if worst >= limit {
                return None;
            }
        }
        Some(worst)
    };
    let (mut shift, mut stride) = (Coord::zero(), 0.5);
    let mut worst = worst_below(shift, f64::MAX).unwrap_or(0.0);
    for round in 0..64 {
        control.check()?;
        let angles = (0..DIRECTIONS).map(|step| {
            (f64::from(step) + 0.38 * f64::from(round)) * std::f64::consts::TAU
                / f64::from(DIRECTIONS)
        });
        let mut trials = angles.map(|angle| shift + Coord::from(angle.sin_cos()) * stride);
        match trials.find_map(|trial| Some((trial, worst_below(trial, worst - stride / 16.0)?))) {
            Some(better) => (shift, worst) = better,
            None if stride < 1e-4 => break,
            None => stride /= 2.0,
        }
    }
    Ok(shift)
}
