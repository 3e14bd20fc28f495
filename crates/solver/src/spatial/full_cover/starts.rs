//! The layouts that a search starts from.

use fastrand::Rng;

use super::fit::{Fit, holding};
use super::repair::completed;
use super::task::Task;
use super::{Question, angles, lattice, partial, walk};
use crate::base::Error;
use crate::geometry::spread::SpreadDemand;
use crate::geometry::{Body, Pose, Turns};
use crate::spatial::tuning::full_cover as tuning;

/// The first cover, which is found whatever the limits, and may break the spacing.
pub(super) struct First {
    /// The rotations at which patterns are tried.
    pub rotations: Vec<f64>,
    /// The pattern that it was made from.
    pub pattern: Vec<Pose>,
    pub poses: Vec<Pose>,
    /// If not, some demand is out of reach, and `poses` cover about all of the rest.
    pub is_cover: bool,
}

/// The first cover, on tiles that are fine enough to tell whether there is one.
pub(super) fn first<'a>(
    question: &Question<'a, '_>,
    turns: Turns,
    random: &mut Rng,
) -> Result<(Task<'a>, First), Error> {
    let (mut detail, mut finer) = (tuning::DETAIL, tuning::FINER_DETAILS.into_iter());
    loop {
        let task = Task::new(question, turns, detail)?;
        let rotations = angles::likely(&task, question.demand)?;
        let pattern = lattice::poses(&task, tuning::ROOM, &rotations, random)?;
        let mut found = completed(&task, &pattern)?;
        if found.is_none() && !turns.is_none() {
            // Patching never hits on the one rotation at which a shape just fits.
            for start in others(&task, question.demand, 0.0, &rotations, random)? {
                found = found.map_or_else(|| completed(&task, &start), |found| Ok(Some(found)))?;
            }
        }
        let is_cover = found.is_some();
        let (poses, is_certain) = match found {
            Some(poses) => (poses, true),
            // Perhaps only a hull is out of reach, and not the demand in it.
            None => partial::within_reach(&task)?,
        };
        match finer.next().filter(|_| !is_certain) {
            Some(next) => detail = next,
            None => {
                return Ok((
                    task,
                    First {
                        rotations,
                        pattern,
                        poses,
                        is_cover,
                    },
                ));
            }
        }
    }
}

/// The other starts with this much `room` to spare. They need not cover everything.
pub(super) fn others(
    task: &Task,
    demand: &SpreadDemand,
    room: f64,
    rotations: &[f64],
    random: &mut Rng,
) -> Result<Vec<Vec<Pose>>, Error> {
    let mut starts = vec![
        walk::poses(task, demand, room)?,
        single(task, room, rotations)?,
    ];
    if room <= 0.0 && matches!(task.scene.space.body, Body::Square) {
        starts.push(lattice::poses(task, room, rotations, random)?);
    }
    starts.retain(|poses| !poses.is_empty());
    Ok(starts)
}

/// One shape that holds all corners, if one is found.
fn single(task: &Task, room: f64, rotations: &[f64]) -> Result<Vec<Pose>, Error> {
    let tiles = &task.tiles;
    if tiles.list.len() as f64 > 16.0 * task.atlas.distortion() {
        return Ok(Vec::new());
    }
    let corners = tiles.list.iter().enumerate().flat_map(|(index, tile)| {
        let corners = tiles
            .pieces(index)
            .iter()
            .flat_map(|piece| tiles.corners(piece));
        corners.map(|&at| tile.chart.to_world.lift(at))
    });
    let fit = Fit {
        room,
        hints: rotations,
        accepts: &|_| true,
    };
    Ok(Vec::from_iter(holding(task, corners, fit)?))
}
