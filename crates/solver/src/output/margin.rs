//! Counts and draws shapes for points that may be off by a margin.

use geo_types::Coord;

use super::draw::margin::{RIM, outline};
use super::{Drawn, centring};
use crate::base::Error;
use crate::geometry::Surface;
use crate::geometry::margin::Margin;
use crate::spatial::instance::Instance;
use crate::spatial::margin::{depths, slack};

/// Centres the real shape on what `inner` covers at `center`. Its members are the points of `outer`
/// that it surely covers, by their true distance from its edge.
pub(crate) fn drawn<'a>(
    margin: &Margin,
    inner: &Instance,
    outer: &Instance<'a>,
    surface: Surface,
    center: Coord,
) -> Result<Drawn<'a>, Error> {
    let (control, demand, space) = (outer.scene.control, &outer.demand, inner.scene.space);
    let centred = control.optional(centring::centre(inner, center))?;
    let center = centred.unwrap_or(center);
    let half = margin.map.half_sizes;
    let (least, most) = (half.x.min(half.y), half.x.max(half.y));
    let (limit, tolerance) = (margin.width + RIM * most, slack(outer.scene.space));
    // What the search counted stays counted, though its slack differs.
    let was_counted = |index: usize| {
        let unit = space.unit(center, demand.points[index].position());
        space.body.holds(unit, 1.01 * space.slack)
    };
    let (mut members, mut rim, mut room) = (Vec::new(), Vec::new(), RIM * most);
    depths(
        margin,
        demand,
        center,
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
    let outline = outline(margin, surface, center, excess, &rim, control)?;
    Drawn::new(center.into(), outline, members, control)
}
