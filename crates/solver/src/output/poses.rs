//! Turns copies that keep to rules into rows.

use super::{Drawn, centring, drawn};
use crate::base::{Error, parallel};
use crate::cover::Quota;
use crate::geometry::{Pose, Shape, Surface};
use crate::spatial::poses::{Layout, Poses};

/// Each copy as near to the middle of what it covers as the others let it be.
pub(crate) fn centred(poses: &Poses, chosen: &[Pose]) -> Result<Vec<Pose>, Error> {
    let any = Quota::new(&vec![(Quota::UNLIMITED, 0.0); poses.kinds.len()], None);
    let centred = || {
        let mut layout = Layout::new(poses, &any, chosen)?;
        for index in 0..layout.chosen().len() {
            layout.relocate(index, 0, |layout, pose, _| {
                let pose = layout.with_room(pose);
                let admits = |center| layout.admits(Pose { center, ..pose });
                let center = centring::centre_under(
                    poses.instance,
                    &poses.space_of(pose),
                    pose.center,
                    admits,
                )?;
                Ok(Some(Pose { center, ..pose }))
            })?;
        }
        Ok(layout.chosen().to_vec())
    };
    Ok(poses
        .scene()
        .control
        .optional(centred())?
        .unwrap_or_else(|| chosen.to_vec()))
}

/// Counts and draws each copy. `shapes` are those of the kinds.
pub(crate) fn all_drawn<'a>(
    poses: &Poses<'a, '_>,
    shapes: &[&Shape],
    surface: Surface,
    chosen: &[Pose],
) -> Result<Vec<Option<Drawn<'a>>>, Error> {
    parallel::map(chosen, |&pose| {
        let form = shapes[pose.kind].form().turned(pose.rotation);
        drawn(poses.instance, &poses.space_of(pose), &form, surface, pose).map(Some)
    })
}
