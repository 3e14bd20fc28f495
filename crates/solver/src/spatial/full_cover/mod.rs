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
mod sample;
mod search;
mod stencil;
mod task;
mod tiles;
mod walk;

use fastrand::Rng;
use geo_types::Coord;

use crate::base::{Error, Reservation, parallel};
use crate::geometry::spread::SpreadDemand;
use crate::geometry::{Band, Features};
use crate::spatial::instance::Scene;
use crate::spatial::set_cover::{self, Cover};
use crate::spatial::tuning::fewest::CLOSE_ENOUGH;
use crate::spatial::tuning::full_cover as tuning;
pub(crate) use finish::Member;
use layout::Layout;
use sample::Sample;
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
pub(crate) fn solve<'a>(
    scene: Scene<'a>,
    demand: &SpreadDemand,
    existing: &[Coord],
    allowed: Option<&Features>,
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
    let least = bound::by_area(&task, existing).max(centers.len().min(1));
    let mut search = Search {
        task: &task,
        existing,
        cover: Cover { centers, least },
        on_sites: allowed
            .is_some_and(|allowed| allowed.lines.is_empty() && allowed.polygons.is_empty()),
        random,
    };
    scene.control.optional(search.run(demand))?;
    outcome(&task, &search.cover.centers, Some(search.cover.least))
}

/// Fails at once if a single part needs more shapes than the memory limit has room for.
fn refuse_absurd(scene: Scene, demand: &SpreadDemand) -> Result<(), Error> {
    let (space, parts) = (scene.space, &demand.parts);
    let weighty = parts.list.iter().filter(|part| part.density > 0.0);
    let shapes = weighty.map(|part| {
        let (low, high) = (part.bounds.min(), part.bounds.max());
        let half_span = || parts.projection(part.face).length(low, high) / 2.0;
        match part.is_area {
            true => part.measure / bound::shape_area(space),
            false if part.measure < 1e3 * space.reach => 0.0,
            false => half_span() / (2.0 * space.reach),
        }
    });
    let bytes = shapes.fold(0.0, f64::max) * BYTES_PER_SHAPE;
    scene.control.reserve(bytes as usize).map(drop)
}

/// `centers` with what they need to be a cover, and without what they do not. `None` if a gap is out
/// of reach.
fn completed(task: &Task, centers: &[Coord]) -> Result<Option<Vec<Coord>>, Error> {
    let mut layout = Layout::new(task, centers)?;
    if !layout.fill()? {
        return Ok(None);
    }
    layout.prune()?;
    Ok(Some(layout.centers()))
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

struct Search<'a, 'b> {
    task: &'b Task<'a>,
    existing: &'b [Coord],
    /// Always passes the exact test.
    cover: Cover,
    /// Whether centres cannot move by small steps.
    on_sites: bool,
    random: Rng,
}

impl Search<'_, '_> {
    fn is_done(&self) -> bool {
        self.cover.is_close() || self.task.scene.control.stopped()
    }

    fn run(&mut self, demand: &SpreadDemand) -> Result<(), Error> {
        let task = self.task;
        if self.is_done() {
            return Ok(());
        }
        // Moves need the room that the looser starts leave, so exact fits are only offered.
        let mut start = self.cover.centers.clone();
        for room in [tuning::ROOM, 0.0] {
            let mut starts = vec![walk::centers(task, demand, room)?, self.single(room)?];
            if room == 0.0 && matches!(task.scene.space.body, crate::geometry::Body::Square) {
                starts.push(lattice::centers(task, room, &mut self.random)?);
            }
            for centers in starts.iter().filter(|centers| !centers.is_empty()) {
                if self.is_done() {
                    return Ok(());
                }
                if let Some(centers) = completed(task, centers)? {
                    if room > 0.0 && centers.len() < start.len() {
                        start.clone_from(&centers);
                    }
                    self.cover.offer(centers);
                }
            }
        }
        let patience = tuning::patience(start.len());
        start = self.thin_out(&start, patience / 4)?;
        if self.is_done() {
            return Ok(());
        }
        if self.on_sites || start.len() <= tuning::SMALL {
            self.solve_sample()?;
            if self.cover.centers.len() < start.len() {
                start.clone_from(&self.cover.centers);
            }
            self.thin_out(&start, patience)?;
        } else {
            let (existing, known) = (self.existing, self.cover.least);
            let (thinned, least) = parallel::join(
                || self.thin_out(&start, patience),
                || bound::by_prices(task, existing, &start, known),
            );
            self.cover.least = known.max(least?);
            thinned?;
        }
        Ok(())
    }

    /// One shape that holds all corners, if there is one.
    fn single(&self, room: f64) -> Result<Vec<Coord>, Error> {
        let tiles = &self.task.tiles;
        if tiles.list.len() > 16 {
            return Ok(Vec::new());
        }
        let corners = tiles.list.iter().enumerate().flat_map(|(index, tile)| {
            let corners = tiles
                .pieces(index)
                .iter()
                .flat_map(|piece| tiles.corners(piece));
            corners.map(|&at| tile.chart.to_world.lift(at))
        });
        Ok(Vec::from_iter(walk::holding(self.task, corners, room)?))
    }

    /// Offers what the search makes of the cover at `centers`, and returns it.
    fn thin_out(&mut self, centers: &[Coord], patience: u64) -> Result<Vec<Coord>, Error> {
        if self.is_done() || self.on_sites {
            return Ok(centers.to_vec());
        }
        let mut layout = Layout::new(self.task, centers)?;
        layout.settle();
        let enough = (self.cover.least as f64 * (1.0 + CLOSE_ENOUGH)) as usize;
        search::thin_out(&mut layout, enough, patience, &mut self.random)?;
        self.cover.offer(layout.centers());
        Ok(layout.centers())
    }

    /// Bounds the count by the set cover of a sample. That cover is repaired, and the points that it
    /// missed join the sample.
    fn solve_sample(&mut self) -> Result<(), Error> {
        let (task, count) = (self.task, self.cover.centers.len());
        let mut sample = bound::even_sample(task, count)?;
        for _ in 0..if self.on_sites {
            tuning::ROW_GENERATIONS
        } else {
            1
        } {
            let Some(points) = bound::instance(task, &sample, self.existing)? else {
                break;
            };
            let mut relaxed = Cover {
                centers: self.cover.centers.clone(),
                least: self.cover.least,
            };
            let improved = set_cover::improve(&points, 0, &mut relaxed);
            self.cover.least = relaxed.least;
            improved?;
            if self.is_done() || relaxed.centers.len() >= self.cover.centers.len() {
                break;
            }
            let mut layout = Layout::new(task, &relaxed.centers)?;
            for tile in 0..task.tiles.list.len() as u32 {
                let (chart, pieces) = (
                    &task.tiles.list[tile as usize].chart,
                    task.tiles.pieces(tile as usize),
                );
                let witness = layout.inspect(tile, None, &task.whole)?.witness;
                if let Some((at, _)) = witness.filter(|witness| pieces[witness.1].is_exact()) {
                    sample.push(chart.to_world.lift(at))?;
                }
            }
            if !self.on_sites {
                layout.relax(&layout.ids())?;
            }
            if layout.fill()? {
                layout.prune()?;
                self.cover.offer(layout.centers());
            }
        }
        Ok(())
    }
}
