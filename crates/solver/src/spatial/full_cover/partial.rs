//! Layouts that cover most of the demand, for when no cover is found. They say what share is
//! within reach.

use super::layout::Layout;
use super::sample::Sample;
use super::task::Task;
use crate::base::Error;
use crate::geometry::Pose;

/// Adds to `layout` until it covers all that it can of a fine sample, under the spacing if it keeps
/// one. Returns how many points it misses.
fn top_up(layout: &mut Layout) -> Result<usize, Error> {
    let (task, mut missed) = (layout.task, 0);
    let most = if layout.marks.is_some() { 4e3 } else { 2e5 };
    let spacing = (task.tiles.list.len() as f64 / most)
        .sqrt()
        .clamp(0.03, 0.5);
    for tile in 0..task.tiles.list.len() {
        for &world in &Sample::new(task, [tile].into_iter(), spacing, 0.0)?.points {
            task.scene.control.check()?;
            let unit = |id: u32| layout.shape(id).chart.from_world.flat(world);
            if layout
                .shapes_at(tile as u32)
                .any(|id| task.atlas.excess(unit(id)) <= 0.0)
            {
                continue;
            }
            let found = match task.reach(world, true, 0.0)? {
                Some(pose) if layout.admits(pose) => Some(pose),
                Some(pose) if !task.scene.control.stopped() => {
                    layout.admitted_at(world, pose.rotation)
                }
                _ => None,
            };
            match found {
                Some(pose) => _ = layout.add(pose)?,
                None => missed += 1,
            }
        }
    }
    Ok(missed)
}

/// Copies that cover about all that `allowed` lets them, and whether some demand is out of reach.
pub(super) fn within_reach(task: &Task) -> Result<(Vec<Pose>, bool), Error> {
    let mut layout = Layout::new(task, &[])?;
    let missed = top_up(&mut layout)?;
    Ok((layout.poses(), missed > 0))
}

/// The most that is found to be covered under the spacing, going on from each of `attempts`.
pub(super) fn within_spacing(task: &Task, attempts: &[Vec<Pose>]) -> Result<Vec<Pose>, Error> {
    let mut best = (usize::MAX, Vec::new());
    for attempt in attempts {
        if best.0 < usize::MAX && task.scene.control.stopped() {
            break;
        }
        let mut layout = Layout::spaced(task, &[])?;
        for &pose in attempt {
            task.scene.control.check()?;
            if layout.admits(pose) {
                // A shape that was pushed off the demand is only in the way.
                let id = layout.add(pose)?;
                if layout.loss(id)? == 0.0 {
                    layout.remove(id);
                }
            }
        }
        let missed = top_up(&mut layout)?;
        if missed < best.0 {
            best = (missed, layout.poses());
        }
    }
    Ok(best.1)
}
