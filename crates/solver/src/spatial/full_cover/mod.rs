//! Covers all of some lines and areas with few shapes, and bounds how few can do.
//!
//! The demand is cut into convex pieces, on which gaps are found by clipping and not by sampling.
//! Patterns, walks along the lines and set covers of a sample give first covers. Then shapes are
//! taken out one at a time, while their neighbours move to close the gap.

mod bound;
mod cell;
mod chart;
mod convex;
mod edges;
mod finish;
mod gaps;
mod lattice;
mod layout;
mod repair;
mod rows;
mod sample;
mod schedule;
mod search;
mod stencil;
mod task;
mod tiles;
mod walk;

use fastrand::Rng;
use geo_types::Coord;

use crate::base::{Error, Reservation};
use crate::geometry::spread::SpreadDemand;
use crate::geometry::{Band, Features, Space, Surface};
use crate::spatial::instance::Scene;
use crate::spatial::set_cover::Cover;
use crate::spatial::tuning::full_cover as tuning;
pub(crate) use finish::Member;
use layout::Layout;
use repair::completed;
use sample::Sample;
use schedule::Schedule;
use task::Task;

/// Less than the memory that any cover takes for each shape.
const BYTES_PER_SHAPE: f64 = 1000.0;

pub(crate) struct Outcome<'a> {
    pub members: Vec<Member>,
    /// No fewer shapes cover the demand. `None` if some of it is out of reach, and the members cover
    /// about all of the rest.
    pub least: Option<usize>,
    _memory: Reservation<'a>,
}

/// Covers all of `demand` that has weight. It is what the outlines at `existing` leave.
///
/// If `enough` is not 0, the search only asks whether that many shapes will do. It ends once it has
/// such a cover, or a bound that rules one out.
pub(crate) fn solve<'a>(
    scene: Scene<'a>,
    demand: &SpreadDemand,
    existing: &[Coord],
    allowed: Option<&Features>,
    enough: usize,
) -> Result<Outcome<'a>, Error> {
    refuse_absurd(scene, demand)?;
    let mut task = Task::new(scene, demand, tuning::DETAIL)?;
    let mut finer = tuning::FINER_DETAILS.into_iter();
    let mut random = Rng::with_seed(0);
    let centers = loop {
        let pattern = lattice::centers(&task, tuning::ROOM, &mut random)?;
        if let Some(centers) = completed(&task, &pattern)? {
            break centers;
        }
        // Perhaps only a hull is out of reach, and not the demand in it.
        let (centers, is_certain) = within_reach(&task)?;
        let Some(detail) = finer.next().filter(|_| !is_certain) else {
            return outcome(&task, &centers, None);
        };
        drop(task);
        task = Task::new(scene, demand, detail)?;
    };
    let least = bound::by_area(&task, existing);
    let mut schedule = Schedule {
        task: &task,
        existing,
        enough,
        cover: Cover { centers, least },
        random,
    };
    scene.control.optional(schedule.run(demand, allowed))?;
    outcome(&task, &schedule.cover.centers, Some(schedule.cover.least))
}

/// The excess by which demand that [`solve`] finds out of reach may yet lie within a true shape.
pub(crate) fn reach_error(space: &Space, surface: Surface) -> f64 {
    2.0 * (chart::Atlas::new(space, surface).margin + tuning::FINER_DETAILS[1])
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

/// Centres that cover all they can of a fine sample, and whether some of it is out of reach.
fn within_reach(task: &Task) -> Result<(Vec<Coord>, bool), Error> {
    let (mut layout, mut is_short) = (Layout::new(task, &[])?, false);
    let spacing = (task.tiles.list.len() as f64 / 2e5).sqrt().clamp(0.03, 0.5);
    for tile in 0..task.tiles.list.len() {
        for &world in &Sample::new(task, [tile].into_iter(), spacing, 0.0)?.points {
            let unit = |id: u32| layout.shape(id).chart.from_world.flat(world);
            if layout
                .shapes_at(tile as u32)
                .any(|id| task.atlas.excess(unit(id)) <= 0.0)
            {
                continue;
            }
            match task.reach(world, true)? {
                Some(center) => _ = layout.add(center)?,
                None => is_short = true,
            }
        }
    }
    Ok((layout.centers(), is_short))
}

fn outcome<'a>(
    task: &Task<'a>,
    centers: &[Coord],
    least: Option<usize>,
) -> Result<Outcome<'a>, Error> {
    let mut layout = Layout::new(task, centers)?;
    let (mut members, mut bytes) = (Vec::new(), 0);
    let mut memory = task.scene.control.reserve(0)?;
    layout.settle();
    if least.is_some() {
        layout.centre()?;
        layout.prune()?;
    }
    for id in layout.ids() {
        let member = match least {
            Some(_) => layout.member(id)?,
            None => Member {
                center: layout.shape(id).center,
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
        least,
        _memory: memory,
    })
}
