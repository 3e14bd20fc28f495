//! Covering every point with few copies of one kind, where weights do not matter.
//!
//! Row weighting takes a copy out, and moves the rest toward the points that stay uncovered, which
//! weigh more each time (Gao et al. 2015). Column generation on a sample bounds the count.

use geo_types::Coord;

use super::anneal::Annealer;
use super::layout::Layout;
use super::master::Program;
use super::pricing::{Pricing, Rough};
use super::problem::{Apart, Kind, Poses, envelope};
use crate::base::Error;
use crate::cover::Quota;
use crate::cover::bounds::Bounds;
use crate::geometry::{Features, Point, Pose, Shape, Space, Surface};
use crate::spatial::coarsen;
use crate::spatial::index::extent;
use crate::spatial::instance::{Instance, Scene, from_points};
use crate::spatial::tuning::fewest::{CLOSE_ENOUGH, pricing_tolerance};
use crate::spatial::tuning::poses::{COVER_SAMPLE, FEW_POINTS};

/// The first weight of each point.
const WEIGHT: i64 = 1 << 30;
/// Rounds of column generation over which the bound must rise.
const STALL_ROUNDS: usize = 8;
/// Changes of the weights after which a count is given up.
const REWEIGHTINGS: usize = 120;

impl Poses<'_, '_> {
    /// A true lower bound on the copies that cover all points with weight. The `cover` does.
    pub fn least_to_cover(&self, cover: &[Pose]) -> Result<usize, Error> {
        let (instance, control) = (self.instance, self.scene().control);
        let mut members = Vec::new();
        for depth in 0..=9 {
            let (starts, _memory) = coarsen::by_weight(instance, 0, depth)?;
            if depth > 0 && starts.len() > COVER_SAMPLE {
                break;
            }
            let member = |ends: &[u32]| {
                (ends[0] as usize..ends[1] as usize).find(|&index| instance.weights[index] > 0)
            };
            members = starts.windows(2).filter_map(member).collect();
        }
        if members.is_empty() {
            return Ok(0);
        }
        let sample = instance.part(members.iter().map(|&index| (index, WEIGHT)), None)?;
        let poses = self.on(&sample);
        // Under a separation, a point can be worth more than a copy.
        let price = if self.separation().applies() {
            WEIGHT / 2
        } else {
            WEIGHT
        };
        let program = Program::new(
            &poses,
            None,
            &Vec::from_iter(0..=members.len() as u32),
            cover,
            price,
        )?;
        let mut pricing = Pricing::new(
            program,
            Rough {
                poses: &poses,
                starts: &[],
            },
        );
        let (mut bounds, mut levels, mut least) = (Bounds::default(), Vec::<f64>::new(), 1_usize);
        // Few points are searched in full as soon.
        let least_room = f64::from(members.len() > FEW_POINTS[1]) * CLOSE_ENOUGH;
        while (least as f64) * (1.0 + CLOSE_ENOUGH) < cover.len() as f64 && !control.stopped() {
            let (aim, tolerance) = (
                Quota::of(least.midpoint(cover.len())),
                pricing_tolerance(pricing.rounds as i32),
            );
            let Some(certificate) = pricing.round(&aim, 0, tolerance, least_room, &mut bounds)?
            else {
                continue;
            };
            least = bounds.least_for(sample.scale(), sample.total, cover.len());
            let level =
                (sample.total - certificate.base) as f64 / certificate.highest()[0].max(1) as f64;
            let best = levels.last().map_or(level, |last| last.max(level));
            levels.resize(
                pricing.rounds as usize - 1,
                levels.last().copied().unwrap_or(0.0),
            );
            levels.push(best);
            if levels.len() > 2 * STALL_ROUNDS
                && best < levels[levels.len() - 1 - STALL_ROUNDS] * 1.005
            {
                break;
            }
        }
        Ok(least.min(cover.len()))
    }

    /// Moves and adds to `start`, up to `count` copies, and returns them if they come to cover all.
    pub fn cover_with(&self, start: &[Pose], count: usize) -> Result<Option<Vec<Pose>>, Error> {
        let (instance, control, quota) = (self.instance, self.scene().control, Quota::of(count));
        let _memory = control.reserve(instance.weights.len() * size_of::<(usize, i64)>())?;
        let members = (0..instance.weights.len()).filter(|&index| instance.weights[index] > 0);
        let (mut members, mut chosen) = (
            Vec::from_iter(members.map(|index| (index, WEIGHT >> 10))),
            start.to_vec(),
        );
        let mut fewest_left = usize::MAX;
        let mut turns = 0..REWEIGHTINGS;
        while let Some(turn) = turns.next().filter(|_| !control.stopped()) {
            let weighted = instance.part(members.iter().copied(), Some(&[]))?;
            let poses = self.on(&weighted);
            let mut annealer =
                Annealer::new(Layout::new(&poses, &quota, &chosen)?, (turn + count) as u64)?;
            annealer.mend()?;
            let left =
                Vec::from_iter((0..members.len()).filter(|&index| annealer.layout.open(index) > 0));
            chosen = annealer.layout.chosen().to_vec();
            if left.is_empty() {
                return Ok(Some(chosen));
            } else if left.len() < fewest_left - fewest_left / 8 {
                (fewest_left, turns.end) = (left.len(), turn + REWEIGHTINGS);
            }
            for index in left {
                members[index].1 =
                    (members[index].1 + members[index].1 / 4 + (WEIGHT >> 10)).min(WEIGHT);
            }
        }
        control.check().map(|()| None)
    }
}

/// A true lower bound on how many copies of `shape`, under its rules, cover all of `positions`, of
/// which there is at least one. They lie on the surface, with the control and the allowed centres, of
/// `scene`. New centres keep their spacing from those in `existing`, which cover nothing here. `cover`
/// is an answer, from which the prices start, and whose count the bound does not exceed.
pub(crate) fn least_to_cover(
    scene: Scene,
    shape: &Shape,
    surface: Surface,
    positions: &[Coord],
    existing: Option<&Features>,
    cover: &[Pose],
) -> Result<usize, Error> {
    let (control, envelope) = (scene.control, envelope(&[shape], surface)?);
    let _memory =
        control.reserve(positions.len() * (size_of::<Point>() + size_of::<(Coord, i64)>()))?;
    let points =
        Vec::from_iter(
            positions
                .iter()
                .map(|&Coord { x, y }| Point { x, y, weight: 1.0 }),
        );
    let extent = extent(&points, control)?;
    let space = &Space::new(&envelope, surface, extent, control)?;
    let scene = Scene { space, ..scene };
    let instance: &Instance =
        &from_points(scene, &Vec::from_iter(positions.iter().map(|&at| (at, 1))))?;
    let poses = Poses {
        instance,
        kinds: &Kind::all(&[shape], &[shape], surface, extent, control)?,
        apart: &Apart::new(scene, &[shape], surface, existing)?,
        on_pieces: None,
    };
    poses.least_to_cover(cover)
}
