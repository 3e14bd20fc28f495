//! Lower bounds on the count. What a sample of the demand needs, all of it needs too.

use geo_types::Coord;

use super::Question;
use super::sample::Sample;
use super::task::Task;
use crate::base::Error;
use crate::geometry::{Body, Pose, Space};
use crate::spatial::instance::{Instance, from_points};
use crate::spatial::poses;
use crate::spatial::set_cover::{Cover, CoverBound};
use crate::spatial::tuning::full_cover as tuning;

/// More than the share of a disk that its drawn outline leaves out.
const UNDRAWN: f64 = 5e-4;

/// The count whose area makes up for the demand's, beside the shapes at `existing`.
pub(super) fn by_area(task: &Task, existing: &[Coord]) -> usize {
    let space = task.scene.space;
    let shapes = task.tiles.area / space.area * (1.0 - 1e-7 - 8.0 * space.slack);
    let may_be_served = !existing.is_empty() && is_drawn_roughly(space);
    let least = usize::from(!task.tiles.list.is_empty() && !may_be_served);
    match shapes - UNDRAWN * existing.len() as f64 {
        shapes if shapes.is_finite() => least.max((shapes - 1e-7).ceil() as usize),
        _ => least,
    }
}

/// Whether an existing outline can leave demand that the true shape covers.
fn is_drawn_roughly(space: &Space) -> bool {
    matches!(space.body, Body::Disk) || space.globe.is_some()
}

/// The finest even sample that is not too large for `count` shapes.
pub(super) fn even_sample<'a>(task: &Task<'a>, count: usize) -> Result<Sample<'a>, Error> {
    let most = tuning::SAMPLE.min(100 * count.max(4)).max(8 * count);
    let sample = |spacing: f64| Sample::new(task, 0..task.tiles.list.len(), spacing, 0.0);
    let (mut spacing, mut finest) = (0.8, sample(0.8)?);
    while spacing > 0.03 && finest.points.len() < most {
        spacing *= 0.8;
        match sample(spacing)? {
            finer if finer.points.len() <= most => finest = finer,
            _ => break,
        }
    }
    Ok(finest)
}

/// The sample's points that no true shape at `existing` covers. `None` if there are none.
pub(super) fn instance<'a>(
    task: &Task<'a>,
    sample: &Sample,
    existing: &[Coord],
) -> Result<Option<Instance<'a>>, Error> {
    let (space, control) = (task.scene.space, task.scene.control);
    if sample.points.is_empty() {
        return Ok(None);
    }
    let _memory = control.reserve(size_of_val(&sample.points[..]) + sample.points.len())?;
    let points = Vec::from_iter(sample.points.iter().map(|&at| (task.atlas.position(at), 1)));
    let all = from_points(task.scene, &points)?;
    // A point on an exact edge stands for what lies just beyond it, so it stays.
    let edge = space.slack
        * if is_drawn_roughly(space) {
            1.0
        } else {
            -1.0 / 16.0
        };
    let mut is_open = vec![true; points.len()];
    for &center in existing.iter().filter(|&&center| space.is_on_chart(center)) {
        control.check()?;
        all.demand.points_within(center, space.slack, |index, _| {
            let unit = space.unit(center, all.demand.points[index]);
            is_open[index] &= space.body.excess(unit) > edge;
        });
    }
    let members = is_open
        .iter()
        .map(|&is_open| i64::from(is_open))
        .enumerate();
    is_open
        .contains(&true)
        .then(|| all.part(members, None))
        .transpose()
}

/// A bound by column generation on a sample, from a `cover`. It is not tried where the
/// sample would be too coarse to beat the `known` bound.
pub(super) fn by_prices(
    task: &Task,
    question: &Question,
    cover: &[Pose],
    known: usize,
) -> Result<usize, Error> {
    let existing = question.existing_centers();
    let centers = &Vec::from_iter(cover.iter().map(|pose| pose.center));
    if known > tuning::SAMPLE / 20 && 3 * known > 2 * centers.len()
        || centers.len() > 8 * tuning::SAMPLE
    {
        return Ok(known);
    }
    let Some(points) = instance(task, &even_sample(task, centers.len())?, existing)? else {
        return Ok(known);
    };
    if !task.atlas.turns.is_none() {
        let Question {
            scene,
            shape,
            existing,
            ..
        } = *question;
        let positions = &points.demand.points;
        let least =
            poses::least_to_cover(scene, shape, task.atlas.surface, positions, existing, cover)?;
        return Ok(known.max(least));
    }
    let members = Vec::from_iter(0..points.demand.len());
    let priced = CoverBound::instance(&points, &members)?;
    let mut bound = CoverBound::new(&priced, vec![1; members.len()], 0, centers)?;
    let (mut cover, mut gaps) = (
        Cover {
            centers: centers.to_vec(),
            least: 0,
        },
        Vec::new(),
    );
    while !cover.is_close()
        && !cover.has_stalled(&gaps, tuning::BOUND_WINDOW)
        && !task.scene.control.stopped()
    {
        cover.least = bound.raise(centers.len())?.max(cover.least);
        gaps.push(centers.len().saturating_sub(cover.least));
    }
    Ok(known.max(cover.least))
}
