//! Counts and draws shapes for points that may be off by a margin.

use geo_types::Coord;

use super::draw::margin::{RIM, outline};
use super::{Drawn, centring};
use crate::base::Error;
use crate::geometry::margin::Margin;
use crate::geometry::{Pose, Space, Surface};
use crate::spatial::instance::Instance;
use crate::spatial::margin::{depths, slack};

/// Centres the real shape on what `inner` covers at `center`, and then counts and draws it.
pub(crate) fn centred<'a>(
    margin: &Margin,
    inner: &Instance,
    outer: &Instance<'a>,
    surface: Surface,
    center: Coord,
) -> Result<Drawn<'a>, Error> {
    let centred = outer
        .scene
        .control
        .optional(centring::centre(inner, center))?;
    let spaces = [inner.scene.space, outer.scene.space];
    drawn(
        margin,
        spaces,
        outer,
        surface,
        centred.unwrap_or(center).into(),
    )
}

/// Its members are the points that it surely covers, by their true distance from its edge. The spaces
/// are those of the inner and the outer shape, at their own rotation.
pub(crate) fn drawn<'a>(
    margin: &Margin,
    [inner, outer]: [&Space; 2],
    instance: &Instance<'a>,
    surface: Surface,
    pose: Pose,
) -> Result<Drawn<'a>, Error> {
    let (control, demand) = (instance.scene.control, &instance.demand);
    let (center, space) = (pose.center, inner.turned(pose.rotation));
    let half = margin.map.half_sizes;
    let (least, most) = (half.x.min(half.y), half.x.max(half.y));
    let (limit, tolerance) = (margin.width + RIM * most, slack(outer));
    // What the search counted stays counted, though its slack differs.
    let was_counted = |index: usize| {
        let unit = space.unit(center, demand.points[index]);
        space.body.holds(unit, 1.01 * space.slack)
    };
    let (mut members, mut rim, mut room) = (Vec::new(), Vec::new(), RIM * most);
    depths(
        margin,
        demand,
        outer,
        pose,
        limit,
        control,
        |index, depth, offset| {
            if depth >= margin.width - tolerance || was_counted(index) {
                members.push(index as u32);
                rim.extend(offset);
                room = room.min(depth - margin.width);
            }
        },
    )?;
    let excess = if room < 0.0 {
        (-room / least).min(2.0 * space.slack.max(tolerance / least))
    } else {
        -room / most
    };
    let outline = outline(margin, surface, pose, excess, &rim, control)?;
    Drawn::new(pose, outline, members, control)
}
