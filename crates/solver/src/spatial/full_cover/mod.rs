//! Covers all of some lines and areas with few shapes, and bounds how few can do.
//!
//! The demand is cut into convex pieces, on which gaps are found by clipping and not by sampling.
//! Patterns, walks along the lines and set covers of a sample give first covers. Then shapes are
//! taken out one at a time, while their neighbours move to close the gap. Each copy may have its own
//! rotation, and centres may have to keep a spacing.

mod angles;
mod basis;
mod bound;
mod cell;
mod chart;
mod convex;
mod edges;
mod finish;
mod fit;
mod gaps;
mod landmarks;
mod lattice;
mod layout;
mod on_sample;
mod on_sites;
mod partial;
mod reach;
mod repair;
mod rows;
mod sample;
mod schedule;
mod search;
mod separate;
mod spacing;
mod starts;
mod stencil;
mod task;
mod tiles;
mod turning;
mod walk;

use fastrand::Rng;
use geo_types::Coord;

use crate::base::{Error, Reservation};
use crate::geometry::spread::SpreadDemand;
use crate::geometry::{Band, Features, Pose, Shape, Space, Surface, Turns};
use crate::spatial::instance::Scene;
use crate::spatial::tuning::full_cover as tuning;
pub(crate) use finish::Member;
use layout::Layout;
use schedule::Schedule;
use task::Task;

/// Less than the memory that any cover takes for each shape.
const BYTES_PER_SHAPE: f64 = 1000.0;

#[derive(Clone, Copy)]
pub(crate) struct Question<'a, 'b> {
    /// In the space of the shape at its own rotation. If it turns, the slack must serve any.
    pub scene: Scene<'a>,
    pub shape: &'b Shape,
    /// What the outlines of `existing` leave.
    pub demand: &'b SpreadDemand<'b>,
    pub existing: Option<&'b Features>,
    pub allowed: Option<&'b Features>,
    /// If not 0, the search only asks whether this many shapes will do. It ends once it has such a
    /// cover, or a bound that rules one out.
    pub enough: usize,
}

impl<'b> Question<'_, 'b> {
    fn existing_centers(&self) -> &'b [Coord] {
        self.existing.map_or(&[], |existing| &existing.points)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Verdict {
    /// The members cover the demand, and no fewer shapes than `least` do.
    Covered { least: usize },
    /// Some of it is out of reach, and the members cover about all of the rest.
    OutOfReach,
    /// No cover was found that keeps the spacing. The members keep it.
    TooCrowded,
}

pub(crate) struct Outcome<'a> {
    pub members: Vec<Member>,
    pub verdict: Verdict,
    _memory: Reservation<'a>,
}

/// Covers all of the demand that has weight.
pub(crate) fn solve<'a>(question: Question<'a, '_>) -> Result<Outcome<'a>, Error> {
    refuse_absurd(question.scene, question.demand)?;
    search(question, question.shape.rules().turns)
}

fn search<'a>(question: Question<'a, '_>, turns: Turns) -> Result<Outcome<'a>, Error> {
    let random = &mut Rng::with_seed(0);
    let (task, first) = starts::first(&question, turns, random)?;
    if !first.is_cover {
        // An ellipse that turns counts as a hair smaller than one that does not.
        if !turns.is_none()
            && let unturned @ Outcome {
                verdict: Verdict::Covered { .. },
                ..
            } = search(question, Turns::NONE)?
        {
            let least = bound::by_area(&task, question.existing_centers());
            let verdict = Verdict::Covered { least };
            return Ok(Outcome {
                verdict,
                ..unturned
            });
        }
        return outcome(&task, &first.poses, Verdict::OutOfReach);
    }
    let mut schedule = Schedule::new(&task, question, usize::MAX, random);
    schedule.run(first)?;
    let least = schedule.least;
    match (schedule.unturned.take(), &schedule.best) {
        (Some(unturned), _) if unturned.members.len() < schedule.count() => {
            let verdict = Verdict::Covered { least };
            Ok(Outcome {
                verdict,
                ..unturned
            })
        }
        (_, Some(poses)) => outcome(&task, poses, Verdict::Covered { least }),
        _ => {
            schedule.attempts.extend([schedule.unspaced, Vec::new()]);
            let poses = partial::within_spacing(&task, &schedule.attempts)?;
            outcome(&task, &poses, Verdict::TooCrowded)
        }
    }
}

/// The excess by which demand that [`solve`] finds out of reach may yet lie within a true shape.
pub(crate) fn reach_error(space: &Space, surface: Surface) -> f64 {
    2.0 * (chart::Atlas::new(space, surface, Turns::NONE).margin + tuning::FINER_DETAILS[1])
}

/// Fails at once if a single part needs more shapes than the memory limit has room for.
fn refuse_absurd(scene: Scene, demand: &SpreadDemand) -> Result<(), Error> {
    let (space, parts) = (scene.space, &demand.parts);
    let weighty = parts.list.iter().filter(|part| part.density > 0.0);
    let shapes = weighty.map(|part| {
        let (low, high) = (part.bounds.min(), part.bounds.max());
        let half_span = || parts.projection(part.face).length(low, high) / 2.0;
        match part.is_area {
            true => part.measure / space.area,
            false if part.measure < 1e3 * space.reach => 0.0,
            false => half_span() / (2.0 * space.reach),
        }
    });
    let bytes = shapes.fold(0.0, f64::max) * BYTES_PER_SHAPE;
    scene.control.reserve(bytes as usize).map(drop)
}

fn outcome<'a>(task: &Task<'a>, poses: &[Pose], verdict: Verdict) -> Result<Outcome<'a>, Error> {
    let is_cover = matches!(verdict, Verdict::Covered { .. });
    let reduced = |&pose: &Pose| Pose {
        rotation: task.atlas.turns.nearest(pose.rotation),
        ..pose
    };
    let mut layout = Layout::spaced(task, &Vec::from_iter(poses.iter().map(reduced)))?;
    let (mut members, mut bytes) = (Vec::new(), 0);
    let mut memory = task.scene.control.reserve(0)?;
    layout.settle();
    if is_cover {
        layout.centre()?;
        layout.prune()?;
    }
    for id in layout.ids() {
        let member = match is_cover {
            true => layout.member(id)?,
            false => Member {
                pose: layout.shape(id).pose,
                band: Band {
                    inner: -Band::RIM,
                    outer: task.scene.space.slack,
                },
                counted: Vec::new(),
            },
        };
        bytes += 2 * size_of::<Member>() + member.counted.capacity() * size_of::<Coord>();
        memory.resize(bytes)?;
        members.push(member);
    }
    Ok(Outcome {
        members,
        verdict,
        _memory: memory,
    })
}
